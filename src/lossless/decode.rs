//! Decoding a lossless scan, one MCU row at a time.

use std::cell::Cell;
use std::ops::Range;

use super::differences::Differences;
use super::predictor::{Predictor, first_too_large};
use crate::bits::cursor::{McuDecoder, ScanCursor};
use crate::bits::fault::{Failure, Fault};
use crate::bits::observer::Observer;
use crate::bits::reader::BitReader;
use crate::error;
use crate::memory;
use crate::planes::samples::SamplePlaneMut;
use crate::simd::{Cpu, Kernels, with_kernels};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::MAX_UNITS;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::table::lookup::{Lookups, Recipe};
use crate::table::symbol::Alphabet;

/// The buffers of a scan.
#[derive(Default)]
pub(crate) struct Lines {
    /// Of one MCU row, unit after unit.
    differences: Vec<u16>,
    line: Vec<u16>,
    above: [Vec<u16>; MAX_COMPONENTS],
}

/// A scan, and how to read it.
pub(crate) struct LosslessScan<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) tables: ScanTables<'a>,
    pub(crate) old_dng: bool,
}

impl LosslessScan<'_> {
    /// Decodes the whole scan. Without planes it only checks it.
    pub(crate) fn decode(
        &self,
        (bytes, cursor): (&[u8], &mut ScanCursor),
        planes: &[SamplePlaneMut<'_>],
        (lines, lookups, cpu): (&mut Lines, &mut Lookups, Cpu),
        observer: impl Observer,
    ) -> error::Result<()> {
        let (layout, alphabet) = (self.layout, Alphabet::Lossless { old_dng: self.old_dng });
        let mut indices = [0; MAX_UNITS];
        for (unit, index) in indices.iter_mut().enumerate().take(layout.shape.units()) {
            if let [Some(table), _] = self.tables[layout.shape.member(unit)] {
                *index = lookups.add(Recipe { table, alphabet, eob_from: None })?;
            }
        }
        let longest = layout.columns * layout.shape.units();
        for line in [&mut lines.differences, &mut lines.line].into_iter().chain(&mut lines.above) {
            memory::at_least(line, longest, || 0)?;
        }
        let lookups = indices.map(|index| &lookups.as_slice()[index]);
        let is_direct = !planes.is_empty()
            && self.header.al() == 0
            && Predictor::new(self.frame, self.header).is_left()
            && layout.sites().iter().all(|site| (site.h, site.v) == (1, 1));
        let differences = Differences { lookups, observer };
        with_kernels!(cpu, |kernels| {
            let mut decoder = RowDecoder { kernels, scan: self, differences, planes, lines, is_first: true, is_direct };
            cursor.advance(bytes, layout.mcu_count(), &mut decoder);
        });
        Ok(())
    }
}

struct RowDecoder<'a, K, O> {
    kernels: K,
    scan: &'a LosslessScan<'a>,
    differences: Differences<'a, O>,
    planes: &'a [SamplePlaneMut<'a>],
    lines: &'a mut Lines,
    is_first: bool,
    /// Whether [`read_into_planes`](Self::read_into_planes) can do the scan.
    is_direct: bool,
}

impl<K: Kernels, O: Observer> McuDecoder for RowDecoder<'_, K, O> {
    fn restart(&mut self) {
        self.is_first = true;
    }

    /// Restart intervals are whole rows, and so is what a salvage loses.
    #[inline(always)]
    fn decode(&mut self, reader: &mut BitReader<'_>, mcus: Range<usize>, _: bool) -> Result<usize, Failure> {
        let columns = self.scan.layout.columns;
        for mcu in mcus.clone().step_by(columns) {
            // The usual numbers of samples in an MCU get their inner loop unrolled.
            let outcome = match (self.is_direct, self.scan.layout.shape.units()) {
                (true, 1) => self.read_into_planes::<1>(reader, mcu),
                (true, 2) => self.read_into_planes::<2>(reader, mcu),
                (true, 3) => self.read_into_planes::<3>(reader, mcu),
                (true, 4) => self.read_into_planes::<4>(reader, mcu),
                _ => self.read_into_lines(reader, mcu),
            };
            outcome.map_err(|fault| reader.failure(fault, mcu))?;
            self.is_first = false;
        }
        Ok(mcus.end)
    }

    fn lose(&mut self, mcus: Range<usize>) {
        let layout = self.scan.layout;
        for site in layout.sites().iter().filter(|site| site.dx == 0) {
            let Some(plane) = self.planes.get(site.component) else { return };
            let lines = (mcus.start / layout.columns..mcus.end / layout.columns).map(|row| row * site.v + site.dy);
            lines.take_while(|&y| y < plane.height()).for_each(|y| plane.zero_row(y, 0));
        }
    }
}

