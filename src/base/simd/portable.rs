//! The kernels in plain Rust, shaped so that the compiler can use whatever vectors the target has.

use crate::base::block::{Block, OrderMap, set_bits};

/// The 32-bit words in a vector of AVX2.
pub(crate) const WORDS_AT_ONCE: usize = 8;

/// Packs 64 bytes that are each 0 or 1 into as many bits.
#[inline(always)]
fn pack(flags: &[u8; 64]) -> [u8; 8] {
    let mut rows = [0; 8];
    for (row, flags) in rows.iter_mut().zip(flags.as_chunks::<8>().0) {
        // The product has the low bit of byte N at bit 56 + N.
        *row = (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
    rows
}

#[inline(always)]
pub(super) fn mask_where(block: &Block, order: &OrderMap, bits: u16) -> u64 {
    // Row Y gives bit Y of each column's byte, so that the rows are joined without a shuffle.
    let mut flags = [0_u8; 64];
    for (index, (flag, value)) in flags.iter_mut().zip(block).enumerate() {
        *flag = u8::from(value.unsigned_abs() & bits != 0).wrapping_neg() & 1 << (index / 8);
    }
    let columns = flags.as_chunks::<8>().0.iter().fold(0, |columns, row| columns | u64::from_le_bytes(*row));
    order.positions(columns.to_le_bytes())
}

#[inline(always)]
pub(super) fn compact(
    block: &Block,
    order: &OrderMap,
    mut mask: u64,
    tag: u8,
    values: &mut Block,
    positions: &mut [u8; 64],
) {
    // Overshooting the list costs less than a branch on its exact length, which is hard to predict.
    const GROUP: usize = 3;
    (values[0], positions[0], mask) = (block[0], tag, mask & !1);
    const { assert!(63 % GROUP == 0) };
    let mut first = 1;
    loop {
        for entry in (0..GROUP).map(|entry| first + entry) {
            let position = mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
            debug_assert!(entry < 64);
            // SAFETY: each entry takes one of at most 63 bits off the mask, and no group begins once it is empty, but
            // for the first. So the last group ends at entry 63 at the latest.
            unsafe {
                *values.get_unchecked_mut(entry) = block[order.index(position as usize)];
                *positions.get_unchecked_mut(entry) = position as u8 | tag;
            }
        }
        if mask == 0 {
            break;
        }
        first += GROUP;
    }
}

#[inline(always)]
pub(super) fn nth_set_bit(mut mask: u64, rank: u32) -> u64 {
    // Most ranks are small, and are served without a branch.
    for below in 0..3 {
        mask &= mask.wrapping_sub(u64::from(below < rank));
    }
    for _ in 3..rank {
        mask &= mask.wrapping_sub(1);
    }
    mask & mask.wrapping_neg()
}

#[inline(always)]
pub(super) fn pick_bits(bits: u64, mask: u64) -> u64 {
    let mut picked = 0;
    for position in set_bits(mask) {
        picked = picked << 1 | (bits >> position) & 1;
    }
    picked.wrapping_shl(mask.count_ones().wrapping_neg())
}

#[inline(always)]
pub(super) fn correct(block: &mut Block, order: &OrderMap, history: u64, mut coming: u64, step: i16) {
    for position in set_bits(history) {
        let value = &mut block[order.index(position)];
        let (change, sign) = (step & (coming as i64 >> 63) as i16, *value >> 15);
        *value = value.wrapping_add((change ^ sign).wrapping_sub(sign));
        coming <<= 1;
    }
}

#[inline(always)]
pub(super) fn list_after_flag(words: &[u32; WORDS_AT_ONCE + 1], flag: u32, list: &mut [u32; WORDS_AT_ONCE]) -> usize {
    // Every word is written, but only one that follows a flag stays.
    let mut count = 0;
    for index in 0..WORDS_AT_ONCE {
        list[count] = words[index + 1];
        count += usize::from(words[index] & flag != 0);
    }
    count
}

#[inline(always)]
pub(super) fn ff_mask(bytes: &[u8; 64]) -> u64 {
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(byte == 0xFF);
    }
    u64::from_le_bytes(pack(&flags))
}
