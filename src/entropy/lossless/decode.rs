//! Decoding a lossless scan. It can stop and resume between any two MCU rows.

use super::chunk::DifferenceChunk;
use super::differences::DifferenceReader;
use super::lane_tables::DifferenceTables;
use super::lines::Lines;
use super::pacing::{Covered, Leg, Pacer, Remainder};
use super::rows::{PartDecoder, RowFiller};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::{self, ReorderBuffer, Slot};
use crate::base::tuning::Tuning;
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BitPosition, offset_of, position_of};
use crate::planes::samples::SampleRowsMut;
use crate::syntax::frame::Frame;
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::MAX_UNITS;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::table::decode::{DecodeSpec, DecodeTables};
use crate::table::symbol::Alphabet;

/// The parts that can wait for the true decoder, at about 1 MB each. With them a thread that is held up for a moment
/// does not stop the others.
const TRAYS_PER_THREAD: usize = 3;

/// A scan, and how to read it.
pub(crate) struct LosslessSetup<'a> {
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
    lookups: DecodeTables,
    lookup_of_unit: [usize; MAX_UNITS],
    /// `None` until the first start.
    lines: Option<Lines>,
    lane_tables: DifferenceTables,
    pacer: Pacer,
    /// What they hold is of no use after a call.
    parts: Vec<Slot<DecodedPart>>,
    #[cfg(test)]
    pub(crate) effort: LaneEffort,
}

impl LosslessScan {
    /// The caller starts the cursor.
    pub(crate) fn start(&mut self, form: &LosslessSetup<'_>) -> Result<()> {
        let (shape, alphabet) = (form.layout.shape, Alphabet::Lossless { old_dng: form.old_dng });
        self.lookups.start_over();
        self.lookup_of_unit = [0; MAX_UNITS];
        for unit in 0..shape.units() {
            if let [Some(table), _] = form.tables[shape.member(unit)] {
                self.lookup_of_unit[unit] = self.lookups.add(DecodeSpec { table, alphabet, eob_from: None })?;
            }
        }
        self.lane_tables.prepare(shape, &form.tables, form.old_dng)?;
        self.pacer.expect(self.lane_tables.expected_bits);
        self.lines = Some(Lines::new(form, self.lines.take())?);
        Ok(())
    }

    /// Takes the frame and layout that a DNL segment has given, and goes on where it stands.
    pub(crate) fn change_height(&mut self, form: &LosslessSetup<'_>) {
        self.lines.iter_mut().for_each(|lines| lines.set_extents(form));
    }

    /// How many MCU rows so far had a sample that wrapped around the precision.
    pub(crate) fn wrapped_rows(&self) -> u64 {
        self.lines.as_ref().map_or(0, |lines| lines.wrapped_rows)
    }

    /// Decodes from the cursor to the end of `rows`. What is wrong with the bytes is left in the cursor.
    pub(crate) fn decode<O: Observer>(
        &mut self,
        bytes: &[u8],
        rows: &mut SampleRowsMut<'_>,
        threads: usize,
        tuning: Tuning,
        observer: O,
    ) -> Result<()> {
        let lines = self.lines.as_mut().expect("a scan is started before it is decoded");
        let (end, units) = (lines.layout.mcus_in(&rows.mcu_rows()).end, lines.layout.shape.units());
        let lookups = self.lookup_of_unit.map(|index| &self.lookups.as_slice()[index]);
        let differences = DifferenceReader::new(&lookups[..units], tuning.cpu, observer);
        let filler = RowFiller { differences, lines, rows, tuning, filled: 0, row_start: 0, from_lanes: 0 };
        let mut call = DecodeCall { cursor: &mut self.cursor, filler, bytes, tables: &self.lane_tables, end, units };

        // After a marker, a whole interval is left.
        let mut restarts = call.cursor.restarts;
        restarts.pass_marker();
        let interval = (restarts.mcus_left() as u64).saturating_mul(units as u64);
        let mut outcome = Ok(());
        while !O::WATCHES && Pacer::can_use_lanes(tuning, interval) && call.cursor.goes_on_before(end) {
            let Some(leg) = self.pacer.next_leg(&call.remainder(), threads, tuning) else { break };
            let before = call.covered();
            outcome = call.run_leg(&leg, &mut self.parts);
            if outcome.is_err() {
                break;
            }
            #[cfg(test)]
            {
                self.effort.chunks += leg.plan.map_or(0, |_| leg.parts);
            }
            self.pacer.learn(&leg, &call.covered().since(&before), tuning);
        }
        // Also when memory ran out, as the cursor must not stay within a row.
        call.advance(None, BitPosition::MAX);
        #[cfg(test)]
        {
            self.effort.from_lanes += call.filler.from_lanes;
        }
        outcome
    }
}

