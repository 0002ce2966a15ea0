//! The kernels for NEON, which every aarch64 CPU has.
//!
//! NEON can look bytes up in a table of four vectors, which is a whole block once it is saturated to bytes. It lacks
//! x86's move of a vector's signs into a mask, and PDEP and PEXT.

use std::arch::aarch64::*;

use super::batch::{
    AC_LABEL, BatchKernels, BlockFacts, ByteBatch, ByteBlock, ByteEntry, EntryList, EntryListAfterOne, LABEL_BITS,
};
use super::kernels::{Features, Kernels};
use super::octets::{self, OctetKernels, Shuffle};
use super::portable;
use crate::base::block::{Block, Order, OrderMap};

/// With fewer coefficients in a block's history, the portable loop corrects them in fewer instructions.
const MIN_CORRECTIONS_BY_VECTOR: u32 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Neon(());

/// Each byte's own bit of a mask.
const WEIGHTS: u64 = u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        // The kernels take byte N of a number for its bits from 8N on.
        cfg!(all(target_feature = "neon", target_endian = "little")).then_some(Self(()))
    }

    #[inline(always)]
    fn rows(self, block: &Block) -> [int16x8_t; 8] {
        // SAFETY: a block is eight vectors.
        unsafe { block.as_ptr().cast::<[int16x8_t; 8]>().read_unaligned() }
    }

    #[inline(always)]
    fn quarters(self, bytes: &[u8; 64]) -> [uint8x16_t; 4] {
        // SAFETY: the bytes are four vectors.
        unsafe { bytes.as_ptr().cast::<[uint8x16_t; 4]>().read_unaligned() }
    }

    /// A block's values in zigzag order, saturated to bytes. What is not zero stays so.
    #[inline(always)]
    fn zigzag_bytes(self, rows: [int16x8_t; 8], order: &OrderMap) -> [uint8x16_t; 4] {
        // SAFETY: `self` proves the features.
        unsafe {
            let [a, b, c, d] =
                [0, 2, 4, 6].map(|row| vreinterpretq_u8_s8(vqmovn_high_s16(vqmovn_s16(rows[row]), rows[row + 1])));
            self.quarters(&order.index_of).map(|indices| vqtbl4q_u8(uint8x16x4_t(a, b, c, d), indices))
        }
    }

    /// Bit N says whether byte N is all ones. Each is that or 0.
    #[inline(always)]
    fn mask_of(self, flags: [uint8x16_t; 4]) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe {
            let [a, b, c, d] = flags.map(|flags| vandq_u8(flags, vreinterpretq_u8_u64(vdupq_n_u64(WEIGHTS))));
            let fours = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        }
    }

    #[inline(always)]
    fn nonzero_mask(self, bytes: [uint8x16_t; 4]) -> u64 {
        // SAFETY: `self` proves the features.
        self.mask_of(bytes.map(|bytes| unsafe { vtstq_u8(bytes, bytes) }))
    }
}

// SAFETY: a value exists only once the CPU has been found to have the features.
unsafe impl Kernels for Neon {
    const FEATURES: Features = Features::Neon;

    #[inline(always)]
    fn mask_where(self, block: &Block, order: &OrderMap, bits: u16) -> u64 {
        let mut rows = self.rows(block);
        for row in rows.iter_mut().filter(|_| bits != u16::MAX) {
            // SAFETY: `self` proves the features.
            *row = unsafe { vandq_s16(vabsq_s16(*row), vdupq_n_s16(bits as i16)) };
        }
        self.nonzero_mask(self.zigzag_bytes(rows, order))
    }

    /// A coefficient's correction is the bit at its *rank*: the number of positions of `history` below its own.
    #[inline(always)]
    fn correct(self, block: &mut Block, order: &OrderMap, history: u64, corrections: u64, step: i16) {
        if history.count_ones() < MIN_CORRECTIONS_BY_VECTOR {
            return portable::correct(block, order, history, corrections, step);
        }
        // SAFETY: `self` proves the features, and a block is eight vectors.
        unsafe {
            let table = |bytes: u64| vreinterpretq_u8_u64(vdupq_n_u64(bytes));
            // Byte N of the product sums the counts of the bytes below N.
            let counts = vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(history))));
            let ranks_of_bytes = table(counts.wrapping_mul(0x0101_0101_0101_0100));
            let (history, corrections, seven) = (table(history), table(corrections.reverse_bits()), vdupq_n_u8(7));
            for (quarter, positions) in self.quarters(&order.position_of).into_iter().enumerate() {
                let (byte, bit) = (vshrq_n_u8::<3>(positions), vqtbl1q_u8(table(WEIGHTS), vandq_u8(positions, seven)));
                let neighbours = vqtbl1q_u8(history, byte);
                let below = vcntq_u8(vandq_u8(neighbours, vsubq_u8(bit, vdupq_n_u8(1))));
                let rank = vaddq_u8(vqtbl1q_u8(ranks_of_bytes, byte), below);
                let is_set = vtstq_u8(
                    vqtbl1q_u8(corrections, vshrq_n_u8::<3>(rank)),
                    vqtbl1q_u8(table(WEIGHTS), vandq_u8(rank, seven)),
                );
                let flags = vandq_u8(is_set, vtstq_u8(neighbours, bit));
                for (half, flags) in [vzip1q_u8(flags, flags), vzip2q_u8(flags, flags)].into_iter().enumerate() {
                    let row = block.as_mut_ptr().add(16 * quarter + 8 * half);
                    let values = vld1q_s16(row);
                    let away_from_zero =
                        vbslq_s16(vcltzq_s16(values), vdupq_n_s16(step.wrapping_neg()), vdupq_n_s16(step));
                    vst1q_s16(row, vaddq_s16(values, vandq_s16(away_from_zero, vreinterpretq_s16_u8(flags))));
                }
            }
        }
    }

    #[inline(always)]
    fn ff_mask(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves the features.
        self.mask_of(self.quarters(bytes).map(|bytes| unsafe { vceqq_u8(bytes, vdupq_n_u8(0xFF)) }))
    }
}

