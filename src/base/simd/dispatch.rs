//! The macros that compile a loop once for each level, and call the copy that suits the CPU.
//!
//! Each use defines functions of its own, so a profile shows every loop under its own name and level, as in
//! `…::tokenize::first_ac_scan::avx2`. Where no name is given, it is `kernel`.

/// Evaluates `$work` in a function of its own, which is compiled for the level of `$kernels`. Code that is already
/// generic over the kernels uses it to give an inner loop all registers to itself.
macro_rules! apart {
    ($kernels:expr, $name:ident, $work:expr) => {{
        $crate::base::simd::dispatch::apart!(@define $name);
        $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work)
    }};
    (@call $kernels:expr, $name:ident, $work:expr) => {
        $name::call(
            $kernels,
            #[inline(always)]
            || $work,
        )
    };
    (@define $name:ident) => {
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
            #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg")]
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
pub(crate) use apart;

/// Evaluates `$work` with `$kernels` bound to the kernels of `$cpu`.
macro_rules! with_kernels {
    ($cpu:expr, |$kernels:ident| $work:expr) => {
        $crate::base::simd::dispatch::with_kernels!($cpu, kernel, |$kernels| $work)
    };
    ($cpu:expr, $name:ident, |$kernels:ident| $work:expr) => {{
        $crate::base::simd::dispatch::apart!(@define $name);
        match $cpu.level {
            $crate::base::simd::cpu::Level::Portable($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::cpu::Level::Avx2($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::cpu::Level::Avx512($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::cpu::Level::Neon($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
        }
    }};
}
pub(crate) use with_kernels;

/// As [`with_kernels`], for a loop that gains nothing from AVX-512. Those CPUs run the copy for AVX2, which saves
/// the time to compile a third, and its room in the library.
macro_rules! with_narrow_kernels {
    ($cpu:expr, $name:ident, |$kernels:ident| $work:expr) => {{
        $crate::base::simd::dispatch::apart!(@define $name);
        match $cpu.narrow_level() {
            $crate::base::simd::cpu::NarrowLevel::Portable($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::cpu::NarrowLevel::Avx2($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::cpu::NarrowLevel::Neon($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
        }
    }};
}
pub(crate) use with_narrow_kernels;

/// Evaluates `$work` with `$kernels` bound to the batch kernels of `$cpu`, or `$fallback` if it has none.
macro_rules! with_batch_kernels {
    ($cpu:expr, $name:ident, |$kernels:ident| $work:expr, $fallback:expr) => {{
        $crate::base::simd::dispatch::apart!(@define $name);
        match $cpu.level {
            $crate::base::simd::cpu::Level::Portable(_) => $fallback,
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::cpu::Level::Avx2($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::cpu::Level::Avx512($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::cpu::Level::Neon($kernels) => $crate::base::simd::dispatch::apart!(@call $kernels, $name, $work),
        }
    }};
}
pub(crate) use with_batch_kernels;
