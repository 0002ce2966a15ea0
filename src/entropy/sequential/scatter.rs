//! From a lane's symbols to blocks. No loop here branches on where a block ends, as that cannot be predicted.
//!
//! Each list of symbols starts with a block and ends with one.

use std::ops::Range;

use super::block::{BetweenBlocks, Coding};
use super::dc_differences::{DcDifferences, DcSummer, Rotations, Totals};
use super::symbols::{Symbol, ValueIndices};
use crate::base::block::Block;
use crate::base::simd::with_kernels;
use crate::planes::grid::{GridMut, MadeBatch, Scratch};

/// How many of a list's symbols have given how many blocks.
pub(super) struct Made {
    pub(super) symbols: usize,
    pub(super) blocks: usize,
}

/// Makes as many of `blocks` as `symbols` has.
pub(super) fn make_blocks(
    symbols: &[Symbol],
    blocks: Range<usize>,
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
    grid: &mut GridMut<'_>,
    scratch: &mut Scratch,
) -> Made {
    with_kernels!(coding.cpu, make_blocks, |kernels| {
        let (mut rest, shape) = (symbols, coding.shape);
        if grid.keeps_nothing() {
            let totals = Totals::take(kernels, &mut rest, blocks.len(), shape.units());
            totals.pass(&Totals::default(), between, shape);
            return Made { symbols: symbols.len() - rest.len(), blocks: totals.blocks };
        }
        let rotations = Rotations::new(shape);
        let mut summer = DcSummer::new(shape, &rotations, between);
        let add_prediction = |number: usize, difference: i16| summer.add(number, difference);
        let blocks = if grid.keeps_ac() {
            grid.fill(
                blocks,
                scratch,
                add_prediction,
                #[inline(always)]
                |zeroed, made| scatter(&mut rest, zeroed, coding.value_indices, made),
            )
        } else {
            let mut differences = DcDifferences::new();
            grid.fill_dc(
                blocks,
                add_prediction,
                #[inline(always)]
                |values| {
                    let found = differences.take(kernels, &mut rest, values.len());
                    values.iter_mut().zip(found).map(|(value, found)| *value = found).count()
                },
            )
        };
        *between = summer.finish(shape, (between.unit + blocks) % shape.units());
        Made { symbols: symbols.len() - rest.len(), blocks }
    })
}

/// Takes symbols off the list and puts their values into zeroed blocks, until either runs out. Returns how many blocks
/// are whole. Meanwhile it writes `earlier` blocks out, at about the same pace.
#[inline(always)]
#[allow(unsafe_code)]
fn scatter(
    symbols: &mut &[Symbol],
    blocks: &mut [Block],
    indices: &ValueIndices,
    earlier: &mut MadeBatch<'_, impl FnMut(usize, i16) -> i16>,
) -> usize {
    /// The symbols between two tests for the end. They touch at most as many blocks.
    const GROUP: usize = 8;
    let (Range { start, end }, mut rest) = (blocks.as_mut_ptr_range(), *symbols);
    let mut block = start;
    // A symbol that ends its block has the size of a block in its k.
    let place = |block: &mut *mut Block, symbol: &Symbol| {
        let place = block.cast::<i16>().wrapping_add(indices.get(symbol.k()));
        *block = block.wrapping_byte_add(usize::from(symbol.k) & size_of::<Block>());
        (place, symbol.value())
    };
    let last_for_group = end.addr().saturating_sub(GROUP * size_of::<Block>());
    let mut groups = rest.as_chunks::<GROUP>().0.iter();
    while block.addr() <= last_for_group
        && let Some(group) = groups.next()
    {
        earlier.write_one();
        for symbol in group {
            let (place, value) = place(&mut block, symbol);
            // SAFETY: each symbol moves on by one block at most, and an index lies within its block.
            unsafe { place.write(value) };
        }
    }
    rest = &rest[rest.len() - rest.len() % GROUP - GROUP * groups.len()..];
    while block < end
        && let Some(symbol) = rest.split_off_first()
    {
        let (place, value) = place(&mut block, symbol);
        // SAFETY: as above.
        unsafe { place.write(value) };
    }
    *symbols = rest;
    (block.addr() - start.addr()) / size_of::<Block>()
}

/// Makes zeroed blocks, so few that a batch would not pay, if the list has them. Returns the symbols and bits they
/// took.
#[inline(always)]
pub(super) fn make_few_blocks(symbols: &[Symbol], blocks: &mut [Block], indices: &ValueIndices) -> Option<(u32, u32)> {
    let (mut rest, mut done, mut bits) = (symbols.iter(), 0, 0);
    while let Some(block) = blocks.get_mut(done) {
        let symbol = rest.next()?;
        block[indices.get(symbol.k())] = symbol.value();
        (done, bits) = (done + usize::from(symbol.ends_block()), bits + u32::from(symbol.length));
    }
    Some(((symbols.len() - rest.len()) as u32, bits))
}
