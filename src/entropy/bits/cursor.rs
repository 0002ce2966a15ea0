//! Where a decoder stands in a scan, and all that happens between restart intervals, for every process.

use std::ops::Range;

use super::fault::{Failure, Fault};
use super::reader::{BitPosition, BitReader, offset_after, offset_of, position_of};
pub(crate) use super::restarts::Restarts;
use crate::base::memory::{self, heap_size};
use crate::syntax::departure::{DepartureKind, Departures};
use crate::syntax::marker::{Marker, markers, next_marker, restart_number, without_fill};

/// The most MCUs that a salvage zeroes between two reports of progress.
pub(crate) const MAX_LOST_AT_ONCE: usize = 1 << 13;

/// What a progressive scan does within a restart interval.
pub(crate) trait McuDecoder {
    /// Forgets predictions and EOB runs.
    fn restart(&mut self);

    fn decode(&mut self, reader: &mut BitReader<'_>, mcus: Range<usize>, ends_interval: bool) -> Result<(), Failure>;

    /// Gives up on these MCUs, and leaves zero for what this scan would have given.
    fn lose(&mut self, mcus: Range<usize>);
}

/// MCUs that a salvage lost, and the offset of the fault that lost the first.
#[derive(Debug, Clone)]
pub(crate) struct Gap {
    pub(crate) mcus: Range<usize>,
    pub(crate) offset: usize,
}

/// What a decoder is to do next.
pub(crate) enum Due {
    /// Decode some of these MCUs, which reach to the end of the restart interval at most.
    Mcus(Range<usize>),
    /// Forget predictions and EOB runs.
    Restart,
    /// Give up on some of these MCUs.
    Lost(Range<usize>),
    /// Stop, as the MCUs are done or the cursor has a failure.
    Nothing,
}

/// Where a scan's coded data really ends.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DataEnd {
    /// The offset in the scan after the last byte of the last MCU.
    pub(crate) offset: usize,
    /// Whether anything follows there but padding and restart markers.
    pub(crate) has_surplus: bool,
}

/// Positions count from the start of the bytes that calls are given. Those are the scan's, less the first `origin`.
#[derive(Default)]
pub(crate) struct ScanCursor {
    pub(crate) position: BitPosition,
    /// The next MCU.
    pub(crate) mcu: usize,
    pub(crate) restarts: Restarts,
    /// How many bytes at the start of the scan have been forgotten.
    pub(crate) origin: usize,
    /// Whether more bytes may follow those given. Running out of them is then a failure that can be cleared, and
    /// never a loss.
    pub(crate) is_open_ended: bool,
    mcu_count: usize,
    salvage: bool,
    /// The offset in the scan of a fault from which a salvage has still to find its way back.
    unresolved_fault: Option<usize>,
    /// Where decoding goes on after a gap.
    lost_until: usize,
    /// With offsets within the scan, as the gaps have too.
    pub(crate) departures: Departures,
    pub(crate) gaps: Vec<Gap>,
    /// What ended the scan. The cursor then stands where the decoder left its reader.
    pub(crate) failure: Option<Failure>,
    /// A gap could not be listed.
    pub(crate) out_of_memory: bool,
}
heap_size!(ScanCursor: [gaps]);

/// A point to which a cursor can go back, while it forgets no bytes. The departures are left to the caller.
pub(crate) struct CursorSnapshot {
    position: BitPosition,
    mcu: usize,
    restarts: Restarts,
    unresolved_fault: Option<usize>,
    lost_until: usize,
    gaps: usize,
}

impl ScanCursor {
    pub(crate) fn start(&mut self, mcu_count: usize, restart_interval: u16, salvage: bool) {
        let mut gaps = std::mem::take(&mut self.gaps);
        gaps.clear();
        *self = Self { mcu_count, salvage, restarts: Restarts::new(restart_interval), gaps, ..Self::default() };
    }

    /// Jumps to the start of `mcu`, which lies at `position`.
    pub(crate) fn seek(&mut self, mcu: usize, position: BitPosition) {
        self.restarts = Restarts::before_mcu(self.restarts.interval as u16, mcu);
        (self.mcu, self.position, self.unresolved_fault, self.lost_until) = (mcu, position, None, 0);
    }

    pub(crate) fn mcus_left(&self) -> usize {
        self.mcu_count - self.mcu
    }

    /// For a DNL segment that changes the height. `count` is no less than the MCUs done.
    pub(crate) fn set_mcu_count(&mut self, count: usize) {
        let lost_until = if self.lost_until == self.mcu_count { count } else { self.lost_until.min(count) };
        if let Some(last) = self.gaps.last_mut().filter(|last| last.mcus.end == self.lost_until) {
            last.mcus.end = lost_until;
        }
        self.gaps.retain(|gap| !gap.mcus.is_empty());
        (self.mcu_count, self.lost_until) = (count, lost_until);
    }

