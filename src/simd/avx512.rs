//! The kernels for AVX-512 with VBMI2: Ice Lake, Zen 4 and later.

use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::batch::{Entries, EntriesAfterOne, NarrowBatch, NarrowBlock, Narrowed};
use super::{Features, Kernels, portable, x86};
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

    /// A block's values in zigzag order, saturated to bytes. What is not zero stays so.
    #[inline(always)]
    fn zigzag_bytes(self, [low, high]: [__m512i; 2], order: Order) -> __m512i {
        static PACKED_INDEX_OF: [[u8; 64]; 2] = [packed_index_of(Order::Natural), packed_index_of(Order::Zigzag)];
        // SAFETY: `self` proves the features, and a shuffle is one vector.
        unsafe {
            let shuffle = _mm512_loadu_si512(PACKED_INDEX_OF[order as usize].as_ptr().cast());
            _mm512_permutexvar_epi8(shuffle, _mm512_packs_epi16(low, high))
        }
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
    const FEATURES: Features = Features::Avx512;

    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        let mut halves = self.halves(block);
        // SAFETY: `self` proves the features.
        unsafe {
            for half in halves.iter_mut().filter(|_| bits != u16::MAX) {
                *half = _mm512_and_si512(_mm512_abs_epi16(*half), _mm512_set1_epi16(bits as i16));
            }
            let zigzag = self.zigzag_bytes(halves, order.order);
            _mm512_test_epi8_mask(zigzag, zigzag)
        }
    }

    #[inline(always)]
    fn narrow(self, block: &Block, prediction: i16, order: Order, narrow: &mut NarrowBlock) -> Narrowed {
        let [low, high] = self.halves(block);
        // SAFETY: `self` proves the features, and a narrow block is one vector.
        unsafe {
            let prediction = _mm512_zextsi128_si512(_mm_cvtsi32_si128((prediction as u16).into()));
            let zigzag = self.zigzag_bytes([_mm512_subs_epi16(low, prediction), high], order);
            _mm512_storeu_si512(narrow.0.as_mut_ptr().cast(), zigzag);
            let may_saturate = _mm512_cmpge_epu8_mask(_mm512_abs_epi8(zigzag), _mm512_set1_epi8(i8::MAX)) != 0;
            Narrowed { nonzero: _mm512_test_epi8_mask(zigzag, zigzag), may_saturate }
        }
    }

    #[inline(always)]
    fn list_entries(self, batch: NarrowBatch<'_>, entries: &mut Entries) -> usize {
        /// For each half of a block's entries, where their bytes lie in a vector of labels and one of values.
        static INTERLEAVED: [[u8; 64]; 2] = {
            let (mut indices, mut byte) = ([[0; 64]; 2], 0);
            while byte < 128 {
                indices[byte / 64][byte % 64] = (byte / 2 + byte % 2 * 64) as u8;
                byte += 1;
            }
            indices
        };
        let mut count = 0;
        for ((block, labels), &positions) in batch.blocks.iter().zip(batch.labels).zip(&batch.positions[..batch.count])
        {
            debug_assert!(count + 64 <= entries.len());
            // SAFETY: `self` proves the features, and each source is one vector. Every earlier block has added at most
            // 64 entries, so two more vectors fit.
            unsafe {
                let labels = _mm512_maskz_compress_epi8(positions, _mm512_loadu_si512(labels.as_ptr().cast()));
                let values = _mm512_maskz_compress_epi8(positions, _mm512_loadu_si512(block.0.as_ptr().cast()));
                let [first, second] = INTERLEAVED.as_ptr().cast::<[__m512i; 2]>().read_unaligned();
                let room = entries.as_mut_ptr().add(count).cast::<__m512i>();
                _mm512_storeu_si512(room, _mm512_permutex2var_epi8(labels, first, values));
                // Wide stores at any alignment are slow, and few blocks need the second half.
                if positions.count_ones() > 32 {
                    _mm512_storeu_si512(room.add(1), _mm512_permutex2var_epi8(labels, second, values));
                }
            }
            count += positions.count_ones() as usize;
        }
        count
    }

    #[inline(always)]
    fn make_tokens(self, entries: &EntriesAfterOne, count: usize, tokens: &mut [[u16; 2]]) {
        portable::make_tokens::<32>(entries, count, tokens, |ones| ones.count_ones() as u16);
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
