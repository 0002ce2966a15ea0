//! The kernels for AVX-512 with VBMI2: Ice Lake, Zen 4 and later.

use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::batch::{
    AC_LABEL, BatchKernels, BlockFacts, ByteBatch, ByteBlock, EntryList, EntryListAfterOne, LABEL_BITS,
};
use super::kernels::{Features, Kernels};
use super::x86;
use crate::base::block::{Block, Order, OrderMap};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx512 {
    pub(super) avx2: Avx2,
    pub(super) fast_gathers: bool,
}

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let avx2 = Avx2::detect()?;
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512cd")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512bitalg")
            && is_x86_feature_detected!("gfni");
        present.then(|| Self { avx2, fast_gathers: x86::has_fast_gathers() })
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

// SAFETY: a value exists only once the CPU has been found to have the features.
unsafe impl Kernels for Avx512 {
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
    fn compact(
        self,
        block: &Block,
        order: &OrderMap,
        mask: u64,
        tag: u8,
        values: &mut Block,
        positions: &mut [u8; 64],
    ) {
        let [low, high] = self.halves(block);
        // SAFETY: `self` proves the features. `index_of`, `position_of` and `positions` are one vector each, and
        // `values` two.
        unsafe {
            let indices = _mm512_maskz_compress_epi8(mask, _mm512_loadu_si512(order.index_of.as_ptr().cast()));
            let counting = _mm512_loadu_si512(Order::Zigzag.map().position_of.as_ptr().cast());
            let tagged = _mm512_maskz_compress_epi8(mask, _mm512_or_si512(counting, _mm512_set1_epi8(tag as i8)));
            // Wide stores at any alignment are slow, and few blocks need the second half.
            let first = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(indices));
            _mm512_storeu_si512(values.as_mut_ptr().cast(), _mm512_permutex2var_epi16(low, first, high));
            _mm256_storeu_si256(positions.as_mut_ptr().cast(), _mm512_castsi512_si256(tagged));
            if mask.count_ones() > 32 {
                let second = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(indices));
                _mm512_storeu_si512(values[32..].as_mut_ptr().cast(), _mm512_permutex2var_epi16(low, second, high));
                _mm256_storeu_si256(positions[32..].as_mut_ptr().cast(), _mm512_extracti64x4_epi64::<1>(tagged));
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
                let vector = block.as_mut_ptr().cast::<__m512i>().add(half);
                let values = _mm512_loadu_si512(vector);
                let sign = _mm512_srai_epi16::<15>(values);
                let change = _mm512_sub_epi16(_mm512_xor_si512(_mm512_set1_epi16(step), sign), sign);
                _mm512_storeu_si512(
                    vector,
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

// SAFETY: `make_tokens` makes each index of LABEL_BITS and a size of at most 8.
unsafe impl BatchKernels for Avx512 {
    #[inline(always)]
    fn to_bytes(self, block: &Block, prediction: i16, order: Order, bytes: &mut ByteBlock) -> BlockFacts {
        let [low, high] = self.halves(block);
        // SAFETY: `self` proves the features, and a block of bytes is one vector.
        unsafe {
            let prediction = _mm512_zextsi128_si512(_mm_cvtsi32_si128((prediction as u16).into()));
            let zigzag = self.zigzag_bytes([_mm512_subs_epi16(low, prediction), high], order);
            _mm512_storeu_si512(bytes.0.as_mut_ptr().cast(), zigzag);
            let may_saturate = _mm512_cmpge_epu8_mask(_mm512_abs_epi8(zigzag), _mm512_set1_epi8(i8::MAX)) != 0;
            BlockFacts { nonzero: _mm512_test_epi8_mask(zigzag, zigzag), may_saturate }
        }
    }

    #[inline(always)]
    fn list_entries(self, batch: ByteBatch<'_>, entries: &mut EntryList) -> usize {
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
    fn make_tokens(self, entries: &EntryListAfterOne, count: usize, tokens: &mut [[u16; 2]]) {
        const AT_ONCE: usize = 32;
        /// For each half of the tokens, where their numbers lie in a vector of indices and one of extra bits.
        static INTERLEAVED: [[u16; 32]; 2] = {
            let (mut indices, mut number) = ([[0; 32]; 2], 0);
            while number < 64 {
                indices[number / 32][number % 32] = (number / 2 + number % 2 * 32) as u16;
                number += 1;
            }
            indices
        };
        let count = count.next_multiple_of(AT_ONCE);
        let (entries, tokens) = (&entries[..count + 1], &mut tokens[..count]);
        for first in (0..count / AT_ONCE).map(|vector| vector * AT_ONCE) {
            // SAFETY: `self` proves the features. From `first` on there are 33 entries and 32 tokens.
            unsafe {
                let before = _mm512_loadu_si512(entries.as_ptr().add(first).cast());
                let entry = _mm512_loadu_si512(entries.as_ptr().add(first + 1).cast());
                let value = _mm512_srai_epi16::<8>(entry);
                let mut ones = _mm512_abs_epi16(value);
                ones = _mm512_or_si512(ones, _mm512_srli_epi16::<1>(ones));
                ones = _mm512_or_si512(ones, _mm512_srli_epi16::<2>(ones));
                ones = _mm512_or_si512(ones, _mm512_srli_epi16::<4>(ones));
                let extra = _mm512_and_si512(_mm512_add_epi16(value, _mm512_srai_epi16::<15>(entry)), ones);
                // The run is the position less the one before, less one; which is the complement of the reverse. For
                // DC, the reverse is taken as all ones.
                let is_ac = _mm512_test_epi16_mask(entry, _mm512_set1_epi16(AC_LABEL.into()));
                let reverse = _mm512_mask_sub_epi16(_mm512_set1_epi16(-1), is_ac, before, entry);
                let run = _mm512_andnot_si512(reverse, _mm512_set1_epi16(15));
                let label = _mm512_or_si512(_mm512_and_si512(entry, _mm512_set1_epi16((LABEL_BITS & !15).into())), run);
                let index = _mm512_or_si512(_mm512_slli_epi16::<4>(label), _mm512_popcnt_epi16(ones));
                for (half, order) in INTERLEAVED.iter().enumerate() {
                    let pairs = _mm512_permutex2var_epi16(index, _mm512_loadu_si512(order.as_ptr().cast()), extra);
                    _mm512_storeu_si512(tokens.as_mut_ptr().add(first + half * AT_ONCE / 2).cast(), pairs);
                }
            }
        }
    }
}
