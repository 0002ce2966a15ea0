//! What follows the last scan of a picture, and where that makes the image end.
//!
//! Nearly always it is EOI. But some cameras leave that out, and go on with a clip or a directory of their own, in
//! which anything may look like a marker; and a file that is cut short lacks it too. The markers cannot tell these
//! apart, so the end stays in doubt until the last scan has been decoded.

use crate::base::error::Error;
use crate::syntax::departure::Departures;

/// An offset at which the image may end, with the departures before it.
#[derive(Clone, Copy)]
pub(super) struct PossibleEnd {
    pub(super) offset: usize,
    pub(super) departures: Departures,
}

/// What the parser has seen since the picture became whole.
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

/// What stopped the parser in the tail.
pub(super) enum TailStop {
    Eoi,
    /// The end of the input, or the SOI of another image.
    NoEoi,
    /// Something that has no place after a picture.
    Fault(Error),
}

/// An end that only decoding can settle.
pub(super) struct DoubtfulEnd {
    pub(super) tail: Tail,
    pub(super) stop: TailStop,
}
