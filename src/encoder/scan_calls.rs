//! A sequential scan without a file, from blocks that come in pieces of any size.

use super::Encoder;
use crate::base::block::{Block, Order};
use crate::base::error::{Error, Result, require};
use crate::base::memory::OnDemand;
use crate::base::simd::batch::BatchKernels;
use crate::base::simd::batch::with_batch_kernels;
use crate::base::simd::{Cpu, prefetch};
use crate::entropy::bits::cursor::Restarts;
use crate::entropy::bits::stuffing::{SLACK, Stuffer};
use crate::entropy::sequential::tokenize::few_blocks::{BLOCKS_AHEAD, FewTokens};
use crate::entropy::sequential::tokenize::{BlockRun, BlockTokenizer, Workspace};
use crate::entropy::tokens::codebook::{Codebook, MAX_BYTES_PER_TOKEN};
use crate::entropy::tokens::strings::{BitStrings, Uncoded};
use crate::entropy::tokens::{Token, TokenCounts, TokenList};
use crate::syntax::scan::Scan;
use crate::table::Class;
use crate::table::symbol::Alphabet;

/// So that memory stays the same however many blocks a call brings.
const BLOCKS_AT_A_TIME: usize = 1024;
const FEW_BYTES: usize = MAX_BYTES_PER_TOKEN * size_of::<FewTokens>() / size_of::<Token>() + SLACK;

#[derive(Default)]
pub(super) struct ScanWriter {
    scan: OnDemand<OpenScan>,
    tokens: TokenList,
    strings: BitStrings,
}

/// How far the scan has come. Counting and writing each have their own, so one scan can do both.
#[derive(Clone, Copy)]
struct Pass {
    tokenizer: BlockTokenizer,
    blocks_done: u64,
}

struct OpenScan {
    /// By class.
    alphabets: [Alphabet; 2],
    component_count: usize,
    workspace: Workspace,
    few_tokens: FewTokens,
    few_bits: [u8; FEW_BYTES],
    counting: Pass,
    counts: TokenCounts,
    writing: Pass,
    /// Or why the scan can only be counted.
    codebook: Result<Codebook>,
    stuffer: Stuffer,
    /// Only its counts are still to be had.
    has_ended: bool,
}

impl Pass {
    /// Replaces `list` with the tokens of the next blocks.
    #[inline(always)]
    fn tokenize(
        &mut self,
        cpu: Cpu,
        order: Order,
        blocks: &[Block],
        space: &mut Workspace,
        list: &mut TokenList,
    ) -> Result<()> {
        let ahead = blocks.iter().inspect(|&block| prefetch(std::ptr::from_ref(block).wrapping_add(BLOCKS_AHEAD)));
        list.clear();
        self.tokenizer.tokenize(cpu, BlockRun { blocks: ahead, count: blocks.len(), order }, space, list)
    }

    /// The error for a token of the blocks that were tokenised last.
    #[cold]
    fn name_the_block(&self, uncoded: &Uncoded, alphabets: [Alphabet; 2]) -> Error {
        let block = self.blocks_done + uncoded.data_unit as u64;
        uncoded.to_error(alphabets[uncoded.token.class() as usize], format_args!("block {block}"))
    }
}

#[inline(always)]
fn under_way(scan: &mut OnDemand<OpenScan>) -> Result<&mut OpenScan> {
    scan.get_mut()
        .filter(|scan| !scan.has_ended)
        .ok_or_else(|| Error::argument("no scan is under way; begin one first"))
}

#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
impl OpenScan {
    /// The shortcut for about one MCU. Whatever is unusual, errors too, it leaves to the usual way: it then returns
    /// false, and the scan is as it was. `out` is empty.
    #[inline(always)]
    fn write_few(&mut self, kernels: impl BatchKernels, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> bool {
        let Ok(codebook) = &self.codebook else { return false };
        let before = (self.writing.tokenizer, self.stuffer);
        let tokens =
            self.writing.tokenizer.few_blocks(kernels, blocks, order, &mut self.workspace, &mut self.few_tokens);
        if let Some(tokens) = tokens
            && let Ok(bits) = codebook.write(tokens, self.stuffer.pending(), &mut self.few_bits)
            && self.stuffer.append_aligned(kernels, &self.few_bits, bits, out).is_ok()
        {
            self.writing.blocks_done += blocks.len() as u64;
            return true;
        }
        (self.writing.tokenizer, self.stuffer) = before;
        out.clear();
        false
    }
}

impl ScanWriter {
    pub(super) fn abandon(&mut self) {
        self.scan.clear();
    }

