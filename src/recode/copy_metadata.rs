//! Carrying metadata over to files that are written from planes.

use crate::base::error::Result;
use crate::decoder::OpenFile;
use crate::encoder::Encoder;
use crate::metadata::copy_without_trailer;

impl Encoder {
    /// Gives every later file that is written from planes the APPn and COM segments of `source`: its orientation,
    /// colour profile and all else. They replace the segments that were added so far; more can be added afterwards.
    ///
    /// The data after the source's image, such as a gain map or a clip, is not carried over, so neither is what
    /// announces it: the Multi-Picture index, gain map segments, and those properties of XMP and Exif. Exif, colour and
    /// JFIF segments that follow a scan are left out too, as viewers ignore them there and would obey them in the new
    /// file. All else is copied as it is, so a signature no longer holds.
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
        self.clear_segments();
        copy_without_trailer(source.segments(), |marker, data| self.add_segment(marker, data))
            .inspect_err(|_| self.clear_segments())
    }
}
