//! Tables from counts. Both ways code one more symbol, which never occurs, and so keep the all-ones code free.

use std::cmp::Reverse;

use super::{Counts, Table};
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
        let mut huffval = [0_u8; 256];
        let used = fill(&mut huffval, (0..=255).filter(|&symbol| counts[usize::from(symbol)] != 0));
        used.sort_unstable_by_key(|&symbol| (lengths[usize::from(symbol)], symbol));
        Ok(Self::from_valid_lists(&bits_within_limit(&lengths), used))
    }

    /// An optimal table for a file. Codes of one length cost the same bits, but those rich in 1 bits make more FF
    /// bytes, each of which is stuffed; so they go to the rarer symbols.
    pub(crate) fn for_file(counts: &Counts) -> Result<Self> {
        let table = Self::from_counts(counts, Build::Optimal)?;
        let (mut by_risk, mut huffval) = ([(0, 0, 0); 256], [0; 256]);
        let by_risk = fill(
            &mut by_risk,
            table
                .codes()
                .enumerate()
                .map(|(index, (_, code))| (code.length, code.bits.count_ones() + 2 * code.bits.trailing_ones(), index)),
        );
        by_risk.sort_unstable();
        let mut by_count = table.huffval;
        let by_count = &mut by_count[..by_risk.len()];
        by_count.sort_unstable_by_key(|&symbol| {
            (table.ehufsi[usize::from(symbol)], Reverse(counts[usize::from(symbol)]), symbol)
        });
        for (&(_, _, index), &symbol) in by_risk.iter().zip(by_count.iter()) {
            huffval[index] = symbol;
        }
        Ok(Self::from_valid_lists(&table.bits, &huffval[..by_risk.len()]))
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
fn package_merge(counts: &Counts) -> [u16; LEAVES] {
    let mut leaves = [(0_u64, Reverse(0_usize)); LEAVES];
    let used = counts.iter().enumerate().filter(|&(_, &count)| count != 0);
    let leaves =
        fill(&mut leaves, used.map(|(symbol, &count)| (count, Reverse(symbol))).chain([(0, Reverse(RESERVED))]));
    leaves.sort_unstable();

    // Each level merges the leaves with the pairs of the level below. Sums of counts near 2^64 need the wider type.
    let mut is_leaf = [[false; 2 * LEAVES]; MAX_LENGTH];
    let (mut below, mut level) = (&mut [0_u128; 2 * LEAVES], &mut [0_u128; 2 * LEAVES]);
    let mut packages = 0;
    for is_leaf in &mut is_leaf {
        let (mut leaf, mut package) = (0, 0);
        for (weight, is_leaf) in level.iter_mut().zip(is_leaf).take(leaves.len() + packages) {
            let next_leaf = leaves.get(leaf).map_or(u128::MAX, |&(count, _)| count.into());
            let next_package = if package < packages { below[2 * package] + below[2 * package + 1] } else { u128::MAX };
            *is_leaf = next_leaf <= next_package;
            *weight = next_leaf.min(next_package);
            leaf += usize::from(*is_leaf);
            package += usize::from(!*is_leaf);
        }
        packages = (leaves.len() + packages) / 2;
        std::mem::swap(&mut below, &mut level);
    }

    // A leaf's length is the number of levels at which it is among the items taken.
    let mut lengths = [0; LEAVES];
    let mut taken = 2 * leaves.len() - 2;
    for is_leaf in is_leaf.iter().rev() {
        let taken_leaves = is_leaf[..taken].iter().filter(|&&is_leaf| is_leaf).count();
        for &(_, Reverse(symbol)) in &leaves[..taken_leaves] {
            lengths[symbol] += 1;
        }
        taken = 2 * (taken - taken_leaves);
    }
    lengths
}

/// CODESIZE of T.81 Figure K.1. Among equal counts the largest symbol is taken first.
fn huffman_depths(counts: &Counts) -> [u16; LEAVES] {
    let mut weight: [u128; LEAVES] = std::array::from_fn(|symbol| counts.get(symbol).map_or(1, |&count| count.into()));
    let mut root: [usize; LEAVES] = std::array::from_fn(|symbol| symbol);
    let mut depths = [0; LEAVES];
    loop {
        let lightest = |other_than: Option<usize>| {
            let roots = (0..LEAVES).filter(|&symbol| weight[symbol] != 0 && Some(symbol) != other_than);
            roots.min_by_key(|&symbol| (weight[symbol], Reverse(symbol)))
        };
        let first = lightest(None);
        let (Some(first), Some(second)) = (first, lightest(first)) else { return depths };
        weight[first] += std::mem::take(&mut weight[second]);
        for (root, depth) in root.iter_mut().zip(&mut depths).filter(|(root, _)| [first, second].contains(root)) {
            *root = first;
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
