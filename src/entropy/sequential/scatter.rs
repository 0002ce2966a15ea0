//! From a lane's symbols to blocks. No loop here branches on where a block ends, as that cannot be predicted.
#![allow(unsafe_code)]

use std::ops::Range;

use super::block::{BetweenBlocks, Coding};
use super::dc_differences::DcDifferences;
use super::predictions::DcSummer;
use super::symbols::{Extent, ListedSymbol};
use super::workbench::{Workbench, fill_in_line, put};
use crate::base::block::Block;
use crate::base::simd::{Kernels, prefetch};
use crate::planes::grid::BLOCKS_AHEAD;
use crate::planes::grid_mut::{BatchSpace, GridMut, MAX_BATCH};

/// Makes `blocks` from the first of `symbols`, which has them all. Returns how many symbols that took.
#[inline(always)]
pub(super) fn make_blocks(
    kernels: impl Kernels,
    symbols: &[ListedSymbol],
    mut blocks: Range<usize>,
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
    grid: &mut GridMut<'_>,
) -> usize {
    if let Some(line) = grid.line(blocks.clone()) {
        return make_in_line(kernels, symbols, line, between, coding);
    }
    let (mut space, mut bench, mut taken) = (BatchSpace::new(), Workbench::new(), 0);
    let (keeps_ac, summer, mut differences) = (grid.keeps_ac(), DcSummer::new(coding.shape), DcDifferences::new());
    while !blocks.is_empty() {
        let (mut batch, rest) = (grid.batch(blocks.clone(), &mut space), &symbols[taken..]);
        let length = batch.len();
        if keeps_ac {
            let made = bench.fill(kernels, rest, coding.order, &mut batch);
            taken += made.symbols;
            summer.pass_blocks(
                between,
                length,
                #[inline(always)]
                |index, sum| {
                    // SAFETY: it is a reference. The load is volatile only so that the compiler does not cut the copy in
                    // two, the DC value and an unaligned rest.
                    let difference = unsafe { std::ptr::read_volatile(&made.blocks[index][0]) };
                    *batch.block(index) = made.blocks[index];
                    *batch.dc(index) = sum.add(difference);
                },
            );
        } else {
            taken += differences.find(kernels, rest, length);
            summer.pass_blocks(
                between,
                length,
                #[inline(always)]
                |index, sum| *batch.dc(index) = sum.add(differences.of(index)),
            );
        }
        blocks.start += length;
    }
    taken
}

/// As [`make_blocks`], for whole blocks that follow each other, and so need no copy.
#[inline(always)]
fn make_in_line(
    kernels: impl Kernels,
    symbols: &[ListedSymbol],
    mut line: &mut [Block],
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
) -> usize {
    let (summer, mut taken) = (DcSummer::new(coding.shape), 0);
    while !line.is_empty() {
        let length = line.len().min(MAX_BATCH);
        taken += fill_in_line(kernels, &symbols[taken..], coding.order, line, length);
        let made;
        (made, line) = line.split_at_mut(length);
        summer.pass_blocks(
            between,
            length,
            #[inline(always)]
            |index, sum| made[index][0] = sum.add(made[index][0]),
        );
    }
    taken
}

/// As [`make_blocks`], for so few that a batch would not pay. Returns the extent of their symbols.
#[inline(always)]
pub(super) fn make_few_blocks(
    symbols: &[ListedSymbol],
    blocks: &mut [Block],
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
) -> Extent {
    for block in &mut *blocks {
        prefetch(std::ptr::from_mut(block).wrapping_add(BLOCKS_AHEAD));
        *block = [0; 64];
    }
    let (order, Range { start: mut block, end }) = (coding.order, blocks.as_mut_ptr_range());
    let (mut rest, mut bits) = (symbols.iter(), 0);
    while block < end
        && let Some(symbol) = rest.next()
    {
        // SAFETY: `block` is one of `blocks`, and moves to their end at most.
        unsafe { block = block.add(put(symbol, &mut *block, order).into()) };
        bits += symbol.length() as usize;
    }
    blocks.iter_mut().for_each(|block| block[0] = between.pass_block(coding.shape, block[0]));
    Extent { symbols: symbols.len() - rest.len(), bits, blocks: blocks.len() }
}
