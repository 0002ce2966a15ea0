//! Tables from counts. Both ways code one more symbol, which never occurs, and so keep the all-ones code free.

use std::cmp::Reverse;

use super::codes::{Code, Counts, Table};
use crate::base::error::{Error, ErrorKind, Result};

/// How to build a table from counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Build {
    /// The fewest bits that any legal JPEG code reaches, by package-merge.
    #[default]
    Optimal,
    /// T.81 K.2 step by step, which gives the table that libjpeg builds.
    AnnexK,
}

const MAX_LENGTH: usize = 16;
const RESERVED: usize = 256;
/// The symbols, and the reserved one.
const LEAVES: usize = 257;

/// The bytes that a table takes in a DHT segment, besides one for each symbol.
const TABLE_HEADER_BYTES: u64 = 17;

impl Table {
    /// A table with a code for each symbol whose count is not zero. No code is all 1 bits.
    ///
    /// # Errors
    /// [`ErrorKind::Table`] if every count is zero.
    pub fn from_counts(counts: &[u64; 256], build: Build) -> Result<Self> {
        if counts.iter().all(|&count| count == 0) {
            return Err(Error::new(ErrorKind::Table, "every count is zero, and a table needs at least one symbol"));
        }
        let lengths = match build {
            Build::Optimal => package_merge(counts),
            Build::AnnexK => huffman_depths(counts),
        };
        Ok(Self::from_lengths(counts, &lengths))
    }

    /// This and the functions below are not inlined, so that their arrays are not on the stack together.
    #[inline(never)]
    fn from_lengths(counts: &Counts, lengths: &[u16; LEAVES]) -> Self {
        let (mut keys, mut huffval) = ([0_u32; 256], [0_u8; 256]);
        let used = (0..256).filter(|&symbol| counts[symbol] != 0);
        let keys = fill(&mut keys, used.map(|symbol| u32::from(lengths[symbol]) << 8 | symbol as u32));
        keys.sort_unstable();
        Self::from_valid_lists(&bits_within_limit(lengths), fill(&mut huffval, keys.iter().map(|&key| key as u8)))
    }

    /// An optimal table for a file. Codes of one length cost the same bits, but those rich in 1 bits make more FF
    /// bytes, each of which is stuffed; so they go to the rarer symbols.
    #[inline(never)]
    pub(crate) fn for_file(counts: &Counts) -> Result<Self> {
        Self::from_counts(counts, Build::Optimal).map(|table| table.with_fewer_ffs(counts))
    }

    #[inline(never)]
    fn with_fewer_ffs(&self, counts: &Counts) -> Self {
        let risk = |code: Code| (code.bits.count_ones() + 2 * code.bits.trailing_ones()) as u8;
        let (mut by_risk, mut huffval, mut by_count) = ([0; 256], [0; 256], self.huffval);
        let by_risk = fill(
            &mut by_risk,
            self.codes()
                .zip(0..=u8::MAX)
                .map(|((_, code), index)| u32::from_be_bytes([0, code.length, risk(code), index])),
        );
        by_risk.sort_unstable();
        let by_count = &mut by_count[..by_risk.len()];
        by_count.sort_unstable_by_key(|&symbol| {
            (self.ehufsi[usize::from(symbol)], Reverse(counts[usize::from(symbol)]), symbol)
        });
        for (&key, &symbol) in by_risk.iter().zip(by_count.iter()) {
            huffval[usize::from(key as u8)] = symbol;
        }
        Self::from_valid_lists(&self.bits, &huffval[..by_risk.len()])
    }
}

/// Copies the items to the front of `room`, and returns that part.
fn fill<T>(room: &mut [T], items: impl Iterator<Item = T>) -> &mut [T] {
    let length = room.iter_mut().zip(items).map(|(spot, item)| *spot = item).count();
    &mut room[..length]
}

/// About the bits that the counted codes and their table would take in a file. The 16-bit limit is left out, which
/// makes this quick and changes little.
pub(crate) fn cost_in_bits(counts: &Counts) -> u64 {
    let (mut leaves, mut nodes) = ([0_u64; LEAVES], [0_u64; LEAVES]);
    let leaves = fill(&mut leaves, counts.iter().copied().filter(|&count| count != 0).chain([0]));
    leaves.sort_unstable();
    // Nodes are made in rising order, so the lightest is always at the front of one of two queues.
    let (mut leaf, mut node, mut bits) = (0, 0, 0);
    for made in 0..leaves.len() - 1 {
        for _ in 0..2 {
            if leaf < leaves.len() && (node == made || leaves[leaf] <= nodes[node]) {
                nodes[made] += leaves[leaf];
                leaf += 1;
            } else {
                nodes[made] += nodes[node];
                node += 1;
            }
        }
        bits += nodes[made];
    }
    bits + 8 * (TABLE_HEADER_BYTES + leaves.len() as u64 - 1)
}

