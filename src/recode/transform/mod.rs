//! Turns, crops and greys a picture by moving its blocks, and takes all that goes with it along.

mod followers;
mod geometry;
mod image;
mod options;
mod packing;
mod picture;

pub use options::{Rectangle, Transform, Transformed, Turn};

use super::frame::Task;
use super::protection;
use crate::base::error::Result;
use crate::metadata::{self, Carrier, Orientation, Trailer};
use followers::Followers;
use geometry::Geometry;
use image::NewImage;

/// About how much of the work the thumbnail and the gain map of a phone's photo take.
const SHARE_OF_FOLLOWERS: f32 = 0.05;

/// What a transform means for one file.
pub(super) struct Plan {
    geometry: Geometry,
    is_upright: bool,
    /// Whether a viewer will show something else than before.
    changes_look: bool,
}

impl Plan {
    /// `None` if there is nothing to change.
    #[inline(never)]
    pub(super) fn new(task: &Task<'_, '_>, transform: &Transform) -> Result<Option<Self>> {
        let orientation =
            if transform.auto_orient { Orientation::of(task.file.segments())? } else { Orientation::UPRIGHT };
        let turn = Turn::undoing(orientation.number).then(transform.turn);
        if orientation.is_all_upright && turn == Turn::None && transform.crop.is_none() && !transform.grayscale {
            return Ok(None);
        }
        let geometry = Geometry::new(task.file.frame(), turn, transform)?;
        let changes_look = transform.turn != Turn::None || geometry.is_cropped() || geometry.loses_color;
        let plan = Self { geometry, is_upright: transform.auto_orient, changes_look };
        Ok((!geometry.changes_nothing() || !orientation.is_all_upright).then_some(plan))
    }

    /// Replaces `out` with the new file.
    #[inline(never)]
    pub(super) fn run<'a>(
        &self,
        task: &mut Task<'_, 'a>,
        carrier: &mut Carrier<'a>,
        out: &mut Vec<u8>,
    ) -> Result<Transformed> {
        let geometry = &self.geometry;
        self.prepare_metadata(task, carrier)?;
        task.control = task.control.part(SHARE_OF_FOLLOWERS, 1.0);
        image::write(geometry, task, carrier, out)?;
        let [trimmed_columns, trimmed_rows] = geometry.trimmed();
        Ok(Transformed {
            turn: geometry.turn,
            trimmed_columns,
            trimmed_rows,
            rectangle: geometry.rectangle(),
            dropped: carrier.dropped(),
        })
    }

    /// Transforms the images that go with the picture, and gives them to the carrier.
    #[inline(never)]
    fn prepare_metadata<'a>(&self, task: &mut Task<'_, 'a>, carrier: &mut Carrier<'a>) -> Result<()> {
        let (geometry, is_upright, control) = (&self.geometry, self.is_upright, task.control);
        if !task.request.force {
            protection::refuse(protection::reason_in_headers(task.file, carrier))?;
        }
        let old_thumbnail = metadata::thumbnail(task.file.segments()).filter(|_| task.request.strip.keeps_segments());
        let mut trailer = match carrier.keeps_trailer() {
            true => Trailer::of(protection::outline(task.file), task.file.segments())?,
            false => Trailer::default(),
        };
        let mut followers = Followers::new(task, geometry, is_upright);
        let thumbnail = followers.thumbnail(old_thumbnail, control.part(0.0, 0.0))?;
        followers.trailer(&mut trailer, self.changes_look, control.part(0.0, SHARE_OF_FOLLOWERS))?;
        NewImage { geometry, is_upright, thumbnail, trailer }.edit_metadata(task, carrier).map(drop)
    }
}
