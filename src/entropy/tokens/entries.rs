//! Blocks reduced to the positions that give a symbol, with their values: the step before tokens.

use crate::base::block::{Block, OrderMap};
use crate::base::simd::Kernels;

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

/// The positions of a sequential block that give a symbol: the DC value, the coefficients, each ZRL and the EOB.
#[inline(always)]
pub(crate) fn symbol_positions(nonzero: u64) -> u64 {
    with_zrl_positions(nonzero | 1) | 2 << (nonzero | 1).ilog2()
}

/// Entries become tokens once there are this many, which keeps both in the first-level cache.
const FULL: usize = 1024;
/// One more block may come after an almost full list.
const CAPACITY: usize = FULL + 64;
/// A position is listed with its component above it.
const COMPONENT_SHIFT: u32 = 6;

/// The entry at position 0, which every block has.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub(crate) component: usize,
    /// It is listed instead of the block's own DC value.
    pub(crate) value: i16,
}

/// An entry as it is read back. Its numbers have 16 bits, so that loops over entries become vector code of one width.
#[derive(Clone, Copy)]
pub(crate) struct ListedEntry {
    pub(crate) value: i16,
    tagged_position: u16,
    tagged_before: u16,
}

impl ListedEntry {
    #[inline(always)]
    pub(crate) fn component(self) -> u16 {
        self.tagged_position >> COMPONENT_SHIFT
    }

    #[inline(always)]
    pub(crate) fn position(self) -> u16 {
        self.tagged_position % 64
    }

    /// Its [`gap`](Self::gap), without the positions up to `last_unused`. It is of component 0.
    #[inline(always)]
    pub(crate) fn gap_after(self, last_unused: u16) -> u16 {
        Self { tagged_before: self.tagged_before.max(last_unused), ..self }.gap()
    }

    /// The positions between it and the entry before, unless it is a head.
    #[inline(always)]
    pub(crate) fn gap(self) -> u16 {
        self.tagged_position.wrapping_sub(self.tagged_before).wrapping_sub(1)
    }
}

/// A list of entries. Their count is the caller's to keep, so that it can stay in a register.
pub(crate) struct Entries {
    values: [i16; CAPACITY],
    /// They start at index 1, so that each has one before it.
    tagged_positions: [u8; 1 + CAPACITY],
}

impl Default for Entries {
    #[inline(always)]
    fn default() -> Self {
        Self { values: [0; _], tagged_positions: [0; _] }
    }
}

impl Entries {
    /// Whether they must become tokens before the next block.
    #[inline(always)]
    pub(crate) fn is_full(count: usize) -> bool {
        count >= FULL
    }

    /// Adds a block's `positions`, which include 0, after the first `count` entries. Returns the new count.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        kernels: impl Kernels,
        count: usize,
        block: &Block,
        order: &OrderMap,
        positions: u64,
        head: Head,
    ) -> usize {
        let values = self.values[count..].first_chunk_mut().expect("the list is not full");
        let tagged = self.tagged_positions[1 + count..].first_chunk_mut().expect("the list is not full");
        kernels.compact(block, order, positions, (head.component as u8) << COMPONENT_SHIFT, values, tagged);
        values[0] = head.value;
        count + positions.count_ones() as usize
    }

    #[inline(always)]
    pub(crate) fn first(&self, count: usize) -> impl Iterator<Item = ListedEntry> {
        let pairs = self.tagged_positions[1..].iter().zip(&self.tagged_positions);
        self.values[..count].iter().zip(pairs).map(|(&value, (&own, &before))| ListedEntry {
            value,
            tagged_position: own.into(),
            tagged_before: before.into(),
        })
    }
}
