//! Some blocks of a sequential scan, as the kernels pass them from one step of tokenising to the next.
//!
//! Nearly all coefficients fit a byte, and a byte shuffle moves twice as many of them. So a batch holds its blocks
//! *narrowed* to bytes. The few values that saturate are put right once they are tokens.

use crate::block::OrderMap;

/// The most blocks in a batch. All its lists then stay in the first-level cache.
pub(crate) const BATCH_BLOCKS: usize = 32;
/// No position gives more than one entry.
pub(crate) const MOST_ENTRIES: usize = 64 * BATCH_BLOCKS;
/// Vector loops may go this far past the last entry.
pub(crate) const ENTRY_SLACK: usize = 32;

/// A block's values, saturated to bytes. Their order is the level's own: only its kernels read them.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct NarrowBlock(pub(crate) [i8; 64]);

/// For each zigzag position of a block, what its token needs besides the value:
///
/// ```text
///   bit   7   6   5   4   3   2   1   0
///         0 | member | AC | position % 16
/// ```
///
/// Shifted left by four, a label is its token's index, but with the position where the run will be. Four bits of it
/// are enough to find the run, as none is longer than 15.
pub(crate) type Labels = [u8; 64];
pub(crate) const LABEL_BITS: u8 = 0x7F;
pub(crate) const AC_LABEL: u8 = 0x10;

/// What narrowing finds out about a block.
pub(crate) struct Narrowed {
    /// The AC positions that are not zero. Bit 0 may be anything.
    pub(crate) nonzero: u64,
    /// False only if every value is within -128 and 127.
    pub(crate) may_saturate: bool,
}

/// A position that gives a symbol.
#[derive(Clone, Copy)]
#[repr(C, align(2))]
pub(crate) struct Entry {
    pub(super) label: u8,
    pub(super) value: i8,
}

impl Entry {
    pub(crate) const BLANK: Self = Self { label: 0, value: 0 };

    /// The label is the low byte. Loops that read entries so become vector code of 16-bit numbers.
    #[inline(always)]
    pub(super) fn as_number(&self) -> u16 {
        // SAFETY: it has the size and the alignment of a u16, and no padding.
        u16::from_le(unsafe { *std::ptr::from_ref(self).cast() })
    }
}

pub(crate) type Entries = [Entry; MOST_ENTRIES + ENTRY_SLACK];
/// A list that starts at index 1, so that each entry has one before it.
pub(crate) type EntriesAfterOne = [Entry; 1 + MOST_ENTRIES + ENTRY_SLACK];

/// The input of [`Kernels::list_entries`](super::Kernels::list_entries).
#[derive(Clone, Copy)]
pub(crate) struct NarrowBatch<'a> {
    pub(crate) blocks: &'a [NarrowBlock; BATCH_BLOCKS],
    pub(crate) labels: &'a [Labels; BATCH_BLOCKS],
    /// For each block, the positions to list. Position 0 is always among them.
    pub(crate) positions: &'a [u64; BATCH_BLOCKS],
    /// How many of the blocks are in use.
    pub(crate) count: usize,
    pub(crate) order: &'a OrderMap,
}
