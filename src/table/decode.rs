//! Decoding by look-up: the next few bits give a symbol's whole length, its run and its value at once.
//!
//! A look-up has an [`Entry`] for each value of the next [`LOOKUP_BITS`] bits:
//!
//! ```text
//!  byte     0         1         2   3
//!       | length | advance |    bias    |
//! ```
//!
//! Take the standard luminance AC table, and the bits `1100 0 ...`. The code `1100` means a run of 1 and a size of 1,
//! and the extra bit 0 then means -1. The entry has `length` 5, for the code and the extra bit, and `advance` 2, for
//! the run and the value. The five bits are 24 as a number, so `bias` is -25: adding it to them gives the value.
//!
//! One bias serves all extra bits that start with the same one, which is the sign. So the index need hold only the
//! code and the sign, and the symbol may be longer than the index.

use std::sync::atomic::{AtomicU64, Ordering};

use super::symbol::{Alphabet, EOB, Meaning};
use super::{Code, Table};
use crate::base::error::Result;
use crate::base::memory;

/// Fewer bits send too many symbols the slow way, and more no longer fit the first-level cache.
pub(crate) const LOOKUP_BITS: u32 = 11;

/// No usual entry of a look-up for lanes takes more bits, so that one load of the data serves a scalar lane for
/// several steps. Longer symbols are rare, and take the slow way. The long entries below have no such limit.
pub(crate) const MAX_SEQUENTIAL_ENTRY: u32 = 18;

// Codes too long for the index start with many 1 bits (T.81 Annex C). So a second list, of *long* entries, covers
// the bits that start with seven 1s, by a longer index. Less an offset, that index goes on where the usual one
// would enter this range: usual indices are 0..2032, and long ones 2032..3056. A vector lane takes the greater of the
// two, and needs no branch.
const LEADING_ONES: u32 = 7;
/// The longest code, and a sign.
pub(crate) const LONG_BITS: u32 = 17;
/// The first usual index whose bits the long entries cover too.
pub(crate) const FIRST_LONG: usize = (1 << LOOKUP_BITS) - (1 << (LOOKUP_BITS - LEADING_ONES));
/// The same point, as a number of [`LONG_BITS`].
const FIRST_LONG_WINDOW: usize = FIRST_LONG << (LONG_BITS - LOOKUP_BITS);
pub(crate) const LONG_INDEX_OFFSET: u32 = (FIRST_LONG_WINDOW - FIRST_LONG) as u32;
pub(crate) const ALL_ENTRIES: usize = (1 << LONG_BITS) - LONG_INDEX_OFFSET as usize;

/// In [`Step::advance`]: the block ends after this step.
pub(crate) const ENDS_BLOCK: u8 = 128;
/// As [`Entry::advance`]: the look-up does not know, so ask [`DecodeTable::resolve`]. From position -1 it
/// leads to 64, and from 62 to 127: always past the block, and never to [`ENDS_BLOCK`]. So a loop finds it with the
/// test that it makes anyway.
pub(crate) const UNKNOWN: u8 = 65;
const _: () = assert!(UNKNOWN - 1 > 63 && 62 + UNKNOWN < ENDS_BLOCK);

/// What one look-up passes: a symbol with its extra bits, perhaps with the EOB after it; or several AC symbols whose
/// values are not wanted.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The bits taken, at most 32.
    pub(crate) length: u32,
    /// The run plus one, and perhaps [`ENDS_BLOCK`]. ZRL and EOB step onto a position, and put zero there.
    pub(crate) advance: u32,
    pub(crate) value: i16,
}

#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub(crate) struct Entry {
    /// As in [`Step`].
    pub(crate) length: u8,
    pub(crate) advance: u8,
    /// The value, less all `length` bits read as a number.
    pub(crate) bias: u16,
}

impl Entry {
    pub(crate) const UNKNOWN: Self = Self { length: 1, advance: UNKNOWN, bias: 0 };

    /// The four bytes as a little-endian number.
    #[inline(always)]
    pub(crate) fn number(self) -> u32 {
        let [low, high] = self.bias.to_le_bytes();
        u32::from_le_bytes([self.length, self.advance, low, high])
    }

    /// The entry that gives `step` from this window.
    pub(crate) fn giving(step: Step, window: u64) -> Self {
        let bits = window.wrapping_shr(step.length.wrapping_neg()) as u16;
        Self { length: step.length as u8, advance: step.advance as u8, bias: (step.value as u16).wrapping_sub(bits) }
    }

