//! Sixteen 32-bit numbers that are worked on at once, at the levels that have gathers.
//!
//! Their portable twin is a whole loop, as plain arrays in their place take three times as long as that does.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::ops::{Add, BitAnd, BitOr, BitXor, Shl, Shr, Sub};

use super::Kernels;

pub(crate) const WIDTH: usize = 16;
pub(crate) type Row = [u32; WIDTH];
pub(crate) type Square = [Row; WIDTH];

pub(crate) trait WideKernels: Kernels {
    type Wide: Wide;

    fn load(self, row: &Row) -> Self::Wide;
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
    fn row(self) -> Row;

    /// Shifts left, and lets the top bits of `lower` follow.
    fn shift_in(self, lower: Self, count: Self) -> Self;

    /// The greater, with both taken as signed.
    fn max(self, other: Self) -> Self;

    /// All ones where the top bit is set, and 0 elsewhere.
    fn where_negative(self) -> Self;

    /// Bit N is the top bit of number N.
    fn signs(self) -> u64;

    /// The byte that each number indexes, modulo 16.
    fn pick(self, bytes: &[u8; 16]) -> Self;

    /// # Safety
    /// Each number must be an index into `table`, and below 2^31.
    unsafe fn gather(self, table: *const u32) -> Self;

    /// The eight bytes at each offset, most significant first, as a high and a low half.
    ///
    /// # Safety
    /// They must lie within `bytes`, below 2^31.
    unsafe fn gather_be64(self, bytes: &[u8]) -> [Self; 2];

    /// Turns rows into columns.
    fn transpose(rows: &[Self; WIDTH]) -> Square;
}

/// Implements each operator by the module's `zip!`, which applies a function to the parts of two values.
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
            $crate::simd::wide::WideCpu::Avx2($kernels) => $crate::simd::apart!($kernels, $name, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::wide::WideCpu::Avx512($kernels) => $crate::simd::apart!($kernels, $name, $work),
        }
    };
}
pub(crate) use with_wide_kernels;
