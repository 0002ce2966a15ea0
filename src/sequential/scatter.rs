//! From a lane's symbols to blocks. No loop here branches on where a block ends, as that cannot be predicted.
#![allow(unsafe_code)]

use std::ops::Range;

use super::block::{BetweenBlocks, Coding, Predictions};
use super::symbols::{Extent, ListedSymbol};
use crate::block::{Block, OrderMap};
use crate::planes::grid::BLOCKS_AHEAD;
use crate::planes::grid_mut::{Batch, BatchSpace, GridMut, LONGEST_BATCH};
use crate::simd::prefetch;
use crate::syntax::mcu::McuShape;

/// The symbols between two tests for the end. They touch at most as many blocks.
const GROUP: usize = 8;

/// Makes `blocks` from the first of `symbols`, which has them all. Returns how many symbols that took.
#[inline(always)]
pub(super) fn make_blocks(
    symbols: &[ListedSymbol],
    mut blocks: Range<usize>,
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
    grid: &mut GridMut<'_>,
) -> usize {
    let (mut space, mut state, mut taken) = (BatchSpace::new(), *between, 0);
    let (keeps_all, keeps_ac) = (grid.keeps_all(), grid.keeps_ac());
    while !blocks.is_empty() {
        let (mut batch, rest) = (grid.batch(blocks.clone(), &mut space), &symbols[taken..]);
        let length = batch.len();
        if keeps_ac {
            taken += scatter(rest, &mut batch, coding.order);
        }
        if keeps_all {
            for index in 0..length {
                let dc = batch.dc(index);
                *dc = state.pass_block(coding.shape, *dc);
            }
        } else {
            // Blocks that are not kept share their memory, so the differences are taken from the symbols.
            let count = for_dc_differences(rest, length, |index, difference| {
                *batch.dc(index) = state.pass_block(coding.shape, difference);
            });
            taken += if keeps_ac { 0 } else { count };
        }
        blocks.start += length;
    }
    *between = state;
    taken
}

/// Puts a symbol's value in its block, and returns whether that is the block's last.
#[inline(always)]
fn put(symbol: &ListedSymbol, block: &mut Block, order: &OrderMap) -> bool {
    let (landing, value) = symbol.landing_and_value();
    block[order.index(landing.byte().into())] = value;
    landing.ends_block()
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

/// Clears the batch's blocks, and puts each symbol's value in its own. Returns how many symbols that took.
#[inline(always)]
fn scatter(symbols: &[ListedSymbol], batch: &mut Batch<'_>, order: &OrderMap) -> usize {
    let length = batch.len();
    let (mut block, mut cleared, mut taken) = (0, 0, 0);
    let mut clear_until = |batch: &mut Batch<'_>, end: usize| {
        while cleared < end {
            let fresh = batch.block(cleared);
            prefetch(std::ptr::from_mut(fresh).wrapping_add(BLOCKS_AHEAD));
            (*fresh, cleared) = ([0; 64], cleared + 1);
        }
    };
    let put_next = |batch: &mut Batch<'_>, block: &mut usize, symbol: &ListedSymbol| {
        // SAFETY: both loops below keep `block` under the batch's length.
        let values = unsafe { batch.block_unchecked(*block) };
        *block += usize::from(put(symbol, values, order));
    };
    // Blocks are cleared a few at a time, so that their cache misses pass while symbols are put in the ones before.
    let mut clear_end = 0;
    while clear_end + GROUP <= length {
        clear_end += GROUP;
        clear_until(batch, clear_end);
        while block + GROUP <= clear_end {
            prefetch(std::ptr::from_mut(batch.block(block)).wrapping_add(BLOCKS_AHEAD + 2 * GROUP));
            let group: &[ListedSymbol; GROUP] = symbols[taken..].first_chunk().expect("each block has a symbol");
            group.iter().for_each(|symbol| put_next(batch, &mut block, symbol));
            taken += GROUP;
        }
    }
    clear_until(batch, length);
    while block < length {
        put_next(batch, &mut block, &symbols[taken]);
        taken += 1;
    }
    taken
}

/// Gives `visit` the number and the DC difference of the first `count` blocks. Returns how many symbols they have.
#[inline(always)]
fn for_dc_differences(symbols: &[ListedSymbol], count: usize, mut visit: impl FnMut(usize, i16)) -> usize {
    const ROOM: usize = LONGEST_BATCH.next_power_of_two();
    debug_assert!((1..=LONGEST_BATCH).contains(&count));
    // Every symbol overwrites the end of its block, so the last one's stays.
    let (mut ends, mut block, mut taken) = ([0_u16; ROOM], 0, 0);
    const _: () = assert!(64 * LONGEST_BATCH <= u16::MAX as usize);
    let mut note = |block: &mut usize, taken: &mut usize, symbol: ListedSymbol| {
        *taken += 1;
        ends[*block % ROOM] = *taken as u16;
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
    let mut start = 0;
    for (index, &end) in ends[..count].iter().enumerate() {
        visit(index, symbols[start].value());
        start = end.into();
    }
    taken
}

/// What the first `count` blocks add to each prediction. They start an MCU.
#[inline(always)]
pub(super) fn dc_sums(mut symbols: &[ListedSymbol], mut count: usize, shape: &McuShape) -> Predictions {
    let mut state = BetweenBlocks::default();
    while count != 0 {
        let part = count.min(LONGEST_BATCH);
        let taken = for_dc_differences(symbols, part, |_, difference| _ = state.pass_block(shape, difference));
        (symbols, count) = (&symbols[taken..], count - part);
    }
    state.predictions
}
