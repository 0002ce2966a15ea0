//! The true decoder of a lossless scan: it reads one difference after another, and finds every fault.

use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::entropy::bits::fault::Fault;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::BitReader;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::decode::{DecodeTable, Step};

pub(super) struct DifferenceReader<'a, O> {
    /// The look-ups of two MCUs and one more unit. A pair of differences so finds its two side by side, and an index
    /// that goes on by pairs wraps with one subtraction.
    lookups: [&'a DecodeTable; 2 * MAX_UNITS + 1],
    units: usize,
    cpu: Cpu,
    observer: O,
}

impl<'a, O: Observer> DifferenceReader<'a, O> {
    /// `lookups` has one for each unit of an MCU.
    pub(super) fn new(lookups: &[&'a DecodeTable], cpu: Cpu, observer: O) -> Self {
        Self {
            lookups: std::array::from_fn(|index| lookups[index % lookups.len()]),
            units: lookups.len(),
            cpu,
            observer,
        }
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
            false => with_narrow_kernels!(self.cpu, true_decoder, |_kernels| self.read_pairs(reader, mcu, first, out)),
        }
    }

    /// One refill mostly serves two symbols.
    #[inline(always)]
    fn read_pairs(&self, shared: &mut BitReader<'_>, mcu: usize, first: usize, out: &mut [u16]) -> Result<(), Fault> {
        // A copy of the reader can stay in registers.
        let (mut reader, mut next_lookup, mut number) = (*shared, first % self.units, first);
        let (two_mcus, (pairs, odd)) = (2 * self.units, out.as_chunks_mut::<2>());
        for pair in pairs {
            if let Some(steps) = reader.peek_symbols::<2>(&self.lookups[next_lookup..][..2]) {
                pair[0] = self.take(&mut reader, mcu, number, steps[0]);
                pair[1] = self.take(&mut reader, mcu, number + 1, steps[1]);
            } else {
                *shared = reader;
                self.read_singly(shared, mcu, number, pair)?;
                reader = *shared;
            }
            number += 2;
            next_lookup += 2;
            next_lookup -= if next_lookup >= two_mcus { two_mcus } else { 0 };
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
        for ((difference, lookup), number) in out.iter_mut().zip(&self.lookups[first % self.units..]).zip(first..) {
            let step = reader.peek_symbol(lookup)?;
            *difference = self.take(reader, mcu, number, step);
        }
        Ok(())
    }

    #[inline(always)]
    fn take(&self, reader: &mut BitReader<'_>, mcu: usize, number: usize, step: Step) -> u16 {
        if O::WATCHES {
            let symbol = Some((Class::Dc, reader.window()));
            self.observer.spent(mcu + number / self.units, number % self.units, symbol, step.length);
        }
        reader.skip(step.length);
        step.value as u16
    }
}
