//! Blocks reduced to the positions that give a symbol, with their values: the step before tokens.

use crate::block::{Block, OrderMap};
use crate::simd::Kernels;

/// Not 0 if one of `positions`, which include 0, follows sixteen zeros.
#[inline(always)]
pub(crate) fn needs_zrl(positions: u64) -> u64 {
    let mut within_reach = positions;
    for distance in [1, 2, 4, 8] {
        within_reach |= within_reach << distance;
    }
    positions >> 1 & !within_reach
}

/// Adds the sixteenth zero of each run that goes on to a coefficient. With its value 0, it comes out as ZRL by the
/// same rule as any other position. The lowest bit of `positions` is where the first run starts from.
#[inline(always)]
pub(crate) fn with_zrl_positions(mut positions: u64) -> u64 {
    let mut within_reach = positions | positions.wrapping_sub(1);
    for distance in [1, 2, 4, 8] {
        within_reach |= within_reach << distance;
    }
    let mut too_far = !within_reach & u64::MAX.wrapping_shr(positions.leading_zeros());
    while too_far != 0 {
        let zrl = too_far & too_far.wrapping_neg();
        positions |= zrl;
        too_far &= !zrl.wrapping_mul(0xFFFF);
    }
    positions
}

const BATCH: usize = 1024;

/// A batch of entries. Their count is the caller's to keep, so that it can stay in a register.
pub(crate) struct Entries {
    values: [i16; BATCH + 64],
    /// The position, plus the block's tag. They start at index 1, so that each has one before it.
    places: [u8; 1 + BATCH + 64],
}

impl Entries {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { values: [0; _], places: [0; _] }
    }

    /// Whether they must become tokens before the next block.
    #[inline(always)]
    pub(crate) fn is_full(count: usize) -> bool {
        count >= BATCH
    }

    /// Adds a block's `positions`, which include 0; `head` takes the place of the value there. Returns the new count.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        kernels: impl Kernels,
        count: usize,
        (block, order, positions): (&Block, &OrderMap, u64),
        (tag, head): (u8, i16),
    ) -> usize {
        let values = self.values[count..].first_chunk_mut().expect("a block fits after a batch");
        let places = self.places[1 + count..].first_chunk_mut().expect("a block fits after a batch");
        kernels.compact(block, order, positions, tag, values, places);
        values[0] = head;
        count + positions.count_ones() as usize
    }

    /// Each entry's value, its place, and the place before it.
    #[inline(always)]
    pub(crate) fn first(&self, count: usize) -> impl Iterator<Item = (i16, u16, u16)> {
        let places = self.places[1..].iter().zip(&self.places);
        self.values[..count].iter().zip(places).map(|(&value, (&place, &before))| (value, place.into(), before.into()))
    }
}
