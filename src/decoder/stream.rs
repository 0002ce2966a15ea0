//! Reading rows from a file's only scan while its bytes are still arriving.
//!
//! The scan's decoder is the usual one, on the bytes so far. The caller's planes may be others next time, so a call
//! must end with a whole row. It guesses from the last rows how many more have arrived, and decodes those. If the
//! bytes run out all the same, the scan goes back to the start of the unfinished row, and waits for clearly more.
//!
//! The last row, and any fault, wait for the image's end. What comes until then can change the result, and that must
//! be the whole file's.

use std::ops::Range;

use super::findings::ScanFault;
use super::scans::{ScanDecoders, ScanList, lossless_setup};
use super::structure::Source;
use super::target::Planes;
use crate::base::error::{Error, ErrorKind, Result};
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::bits::reader::offset_of;

/// Decoding stays up to so many bytes behind the input, so that the lanes get chunks that are long enough to pay.
const MAX_LAG: usize = 96 << 10;
/// The lag is at most this part of the scan so far, so that a small file or a slow one shows its first rows early.
const LAG_DIVISOR: usize = 4;
/// A row that ran out of bytes is tried again when they have grown by this part. So it is tried only a few times for
/// each doubling, and even a byte a call takes linear time.
const RETRY_DIVISOR: usize = 16;

#[derive(Default)]
pub(super) struct Stream {
    /// The last push had no bytes, so the reads do not lag.
    pub(super) sender_has_paused: bool,
    /// Damage that waits for the image's end.
    pub(super) fault: Option<ScanFault>,
    /// The frame's height when the scan was started. A DNL segment may yet change it.
    height: u32,
    /// What a row is expected to take.
    row_bytes: usize,
    /// The bytes from the cursor on that the next try needs at least.
    min_bytes: usize,
}

impl Stream {
    /// For a scan that has just been started.
    pub(super) fn begin(&mut self, source: &Source<'_>, scans: &mut ScanDecoders) {
        let layout = &source.structure.scans[0].layout;
        // Each data unit takes a bit or more, and mostly many more.
        self.row_bytes = (layout.columns * layout.shape.units()).div_ceil(8);
        self.height = source.frame.height();
        scans.cursor(0).is_open_ended = true;
    }

    /// Decodes the first of `mcu_rows` into the top of the planes, and returns how many. That is at least one.
    pub(super) fn read(
        &mut self,
        source: &Source<'_>,
        scans: &mut ScanDecoders,
        planes: &mut Planes<'_, '_>,
        mcu_rows: Range<usize>,
    ) -> Result<usize> {
        if self.fault.is_some() {
            return Err(Error::need_input());
        }
        let (first, scan) = (mcu_rows.start, &source.structure.scans[0]);
        let (bytes, start) = (source.input.get(scan.bytes()), offset_of(scans.cursor(0).position));
        let mut count = mcu_rows.len().min(source.frame.mcu_rows().saturating_sub(first + 1));
        // A salvage that has lost the rest of the scan needs no bytes for its rows.
        if !scans.cursor(0).has_given_up() {
            count = count.min(self.rows_in(bytes.len() - start, scan.info.size));
        }
        if count == 0 {
            return Err(Error::need_input());
        }
        let decoded = decode_whole_rows(source, scans, planes, first..first + count)?;
        let end = offset_of(scans.cursor(0).position);
        self.fault = ScanFault::of(0, scans.cursor(0), bytes);
        (self.row_bytes, self.min_bytes) = match bytes.len() - end {
            // The row is guessed to be half as long again as what did not suffice.
            too_few if decoded < count => (too_few + too_few / 2, too_few + too_few / RETRY_DIVISOR + 1),
            _ => (end.saturating_sub(start) / count, 0),
        };
        if decoded == 0 || self.fault.is_some() { Err(Error::need_input()) } else { Ok(decoded) }
    }

    /// How many rows to try with `unread` bytes, of the `scan_bytes` that have arrived in all.
    fn rows_in(&self, unread: usize, scan_bytes: usize) -> usize {
        let row_bytes = self.row_bytes.max(1);
        match self.sender_has_paused {
            _ if unread < self.min_bytes => 0,
            true => (unread / row_bytes).max(1),
            false => unread.saturating_sub(MAX_LAG.min(scan_bytes / LAG_DIVISOR)) / row_bytes,
        }
    }

    /// The image has ended. From here the scan goes on as that of a whole file, with the final height.
    pub(super) fn end(&self, source: &Source<'_>, scans: &mut ScanDecoders) -> Result<()> {
        let (height, scan, cursor) = (source.frame.height(), &source.structure.scans[0], scans.cursor(0));
        cursor.is_open_ended = false;
        if height == self.height {
            return Ok(());
        }
        if self.fault.map_or(cursor.mcu, |fault| fault.failure.mcu + 1) > scan.layout.mcu_count() {
            let cause = format!("a DNL segment changes the height to {height}, after rows below that were read");
            return Err(Error::new(ErrorKind::Unsupported, cause).at(scan.bytes().end));
        }
        cursor.set_mcu_count(scan.layout.mcu_count());
        if let ScanList::Lossless(lossless) = &mut scans.list {
            lossless[0].change_height(&lossless_setup(source, scan));
        }
        Ok(())
    }
}

/// Returns how many of the rows had their bytes. The scan then stands after those, unless it has met a fault.
fn decode_whole_rows(
    source: &Source<'_>,
    scans: &mut ScanDecoders,
    planes: &mut Planes<'_, '_>,
    mcu_rows: Range<usize>,
) -> Result<usize> {
    let (first, scan, departures) = (mcu_rows.start, &source.structure.scans[0], scans.cursor(0).departures);
    let snapshot = if let ScanList::Sequential(list) = &scans.list { Some(list[0].snapshot()) } else { None };
    scans.decode(source, planes.target(source.frame, mcu_rows.clone())?, Unobserved)?;
    let cursor = scans.cursor(0);
    if !cursor.wants_more_than(source.input.get(scan.bytes())) {
        return Ok(mcu_rows.len());
    }
    let count = cursor.mcu / scan.layout.columns - first;
    cursor.failure = None;
    // A lossless scan stops only between rows. A sequential one keeps no state for each row, so it goes back to where
    // the call began, and decodes the finished rows again.
    if let (Some(snapshot), ScanList::Sequential(list)) = (snapshot, &mut scans.list) {
        list[0].return_to(&snapshot);
        list[0].cursor().departures = departures;
        if count != 0 {
            scans.decode(source, planes.target(source.frame, first..first + count)?, Unobserved)?;
        }
    }
    Ok(count)
}
