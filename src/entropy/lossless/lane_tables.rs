//! The look-ups of the lossless lanes, and what a scan's tables have in common.

use crate::base::error::Result;
use crate::base::memory;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::{MAX_UNITS, McuShape};
use crate::syntax::scan::ScanTables;
use crate::table::symbol::{Alphabet, SIZE_OF_32768};
use crate::table::{Code, Table};

/// The bits of an index. With more than two tables it has one fewer, so that they all stay in the first-level cache.
const MAX_INDEX_BITS: u32 = 11;
/// A code of 16 bits, and the 16 extra bits of an old DNG.
pub(super) const MAX_SYMBOL: u32 = 16 + 16;

/// What the next few bits say of a symbol. They hold its code and the first extra bit, which is the sign.
///
/// With the code `110` for size 3, the bits `110 010` stand for -5. Their entry has the length 6 and the bias
/// -5 - 0b110010. The same entry serves `110 011`, which is one more as a number, and stands for -4.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub(super) struct DifferenceEntry {
    /// The code and its extra bits.
    pub(super) length: u8,
    /// 64 less the length: the shift that leaves only the symbol of a window.
    pub(super) rest: u8,
    /// The difference, less the whole symbol read as a number.
    pub(super) bias: u16,
}

impl DifferenceEntry {
    /// For a code that is too long for the index, and for bits that are no code. Its length, with that of any other
    /// symbol of the round, pushes a lane's sentinel out; so the test for a window that ran out finds it too.
    const UNKNOWN: Self = Self { length: 63, rest: 1, bias: 0 };

    /// `window` holds the coming bits from its top bit down.
    #[inline(always)]
    pub(super) fn difference(&self, window: u64) -> u16 {
        (window.wrapping_shr(self.rest.into()) as u16).wrapping_add(self.bias)
    }
}

/// One decoded symbol.
#[derive(Clone, Copy)]
pub(super) struct CodedDifference {
    pub(super) length: u32,
    pub(super) difference: u16,
}

pub(super) struct DifferenceTable {
    pub(super) entries: [DifferenceEntry; 1 << MAX_INDEX_BITS],
    table: Table,
}

/// The tables of a scan. They take turns in a cycle, which is an MCU, or one symbol if all units share a table. A
/// symbol's *phase* is its number within that cycle.
#[derive(Default)]
pub(super) struct DifferenceTables {
    /// The different ones come first. Any others are left from earlier scans.
    tables: Vec<DifferenceTable>,
    table_of_phase: [usize; MAX_UNITS],
    pub(super) cycle: usize,
    /// A window shifted right by this is an index.
    pub(super) index_shift: u32,
    old_dng: bool,
    /// Bit N says that all tables give size N the same codes, for N up to 15.
    agreed_sizes: u16,
    /// The mean length of a symbol, if the first table suits the data.
    pub(super) expected_bits: f32,
}

impl DifferenceTables {
    pub(super) fn prepare(&mut self, shape: McuShape, tables: &ScanTables<'_>, old_dng: bool) -> Result<()> {
        let (mut different, mut count) = ([None; MAX_COMPONENTS], 0);
        for unit in 0..shape.units() {
            let [table, _] = tables[shape.member(unit)];
            let index = different[..count].iter().position(|known| *known == table).unwrap_or(count);
            (self.table_of_phase[unit], different[index], count) = (index, table, count.max(index + 1));
        }
        let index_bits = MAX_INDEX_BITS - u32::from(count > 2);
        (self.cycle, self.old_dng) = (if count == 1 { 1 } else { shape.units() }, old_dng);
        self.index_shift = 64 - index_bits;
        let (alphabet, different) = (self.alphabet(), different.into_iter().flatten());
        for (index, table) in different.clone().enumerate() {
            let blank = || DifferenceTable { entries: [DifferenceEntry::UNKNOWN; _], table: table.clone() };
            memory::at_least(&mut self.tables, index + 1, blank)?[index].fill(table, alphabet, index_bits);
        }

        (self.agreed_sizes, self.expected_bits) = (u16::MAX, 0.0);
        for (index, table) in different.clone().enumerate() {
            for (size, Code { bits, length }) in table.codes().filter(|&(size, _)| size <= SIZE_OF_32768) {
                if different.clone().any(|other| other.symbol(bits << (16 - length)) != Some((size, length))) {
                    // An old DNG's size 16 can give any value, so no value tells its size then.
                    self.agreed_sizes &= if size == SIZE_OF_32768 && old_dng { 0 } else { !(1_u32 << size) as u16 };
                }
                if index == 0 {
                    self.expected_bits += f32::from(length + size) / (1_u32 << length) as f32;
                }
            }
        }
        Ok(())
    }

