//! The one error type: a kind, a cause and, for input, a byte offset.

use std::borrow::Cow;
use std::fmt;
use std::num::NonZeroUsize;

/// The result of every call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What kind of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The caller broke a documented rule.
    Argument,
    /// The lists or counts given make no JPEG code.
    Table,
    /// The input is no JPEG, or a damaged one.
    Corrupt,
    /// The input ends before the picture does.
    Truncated,
    /// The input is valid, but arithmetic-coded, hierarchical or JPEG-LS, or has over four components.
    Unsupported,
    /// The input is past a limit that an option sets; [`Error::limit`] says which.
    Limit,
    /// Memory could not be allocated.
    Memory,
    /// A value is out of range, a symbol has no code, or the file cannot take the form that was asked for.
    Unencodable,
    /// The file does not fit the caller's buffer; [`Error::size_needed`] says what it takes.
    BufferTooSmall,
    /// Nothing is wrong: the answer needs bytes that have not been pushed yet. Push more, and call again.
    NeedInput,
    /// The progress callback stopped the call.
    Cancelled,
}

/// A limit in [`DecoderOptions`](crate::DecoderOptions).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// `max_pixels`
    Pixels,
    /// `max_scans`
    Scans,
    /// `max_memory`
    Memory,
}

/// Why a call failed. Its `Display` form is a message for a person, with the byte offset where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}{}", AtByte(*.offset))]
pub struct Error {
    kind: ErrorKind,
    cause: Cow<'static, str>,
    offset: Option<usize>,
    limit: Option<Limit>,
    size_needed: Option<NonZeroUsize>,
}

struct AtByte(Option<usize>);

impl fmt::Display for AtByte {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |offset| write!(formatter, " (at byte {offset})"))
    }
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where in the input the fault was found, in bytes from its start.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// The limit to raise, when the kind is [`ErrorKind::Limit`].
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// The bytes of the whole file, when the kind is [`ErrorKind::BufferTooSmall`].
    pub fn size_needed(&self) -> Option<usize> {
        self.size_needed.map(NonZeroUsize::get)
    }

    pub(crate) fn new(kind: ErrorKind, cause: impl Into<Cow<'static, str>>) -> Self {
        Self { kind, cause: cause.into(), offset: None, limit: None, size_needed: None }
    }

    pub(crate) fn argument(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Argument, cause)
    }

    pub(crate) fn corrupt(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Corrupt, cause)
    }

    pub(crate) fn truncated(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Truncated, cause)
    }

    pub(crate) fn unencodable(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Unencodable, cause)
    }

    pub(crate) fn buffer_too_small(needed: usize, capacity: usize) -> Self {
        let cause = format!("the file takes {needed} bytes, and the buffer has {capacity}");
        Self { size_needed: NonZeroUsize::new(needed), ..Self::new(ErrorKind::BufferTooSmall, cause) }
    }

    /// Allocates nothing, as it is an ordinary answer.
    pub(crate) fn need_input() -> Self {
        Self::new(ErrorKind::NeedInput, "more input is needed")
    }

    /// Allocates nothing, as there may be nothing left.
    pub(crate) fn memory() -> Self {
        Self::new(ErrorKind::Memory, "out of memory")
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the progress callback cancelled the call")
    }

    pub(crate) fn past_limit(limit: Limit, found: fmt::Arguments<'_>, allowed: u64) -> Self {
        let option = match limit {
            Limit::Pixels => "max_pixels",
            Limit::Scans => "max_scans",
            Limit::Memory => "max_memory",
        };
        let cause = format!("{found}, past the limit of {allowed}; raise {option}");
        Self { limit: Some(limit), ..Self::new(ErrorKind::Limit, cause) }
    }

    /// Adds advice to the cause.
    pub(crate) fn with_hint(self, hint: &str) -> Self {
        Self { cause: format!("{}; {hint}", self.cause).into(), ..self }
    }

    pub(crate) fn text_capacity(&self) -> usize {
        if let Cow::Owned(text) = &self.cause { text.capacity() } else { 0 }
    }

    pub(crate) fn at(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// For a check that also serves arguments: a file that fails it is corrupt.
    pub(crate) fn in_file(self, offset: usize) -> Self {
        match self.kind {
            ErrorKind::Argument | ErrorKind::Table => Self { kind: ErrorKind::Corrupt, ..self }.at(offset),
            _ => self.at(offset),
        }
    }
}

/// Returns an `Argument` error with a formatted cause unless the condition holds.
macro_rules! require {
    ($condition:expr, $($cause:tt)+) => {
        if !$condition {
            return Err($crate::base::error::Error::argument(format!($($cause)+)));
        }
    };
}
pub(crate) use require;
