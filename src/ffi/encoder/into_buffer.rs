//! Writing files into the caller's own buffer.

use super::jpeghuff_encoder;
use crate::encoder::Contents;
use crate::ffi::call_error::CallResult;
use crate::ffi::frame::{input_frame, jpeghuff_frame};
use crate::ffi::guard::guard_context;
use crate::ffi::planes::{PlaneViews, jpeghuff_plane, jpeghuff_sample_plane};
use crate::ffi::pointers::{OutPointer, output_slice};
use crate::ffi::status::jpeghuff_status;

impl jpeghuff_encoder {
    /// Sets `*size` to the size of the file, whether it fitted or not.
    unsafe fn write_into(
        &mut self,
        frame: *const jpeghuff_frame,
        contents: Contents<'_>,
        (buffer, capacity): (*mut u8, usize),
        size: *mut usize,
    ) -> CallResult {
        let (buffer, size) = (output_slice("buffer", buffer, capacity)?, OutPointer::new("size", size)?);
        match self.core.write_file(&input_frame(frame)?, contents, None, Some(buffer.into())) {
            Ok(written) => size.set(written),
            Err(error) => {
                error.size_needed().map_or(Ok(()), |needed| size.set(needed))?;
                Err(error.into())
            }
        }
    }
}

/// Gives the largest size that a file of this frame can have, with the present options, segments and script. It allows
/// for the longest codes and for stuffing after every byte, so it is over three times the planes. A buffer of that size
/// costs little, as the pages that the file does not reach are never touched.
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
        encoder.write_into(frame, Contents::Blocks(&PlaneViews::new(planes, count)?), (buffer, capacity), size)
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
        encoder.write_into(frame, Contents::Samples(&PlaneViews::new(planes, count)?), (buffer, capacity), size)
    })
}
