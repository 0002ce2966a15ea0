//! Tables that no sensible encoder builds, each in the form of `Style::table`.

use super::rng::Rng;
use crate::tests::reference::build::annex_k;
use crate::tests::reference::huffman::{Counts, Lists};

pub type MakeTable = fn(usize, usize, &Counts) -> Lists;

/// Those that a file may legally hold.
pub const LEGAL: [MakeTable; 4] = [fitted, sixteen_bits, scrambled, eight_bits];

pub fn fitted(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    annex_k(counts)
}

pub fn symbols(counts: &Counts) -> impl Iterator<Item = u8> {
    (0..=255).filter(|&symbol| counts[usize::from(symbol)] > 0)
}

pub fn sixteen_bits(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    Lists::from_lengths(symbols(counts).map(|symbol| (symbol, 16)).collect())
}

/// The longest codes that a decode table knows together with their sign.
pub fn ten_bits(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    Lists::from_lengths(symbols(counts).map(|symbol| (symbol, 10)).collect())
}

/// Codes of one length give a decoder that starts in the wrong place the least help to synchronise.
pub fn eight_bits(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    Lists::from_lengths(symbols(counts).map(|symbol| (symbol, 8)).collect())
}

/// Codes of every length, with no regard to how often a symbol occurs.
pub fn scrambled(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    let mut rng = Rng(counts.iter().fold(0, |seed, count| seed.rotate_left(7) ^ count));
    annex_k(&counts.map(|count| if count > 0 { 1 << rng.below(40) } else { 0 }))
}

/// A full tree, in which the most frequent symbol has the forbidden code.
pub fn all_ones(_class: usize, _slot: usize, counts: &Counts) -> Lists {
    let mut symbols: Vec<u8> = symbols(counts).collect();
    if let [only] = symbols[..] {
        symbols.push(only ^ 1);
    }
    symbols.sort_by_key(|&symbol| counts[usize::from(symbol)]);
    let longest = symbols.len().next_power_of_two().ilog2() as usize;
    let shorter = (1 << longest) - symbols.len();
    Lists::from_lengths(
        symbols.iter().enumerate().map(|(i, &symbol)| (symbol, longest - usize::from(i < shorter))).collect(),
    )
}
