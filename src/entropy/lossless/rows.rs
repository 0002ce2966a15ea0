//! Filling MCU rows with differences: from a chunk where that has them, and else from the true decoder.

use std::ops::Range;

use super::chunk::DifferenceChunk;
use super::differences::DifferenceReader;
use super::lane_tables::DifferenceTables;
use super::lines::Lines;
use crate::base::tuning::Tuning;
use crate::entropy::bits::cursor::McuDecoder;
use crate::entropy::bits::fault::Failure;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BitPosition, BitReader};
use crate::planes::samples::SampleRowsMut;

/// The symbols that the true decoder reads before it tries a chunk again, at first and after many failures.
const MIN_DETOUR: usize = 128;
const MAX_DETOUR: usize = 1024;

/// The MCU row under way during one call, which chunks hand on to each other. No call ends within a row.
pub(super) struct RowFiller<'a, 'planes, O> {
    pub(super) differences: DifferenceReader<'a, O>,
    pub(super) lines: &'a mut Lines,
    pub(super) rows: &'a mut SampleRowsMut<'planes>,
    pub(super) tuning: Tuning,
    /// The differences that the row has so far.
    pub(super) filled: usize,
    /// Where the cursor goes back to if the row fails.
    pub(super) row_start: BitPosition,
    /// How many differences came from the lanes' lists.
    pub(super) from_lanes: u64,
}

/// Leads a [`RowFiller`] through one part of the scan.
pub(super) struct PartDecoder<'a, 'scan, 'planes, O> {
    filler: &'a mut RowFiller<'scan, 'planes, O>,
    bytes: &'a [u8],
    /// `None` if the lanes have not been over this part.
    chunk: Option<&'a mut DifferenceChunk>,
    tables: &'a DifferenceTables,
    /// It pauses once it is here or beyond.
    part_end: BitPosition,
    /// The symbols that the true decoder must read before the chunk is tried again, and their number the next time.
    detour_left: usize,
    next_detour: usize,
}

impl<'a, 'scan, 'planes, O: Observer> PartDecoder<'a, 'scan, 'planes, O> {
    pub(super) fn new(
        filler: &'a mut RowFiller<'scan, 'planes, O>,
        bytes: &'a [u8],
        chunk: Option<&'a mut DifferenceChunk>,
        tables: &'a DifferenceTables,
        part_end: BitPosition,
    ) -> Self {
        let detour_left = if chunk.is_some() { 0 } else { usize::MAX };
        Self { filler, bytes, chunk, tables, part_end, detour_left, next_detour: MIN_DETOUR }
    }

    /// Takes what the chunk has of `mcus`, and moves their start and the reader past that.
    fn follow_chunk(&mut self, reader: &mut BitReader<'_>, mcus: &mut Range<usize>) {
        let (filler, tables) = (&mut *self.filler, self.tables);
        self.detour_left = filler.tuning.piece(self.next_detour, 3);
        self.next_detour = MAX_DETOUR.min(2 * self.next_detour);
        let Some(chunk) = self.chunk.as_deref_mut() else { return };
        let Some(mut follower) = chunk.enter(self.bytes, reader.position(), filler.filled % tables.cycle) else {
            return;
        };
        // Positions take time to work out, and only that of the last row's start is needed.
        let mut at_row_start = None;
        while mcus.start < mcus.end {
            filler.filled += chunk.follow(&mut follower, tables, &mut filler.lines.differences()[filler.filled..]);
            if !filler.finish_if_full(mcus) {
                break;
            }
            at_row_start = Some(follower.clone());
        }
        if let Some(at_row_start) = at_row_start {
            filler.row_start = chunk.position_of(&at_row_start, tables);
        }
        reader.seek(chunk.position_of(&follower, tables));
        filler.from_lanes += follower.taken as u64;
        if follower.taken > MAX_DETOUR {
            (self.detour_left, self.next_detour) = (self.detour_left.min(MIN_DETOUR), MIN_DETOUR);
        }
    }
}

impl<O> RowFiller<'_, '_, O> {
    /// If the first row of `mcus` has all its differences, makes its samples and takes it off.
    fn finish_if_full(&mut self, mcus: &mut Range<usize>) -> bool {
        let (is_full, columns) = (self.filled == self.lines.row_length(), self.lines.layout.columns);
        if is_full {
            self.lines.finish_row(self.tuning.cpu, mcus.start / columns, self.rows);
            (self.filled, mcus.start) = (0, mcus.start + columns);
        }
        is_full
    }
}

impl<O: Observer> McuDecoder for PartDecoder<'_, '_, '_, O> {
    fn restart(&mut self) {
        self.filler.lines.restart();
        if self.chunk.is_some() {
            self.detour_left = 0;
        }
    }

    /// Restart intervals are whole rows, and so is what a salvage loses.
    fn decode(&mut self, reader: &mut BitReader<'_>, mut mcus: Range<usize>, _: bool) -> Result<usize, Failure> {
        while !mcus.is_empty() && reader.position() < self.part_end {
            let filler = &mut *self.filler;
            if filler.filled == 0 {
                filler.row_start = reader.position();
            }
            if self.detour_left == 0 {
                self.follow_chunk(reader, &mut mcus);
                continue;
            }
            let missing = &mut filler.lines.differences()[filler.filled..];
            let count = missing.len().min(self.detour_left);
            if let Err(fault) = filler.differences.read(reader, mcus.start, filler.filled, &mut missing[..count]) {
                let failure = reader.failure(fault, mcus.start);
                reader.seek(filler.row_start);
                filler.filled = 0;
                return Err(failure);
            }
            self.detour_left -= if self.chunk.is_some() { count } else { 0 };
            filler.filled += count;
            filler.finish_if_full(&mut mcus);
        }
        Ok(mcus.start)
    }

    fn lose(&mut self, mcus: Range<usize>) {
        let RowFiller { lines, rows, .. } = self.filler;
        let (first, end) = (mcus.start / lines.layout.columns, mcus.end / lines.layout.columns);
        for site in lines.layout.sites().iter().filter(|site| site.dx == 0 && site.dy == 0) {
            rows.zero_lines(site.component, first * site.v..end * site.v);
        }
    }
}
