//! Turning and cropping a file, and the report on that.

use super::jpeghuff_encoder;
use crate::ffi::call_error::{CallResult, require_unused};
use crate::ffi::decoder::jpeghuff_decoder;
use crate::ffi::guard::guard_context;
use crate::ffi::options::{flag, one_of};
use crate::ffi::pointers::{BytesOutput, OutPointer, handle, input};
use crate::ffi::status::jpeghuff_status;
use crate::{Dropped, Optimized, Rectangle, Transform, Turn};

/// Turn: none. Each turn is 1 less than the Exif orientation that it undoes.
pub const JPEGHUFF_TURN_NONE: u32 = 0;
/// Turn: exchange left and right.
pub const JPEGHUFF_TURN_FLIP_HORIZONTAL: u32 = 1;
/// Turn: by 180 degrees.
pub const JPEGHUFF_TURN_ROTATE_180: u32 = 2;
/// Turn: exchange top and bottom.
pub const JPEGHUFF_TURN_FLIP_VERTICAL: u32 = 3;
/// Turn: mirror in the diagonal through the top left corner.
pub const JPEGHUFF_TURN_TRANSPOSE: u32 = 4;
/// Turn: by 90 degrees, clockwise.
pub const JPEGHUFF_TURN_ROTATE_90: u32 = 5;
/// Turn: mirror in the diagonal through the top right corner.
pub const JPEGHUFF_TURN_TRANSVERSE: u32 = 6;
/// Turn: by 270 degrees, clockwise.
pub const JPEGHUFF_TURN_ROTATE_270: u32 = 7;

/// Dropped by a transform, as a bit: a thumbnail. It alone is dropped without the FORCE option.
pub const JPEGHUFF_DROPPED_THUMBNAIL: u32 = 1;
/// Dropped: the gain map of an HDR photo.
pub const JPEGHUFF_DROPPED_GAIN_MAP: u32 = 2;
/// Dropped: a preview, a depth map or another image.
pub const JPEGHUFF_DROPPED_OTHER_IMAGE: u32 = 4;
/// Dropped: the clip of a motion photo.
pub const JPEGHUFF_DROPPED_CLIP: u32 = 8;
/// Dropped: data of an unknown form after the image.
pub const JPEGHUFF_DROPPED_UNKNOWN_DATA: u32 = 16;

const TURNS: [(u32, Turn); 8] = [
    (JPEGHUFF_TURN_NONE, Turn::None),
    (JPEGHUFF_TURN_FLIP_HORIZONTAL, Turn::FlipHorizontal),
    (JPEGHUFF_TURN_ROTATE_180, Turn::Rotate180),
    (JPEGHUFF_TURN_FLIP_VERTICAL, Turn::FlipVertical),
    (JPEGHUFF_TURN_TRANSPOSE, Turn::Transpose),
    (JPEGHUFF_TURN_ROTATE_90, Turn::Rotate90),
    (JPEGHUFF_TURN_TRANSVERSE, Turn::Transverse),
    (JPEGHUFF_TURN_ROTATE_270, Turn::Rotate270),
];