    /// Whether there is more to decode before MCU `end`.
    pub(crate) fn goes_on_before(&self, end: usize) -> bool {
        self.mcu < end && self.failure.is_none()
    }

    /// Whether the failure is only that `bytes`, to which more may come, have run out.
    pub(crate) fn wants_more_than(&self, bytes: &[u8]) -> bool {
        self.failure.is_some_and(|failure| self.is_short_read(failure, bytes))
    }

    fn is_short_read(&self, failure: Failure, bytes: &[u8]) -> bool {
        self.is_open_ended && failure.fault == Fault::Starved && failure.offset >= bytes.len()
    }

    /// Whether it will read no more bytes, as it has failed or a salvage has lost the rest of the scan.
    pub(crate) fn has_given_up(&self) -> bool {
        self.failure.is_some() || self.lost_until == self.mcu_count
    }

    /// The offset of the first byte that it may still read; past all bytes if it has given up.
    pub(crate) fn first_byte_needed(&self) -> usize {
        if self.has_given_up() { usize::MAX } else { offset_of(self.position) }
    }

    /// Later calls will get the bytes without their first `count`, none of which is needed.
    pub(crate) fn forget(&mut self, count: usize) {
        self.position = self.position.saturating_sub(position_of(count));
        self.origin = self.origin.wrapping_add(count);
    }

    #[inline(always)]
    pub(crate) fn snapshot(&self) -> CursorSnapshot {
        let Self { position, mcu, restarts, unresolved_fault, lost_until, .. } = *self;
        CursorSnapshot { position, mcu, restarts, unresolved_fault, lost_until, gaps: self.gaps.len() }
    }

    pub(crate) fn return_to(&mut self, snapshot: &CursorSnapshot) {
        (self.position, self.mcu, self.restarts) = (snapshot.position, snapshot.mcu, snapshot.restarts);
        (self.unresolved_fault, self.lost_until, self.failure) = (snapshot.unresolved_fault, snapshot.lost_until, None);
        self.gaps.truncate(snapshot.gaps);
        if let Some(last) = self.gaps.last_mut() {
            last.mcus.end = last.mcus.end.min(snapshot.lost_until);
        }
    }

    /// Decodes up to MCU `end`, or until the decoder fails.
    #[inline(always)]
    pub(crate) fn advance(&mut self, bytes: &[u8], end: usize, decoder: &mut impl McuDecoder) {
        loop {
            match self.next(bytes, end) {
                Due::Nothing => return,
                Due::Restart => decoder.restart(),
                Due::Lost(mcus) => {
                    self.pass_lost(mcus.end);
                    decoder.lose(mcus);
                }
                Due::Mcus(mcus) => {
                    let ends_interval = mcus.len() == self.restarts.mcus_left().min(self.mcus_left());
                    let mut reader = BitReader::new(bytes, self.position);
                    let outcome = decoder.decode(&mut reader, mcus.clone(), ends_interval);
                    self.reach(outcome.map_or_else(|failure| failure.mcu, |()| mcus.end), reader.position());
                    outcome.unwrap_or_else(|failure| self.fail(bytes, failure));
                }
            }
        }
    }

    /// Passes a restart marker if one is due, and says what to do next on the way to MCU `end`. The decoder answers
    /// with [`reach`](Self::reach) and perhaps [`fail`](Self::fail), or with [`pass_lost`](Self::pass_lost).
    #[inline(always)]
    pub(crate) fn next(&mut self, bytes: &[u8], end: usize) -> Due {
        if !self.goes_on_before(end) {
            return Due::Nothing;
        }
        if let Some(offset) = self.unresolved_fault {
            self.resynchronise(bytes, offset);
        } else if self.mcu < self.lost_until {
            return Due::Lost(self.mcu..self.lost_until.min(end));
        } else if self.restarts.is_due() {
            self.cross_restart(bytes);
        } else {
            let left = self.restarts.mcus_left().min(self.mcus_left()).min(end - self.mcu);
            return Due::Mcus(self.mcu..self.mcu + left);
        }
        if self.failure.is_some() { Due::Nothing } else { Due::Restart }
    }

    /// The decoder has done the MCUs before `mcu`, and stands at `position`.
    #[inline(always)]
    pub(crate) fn reach(&mut self, mcu: usize, position: BitPosition) {
        self.restarts.pass_mcus(mcu - self.mcu);
        (self.mcu, self.position) = (mcu, position);
    }

    pub(crate) fn pass_lost(&mut self, until: usize) {
        self.mcu = until;
    }

    #[cold]
    pub(crate) fn fail(&mut self, bytes: &[u8], failure: Failure) {
        match self.salvage && !self.is_short_read(failure, bytes) {
            true => self.unresolved_fault = Some(self.origin + failure.offset),
            false => self.failure = Some(failure),
        }
    }

