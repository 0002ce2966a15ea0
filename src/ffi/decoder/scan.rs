//! The decoder's scan calls.

use super::jpeghuff_decoder;
use crate::ErrorKind;
use crate::ffi::call_error::CallResult;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{OutPointer, input_slice, output_slice};
use crate::ffi::scan::{jpeghuff_scan, with_scan};
use crate::ffi::status::jpeghuff_status;

/// Ends the scan on every failure, also one that the core never hears of.
unsafe fn guard_scan(
    decoder: *mut jpeghuff_decoder,
    body: impl FnOnce(&mut jpeghuff_decoder) -> CallResult,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| body(decoder).inspect_err(|_| decoder.core.abandon_scan()))
}

/// Starts to decode a scan, in place of any that is under way. Nothing of `*scan` is needed after the call.
///
/// Fails with ARGUMENT if a field is out of range, or a table is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_begin_scan(
    decoder: *mut jpeghuff_decoder,
    scan: *const jpeghuff_scan,
) -> jpeghuff_status {
    guard_scan(decoder, |decoder| with_scan(scan, decoder.keeps, |scan| decoder.core.begin_scan(scan)))
}

/// Decodes the scan's next bytes into at most `capacity` blocks. `*count` is the number of blocks written, and
/// `*consumed` the number of bytes taken; pass those that were not taken to the next call. The input may be split at
/// any byte, and the decoder keeps no pointer to it. Blocks from `*count` up to `capacity` may have been overwritten.
///
/// The call goes on until it has written `capacity` blocks, or else has taken all the bytes and cannot complete another
/// block. In the first case the last byte taken is the one in which the last block ends, or the 00 stuffed after it.
/// The decoder does not know how long the scan is: never ask for more blocks than remain, and the bytes taken then
/// show you where it ends. It looks ahead in the bytes, and keeps that work for later calls; so a few blocks a call are
/// fast if you offer all the bytes that you have.
///
/// Fails with CORRUPT for invalid data, or a restart marker out of place or of sequence. Fails with TRUNCATED if any
/// other marker stands where a block should. Both failures do set `*consumed` and `*count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_blocks(
    decoder: *mut jpeghuff_decoder,
    bytes: *const u8,
    size: usize,
    blocks: *mut i16,
    capacity: usize,
    consumed: *mut usize,
    count: *mut usize,
) -> jpeghuff_status {
    guard_scan(decoder, |decoder| {
        let (consumed, count) = (OutPointer::new("consumed", consumed)?, OutPointer::new("count", count)?);
        let (bytes, blocks) =
            (input_slice("bytes", bytes, size)?, output_slice::<crate::Block>("blocks", blocks.cast(), capacity)?);
        let (progress, result) = decoder.core.read_blocks_into(bytes, blocks.into());
        if result.as_ref().err().is_none_or(|error| matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Truncated)) {
            consumed.set(progress.consumed)?;
            count.set(progress.count)?;
        }
        Ok(result?)
    })
}
