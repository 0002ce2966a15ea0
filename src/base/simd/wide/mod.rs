//! Vectors of 32-bit numbers, at the levels that have gathers.
//!
//! Their portable twin is a whole loop, as plain arrays in their stead take three times as long as that does.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::ops::{Add, BitAnd, BitOr, BitXor, Shl, Shr, Sub};

use super::Kernels;

/// The most numbers in a vector.
pub(crate) const WIDTH: usize = 16;
pub(crate) type Row = [u32; WIDTH];

pub(crate) trait WideKernels: Kernels {
    type Wide: Wide;

    /// The first of `numbers`, as many as a vector holds.
    fn load(self, numbers: &[u32]) -> Self::Wide;
}

/// Only [`WideKernels::load`] makes one, so it proves the CPU's features as the kernels do.
///
/// Sums wrap. Shifts are by less than 32.
pub(crate) trait Wide:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<Output = Self>
    + Shr<Output = Self>
{
    /// The numbers in it, which divides [`WIDTH`].
    const LENGTH: usize;

    fn numbers(&self) -> &[u32];

    /// Shifts left, and lets the top bits of `lower` follow.
    fn shift_in(self, lower: Self, count: Self) -> Self;

    /// The greater, with both taken as signed.
    fn max(self, other: Self) -> Self;

    /// All ones where it is the greater, with both taken as signed, and 0 elsewhere.
    fn where_greater(self, other: Self) -> Self;

    /// All ones where the two are equal, and 0 elsewhere.
    fn where_equal(self, other: Self) -> Self;

    /// `set` where it is all ones, and `clear` where it is 0.
    #[inline(always)]
    fn select(self, set: Self, clear: Self) -> Self {
        clear ^ ((clear ^ set) & self)
    }

    /// Bit N is the top bit of number N.
    fn signs(self) -> u64;

    /// Replaces each byte with the one that its low four bits index. Its top bit must be clear.
    fn pick(self, bytes: &[u8; 16]) -> Self;

    /// # Safety
    /// Each number must be an index into `table`, and below 2^31.
    unsafe fn gather(self, table: *const u32) -> Self;

    /// The eight bytes at each offset, most significant first, as a high and a low half.
    ///
    /// # Safety
    /// They must lie within `bytes`, below 2^31.
    unsafe fn gather_be64(self, bytes: &[u8]) -> [Self; 2];

    /// Turns the first [`LENGTH`](Self::LENGTH) rows into columns, and gives each to `take` with its number.
    fn transpose(rows: &[Self], take: impl FnMut(usize, Self));
}

/// Implements each operator by the module's `zip!`, which applies a function to two values.
#[cfg(target_arch = "x86_64")]
macro_rules! operators {
    ($type:ty: $($operator:ident $method:ident $function:expr),+) => {$(
        impl std::ops::$operator for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                zip!(self, other, $function)
            }
        }
    )+};
}
#[cfg(target_arch = "x86_64")]
use operators;

/// A level whose gathers are to be used. On a target that has none, no value of this type exists.
#[derive(Clone, Copy)]
pub(crate) enum WideCpu {
    #[cfg(target_arch = "x86_64")]
    Avx2(super::avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(super::avx512::Avx512),
}

impl super::Cpu {
    pub(crate) fn wide(self) -> Option<WideCpu> {
        match self.level {
            #[cfg(target_arch = "x86_64")]
            super::Level::Avx2(kernels) => Some(WideCpu::Avx2(kernels)),
            #[cfg(target_arch = "x86_64")]
            super::Level::Avx512(kernels) => Some(WideCpu::Avx512(kernels)),
            _ => None,
        }
        .filter(|_| self.is_wide())
    }
}

/// Evaluates `$work` with `$kernels` bound to the kernels of a [`WideCpu`], in a function called `$name`.
macro_rules! with_wide_kernels {
    ($cpu:expr, $name:ident, |$kernels:ident| $work:expr) => {
        match $cpu {
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::wide::WideCpu::Avx2($kernels) => $crate::base::simd::apart!($kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::wide::WideCpu::Avx512($kernels) => $crate::base::simd::apart!($kernels, $name, $work),
        }
    };
}
pub(crate) use with_wide_kernels;
