//! Kernels on PDEP and PEXT, which both x86 levels use.

use std::arch::x86_64::{__cpuid, __cpuid_count, _pdep_u64, _pext_u64};

/// Whether this CPU's PDEP and PEXT are faster than plain code.
#[allow(unused_unsafe)]
pub(super) fn has_fast_deposit() -> bool {
    // SAFETY: every x86-64 CPU has CPUID.
    let (vendor, signature) = unsafe { (__cpuid(0).ebx, __cpuid(1).eax) };
    !is_before_zen_3(&vendor.to_le_bytes(), signature)
}

/// For a CPU with AVX-512. The microcode against Gather Data Sampling slows the gathers of Intel's, up to those that
/// brought the SERIALIZE instruction. Only the kernel can see whether it is loaded.
#[allow(unused_unsafe)]
pub(super) fn has_fast_gathers() -> bool {
    // SAFETY: every x86-64 CPU has CPUID, and no leaf faults.
    let (vendor, features) = unsafe { (__cpuid(0).ebx, __cpuid_count(7, 0).edx) };
    &vendor.to_le_bytes() != b"Genu" || features >> 14 & 1 != 0
}

/// AMD's and Hygon's CPUs below family 19h run PDEP and PEXT in microcode. `vendor` has the name's first four letters.
pub(super) fn is_before_zen_3(vendor: &[u8; 4], signature: u32) -> bool {
    matches!(vendor, b"Auth" | b"Hygo") && (signature >> 8 & 15) + (signature >> 20 & 255) < 0x19
}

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
