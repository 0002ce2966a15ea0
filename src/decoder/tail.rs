//! What follows the last scan of a picture, and where that makes the image end.
//!
//! Nearly always it is EOI. But some cameras leave that out, and go on with a clip or a directory of their own, in
//! which anything may look like a marker; and a file that is cut short lacks it too. The markers cannot tell these
//! apart, so the end stays in doubt until the last scan has been decoded.

use super::structure::Structure;
use crate::base::error::Error;
use crate::entropy::bits::cursor::DataEnd;
use crate::syntax::departure::{DepartureKind, Departures};

/// An offset at which the image may end, with the departures before it.
#[derive(Clone, Copy)]
pub(super) struct PossibleEnd {
    pub(super) offset: usize,
    pub(super) departures: Departures,
}

#[derive(Clone, Copy)]
pub(super) struct Tail {
    /// At the marker that ends the last scan.
    pub(super) after_scan: PossibleEnd,
    /// After the APPn, COM and DNL segments that directly follow there. Tables could only be another picture's.
    pub(super) after_segments: PossibleEnd,
    /// Whether anything has come after those.
    pub(super) goes_further: bool,
    pub(super) has_stray_bytes: bool,
}

/// What stopped the walk in the tail.
pub(super) enum TailStop {
    Eoi,
    /// The end of the input, or the SOI of another image.
    NoEoi,
    /// Something that has no place after a picture.
    Fault(Error),
}

pub(super) struct DoubtfulEnd {
    pub(super) tail: Tail,
    pub(super) stop: TailStop,
}

impl DoubtfulEnd {
    /// Sets the image's size and departures. `data` is `None` if the last scan could not be decoded to its end.
    pub(super) fn settle(self, data: Option<DataEnd>, structure: &mut Structure) {
        let Self { tail: Tail { after_scan, after_segments, goes_further, .. }, stop } = self;
        let Some(data) = data else {
            structure.is_cut = !matches!(stop, TailStop::Eoi);
            // A salvage takes what there is for the whole picture.
            if structure.salvage && matches!(stop, TailStop::NoEoi) {
                structure.departures.note(DepartureKind::MissingEoi, structure.size);
            }
            if let TailStop::Fault(error) = stop {
                structure.damage.get_or_insert(error);
                // A salvage tells the size, which must not depend on how much of the input has arrived.
                if structure.salvage {
                    structure.size = after_segments.offset;
                }
            }
            return;
        };
        let end = match stop {
            TailStop::Eoi if !data.has_surplus => return,
            TailStop::NoEoi if !data.has_surplus && !goes_further => {
                PossibleEnd { offset: structure.size, ..after_segments }
            }
            _ if !data.has_surplus && after_segments.offset != after_scan.offset => after_segments,
            _ => {
                let scan = &mut structure.scans.last_mut().expect("a tail follows a scan").info;
                scan.size = data.offset;
                PossibleEnd { offset: scan.offset + scan.size, ..after_scan }
            }
        };
        (structure.size, structure.departures) = (end.offset, end.departures);
        structure.departures.note(DepartureKind::MissingEoi, end.offset);
    }
}
