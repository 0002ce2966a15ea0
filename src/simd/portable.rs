//! The kernels in plain Rust, shaped so that the compiler can use whatever vectors the target has.

use super::batch::{AC_LABEL, Entries, EntriesAfterOne, Entry, LABEL_BITS, NarrowBatch, NarrowBlock, Narrowed};
use super::{Features, Kernels};
use crate::block::{Block, Order, OrderMap, set_bits};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Portable;

impl Kernels for Portable {
    const FEATURES: Features = Features::Target;
}

/// Positions are listed this many at a time. To overshoot a list costs less than a branch on its exact length, which
/// is hard to predict.
const GROUP: usize = 3;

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
    let mut flags = [0; 64];
    for (flag, value) in flags.iter_mut().zip(block) {
        *flag = u8::from(value.unsigned_abs() & bits != 0);
    }
    order.positions(pack(&flags))
}

/// The bytes keep the order of the block.
#[inline(always)]
pub(super) fn narrow(block: &Block, prediction: i16, order: Order, narrow: &mut NarrowBlock) -> Narrowed {
    // The sum has a bit past the low eight unless the value fits a byte.
    let past_a_byte = |value: i16| value.wrapping_add(128) as u16;
    let difference = block[0].saturating_sub(prediction);
    let mut beyond = 0;
    for index in 0..64 {
        beyond |= past_a_byte(block[index]) & IS_AC[index];
    }
    for index in 0..64 {
        narrow.0[index] = block[index].clamp(i8::MIN.into(), i8::MAX.into()) as i8;
    }
    narrow.0[0] = difference as i8;
    Narrowed {
        nonzero: mask_where(block, order.map(), u16::MAX),
        may_saturate: beyond | past_a_byte(difference) > 0xFF,
    }
}

/// All ones for each of a block's values but the first.
const IS_AC: [u16; 64] = {
    let mut mask = [u16::MAX; 64];
    mask[0] = 0;
    mask
};

#[inline(always)]
pub(super) fn list_entries(batch: NarrowBatch<'_>, entries: &mut Entries) -> usize {
    let mut count = 0;
    for ((block, labels), &positions) in batch.blocks.iter().zip(batch.labels).zip(&batch.positions[..batch.count]) {
        let room: &mut [Entry; 64] = entries[count..].first_chunk_mut().expect("no block has more entries");
        room[0] = Entry { label: labels[0], value: block.0[0] };
        let mut rest = positions & !1;
        for group in room[1..].as_chunks_mut::<GROUP>().0 {
            for entry in group {
                let position = rest.trailing_zeros() as usize % 64;
                rest &= rest.wrapping_sub(1);
                *entry = Entry { label: labels[position], value: block.0[batch.order.index(position)] };
            }
            if rest == 0 {
                break;
            }
        }
        count += positions.count_ones() as usize;
    }
    count
}

/// How many bits are set in one of 0, 1, 3, … 255, in operations that every vector unit has on 16 bits.
#[inline(always)]
pub(super) fn size_of_ones(ones: u16) -> u16 {
    // Each mask has the powers of two whose exponent has one certain bit.
    let power = ones as i16 + 1;
    ((power & 0x0AA).min(1) + (power & 0x0CC).min(2) + (power & 0x0F0).min(4) + (power >> 5 & 8)) as u16
}

/// It works on a multiple of `AT_ONCE` entries, which costs less than a second loop for the rest.
#[inline(always)]
pub(super) fn make_tokens<const AT_ONCE: usize>(
    entries: &EntriesAfterOne,
    count: usize,
    tokens: &mut [[u16; 2]],
    size_of_ones: impl Fn(u16) -> u16,
) {
    let count = count.next_multiple_of(AT_ONCE);
    let (entries, tokens) = (&entries[..count + 1], &mut tokens[..count]);
    for index in 0..count {
        let (before, entry) = (entries[index].as_number(), entries[index + 1].as_number());
        let value = entry as i16 >> 8;
        let mut ones = value.unsigned_abs();
        for distance in [1, 2, 4] {
            ones |= ones >> distance;
        }
        let if_ac = u16::from(entry & u16::from(AC_LABEL) != 0).wrapping_neg();
        let run = entry.wrapping_sub(before).wrapping_sub(1) & 15 & if_ac;
        let label = entry & u16::from(LABEL_BITS & !15) | run;
        tokens[index] = [label << 4 | size_of_ones(ones) & 15, value.wrapping_add(value >> 15) as u16 & ones];
    }
}

#[inline(always)]
pub(super) fn compact(
    block: &Block,
    order: &OrderMap,
    mut mask: u64,
    tag: u8,
    values: &mut Block,
    places: &mut [u8; 64],
) {
    (values[0], places[0], mask) = (block[0], tag, mask & !1);
    for (values, places) in
        values[1..].as_chunks_mut::<GROUP>().0.iter_mut().zip(places[1..].as_chunks_mut::<GROUP>().0)
    {
        for (value, place) in values.iter_mut().zip(places) {
            let position = mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
            *value = block[order.index(position as usize)];
            *place = position as u8 | tag;
        }
        if mask == 0 {
            break;
        }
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
pub(super) fn ff_mask(bytes: &[u8; 64]) -> u64 {
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(byte == 0xFF);
    }
    u64::from_le_bytes(pack(&flags))
}
