//! The kernels for AVX2 with BMI2: Haswell, Zen and later.

use std::arch::x86_64::*;

use super::batch::{
    AC_LABEL, BatchKernels, BlockFacts, ByteBatch, ByteBlock, ByteEntry, EntryList, EntryListAfterOne, LABEL_BITS,
};
use super::kernels::{Features, Kernels};
use super::octets::{self, OctetKernels, Shuffle};
use super::portable::{self, WORDS_AT_ONCE};
use super::x86;
use crate::base::block::{Block, Order, OrderMap};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx2 {
    fast_deposit: bool,
}

impl Avx2 {
    #[cfg(any(test, fuzzing))]
    pub(super) fn with_deposit(self, is_fast: bool) -> Self {
        Self { fast_deposit: is_fast }
    }

    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt");
        present.then(|| Self { fast_deposit: x86::has_fast_deposit() })
    }
}

/// For each half of the zigzag, what it takes from a block that is packed to bytes: from its top half, the top half
/// with its 128-bit lanes swapped, and the same for the bottom. A byte shuffle cannot cross lanes.
type ZigzagShuffles = [[[u8; 32]; 4]; 2];

const fn zigzag_shuffles(order: Order) -> ZigzagShuffles {
    const NOTHING: u8 = 0x80;
    let (mut shuffles, index_of, mut position) = ([[[NOTHING; 32]; 4]; 2], order.indices(), 0);
    while position < 64 {
        // Packing puts the even rows of a half in the low lane, and the odd ones in the high lane.
        let (row, column) = (index_of[position] as usize / 8, index_of[position] % 8);
        let source = row / 4 * 2 + (row + position / 16) % 2;
        shuffles[position / 32][source][position % 32] = (row / 2 % 2 * 8) as u8 + column;
        position += 1;
    }
    shuffles
}

impl Avx2 {
    #[inline(always)]
    fn quarters(self, block: &Block) -> [__m256i; 4] {
        // SAFETY: a block is four vectors.
        unsafe { block.as_ptr().cast::<[__m256i; 4]>().read_unaligned() }
    }

    #[inline(always)]
    fn halves(self, bytes: &[u8; 64]) -> [__m256i; 2] {
        // SAFETY: the bytes are two vectors.
        unsafe { bytes.as_ptr().cast::<[__m256i; 2]>().read_unaligned() }
    }

    /// A block's values in zigzag order, saturated to bytes. What is not zero stays so.
    #[inline(always)]
    fn zigzag_bytes(self, quarters: [__m256i; 4], order: Order) -> [__m256i; 2] {
        static SHUFFLES: [ZigzagShuffles; 2] = [zigzag_shuffles(Order::Natural), zigzag_shuffles(Order::Zigzag)];
        const SWAP_LANES: i32 = 0b01_00_11_10;
        // SAFETY: `self` proves the features, and each shuffle is one vector.
        unsafe {
            let (top, bottom) =
                (_mm256_packs_epi16(quarters[0], quarters[1]), _mm256_packs_epi16(quarters[2], quarters[3]));
            let sources = [
                top,
                _mm256_permute4x64_epi64::<SWAP_LANES>(top),
                bottom,
                _mm256_permute4x64_epi64::<SWAP_LANES>(bottom),
            ];
            let mut halves = [_mm256_setzero_si256(); 2];
            for half in 0..2 {
                for source in 0..4 {
                    let shuffle = _mm256_loadu_si256(SHUFFLES[order as usize][half][source].as_ptr().cast());
                    halves[half] = _mm256_or_si256(halves[half], _mm256_shuffle_epi8(sources[source], shuffle));
                }
            }
            halves
        }
    }

    /// Bit N says whether byte N is `byte`.
    #[inline(always)]
    fn mask_of(self, [low, high]: [__m256i; 2], byte: i8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe {
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(low, _mm256_set1_epi8(byte)));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, _mm256_set1_epi8(byte)));
            u64::from(low as u32) | u64::from(high as u32) << 32
        }
    }
}

impl OctetKernels for Avx2 {
    #[inline(always)]
    fn occupied_octets(self, octets: &[u8; 64]) -> u64 {
        !self.mask_of(self.halves(octets), 0)
    }

