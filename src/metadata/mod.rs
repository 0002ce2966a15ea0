//! All that a file holds beside its picture: Exif, XMP and the other APPn segments, and the *trailer*, which is the
//! data after the first image. This layer works on bytes, and codes no picture.
//!
//! Little time is spent here, so many functions are `#[inline(never)]`, which keeps the library and its stack small.

mod carrier;
mod changes;
mod edits;
mod exif;
mod file;
mod jfif;
mod kind;
mod location;
mod mpf;
mod offsets;
mod photoshop;
mod pieces;
mod stray;
mod survey;
#[cfg(test)]
mod tests;
mod tiff;
mod trailer;
mod vivid;
mod xmp;

pub(crate) use carrier::Carrier;
pub use changes::Dropped;
pub(crate) use changes::{EmbeddedImage, NewPicture};
pub(crate) use edits::{Edits, copy_without_trailer};
pub(crate) use file::{OldFile, segments_of};
pub(crate) use location::Unread;
pub(crate) use survey::{InnerPictures, Orientation, has_content_credentials, thumbnail};
pub(crate) use trailer::{Content, Fate, Trailer};
