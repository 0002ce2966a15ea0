//! Decode tables: the next few bits give a symbol's whole length, its run and its value at once.
//!
//! A table has an [`Entry`] for each value of the next [`INDEX_BITS`] bits:
//!
//! ```text
//!  byte     0          1          2   3
//!       | length | increment |    bias    |
//! ```
//!
//! Take the standard luminance AC table, and the bits `1100 0 ...`. The code `1100` means a run of 1 and a size of 1,
//! and the extra bit 0 then means -1. The entry has `length` 5, for the code and the extra bit, and adds 2 to the
//! zigzag index k. The five bits are 24 as a number, so `bias` is -25: adding it to them gives the value.
//!
//! One bias serves all extra bits that start with the same one, which is the sign. So the index need hold only the
//! code and the sign, and the symbol may be longer than the index.

use super::codes::{Code, Table};
use super::symbol::{Alphabet, EOB, Meaning};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};

/// Fewer bits send too many symbols the slow way, and more no longer fit the first-level cache.
pub(crate) const INDEX_BITS: u32 = 11;

/// Codes too long for the index start with many 1 bits (T.81 Annex C). So a second list, of *long* entries, is indexed
/// by the bits that follow this many 1s. Both together reach the longest code and its sign.
pub(crate) const ESCAPE_BITS: u32 = 16 + 1 - INDEX_BITS;
const ESCAPE_PREFIX: u32 = (1 << ESCAPE_BITS) - 1;

/// Added to an increment: the block ends after this step.
pub(crate) const ENDS_BLOCK: i8 = 96;
/// The most that one entry adds to k. Its bits are others than those of [`ENDS_BLOCK`].
const MAX_INCREMENT: i8 = 31;
/// As an increment: the entry is no whole symbol, so ask [`DecodeTable::resolve`]. It leads out of the block from any
/// k, so a loop finds it with the test that it makes anyway.
pub(crate) const ESCAPE: i8 = -64;

/// What one entry passes: a symbol with its extra bits, perhaps with the EOB after it; or several AC symbols whose
/// values are not wanted.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The bits taken, at most 32.
    pub(crate) length: u32,
    /// The run plus one, and perhaps [`ENDS_BLOCK`]. ZRL and EOB step onto a k, and put zero there.
    pub(crate) increment: i32,
    pub(crate) value: i16,
}

#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub(crate) struct Entry {
    /// As in [`Step`].
    pub(crate) length: u8,
    pub(crate) increment: i8,
    /// The value, less all `length` bits read as a number.
    pub(crate) bias: u16,
}

impl Entry {
    /// For bits that the table cannot decode. With this length, a lane's round never fits its bit buffer.
    pub(crate) const UNKNOWN: Self = Self { length: 63, increment: ESCAPE, bias: 0 };
    /// The first half of a long code, with the value 0. A lane takes it as a step, and goes on in the long entries.
    const LONG_CODE: Self =
        Self { length: ESCAPE_BITS as u8, increment: ESCAPE, bias: (ESCAPE_PREFIX as u16).wrapping_neg() };

    /// The four bytes as a little-endian number.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn number(&self) -> u32 {
        // SAFETY: an entry is four plain bytes. Put together from its fields, the number would take three loads.
        let native = unsafe { std::ptr::from_ref(self).cast::<u32>().read() };
        if cfg!(target_endian = "little") {
            native
        } else {
            native << 16 | u32::from(((native >> 16) as u16).swap_bytes())
        }
    }

    /// `buffer` holds the coming bits from its top bit down.
    #[inline(always)]
    pub(crate) fn step(self, buffer: u64) -> Step {
        let length = u32::from(self.length);
        let value = (buffer.wrapping_shr(length.wrapping_neg()) as u16).wrapping_add(self.bias);
        Step { length, increment: self.increment.into(), value: value as i16 }
    }
}

/// Why some bits are no symbol.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Undecodable {
    NoSuchCode,
    CannotOccur { symbol: u8, length: u8 },
}

/// What a decode table is made from.
#[derive(Clone, Copy)]
pub(crate) struct DecodeSpec<'a> {
    pub(crate) table: &'a Table,
    pub(crate) alphabet: Alphabet,
    /// The AC table of the same block. A symbol and its EOB then take one step where both fit the index.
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
    increment: i8,
}

/// No increment in them is below [`ESCAPE`].
pub(crate) type Entries = [Entry; 1 << INDEX_BITS];

