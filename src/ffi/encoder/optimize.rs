//! Recoding a file, and why one was left as it is.

use std::ffi::c_char;

use super::jpeghuff_encoder;
use crate::ffi::call_error::CallError;
use crate::ffi::decoder::jpeghuff_decoder;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{BytesOutput, OutPointer, handle};
use crate::ffi::status::jpeghuff_status;
use crate::{LeftReason, Optimized};

/// Not left: the file was recoded.
pub const JPEGHUFF_LEFT_NONE: u32 = 0;
/// Left: recoding would save nothing.
pub const JPEGHUFF_LEFT_NOT_SMALLER: u32 = 1;
/// Left: recoding would break the signature of its Content Credentials (C2PA).
pub const JPEGHUFF_LEFT_CONTENT_CREDENTIALS: u32 = 2;
/// Left: a scan has surplus bytes that are not padding, and recoding would erase that sign of damage.
pub const JPEGHUFF_LEFT_SURPLUS_BYTES: u32 = 3;
/// Left: its progressive scans stop early, and viewers would show a recoded file differently.
pub const JPEGHUFF_LEFT_UNFINISHED_SCANS: u32 = 4;
/// Left: a maker note or a trailer holds offsets that lead past the scans, and recoding would break them.
pub const JPEGHUFF_LEFT_FILE_OFFSETS: u32 = 5;
/// Left: its lossless samples wrap around, and would have to be predicted anew, as its restart markers go. They may
/// stem from a maker's own prediction, which that would break.
pub const JPEGHUFF_LEFT_SAMPLES_WRAP: u32 = 6;

fn constant(reason: LeftReason) -> u32 {
    match reason {
        LeftReason::NotSmaller => JPEGHUFF_LEFT_NOT_SMALLER,
        LeftReason::ContentCredentials => JPEGHUFF_LEFT_CONTENT_CREDENTIALS,
        LeftReason::SurplusBytes => JPEGHUFF_LEFT_SURPLUS_BYTES,
        LeftReason::UnfinishedScans => JPEGHUFF_LEFT_UNFINISHED_SCANS,
        LeftReason::FileOffsets => JPEGHUFF_LEFT_FILE_OFFSETS,
        LeftReason::SamplesWrap => JPEGHUFF_LEFT_SAMPLES_WRAP,
    }
}

/// Writes the file that is open in `source` again, in fewer bytes. The picture stays exactly the same; so do the APPn
/// and COM segments and the data after EOI, unless the STRIP option is set, and a Multi-Picture index is kept correct.
/// A strip never makes the file larger, nor does a mode that it is already in: its own scans stay if they are smaller.
///
/// Some files are better left as they are. The call then succeeds and returns a copy, which the encoder owns as usual;
/// jpeghuff_encoder_left_reason tells why. The open file may be the bytes that this encoder last returned.
///
/// The file is held to the limits of `source`, but is never salvaged: damage fails as CORRUPT or TRUNCATED. Fails with
/// UNENCODABLE if a mode, restart interval, predictor or strip that you set cannot be obeyed. The text of every failure
/// is on the encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_optimize(
    encoder: *mut jpeghuff_encoder,
    source: *mut jpeghuff_decoder,
    jpeg: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        encoder.last_result = None;
        let jpeg = BytesOutput::new("jpeg", jpeg, size)?;
        let optimized = encoder.core.optimize(&handle("source", source)?.file()?)?;
        encoder.last_result = Some(Optimized { jpeg: &[], ..optimized });
        jpeg.set(optimized.jpeg)
    })
}

/// Gives the JPEGHUFF_LEFT_ constant for the encoder's last jpeghuff_encoder_optimize or _transform.
/// Later versions may add reasons.
///
/// Fails with ARGUMENT if there was none, or it failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_left_reason(
    encoder: *const jpeghuff_encoder,
    reason: *mut u32,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        OutPointer::new("reason", reason)?.set(encoder.last_result()?.left.map_or(JPEGHUFF_LEFT_NONE, constant))
    })
}

/// Gives the number of bytes after the image that the strip of the last jpeghuff_encoder_optimize or _transform has
/// kept without looking into them. If it is not 0, a preview or clip among them may still hold a location. It is 0
/// without a strip.
///
/// Fails with ARGUMENT if there was no such call, or it failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_unstripped_size(
    encoder: *const jpeghuff_encoder,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| OutPointer::new("size", size)?.set(encoder.last_result()?.unstripped_size))
}

impl jpeghuff_encoder {
    pub(super) fn last_result(&self) -> Result<Optimized<'static>, CallError> {
        self.last_result
            .ok_or(CallError::Argument { name: "jpeghuff_encoder_optimize", fault: "failed, or was never called" })
    }
}

/// A sentence on a JPEGHUFF_LEFT_ constant, known or not; never null.
#[unsafe(no_mangle)]
pub extern "C" fn jpeghuff_left_message(reason: u32) -> *const c_char {
    let message = match reason {
        JPEGHUFF_LEFT_NONE => c"the file was recoded",
        JPEGHUFF_LEFT_NOT_SMALLER => LeftReason::NotSmaller.description(),
        JPEGHUFF_LEFT_CONTENT_CREDENTIALS => LeftReason::ContentCredentials.description(),
        JPEGHUFF_LEFT_SURPLUS_BYTES => LeftReason::SurplusBytes.description(),
        JPEGHUFF_LEFT_UNFINISHED_SCANS => LeftReason::UnfinishedScans.description(),
        JPEGHUFF_LEFT_FILE_OFFSETS => LeftReason::FileOffsets.description(),
        JPEGHUFF_LEFT_SAMPLES_WRAP => LeftReason::SamplesWrap.description(),
        _ => c"unknown reason",
    };
    message.as_ptr()
}
