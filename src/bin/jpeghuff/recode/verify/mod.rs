//! Reads a recoded file and compares it with the original, before the original is replaced.

mod other_bytes;
mod picture;
mod turned;

use jpeghuff::{Decoder, ErrorKind, OpenFile, Optimized, Strip};

use crate::errors::{FileError, FileErrorKind};
use other_bytes::OtherBytes;
use picture::PictureComparer;

pub struct Verifier {
    decoder: Decoder,
    pictures: PictureComparer,
}

impl Verifier {
    /// It reads the new files as `model` reads the old ones, but without the limits, which those have passed.
    pub fn like(model: &Decoder) -> Verifier {
        let mut decoder = Decoder::new();
        let options = decoder.options_mut();
        *options = *model.options();
        (options.max_pixels, options.max_scans, options.max_memory) = (u64::MAX, u64::MAX, u64::MAX);
        // The optimiser always writes T.81's form.
        options.old_dng = false;
        Verifier { decoder, pictures: PictureComparer::default() }
    }

    /// `old` is `old_bytes`, opened.
    pub fn verify(
        &mut self,
        old: &mut OpenFile<'_>,
        old_bytes: &[u8],
        result: &Optimized<'_>,
        strip: Strip,
    ) -> Result<(), FileError> {
        let fault = self.decoder.open(result.jpeg).and_then(|mut new| {
            let is_same_picture = match &result.transformed {
                None => self.pictures.are_equal(old, &mut new)?,
                Some(done) => turned::follows(old, &mut new, done, &mut self.pictures.old)?,
            };
            let (old, new) = (OtherBytes::of(old, old_bytes), OtherBytes::of(&new, result.jpeg));
            Ok(match &result.transformed {
                _ if !is_same_picture => Some("holds another picture"),
                None => old.lost_in(&new, strip),
                Some(done) => old.lost_in_transformed(&new, strip, done.dropped),
            })
        });
        let cause = match fault {
            Ok(None) => return Ok(()),
            Ok(Some(fault)) => fault.into(),
            Err(error) if error.kind() == ErrorKind::Memory => return Err(error.into()),
            Err(error) => format!("does not decode: {error}"),
        };
        Err(FileError::new(FileErrorKind::Internal, format!("not replaced, because the recoded file {cause}")))
    }
}