/// The optimal lengths of at most 16 bits (Larmore and Hirschberg's package-merge).
#[inline(never)]
fn package_merge(counts: &Counts) -> [u16; LEAVES] {
    let count_of = |symbol: u16| counts.get(usize::from(symbol)).copied().unwrap_or(0);
    let mut leaves = [0; LEAVES];
    let leaves = fill(&mut leaves, (0..256).filter(|&symbol| count_of(symbol) != 0).chain([RESERVED as u16]));
    leaves.sort_unstable_by_key(|&symbol| (count_of(symbol), Reverse(symbol)));
    merge_levels(leaves, count_of)
}

/// `leaves` are the symbols, from the rarest up.
#[inline(never)]
fn merge_levels(leaves: &[u16], count_of: impl Fn(u16) -> u64) -> [u16; LEAVES] {
    /// A sum of counts near 2^64 needs more than 64 bits, and 128 would take much of a small stack.
    #[derive(Clone, Copy)]
    #[repr(C, packed(2))]
    struct Weight(u64, u16);

    // Each level merges the leaves with the pairs of the level below, and a bit says which of its items are leaves. Its
    // own pairs go to the front of the same array, and never reach those that are still to be read.
    let (mut is_leaf, mut pairs) =
        ([[0_u64; (2 * LEAVES).div_ceil(64)]; MAX_LENGTH], [Weight(0, 0); 3 * LEAVES / 2 + 1]);
    let (start, mut pair_count) = (leaves.len() / 2 + 1, 0);
    for is_leaf in &mut is_leaf {
        pairs.copy_within(..pair_count, start);
        let (mut leaf, mut pair, mut last) = (0, start, 0);
        for item in 0..leaves.len() + pair_count {
            let next_leaf = leaves.get(leaf).map_or(u128::MAX, |&symbol| count_of(symbol).into());
            let next_pair = pairs[..start + pair_count].get(pair);
            let next_pair = next_pair.map_or(u128::MAX, |&Weight(low, high)| u128::from(high) << 64 | u128::from(low));
            let (takes_leaf, weight) = (next_leaf <= next_pair, next_leaf.min(next_pair));
            is_leaf[item / 64] |= u64::from(takes_leaf) << (item % 64);
            (leaf, pair) = (leaf + usize::from(takes_leaf), pair + usize::from(!takes_leaf));
            if item % 2 == 1 {
                pairs[item / 2] = Weight((last + weight) as u64, ((last + weight) >> 64) as u16);
            }
            last = weight;
        }
        pair_count = (leaves.len() + pair_count) / 2;
    }

    // A leaf's length is the number of levels at which it is among the items taken.
    let mut lengths = [0; LEAVES];
    let mut taken = 2 * leaves.len() - 2;
    for is_leaf in is_leaf.iter().rev() {
        let whole_words: u32 = is_leaf[..taken / 64].iter().map(|word| word.count_ones()).sum();
        let taken_leaves = (whole_words + (is_leaf[taken / 64] & !(u64::MAX << (taken % 64))).count_ones()) as usize;
        for &symbol in &leaves[..taken_leaves] {
            lengths[usize::from(symbol)] += 1;
        }
        taken = 2 * (taken - taken_leaves);
    }
    lengths
}

/// CODESIZE of T.81 Figure K.1. Among equal counts the largest symbol is taken first.
#[inline(never)]
fn huffman_depths(counts: &Counts) -> [u16; LEAVES] {
    let mut weight = [1_u128; LEAVES];
    weight.iter_mut().zip(counts).for_each(|(weight, &count)| *weight = count.into());
    let mut root: [u16; LEAVES] = std::array::from_fn(|symbol| symbol as u16);
    let mut depths = [0; LEAVES];
    loop {
        let lightest = |other_than: Option<usize>| {
            let roots = (0..LEAVES).filter(|&symbol| weight[symbol] != 0 && Some(symbol) != other_than);
            roots.min_by_key(|&symbol| (weight[symbol], Reverse(symbol)))
        };
        let first = lightest(None);
        let (Some(first), Some(second)) = (first, lightest(first)) else { return depths };
        weight[first] += std::mem::take(&mut weight[second]);
        for (root, depth) in
            root.iter_mut().zip(&mut depths).filter(|(root, _)| [first, second].contains(&usize::from(**root)))
        {
            *root = first as u16;
            *depth += 1;
        }
    }
}

/// BITS for these lengths: shortened to 16 bits, and without the reserved code (T.81 Figures K.2 and K.3).
fn bits_within_limit(lengths: &[u16; LEAVES]) -> [u8; 16] {
    let mut codes = [0_u16; LEAVES + 1];
    for &length in lengths.iter().filter(|&&length| length != 0) {
        codes[usize::from(length)] += 1;
    }
    let longest_within = |codes: &[u16], limit: usize| codes[..=limit].iter().rposition(|&count| count != 0);
    for length in (MAX_LENGTH + 1..=LEAVES).rev() {
        while codes[length] > 0 {
            let shorter = longest_within(&codes, length - 2).expect("257 codes this long cannot fill a tree");
            codes[length] -= 2;
            codes[length - 1] += 1;
            codes[shorter + 1] += 2;
            codes[shorter] -= 1;
        }
    }
    let longest = longest_within(&codes, MAX_LENGTH).expect("the reserved symbol has a code");
    codes[longest] -= 1;
    std::array::from_fn(|index| codes[index + 1] as u8)
}
