//! Standard output, standard error and the progress bar. All printing goes through here.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::errors::FileError;
use crate::progress::Progress;
use crate::text;

#[derive(Default)]
pub struct Console {
    /// Standard output carries a picture, so reports go to standard error.
    pub reports_to_stderr: bool,
    pub progress: Progress,
    is_closed: bool,
    has_failed: bool,
}

/// The fields with which each file's JSON line starts, and those of the subcommand.
#[derive(Serialize)]
struct FileLine<'a, T> {
    path: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_hex: Option<String>,
    status: &'a str,
    error: Option<&'a FileError>,
    #[serde(flatten)]
    details: T,
}

impl Console {
    /// Whether the exit status is to say that something failed.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn set_failed(&mut self) {
        self.has_failed = true;
    }

    /// Prints a report as it is. A closed pipe ends the reports, and nothing else.
    pub fn write(&mut self, bytes: &[u8]) {
        if self.is_closed {
            return;
        }
        let to_stderr = self.reports_to_stderr;
        let written =
            self.progress.without(|| if to_stderr { io::stderr().write_all(bytes) } else { write_stdout(bytes) });
        self.note_write(written);
    }

    /// Takes the result of printing a report.
    pub fn note_write(&mut self, written: io::Result<()>) {
        if let Err(error) = written {
            self.is_closed = true;
            // A reader that has seen enough is no fault.
            if error.kind() != io::ErrorKind::BrokenPipe {
                self.error(&format!("cannot write to standard output: {error}"));
            }
        }
    }

    pub fn line(&mut self, line: &str) {
        self.write(format!("{line}\n").as_bytes());
    }

    pub fn json(&mut self, value: &impl Serialize) {
        let json = serde_json::to_string(value).expect("reports hold only strings, numbers, lists and structs");
        let mut line = String::with_capacity(json.len());
        for character in json.chars() {
            // JSON lets DEL and the controls above it through.
            match text::is_control(character) {
                true => line += &format!("\\u{:04x}", u32::from(character)),
                false => line.push(character),
            }
        }
        self.line(&line);
    }

    pub fn json_file(&mut self, path: &Path, status: &str, error: Option<&FileError>, details: impl Serialize) {
        let bytes = path.as_os_str().as_encoded_bytes();
        let path_hex = path.to_str().is_none().then(|| bytes.iter().map(|byte| format!("{byte:02x}")).collect());
        self.has_failed |= error.is_some();
        self.json(&FileLine { path: path.to_string_lossy(), path_hex, status, error, details });
    }

    pub fn error(&mut self, message: &str) {
        self.has_failed = true;
        self.warn(message);
    }

    /// Prints to standard error, and leaves the exit status as it is.
    pub fn warn(&mut self, message: &str) {
        // There is nowhere left to tell of a failure here.
        let _ = self.progress.without(|| io::stderr().write_all(format!("jpeghuff: {message}\n").as_bytes()));
    }

    pub fn file_error(&mut self, path: &Path, failure: &FileError) {
        self.error(&format!("{}: {}", text::name(path), failure.message));
    }
}

/// Writes a picture. A reader that has seen enough is no fault.
pub fn write_picture(bytes: &[u8]) -> Result<(), FileError> {
    match write_stdout(bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(FileError::io("write to standard output", &error))
        }
        _ => Ok(()),
    }
}

fn write_stdout(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes)?;
    stdout.flush()
}
