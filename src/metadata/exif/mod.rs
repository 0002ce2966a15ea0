//! Exif. `tiff` is always the data of its segment after the signature, from which all its offsets count.

mod edit;
mod read;
mod strip;
mod tags;

pub(super) use edit::{erase_gps, follow_picture, remove_marks_of_clip, replace_thumbnail};
pub(super) use read::{orientation, other_formats, thumbnail, unknown_maker_note};
pub(super) use strip::write_stripped;
