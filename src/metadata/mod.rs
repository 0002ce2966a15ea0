//! All that a file holds beside its picture: Exif, XMP and the other APPn segments, and the *trailer*, which is the data
//! after the first image. This layer works on bytes, and knows neither the decoder nor the encoder.

mod announcements;
mod carrier;
mod exif;
mod file;
mod jfif;
mod kind;
mod mpf;
mod offsets;
mod properties;
mod stray;
mod strip;
#[cfg(test)]
mod tests;
mod tiff;
mod vivid;
mod xml;
mod xmp;

pub(crate) use announcements::copy_without_trailer;
pub(crate) use carrier::Carrier;
pub(crate) use file::OldFile;
pub use strip::Strip;
pub(crate) use xmp::has_content_credentials;
