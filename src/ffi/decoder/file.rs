//! Opening a file and reading its picture.

use super::{FileSource, jpeghuff_decoder};
use crate::ffi::frame::jpeghuff_frame;
use crate::ffi::guard::guard_context;
use crate::ffi::planes::{PlaneViews, jpeghuff_plane, jpeghuff_sample_plane};
use crate::ffi::pointers::{OutPointer, input_slice};
use crate::ffi::status::jpeghuff_status;

/// Makes `jpeg` the open file, and describes it in `*frame`. The limits have been checked by then, so it is safe to
/// allocate the planes that the frame calls for. Any earlier file is closed and any scan dropped, even on failure.
///
/// The decoder keeps the pointer and makes no copy. The bytes must be there, unchanged, whenever you call
/// jpeghuff_decoder_read_planes, _read_samples, _read_rows, _read_sample_rows, _read_region, _build_index, _check or
/// _next_segment, or pass the decoder to jpeghuff_encoder_optimize or _copy_metadata. Nothing else looks at them: you may free them and go on
/// using the decoder.
///
/// Fails with CORRUPT, UNSUPPORTED or LIMIT for what the headers show, and with TRUNCATED if they are cut short.
/// Without the salvage option, a file is also TRUNCATED if it has fewer bits than its first scan has blocks or samples.
/// Damage from the first scan on shows only when the file is read. A picture that no EOI follows is decoded once here,
/// to find its end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_open(
    decoder: *mut jpeghuff_decoder,
    jpeg: *const u8,
    size: usize,
    frame: *mut jpeghuff_frame,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        decoder.source = FileSource::None;
        decoder.core.close();
        OutPointer::new("frame", frame)?.set(decoder.core.open(input_slice("jpeg", jpeg, size)?)?.frame().into())?;
        decoder.source = FileSource::Opened { jpeg, size };
        Ok(())
    })
}

/// Describes the open file in `*frame`, and fails as jpeghuff_decoder_open does. A pushed file has a frame once its
/// first scan has begun. In rare files that changes until the image has ended: a DNL segment may give another height,
/// and a later scan its own quantisation table. A height that leaves out rows already read is UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_frame(
    decoder: *const jpeghuff_decoder,
    frame: *mut jpeghuff_frame,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| OutPointer::new("frame", frame)?.set((&decoder.notes()?.frame()?).into()))
}

/// Decodes the open file, sequential or progressive, into one plane for each component. Each must be at least the size
/// from jpeghuff_frame_plane_size. They need no clearing: the call writes every block of their width and height, with 0
/// for all that the file does not code. It may be called again.
///
/// Fails with CORRUPT or TRUNCATED for damage. Fails with ARGUMENT if the file is lossless, if `count` is not the
/// number of components, or if planes are too small or overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_planes(
    decoder: *mut jpeghuff_decoder,
    planes: *const jpeghuff_plane,
    count: usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let keeps = decoder.keeps;
        Ok(decoder.file()?.read_planes(&mut PlaneViews::keeping(keeps, planes, count)?)?)
    })
}

/// As jpeghuff_decoder_read_planes, for a lossless file and no other. The samples are the picture's own: the decoder
/// adds the predictions, and shifts left by the point transform. Planes that overlap are not refused; a sample that
/// they share gets the value of one of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_samples(
    decoder: *mut jpeghuff_decoder,
    planes: *const jpeghuff_sample_plane,
    count: usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| Ok(decoder.file()?.read_samples(&mut PlaneViews::new(planes, count)?)?))
}

/// Decodes the next `mcu_rows` rows of MCUs into the top of the planes, which need be no taller than that (see
/// jpeghuff_frame_mcu_rows). Memory does not grow with the height of the picture. `*mcu_rows_read` is less than
/// `mcu_rows` at the bottom of the picture, or when a pushed file has no more so far, and is 0 after the last row.
/// Opening the file again, or reading all of it, returns to the top. One row a call is as fast as many.
///
/// Fails as jpeghuff_decoder_read_planes does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_rows(
    decoder: *mut jpeghuff_decoder,
    planes: *const jpeghuff_plane,
    count: usize,
    mcu_rows: usize,
    mcu_rows_read: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let mcu_rows_read = OutPointer::new("mcu_rows_read", mcu_rows_read)?;
        let keeps = decoder.keeps;
        mcu_rows_read.set(decoder.file()?.read_rows(&mut PlaneViews::keeping(keeps, planes, count)?, mcu_rows)?)
    })
}

/// As jpeghuff_decoder_read_rows, for a lossless file and no other. An MCU row is one line of each component, or
/// v_sampling lines where the frame has several components.
///
/// Fails as jpeghuff_decoder_read_samples does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_sample_rows(
    decoder: *mut jpeghuff_decoder,
    planes: *const jpeghuff_sample_plane,
    count: usize,
    mcu_rows: usize,
    mcu_rows_read: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let mcu_rows_read = OutPointer::new("mcu_rows_read", mcu_rows_read)?;
        mcu_rows_read.set(decoder.file()?.read_sample_rows(&mut PlaneViews::new(planes, count)?, mcu_rows)?)
    })
}

/// Decodes the open file, of any process, and throws the picture away. It needs no planes, and ends with the status,
/// departures and losses that a read would. So does a read that keeps nothing of any component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_check(decoder: *mut jpeghuff_decoder) -> jpeghuff_status {
    guard_context(decoder, |decoder| Ok(decoder.file()?.check()?))
}