    fn cross_restart(&mut self, bytes: &[u8]) {
        let (from, mcu) = (offset_after(bytes, self.position), self.mcu);
        let Some(marker) = next_marker(bytes, from) else {
            return self.fail(bytes, Failure { fault: Fault::Starved, offset: bytes.len(), mcu });
        };
        if let Err(fault) = self.restarts.accept(marker.code) {
            return self.fail(bytes, Failure { fault, offset: marker.offset, mcu });
        }
        self.note_padding_bits(bytes);
        self.note_surplus(bytes, from..marker.offset);
        self.position = position_of(marker.end());
    }

    fn note(&mut self, kind: DepartureKind, offset: usize) {
        self.departures.note(kind, self.origin.wrapping_add(offset));
    }

    fn note_padding_bits(&mut self, bytes: &[u8]) {
        let (offset, used) = (offset_of(self.position), self.position % 8);
        if used != 0 && !bytes[offset] << used != 0 {
            self.note(DepartureKind::PaddingBits, offset);
        }
    }

    fn note_surplus(&mut self, bytes: &[u8], between: Range<usize>) {
        let surplus = without_fill(&bytes[between.clone()]);
        if !surplus.is_empty() {
            let kind = if is_padding(surplus) { DepartureKind::PaddingBytes } else { DepartureKind::SurplusBytes };
            self.note(kind, between.start);
        }
    }

    /// Where the last MCU ends, if it has been decoded.
    pub(crate) fn data_end(&self, bytes: &[u8]) -> Option<DataEnd> {
        (self.mcus_left() == 0 && !self.has_given_up()).then(|| {
            let end = offset_after(bytes, self.position);
            let has_surplus = between_restarts(bytes, end).any(|between| !is_padding(&bytes[between]));
            DataEnd { offset: self.origin + end, has_surplus }
        })
    }

    /// Looks at what follows the last MCU.
    pub(crate) fn finish(&mut self, bytes: &[u8]) {
        if self.lost_until == self.mcu_count {
            return;
        }
        self.note_padding_bits(bytes);
        for between in between_restarts(bytes, offset_after(bytes, self.position)) {
            if between.end < bytes.len() {
                self.note(DepartureKind::SurplusRestart, between.end);
            }
            self.note_surplus(bytes, between);
        }
    }

    /// Moves on to the next good restart marker, whose number tells how many intervals are lost.
    #[cold]
    fn resynchronise(&mut self, bytes: &[u8], fault_offset: usize) {
        let restarts = &mut self.restarts;
        let mut lost_until = self.mcu_count;
        if restarts.interval != 0 {
            let found = good_restart(bytes, offset_of(self.position), restarts.next_number);
            if self.is_open_ended && found.is_none_or(|found| found.is_last) {
                self.failure = Some(Failure { fault: Fault::Starved, offset: bytes.len(), mcu: self.mcu });
                return;
            }
            if let Some(GoodRestart { marker, number, .. }) = found {
                let skipped = usize::from(number.wrapping_sub(restarts.next_number) % 8);
                lost_until =
                    self.mcu.saturating_add(restarts.mcus_left + skipped * restarts.interval).min(self.mcu_count);
                restarts.next_number = number;
                restarts.pass_marker();
                self.position = position_of(marker.end());
            }
        }
        (self.lost_until, self.unresolved_fault) = (lost_until, None);
        match self.gaps.last_mut() {
            _ if lost_until == self.mcu => {}
            Some(last) if last.mcus.end == self.mcu => last.mcus.end = lost_until,
            _ => {
                let gap = Gap { mcus: self.mcu..lost_until, offset: fault_offset };
                self.out_of_memory |= memory::push(&mut self.gaps, gap).is_err();
            }
        }
    }
}

fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, 0x00 | 0xFF))
}

/// The pieces into which restart markers part the bytes from `from` on.
fn between_restarts(bytes: &[u8], mut from: usize) -> impl Iterator<Item = Range<usize>> {
    let restarts = markers(bytes, from).filter(|marker| restart_number(marker.code).is_some());
    restarts.map(|marker| marker.offset).chain([bytes.len()]).map(move |end| std::mem::replace(&mut from, end + 2)..end)
}

#[derive(Clone, Copy)]
struct GoodRestart {
    marker: Marker,
    number: u8,
    /// No marker follows that could have spoken against it.
    is_last: bool,
}

/// Damage can look like a restart marker. One is believed if the next goes on from it, or if it is due and the
/// next is not the same again.
fn good_restart(bytes: &[u8], from: usize, due: u8) -> Option<GoodRestart> {
    let mut restarts =
        markers(bytes, from).filter_map(|marker| Some((marker, restart_number(marker.code)?))).peekable();
    loop {
        let (marker, number) = restarts.next()?;
        let next = restarts.peek().map(|&(_, next)| next);
        if next.is_none_or(|next| next == (number + 1) % 8 || (number == due && next != due)) {
            return Some(GoodRestart { marker, number, is_last: next.is_none() });
        }
    }
}
