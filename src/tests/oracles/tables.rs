//! Tables from any lists and from any counts.

use super::Target;
use crate::tests::reference::build::{annex_k, least_cost};
use crate::tests::reference::huffman::{Counts, Lists};
use crate::tests::support::library::lists_of;
use crate::tests::support::rng::Rng;
use crate::tests::support::tables::{self, symbols};
use crate::{Build, ErrorKind, Table};

pub const TARGET: Target = Target { name: "tables", check, example, large_example: None };

fn example(rng: &mut Rng) -> Vec<u8> {
    let mut counts = [0; 256];
    for _ in 0..=rng.piece(255) {
        counts[rng.below(255)] += 1;
    }
    let lists = if rng.one_in(4) { tables::all_ones } else { rng.pick(&tables::LEGAL) }(0, 0, &counts);
    [&lists.bits[..], &lists.huffval].concat()
}

/// Takes the bytes as BITS and HUFFVAL, and then as counts of one byte each with a scale that reaches 2^64.
fn check(rng: &mut Rng, bytes: &[u8]) {
    if let Some((bits, huffval)) = bytes.split_first_chunk() {
        check_lists(&Lists { bits: *bits, huffval: huffval.to_vec() });
    }
    let (mut counts, spread) = ([0; 256], rng.pick(&[1, 4, 16, 32]));
    for (count, &byte) in counts.iter_mut().zip(bytes) {
        *count = u64::from(byte & 7) << (u32::from(byte >> 3) % spread * 61 / 31);
    }
    check_counts(&counts);
}

pub fn check_lists(lists: &Lists) {
    let table = Table::from_lists(&lists.bits, &lists.huffval);
    if !lists.is_code() || lists.huffval.is_empty() {
        return assert_eq!(table.unwrap_err().kind(), ErrorKind::Table);
    }
    let table = table.unwrap();
    assert_eq!((&lists_of(&table), table.has_all_ones_code()), (lists, lists.has_all_ones_code()));

    let codes: Vec<(u16, u8)> = lists.huffcode().into_iter().zip(lists.huffsize()).collect();
    for symbol in 0..=255 {
        let own: Vec<_> =
            codes.iter().zip(&lists.huffval).filter(|(_, listed)| **listed == symbol).map(|(code, _)| *code).collect();
        match table.code(symbol) {
            Some(code) => assert!(own.contains(&(code.bits, code.length)), "the code of {symbol}"),
            None => assert_eq!(own, [], "the code of {symbol}"),
        }
    }

    // The answer changes only where a code's windows begin.
    let decoder = lists.decoder();
    let edges = codes.iter().flat_map(|&(code, size)| [code, code.wrapping_add(1)].map(|code| code << (16 - size)));
    for window in edges.flat_map(|edge| [edge, edge.wrapping_sub(1)]) {
        let mut length = 0;
        let symbol = decoder.decode(|| {
            length += 1;
            Ok((window >> (16 - length) & 1).into())
        });
        assert_eq!(table.symbol(window), symbol.ok().map(|symbol| (symbol, length)), "window {window:016b}");
    }
}

pub fn check_counts(counts: &Counts) {
    let [optimal, standard] = [Build::Optimal, Build::AnnexK].map(|build| Table::from_counts(counts, build));
    if *counts == [0; 256] {
        return assert_eq!([optimal, standard].map(|table| table.unwrap_err().kind()), [ErrorKind::Table; 2]);
    }
    assert_eq!(lists_of(&standard.unwrap()), annex_k(counts));
    let optimal = lists_of(&optimal.unwrap());
    assert!(optimal.is_code() && !optimal.has_all_ones_code());
    assert_eq!(optimal.cost(counts), least_cost(counts));
    let mut listed = optimal.huffval;
    listed.sort_unstable();
    assert_eq!(listed, symbols(counts).collect::<Vec<u8>>());
}