/// What the lanes have done so far, for the tests that they do their part.
#[cfg(test)]
#[derive(Debug, Default)]
pub(crate) struct LaneEffort {
    pub(crate) from_lanes: u64,
    pub(crate) chunks: usize,
}

/// A part of the scan that the lanes have been over.
#[derive(Default)]
struct DecodedPart {
    chunk: DifferenceChunk,
    /// Where the next part starts. The chunk reaches a little further.
    end: BitPosition,
}

/// The true decoder's way through one call. It gets the parts in order, on whichever thread is free.
struct DecodeCall<'a, 'planes, O> {
    cursor: &'a mut ScanCursor,
    filler: RowFiller<'a, 'planes, O>,
    bytes: &'a [u8],
    tables: &'a DifferenceTables,
    /// The MCU before which it ends.
    end: usize,
    units: usize,
}

impl<O: Observer> DecodeCall<'_, '_, O> {
    /// From the start of the scan, or of its bytes.
    fn covered(&self) -> Covered {
        let symbols = self.cursor.mcu as u64 * self.units as u64 + self.filler.filled as u64;
        Covered { symbols, bits: self.cursor.position, from_lanes: self.filler.from_lanes }
    }

    fn remainder(&self) -> Remainder {
        let symbols = self.end as u64 * self.units as u64 - self.covered().symbols;
        Remainder { symbols, bytes: self.bytes.len() - offset_of(self.cursor.position) }
    }

    #[inline(never)]
    fn advance(&mut self, chunk: Option<&mut DifferenceChunk>, part_end: BitPosition) {
        let mut decoder = PartDecoder::new(&mut self.filler, self.bytes, chunk, self.tables, part_end);
        self.cursor.advance(self.bytes, self.end, &mut decoder);
    }

    /// The lanes of different parts run side by side. Joining their lists and making the samples goes in order.
    fn run_leg(&mut self, leg: &Leg, parts: &mut Vec<Slot<DecodedPart>>) -> Result<()> {
        let (bytes, tables, cpu) = (self.bytes, self.tables, self.filler.tuning.cpu);
        let first = offset_of(self.cursor.position);
        let start_of = |part: usize| bytes.len().min(first + part * leg.part_length);
        let Some(plan) = leg.plan else {
            self.advance(None, position_of(start_of(1)));
            return Ok(());
        };
        let trays = if leg.threads == 1 { 1 } else { TRAYS_PER_THREAD * leg.threads };
        let conveyor = ReorderBuffer::new(memory::at_least(parts, trays, Slot::default)?, self);
        threads::run(&mut vec![(); leg.threads], leg.parts, &|(), job| {
            let decode_ahead = |part: &mut DecodedPart| {
                let (start, end) = (start_of(job.number), start_of(job.number + 1));
                part.end = position_of(end);
                part.chunk.decode_ahead(cpu, bytes, start..bytes.len().min(end + plan.overlap), tables, plan)
            };
            conveyor.deliver(job, decode_ahead, |part, call| {
                call.advance(Some(&mut part.chunk), part.end);
                if !call.cursor.goes_on_before(call.end) {
                    job.stop_the_rest();
                }
                Ok(())
            })
        })
    }
}
