//! The syntax of a JPEG file (T.81 Annex B): markers, segments, frame and scan headers, and the geometry they give.

pub(crate) mod color;
pub(crate) mod color_hints;
pub(crate) mod departure;
pub(crate) mod frame;
pub(crate) mod layout;
pub(crate) mod marker;
pub(crate) mod mcu;
pub(crate) mod parse;
pub(crate) mod progression;
pub(crate) mod region;
pub(crate) mod scan;
pub(crate) mod write;
