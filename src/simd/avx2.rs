//! The kernels for AVX2 with BMI2: Haswell, Zen and later.

use std::arch::x86_64::*;

use super::x86_model::Model;
use super::{Features, Kernels, portable, x86};
use crate::block::{Block, Order, OrderMap};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx2 {
    fast_deposit: bool,
}

impl Avx2 {
    /// Every CPU with AVX-512 has these kernels too, and a fast PDEP.
    #[inline(always)]
    pub(super) fn within(_: super::avx512::Avx512) -> Self {
        Self { fast_deposit: true }
    }

    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt");
        present.then(|| Self { fast_deposit: Model::of_this_cpu().has_fast_deposit() })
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

impl Kernels for Avx2 {
    const FEATURES: Features = Features::Avx2;

    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        static SHUFFLES: [ZigzagShuffles; 2] = [zigzag_shuffles(Order::Natural), zigzag_shuffles(Order::Zigzag)];
        // SAFETY: `self` proves the features. A block is four vectors, and each shuffle one.
        unsafe {
            let mut quarters = [_mm256_setzero_si256(); 4];
            for (number, quarter) in quarters.iter_mut().enumerate() {
                *quarter = _mm256_loadu_si256(block.as_ptr().cast::<__m256i>().add(number));
                if bits != u16::MAX {
                    *quarter = _mm256_and_si256(_mm256_abs_epi16(*quarter), _mm256_set1_epi16(bits as i16));
                }
            }
            // Packing saturates, so what is not zero stays so.
            let (top, bottom) =
                (_mm256_packs_epi16(quarters[0], quarters[1]), _mm256_packs_epi16(quarters[2], quarters[3]));
            let sources = [
                top,
                _mm256_permute4x64_epi64::<0b01_00_11_10>(top),
                bottom,
                _mm256_permute4x64_epi64::<0b01_00_11_10>(bottom),
            ];
            let mut clear = 0;
            for (half, shuffles) in SHUFFLES[order.order as usize].iter().enumerate() {
                let mut zigzag = _mm256_setzero_si256();
                for (&source, shuffle) in sources.iter().zip(shuffles) {
                    zigzag = _mm256_or_si256(
                        zigzag,
                        _mm256_shuffle_epi8(source, _mm256_loadu_si256(shuffle.as_ptr().cast())),
                    );
                }
                clear |= u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(zigzag, _mm256_setzero_si256())) as u32)
                    << (32 * half);
            }
            !clear
        }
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
                let place = block.as_mut_ptr().cast::<__m256i>().add(quarter);
                let values = _mm256_loadu_si256(place);
                _mm256_storeu_si256(place, _mm256_add_epi16(values, _mm256_sign_epi16(change, values)));
            }
        }
    }

    #[inline(always)]
    fn ff_mask(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves the features, and the bytes are two vectors.
        unsafe {
            let (halves, ff) = (bytes.as_ptr().cast::<__m256i>(), _mm256_set1_epi8(-1));
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), ff));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves.add(1)), ff));
            u64::from(low as u32) | u64::from(high as u32) << 32
        }
    }
}
