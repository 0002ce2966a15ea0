//! One pass through a file's scans, and what it finds wrong with them.

use super::DecoderOptions;
use super::structure::{ScanEntry, Structure};
use super::walk::refuse_departures;
use crate::bits::cursor::ScanCursor;
use crate::bits::fault::{Failure, Fault};
use crate::bits::observer::Observer;
use crate::departure::{Departure, DepartureKind, Departures};
use crate::error::{Error, ErrorKind, Result};
use crate::lossless::decode::{LosslessForm, LosslessScan};
use crate::memory;
use crate::planes::rows::{RowBuffer, RowsMut};
use crate::planes::samples::SampleRowsMut;
use crate::progressive::decode::{ProgressiveFrame, ProgressiveScan};
use crate::sequential::decode::{Chunks, SequentialScan, Workplace};
use crate::syntax::frame::{Frame, Process};
use crate::table::lookup::Lookups;
use crate::threads::Relay;
use crate::tuning::Tuning;

/// A part of a scan that a salvage could not read. What the scan would have given there is zero.
///
/// If whole scans are missing, one last loss covers the picture, and its `scan` is the number of scans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The scan, counted from 0.
    pub scan: usize,
    /// The first lost MCU of that scan.
    pub first_mcu: u64,
    /// How many are lost.
    pub mcu_count: u64,
    /// The first row of pixels that they touch.
    pub first_row: u32,
    /// How many rows of pixels they touch.
    pub row_count: u32,
    /// The byte at which the damage was found.
    pub offset: usize,
}

/// An open file, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) file: &'a [u8],
    pub(super) frame: &'a Frame,
    pub(super) structure: &'a Structure,
    pub(super) options: DecoderOptions,
    pub(super) tuning: Tuning,
}

#[derive(Default)]
pub(super) struct Reading {
    /// The MCU row that comes next.
    pub(super) next_row: usize,
    /// What ended this pass.
    error: Option<Error>,
    pub(super) departures: Departures,
    pub(super) losses: Vec<Loss>,
    lookups: Lookups,
    sequential: Vec<SequentialScan>,
    progressive: ProgressiveFrame,
    lossless: Vec<LosslessScan>,
    /// For passes that keep no planes.
    pub(super) buffer: RowBuffer,
}

impl Reading {
    pub(super) fn rewind(&mut self, structure: &Structure) {
        self.stand_at_top();
        self.departures = structure.departures;
        self.losses.clear();
    }

    /// Ends a pass, and keeps what it found.
    pub(super) fn stand_at_top(&mut self) {
        (self.next_row, self.error) = (0, None);
    }

    pub(super) fn is_at_top(&self) -> bool {
        self.next_row == 0
    }

    /// Sets all of `rows`, which start at `next_row`. After an error every later call gives it again.
    pub(super) fn read_rows(
        &mut self,
        source: Source<'_>,
        rows: &mut RowsMut<'_>,
        chunks: &mut Chunks,
        observer: impl Observer,
    ) -> Result<()> {
        if self.error.is_none() {
            self.error = self.decode_rows(source, rows, chunks, observer).err();
        }
        self.error.clone().map_or(Ok(()), Err)
    }