impl<K: Kernels, O: Observer> RowDecoder<'_, K, O> {
    /// For the usual form of raw files: one sample of each component in an MCU, predicted by the one to its left.
    /// Making and storing a sample is free while the reader waits for its next look-up.
    #[inline(always)]
    fn read_into_planes<const UNITS: usize>(&mut self, shared: &mut BitReader<'_>, mcu: usize) -> Result<(), Fault> {
        let LosslessScan { frame, header, layout, .. } = *self.scan;
        let (predictor, columns, y) = (Predictor::new(frame, header), layout.columns, mcu / layout.columns);
        let components: [usize; UNITS] = std::array::from_fn(|unit| layout.sites()[unit].component);
        let (planes, above) = (components.map(|component| &self.planes[component]), &mut self.lines.above);
        let predictions = components.map(|component| predictor.for_line(&above[component], self.is_first).0);
        let (differences, mut firsts) = (&mut self.differences, [0; UNITS]);
        let all_bits = self.kernels.run(
            #[inline(always)]
            || {
                let (mut reader, mut left, mut all_bits) = (*shared, predictions, 0);
                let set = SamplePlaneMut::setter(planes, y, columns);
                for x in 0..columns {
                    let read = differences.read_mcu::<UNITS>(&mut reader, mcu + x).inspect_err(|_| *shared = reader)?;
                    for unit in 0..UNITS {
                        left[unit] = left[unit].wrapping_add(read[unit]);
                        all_bits |= left[unit];
                    }
                    set(x, left);
                    if x == 0 {
                        firsts = left;
                    }
                }
                *shared = reader;
                if reader.is_starved() { Err(Fault::Starved) } else { Ok(all_bits) }
            },
        )?;
        for (unit, component) in components.into_iter().enumerate() {
            above[component][0] = firsts[unit];
            planes[unit].zero_row(y, columns);
        }
        first_too_large(&[all_bits], predictor.bits).map_or(Ok(()), |_| Err(Fault::SampleOutOfRange))
    }

    /// For any form: first the row's differences, then each line's prediction undone.
    #[inline(always)]
    fn read_into_lines(&mut self, shared: &mut BitReader<'_>, mcu: usize) -> Result<(), Fault> {
        let (columns, mut reader) = (self.scan.layout.columns, *shared);
        let (mcus, row) = (mcu..mcu + columns, &mut self.lines.differences);
        let outcome = match self.scan.layout.shape.units() {
            1 => self.differences.read(&mut reader, (mcus, 1), row),
            2 => self.differences.read(&mut reader, (mcus, 2), row),
            units => self.differences.read(&mut reader, (mcus, units), row),
        };
        *shared = reader;
        outcome?;
        if reader.is_starved() { Err(Fault::Starved) } else { self.make_samples(mcu / columns) }
    }

    /// No sample is predicted from those that only fill the last MCUs, so they are dropped.
    #[inline(always)]
    fn make_samples(&mut self, mcu_row: usize) -> Result<(), Fault> {
        let LosslessScan { frame, header, layout, .. } = *self.scan;
        let predictor = Predictor::new(frame, header);
        let Lines { differences, line, above } = &mut *self.lines;
        for (unit, site) in layout.sites().iter().enumerate().filter(|(_, site)| site.dx == 0) {
            let ((width, height), y) = (frame.visible(site.component), mcu_row * site.v + site.dy);
            if y >= height {
                continue;
            }
            let (samples, above) = (&mut line[..width], &mut above[site.component]);
            for (dx, in_unit) in differences[unit * layout.columns..].chunks(layout.columns).take(site.h).enumerate() {
                match site.h {
                    1 => samples.copy_from_slice(&in_unit[..width]),
                    h => samples
                        .iter_mut()
                        .skip(dx)
                        .step_by(h)
                        .zip(in_unit)
                        .for_each(|(sample, &difference)| *sample = difference),
                }
            }
            let is_first = self.is_first && site.dy == 0;
            let plane = self.planes.get(site.component);
            match plane {
                Some(plane) => predictor.undo(samples, &above[..width], is_first, plane.row(y, 0)),
                None => predictor.undo(samples, &above[..width], is_first, std::iter::repeat(&Cell::new(0))),
            }
            plane.inspect(|plane| plane.zero_row(y, width));
            if first_too_large(samples, predictor.bits).is_some() {
                return Err(Fault::SampleOutOfRange);
            }
            std::mem::swap(line, above);
        }
        Ok(())
    }
}
