//! Why a C call failed, as a value that costs no allocation.

use super::status::jpeghuff_status;
use crate::{Error, ErrorKind, Limit};

pub(super) type CallResult<T = ()> = Result<T, CallError>;

#[derive(Debug, thiserror::Error)]
pub(super) enum CallError {
    /// The core's own error, with the C name of the option behind a limit.
    #[error("{0}{hint}", hint = option_hint(.0))]
    Core(#[from] Error),
    /// An argument that never reached the core.
    #[error("{name} {fault}")]
    Argument { name: &'static str, fault: &'static str },
    #[error("{name} cannot be {value}")]
    Value { name: &'static str, value: u64 },
}

impl CallError {
    pub(super) fn value(name: &'static str, value: impl Into<u64>) -> Self {
        Self::Value { name, value: value.into() }
    }

    pub(super) fn status(&self) -> jpeghuff_status {
        let Self::Core(error) = self else { return jpeghuff_status::JPEGHUFF_ERROR_ARGUMENT };
        match error.kind() {
            ErrorKind::Argument => jpeghuff_status::JPEGHUFF_ERROR_ARGUMENT,
            ErrorKind::Table => jpeghuff_status::JPEGHUFF_ERROR_TABLE,
            ErrorKind::Corrupt => jpeghuff_status::JPEGHUFF_ERROR_CORRUPT,
            ErrorKind::Truncated => jpeghuff_status::JPEGHUFF_ERROR_TRUNCATED,
            ErrorKind::Unsupported => jpeghuff_status::JPEGHUFF_ERROR_UNSUPPORTED,
            ErrorKind::Limit => jpeghuff_status::JPEGHUFF_ERROR_LIMIT,
            ErrorKind::Memory => jpeghuff_status::JPEGHUFF_ERROR_MEMORY,
            ErrorKind::NeedInput => jpeghuff_status::JPEGHUFF_NEED_INPUT,
            ErrorKind::Unencodable => jpeghuff_status::JPEGHUFF_ERROR_UNENCODABLE,
            ErrorKind::Cancelled => jpeghuff_status::JPEGHUFF_ERROR_CANCELLED,
            ErrorKind::BufferTooSmall => jpeghuff_status::JPEGHUFF_ERROR_BUFFER_TOO_SMALL,
        }
    }

    pub(super) fn offset(&self) -> Option<usize> {
        if let Self::Core(error) = self { error.offset() } else { None }
    }
}

fn option_hint(error: &Error) -> &'static str {
    match error.limit() {
        None => "",
        Some(Limit::Pixels) => "; the option is JPEGHUFF_DECODER_MAX_PIXELS",
        Some(Limit::Scans) => "; the option is JPEGHUFF_DECODER_MAX_SCANS",
        Some(Limit::Memory) => "; the option is JPEGHUFF_DECODER_MAX_MEMORY",
    }
}

/// Converts to the core's narrower type, so that an oversized value is refused and never wraps to a valid one.
pub(super) fn narrow<T: TryFrom<u64>>(name: &'static str, value: impl Into<u64>) -> CallResult<T> {
    let value = value.into();
    T::try_from(value).map_err(|_| CallError::value(name, value))
}

pub(super) fn require_unused(name: &'static str, reserved: &[u32]) -> CallResult {
    if reserved.iter().all(|&word| word == 0) {
        Ok(())
    } else {
        Err(CallError::Argument { name, fault: "is not zero" })
    }
}

/// The entries of a struct's array that its `component_count` puts in use.
pub(super) fn in_use<'a, T>(name: &'static str, components: &'a [T; 4], count: u32) -> CallResult<&'a [T]> {
    components.get(..count as usize).filter(|used| !used.is_empty()).ok_or(CallError::value(name, count))
}