pub(crate) struct DecodeTable {
    entries: Entries,
    /// Each stands for the rest of exactly one symbol, after its first [`ESCAPE_BITS`].
    long_entries: Entries,
    table: Table,
    alphabet: Alphabet,
    eob: Option<Code>,
}

fn increment_of(meaning: Meaning) -> i8 {
    meaning.run.map_or(1 + ENDS_BLOCK, |run| run as i8 + 1)
}

/// Gives the entry to every index that starts with the `known` bits of `prefix`.
#[inline(always)]
fn enter(entries: &mut Entries, prefix: u32, known: u32, entry: Entry) {
    assert!(entry.increment >= ESCAPE);
    let Some(free) = INDEX_BITS.checked_sub(known) else { return };
    // Most codes are long, and a loop that is ready for any length would spend its time getting ready.
    match &mut entries[(prefix as usize) << free..][..1 << free] {
        [one] => *one = entry,
        [one, other] => (*one, *other) = (entry, entry),
        more => more.as_chunks_mut().0.fill([entry; 4]),
    }
}

impl DecodeTable {
    /// Appends a table that is still to be filled. It is made in place, as it is too large for a small stack.
    #[allow(unsafe_code)]
    fn push_blank(list: &mut Vec<Self>, spec: DecodeSpec<'_>) -> Result<()> {
        memory::reserve(list, 1)?;
        let new = list.spare_capacity_mut()[0].as_mut_ptr();
        // SAFETY: there is room for one more, and every field is written. Entries are integers, so zeros are values.
        unsafe {
            (&raw mut (*new).entries).write_bytes(0, 1);
            (&raw mut (*new).long_entries).write_bytes(0, 1);
            (&raw mut (*new).table).write(spec.table.clone());
            (&raw mut (*new).alphabet).write(spec.alphabet);
            (&raw mut (*new).eob).write(None);
            list.set_len(list.len() + 1);
        }
        Ok(())
    }

    fn fill(&mut self, spec: DecodeSpec<'_>) {
        (self.table, self.alphabet, self.eob) = (spec.table.clone(), spec.alphabet, spec.eob());
        self.entries.fill(Entry::UNKNOWN);
        self.long_entries.fill(Entry::UNKNOWN);
        enter(&mut self.entries, ESCAPE_PREFIX, ESCAPE_BITS, Entry::LONG_CODE);
        for (symbol, code) in spec.table.codes() {
            if let Some(meaning) = spec.alphabet.meaning(symbol) {
                self.enter_symbol(code, meaning);
            }
        }
        if matches!(spec.alphabet, Alphabet::SkippedAc { .. }) {
            self.enter_series(spec.table, Series { bits: 0, length: 0, increment: 0 });
        }
    }

    #[inline(always)]
    fn enter_symbol(&mut self, code: Code, meaning: Meaning) {
        let (extra_bits, increment) = (u32::from(meaning.extra_bits), increment_of(meaning));
        let (first, length) = (u32::from(code.bits) << extra_bits, u32::from(code.length) + extra_bits);
        let last_bits = |bits: u32, count: u32| bits & ((1 << count) - 1);
        let entry = |bits: u32, length: u32, increment: i8, extra: u32| Entry {
            length: length as u8,
            increment,
            bias: meaning.value(extra).wrapping_sub(bits as u16),
        };
        let sign_bits = u32::from(meaning.is_signed());
        for sign in 0..=sign_bits {
            let (extra, known) = (sign << extra_bits >> 1, u32::from(code.length) + sign_bits);
            let prefix = u32::from(code.bits) << sign_bits | sign;
            enter(&mut self.entries, prefix, known, entry(first | extra, length, increment, extra));
            if known > INDEX_BITS && prefix >> (known - ESCAPE_BITS) == ESCAPE_PREFIX {
                let (known, length) = (known - ESCAPE_BITS, length - ESCAPE_BITS);
                let rest = entry(last_bits(first | extra, length), length, increment, extra);
                enter(&mut self.long_entries, last_bits(prefix, known), known, rest);
            }
        }
        let Some(eob) = self.eob.filter(|_| meaning.run.is_some()) else { return };
        let with_eob = length + u32::from(eob.length);
        for extra in (0..1 << extra_bits).take_while(|_| with_eob <= INDEX_BITS) {
            let bits = (first | extra) << eob.length | u32::from(eob.bits);
            enter(&mut self.entries, bits, with_eob, entry(bits, with_eob, increment + ENDS_BLOCK, extra));
        }
    }

