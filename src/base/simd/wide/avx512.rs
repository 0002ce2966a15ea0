//! [`Wide`] as one AVX-512 vector.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Row, WIDTH, Wide, WideKernels, operators};
use crate::base::simd::avx512::Avx512;

#[derive(Clone, Copy)]
pub(crate) struct Zmm(__m512i);

impl WideKernels for Avx512 {
    type Wide = Zmm;

    #[inline(always)]
    fn load(self, numbers: &[u32]) -> Zmm {
        // SAFETY: `self` proves the features, and the slice is one vector.
        Zmm(unsafe { _mm512_loadu_si512(numbers[..WIDTH].as_ptr().cast()) })
    }
}

macro_rules! zip {
    ($left:expr, $right:expr, $function:expr) => {
        // SAFETY: the operands prove the features.
        Zmm(unsafe { $function($left.0, $right.0) })
    };
}

operators!(Zmm:
    Add add _mm512_add_epi32, Sub sub _mm512_sub_epi32, Shl shl _mm512_sllv_epi32, Shr shr _mm512_srlv_epi32,
    BitAnd bitand _mm512_and_epi32, BitOr bitor _mm512_or_epi32, BitXor bitxor _mm512_xor_epi32
);

impl Wide for Zmm {
    const LENGTH: usize = WIDTH;

    #[inline(always)]
    fn numbers(&self) -> &[u32] {
        // SAFETY: a vector is so many plain numbers.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(&self.0).cast(), WIDTH) }
    }

    #[inline(always)]
    fn shift_in(self, lower: Self, count: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_shldv_epi32(self.0, lower.0, count.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        zip!(self, other, _mm512_max_epi32)
    }

    #[inline(always)]
    fn where_greater(self, other: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_movm_epi32(_mm512_cmpgt_epi32_mask(self.0, other.0)) })
    }

    #[inline(always)]
    fn where_equal(self, other: Self) -> Self {
        // SAFETY: `self` proves the features.
        Self(unsafe { _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(self.0, other.0)) })
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_movepi32_mask(self.0) }.into()
    }

    #[inline(always)]
    fn pick(self, bytes: &[u8; 16]) -> Self {
        // SAFETY: `self` proves the features, and the bytes are a quarter of a vector.
        Self(unsafe { _mm512_shuffle_epi8(_mm512_broadcast_i32x4(_mm_loadu_si128(bytes.as_ptr().cast())), self.0) })
    }

    #[inline(always)]
    unsafe fn gather(self, table: *const u32) -> Self {
        // SAFETY: `self` proves the features, and the caller vouches for the indices.
        Self(unsafe { _mm512_i32gather_epi32::<4>(self.0, table.cast()) })
    }

    #[inline(always)]
    unsafe fn gather_be64(self, bytes: &[u8]) -> [Self; 2] {
        // SAFETY: `self` proves the features, and the caller vouches for the offsets.
        unsafe {
            let first = _mm512_i32gather_epi64::<1>(_mm512_castsi512_si256(self.0), bytes.as_ptr().cast());
            let second = _mm512_i32gather_epi64::<1>(_mm512_extracti64x4_epi64::<1>(self.0), bytes.as_ptr().cast());
            // Bytes 3 down to 0 of each eight, and then 7 down to 4.
            let high = transmute::<Row, __m512i>(std::array::from_fn(|n| 0x0001_0203 + 0x0808_0808 * n as u32));
            let low = _mm512_add_epi8(high, _mm512_set1_epi8(4));
            [Self(_mm512_permutex2var_epi8(first, high, second)), Self(_mm512_permutex2var_epi8(first, low, second))]
        }
    }

    #[inline(always)]
    fn transpose(rows: &[Self], mut take: impl FnMut(usize, Self)) {
        // SAFETY: the rows prove the features, and a vector is 64 plain bytes as a row is.
        unsafe {
            let early = transmute::<Row, __m512i>(std::array::from_fn(|n| (n / 2 + n % 2 * WIDTH) as u32));
            let late = _mm512_add_epi32(early, _mm512_set1_epi32(WIDTH as i32 / 2));
            // Interleaving the upper rows with the lower ones rotates the eight bits of each number's index by one.
            let mut rows: [Self; WIDTH] = *rows.first_chunk().expect("there is a row for each column");
            for _ in 0..4 {
                let before = rows;
                for row in 0..WIDTH / 2 {
                    let (upper, lower) = (before[row].0, before[row + WIDTH / 2].0);
                    rows[2 * row].0 = _mm512_permutex2var_epi32(upper, early, lower);
                    rows[2 * row + 1].0 = _mm512_permutex2var_epi32(upper, late, lower);
                }
            }
            for (number, column) in rows.into_iter().enumerate() {
                take(number, column);
            }
        }
    }
}
