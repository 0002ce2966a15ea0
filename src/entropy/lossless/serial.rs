//! The serial decoder of a lossless scan. It consumes a lane's list from any symbol on.

use std::ops::Range;

use super::differences::DifferenceReader;
use super::lanes::DifferenceCode;
use super::lines::Lines;
use crate::base::error::Result;
use crate::base::tuning::Tuning;
use crate::entropy::bits::cursor::{Due, MAX_LOST_AT_ONCE, ScanCursor};
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BitPosition, BitReader};
use crate::entropy::speculate::{Chunk, SerialDecoder};
use crate::planes::samples::SampleRowsMut;

/// The symbols that it decodes by itself before it looks for a lane again: at first, and after many looks in vain.
const MIN_ALONE: usize = 16;
const MAX_ALONE: usize = 1024;
/// Fewer symbols from a list do not pay for the look.
const MIN_CONSUMED: usize = 128;

/// Restart intervals are whole MCU rows, and so is what a salvage loses. The cursor's `mcu` is the first of the row
/// under way, and its position lies after the differences that this row has so far.
pub(super) struct SerialRows<'a, 'planes, O> {
    pub(super) cursor: &'a mut ScanCursor,
    pub(super) bytes: &'a [u8],
    pub(super) code: &'a DifferenceCode<'a>,
    pub(super) reader: DifferenceReader<'a, O>,
    pub(super) lines: &'a mut Lines,
    pub(super) rows: &'a mut SampleRowsMut<'planes>,
    pub(super) tuning: Tuning,
    /// The MCU before which the call ends.
    pub(super) end: usize,
    /// How many differences the row under way has, and where they start.
    pub(super) filled: usize,
    pub(super) row_start: BitPosition,
    /// For the tests, which must notice if the lanes never take over.
    pub(super) from_lanes: &'a mut u64,
}

impl<'a, O: Observer> SerialDecoder<DifferenceCode<'a>> for SerialRows<'a, '_, O> {
    type Deferred = ();

    fn cursor(&self) -> &ScanCursor {
        self.cursor
    }

    fn mcus_wanted(&self) -> usize {
        if self.cursor.goes_on_before(self.end) { self.end - self.cursor.mcu } else { 0 }
    }

    fn decode(&mut self, chunk: &mut Chunk<u16>, end: BitPosition, _: Option<&mut ()>) {
        let (mut alone, mut next_alone) = (0, MIN_ALONE);
        while self.cursor.position < end {
            match self.cursor.next(self.bytes, self.end) {
                Due::Nothing => return,
                Due::Restart => {
                    self.lines.restart();
                    (alone, next_alone) = (0, MIN_ALONE);
                }
                Due::Lost(mcus) => return self.lose(mcus),
                Due::Mcus(_) if alone != 0 => alone -= self.decode_alone(alone),
                Due::Mcus(mcus) if self.consume(chunk, mcus.len()) >= self.tuning.usual_or_tiny(MIN_CONSUMED, 1) => {
                    next_alone = MIN_ALONE;
                }
                Due::Mcus(_) if chunk.is_used_up() && end == BitPosition::MAX => alone = usize::MAX,
                Due::Mcus(_) => {
                    (alone, next_alone) = (self.tuning.usual_or_tiny(next_alone, 3), MAX_ALONE.min(2 * next_alone))
                }
            }
        }
    }

    fn before_turn(_: &DifferenceCode<'a>, _: &Chunk<u16>) -> Result<()> {
        Ok(())
    }
}

impl<O: Observer> SerialRows<'_, '_, O> {
    /// Takes the true differences that a lane has for the next `mcus`, and returns how many.
    fn consume(&mut self, chunk: &mut Chunk<u16>, mcus: usize) -> usize {
        let Some(phase) = chunk.sync(self.code, self.cursor.position) else { return 0 };
        let wanted = mcus.saturating_mul(self.lines.layout.shape.units()) - self.filled;
        let mut rest = &chunk.unconsumed()[..wanted.min(chunk.unconsumed().len())];
        if usize::from(phase) != self.filled % self.code.cycle {
            // The lane has taken the symbols for those of other components. Tables that are much alike let it go on so
            // for long, and it is right up to the first symbol on which they differ.
            rest = &rest[..self.code.tables.agreed_prefix(rest)];
        }
        let (count, mut mcu) = (rest.len(), self.cursor.mcu);
        while !rest.is_empty() {
            let missing = &mut self.lines.differences()[self.filled..];
            let (now, later) = rest.split_at(missing.len().min(rest.len()));
            missing[..now.len()].copy_from_slice(now);
            (mcu, rest) = (self.add_to_row(mcu, now.len()), later);
        }
        // If the last row starts among these differences, its position is needed too.
        let before_row = count.saturating_sub(self.filled);
        if count >= self.filled {
            self.row_start = chunk.consume(self.code, before_row);
        }
        self.cursor.reach(mcu, chunk.consume(self.code, count - before_row));
        *self.from_lanes += count as u64;
        count
    }

    /// Decodes up to `count` differences of the row under way, and returns how many.
    fn decode_alone(&mut self, count: usize) -> usize {
        let (mut reader, mcu) = (BitReader::new(self.bytes, self.cursor.position), self.cursor.mcu);
        if self.filled == 0 {
            self.row_start = self.cursor.position;
        }
        let missing = &mut self.lines.differences()[self.filled..];
        let count = count.min(missing.len());
        match self.reader.read(&mut reader, mcu, self.filled, &mut missing[..count]) {
            Ok(()) => {
                let mcu = self.add_to_row(mcu, count);
                self.cursor.reach(mcu, reader.position());
            }
            Err(fault) => {
                self.drop_row();
                self.cursor.fail(self.bytes, reader.failure(fault, mcu));
            }
        }
        count
    }

    /// Counts more differences in the row that starts with `mcu`, and makes its samples if that fills it. Returns the
    /// first MCU of the row that is then under way.
    fn add_to_row(&mut self, mcu: usize, count: usize) -> usize {
        self.filled += count;
        if self.filled < self.lines.row_length() {
            return mcu;
        }
        self.lines.finish_row(self.tuning.cpu, mcu / self.lines.layout.columns, self.rows);
        self.filled = 0;
        mcu + self.lines.layout.columns
    }

    /// Goes back to the start of the row under way.
    pub(super) fn drop_row(&mut self) {
        if std::mem::take(&mut self.filled) != 0 {
            self.cursor.position = self.row_start;
        }
    }

    #[cold]
    fn lose(&mut self, mcus: Range<usize>) {
        let layout = &self.lines.layout;
        let first = mcus.start / layout.columns;
        let end = first + mcus.len().min(MAX_LOST_AT_ONCE).div_ceil(layout.columns);
        for site in layout.sites().iter().filter(|site| site.dx == 0 && site.dy == 0) {
            self.rows.zero_lines(site.component, first * site.v..end * site.v);
        }
        self.cursor.pass_lost(end * layout.columns);
    }
}
