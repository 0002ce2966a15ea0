//! Decoding a lossless scan. It can stop and resume between any two MCU rows.

use std::ops::Range;

use super::differences::DifferenceReader;
use super::lines::Lines;
use crate::bits::cursor::{McuDecoder, ScanCursor};
use crate::bits::fault::Failure;
use crate::bits::observer::Observer;
use crate::bits::reader::BitReader;
use crate::error::Result;
use crate::planes::samples::SampleRowsMut;
use crate::simd::{Cpu, with_kernels};
use crate::syntax::frame::Frame;
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::MAX_UNITS;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::table::lookup::{Lookups, Recipe};
use crate::table::symbol::Alphabet;
use crate::tuning::Tuning;

/// A scan, and how to read it.
pub(crate) struct LosslessForm<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) tables: ScanTables<'a>,
    pub(crate) old_dng: bool,
    /// Whether the planes get the coded differences, and not the samples.
    pub(crate) bare_differences: bool,
}

/// All that a scan under way must remember. It can be started again, and then keeps its buffers.
///
/// Between calls the cursor stands at the start of an MCU row, also after a failure, and holds the only position.
/// So the caller may drop the bytes before it, append bytes, clear a failure for want of bytes, and call again.
#[derive(Default)]
pub(crate) struct LosslessScan {
    pub(crate) cursor: ScanCursor,
    lookups: Lookups,
    lookup_of_unit: [usize; MAX_UNITS],
    /// `None` until the first start.
    lines: Option<Lines>,
}

impl LosslessScan {
    /// The caller starts the cursor.
    pub(crate) fn start(&mut self, form: &LosslessForm<'_>) -> Result<()> {
        let (shape, alphabet) = (form.layout.shape, Alphabet::Lossless { old_dng: form.old_dng });
        self.lookups.start_over();
        self.lookup_of_unit = [0; MAX_UNITS];
        for unit in 0..shape.units() {
            if let [Some(table), _] = form.tables[shape.member(unit)] {
                self.lookup_of_unit[unit] = self.lookups.add(Recipe { table, alphabet, eob_from: None })?;
            }
        }
        self.lines = Some(Lines::new(form, self.lines.take())?);
        Ok(())
    }

    /// How many MCU rows so far had a sample that wrapped around the precision.
    pub(crate) fn wrapped_rows(&self) -> u64 {
        self.lines.as_ref().map_or(0, |lines| lines.wrapped_rows)
    }

    /// Decodes from the cursor to the end of `rows`. What is wrong with the bytes is left in the cursor.
    pub(crate) fn decode(
        &mut self,
        bytes: &[u8],
        rows: &mut SampleRowsMut<'_>,
        _threads: usize,
        tuning: Tuning,
        observer: impl Observer,
    ) -> Result<()> {
        let lines = self.lines.as_mut().expect("a scan is started before it is decoded");
        let end = lines.layout.mcus_in(&rows.mcu_rows()).end;
        let lookups = self.lookup_of_unit.map(|index| &self.lookups.as_slice()[index]);
        let differences = DifferenceReader::new(&lookups[..lines.layout.shape.units()], observer);
        let mut decoder = RowDecoder { differences, lines, rows, cpu: tuning.cpu };
        with_kernels!(tuning.cpu, |_kernels| self.cursor.advance(bytes, end, &mut decoder));
        Ok(())
    }
}

struct RowDecoder<'a, 'planes, O> {
    differences: DifferenceReader<'a, O>,
    lines: &'a mut Lines,
    rows: &'a mut SampleRowsMut<'planes>,
    cpu: Cpu,
}

impl<O: Observer> McuDecoder for RowDecoder<'_, '_, O> {
    fn restart(&mut self) {
        self.lines.restart();
    }

    /// Restart intervals are whole rows, and so is what a salvage loses.
    #[inline(always)]
    fn decode(
        &mut self,
        reader: &mut BitReader<'_>,
        mcus: Range<usize>,
        _: bool,
    ) -> std::result::Result<usize, Failure> {
        let columns = self.lines.layout.columns;
        for mcu in mcus.clone().step_by(columns) {
            let row_start = *reader;
            if let Err(fault) = self.differences.read(reader, mcu, 0, self.lines.differences()) {
                return Err(std::mem::replace(reader, row_start).failure(fault, mcu));
            }
            self.lines.finish_row(self.cpu, mcu / columns, self.rows);
        }
        Ok(mcus.end)
    }

    fn lose(&mut self, mcus: Range<usize>) {
        let layout = &self.lines.layout;
        let (first, end) = (mcus.start / layout.columns, mcus.end / layout.columns);
        for site in layout.sites().iter().filter(|site| site.dx == 0 && site.dy == 0) {
            self.rows.zero_lines(site.component, first * site.v..end * site.v);
        }
    }
}