impl OctetKernels for Neon {
    #[inline(always)]
    fn occupied_octets(self, octets: &[u8; 64]) -> u64 {
        self.nonzero_mask(self.quarters(octets))
    }

    #[inline(always)]
    fn shuffled_entries(self, labels: &[u8; 8], values: &[i8; 8], shuffle: &Shuffle) -> [ByteEntry; 8] {
        // SAFETY: `self` proves the features. The loads have the sizes of their sources, and any bits are entries.
        unsafe {
            let [labels, values] =
                [labels.as_ptr(), values.as_ptr().cast()].map(|bytes| vcombine_u8(vld1_u8(bytes), vdup_n_u8(0)));
            std::mem::transmute(vqtbl1q_u8(vzip1q_u8(labels, values), vld1q_u8(shuffle.0.as_ptr())))
        }
    }
}

// SAFETY: `make_tokens` makes each index of LABEL_BITS and a size of at most 8.
unsafe impl BatchKernels for Neon {
    #[inline(always)]
    fn to_bytes(self, block: &Block, prediction: i16, order: Order, bytes: &mut ByteBlock) -> BlockFacts {
        let mut rows = self.rows(block);
        // SAFETY: `self` proves the features, and a block of bytes is four vectors.
        unsafe {
            rows[0] = vqsubq_s16(rows[0], vsetq_lane_s16::<0>(prediction, vdupq_n_s16(0)));
            let zigzag = self.zigzag_bytes(rows, order.map());
            bytes.0.as_mut_ptr().cast::<[uint8x16_t; 4]>().write(zigzag);
            let [a, b, c, d] = zigzag.map(|bytes| vqabsq_s8(vreinterpretq_s8_u8(bytes)));
            let largest = vmaxvq_s8(vmaxq_s8(vmaxq_s8(a, b), vmaxq_s8(c, d)));
            BlockFacts { nonzero: self.nonzero_mask(zigzag), may_saturate: largest == i8::MAX }
        }
    }

    #[inline(always)]
    fn list_entries(self, batch: ByteBatch<'_>, entries: &mut EntryList) -> usize {
        octets::list_entries(self, batch, entries)
    }

    #[inline(always)]
    fn make_tokens(self, entries: &EntryListAfterOne, count: usize, tokens: &mut [[u16; 2]]) {
        const AT_ONCE: usize = 16;
        let count = count.next_multiple_of(AT_ONCE);
        let (entries, tokens) = (&entries[..count + 1], &mut tokens[..count]);
        for first in (0..count / AT_ONCE).map(|vector| vector * AT_ONCE) {
            // SAFETY: `self` proves the features. From `first` on there are seventeen entries and sixteen tokens.
            unsafe {
                let uint8x16x2_t(before, _) = vld2q_u8(entries.as_ptr().add(first).cast());
                let uint8x16x2_t(label, value) = vld2q_u8(entries.as_ptr().add(first + 1).cast());
                let value = vreinterpretq_s8_u8(value);
                let zeros = vclzq_s8(vabsq_s8(value));
                let ones = vshlq_u8(vdupq_n_u8(0xFF), vnegq_s8(zeros));
                let extra = vandq_u8(vreinterpretq_u8_s8(vsraq_n_s8::<7>(value, value)), ones);
                // The run is the position less the one before, less one; which is the complement of the reverse.
                let run = vbicq_u8(vtstq_u8(label, vdupq_n_u8(AC_LABEL)), vsubq_u8(before, label));
                let symbol = vsliq_n_u8::<4>(vcntq_u8(ones), run);
                let table = vshrq_n_u8::<4>(vandq_u8(label, vdupq_n_u8(LABEL_BITS)));
                vst4q_u8(tokens.as_mut_ptr().add(first).cast(), uint8x16x4_t(symbol, table, extra, vdupq_n_u8(0)));
            }
        }
    }
}
