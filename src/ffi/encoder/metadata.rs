//! Carrying a file's metadata over to files that are written from planes.

use super::jpeghuff_encoder;
use crate::ffi::decoder::jpeghuff_decoder;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::handle;
use crate::ffi::status::jpeghuff_status;

/// Gives each later file that is written from planes the APPn and COM segments of the file that is open in `source`:
/// its orientation, colour profile and all else. They are copied, and replace the segments that were added so far;
/// jpeghuff_encoder_add_segment adds more, and jpeghuff_encoder_clear_segments forgets them.
///
/// The data after the source's image, such as a gain map, is not carried over, so neither is the Multi-Picture index
/// that leads to it. Exif, colour and JFIF segments that follow a scan are left out too, as viewers ignore them there.
/// All else is copied unread: XMP may still announce a gain map or a clip, and a signature no longer holds.
///
/// Fails with ARGUMENT if no file is open. The text of every failure is on the encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_copy_metadata(
    encoder: *mut jpeghuff_encoder,
    source: *mut jpeghuff_decoder,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| Ok(encoder.core.copy_metadata(&handle("source", source)?.file()?)?))
}
