//! The decoder's scan calls.

use super::jpeghuff_decoder;
use crate::ffi::call_error::{CallResult, require_unused};
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{OutPointer, input, input_slice, output_slice};
use crate::ffi::scan::{jpeghuff_scan, with_scan};
use crate::ffi::status::jpeghuff_status;
use crate::{ErrorKind, Progress, Result, ScanPosition};

/// All that a decoder of a scan carries from one MCU to the next. With it, the scan can go on at a place that was noted
/// earlier, or pass between this decoder and another library's.
#[repr(C)]
pub struct jpeghuff_scan_position {
    /// How many MCUs have been decoded. If a restart marker is due, it is still to come.
    pub mcu: u64,
    /// Its low `bit_count` bits have been taken from the input, and not yet decoded. The next is the highest of them.
    pub bits: u64,
    /// At most 64.
    pub bit_count: u32,
    /// The last DC value of each component of the scan.
    pub predictions: [i16; 4],
    pub reserved: [u32; 3],
}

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
        tell_progress(decoder.core.read_blocks_into(bytes, blocks.into()), consumed, count)
    })
}

fn tell_progress(
    (progress, result): (Progress, Result<()>),
    consumed: OutPointer<usize>,
    count: OutPointer<usize>,
) -> CallResult {
    if result.as_ref().err().is_none_or(|error| matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Truncated)) {
        consumed.set(progress.consumed)?;
        count.set(progress.count)?;
    }
    Ok(result?)
}

/// As jpeghuff_decoder_read_blocks, but passes over at most `wanted` blocks, which is faster than making them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_skip_blocks(
    decoder: *mut jpeghuff_decoder,
    bytes: *const u8,
    size: usize,
    wanted: usize,
    consumed: *mut usize,
    count: *mut usize,
) -> jpeghuff_status {
    guard_scan(decoder, |decoder| {
        let (consumed, count) = (OutPointer::new("consumed", consumed)?, OutPointer::new("count", count)?);
        tell_progress(decoder.core.skip_blocks(input_slice("bytes", bytes, size)?, wanted), consumed, count)
    })
}

/// Gives the position of the scan. Its input goes on after the bytes that have been taken.
///
/// Fails with ARGUMENT if the scan stands within an MCU, or if its last call ran out of bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_tell_scan(
    decoder: *mut jpeghuff_decoder,
    position: *mut jpeghuff_scan_position,
) -> jpeghuff_status {
    guard_scan(decoder, |decoder| {
        let position = OutPointer::new("position", position)?;
        let ScanPosition { mcu, bits, bit_count, predictions } = decoder.core.tell_scan()?;
        position.set(jpeghuff_scan_position { mcu, bits, bit_count, predictions, reserved: [0; 3] })
    })
}

/// Lets the scan that is under way go on from a position, with the bytes that follow it. Offsets of later failures
/// count from there. The next call may look ahead in 250 KB of the bytes, so offer fewer if you want few blocks.
///
/// Fails with ARGUMENT if a field is out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_seek_scan(
    decoder: *mut jpeghuff_decoder,
    position: *const jpeghuff_scan_position,
) -> jpeghuff_status {
    guard_scan(decoder, |decoder| {
        let &jpeghuff_scan_position { mcu, bits, bit_count, predictions, reserved } = input("position", position)?;
        require_unused("position->reserved", &reserved)?;
        Ok(decoder.core.seek_scan(&ScanPosition { mcu, bits, bit_count, predictions })?)
    })
}
