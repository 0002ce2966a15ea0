//! What a decoder must know to start in the middle of a DCT scan.

use super::reader::{BitPosition, offset_of};
use crate::syntax::frame::MAX_COMPONENTS;

/// The state of a scan's decoder between two MCUs. The default stands before the first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct EntryPoint {
    /// Where the last MCU ended. If a restart marker is due, that is before the marker.
    pub(crate) position: BitPosition,
    /// By component of the scan.
    pub(crate) predictions: [i16; MAX_COMPONENTS],
    /// The blocks that the last EOBn still covers.
    pub(crate) eob_run: u16,
}

impl EntryPoint {
    /// Whether a reader of these bytes can stand at the position: not past their end, in a stuffed 00 or in a marker.
    pub(crate) fn lies_in(&self, bytes: &[u8]) -> bool {
        if self.position / 8 > bytes.len() as u64 {
            return false;
        }
        let (before, rest) = bytes.split_at(offset_of(self.position));
        let has_bits = matches!(rest, [0xFF, 0, ..] | [..=0xFE, ..]);
        !before.ends_with(&[0xFF]) && (has_bits || self.position.is_multiple_of(8))
    }
}
