//! Writes one transformed image with its metadata: the first of a file, or one that goes with it.

use super::geometry::Geometry;
use super::options::Rectangle;
use super::picture::TurnedPicture;
use crate::base::error::{Error, Result};
use crate::metadata::{Carrier, Edits, EmbeddedImage, InnerPictures, NewPicture, Trailer};
use crate::recode::frame::{self, Task};
use crate::recode::protection;

/// About how much of the work is decoding.
const SHARE_OF_READING: f32 = 0.25;

/// What becomes of an image, and of the images that go with it.
pub(super) struct NewImage<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) is_upright: bool,
    pub(super) thumbnail: Option<EmbeddedImage>,
    pub(super) trailer: Trailer,
}

/// The error for a part of the file that stands in the way.
pub(super) fn cannot_follow(part: &str, cause: &dyn std::fmt::Display) -> Error {
    Error::unencodable(format!("{part} cannot follow the picture: {cause}; force drops it"))
}

impl NewImage<'_> {
    /// Tells the carrier how the metadata has to follow.
    #[inline(never)]
    pub(super) fn edit_metadata(self, task: &Task<'_, '_>, carrier: &mut Carrier<'_>) -> Result<NewPicture> {
        let Self { geometry, is_upright, thumbnail, trailer } = self;
        let kept_segments = task.file.segments().filter(|_| task.request.strip.keeps_segments());
        let inner_pictures = InnerPictures::of(kept_segments, geometry.is_cropped())?;
        if let Some(name) = inner_pictures.name().filter(|_| !task.request.force) {
            return Err(cannot_follow(name, &"it is a part of other data"));
        }
        let (Rectangle { width, height, .. }, is_transposed) = (geometry.rectangle(), geometry.steps().transposes);
        let picture = NewPicture { width, height, is_transposed, has_lost_color: geometry.loses_color, is_upright };
        carrier.set_edits(Edits::new(picture, thumbnail, inner_pictures, trailer, task.file.bytes()));
        Ok(picture)
    }
}

/// Replaces `out`, once the carrier has its edits.
#[inline(never)]
pub(super) fn write<'a>(
    geometry: &Geometry,
    task: &mut Task<'_, 'a>,
    carrier: &mut Carrier<'a>,
    out: &mut Vec<u8>,
) -> Result<()> {
    let (mut frame, control) = (geometry.new_frame(task.file.frame()), task.control);
    let mut blocks = TurnedPicture::read(task.file, geometry, &frame, control.part(0.0, SHARE_OF_READING))?;
    protection::refuse(protection::reason_in_scans(task.file).filter(|_| !task.request.force))?;
    carrier.start(task.file.segments(), out)?;
    task.control = control.part(SHARE_OF_READING, 1.0);
    frame::write_other_picture(task, &mut frame, &mut blocks, out)?;
    // Surplus bytes may be coded blocks that a crop has cut away.
    let surplus = if geometry.is_cropped() { &[] } else { task.file.final_surplus() };
    carrier.finish(task.file.segments(), surplus, control, out)
}
