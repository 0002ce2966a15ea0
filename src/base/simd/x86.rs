//! Kernels on PDEP and PEXT, which both x86 levels use.

use std::arch::x86_64::{_pdep_u64, _pext_u64};

#[inline]
#[target_feature(enable = "bmi2")]
pub(super) fn nth_set_bit(mask: u64, rank: u32) -> u64 {
    _pdep_u64(1_u64.wrapping_shl(rank), mask)
}

#[inline]
#[target_feature(enable = "bmi2")]
pub(super) fn pick_bits(bits: u64, mask: u64) -> u64 {
    _pext_u64(bits, mask).reverse_bits()
}

/// The positions of `history` whose correction bit is set.
#[inline]
#[target_feature(enable = "bmi2")]
pub(super) fn corrected_positions(history: u64, corrections: u64) -> u64 {
    _pdep_u64(corrections.reverse_bits(), history)
}
