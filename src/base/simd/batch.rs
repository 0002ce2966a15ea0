//! The kernels that tokenise a batch of a sequential scan's blocks, at the levels that can shuffle bytes.
//!
//! Nearly all coefficients fit a byte, and a vector holds twice as many of those. So a batch has its blocks saturated
//! to bytes, and the few values that did not fit are put right once they are tokens. The portable fallback for these
//! kernels is a whole loop: without a shuffle, the bytes would cost more than they save.

use super::kernels::Kernels;
use crate::base::block::{Block, Order};

/// The most blocks in a batch. All its lists then stay in the first-level cache.
pub(crate) const BATCH_BLOCKS: usize = 32;
/// No position gives more than one entry.
pub(crate) const MAX_ENTRIES: usize = 64 * BATCH_BLOCKS;
/// Vector loops may go this far past the last entry.
pub(crate) const ENTRY_SLACK: usize = 32;

/// A block's values in zigzag order, saturated to bytes.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct ByteBlock(pub(crate) [i8; 64]);

/// For each zigzag position of a block, what its token needs besides the value:
///
/// ```text
///   bit   7   6   5   4   3   2   1   0
///         0 | comp.  | AC | position % 16
/// ```
///
/// Shifted left by four, a label is its token's index, but with the position where the run will be. Four bits of it
/// are enough to find the run, as none is longer than 15.
pub(crate) type Labels = [u8; 64];
pub(crate) const LABEL_BITS: u8 = 0x7F;
pub(crate) const AC_LABEL: u8 = 0x10;

/// What [`BatchKernels::to_bytes`] finds out about a block.
pub(crate) struct BlockFacts {
    /// The AC positions that are not zero. Bit 0 may be anything.
    pub(crate) nonzero: u64,
    /// False only if every value is within -128 and 127.
    pub(crate) may_saturate: bool,
}

/// A position that gives a symbol.
#[derive(Clone, Copy)]
#[repr(C, align(2))]
pub(crate) struct ByteEntry {
    label: u8,
    value: i8,
}

impl ByteEntry {
    pub(crate) const BLANK: Self = Self { label: 0, value: 0 };
}

pub(crate) type EntryList = [ByteEntry; MAX_ENTRIES + ENTRY_SLACK];
/// A list that starts at index 1, so that each entry has one before it.
pub(crate) type EntryListAfterOne = [ByteEntry; 1 + MAX_ENTRIES + ENTRY_SLACK];

/// The input of [`BatchKernels::list_entries`].
#[derive(Clone, Copy)]
pub(crate) struct ByteBatch<'a> {
    pub(crate) blocks: &'a [ByteBlock; BATCH_BLOCKS],
    pub(crate) labels: &'a [Labels; BATCH_BLOCKS],
    /// For each block, the positions to list. Position 0 is always among them.
    pub(crate) positions: &'a [u64; BATCH_BLOCKS],
    /// How many of the blocks are in use.
    pub(crate) count: usize,
}

/// # Safety
/// [`make_tokens`](Self::make_tokens) must give no index other bits than [`LABEL_BITS`], shifted left by four, and the
/// four below those.
pub(crate) unsafe trait BatchKernels: Kernels {
    /// Saturates a block to bytes, with its DC value less `prediction`.
    fn to_bytes(self, block: &Block, prediction: i16, order: Order, bytes: &mut ByteBlock) -> BlockFacts;

    /// Lists an entry for each position of the batch, and returns how many there are.
    fn list_entries(self, batch: ByteBatch<'_>, entries: &mut EntryList) -> usize;

    /// Gives each of `count` entries its token's index and extra bits. It may write up to [`ENTRY_SLACK`] more, which
    /// `tokens` must have room for.
    fn make_tokens(self, entries: &EntryListAfterOne, count: usize, tokens: &mut [[u16; 2]]);
}