    #[inline(always)]
    fn write(&mut self, cpu: Cpu, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> Result<()> {
        let scan = under_way(&mut self.scan)?;
        out.clear();
        let is_done =
            with_batch_kernels!(cpu, few_blocks, |kernels| scan.write_few(kernels, order, blocks, out), false);
        if is_done { Ok(()) } else { self.write_any(cpu, order, blocks, out) }
    }

    #[inline(never)]
    fn write_any(&mut self, cpu: Cpu, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> Result<()> {
        let OpenScan { alphabets, workspace, writing, codebook, stuffer, .. } = under_way(&mut self.scan)?;
        let codebook = codebook.as_ref().map_err(Error::clone)?;
        for piece in blocks.chunks(BLOCKS_AT_A_TIME) {
            writing.tokenize(cpu, order, piece, workspace, &mut self.tokens)?;
            if let Some(uncoded) = self.strings.write_through(cpu, &self.tokens, codebook, stuffer, out)? {
                return Err(writing.name_the_block(&uncoded, *alphabets));
            }
            writing.blocks_done += piece.len() as u64;
        }
        Ok(())
    }

    fn count(&mut self, cpu: Cpu, order: Order, blocks: &[Block]) -> Result<()> {
        let OpenScan { alphabets, workspace, counting, counts, .. } = under_way(&mut self.scan)?;
        for piece in blocks.chunks(BLOCKS_AT_A_TIME) {
            counting.tokenize(cpu, order, piece, workspace, &mut self.tokens)?;
            let tokens = self.tokens.tokens(0..self.tokens.len());
            counts.add_tokens(tokens);
            let is_out_of_range = |token: &Token| alphabets[token.class() as usize].meaning(token.symbol()).is_none();
            if let Some(index) = tokens.iter().position(is_out_of_range) {
                return Err(counting.name_the_block(&Uncoded::last_of(&tokens[..=index], 0), *alphabets));
            }
            counting.blocks_done += piece.len() as u64;
        }
        Ok(())
    }
}

impl Encoder {
    /// Starts a scan for [`write_blocks`](Self::write_blocks) and [`count_blocks`](Self::count_blocks), and drops
    /// one that is under way.
    ///
    /// ```
    /// use jpeghuff::{Encoder, Scan, ScanComponent, StandardTable, Table};
    ///
    /// let (dc, ac) = (Table::standard(StandardTable::LumaDc), Table::standard(StandardTable::LumaAc));
    /// let mut encoder = Encoder::new();
    /// encoder.begin_scan(&Scan::new(8, 0, &[ScanComponent::new(Some(&dc), Some(&ac), 1)]))?;
    /// let mut bytes = encoder.write_blocks(&[[0; 64]])?.to_vec();
    /// bytes.extend(encoder.end_scan()?);
    /// assert_eq!(bytes, [0b00_1010_11]); // DC size 0, EOB, padding
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Argument` if the scan breaks a rule of [`Scan`].
    pub fn begin_scan(&mut self, scan: &Scan<'_>) -> Result<()> {
        self.scan_calls.abandon();
        let (shape, alphabets) = (scan.checked_shape()?, [Alphabet::dc(scan.precision), Alphabet::ac(scan.precision)]);
        let codebook = scan.all_tables().map(|tables| {
            let mut codebook = Codebook::new();
            for (member, pair) in tables.iter().enumerate() {
                for (class, table) in Class::BOTH.into_iter().zip(pair.iter().flatten()) {
                    codebook.add(member, class, table, alphabets[class as usize]);
                }
            }
            codebook
        });
        let mut workspace = Workspace::default();
        let start = Pass {
            tokenizer: BlockTokenizer::new(
                shape,
                Default::default(),
                Restarts::new(scan.restart_interval),
                &mut workspace,
            ),
            blocks_done: 0,
        };
        self.scan_calls.scan.get_or_make(|| OpenScan {
            alphabets,
            component_count: shape.member_count(),
            workspace,
            few_tokens: [Token::NOTHING; _],
            few_bits: [0; _],
            counting: start,
            counts: TokenCounts::ZERO,
            writing: start,
            codebook,
            stuffer: Stuffer::default(),
            has_ended: false,
        })?;
        Ok(())
    }

    /// Codes blocks in MCU order, any number a call. Returns the bytes that are finished and that no earlier call
    /// returned: stuffed, and with their restart markers.
    ///
    /// # Errors
    /// `Unencodable`, with the block's number, for a value out of range or a symbol that a table lacks. `Argument`
    /// if no scan is under way, or it lacks a table. An error ends the scan.
    #[inline]
    pub fn write_blocks(&mut self, blocks: &[Block]) -> Result<&[u8]> {
        let result = self.scan_calls.write(self.tuning.cpu, self.options.order, blocks, &mut self.output);
        result.inspect_err(|_| self.scan_calls.abandon())?;
        Ok(&self.output)
    }

    /// Ends the scan, and returns its last bytes, padded with 1 bits.
    ///
    /// # Errors
    /// `Argument` if no scan is under way.
    pub fn end_scan(&mut self) -> Result<&[u8]> {
        let scan = under_way(&mut self.scan_calls.scan)?;
        scan.has_ended = true;
        self.output.clear();
        scan.stuffer.pad(&mut self.output)?;
        Ok(&self.output)
    }

    /// The first pass of two: counts the symbols that [`write_blocks`](Self::write_blocks) would code.
    ///
    /// # Errors
    /// `Unencodable`, with the block's number, for a value out of range. `Argument` if no scan is under way. An
    /// error ends the scan.
    pub fn count_blocks(&mut self, blocks: &[Block]) -> Result<()> {
        self.scan_calls.count(self.tuning.cpu, self.options.order, blocks).inspect_err(|_| self.scan_calls.abandon())
    }

    /// The DC and AC counts so far of a component of the scan, for [`Table::from_counts`](crate::Table::from_counts).
    ///
    /// # Errors
    /// `Argument` if no scan was begun, or it has no such component.
    pub fn counts(&self, component: usize) -> Result<(&[u64; 256], &[u64; 256])> {
        let scan =
            self.scan_calls.scan.get().ok_or_else(|| Error::argument("no scan was begun, so nothing is counted"))?;
        require!(component < scan.component_count, "the scan has no component {component}");
        Ok((scan.counts.of(component, Class::Dc), scan.counts.of(component, Class::Ac)))
    }
}