    /// `window` holds the coming bits from its top bit down.
    #[inline(always)]
    pub(crate) fn step(self, window: u64) -> Step {
        let length = u32::from(self.length);
        let value = (window.wrapping_shr(length.wrapping_neg()) as u16).wrapping_add(self.bias);
        Step { length, advance: self.advance.into(), value: value as i16 }
    }
}

/// Why some bits are no symbol.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Undecodable {
    NoSuchCode,
    CannotOccur { symbol: u8, length: u8 },
}

/// What a look-up is made from.
#[derive(Clone, Copy)]
pub(crate) struct DecodeSpec<'a> {
    pub(crate) table: &'a Table,
    pub(crate) alphabet: Alphabet,
    /// The AC table of the same block. A symbol and its EOB then take one step where both fit the index. Only such a
    /// look-up can serve the lanes.
    pub(crate) eob_from: Option<&'a Table>,
}

impl DecodeSpec<'_> {
    fn eob(self) -> Option<Code> {
        self.eob_from.and_then(|table| table.code(EOB))
    }
}

/// Whole symbols that follow each other.
#[derive(Clone, Copy)]
struct Series {
    bits: u32,
    length: u32,
    advance: u8,
}

pub(crate) struct DecodeTable {
    entries: [Entry; 1 << LOOKUP_BITS],
    /// Each stands for exactly one symbol.
    long_entries: [Entry; ALL_ENTRIES - FIRST_LONG],
    table: Table,
    alphabet: Alphabet,
    eob: Option<Code>,
    /// Whether the usual entries keep to [`MAX_SEQUENTIAL_ENTRY`].
    pub(crate) is_for_lanes: bool,
    /// No other look-up has it, and it is never 0. So a copy of the entries can be known to be current.
    pub(crate) serial: u64,
}

/// The symbols of a table that can occur, shortest code first.
fn meanings(table: &Table, alphabet: Alphabet) -> impl Iterator<Item = (Code, Meaning)> {
    table.codes().filter_map(move |(symbol, code)| Some((code, alphabet.meaning(symbol)?)))
}

fn advance_of(meaning: Meaning) -> u8 {
    meaning.run.map_or(1 + ENDS_BLOCK, |run| run + 1)
}

