//! A copy of input that comes in pieces, for pushed files and for the scan calls. It grows at its end, and drops the
//! start of a scan once that is decoded.

use super::input::{Hole, Input};
use crate::base::error::Result;
use crate::base::memory::heap_size;
use crate::base::threads::Control;

/// Bytes are dropped only when they outnumber those that must move for it, so that the time stays linear.
#[derive(Default)]
pub(super) struct InputBuffer {
    bytes: Vec<u8>,
    /// Where offset 0 lies. Before it are earlier images.
    start: usize,
    hole: Hole,
}
heap_size!(InputBuffer: bytes);

impl InputBuffer {
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        (self.start, self.hole) = Default::default();
    }

    /// Those at hand.
    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    pub(super) fn input(&self, has_ended: bool) -> Input<'_> {
        Input { bytes: self.bytes(), hole: self.hole, has_ended }
    }

    /// How many bytes of the scan have been dropped. It wraps, as a bare scan may be endless.
    pub(super) fn dropped(&self) -> usize {
        self.hole.length
    }

    pub(super) fn append(&mut self, more: &[u8], control: Control<'_>) -> Result<()> {
        if self.start > self.bytes.len() / 2 {
            self.bytes.drain(..std::mem::take(&mut self.start));
        }
        control.append(&mut self.bytes, more)
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.bytes.truncate(self.start + length);
    }

    /// Drops the first `count` bytes at hand of the scan at `scan_offset`, or none. Returns how many.
    pub(super) fn drop_decoded(&mut self, scan_offset: usize, count: usize) -> usize {
        let first = self.start + scan_offset;
        if count <= (self.bytes.len() - first) / 2 {
            return 0;
        }
        self.bytes.drain(first..first + count);
        self.hole = Hole { start: scan_offset, length: self.hole.length.wrapping_add(count) };
        count
    }

    /// Makes `offset`, which lies past all dropped bytes, the new offset 0.
    pub(super) fn start_at(&mut self, offset: usize) {
        self.start += offset - std::mem::take(&mut self.hole).length;
    }
}