    fn decode_rows<O: Observer>(
        &mut self,
        source: Source<'_>,
        rows: &mut RowsMut<'_>,
        chunks: &mut Chunks,
        observer: O,
    ) -> Result<()> {
        let Source { file, frame, structure, options: DecoderOptions { order, threads, .. }, tuning } = source;
        if self.next_row == 0 {
            self.start_dct_scans(source, !O::WATCHES)?;
        }
        let is_last = rows.mcu_rows().end == frame.mcu_rows();
        let mut report = Report { source, departures: &mut self.departures, losses: &mut self.losses };
        if frame.process() == Process::Progressive {
            self.progressive.decode((file, frame, &self.lookups), rows, (order, threads, tuning), observer)?;
            for (number, scan) in self.progressive.scans.iter_mut().enumerate() {
                report.on_scan(number, &mut scan.rewind().cursor, is_last)?;
            }
        } else {
            for component in frame.component_indices() {
                let coded = match scan_of(structure, component).map(|scan| scan.info.header.components().len()) {
                    None => (0, 0),
                    Some(1) => frame.visible(component),
                    Some(_) => frame.plane(component),
                };
                rows.zero_outside(component, coded);
            }
            let mut workplace = Workplace { lookups: &self.lookups, chunks, order, threads, tuning };
            for (number, (scan, entry)) in self.sequential.iter_mut().zip(&structure.scans).enumerate() {
                scan.decode(
                    &file[entry.bytes()],
                    &mut rows.grid(&entry.layout),
                    &mut workplace,
                    observer.of_scan(number),
                )?;
                report.on_scan(number, &mut scan.cursor, is_last)?;
            }
        }
        if is_last {
            report.on_file()?;
        }
        self.next_row = rows.mcu_rows().end;
        Ok(())
    }

    fn start_dct_scans(&mut self, Source { frame, structure, .. }: Source<'_>, pair_eobs: bool) -> Result<()> {
        self.lookups.start_over();
        self.progressive.scans.clear();
        for (number, entry @ ScanEntry { info, layout, .. }) in structure.scans.iter().enumerate() {
            let tables = structure.tables_of(entry);
            let start =
                |cursor: &mut ScanCursor| cursor.start(layout.mcu_count(), info.restart_interval, structure.salvage);
            if frame.process() == Process::Progressive {
                let mut scan = ProgressiveScan::new(
                    (info.header, *layout, frame.precision()),
                    entry.bytes(),
                    &tables,
                    &mut self.lookups,
                )?;
                start(&mut scan.cursor);
                memory::push(&mut self.progressive.scans, Relay::new(scan))?;
            } else {
                let scan = &mut memory::at_least(&mut self.sequential, number + 1, SequentialScan::new)?[number];
                scan.start((layout.shape, frame.precision()), &tables, pair_eobs, &mut self.lookups)?;
                start(&mut scan.cursor);
            }
        }
        Ok(())
    }

    /// As [`read_rows`](Self::read_rows), for a lossless frame.
    pub(super) fn read_sample_rows(
        &mut self,
        source: Source<'_>,
        rows: &mut SampleRowsMut<'_>,
        observer: impl Observer,
    ) -> Result<()> {
        if self.error.is_none() {
            self.error = self.decode_sample_rows(source, rows, observer).err();
        }
        self.error.clone().map_or(Ok(()), Err)
    }

    fn decode_sample_rows(
        &mut self,
        source: Source<'_>,
        rows: &mut SampleRowsMut<'_>,
        observer: impl Observer,
    ) -> Result<()> {
        let Source { file, frame, structure, options, tuning } = source;
        if self.next_row == 0 {
            self.start_lossless_scans(source)?;
        }
        for component in frame.component_indices() {
            let coded_lines = scan_of(structure, component).map_or(0, |_| frame.visible(component).1);
            rows.zero_lines(component, coded_lines..usize::MAX);
        }
        let is_last = rows.mcu_rows().end == frame.mcu_rows();
        let mut report = Report { source, departures: &mut self.departures, losses: &mut self.losses };
        for (number, (scan, entry)) in self.lossless.iter_mut().zip(&structure.scans).enumerate() {
            scan.decode(&file[entry.bytes()], rows, options.threads, tuning, observer.of_scan(number))?;
            report.on_scan(number, &mut scan.cursor, is_last)?;
            if is_last && let count @ 1.. = scan.wrapped_rows() {
                report.departures.add(Departure { kind: DepartureKind::SamplesWrap, offset: entry.info.offset, count });
            }
        }
        if is_last {
            report.on_file()?;
        }
        self.next_row = rows.mcu_rows().end;
        Ok(())
    }

