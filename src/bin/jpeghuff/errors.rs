//! The two ways in which a run goes wrong: wrong usage, and a file that fails.

use std::io;

use jpeghuff::{ErrorKind, Limit};
use serde::Serialize;

/// The command line asks for what cannot be done. No file has been touched.
#[derive(Debug)]
pub struct UsageError(pub String);

/// Why one file failed. The message is safe to print.
#[derive(Clone, Debug, Serialize)]
pub struct FileError {
    pub kind: FileErrorKind,
    pub message: String,
    pub offset: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileErrorKind {
    Io,
    Corrupt,
    Truncated,
    Unsupported,
    Limit,
    Memory,
    Unencodable,
    /// Writing the output would destroy another file of this run.
    Conflict,
    Internal,
}

impl FileError {
    pub fn new(kind: FileErrorKind, message: impl Into<String>) -> FileError {
        FileError { kind, message: message.into(), offset: None }
    }

    /// `action` completes "cannot ...".
    pub fn io(action: &str, error: &io::Error) -> FileError {
        let kind = if error.kind() == io::ErrorKind::OutOfMemory { FileErrorKind::Memory } else { FileErrorKind::Io };
        FileError::new(kind, format!("cannot {action}: {error}"))
    }

    pub fn is_damage(&self) -> bool {
        matches!(self.kind, FileErrorKind::Corrupt | FileErrorKind::Truncated)
    }
}

impl From<jpeghuff::Error> for FileError {
    fn from(error: jpeghuff::Error) -> FileError {
        let kind = match error.kind() {
            ErrorKind::Corrupt | ErrorKind::Table => FileErrorKind::Corrupt,
            ErrorKind::Truncated => FileErrorKind::Truncated,
            ErrorKind::Unsupported => FileErrorKind::Unsupported,
            ErrorKind::Limit => FileErrorKind::Limit,
            ErrorKind::Memory => FileErrorKind::Memory,
            ErrorKind::Unencodable | ErrorKind::Argument => FileErrorKind::Unencodable,
            _ => FileErrorKind::Internal,
        };
        // The library names its option; here the user needs the flag.
        let message = error.to_string();
        let message = match error.limit() {
            Some(Limit::Pixels) => message.replace("max_pixels", "--max-pixels"),
            Some(Limit::Scans) => message.replace("max_scans", "--max-scans"),
            Some(Limit::Memory) => message.replace("max_memory", "--max-memory"),
            _ => message
                .replace("; force ", "; --force ")
                .replace("; trim ", "; --trim ")
                .replace("old_dng", "--old-dng"),
        };
        FileError { kind, message, offset: error.offset() }
    }
}
