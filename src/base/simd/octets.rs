//! Listing a batch's entries with a byte shuffle, at the levels that have no instruction for it: AVX2 and NEON.
//!
//! An *octet* is eight neighbouring zigzag positions of a block, which is one byte of its mask. That byte looks up the
//! shuffle which moves the octet's entries to the front of a vector.
//!
//! A loop over each block's positions would mispredict its end, and one over all octets would mostly shuffle zeros: a
//! block of a photo has something in two or three of its eight. So one loop goes through the occupied octets of eight
//! blocks, and ends only once for all of them.

use super::batch::{ByteBatch, ByteEntry, EntryList};
use crate::base::block::set_bits;

/// Their octets make one mask.
const BLOCKS_AT_ONCE: usize = 8;

/// A level that is little-endian, so that byte N of a mask is octet N.
pub(super) trait OctetKernels: Copy {
    /// Bit N says whether byte N is not zero.
    fn occupied_octets(self, octets: &[u8; 64]) -> u64;

    /// Makes eight entries, and rearranges their sixteen bytes as `shuffle` lists them.
    fn shuffled_entries(self, labels: &[u8; 8], values: &[i8; 8], shuffle: &Shuffle) -> [ByteEntry; 8];
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Shuffle(pub(super) [u8; 16]);

/// By byte: the numbers of its set bits, from the lowest up, and then zeros.
pub(super) static SET_BITS: [[u8; 8]; 256] = {
    let (mut lists, mut set) = ([[0; 8]; 256], 0_usize);
    while set < 256 {
        let (mut rest, mut rank) = (set, 0);
        while rest != 0 {
            lists[set][rank] = rest.trailing_zeros() as u8;
            (rest, rank) = (rest & (rest - 1), rank + 1);
        }
        set += 1;
    }
    lists
};

/// By the octet's byte of the mask. An entry has two bytes.
static SHUFFLES: [Shuffle; 256] = {
    let (mut shuffles, mut index) = ([Shuffle([0; 16]); 256], 0);
    while index < 256 * 16 {
        let (set, byte) = (index / 16, index % 16);
        shuffles[set].0[byte] = 2 * SET_BITS[set][byte / 2] + byte as u8 % 2;
        index += 1;
    }
    shuffles
};

/// The set bits of a byte. aarch64 can count them only by way of a vector.
static COUNTS: [u8; 256] = {
    let (mut counts, mut set) = ([0; 256], 0_usize);
    while set < 256 {
        counts[set] = set.count_ones() as u8;
        set += 1;
    }
    counts
};

#[inline(always)]
pub(super) fn list_entries(kernels: impl OctetKernels, batch: ByteBatch<'_>, entries: &mut EntryList) -> usize {
    let mut count = 0;
    for (number, positions) in batch.positions.as_chunks::<BLOCKS_AT_ONCE>().0.iter().enumerate() {
        let first = number * BLOCKS_AT_ONCE;
        if first >= batch.count {
            break;
        }
        // SAFETY: from `first` on, each list has eight blocks, which are integers without padding.
        let (sets, values, labels) = unsafe {
            (
                &*positions.as_ptr().cast::<[u8; 64]>(),
                &*batch.blocks.as_ptr().add(first).cast::<[[i8; 8]; 64]>(),
                &*batch.labels.as_ptr().add(first).cast::<[[u8; 8]; 64]>(),
            )
        };
        let in_use = u64::MAX >> (8 * (first + BLOCKS_AT_ONCE).saturating_sub(batch.count));
        for octet in set_bits(kernels.occupied_octets(sets) & in_use) {
            let set = usize::from(sets[octet]);
            let picked = kernels.shuffled_entries(&labels[octet], &values[octet], &SHUFFLES[set]);
            debug_assert!(count + picked.len() <= entries.len());
            // SAFETY: each earlier octet has added at most eight, and `entries` has room for eight of every octet.
            unsafe { entries.as_mut_ptr().add(count).cast::<[ByteEntry; 8]>().write(picked) };
            count += usize::from(COUNTS[set]);
        }
    }
    count
}
