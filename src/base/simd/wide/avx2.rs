//! [`Wide`] as one AVX2 vector.

use std::arch::x86_64::*;

use super::{Wide, WideKernels, operators};
use crate::base::simd::avx2::Avx2;

#[derive(Clone, Copy)]
pub(crate) struct Ymm(__m256i);

impl WideKernels for Avx2 {
    type Wide = Ymm;

    #[inline(always)]
    fn load(self, numbers: &[u32]) -> Ymm {
        // SAFETY: `self` proves the features, and the slice is one vector.
        Ymm(unsafe { _mm256_loadu_si256(numbers[..Ymm::LENGTH].as_ptr().cast()) })
    }
}

macro_rules! zip {
    ($left:expr, $right:expr, $function:expr) => {
        // SAFETY: the operands prove the features.
        Ymm(unsafe { $function($left.0, $right.0) })
    };
}

operators!(Ymm:
    Add add _mm256_add_epi32, Sub sub _mm256_sub_epi32, Shl shl _mm256_sllv_epi32, Shr shr _mm256_srlv_epi32,
    BitAnd bitand _mm256_and_si256, BitOr bitor _mm256_or_si256, BitXor bitxor _mm256_xor_si256
);

impl Wide for Ymm {
    const LENGTH: usize = 8;

    #[inline(always)]
    fn numbers(&self) -> &[u32] {
        // SAFETY: a vector is so many plain numbers.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(&self.0).cast(), Self::LENGTH) }
    }

    #[inline(always)]
    fn shift_in(self, lower: Self, count: Self) -> Self {
        // SAFETY: `self` proves the features.
        let [one, all_but_one] = unsafe { [Self(_mm256_set1_epi32(1)), Self(_mm256_set1_epi32(31))] };
        self << count | lower >> one >> (count ^ all_but_one)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        zip!(self, other, _mm256_max_epi32)
    }

    #[inline(always)]
    fn where_greater(self, other: Self) -> Self {
        zip!(self, other, _mm256_cmpgt_epi32)
    }

    #[inline(always)]
    fn where_equal(self, other: Self) -> Self {
        zip!(self, other, _mm256_cmpeq_epi32)
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(self.0)) as u64 }
    }

    #[inline(always)]
    fn pick(self, bytes: &[u8; 16]) -> Self {
        // SAFETY: `self` proves the features, and the bytes are half a vector.
        Self(unsafe {
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast())), self.0)
        })
    }

    #[inline(always)]
    unsafe fn gather(self, table: *const u32) -> Self {
        // SAFETY: `self` proves the features, and the caller vouches for the indices.
        Self(unsafe { _mm256_i32gather_epi32::<4>(table.cast(), self.0) })
    }

    #[inline(always)]
    unsafe fn gather_be64(self, bytes: &[u8]) -> [Self; 2] {
        // SAFETY: `self` proves the features, and the caller vouches for the offsets.
        unsafe {
            // The last shuffles stay within 128 bits, so the loads are of offsets 0, 1, 4, 5 and 2, 3, 6, 7.
            let offsets = _mm256_permute4x64_epi64::<0b11_01_10_00>(self.0);
            let first = _mm256_i32gather_epi64::<1>(bytes.as_ptr().cast(), _mm256_castsi256_si128(offsets));
            let second = _mm256_i32gather_epi64::<1>(bytes.as_ptr().cast(), _mm256_extracti128_si256::<1>(offsets));
            let highs_then_lows = _mm_setr_epi8(3, 2, 1, 0, 11, 10, 9, 8, 7, 6, 5, 4, 15, 14, 13, 12);
            let first = _mm256_shuffle_epi8(first, _mm256_broadcastsi128_si256(highs_then_lows));
            let second = _mm256_shuffle_epi8(second, _mm256_broadcastsi128_si256(highs_then_lows));
            [Self(_mm256_unpacklo_epi64(first, second)), Self(_mm256_unpackhi_epi64(first, second))]
        }
    }

    #[inline(always)]
    fn transpose(rows: &[Self], mut take: impl FnMut(usize, Self)) {
        // SAFETY: the rows prove the features.
        unsafe {
            // Four rows are two squares of four by four, one in each half. Those are turned first.
            let mut turned = [[rows[0].0; 4]; 2];
            for (turned, rows) in turned.iter_mut().zip(rows[..Self::LENGTH].as_chunks::<4>().0) {
                let [a, b, c, d] = [rows[0].0, rows[1].0, rows[2].0, rows[3].0];
                let early = [_mm256_unpacklo_epi32(a, c), _mm256_unpacklo_epi32(b, d)];
                let late = [_mm256_unpackhi_epi32(a, c), _mm256_unpackhi_epi32(b, d)];
                for (pair, [even, odd]) in [early, late].into_iter().enumerate() {
                    (turned[2 * pair], turned[2 * pair + 1]) =
                        (_mm256_unpacklo_epi32(even, odd), _mm256_unpackhi_epi32(even, odd));
                }
            }
            for (column, (upper, lower)) in turned[0].into_iter().zip(turned[1]).enumerate() {
                take(column, Self(_mm256_permute2x128_si256::<0x20>(upper, lower)));
                take(column + 4, Self(_mm256_permute2x128_si256::<0x31>(upper, lower)));
            }
        }
    }
}
