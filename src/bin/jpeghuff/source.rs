//! Reads one input into memory, and gives up early on a large one that would be refused.

use std::fs::File;
use std::io::{self, Read};

use jpeghuff::ErrorKind;

use crate::errors::{FileError, FileErrorKind};
use crate::inputs::Input;
use crate::limits::Limits;
use crate::safe_write::Snapshot;
use crate::text;

/// This much is read before the headers get a first look.
const PROBE_SIZE: u64 = 16 << 20;

pub struct InputBytes {
    pub bytes: Vec<u8>,
    /// As it was before reading. Only a regular file has it.
    pub snapshot: Option<Snapshot>,
}

pub fn read(input: &Input, limits: &Limits) -> Result<InputBytes, FileError> {
    if let Some(failure) = &input.failure {
        return Err(failure.clone());
    }
    if input.is_stdin {
        return Ok(InputBytes { bytes: read_within(io::stdin().lock(), 0, limits)?, snapshot: None });
    }
    let file = File::open(&input.path).map_err(|error| match (error.kind(), input.path.to_str()) {
        (io::ErrorKind::NotFound, None) => {
            FileError::new(FileErrorKind::Io, "no such file; its name is not UTF-8, so save any list of names as UTF-8")
        }
        _ => unreadable(error),
    })?;
    let snapshot = Snapshot::of(&file).map_err(unreadable)?;
    Ok(InputBytes { bytes: read_within(file, snapshot.as_ref().map_or(0, Snapshot::size), limits)?, snapshot })
}

fn read_within(mut reader: impl Read, expected_size: u64, limits: &Limits) -> Result<Vec<u8>, FileError> {
    let max_size = limits.max_memory();
    let check_size = |size: u64| match size > max_size {
        true => {
            let message = format!("the file is larger than {} bytes; raise --max-memory", text::grouped(max_size));
            Err(FileError::new(FileErrorKind::Limit, message))
        }
        false => Ok(()),
    };
    check_size(expected_size)?;

    let mut bytes = Vec::new();
    let mut read_up_to = |bytes: &mut Vec<u8>, end: u64| {
        let (end, size) = (end.min(max_size.saturating_add(1)), bytes.len() as u64);
        let room = usize::try_from(expected_size.min(end).saturating_sub(size)).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(room).map_err(|error| unreadable(error.into()))?;
        reader.by_ref().take(end - size).read_to_end(bytes).map_err(unreadable)?;
        check_size(bytes.len() as u64)
    };
    read_up_to(&mut bytes, PROBE_SIZE)?;
    if bytes.len() as u64 == PROBE_SIZE {
        // The rest of the file cannot lift a limit, nor make a JPEG of what starts as something else.
        match limits.decoder(1).open(&bytes) {
            Err(error) if error.kind() == ErrorKind::Limit || error.offset() == Some(0) => return Err(error.into()),
            _ => {}
        }
        read_up_to(&mut bytes, u64::MAX)?;
    }
    Ok(bytes)
}

fn unreadable(error: io::Error) -> FileError {
    FileError::io("read it", &error)
}
