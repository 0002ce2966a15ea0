//! A sequential scan without a file, from blocks that come in pieces of any size.

use super::Encoder;
use crate::bits::cursor::Restarts;
use crate::bits::stuffing::Stuffer;
use crate::block::{Block, Order};
use crate::error::{Error, Result, require};
use crate::memory::OnDemand;
use crate::sequential::tokenize::{Batch, BlockTokenizer};
use crate::simd::{Cpu, prefetch, with_kernels};
use crate::syntax::scan::Scan;
use crate::table::Class;
use crate::table::symbol::Alphabet;
use crate::tokens::codebook::Codebook;
use crate::tokens::strings::{BitStrings, Uncoded};
use crate::tokens::{TokenCounts, TokenList};

/// So that memory stays the same however many blocks a call brings.
const BLOCKS_AT_A_TIME: usize = 1024;
/// How far ahead blocks are fetched into the cache. The next call's blocks often follow this one's.
const BLOCKS_AHEAD: usize = 24;

#[derive(Default)]
pub(super) struct ScanCalls {
    scan: OnDemand<OpenScan>,
    batch: OnDemand<Batch>,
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
    counting: Pass,
    counts: TokenCounts,
    writing: Pass,
    /// Or why the scan can only be counted.
    codebook: Result<Codebook>,
    stuffer: Stuffer,
    /// Only its counts are still to be had.
    has_ended: bool,
}

/// What one call's blocks are tokenised with.
struct Tools<'a> {
    cpu: Cpu,
    order: Order,
    alphabets: [Alphabet; 2],
    batch: &'a mut Batch,
    list: &'a mut TokenList,
}

impl Pass {
    /// Gives `work` the tokens of `blocks`, a piece at a time.
    #[inline(always)]
    fn run(
        &mut self,
        mut tools: Tools<'_>,
        blocks: &[Block],
        mut work: impl FnMut(&mut TokenList) -> Result<Option<Uncoded>>,
    ) -> Result<()> {
        for piece in blocks.chunks(BLOCKS_AT_A_TIME) {
            self.tokenize(&mut tools, piece)?;
            if let Some(uncoded) = work(tools.list)? {
                let block = self.blocks_done + uncoded.data_unit as u64;
                let alphabet = tools.alphabets[uncoded.token.class() as usize];
                return Err(uncoded.to_error(alphabet, format_args!("block {block}")));
            }
            self.blocks_done += piece.len() as u64;
        }
        Ok(())
    }

    #[inline(always)]
    fn tokenize(&mut self, tools: &mut Tools<'_>, blocks: &[Block]) -> Result<()> {
        let (order, tokenizer) = (tools.order, &mut self.tokenizer);
        tools.list.clear();
        with_kernels!(tools.cpu, sequential_blocks, |kernels| {
            let ahead = blocks.iter().inspect(|&block| prefetch(std::ptr::from_ref(block).wrapping_add(BLOCKS_AHEAD)));
            tokenizer.tokenize(kernels, order, ahead, blocks.len(), tools.batch, tools.list)
        })
    }
}

fn under_way(scan: &mut OnDemand<OpenScan>) -> Result<&mut OpenScan> {
    scan.get_mut()
        .filter(|scan| !scan.has_ended)
        .ok_or_else(|| Error::argument("no scan is under way; begin one first"))
}

impl ScanCalls {
    pub(super) fn abandon(&mut self) {
        self.scan.clear();
    }

    #[inline(always)]
    fn write(&mut self, cpu: Cpu, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> Result<()> {
        let OpenScan { alphabets, writing, codebook, stuffer, .. } = under_way(&mut self.scan)?;
        let (codebook, batch) = (codebook.as_ref().map_err(Error::clone)?, self.batch.get_or_make(Batch::default)?);
        out.clear();
        let tools = Tools { cpu, order, alphabets: *alphabets, batch, list: &mut self.tokens };
        writing.run(tools, blocks, |list| self.strings.write_through(cpu, list, codebook, stuffer, out))
    }

    fn count(&mut self, cpu: Cpu, order: Order, blocks: &[Block]) -> Result<()> {
        let OpenScan { alphabets, counting, counts, .. } = under_way(&mut self.scan)?;
        let batch = self.batch.get_or_make(Batch::default)?;
        counting.run(Tools { cpu, order, alphabets: *alphabets, batch, list: &mut self.tokens }, blocks, |list| {
            let tokens = list.tokens(0..list.len());
            counts.add_tokens(tokens);
            let out_of_range =
                tokens.iter().position(|token| alphabets[token.class() as usize].meaning(token.symbol()).is_none());
            Ok(out_of_range.map(|index| Uncoded::last_of(&tokens[..=index], 0)))
        })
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
        let batch = self.scan_calls.batch.get_or_make(Batch::default)?;
        let start = Pass {
            tokenizer: BlockTokenizer::new(shape, Default::default(), Restarts::new(scan.restart_interval), batch),
            blocks_done: 0,
        };
        self.scan_calls.scan.get_or_make(|| OpenScan {
            alphabets,
            component_count: shape.member_count(),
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
