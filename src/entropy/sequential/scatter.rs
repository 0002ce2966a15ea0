//! From a lane's symbols to blocks. No loop here branches on where a block ends, as that cannot be predicted.
//!
//! Each list of symbols starts with a block and ends with one.

use std::ops::Range;

use super::block::{BetweenBlocks, Coding};
use super::dc_differences::DcDifferences;
use super::symbols::{Symbol, ValueIndices};
use crate::base::block::Block;
use crate::base::simd::with_narrow_kernels;
use crate::planes::grid::GridMut;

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
) -> Made {
    with_narrow_kernels!(coding.cpu, make_blocks, |kernels| {
        let mut rest = symbols;
        let blocks = if grid.keeps_ac() {
            grid.fill(
                blocks,
                #[inline(always)]
                |zeroed| {
                    let count = scatter(&mut rest, zeroed, coding.value_indices);
                    between.add_predictions(coding.shape, zeroed[..count].iter_mut().map(|block| &mut block[0]));
                    count
                },
            )
        } else {
            let mut differences = DcDifferences::new();
            grid.fill_dc(
                blocks,
                #[inline(always)]
                |values| {
                    let found = differences.take(kernels, &mut rest, values.len());
                    let count = values.iter_mut().zip(found).map(|(value, found)| *value = found).count();
                    between.add_predictions(coding.shape, values[..count].iter_mut());
                    count
                },
            )
        };
        Made { symbols: symbols.len() - rest.len(), blocks }
    })
}

/// Takes symbols off the list and puts their values into zeroed blocks, until either runs out. Returns how many blocks
/// are whole.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn scatter(symbols: &mut &[Symbol], blocks: &mut [Block], indices: &ValueIndices) -> usize {
    /// The symbols between two tests for the end. They touch at most as many blocks.
    const GROUP: usize = 4;
    let (Range { start, end }, mut rest) = (blocks.as_mut_ptr_range(), *symbols);
    let mut block = start;
    // A symbol that ends its block has the size of a block in its k.
    let place = |block: &mut *mut Block, symbol: &Symbol| {
        let place = block.cast::<i16>().wrapping_add(indices.get(symbol.k()));
        *block = block.wrapping_byte_add(usize::from(symbol.k) & size_of::<Block>());
        (place, symbol.value())
    };
    while block.wrapping_add(GROUP) <= end
        && let Some((group, later)) = rest.split_first_chunk::<GROUP>()
    {
        // The loads come first, as some CPUs let no load pass a store whose address is not yet known.
        let [a, b, c, d] = group;
        for (place, value) in [place(&mut block, a), place(&mut block, b), place(&mut block, c), place(&mut block, d)] {
            // SAFETY: each symbol moves on by one block at most, and an index lies within its block.
            unsafe { place.write(value) };
        }
        rest = later;
    }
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
