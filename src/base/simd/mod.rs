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
mod cache;
pub(crate) mod cpu;
pub(crate) mod dispatch;
pub(crate) mod kernels;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod octets;
mod portable;
mod remembered;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use cache::{StreamingStores, prefetch};
pub use cpu::Cpu;
pub(crate) use dispatch::{with_batch_kernels, with_kernels, with_narrow_kernels};
pub(crate) use kernels::{Kernels, Portable};
pub(crate) use portable::WORDS_AT_ONCE;

#[cfg(test)]
mod tests;