impl DecodeTable {
    fn new(spec: DecodeSpec<'_>) -> Self {
        let DecodeSpec { table, alphabet, .. } = spec;
        static MADE: AtomicU64 = AtomicU64::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed) + 1;
        let mut lookup = Self {
            entries: [Entry::UNKNOWN; _],
            long_entries: [Entry::UNKNOWN; _],
            table: table.clone(),
            alphabet,
            eob: spec.eob(),
            is_for_lanes: spec.eob_from.is_some(),
            serial,
        };
        for (code, meaning) in meanings(table, alphabet) {
            lookup.enter_symbol(code, meaning);
        }
        if lookup.skips_values() {
            lookup.enter_series(table, Series { bits: 0, length: 0, advance: 0 });
        }
        lookup
    }

    /// Whether an entry may pass several AC symbols, and lose their values.
    pub(crate) fn skips_values(&self) -> bool {
        matches!(self.alphabet, Alphabet::SkippedAc { .. })
    }

    fn enter_symbol(&mut self, code: Code, meaning: Meaning) {
        let (extra_bits, advance) = (u32::from(meaning.extra_bits), advance_of(meaning));
        let (first, length) = (u32::from(code.bits) << extra_bits, u32::from(code.length) + extra_bits);
        let entry = |bits: u32, length: u32, advance: u8, extra: u32| Entry {
            length: length as u8,
            advance,
            bias: meaning.value(extra).wrapping_sub(bits as u16),
        };
        let sign_bits = u32::from(meaning.is_signed());
        for sign in 0..=sign_bits {
            let (extra, known) = (sign << extra_bits >> 1, u32::from(code.length) + sign_bits);
            let (prefix, entry) =
                (u32::from(code.bits) << sign_bits | sign, entry(first | extra, length, advance, extra));
            self.enter(prefix, known, entry);
            let long = |prefix: u32| ((prefix << (LONG_BITS - known)) as usize).saturating_sub(FIRST_LONG_WINDOW);
            self.long_entries[long(prefix)..long(prefix + 1)].fill(entry);
        }
        let Some(eob) = self.eob.filter(|_| meaning.run.is_some()) else { return };
        let with_eob = length + u32::from(eob.length);
        for extra in (0..1 << extra_bits).take_while(|_| with_eob <= LOOKUP_BITS) {
            let bits = (first | extra) << eob.length | u32::from(eob.bits);
            self.enter(bits, with_eob, entry(bits, with_eob, advance | ENDS_BLOCK, extra));
        }
    }

    /// Where no value is wanted, one entry passes as many symbols as have their codes in the index. This enters
    /// every series that goes on from `before`.
    fn enter_series(&mut self, table: &Table, before: Series) {
        let room = LOOKUP_BITS - before.length;
        for (code, meaning) in meanings(table, self.alphabet).take_while(|(code, _)| u32::from(code.length) <= room) {
            let (prefix, known) =
                (before.bits << code.length | u32::from(code.bits), before.length + u32::from(code.length));
            let length = known + u32::from(meaning.extra_bits);
            let advance = match meaning.run {
                Some(run) if before.advance + run >= 63 => continue,
                Some(run) => before.advance + run + 1,
                // An EOB by itself steps onto the next position. One after other symbols stays on the last of them.
                None => before.advance.max(1) | ENDS_BLOCK,
            };
            self.enter(prefix, known, Entry { length: length as u8, advance, bias: 0 });
            for extra in (0..1 << meaning.extra_bits).take_while(|_| meaning.run.is_some() && length < LOOKUP_BITS) {
                self.enter_series(table, Series { bits: prefix << meaning.extra_bits | extra, length, advance });
            }
        }
    }

    /// Gives the entry to every index that starts with the `known` bits of `prefix`.
    fn enter(&mut self, prefix: u32, known: u32, entry: Entry) {
        if let Some(free) = LOOKUP_BITS.checked_sub(known)
            && (!self.is_for_lanes || u32::from(entry.length) <= MAX_SEQUENTIAL_ENTRY)
        {
            self.entries[(prefix as usize) << free..][..1 << free].fill(entry);
        }
    }

    /// By the usual index, and by the long one from [`FIRST_LONG`] on.
    pub(crate) fn entries(&self) -> (&[Entry], &[Entry]) {
        (&self.entries, &self.long_entries)
    }

    #[inline(always)]
    pub(crate) fn entry(&self, window: u64) -> Entry {
        self.entries[(window >> (64 - LOOKUP_BITS)) as usize]
    }

    /// Decodes exactly one symbol, whatever its length. `window` must hold 32 bits.
    #[inline(always)]
    pub(crate) fn resolve(&self, window: u64) -> std::result::Result<Step, Undecodable> {
        let long_index = ((window >> (64 - LONG_BITS)) as usize).wrapping_sub(FIRST_LONG_WINDOW);
        if let Some(entry) = self.long_entries.get(long_index).filter(|entry| entry.advance != UNKNOWN) {
            return Ok(entry.step(window));
        }
        let (symbol, length) = self.table.symbol((window >> 48) as u16).ok_or(Undecodable::NoSuchCode)?;
        let meaning = self.alphabet.meaning(symbol).ok_or(Undecodable::CannotOccur { symbol, length })?;
        let extra = ((window << length) >> 32 >> (32 - meaning.extra_bits)) as u32;
        let (length, advance) = ((length + meaning.extra_bits).into(), advance_of(meaning).into());
        Ok(Step { length, advance, value: meaning.value(extra) as i16 })
    }

    /// The length of the code that starts `window`, or 0.
    pub(crate) fn code_length(&self, window: u64) -> u8 {
        self.table.symbol((window >> 48) as u16).map_or(0, |(_, length)| length)
    }
}

/// The look-ups of one file or scan. Those of the last one are kept, as tiles and video frames share their tables.
#[derive(Default)]
pub(crate) struct DecodeTables {
    list: Vec<DecodeTable>,
    in_use: usize,
}

impl DecodeTables {
    pub(crate) fn start_over(&mut self) {
        self.in_use = 0;
    }

    pub(crate) fn as_slice(&self) -> &[DecodeTable] {
        &self.list[..self.in_use]
    }

    /// The index of the look-up for `spec`.
    pub(crate) fn add(&mut self, spec: DecodeSpec<'_>) -> Result<usize> {
        let (eob, is_for_lanes) = (spec.eob(), spec.eob_from.is_some());
        let fits = |made: &DecodeTable| {
            made.alphabet == spec.alphabet
                && (made.eob, made.is_for_lanes) == (eob, is_for_lanes)
                && made.table == *spec.table
        };
        // A scan has at most eight, and searching further back would make many scans quadratic.
        if let Some(index) = (self.in_use.saturating_sub(8)..self.in_use).find(|&index| fits(&self.list[index])) {
            return Ok(index);
        }
        match self.list.get_mut(self.in_use) {
            Some(old) if fits(old) => {}
            Some(old) => *old = DecodeTable::new(spec),
            None => memory::push(&mut self.list, DecodeTable::new(spec))?,
        }
        self.in_use += 1;
        Ok(self.in_use - 1)
    }
}
