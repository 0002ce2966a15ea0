//! Turning what the scans' cursors found into errors, departures and losses.

use super::input::Input;
use super::parser::refuse_departures;
use super::scans::{ScanDecoders, ScanList};
use super::structure::{Source, Structure};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory::{self, heap_size};
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::fault::{Failure, Fault};
use crate::syntax::departure::{Departure, DepartureKind, Departures};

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

/// A cursor's failure, in a form that outlasts the scan's bytes.
#[derive(Clone, Copy)]
pub(super) struct ScanFault {
    pub(super) scan: usize,
    /// Its offset counts from the scan's very first byte.
    pub(super) failure: Failure,
    /// As in [`Fault::to_error`].
    next_marker: Option<u8>,
}

impl ScanFault {
    pub(super) fn of(scan: usize, cursor: &ScanCursor, bytes: &[u8]) -> Option<Self> {
        let failure = cursor.failure?;
        let next_marker = bytes[failure.offset..].iter().copied().find(|&byte| byte != 0xFF);
        Some(Self { scan, failure: Failure { offset: cursor.origin + failure.offset, ..failure }, next_marker })
    }

    /// The one that comes first in the file, of those that the decoders have met.
    pub(super) fn first(input: Input<'_>, structure: &Structure, scans: &mut ScanDecoders) -> Result<Option<Self>> {
        let mut fault = None;
        for (number, entry) in structure.scans.iter().enumerate() {
            let cursor = scans.cursor(number);
            if cursor.out_of_memory {
                return Err(Error::memory());
            }
            fault = fault.or_else(|| Self::of(number, cursor, input.get(entry.bytes())));
        }
        Ok(fault)
    }

    pub(super) fn to_error(self, structure: &Structure) -> Error {
        let (Failure { fault, offset, mcu }, scan) = (self.failure, &structure.scans[self.scan]);
        // Data that stops at a marker which makes no sense is damaged, not cut off.
        if let (Fault::Starved, None, Some(damage)) = (fault, self.next_marker, &structure.damage)
            && damage.kind() == ErrorKind::Corrupt
            && damage.offset() == Some(scan.bytes().end)
        {
            return damage.clone();
        }
        let (total, ordinal) = (scan.layout.mcu_count(), self.scan + 1);
        let percent = 100 * mcu as u64 / total as u64;
        let whereabouts = format_args!("in scan {ordinal}, after {percent}% of the picture: {mcu} of {total} MCUs");
        fault.to_error(self.next_marker, whereabouts).at(scan.info.offset + offset)
    }
}

/// What the last finished pass found.
#[derive(Default)]
pub(super) struct Findings {
    /// Those of the headers too. `None` until a pass has finished.
    pub(super) departures: Option<Departures>,
    pub(super) losses: Vec<Loss>,
    /// The offset at which surplus bytes follow the last MCU of the last scan.
    pub(super) final_surplus: Option<usize>,
}
heap_size!(Findings: [losses]);

impl Findings {
    pub(super) fn clear(&mut self) {
        (self.departures, self.final_surplus) = (None, None);
        self.losses.clear();
    }

    /// Lists what a finished pass without a fault has found, and gives its result.
    pub(super) fn gather(&mut self, source: &Source<'_>, scans: &mut ScanDecoders) -> Result<()> {
        self.departures = Some(source.structure.departures);
        for (number, entry) in source.structure.scans.iter().enumerate() {
            if let ScanList::Lossless(lossless) = &scans.list
                && let count @ 1.. = lossless[number].wrapped_rows()
            {
                let wrap = Departure { kind: DepartureKind::SamplesWrap, offset: entry.info.offset, count };
                self.departures.get_or_insert_default().add(wrap);
            }
            self.add_scan(source, number, scans.cursor(number))?;
        }
        self.result(source)
    }

    fn add_scan(&mut self, source: &Source<'_>, number: usize, cursor: &mut ScanCursor) -> Result<()> {
        let (frame, scan) = (source.frame, &source.structure.scans[number]);
        let bytes = source.input.get(scan.bytes());
        // A scan that was not wanted has not moved, and a region may end before the scan does.
        if cursor.mcus_left() == 0 {
            self.final_surplus =
                cursor.data_end(bytes).filter(|end| end.has_surplus).map(|end| scan.info.offset + end.offset);
            cursor.finish(bytes);
        }
        self.departures.get_or_insert_default().merge(&cursor.departures, scan.info.offset);
        let (columns, parts) = (scan.layout.columns, scan.layout.rows_per_frame_row);
        for gap in &cursor.gaps {
            let first_row = (gap.mcus.start / columns * frame.mcu_pixels().1 / parts) as u32;
            let end_row = (gap.mcus.end.div_ceil(columns) * frame.mcu_pixels().1).div_ceil(parts) as u32;
            let (first_mcu, mcu_count) = (gap.mcus.start as u64, gap.mcus.len() as u64);
            let (row_count, offset) = (end_row.min(frame.height()) - first_row, scan.info.offset + gap.offset);
            memory::push(&mut self.losses, Loss { scan: number, first_mcu, mcu_count, first_row, row_count, offset })?;
        }
        Ok(())
    }

    fn result(&mut self, source: &Source<'_>) -> Result<()> {
        let Source { frame, structure, options, .. } = *source;
        match &structure.damage {
            Some(damage) if !structure.salvage => return Err(damage.clone()),
            Some(damage) if structure.is_unfinished => {
                let (scan, offset) = (structure.scans.len(), damage.offset().unwrap_or(structure.size));
                let (mcu_count, row_count) = (frame.mcu_columns() as u64 * frame.mcu_rows() as u64, frame.height());
                memory::push(
                    &mut self.losses,
                    Loss { scan, first_mcu: 0, mcu_count, first_row: 0, row_count, offset },
                )?;
            }
            _ => {}
        }
        self.departures.as_ref().filter(|_| options.strict).map_or(Ok(()), refuse_departures)
    }
}
