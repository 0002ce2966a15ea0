//! How a lane decodes a lossless scan.
//!
//! The tables take turns in a *cycle*, which is an MCU, or one symbol if all components share a table. A lane's state
//! is its *phase*: the next symbol's number in that cycle. All lanes have the same, so that a step needs one table.
#![allow(unsafe_code)]

use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::entropy::speculate::{Code, Decoded, Lane, MAX_LANES, MAX_STEPS, State, for_each_lane, list_length};
use crate::syntax::mcu::MAX_UNITS;
use crate::table::decode::{DecodeTable, ESCAPE, Entry, INDEX_BITS};
use crate::table::symbol::SIZE_OF_32768;

/// An [`Entry`] that has, in place of the increment, 64 less its length. That saves a lane a seventh of its work.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct LaneEntry {
    length: u8,
    rest: u8,
    bias: u16,
}

type LaneEntries = [LaneEntry; 1 << INDEX_BITS];

// SAFETY: nothing but integers.
unsafe impl memory::Zeroable for LaneEntries {}

/// What the lanes need of a scan's decode tables.
#[derive(Default)]
pub(super) struct LaneTables {
    /// For each decode table. Any others are left from earlier scans.
    entries: Vec<LaneEntries>,
    /// With more than two tables an index has one bit fewer, so that they all stay in the first-level cache.
    is_halved: bool,
    /// Bit N says that all tables give size N the same codes, for N up to 15.
    agreed_sizes: u16,
}
heap_size!(LaneTables: [entries]);

