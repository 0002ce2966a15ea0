//! Writes one transformed image with its metadata: the first of a file, or one that goes with it.

use super::geometry::Geometry;
use super::picture::TurnedPicture;
use crate::base::error::{Error, Result};
use crate::metadata::{Carrier, Edits, EmbeddedImage, InnerPictures, NewPicture, Trailer};
use crate::recode::frame::{self, Task};
use crate::recode::protection;

/// About how much of the work is decoding.
const SHARE_OF_READING: f32 = 0.25;

/// What becomes of an image, and of the images that go with it.
pub(super) struct NewImage {
    pub(super) geometry: Geometry,
    pub(super) is_upright: bool,
    pub(super) thumbnail: Option<EmbeddedImage>,
    pub(super) trailer: Trailer,
}

/// The error for a part of the file that stands in the way.
pub(super) fn cannot_follow(part: &str, cause: &dyn std::fmt::Display) -> Error {
    Error::unencodable(format!("{part} cannot follow the picture: {cause}; force drops it"))
}

impl NewImage {
    /// Replaces `out`. The reasons to protect the file that its headers show have been checked.
    #[inline(never)]
    pub(super) fn write<'a>(
        self,
        mut task: Task<'_, 'a>,
        carrier: &mut Carrier<'a>,
        out: &mut Vec<u8>,
    ) -> Result<NewPicture> {
        let Self { geometry, is_upright, thumbnail, trailer } = self;
        let (request, control) = (task.request, task.control);
        let frame = geometry.new_frame(task.file.frame())?;
        let kept_segments = task.file.segments().filter(|_| request.strip.keeps_segments());
        let inner_pictures = InnerPictures::of(kept_segments, geometry.is_cropped())?;
        if let Some(name) = inner_pictures.name().filter(|_| !request.force) {
            return Err(cannot_follow(name, &"it is a part of other data"));
        }
        let picture = NewPicture {
            width: frame.width(),
            height: frame.height(),
            is_transposed: geometry.steps().transposes,
            has_lost_color: geometry.loses_color,
            is_upright,
        };
        carrier.set_edits(Edits::new(picture, thumbnail, inner_pictures, trailer, task.file.bytes()));

        let mut blocks = TurnedPicture::read(task.file, &geometry, &frame, control.part(0.0, SHARE_OF_READING))?;
        protection::refuse(protection::reason_in_scans(task.file).filter(|_| !request.force))?;
        carrier.start(task.file.segments(), out)?;
        task.control = control.part(SHARE_OF_READING, 1.0);
        frame::write_other_picture(&mut task, &frame, &mut blocks, out)?;
        // Surplus bytes may be coded blocks that a crop has cut away.
        let surplus = if geometry.is_cropped() { &[] } else { task.file.final_surplus() };
        carrier.finish(task.file.segments(), surplus, control, out).map(|()| picture)
    }
}
