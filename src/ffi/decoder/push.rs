//! Decoding a file whose bytes are pushed as they arrive.

use super::{FileSource, jpeghuff_decoder};
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{OutPointer, input_slice};
use crate::ffi::status::jpeghuff_status;

/// Opens a file whose bytes you give to jpeghuff_decoder_push as they arrive. Any earlier file is closed, with all
/// that was pushed for it, and any scan is dropped.
///
/// Every call on an open file works on it, and answers JPEGHUFF_NEED_INPUT while it must wait: push more, and call
/// again. jpeghuff_decoder_next_segment gives each segment, and jpeghuff_decoder_frame the frame, once their bytes are
/// there. However the bytes are split, results, departures, losses and errors are those of jpeghuff_decoder_open on
/// the whole file. So damage is told only once the image has ended; until then the reads answer NEED_INPUT.
///
/// If one scan holds the whole picture, jpeghuff_decoder_read_rows, _read_sample_rows and _check go on as its bytes
/// arrive, and drop them. Memory then does not grow with the picture, and the file can be read only once: once a check
/// has begun, reading rows fails with ARGUMENT. Any other file or read waits for the image's end, and keeps
/// the bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_begin_push(decoder: *mut jpeghuff_decoder) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        decoder.source = FileSource::None;
        decoder.core.begin_push()?;
        decoder.source = FileSource::Pushed;
        Ok(())
    })
}

/// Takes a copy of the input's next bytes. They may be cut anywhere, and may go on past the image's end. Segments that
/// you were given before are no longer valid.
///
/// Decoding is faster in larger steps, so rows lag behind: by a quarter of the scan so far, at most 96 KB, and about a
/// row. A `size` of 0 says that the sender has paused, and lets the next reads catch up.
///
/// Fails with LIMIT, and takes nothing, if more would have to be kept than JPEGHUFF_DECODER_MAX_MEMORY, or if one image
/// grows to that much more than its frame can need; without that option, 256 MB more. What is wrong with the file is
/// told by the other calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_push(
    decoder: *mut jpeghuff_decoder,
    bytes: *const u8,
    size: usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| Ok(decoder.core.push(input_slice("bytes", bytes, size)?)?))
}

/// Says that no byte will follow. From now on no call answers NEED_INPUT, and a file that is cut short is TRUNCATED.
/// An image that ends with EOI can be read without this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_end_push(decoder: *mut jpeghuff_decoder) -> jpeghuff_status {
    guard_context(decoder, |decoder| Ok(decoder.core.end_push()?))
}

/// Leaves the pushed image, read or not, sound or not, for the next one in the input, as in Motion JPEG. The image may be
/// cut short anywhere. What lies between the two is passed over, and offsets count from the new SOI. `*found` is 1, or
/// 0 if the input ends first.
///
/// Answers NEED_INPUT until this image has ended and the next has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_next_image(
    decoder: *mut jpeghuff_decoder,
    found: *mut u32,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| OutPointer::new("found", found)?.set(decoder.core.next_image()?.into()))
}
