//! The state of a sequential scan that is written without a file, from blocks that come in pieces of any size.

use crate::base::block::{Block, Order};
use crate::base::error::{Error, Result, require};
use crate::base::memory::{OnDemand, heap_size};
use crate::base::simd::{Cpu, prefetch};
use crate::base::simd::{batch::BatchKernels, with_batch_kernels};
use crate::base::threads::Control;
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

/// The large parts are each made in their own place on the heap, so that no stack frame holds them all.
#[derive(Default)]
pub(super) struct ScanWriter {
    scan: OnDemand<OpenScan>,
    workspace: OnDemand<Workspace>,
    counts: OnDemand<TokenCounts>,
    codebook: OnDemand<Codebook>,
    few: OnDemand<FewBuffers>,
    tokens: TokenList,
    strings: BitStrings,
}
heap_size!(ScanWriter: [scan], [workspace], [counts], [codebook], [few], tokens, strings);

/// The tokens and bits of about one MCU.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
struct FewBuffers {
    tokens: FewTokens,
    bits: [u8; FEW_BYTES],
}

struct OpenScan {
    /// By class.
    alphabets: [Alphabet; 2],
    component_count: usize,
    counting: Pass,
    writing: Pass,
    /// Or else why the scan can only be counted.
    has_tables: Result<()>,
    stuffer: Stuffer,
    /// After that, only its counts can be asked for.
    has_ended: bool,
}

/// How far the scan has come. Counting and writing each have their own, so one scan can do both.
#[derive(Clone, Copy)]
struct Pass {
    tokenizer: BlockTokenizer,
    blocks_done: u64,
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
    fn error_for(&self, uncoded: &Uncoded, alphabets: [Alphabet; 2]) -> Error {
        let block = self.blocks_done + uncoded.data_unit as u64;
        uncoded.to_error(alphabets[uncoded.token.class() as usize], format_args!("block {block}"))
    }
}

fn no_scan() -> Error {
    Error::argument("no scan is under way; begin one first")
}

#[inline(always)]
fn under_way(scan: &mut OnDemand<OpenScan>) -> Option<&mut OpenScan> {
    scan.get_mut().filter(|scan| !scan.has_ended)
}

impl ScanWriter {
    pub(super) fn abandon(&mut self) {
        self.scan.clear();
    }

    pub(super) fn begin(&mut self, scan: &Scan<'_>) -> Result<()> {
        self.abandon();
        let (shape, alphabets) = (scan.checked_shape()?, [Alphabet::dc(scan.precision), Alphabet::ac(scan.precision)]);
        let tables = scan.all_tables();
        self.codebook.clear();
        if let Ok(tables) = &tables {
            let codebook = self.codebook.get_or_zeroed()?;
            codebook.reset();
            for (component, pair) in tables.iter().enumerate() {
                for (class, table) in Class::BOTH.into_iter().zip(pair.iter().flatten()) {
                    codebook.add(component, class, table, alphabets[class as usize]);
                }
            }
        }
        self.counts.clear();
        self.counts.get_or_zeroed()?;
        self.few.get_or_make(|| FewBuffers { tokens: [Token::NOTHING; _], bits: [0; _] })?;
        let (workspace, restarts) = (self.workspace.get_or_zeroed()?, Restarts::new(scan.restart_interval));
        let start =
            Pass { tokenizer: BlockTokenizer::new(shape, Default::default(), restarts, workspace), blocks_done: 0 };
        self.scan.get_or_make(|| OpenScan {
            alphabets,
            component_count: scan.components.len(),
            counting: start,
            writing: start,
            has_tables: tables.map(drop),
            stuffer: Stuffer::default(),
            has_ended: false,
        })?;
        Ok(())
    }

