//! What an encoder keeps between calls that take their picture from another file.

use crate::base::memory::heap_size;
use crate::decoder::Decoder;
use crate::encoder::search::ScanSearch;
use crate::encoder::writer::plan::ScanPlan;
use crate::planes::rows::RowBuffer;
use crate::syntax::frame::MAX_COMPONENTS;

#[derive(Default)]
pub(super) struct SourceBuffers {
    /// Reads the source, so that the position of the caller's decoder stays as it is.
    pub(super) decoder: Decoder,
    pub(super) frame: FrameBuffers,
}
heap_size!(SourceBuffers: decoder, frame);

#[derive(Default)]
pub(super) struct FrameBuffers {
    pub(super) plans: Vec<ScanPlan>,
    pub(super) search: ScanSearch,
    /// The blocks of a small picture.
    pub(super) planes: RowBuffer,
    /// The sequential form, while it is compared with the progressive one.
    pub(super) alternative: Vec<u8>,
    /// The planes of a lossless picture, in whole MCUs. A maker's own prediction may use the samples that fill those.
    pub(super) samples: [Vec<u16>; MAX_COMPONENTS],
}
heap_size!(FrameBuffers: [plans], search, planes, alternative, samples);
