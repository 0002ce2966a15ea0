//! Removes what announces a gain map or a clip, for a file that no longer has it.

use super::file::late_segments;
use super::kind::{EXIF_SIGNATURE, Kind, XMP_SIGNATURE};
use super::properties::{Edit, Properties};
use super::{exif, jfif, xmp};
use crate::base::error::Result;
use crate::base::memory::append;
use crate::syntax::marker::Segment;

/// Gives `add` the marker and data of each APPn and COM segment that suits a file with a new picture and no trailer.
pub(crate) fn copy_without_trailer<'a>(
    segments: impl Iterator<Item = Segment<'a>> + Clone,
    mut add: impl FnMut(u8, &[u8]) -> Result<()>,
) -> Result<()> {
    let first_late = late_segments(segments.clone()).next().map_or(usize::MAX, |segment| segment.offset);
    let mut data = Vec::new();
    for segment in segments.filter(Segment::is_metadata) {
        data.clear();
        match Kind::of(&segment) {
            Kind::MultiPicture | Kind::GainMap | Kind::HdrVivid => continue,
            // Viewers ignore these after a scan, and would obey them before one.
            Kind::Jfif | Kind::Exif | Kind::IccProfile | Kind::Adobe if segment.offset >= first_late => continue,
            Kind::Jfif => append(&mut data, jfif::without_mark_of_further_images(segment.data))?,
            Kind::Exif => {
                append(&mut data, segment.data)?;
                exif::remove_marks_of_clip(&mut data[EXIF_SIGNATURE.len()..]);
            }
            Kind::Xmp => {
                let properties = Properties::of(&segment.data[XMP_SIGNATURE.len()..])?;
                let decide = |number: usize| {
                    if xmp::announces_trailer(&properties.list[number]) { Edit::Remove } else { Edit::Keep }
                };
                append(&mut data, XMP_SIGNATURE)?;
                properties.write_edited(decide, &mut data)?;
            }
            _ => append(&mut data, segment.data)?,
        }
        add(segment.marker, &data)?;
    }
    Ok(())
}
