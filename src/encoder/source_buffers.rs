//! What an encoder keeps between calls that take their picture from another file.

use super::search::ScanSearch;
use super::writer::plan::ScanPlan;
use crate::decoder::Decoder;
use crate::planes::rows::RowBuffer;
use crate::syntax::frame::MAX_COMPONENTS;

#[derive(Default)]
pub(crate) struct SourceBuffers {
    /// Reads the source, so that the position of the caller's decoder stays as it is.
    pub(crate) decoder: Decoder,
    pub(crate) frame: FrameBuffers,
}

#[derive(Default)]
pub(crate) struct FrameBuffers {
    pub(crate) plans: Vec<ScanPlan>,
    pub(crate) search: ScanSearch,
    /// The blocks of a small picture.
    pub(crate) planes: RowBuffer,
    /// The sequential form, while it is compared with the progressive one.
    pub(crate) alternative: Vec<u8>,
    /// The planes of a lossless picture, in whole MCUs. A maker's own prediction may use the samples that fill those.
    pub(crate) samples: [Vec<u16>; MAX_COMPONENTS],
}
