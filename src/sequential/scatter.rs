//! From a lane's symbols to blocks. No loop here branches on where a block ends, as that cannot be predicted.
#![allow(unsafe_code)]

use std::ops::Range;

use super::block::{BetweenBlocks, Coding, Predictions};
use super::predictions::DcSummer;
use super::symbols::{Extent, ListedSymbol};
use super::workbench::{GROUP, Workbench, put};
use crate::block::Block;
use crate::planes::grid::BLOCKS_AHEAD;
use crate::planes::grid_mut::{BatchSpace, GridMut, LONGEST_BATCH};
use crate::simd::{Kernels, prefetch};
use crate::syntax::mcu::McuShape;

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
    let (mut space, mut bench, mut taken) = (BatchSpace::new(), Workbench::new(), 0);
    let (keeps_ac, summer) = (grid.keeps_ac(), DcSummer::new(coding.shape));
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
            let starts = BlockStarts::find(rest, length);
            summer.pass_blocks(
                between,
                length,
                #[inline(always)]
                |index, sum| *batch.dc(index) = sum.add(rest[starts.of(index)].value()),
            );
            taken += starts.of(length);
        }
        blocks.start += length;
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
    let (shape, order, Range { start: mut block, end }) = (*coding.shape, coding.order, blocks.as_mut_ptr_range());
    let (mut rest, mut bits) = (symbols.iter(), 0);
    while block < end
        && let Some(symbol) = rest.next()
    {
        // SAFETY: `block` is one of `blocks`, and moves to their end at most.
        unsafe { block = block.add(put(symbol, &mut *block, order).into()) };
        bits += symbol.length() as usize;
    }
    let mut state = *between;
    blocks.iter_mut().for_each(|block| block[0] = state.pass_block(&shape, block[0]));
    *between = state;
    Extent { symbols: symbols.len() - rest.len(), bits, blocks: blocks.len() }
}

/// The index of the first symbol of each block of a batch, and of the block after it.
struct BlockStarts([u16; Self::ROOM]);

impl BlockStarts {
    const ROOM: usize = (LONGEST_BATCH + 1).next_power_of_two();

    #[inline(always)]
    fn find(symbols: &[ListedSymbol], count: usize) -> Self {
        const _: () = assert!(64 * LONGEST_BATCH <= u16::MAX as usize);
        debug_assert!((1..=LONGEST_BATCH).contains(&count));
        // Every symbol overwrites the start of the next block, so the last one's stays.
        let (mut starts, mut block, mut taken) = ([0; Self::ROOM], 0, 0);
        let mut note = |block: &mut usize, taken: &mut usize, symbol: ListedSymbol| {
            *taken += 1;
            starts[(*block + 1) % Self::ROOM] = *taken as u16;
            *block += usize::from(symbol.ends_block());
        };
        while block + GROUP <= count {
            let group: &[ListedSymbol; GROUP] = symbols[taken..].first_chunk().expect("each block has a symbol");
            group.iter().for_each(|&symbol| note(&mut block, &mut taken, symbol));
        }
        while block < count {
            let symbol = symbols[taken];
            note(&mut block, &mut taken, symbol);
        }
        Self(starts)
    }

    #[inline(always)]
    fn of(&self, block: usize) -> usize {
        self.0[block % Self::ROOM].into()
    }
}

/// What the first `count` blocks add to each prediction. They start an MCU.
#[inline(always)]
pub(super) fn dc_sums(mut symbols: &[ListedSymbol], mut count: usize, shape: &McuShape) -> Predictions {
    let (mut state, summer) = (BetweenBlocks::default(), DcSummer::new(shape));
    while count != 0 {
        let part = count.min(LONGEST_BATCH);
        let starts = BlockStarts::find(symbols, part);
        summer.pass_blocks(
            &mut state,
            part,
            #[inline(always)]
            |index, sum| _ = sum.add(symbols[starts.of(index)].value()),
        );
        (symbols, count) = (&symbols[starts.of(part)..], count - part);
    }
    state.predictions
}
