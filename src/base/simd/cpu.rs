//! Which level this CPU has.

use super::kernels::Portable;
#[cfg(target_arch = "aarch64")]
use super::neon;
use super::remembered::Remembered;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// The levels that `with_narrow_kernels` compiles for.
pub(crate) enum NarrowLevel {
    Portable(Portable),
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
    const PORTABLE: Self = Self::at(Level::Portable(Portable));

    const fn at(level: Level) -> Self {
        Self { level }
    }

    /// From the lowest up, each with its name for `JPEGHUFF_CPU`.
    pub(super) fn levels() -> impl Iterator<Item = (&'static str, Option<Self>)> {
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
            Level::Avx512(kernels) => NarrowLevel::Avx2(kernels.avx2),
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
