//! Writing files into the caller's own buffer.

use super::jpeghuff_encoder;
use crate::ffi::call_error::CallResult;
use crate::ffi::frame::{input_frame, jpeghuff_frame};
use crate::ffi::guard::guard_context;
use crate::ffi::planes::{PlaneViews, jpeghuff_plane, jpeghuff_sample_plane};
use crate::ffi::pointers::{self, OutPointer};
use crate::ffi::status::jpeghuff_status;

/// Gives the size of the file, whether it fitted or not.
fn report_size(written: crate::Result<usize>, size: OutPointer<usize>) -> CallResult {
    match written {
        Ok(written) => size.set(written),
        Err(error) => {
            error.size_needed().map_or(Ok(()), |needed| size.set(needed))?;
            Err(error.into())
        }
    }
}

/// Gives a size that no file of this frame passes, with the present options, segments and script. It allows for the
/// longest codes and for stuffing after every byte, so it is over three times the planes. Pages of the buffer that a
/// file does not reach are never touched.
///
/// Fails as jpeghuff_encoder_write_planes does for the frame, and with MEMORY if the size does not fit a size_t.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_bound(
    encoder: *const jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| OutPointer::new("size", size)?.set(encoder.core.bound(&input_frame(frame)?)?))
}

/// As jpeghuff_encoder_write_planes, into the first `*size` bytes of your `buffer`. That must overlap neither the planes
/// nor bytes that the encoder returned. After a failure it may hold a part of the file.
///
/// Fails with BUFFER_TOO_SMALL if the file takes more than `capacity` bytes, and then sets `*size` to what it takes.
/// With a `capacity` of 0, `buffer` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_planes_into(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    planes: *const jpeghuff_plane,
    count: usize,
    buffer: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let (buffer, size) = (pointers::buffer("buffer", buffer, capacity)?, OutPointer::new("size", size)?);
        report_size(
            encoder.core.write_planes_into(&input_frame(frame)?, &PlaneViews::new(planes, count)?, buffer),
            size,
        )
    })
}

/// As jpeghuff_encoder_write_samples, with the buffer of jpeghuff_encoder_write_planes_into.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_samples_into(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    planes: *const jpeghuff_sample_plane,
    count: usize,
    buffer: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let (buffer, size) = (pointers::buffer("buffer", buffer, capacity)?, OutPointer::new("size", size)?);
        report_size(
            encoder.core.write_samples_into(&input_frame(frame)?, &PlaneViews::new(planes, count)?, buffer),
            size,
        )
    })
}
