//! Reading rows from a scan whose bytes are still arriving.
//!
//! The scan's decoder is the usual one, on the bytes so far. All that it knows between two calls is in its own state:
//! the cursor, and then the predictions and the lanes' chunk, or in a lossless scan the line above. The next call
//! goes on from that.
//!
//! The caller's planes may be others next time, so a call must end with a whole row. It guesses from the last rows
//! how many more have arrived, and decodes those. If the bytes run out all the same, the scan goes back to the start
//! of the unfinished row, and waits until clearly more are there. A lossless scan does that by itself. A sequential one
//! keeps no state for each row, so it returns to where the call began, and decodes the finished rows again.
//!
//! The last row, and any fault, wait for the image's end. What comes until then can change the verdict, and that must
//! be the whole file's.

use super::findings::ScanFault;
use super::pass::{FilePass, Planes, Source, lossless_form};
use crate::base::error::{Error, ErrorKind, Result};
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::bits::reader::offset_of;

/// Decoding stays up to so many bytes behind the input, so that the lanes get chunks that are worth their seams.
const MAX_LAG: usize = 96 << 10;
/// The lag is at most this part of the scan so far, so that a small file or a slow one shows its first rows early.
const LAG_DIVISOR: usize = 4;
/// A row that ran out of bytes is tried again when they have grown by this part. So it is tried only a few times for
/// each doubling, and even a byte a call takes linear time.
const RETRY_DIVISOR: usize = 16;

#[derive(Default)]
pub(super) struct Arrival {
    /// The height that the cursor is set for. `Some` once rows have been asked for before the image had ended.
    pub(super) early_height: Option<u32>,
    pub(super) sender_has_paused: bool,
    /// What a row is expected to take.
    row_bytes: usize,
    /// The bytes from the cursor on that the next try needs at least.
    fewest_bytes: usize,
    /// Damage that waits for the image's end.
    pub(super) fault: Option<ScanFault>,
    is_lossless: bool,
}

impl FilePass {
    /// Starts the one pass through a file that has not ended.
    pub(super) fn begin_early(&mut self, source: &Source<'_>) {
        self.rewind();
        let layout = &source.structure.scans[0].layout;
        self.arrival = Arrival {
            early_height: Some(source.frame.height()),
            sender_has_paused: self.arrival.sender_has_paused,
            // Each data unit takes a bit or more, and mostly many more.
            row_bytes: (layout.columns * layout.shape.units()).div_ceil(8),
            is_lossless: source.frame.is_lossless(),
            ..Arrival::default()
        };
    }

    fn only_cursor(&mut self) -> &mut ScanCursor {
        if self.arrival.is_lossless { &mut self.lossless[0].cursor } else { self.sequential[0].cursor() }
    }

    /// How many of the scan's first bytes at hand will not be read again.
    pub(super) fn spent_bytes(&self) -> usize {
        match self.arrival.early_height.is_some() && self.keeps.is_some() {
            false => 0,
            true if self.arrival.is_lossless => self.lossless[0].cursor.first_byte_needed(),
            true => self.sequential[0].bytes_done(),
        }
    }

    pub(super) fn forget(&mut self, count: usize) {
        if self.arrival.is_lossless { self.lossless[0].cursor.forget(count) } else { self.sequential[0].forget(count) }
    }

    /// Decodes up to `wanted` MCU rows into the top of the planes, and returns how many, at least one.
    pub(super) fn read_early(
        &mut self,
        source: &Source<'_>,
        planes: &mut Planes<'_, '_>,
        wanted: usize,
    ) -> Result<usize> {
        let (first, scan) = (self.next_row, &source.structure.scans[0]);
        let most = wanted.min(source.frame.mcu_rows().saturating_sub(first + 1));
        self.start_scans(source, planes, false)?;
        if self.arrival.fault.is_some() || !source.structure.is_in_scan {
            return Err(Error::need_input());
        }
        let bytes = source.input.get(scan.bytes());
        let cursor = self.only_cursor();
        cursor.is_open_ended = true;
        let (start, departures) = (offset_of(cursor.position), cursor.departures);
        // A salvage that has lost the rest of the scan needs no bytes for its rows.
        let needs_no_bytes = cursor.has_given_up();
        let mut count =
            if needs_no_bytes { most } else { most.min(self.arrival.rows_in(bytes.len() - start, scan.info.size)) };
        let snapshot = (!self.arrival.is_lossless).then(|| self.sequential[0].snapshot());
        if count != 0 {
            self.decode(source, planes, first..first + count, Unobserved)?;
        }
        let has_run_out = self.only_cursor().wants_more_than(bytes);
        if has_run_out {
            let cursor = self.only_cursor();
            (count, cursor.failure) = (cursor.mcu / scan.layout.columns - first, None);
            // A lossless scan stops only between rows by itself. A sequential one is taken there again.
            if let Some(snapshot) = snapshot {
                self.sequential[0].return_to(&snapshot);
                self.only_cursor().departures = departures;
                if count != 0 {
                    self.decode(source, planes, first..first + count, Unobserved)?;
                }
            }
        }
        let cursor = self.only_cursor();
        let end = offset_of(cursor.position);
        self.arrival.fault = ScanFault::of(0, cursor, bytes);
        if let Some(row_bytes) = end.saturating_sub(start).checked_div(count) {
            (self.arrival.row_bytes, self.arrival.fewest_bytes) = (row_bytes, 0);
        }
        if has_run_out {
            // The row is guessed to be half as long again as what did not suffice.
            let too_few = bytes.len() - end;
            (self.arrival.row_bytes, self.arrival.fewest_bytes) =
                (too_few + too_few / 2, too_few + too_few / RETRY_DIVISOR + 1);
        }
        if count == 0 || self.arrival.fault.is_some() {
            return Err(Error::need_input());
        }
        self.next_row += count;
        Ok(count)
    }

    /// Once the image has ended, makes a pass that began early go on as one through the whole file.
    pub(super) fn follow_height(&mut self, source: &Source<'_>) -> Result<()> {
        let height = source.frame.height();
        if self.arrival.early_height.is_none() || self.keeps.is_none() {
            return Ok(());
        }
        self.only_cursor().is_open_ended = false;
        if self.arrival.early_height == Some(height) {
            return Ok(());
        }
        let scan = &source.structure.scans[0];
        let mcus = scan.layout.mcu_count();
        let mcus_read = self.arrival.fault.map_or(self.only_cursor().mcu, |fault| fault.failure.mcu + 1);
        if mcus_read > mcus {
            let cause = format!("a DNL segment changes the height to {height}, after rows below that were read");
            return Err(Error::new(ErrorKind::Unsupported, cause).at(scan.bytes().end));
        }
        self.only_cursor().set_mcu_count(mcus);
        if self.arrival.is_lossless {
            self.lossless[0].change_height(&lossless_form(source, scan));
        }
        self.arrival.early_height = Some(height);
        Ok(())
    }
}

impl Arrival {
    /// How many rows to try with `unread` bytes, of the `scan_bytes` that have arrived in all.
    fn rows_in(&self, unread: usize, scan_bytes: usize) -> usize {
        let row_bytes = self.row_bytes.max(1);
        match self.sender_has_paused {
            _ if unread < self.fewest_bytes => 0,
            true => (unread / row_bytes).max(1),
            false => unread.saturating_sub(MAX_LAG.min(scan_bytes / LAG_DIVISOR)) / row_bytes,
        }
    }
}