    #[inline(always)]
    fn shuffled_entries(self, labels: &[u8; 8], values: &[i8; 8], shuffle: &Shuffle) -> [ByteEntry; 8] {
        // SAFETY: `self` proves the features. The loads have the sizes of their sources, and any bits are entries.
        unsafe {
            let entries = _mm_unpacklo_epi8(_mm_loadu_si64(labels.as_ptr()), _mm_loadu_si64(values.as_ptr().cast()));
            std::mem::transmute(_mm_shuffle_epi8(entries, _mm_loadu_si128(shuffle.0.as_ptr().cast())))
        }
    }
}

// SAFETY: a value exists only once the CPU has been found to have the features.
unsafe impl Kernels for Avx2 {
    const FEATURES: Features = Features::Avx2;

    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        let mut quarters = self.quarters(block);
        for quarter in quarters.iter_mut().filter(|_| bits != u16::MAX) {
            // SAFETY: `self` proves the features.
            *quarter = unsafe { _mm256_and_si256(_mm256_abs_epi16(*quarter), _mm256_set1_epi16(bits as i16)) };
        }
        !self.mask_of(self.zigzag_bytes(quarters, order.order), 0)
    }

    #[inline(always)]
    fn nth_set_bit(self, mask: u64, rank: u32) -> u64 {
        // SAFETY: `self` proves the features.
        if self.fast_deposit { unsafe { x86::nth_set_bit(mask, rank) } } else { portable::nth_set_bit(mask, rank) }
    }

    #[inline(always)]
    fn pick_bits(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves the features.
        if self.fast_deposit { unsafe { x86::pick_bits(bits, mask) } } else { portable::pick_bits(bits, mask) }
    }

    #[inline(always)]
    fn correct(self, block: &mut Block, order: &OrderMap, history: u64, corrections: u64, step: i16) {
        if !self.fast_deposit {
            return portable::correct(block, order, history, corrections, step);
        }
        // SAFETY: `self` proves the features. A block is four vectors, and `position_of` four half vectors.
        unsafe {
            let mask = _mm256_set1_epi64x(x86::corrected_positions(history, corrections) as i64);
            let bit_in_byte = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
            for quarter in 0..4 {
                // Each coefficient fetches the byte of the mask that holds its position, and tests its own bit.
                let positions = _mm_loadu_si128(order.position_of.as_ptr().cast::<__m128i>().add(quarter));
                let positions = _mm256_mullo_epi16(_mm256_cvtepu8_epi16(positions), _mm256_set1_epi16(0x0101));
                let seven = _mm256_set1_epi8(7);
                let byte = _mm256_shuffle_epi8(mask, _mm256_and_si256(_mm256_srli_epi16::<3>(positions), seven));
                let bit = _mm256_shuffle_epi8(bit_in_byte, _mm256_and_si256(positions, seven));
                let change =
                    _mm256_and_si256(_mm256_cmpeq_epi8(_mm256_and_si256(byte, bit), bit), _mm256_set1_epi16(step));
                let vector = block.as_mut_ptr().cast::<__m256i>().add(quarter);
                let values = _mm256_loadu_si256(vector);
                _mm256_storeu_si256(vector, _mm256_add_epi16(values, _mm256_sign_epi16(change, values)));
            }
        }
    }

    #[inline(always)]
    fn list_after_flag(self, words: &[u32; WORDS_AT_ONCE + 1], flag: u32, list: &mut [u32; WORDS_AT_ONCE]) -> usize {
        // SAFETY: `self` proves the features, and a vector can be loaded from the first word and from the second.
        unsafe {
            let at_top = _mm256_sll_epi32(
                _mm256_loadu_si256(words.as_ptr().cast()),
                _mm_cvtsi32_si128(flag.leading_zeros() as i32),
            );
            let flags = _mm256_movemask_ps(_mm256_castsi256_ps(at_top)) as u8;
            let picks = _mm256_cvtepu8_epi32(_mm_loadu_si64(octets::SET_BITS[usize::from(flags)].as_ptr()));
            let next = _mm256_loadu_si256(words[1..].as_ptr().cast());
            _mm256_storeu_si256(list.as_mut_ptr().cast(), _mm256_permutevar8x32_epi32(next, picks));
            flags.count_ones() as usize
        }
    }

    #[inline(always)]
    fn ff_mask(self, bytes: &[u8; 64]) -> u64 {
        self.mask_of(self.halves(bytes), -1)
    }
}

