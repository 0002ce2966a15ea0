//! The decoder handle.

mod options;

mod file;
mod layout;
mod push;
mod region;

mod findings;
mod tables;

mod scan;

use std::ffi::c_char;

use super::call_error::{CallError, CallResult};
use super::guard::{Context, guard};
use super::last_error::LastError;
use super::pointers::{OutPointer, free_handle, input, input_slice, new_handle};
use super::status::jpeghuff_status;
use crate::{Decoder, Keep, OpenFile};

/// The context for reading: options, tables, the open file, a scan under way, and working memory.
pub struct jpeghuff_decoder {
    pub(super) core: Decoder,
    source: FileSource,
    /// By component. In Rust each plane says this itself.
    keeps: [Keep; 4],
    last_error: LastError,
}

/// Where the bytes of the open file are.
#[derive(Clone, Copy)]
enum FileSource {
    None,
    /// The caller may have freed them, so only `file` makes a reference of them.
    Opened {
        jpeg: *const u8,
        size: usize,
    },
    Pushed,
}

const NO_FILE: CallError = CallError::Argument { name: "the decoder", fault: "has no open file" };

impl jpeghuff_decoder {
    /// The open file, for the calls during which the header demands that its bytes be valid.
    #[inline(never)]
    pub(super) unsafe fn file(&mut self) -> CallResult<OpenFile<'_>> {
        match self.source {
            FileSource::None => Err(NO_FILE),
            FileSource::Opened { jpeg, size } => Ok(self.core.resume(input_slice("jpeg", jpeg, size)?)?),
            FileSource::Pushed => Ok(self.core.pushed()?),
        }
    }

    /// What the core has noted of the open file, for the calls that must not touch its bytes.
    fn notes(&self) -> CallResult<&Decoder> {
        if matches!(self.source, FileSource::None) { Err(NO_FILE) } else { Ok(&self.core) }
    }
}

impl Context for jpeghuff_decoder {
    fn last_error(&mut self) -> &mut LastError {
        &mut self.last_error
    }

    fn recover(&mut self) {
        self.core.release_memory();
        self.source = FileSource::None;
    }
}

/// Makes a decoder with the default options. Free it with jpeghuff_decoder_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_new(decoder: *mut *mut jpeghuff_decoder) -> jpeghuff_status {
    guard(|| {
        let decoder = OutPointer::new("decoder", decoder)?;
        let (core, keeps) = (Decoder::new(), [Keep::All; 4]);
        decoder.set(new_handle(jpeghuff_decoder {
            core,
            source: FileSource::None,
            keeps,
            last_error: LastError::NONE,
        })?)
    })
}

/// Frees a decoder. It does not touch the bytes of the open file, which may already be gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_free(decoder: *mut jpeghuff_decoder) {
    free_handle(decoder);
}

/// Says in English what made the decoder's last call fail, and where; "" if that call succeeded. The result is never
/// null. The decoder owns the text, and replaces it in each call that returns a status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_error(decoder: *const jpeghuff_decoder) -> *const c_char {
    input("decoder", decoder).map_or(c"there is no decoder".as_ptr(), |decoder| decoder.last_error.text())
}

/// The offset in the input at which the decoder's last call failed, or -1 if it succeeded or its failure has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_error_offset(decoder: *const jpeghuff_decoder) -> i64 {
    input("decoder", decoder).map_or(-1, |decoder| decoder.last_error.offset())
}