    /// Fast path for about one MCU, which replaces `out`. For anything else, errors included, it returns false and
    /// leaves the scan as it was.
    #[inline(always)]
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_variables))]
    pub(super) fn write_few(&mut self, cpu: Cpu, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> bool {
        with_batch_kernels!(cpu, few_blocks, |kernels| self.try_few(kernels, order, blocks, out).is_some(), false)
    }

    #[inline(always)]
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    fn try_few(&mut self, kernels: impl BatchKernels, order: Order, blocks: &[Block], out: &mut Vec<u8>) -> Option<()> {
        let OpenScan { writing, stuffer, .. } = under_way(&mut self.scan)?;
        let (codebook, workspace, few) = (self.codebook.get()?, self.workspace.get_mut()?, self.few.get_mut()?);
        let before = (writing.tokenizer, *stuffer);
        out.clear();
        if let Some(tokens) = writing.tokenizer.few_blocks(kernels, blocks, order, workspace, &mut few.tokens)
            && let Ok(bits) = codebook.write(tokens, stuffer.pending(), &mut few.bits)
            && stuffer.append_aligned(kernels, &few.bits, bits, out).is_ok()
        {
            writing.blocks_done += blocks.len() as u64;
            return Some(());
        }
        (writing.tokenizer, *stuffer) = before;
        None
    }

    /// Replaces `out` with the bytes that the blocks complete.
    pub(super) fn write(
        &mut self,
        order: Order,
        blocks: &[Block],
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let OpenScan { alphabets, writing, has_tables, stuffer, .. } = under_way(&mut self.scan).ok_or_else(no_scan)?;
        has_tables.clone()?;
        let (codebook, workspace) = self.codebook.get().zip(self.workspace.get_mut()).ok_or_else(no_scan)?;
        let (cpu, pieces) = (control.tuning.cpu, blocks.chunks(BLOCKS_AT_A_TIME));
        out.clear();
        for (index, piece) in pieces.clone().enumerate() {
            writing.tokenize(cpu, order, piece, workspace, &mut self.tokens)?;
            if let Some(uncoded) = self.strings.write_through(cpu, &self.tokens, codebook, stuffer, out)? {
                return Err(writing.error_for(&uncoded, *alphabets));
            }
            writing.blocks_done += piece.len() as u64;
            control.report(index + 1, pieces.len())?;
        }
        Ok(())
    }

    /// Replaces `out` with the scan's last bytes.
    pub(super) fn end(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let scan = under_way(&mut self.scan).ok_or_else(no_scan)?;
        scan.has_ended = true;
        out.clear();
        scan.stuffer.pad(out)
    }

    pub(super) fn count(&mut self, order: Order, blocks: &[Block], control: Control<'_>) -> Result<()> {
        let OpenScan { alphabets, counting, .. } = under_way(&mut self.scan).ok_or_else(no_scan)?;
        let (counts, workspace) = self.counts.get_mut().zip(self.workspace.get_mut()).ok_or_else(no_scan)?;
        let pieces = blocks.chunks(BLOCKS_AT_A_TIME);
        for (index, piece) in pieces.clone().enumerate() {
            counting.tokenize(control.tuning.cpu, order, piece, workspace, &mut self.tokens)?;
            let tokens = self.tokens.tokens(0..self.tokens.len());
            counts.add_tokens(tokens);
            let is_out_of_range = |token: &Token| alphabets[token.class() as usize].meaning(token.symbol()).is_none();
            if let Some(last) = tokens.iter().position(is_out_of_range) {
                return Err(counting.error_for(&Uncoded::last_of(&tokens[..=last], 0), *alphabets));
            }
            counting.blocks_done += piece.len() as u64;
            control.report(index + 1, pieces.len())?;
        }
        Ok(())
    }

    /// The DC and AC counts of a component of the scan.
    pub(super) fn counts(&self, component: usize) -> Result<(&[u64; 256], &[u64; 256])> {
        let begun = self.scan.get().zip(self.counts.get());
        let (scan, counts) = begun.ok_or_else(|| Error::argument("no scan was begun, so nothing is counted"))?;
        require!(component < scan.component_count, "the scan has no component {component}");
        Ok((counts.of(component, Class::Dc), counts.of(component, Class::Ac)))
    }
}
