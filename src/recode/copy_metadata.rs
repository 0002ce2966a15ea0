//! Carrying metadata over to files that are written from planes.

use crate::metadata::kind::Kind;
use crate::metadata::late_segments;
use crate::{Encoder, OpenFile, Result, Segment};

impl Encoder {
    /// Gives every later file that is written from planes the APPn and COM segments of `source`: its orientation,
    /// colour profile and all else. They replace the segments that were added so far; more can be added afterwards.
    ///
    /// The data after the source's image, such as a gain map, is not carried over, so neither is the Multi-Picture
    /// index that leads to it. Exif, colour and JFIF segments that follow a scan are left out too, as viewers ignore
    /// them there and would obey them in the new file. All else is copied unread: XMP may still announce a gain map or
    /// a clip, and a signature no longer holds.
    ///
    /// ```
    /// use jpeghuff::{Decoder, Encoder};
    ///
    /// fn without_colour(jpeg: &[u8]) -> jpeghuff::Result<Vec<u8>> {
    ///     let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
    ///     let mut file = decoder.open(jpeg)?;
    ///     let mut picture = file.read_picture()?;
    ///     (1..3).for_each(|chrominance| picture.blocks_mut(chrominance).fill([0; 64]));
    ///     encoder.copy_metadata(&file)?;
    ///     Ok(encoder.write_picture(&picture)?.to_vec())
    /// }
    /// ```
    ///
    /// # Errors
    /// `Memory`; the encoder then has no segments.
    pub fn copy_metadata(&mut self, source: &OpenFile<'_>) -> Result<()> {
        let first_late = late_segments(source.segments()).next().map_or(usize::MAX, |segment| segment.offset);
        let is_copied = |segment: &Segment<'_>| match Kind::of(segment) {
            Kind::MultiPicture => false,
            Kind::Jfif | Kind::Exif | Kind::IccProfile | Kind::Adobe => segment.offset < first_late,
            _ => segment.is_metadata(),
        };
        self.clear_segments();
        let mut copied = source.segments().filter(is_copied);
        copied
            .try_for_each(|segment| self.add_segment(segment.marker, segment.data))
            .inspect_err(|_| self.clear_segments())
    }
}
