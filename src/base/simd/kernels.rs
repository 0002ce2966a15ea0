//! The few operations that differ between levels.

use super::portable::{self, WORDS_AT_ONCE};
use crate::base::block::{Block, OrderMap};

/// The instructions that a copy of a loop is compiled with.
#[derive(Clone, Copy)]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub(crate) enum Features {
    /// Those of the build's target.
    Target,
    /// The same on aarch64, under another name in a profile.
    #[cfg(target_arch = "aarch64")]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Masks have bit K for zigzag position K. The provided methods are the portable fallbacks.
///
/// # Safety
/// A value of an implementing type must exist only on a CPU that has the instructions of its `FEATURES`.
pub(crate) unsafe trait Kernels: Copy + Send + Sync {
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    const FEATURES: Features;

    /// The coefficients whose magnitude has one of `bits` set.
    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        portable::mask_where(block, order, bits)
    }

    /// Lists the coefficients in `mask`, which has bit 0: their values, and their positions plus `tag`. The rest of
    /// both lists may be overwritten.
    #[inline(always)]
    fn compact(
        self,
        block: &Block,
        order: &OrderMap,
        mask: u64,
        tag: u8,
        values: &mut Block,
        positions: &mut [u8; 64],
    ) {
        portable::compact(block, order, mask, tag, values, positions);
    }

    /// The set bit of `mask` that has `rank` set bits below it, or 0 if there is none. `rank` is below 64.
    #[inline(always)]
    fn nth_set_bit(self, mask: u64, rank: u32) -> u64 {
        portable::nth_set_bit(mask, rank)
    }

    /// The bits of `bits` that `mask` picks, as a file has them: the lowest position comes first, in the top bit.
    #[inline(always)]
    fn pick_bits(self, bits: u64, mask: u64) -> u64 {
        portable::pick_bits(bits, mask)
    }

    /// Moves coefficients `step` away from zero. `corrections` has a bit for each position in `history`, in the
    /// order of [`pick_bits`](Self::pick_bits).
    #[inline(always)]
    fn correct(self, block: &mut Block, order: &OrderMap, history: u64, corrections: u64, step: i16) {
        portable::correct(block, order, history, corrections, step);
    }

    /// Lists each word that follows one with the bit `flag` set, and returns how many. The rest of `list` may be
    /// overwritten.
    #[inline(always)]
    fn list_after_flag(self, words: &[u32; WORDS_AT_ONCE + 1], flag: u32, list: &mut [u32; WORDS_AT_ONCE]) -> usize {
        portable::list_after_flag(words, flag, list)
    }

    /// Bit N says whether byte N is FF.
    #[inline(always)]
    fn ff_mask(self, bytes: &[u8; 64]) -> u64 {
        portable::ff_mask(bytes)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Portable;

// SAFETY: it needs no instructions but the target's.
unsafe impl Kernels for Portable {
    const FEATURES: Features = Features::Target;
}