    fn start_lossless_scans(&mut self, Source { frame, structure, options, .. }: Source<'_>) -> Result<()> {
        let scans = memory::at_least(&mut self.lossless, structure.scans.len(), LosslessScan::default)?;
        for (scan, entry @ ScanEntry { info, layout, .. }) in scans.iter_mut().zip(&structure.scans) {
            scan.start(&LosslessForm {
                frame,
                header: &info.header,
                layout,
                tables: structure.tables_of(entry),
                old_dng: options.old_dng,
                bare_differences: options.differences,
            })?;
            scan.cursor.start(layout.mcu_count(), info.restart_interval, structure.salvage);
        }
        Ok(())
    }
}

fn scan_of(structure: &Structure, component: usize) -> Option<&ScanEntry> {
    structure.scans.iter().find(|scan| scan.info.header.indices().any(|index| index == component))
}

/// Turns what the cursors found into errors, departures and losses.
struct Report<'a> {
    source: Source<'a>,
    departures: &'a mut Departures,
    losses: &'a mut Vec<Loss>,
}

impl Report<'_> {
    fn on_scan(&mut self, number: usize, cursor: &mut ScanCursor, is_over: bool) -> Result<()> {
        let Source { file, frame, structure, .. } = self.source;
        let scan = &structure.scans[number];
        if let Some(failure) = cursor.failure {
            return Err(self.error(number, failure));
        }
        if cursor.out_of_memory {
            return Err(Error::memory());
        }
        if !is_over {
            return Ok(());
        }
        cursor.finish(&file[scan.bytes()]);
        self.departures.merge(&cursor.departures, scan.info.offset);
        let (columns, parts) = (scan.layout.columns, scan.layout.rows_per_frame_row);
        for gap in &cursor.gaps {
            let first_row = (gap.mcus.start / columns * frame.mcu_pixels().1 / parts) as u32;
            let end_row = (gap.mcus.end.div_ceil(columns) * frame.mcu_pixels().1).div_ceil(parts) as u32;
            let (first_mcu, mcu_count) = (gap.mcus.start as u64, gap.mcus.len() as u64);
            let (row_count, offset) = (end_row.min(frame.height()) - first_row, scan.info.offset + gap.offset);
            memory::push(self.losses, Loss { scan: number, first_mcu, mcu_count, first_row, row_count, offset })?;
        }
        Ok(())
    }

    fn error(&self, number: usize, Failure { fault, offset, mcu }: Failure) -> Error {
        let Source { file, structure, .. } = self.source;
        let scan = &structure.scans[number];
        let stopper = file[scan.bytes()][offset..].iter().copied().find(|&byte| byte != 0xFF);
        // Data that stops at a marker which makes no sense is damaged, not cut off.
        if let (Fault::Starved, None, Some(damage)) = (fault, stopper, &structure.damage)
            && damage.kind() == ErrorKind::Corrupt
            && damage.offset() == Some(scan.bytes().end)
        {
            return damage.clone();
        }
        let (total, ordinal) = (scan.layout.mcu_count(), number + 1);
        let percent = 100 * mcu as u64 / total as u64;
        let place = format_args!("in scan {ordinal}, after {percent}% of the picture: {mcu} of {total} MCUs");
        fault.to_error(stopper, place).at(scan.info.offset + offset)
    }

    fn on_file(&mut self) -> Result<()> {
        let Source { frame, structure, options, .. } = self.source;
        match &structure.damage {
            Some(damage) if !structure.salvage => return Err(damage.clone()),
            Some(damage) if structure.is_unfinished => {
                let (scan, offset) = (structure.scans.len(), damage.offset().unwrap_or(structure.size));
                let (mcu_count, row_count) = (frame.mcu_columns() as u64 * frame.mcu_rows() as u64, frame.height());
                memory::push(self.losses, Loss { scan, first_mcu: 0, mcu_count, first_row: 0, row_count, offset })?;
            }
            _ => {}
        }
        if options.strict { refuse_departures(self.departures) } else { Ok(()) }
    }
}
