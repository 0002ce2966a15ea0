//! Decoding one difference after another (T.81 H.2.2).

use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::entropy::bits::fault::Fault;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::BitReader;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::decode::{DecodeTable, Step};

pub(super) struct DifferenceReader<'a, O> {
    /// The tables of two MCUs and one more sample. A pair of differences so finds its two side by side, and an index
    /// that goes on by pairs wraps with one subtraction.
    tables: [&'a DecodeTable; 2 * MAX_UNITS + 1],
    units: usize,
    cpu: Cpu,
    observer: O,
}

impl<'a, O: Observer> DifferenceReader<'a, O> {
    /// `table_of_unit` has an index into `tables` for each sample of an MCU.
    pub(super) fn new(tables: &'a [DecodeTable], table_of_unit: &[usize], cpu: Cpu, observer: O) -> Self {
        let units = table_of_unit.len();
        Self { tables: std::array::from_fn(|index| &tables[table_of_unit[index % units]]), units, cpu, observer }
    }

    /// Fills `out` with the differences from number `first` on, of the MCU row that starts with `mcu`.
    pub(super) fn read(
        &self,
        reader: &mut BitReader<'_>,
        mcu: usize,
        first: usize,
        out: &mut [u16],
    ) -> Result<(), Fault> {
        match O::WATCHES {
            true => self.read_pairs(reader, mcu, first, out),
            false => {
                with_narrow_kernels!(self.cpu, serial_differences, |_kernels| self.read_pairs(reader, mcu, first, out))
            }
        }
    }

    /// One refill mostly serves two symbols.
    #[inline(always)]
    fn read_pairs(&self, shared: &mut BitReader<'_>, mcu: usize, first: usize, out: &mut [u16]) -> Result<(), Fault> {
        // A copy of the reader can stay in registers.
        let (mut reader, mut next_table, mut number) = (*shared, first % self.units, first);
        let (two_mcus, (pairs, odd)) = (2 * self.units, out.as_chunks_mut::<2>());
        for pair in pairs {
            if let Some(steps) = reader.peek_symbols::<2>(&self.tables[next_table..][..2]) {
                pair[0] = self.take(&mut reader, mcu, number, steps[0]);
                pair[1] = self.take(&mut reader, mcu, number + 1, steps[1]);
            } else {
                *shared = reader;
                self.read_singly(shared, mcu, number, pair)?;
                reader = *shared;
            }
            number += 2;
            next_table += 2;
            next_table -= if next_table >= two_mcus { two_mcus } else { 0 };
        }
        *shared = reader;
        if !odd.is_empty() {
            self.read_singly(shared, mcu, number, odd)?;
        }
        if shared.is_starved() { Err(Fault::Starved) } else { Ok(()) }
    }

    /// For long codes, and near an FF or the end.
    #[cold]
    #[inline(never)]
    fn read_singly(&self, reader: &mut BitReader<'_>, mcu: usize, first: usize, out: &mut [u16]) -> Result<(), Fault> {
        for ((difference, table), number) in out.iter_mut().zip(&self.tables[first % self.units..]).zip(first..) {
            let step = reader.peek_symbol(table)?;
            *difference = self.take(reader, mcu, number, step);
        }
        Ok(())
    }

    #[inline(always)]
    fn take(&self, reader: &mut BitReader<'_>, mcu: usize, number: usize, step: Step) -> u16 {
        if O::WATCHES {
            let symbol = Some((Class::Dc, reader.buffer()));
            self.observer.spent(mcu + number / self.units, number % self.units, symbol, step.length);
        }
        reader.skip(step.length);
        step.value as u16
    }
}
