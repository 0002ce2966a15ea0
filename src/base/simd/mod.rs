//! The CPU's level, and the few kernels that differ between levels.
//!
//! Each loop of the library is written once, generic over [`Kernels`], and [`with_kernels`] compiles it for every
//! level. All that such a loop calls is `#[inline(always)]`, as only inlined code gets the level's instructions.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub(crate) mod batch;
mod dispatch;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod octets;
pub(crate) mod portable;
mod remembered;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use dispatch::{Features, apart, with_kernels, with_narrow_kernels};

use self::remembered::Remembered;
use crate::base::block::{Block, OrderMap};

/// The 32-bit words in a vector of AVX2.
pub(crate) const WORDS_AT_ONCE: usize = 8;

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

/// Hints that a block will soon be used. Any address will do, as nothing is read.
#[inline(always)]
pub(crate) fn prefetch(block: *const Block) {
    for line in [block.cast::<i8>(), block.cast::<i8>().wrapping_add(64)] {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has the instruction, and it never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = line;
    }
}

/// Stores that go past the cache, on x86-64; elsewhere they are plain ones. Dropping this orders them before all later
/// stores, and nothing may touch their memory until then.
pub(crate) struct StreamingStores(());

impl StreamingStores {
    pub(crate) const ALIGNMENT: usize = 16;

    pub(crate) fn new() -> Self {
        Self(())
    }

    /// Copies a block, but with `dc` as its first value.
    ///
    /// # Safety
    /// `to` must be writable, and a multiple of [`ALIGNMENT`](Self::ALIGNMENT).
    #[inline(always)]
    pub(crate) unsafe fn copy(&self, block: &Block, dc: i16, to: *mut Block) {
        // SAFETY: every x86-64 CPU has the instructions, a block is eight vectors, and the caller vouches for `to`.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            for row in 0..8 {
                use std::arch::x86_64::{__m128i, _mm_insert_epi16, _mm_loadu_si128, _mm_stream_si128};
                let values = _mm_loadu_si128(block.as_ptr().add(8 * row).cast());
                let values = if row == 0 { _mm_insert_epi16::<0>(values, dc.into()) } else { values };
                _mm_stream_si128(to.cast::<__m128i>().add(row), values);
            }
            #[cfg(not(target_arch = "x86_64"))]
            {
                to.write(*block);
                to.cast::<i16>().write(dc);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Drop for StreamingStores {
    fn drop(&mut self) {
        // SAFETY: every x86-64 CPU has the instruction.
        unsafe { std::arch::x86_64::_mm_sfence() };
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// The levels that [`with_narrow_kernels`] compiles for.
pub(crate) enum NarrowLevel {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// An instruction set that this CPU has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cpu {
    pub(crate) level: Level,
}

impl Cpu {
    const PORTABLE: Self = Self::at(Level::Portable(portable::Portable));

    const fn at(level: Level) -> Self {
        Self { level }
    }

    /// From the lowest up, each with its name for `JPEGHUFF_CPU`.
    fn levels() -> impl Iterator<Item = (&'static str, Option<Self>)> {
        [
            ("portable", Some(Self::PORTABLE)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", avx2::Avx2::detect().map(Level::Avx2).map(Self::at)),
            #[cfg(target_arch = "x86_64")]
            ("avx512", avx512::Avx512::detect().map(Level::Avx512).map(Self::at)),
            #[cfg(target_arch = "aarch64")]
            ("neon", neon::Neon::detect().map(Level::Neon).map(Self::at)),
        ]
        .into_iter()
    }

    #[inline(always)]
    pub(crate) fn narrow_level(self) -> NarrowLevel {
        match self.level {
            Level::Portable(kernels) => NarrowLevel::Portable(kernels),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(kernels) => NarrowLevel::Avx2(kernels),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(kernels) => NarrowLevel::Avx2(avx2::Avx2::within(kernels)),
            #[cfg(target_arch = "aarch64")]
            Level::Neon(kernels) => NarrowLevel::Neon(kernels),
        }
    }

    /// Whether it has AVX-512, with gathers that are worth using.
    pub(crate) fn has_fast_gathers(self) -> bool {
        match self.level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(kernels) => kernels.fast_gathers,
            _ => false,
        }
    }

    /// Each level that this CPU has, from the lowest up. AVX2 comes with and without a fast PDEP.
    #[cfg(any(test, fuzzing))]
    pub fn available() -> Vec<Self> {
        let ways = |cpu: Self| match cpu.level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(kernels) => {
                [false, true].map(|is_fast| Self::at(Level::Avx2(kernels.with_deposit(is_fast)))).into()
            }
            _ => vec![cpu],
        };
        Self::levels().filter_map(|(_, level)| level).flat_map(ways).collect()
    }

    /// The highest level that the CPU has and `JPEGHUFF_CPU` allows. An unknown name there caps nothing.
    pub(crate) fn best() -> Self {
        static BEST: Remembered<Cpu> = Remembered::new();
        BEST.get_or(|| {
            let cap = std::env::var("JPEGHUFF_CPU").unwrap_or_default();
            let mut best = Self::PORTABLE;
            for (name, level) in Self::levels() {
                best = level.unwrap_or(best);
                if cap.trim().eq_ignore_ascii_case(name) {
                    break;
                }
            }
            best
        })
    }
}

#[cfg(test)]
mod tests;
