//! Statuses and the version.

use std::ffi::{CStr, c_char};

use jpeghuff_status::*;

/// How a call ended. These numbers are fixed for good.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum jpeghuff_status {
    /// Success.
    JPEGHUFF_OK = 0,
    /// An argument is invalid, or the call is out of order.
    JPEGHUFF_ERROR_ARGUMENT = 1,
    /// The lists or counts that you gave describe no usable JPEG code.
    JPEGHUFF_ERROR_TABLE = 2,
    /// The input is damaged, or is not JPEG.
    JPEGHUFF_ERROR_CORRUPT = 3,
    /// The input stops short of the picture's end.
    JPEGHUFF_ERROR_TRUNCATED = 4,
    /// The input may be valid, but is of another kind: arithmetic-coded, hierarchical, JPEG-LS.
    JPEGHUFF_ERROR_UNSUPPORTED = 5,
    /// The input exceeds one of the JPEGHUFF_DECODER_MAX_ options. The error text names it.
    JPEGHUFF_ERROR_LIMIT = 6,
    /// An allocation failed.
    JPEGHUFF_ERROR_MEMORY = 7,
    /// What you gave cannot be written: a value is out of range, or a table lacks a symbol.
    JPEGHUFF_ERROR_UNENCODABLE = 8,
    /// The library met a bug of its own. The context has dropped its scan and its open file.
    JPEGHUFF_ERROR_INTERNAL = 9,
    /// No failure: the answer needs bytes that have not been pushed yet. Push more, and call again.
    JPEGHUFF_NEED_INPUT = 10,
    /// The file does not fit your buffer. The call has set `*size` to the bytes that it takes.
    JPEGHUFF_ERROR_BUFFER_TOO_SMALL = 11,
    /// Your progress callback stopped the call.
    JPEGHUFF_ERROR_CANCELLED = 12,
}

const MESSAGES: &[(jpeghuff_status, &CStr)] = &[
    (JPEGHUFF_OK, c"success"),
    (JPEGHUFF_ERROR_ARGUMENT, c"invalid argument, or a call out of order"),
    (JPEGHUFF_ERROR_TABLE, c"not a usable JPEG Huffman table"),
    (JPEGHUFF_ERROR_CORRUPT, c"the input is damaged, or is not JPEG"),
    (JPEGHUFF_ERROR_TRUNCATED, c"the input is cut short"),
    (JPEGHUFF_ERROR_UNSUPPORTED, c"an unsupported kind of JPEG"),
    (JPEGHUFF_ERROR_LIMIT, c"the input exceeds a limit"),
    (JPEGHUFF_ERROR_MEMORY, c"out of memory"),
    (JPEGHUFF_ERROR_UNENCODABLE, c"the data cannot be coded as asked"),
    (JPEGHUFF_ERROR_INTERNAL, c"a bug in jpeghuff"),
    (JPEGHUFF_NEED_INPUT, c"more input is needed"),
    (JPEGHUFF_ERROR_BUFFER_TOO_SMALL, c"the buffer is too small"),
    (JPEGHUFF_ERROR_CANCELLED, c"the call was cancelled"),
];

/// The version of the library that is running, as "MAJOR.MINOR.PATCH". The JPEGHUFF_VERSION_ macros give that of
/// the header.
#[unsafe(no_mangle)]
pub extern "C" fn jpeghuff_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A short description of a status; never null, even for an unknown one. A context's _error function has the details.
#[unsafe(no_mangle)]
pub extern "C" fn jpeghuff_status_message(status: i32) -> *const c_char {
    let known = MESSAGES.iter().find(|(known, _)| *known as i32 == status);
    known.map_or(c"unknown status", |(_, message)| message).as_ptr()
}