/// A part of a picture, in pixels from its top left corner.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq)]
pub struct jpeghuff_rectangle {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

/// What to do to a picture, in the order of the fields. All zeros do nothing.
#[repr(C)]
pub struct jpeghuff_transform {
    /// 1 turns it upright, by the orientation in Exif or else XMP, and sets both to 1.
    pub auto_orient: u32,
    /// 1 keeps only the luminance. An MCU then has 8 by 8 pixels.
    pub grayscale: u32,
    /// A JPEGHUFF_TURN_ constant.
    pub turn: u32,
    /// 1 drops the pixels of a partial MCU that would land on the top or left edge. With 0, such a file fails.
    pub trim: u32,
    /// The part of the result to keep, or all zeros. Its corner moves up and left to the grid of MCUs, and its size
    /// grows by as much.
    pub crop: jpeghuff_rectangle,
    pub reserved: [u32; 8],
}

/// What became of a file.
#[repr(C)]
#[derive(Default)]
pub struct jpeghuff_report {
    /// How many bytes of metadata JPEGHUFF_STRIP_LOCATION has kept and did not understand, such as a camera's maker
    /// note. Those after the image are counted by jpeghuff_encoder_unstripped_size.
    pub unread_size: u64,
    /// 1 if a transform had something to change. Otherwise the fields below are 0.
    pub transformed: u32,
    /// The JPEGHUFF_TURN_ constant that does what the orientation and the requested turn did together.
    pub turn: u32,
    /// The pixels that were trimmed off the left and top edges of the turned picture.
    pub trimmed_columns: u32,
    pub trimmed_rows: u32,
    /// What the new file has of the turned and trimmed picture: all of it, unless it was cropped.
    pub rectangle: jpeghuff_rectangle,
    /// The JPEGHUFF_DROPPED_ bits of the parts that could not follow the picture.
    pub dropped: u32,
    pub reserved: [u32; 7],
}

impl jpeghuff_transform {
    fn to_core(&self) -> CallResult<Transform> {
        require_unused("transform->reserved", &self.reserved)?;
        let jpeghuff_rectangle { x, y, width, height } = self.crop;
        Ok(Transform {
            auto_orient: flag(self.auto_orient.into())?,
            grayscale: flag(self.grayscale.into())?,
            turn: one_of("transform->turn", self.turn.into(), TURNS)?,
            trim: flag(self.trim.into())?,
            crop: (self.crop != Default::default()).then_some(Rectangle { x, y, width, height }),
        })
    }
}

impl From<Optimized<'_>> for jpeghuff_report {
    fn from(result: Optimized<'_>) -> Self {
        let report = Self { unread_size: result.unread_size as u64, ..Self::default() };
        let Some(done) = result.transformed else { return report };
        let Rectangle { x, y, width, height } = done.rectangle;
        let Dropped { thumbnail, gain_map, other_image, clip, unknown_data } = done.dropped;
        let bits = [
            (thumbnail, JPEGHUFF_DROPPED_THUMBNAIL),
            (gain_map, JPEGHUFF_DROPPED_GAIN_MAP),
            (other_image, JPEGHUFF_DROPPED_OTHER_IMAGE),
            (clip, JPEGHUFF_DROPPED_CLIP),
            (unknown_data, JPEGHUFF_DROPPED_UNKNOWN_DATA),
        ];
        Self {
            transformed: 1,
            turn: TURNS[done.turn as usize].0,
            trimmed_columns: done.trimmed_columns,
            trimmed_rows: done.trimmed_rows,
            rectangle: jpeghuff_rectangle { x, y, width, height },
            dropped: bits.into_iter().map(|(is_dropped, bit)| u32::from(is_dropped) * bit).sum(),
            ..report
        }
    }
}

/// Turns, crops or greys the file that is open in `source`, with no pixel decoded, and codes it as
/// jpeghuff_encoder_optimize would, with the same options. Its metadata, thumbnail and gain map follow the picture. A
/// file with nothing to change is just optimised. Each call allocates, for the picture and for the metadata.
///
/// Fails as jpeghuff_encoder_optimize does, though damage outside a small crop may go unseen. Also with UNENCODABLE
/// if pixels or a part of the file would be lost without `trim` or the FORCE option, with ARGUMENT for a crop outside
/// the picture, and with UNSUPPORTED for a lossless file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_transform(
    encoder: *mut jpeghuff_encoder,
    source: *mut jpeghuff_decoder,
    transform: *const jpeghuff_transform,
    jpeg: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        encoder.last_result = None;
        let (transform, jpeg) = (input("transform", transform)?.to_core()?, BytesOutput::new("jpeg", jpeg, size)?);
        // `?` would copy the open file, and this call is the one that needs the most stack.
        let result = match handle("source", source)?.file() {
            Ok(ref file) => encoder.core.transform(file, &transform)?,
            Err(error) => return Err(error),
        };
        encoder.last_result = Some(Optimized { jpeg: &[], ..result });
        jpeg.set(result.jpeg)
    })
}

/// Tells what the encoder's last jpeghuff_encoder_transform or _optimize has done.
///
/// Fails with ARGUMENT if there was none, or it failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_report(
    encoder: *const jpeghuff_encoder,
    report: *mut jpeghuff_report,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| OutPointer::new("report", report)?.set(encoder.last_result()?.into()))
}
