//! The kernels for AVX-512 with VBMI2: Ice Lake, Zen 4 and later.

use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::{Features, Kernels, x86};
use crate::block::{Block, Order, OrderMap};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512cd")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512bitalg")
            && is_x86_feature_detected!("gfni");
        present.then_some(Self(()))
    }

    #[inline(always)]
    fn halves(self, block: &Block) -> [__m512i; 2] {
        // SAFETY: `self` proves the features, and a block is two vectors.
        unsafe { [_mm512_loadu_si512(block.as_ptr().cast()), _mm512_loadu_si512(block[32..].as_ptr().cast())] }
    }
}

/// Where each zigzag position lies once a block is packed to bytes, which takes eight from each half in turn.
const fn packed_index_of(order: Order) -> [u8; 64] {
    let (mut indices, mut position) = (order.indices(), 0);
    while position < 64 {
        let index = indices[position];
        indices[position] = index % 32 / 8 * 16 + index / 32 * 8 + index % 8;
        position += 1;
    }
    indices
}

impl Kernels for Avx512 {
    const MASKS_AHEAD: usize = 1;
    const FEATURES: Features = Features::Avx512;

    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        static PACKED_INDEX_OF: [[u8; 64]; 2] = [packed_index_of(Order::Natural), packed_index_of(Order::Zigzag)];
        let mut halves = self.halves(block);
        // SAFETY: `self` proves the features, and a shuffle is one vector.
        unsafe {
            for half in halves.iter_mut().filter(|_| bits != u16::MAX) {
                *half = _mm512_and_si512(_mm512_abs_epi16(*half), _mm512_set1_epi16(bits as i16));
            }
            // Packing saturates, so what is not zero stays so.
            let shuffle = _mm512_loadu_si512(PACKED_INDEX_OF[order.order as usize].as_ptr().cast());
            let zigzag = _mm512_permutexvar_epi8(shuffle, _mm512_packs_epi16(halves[0], halves[1]));
            _mm512_test_epi8_mask(zigzag, zigzag)
        }
    }

    #[inline(always)]
    fn compact(self, block: &Block, order: &OrderMap, mask: u64, tag: u8, values: &mut Block, places: &mut [u8; 64]) {
        let [low, high] = self.halves(block);
        // SAFETY: `self` proves the features. `index_of`, `position_of` and `places` are one vector each, and `values` two.
        unsafe {
            let indices = _mm512_maskz_compress_epi8(mask, _mm512_loadu_si512(order.index_of.as_ptr().cast()));
            let counting = _mm512_loadu_si512(Order::Zigzag.map().position_of.as_ptr().cast());
            let tagged = _mm512_maskz_compress_epi8(mask, _mm512_or_si512(counting, _mm512_set1_epi8(tag as i8)));
            // Wide stores at any alignment are slow, and few blocks need the second half.
            let first = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(indices));
            _mm512_storeu_si512(values.as_mut_ptr().cast(), _mm512_permutex2var_epi16(low, first, high));
            _mm256_storeu_si256(places.as_mut_ptr().cast(), _mm512_castsi512_si256(tagged));
            if mask.count_ones() > 32 {
                let second = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(indices));
                _mm512_storeu_si512(values[32..].as_mut_ptr().cast(), _mm512_permutex2var_epi16(low, second, high));
                _mm256_storeu_si256(places[32..].as_mut_ptr().cast(), _mm512_extracti64x4_epi64::<1>(tagged));
            }
        }
    }

    #[inline(always)]
    fn nth_set_bit(self, mask: u64, rank: u32) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { x86::nth_set_bit(mask, rank) }
    }

    #[inline(always)]
    fn pick_bits(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { x86::pick_bits(bits, mask) }
    }

    #[inline(always)]
    fn correct(self, block: &mut Block, order: &OrderMap, history: u64, corrections: u64, step: i16) {
        // SAFETY: `self` proves the features; a block is two vectors, and `position_of` one.
        unsafe {
            let positions = _mm512_set1_epi64(x86::corrected_positions(history, corrections) as i64);
            let indices =
                _mm512_bitshuffle_epi64_mask(positions, _mm512_loadu_si512(order.position_of.as_ptr().cast()));
            for half in 0..2 {
                let place = block.as_mut_ptr().cast::<__m512i>().add(half);
                let values = _mm512_loadu_si512(place);
                let sign = _mm512_srai_epi16::<15>(values);
                let change = _mm512_sub_epi16(_mm512_xor_si512(_mm512_set1_epi16(step), sign), sign);
                _mm512_storeu_si512(
                    place,
                    _mm512_mask_add_epi16(values, (indices >> (32 * half)) as u32, values, change),
                );
            }
        }
    }

    #[inline(always)]
    fn ff_mask(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves the features, and the bytes are one vector.
        unsafe { _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes.as_ptr().cast()), _mm512_set1_epi8(-1)) }
    }
}
