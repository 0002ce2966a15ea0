//! Reading the differences of a lossless scan.

use std::ops::Range;

use crate::bits::fault::Fault;
use crate::bits::observer::Observer;
use crate::bits::reader::BitReader;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::lookup::{Lookup, Step};

pub(super) struct Differences<'a, O> {
    /// By unit.
    pub(super) lookups: [&'a Lookup; MAX_UNITS],
    pub(super) observer: O,
}

impl<O: Observer> Differences<'_, O> {
    /// Fills `row` with the differences of `mcus`, unit after unit.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        reader: &mut BitReader<'_>,
        (mcus, units): (Range<usize>, usize),
        row: &mut [u16],
    ) -> Result<(), Fault> {
        let (columns, lookups) = (mcus.len(), self.lookups);
        let row = &mut row[..columns * units];
        for (column, mcu) in mcus.enumerate() {
            for (unit, lookup) in lookups[..units].iter().enumerate() {
                let step = reader.peek_symbol(lookup)?;
                row[unit * columns + column] = self.take(reader, (mcu, unit), step);
            }
        }
        Ok(())
    }

    /// The differences of one MCU. They are read in pairs, as one refill often cannot serve more.
    #[inline(always)]
    pub(super) fn read_mcu<const UNITS: usize>(
        &mut self,
        reader: &mut BitReader<'_>,
        mcu: usize,
    ) -> Result<[u16; UNITS], Fault> {
        let mut differences = [0; UNITS];
        let (pairs, odd) = differences.as_chunks_mut::<2>();
        for (index, pair) in pairs.iter_mut().enumerate() {
            *pair = self.read_units(reader, (mcu, 2 * index))?;
        }
        if let [last] = odd {
            [*last] = self.read_units(reader, (mcu, UNITS - 1))?;
        }
        Ok(differences)
    }

    /// The differences of `N` units from `first` on, mostly from one refill.
    #[inline(always)]
    fn read_units<const N: usize>(
        &mut self,
        reader: &mut BitReader<'_>,
        (mcu, first): (usize, usize),
    ) -> Result<[u16; N], Fault> {
        let Some(steps) = reader.peek_symbols::<N>(&self.lookups[first..]) else {
            // A copy, so that the caller's reader can stay in registers.
            let mut copy = *reader;
            let outcome = self.read_rare_units(&mut copy, (mcu, first));
            *reader = copy;
            return outcome;
        };
        let mut differences = [0; N];
        for (index, step) in steps.into_iter().enumerate() {
            differences[index] = self.take(reader, (mcu, first + index), step);
        }
        Ok(differences)
    }

    #[cold]
    #[inline(never)]
    fn read_rare_units<const N: usize>(
        &mut self,
        reader: &mut BitReader<'_>,
        (mcu, first): (usize, usize),
    ) -> Result<[u16; N], Fault> {
        let mut differences = [0; N];
        for (difference, unit) in differences.iter_mut().zip(first..) {
            let step = reader.peek_symbol(self.lookups[unit])?;
            *difference = self.take(reader, (mcu, unit), step);
        }
        Ok(differences)
    }

    #[inline(always)]
    fn take(&mut self, reader: &mut BitReader<'_>, (mcu, unit): (usize, usize), step: Step) -> u16 {
        self.observer.spent(mcu, unit, Some((Class::Dc, reader.window())), step.length);
        reader.skip(step.length);
        step.value as u16
    }
}
