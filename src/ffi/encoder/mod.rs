//! The encoder handle.

mod options;

mod file;
mod into_buffer;
mod metadata;
mod optimize;
mod presets;
mod scan;
mod transform;

use std::ffi::c_char;

use super::call_error::CallResult;
use super::guard::{Context, guard, guard_context};
use super::last_error::LastError;
use super::pointers::{OutPointer, free_handle, input, new_handle};
use super::status::jpeghuff_status;
use crate::{Encoder, Optimized};

/// The context for writing: options, the segments and tables that you gave, a scan or file under way, and the output.
pub struct jpeghuff_encoder {
    pub(super) core: Encoder,
    /// Of the last optimisation or transform, without its bytes, if that succeeded.
    last_result: Option<Optimized<'static>>,
    last_error: LastError,
}

impl Context for jpeghuff_encoder {
    fn last_error(&mut self) -> &mut LastError {
        &mut self.last_error
    }

    fn recover(&mut self) {
        self.core.reset();
    }
}

/// For one step of a scan, or of a file in rows. Any failure ends it, also that of an argument's check here.
unsafe fn guard_step(encoder: *mut jpeghuff_encoder, body: impl FnOnce(&mut Encoder) -> CallResult) -> jpeghuff_status {
    guard_context(encoder, |encoder| body(&mut encoder.core).inspect_err(|_| encoder.core.abandon_scan()))
}

/// Makes an encoder with the default options. Free it with jpeghuff_encoder_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_new(encoder: *mut *mut jpeghuff_encoder) -> jpeghuff_status {
    guard(|| {
        let fresh = jpeghuff_encoder { core: Encoder::new(), last_result: None, last_error: LastError::NONE };
        OutPointer::new("encoder", encoder)?.set(new_handle(fresh)?)
    })
}

/// Frees an encoder, and with it the bytes that it last returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_free(encoder: *mut jpeghuff_encoder) {
    free_handle(encoder);
}

/// As jpeghuff_decoder_error, for the encoder's last call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_error(encoder: *const jpeghuff_encoder) -> *const c_char {
    input("encoder", encoder).map_or(c"there is no encoder".as_ptr(), |encoder| encoder.last_error.text())
}

/// The offset in the source file at which the encoder's last call failed, if that was jpeghuff_encoder_optimize and
/// the failure has an offset. Otherwise -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_error_offset(encoder: *const jpeghuff_encoder) -> i64 {
    input("encoder", encoder).map_or(-1, |encoder| encoder.last_error.offset())
}
