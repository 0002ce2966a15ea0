//! The macros that compile a loop once for each level, and call the copy that suits the CPU.
//!
//! Each use defines functions of its own, so a profile shows every loop under its own name and level, as in
//! `…::tokenize::first_ac_scan::avx2`. Where no name is given, it is `kernel`.

/// Defines a module whose `call` runs a closure in a function that is compiled for the level of some kernels.
macro_rules! define_levels {
    ($name:ident) => {
        #[allow(unsafe_code, dead_code)]
        mod $name {
            #[inline(never)]
            fn portable<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
            #[inline(never)]
            fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt,gfni")]
            #[target_feature(
                enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg"
            )]
            #[inline(never)]
            fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(target_arch = "aarch64")]
            #[inline(never)]
            fn neon<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            /// The conditions are constants, so only one of the functions is compiled for each `K`.
            #[inline(always)]
            pub(super) fn call<K: $crate::base::simd::kernels::Kernels, R>(_: K, work: impl FnOnce() -> R) -> R {
                #[cfg(target_arch = "x86_64")]
                if const { matches!(K::FEATURES, $crate::base::simd::kernels::Features::Avx512) } {
                    // SAFETY: a value of `K` proves its features.
                    return unsafe { avx512(work) };
                } else if const { matches!(K::FEATURES, $crate::base::simd::kernels::Features::Avx2) } {
                    // SAFETY: as above.
                    return unsafe { avx2(work) };
                }
                #[cfg(target_arch = "aarch64")]
                if const { matches!(K::FEATURES, $crate::base::simd::kernels::Features::Neon) } {
                    return neon(work);
                }
                portable(work)
            }
        }
    };
}
pub(crate) use define_levels;

/// Matches `$level` against the listed variants of `$kind`, and runs `$work` with the kernels that it holds.
macro_rules! match_level {
    (
        $level:expr, $kind:ident [$($(#[$only:meta])? $variant:ident),+],
        $name:ident, |$kernels:ident| $work:expr $(, $fallback:expr)?
    ) => {{
        $crate::base::simd::dispatch::define_levels!($name);
        match $level {
            $($(#[$only])? $crate::base::simd::cpu::$kind::$variant($kernels) => {
                $name::call($kernels, #[inline(always)] || $work)
            })+
            $(_ => $fallback,)?
        }
    }};
}
pub(crate) use match_level;

/// Evaluates `$work` with `$kernels` bound to the kernels of `$cpu`.
macro_rules! with_kernels {
    ($cpu:expr, |$kernels:ident| $work:expr) => {
        $crate::base::simd::dispatch::with_kernels!($cpu, kernel, |$kernels| $work)
    };
    ($cpu:expr, $($rest:tt)+) => {
        $crate::base::simd::dispatch::match_level!($cpu.level, Level [
            Portable,
            #[cfg(target_arch = "x86_64")] Avx2,
            #[cfg(target_arch = "x86_64")] Avx512,
            #[cfg(target_arch = "aarch64")] Neon
        ], $($rest)+)
    };
}
pub(crate) use with_kernels;

/// As [`with_kernels`], for a loop that gains nothing from AVX-512. Those CPUs run the copy for AVX2, which saves
/// the time to compile a third, and its room in the library.
macro_rules! with_narrow_kernels {
    ($cpu:expr, $($rest:tt)+) => {
        $crate::base::simd::dispatch::match_level!($cpu.narrow_level(), NarrowLevel [
            Portable,
            #[cfg(target_arch = "x86_64")] Avx2,
            #[cfg(target_arch = "aarch64")] Neon
        ], $($rest)+)
    };
}
pub(crate) use with_narrow_kernels;

/// As [`with_kernels`], for the levels that have batch kernels. After `$work` comes what the others evaluate.
macro_rules! with_batch_kernels {
    ($cpu:expr, $($rest:tt)+) => {
        $crate::base::simd::dispatch::match_level!($cpu.level, Level [
            #[cfg(target_arch = "x86_64")] Avx2,
            #[cfg(target_arch = "x86_64")] Avx512,
            #[cfg(target_arch = "aarch64")] Neon
        ], $($rest)+)
    };
}
pub(crate) use with_batch_kernels;