// SAFETY: `make_tokens` makes each index of LABEL_BITS and a size of at most 8.
unsafe impl BatchKernels for Avx2 {
    #[inline(always)]
    fn to_bytes(self, block: &Block, prediction: i16, order: Order, bytes: &mut ByteBlock) -> BlockFacts {
        let mut quarters = self.quarters(block);
        // SAFETY: `self` proves the features, and a block of bytes is two vectors.
        unsafe {
            let prediction = _mm256_zextsi128_si256(_mm_cvtsi32_si128((prediction as u16).into()));
            quarters[0] = _mm256_subs_epi16(quarters[0], prediction);
            let halves = self.zigzag_bytes(quarters, order);
            bytes.0.as_mut_ptr().cast::<[__m256i; 2]>().write(halves);
            let largest = _mm256_max_epu8(_mm256_abs_epi8(halves[0]), _mm256_abs_epi8(halves[1]));
            let may_saturate = _mm256_movemask_epi8(_mm256_add_epi8(largest, _mm256_set1_epi8(1))) != 0;
            BlockFacts { nonzero: !self.mask_of(halves, 0), may_saturate }
        }
    }

    #[inline(always)]
    fn list_entries(self, batch: ByteBatch<'_>, entries: &mut EntryList) -> usize {
        octets::list_entries(self, batch, entries)
    }

    #[inline(always)]
    fn make_tokens(self, entries: &EntryListAfterOne, count: usize, tokens: &mut [[u16; 2]]) {
        const AT_ONCE: usize = 16;
        /// The size of a magnitude is the greater of what its low and its high four bits look up.
        const SIZES: [[u8; 16]; 2] =
            [[0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4], [0, 5, 6, 6, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 8, 8]];
        const ONES_BY_SIZE: [u8; 16] = [0, 1, 3, 7, 15, 31, 63, 127, 255, 0, 0, 0, 0, 0, 0, 0];
        let count = count.next_multiple_of(AT_ONCE);
        let (entries, tokens) = (&entries[..count + 1], &mut tokens[..count]);
        for first in (0..count / AT_ONCE).map(|vector| vector * AT_ONCE) {
            // SAFETY: `self` proves the features. From `first` on there are seventeen entries and sixteen tokens.
            unsafe {
                let [low_sizes, high_sizes, ones]: [__m256i; 3] =
                    std::mem::transmute([[SIZES[0]; 2], [SIZES[1]; 2], [ONES_BY_SIZE; 2]]);
                let before = _mm256_loadu_si256(entries.as_ptr().add(first).cast());
                let entry = _mm256_loadu_si256(entries.as_ptr().add(first + 1).cast());
                let value = _mm256_srai_epi16::<8>(entry);
                let magnitude = _mm256_abs_epi16(value);
                let size = _mm256_max_epu8(
                    _mm256_shuffle_epi8(low_sizes, magnitude),
                    _mm256_shuffle_epi8(high_sizes, _mm256_srli_epi16::<4>(magnitude)),
                );
                let extra = _mm256_add_epi16(value, _mm256_srai_epi16::<15>(entry));
                let extra = _mm256_and_si256(extra, _mm256_shuffle_epi8(ones, size));
                // The run is the position less the one before, less one; which is the complement of the reverse.
                let run = _mm256_andnot_si256(_mm256_sub_epi16(before, entry), _mm256_set1_epi16(15));
                let run = _mm256_sign_epi16(run, _mm256_and_si256(entry, _mm256_set1_epi16(AC_LABEL.into())));
                let label = _mm256_or_si256(_mm256_and_si256(entry, _mm256_set1_epi16((LABEL_BITS & !15).into())), run);
                let index = _mm256_or_si256(_mm256_slli_epi16::<4>(label), size);
                let (even, odd) = (_mm256_unpacklo_epi16(index, extra), _mm256_unpackhi_epi16(index, extra));
                let fours = tokens.as_mut_ptr().add(first).cast::<__m128i>();
                _mm256_storeu2_m128i(fours.add(2), fours, even);
                _mm256_storeu2_m128i(fours.add(3), fours.add(1), odd);
            }
        }
    }
}