    /// Where no value is wanted, one entry passes as many symbols as have their codes in the index. This enters
    /// every series that goes on from `before`.
    fn enter_series(&mut self, table: &Table, before: Series) {
        let room = INDEX_BITS - before.length;
        for (symbol, code) in table.codes().take_while(|(_, code)| u32::from(code.length) <= room) {
            let Some(meaning) = self.alphabet.meaning(symbol) else { continue };
            let (prefix, known) =
                (before.bits << code.length | u32::from(code.bits), before.length + u32::from(code.length));
            let length = known + u32::from(meaning.extra_bits);
            let increment = match meaning.run {
                Some(run) if before.increment + run as i8 >= MAX_INCREMENT => continue,
                Some(run) => before.increment + run as i8 + 1,
                // An EOB by itself steps onto the next k. One after other symbols stays on the last of them.
                None => before.increment.max(1) + ENDS_BLOCK,
            };
            enter(&mut self.entries, prefix, known, Entry { length: length as u8, increment, bias: 0 });
            for extra in (0..1 << meaning.extra_bits).take_while(|_| meaning.run.is_some() && length < INDEX_BITS) {
                self.enter_series(table, Series { bits: prefix << meaning.extra_bits | extra, length, increment });
            }
        }
    }

    pub(crate) fn source(&self) -> &Table {
        &self.table
    }

    pub(crate) fn entries(&self) -> &Entries {
        &self.entries
    }

    pub(crate) fn long_entries(&self) -> &Entries {
        &self.long_entries
    }

    #[inline(always)]
    pub(crate) fn entry(&self, buffer: u64) -> Entry {
        self.entries[(buffer >> (64 - INDEX_BITS)) as usize]
    }

    /// Decodes exactly one symbol, whatever its length. `buffer` must hold 32 bits.
    #[inline(always)]
    pub(crate) fn resolve(&self, buffer: u64) -> std::result::Result<Step, Undecodable> {
        let (rest, is_long) = (buffer << ESCAPE_BITS, buffer.leading_ones() >= ESCAPE_BITS);
        let step = self.long_entries[(rest >> (64 - INDEX_BITS)) as usize].step(rest);
        if is_long && step.increment != i32::from(ESCAPE) {
            return Ok(Step { length: ESCAPE_BITS + step.length, ..step });
        }
        let (symbol, length) = self.table.symbol((buffer >> 48) as u16).ok_or(Undecodable::NoSuchCode)?;
        let meaning = self.alphabet.meaning(symbol).ok_or(Undecodable::CannotOccur { symbol, length })?;
        let extra = ((buffer << length) >> 32 >> (32 - meaning.extra_bits)) as u32;
        let (length, increment) = ((length + meaning.extra_bits).into(), increment_of(meaning).into());
        Ok(Step { length, increment, value: meaning.value(extra) as i16 })
    }

    /// The length of the code that starts `buffer`, or 0.
    pub(crate) fn code_length(&self, buffer: u64) -> u8 {
        self.table.symbol((buffer >> 48) as u16).map_or(0, |(_, length)| length)
    }
}

/// The decode tables of one file or scan. Those of the last one are kept, as tiles and video frames share their tables.
#[derive(Default)]
pub(crate) struct DecodeTables {
    list: Vec<DecodeTable>,
    in_use: usize,
}
heap_size!(DecodeTables: [list]);

impl DecodeTables {
    pub(crate) fn start_over(&mut self) {
        self.in_use = 0;
    }

    pub(crate) fn as_slice(&self) -> &[DecodeTable] {
        &self.list[..self.in_use]
    }

    /// The index of the table for `spec`.
    pub(crate) fn add(&mut self, spec: DecodeSpec<'_>) -> Result<usize> {
        let eob = spec.eob();
        let fits = |made: &DecodeTable| (made.alphabet, made.eob) == (spec.alphabet, eob) && made.table == *spec.table;
        // A scan has at most eight, and searching further back would make many scans quadratic.
        if let Some(index) = (self.in_use.saturating_sub(8)..self.in_use).find(|&index| fits(&self.list[index])) {
            return Ok(index);
        }
        if !self.list.get(self.in_use).is_some_and(fits) {
            if self.in_use == self.list.len() {
                DecodeTable::push_blank(&mut self.list, spec)?;
            }
            self.list[self.in_use].fill(spec);
        }
        self.in_use += 1;
        Ok(self.in_use - 1)
    }
}