    /// What the lanes' unchecked loads rely on.
    pub(super) fn is_prepared(&self) -> bool {
        (1..=MAX_UNITS).contains(&self.cycle) && (u64::BITS - MAX_INDEX_BITS..u64::BITS).contains(&self.index_shift)
    }

    fn alphabet(&self) -> Alphabet {
        Alphabet::Lossless { old_dng: self.old_dng }
    }

    #[inline(always)]
    pub(super) fn of_phase(&self, phase: usize) -> &DifferenceTable {
        &self.tables[self.table_of_phase[phase]]
    }

    #[inline(always)]
    pub(super) fn phase_after(&self, phase: usize) -> usize {
        if phase + 1 == self.cycle { 0 } else { phase + 1 }
    }

    /// The symbol at the top of `window`, which holds [`MAX_SYMBOL`] bits. `None` if there is no such symbol.
    #[inline(always)]
    pub(super) fn decode(&self, phase: usize, window: u64) -> Option<CodedDifference> {
        let DifferenceTable { entries, table } = self.of_phase(phase);
        let entry = &entries[(window >> self.index_shift) as usize];
        if entry.length != DifferenceEntry::UNKNOWN.length {
            return Some(CodedDifference { length: entry.length.into(), difference: entry.difference(window) });
        }
        let (size, code_length) = table.symbol((window >> 48) as u16)?;
        let meaning = self.alphabet().meaning(size)?;
        let extra = (window << code_length >> 32 >> (32 - meaning.extra_bits)) as u32;
        Some(CodedDifference { length: (code_length + meaning.extra_bits).into(), difference: meaning.value(extra) })
    }

    /// How many of the first `differences` have the same code in every table, and so are right in any phase.
    pub(super) fn agreed_prefix(&self, differences: &[u16]) -> usize {
        let is_disputed = |difference: u16| {
            let mut ones = (difference as i16).unsigned_abs();
            for distance in [1, 2, 4, 8] {
                ones |= ones >> distance;
            }
            // A difference of size N has left N ones, and one more than that is bit N.
            ones.wrapping_add(1) & self.agreed_sizes == 0
        };
        // Whole blocks are tested without an early exit, which lets the compiler use vectors.
        let is_agreed = |block: &&[u16; 32]| !block.iter().fold(false, |any, &value| any | is_disputed(value));
        let blocks = 32 * differences.as_chunks().0.iter().take_while(is_agreed).count();
        blocks + differences[blocks..].iter().take_while(|&&difference| !is_disputed(difference)).count()
    }
}

impl DifferenceTable {
    fn fill(&mut self, table: &Table, alphabet: Alphabet, index_bits: u32) {
        self.table.clone_from(table);
        self.entries.fill(DifferenceEntry::UNKNOWN);
        for (size, code) in table.codes() {
            let Some(meaning) = alphabet.meaning(size) else { continue };
            let (extra_bits, sign_bits) = (u32::from(meaning.extra_bits), u32::from(meaning.is_signed()));
            let Some(free_bits) = index_bits.checked_sub(u32::from(code.length) + sign_bits) else { continue };
            for sign in 0..=sign_bits {
                let (length, extra) = (code.length + meaning.extra_bits, sign << extra_bits >> 1);
                let bias = meaning.value(extra).wrapping_sub((u32::from(code.bits) << extra_bits | extra) as u16);
                let first = ((u32::from(code.bits) << sign_bits | sign) << free_bits) as usize;
                self.entries[first..][..1 << free_bits].fill(DifferenceEntry { length, rest: 64 - length, bias });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two tables that swap the codes of sizes 2 and 16.
    fn agreed_prefix(old_dng: bool, differences: &[i16]) -> usize {
        let table = |sizes: &[u8]| Table::from_lists(&[0, 3, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], sizes).unwrap();
        let (first, second, mut tables) = (table(&[0, 1, 2, 16]), table(&[0, 1, 16, 2]), DifferenceTables::default());
        let of_scan = [[Some(&first), None], [Some(&second), None], [None; 2], [None; 2]];
        tables.prepare(McuShape::new([1, 1].into_iter()).unwrap(), &of_scan, old_dng).unwrap();
        tables.agreed_prefix(&differences.iter().map(|&difference| difference as u16).collect::<Vec<_>>())
    }

    #[test]
    fn differences_are_agreed_up_to_the_first_size_with_two_codes() {
        for (agreed, disputed) in [(0, 2), (5, -3), (32, i16::MIN), (70, 3)] {
            let differences = [&[0, 1, -1].repeat(30)[..agreed], &[disputed], &[0; 40]].concat();
            assert_eq!(agreed_prefix(false, &differences), agreed);
        }
    }

    #[test]
    fn in_an_old_dng_any_difference_may_have_had_size_16() {
        assert_eq!(agreed_prefix(true, &[1, 0, -1]), 0);
    }
}