impl LaneTables {
    /// Returns the mean length of a symbol, if the tables suit the data.
    pub(super) fn prepare(&mut self, tables: &[DecodeTable], old_dng: bool) -> Result<f32> {
        let lane_entry = |entry: Entry| {
            let length = if entry.increment == ESCAPE { Entry::UNKNOWN.length } else { entry.length };
            LaneEntry { length, rest: 64 - length, bias: entry.bias }
        };
        (self.is_halved, self.agreed_sizes) = (tables.len() > 2, u16::MAX);
        let copies = memory::at_least_zeroed(&mut self.entries, tables.len())?;
        for (copy, table) in copies.iter_mut().zip(tables) {
            if self.is_halved {
                for (copy, &[even, odd]) in copy.iter_mut().zip(table.entries().as_chunks().0) {
                    *copy = lane_entry(if even.number() == odd.number() { even } else { Entry::UNKNOWN });
                }
            } else {
                copy.iter_mut().zip(table.entries()).for_each(|(copy, &entry)| *copy = lane_entry(entry));
            }
        }
        let mut mean = 0.0;
        for table in tables {
            for (size, code) in table.source().codes().filter(|&(size, _)| size <= SIZE_OF_32768) {
                let bits = code.bits << (16 - code.length);
                if tables.iter().any(|other| other.source().symbol(bits) != Some((size, code.length))) {
                    // An old DNG's size 16 can give any value, so no value tells its size then.
                    self.agreed_sizes &= if size == SIZE_OF_32768 && old_dng { 0 } else { !(1_u32 << size) as u16 };
                }
                mean += f32::from(code.length + size) / (1_u32 << code.length) as f32 / tables.len() as f32;
            }
        }
        Ok(mean)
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

/// A scan's tables in their cycle, which is written out so far that a round in any phase needs no division.
pub(super) struct DifferenceCode<'a> {
    pub(super) tables: &'a LaneTables,
    pub(super) cycle: usize,
    of_phase: [&'a DecodeTable; MAX_UNITS],
    entries: [&'a LaneEntries; MAX_UNITS + MAX_STEPS],
    phases: [u8; MAX_UNITS + MAX_STEPS],
}

impl<'a> DifferenceCode<'a> {
    /// `table_of_unit` has an index into `decode_tables` for each sample of an MCU.
    pub(super) fn new(tables: &'a LaneTables, decode_tables: &'a [DecodeTable], table_of_unit: &[usize]) -> Self {
        let cycle = if decode_tables.len() == 1 { 1 } else { table_of_unit.len().min(MAX_UNITS) };
        let phases = std::array::from_fn(|index| index as u8 % cycle as u8);
        let of_phase = std::array::from_fn(|index| &decode_tables[table_of_unit[usize::from(phases[index])]]);
        let entries = phases.map(|phase| &tables.entries[table_of_unit[usize::from(phase)]]);
        Self { tables, cycle, of_phase, entries, phases }
    }
}

// SAFETY: `fast_round` writes a difference for each lane in each step, and every state is a phase.
unsafe impl Code for DifferenceCode<'_> {
    type Symbol = u16;
    const LANES: usize = 6;
    const OVERLAP: usize = 24;
    const MIN_BYTES_PER_THREAD: usize = 144 << 10;
    const SPARE_BITS: u32 = 6;

    fn first_state(&self, last: State) -> State {
        last
    }

    #[inline(always)]
    unsafe fn fast_round(&self, lanes: &mut [Lane; MAX_LANES], steps: usize, mut lists: *mut u16) {
        let (phase, shift) = (lanes[0].state, u64::BITS - INDEX_BITS + u32::from(self.tables.is_halved));
        // SAFETY: a phase is below MAX_UNITS, so the cycle reaches a round past it. An index has at most INDEX_BITS.
        // The caller vouches for the lists.
        unsafe {
            for &entries in self.entries.get_unchecked(phase..phase + steps) {
                for_each_lane!(lane < Self::LANES => {
                    let buffer = lanes[lane].buffer;
                    let entry = entries.get_unchecked(buffer.wrapping_shr(shift) as usize);
                    let difference = (buffer.wrapping_shr(entry.rest.into()) as u16).wrapping_add(entry.bias);
                    lists.add(lane * list_length(Self::LANES)).write(difference);
                    lanes[lane].buffer = buffer.wrapping_shl(entry.length.into());
                });
                lists = lists.add(1);
            }
            let phase = *self.phases.get_unchecked(phase + steps);
            for_each_lane!(lane < Self::LANES => { lanes[lane].state = phase.into() });
        }
    }

    #[inline(always)]
    fn is_valid(&self, _: State) -> bool {
        true
    }

    #[inline(always)]
    fn decode(&self, phase: State, buffer: u64) -> Decoded<u16> {
        let (table, state) = (self.of_phase[usize::from(phase)], self.phases[usize::from(phase) + 1].into());
        let entry = table.entry(buffer);
        let step = if entry.increment == ESCAPE { table.resolve(buffer) } else { Ok(entry.step(buffer)) };
        let (symbol, length) = step.map_or((0, 1), |step| (step.value as u16, step.length));
        Decoded { symbol, length, state, is_undecodable: step.is_err() }
    }

    #[inline(always)]
    fn replay(&self, _: u16, phase: State, buffer: u64) -> (u32, State) {
        let Decoded { length, state, .. } = self.decode(phase, buffer);
        (length, state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Table;
    use crate::table::decode::{DecodeSpec, DecodeTables};
    use crate::table::symbol::Alphabet;

    /// Two tables that swap the codes of sizes 2 and 16.
    fn agreed_prefix(old_dng: bool, differences: &[i16]) -> usize {
        let table = |sizes: &[u8]| Table::from_lists(&[0, 3, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], sizes).unwrap();
        let (mut decode_tables, mut tables) = (DecodeTables::default(), LaneTables::default());
        for table in &[table(&[0, 1, 2, 16]), table(&[0, 1, 16, 2])] {
            decode_tables.add(DecodeSpec { table, alphabet: Alphabet::Lossless { old_dng }, eob_from: None }).unwrap();
        }
        tables.prepare(decode_tables.as_slice(), old_dng).unwrap();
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
