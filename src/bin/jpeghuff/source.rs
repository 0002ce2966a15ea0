//! Reads one input into memory, and gives up early on a large one that would be refused.

use std::fs::File;
use std::io::{self, Cursor, Read};

use jpeghuff::ErrorKind;

use crate::errors::{FileError, FileErrorKind};
use crate::inputs::InputFile;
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

/// An input of which some bytes may have been read.
pub struct OpenInput<'a> {
    reader: Box<dyn Read>,
    limits: &'a Limits,
    read: InputBytes,
}

pub fn read(input: &InputFile, limits: &Limits) -> Result<InputBytes, FileError> {
    OpenInput::new(input, limits)?.read_all()
}

impl<'a> OpenInput<'a> {
    pub fn new(input: &InputFile, limits: &'a Limits) -> Result<OpenInput<'a>, FileError> {
        if let Some(failure) = &input.failure {
            return Err(failure.clone());
        }
        let (snapshot, reader): (_, Box<dyn Read>) = if input.is_stdin {
            (None, Box::new(io::stdin()))
        } else {
            let file = File::open(&input.path).map_err(|error| match (error.kind(), input.path.to_str()) {
                (io::ErrorKind::NotFound, None) => FileError::new(
                    FileErrorKind::Io,
                    "no such file; its name is not UTF-8, so save any list of names as UTF-8",
                ),
                _ => unreadable(error),
            })?;
            (Snapshot::of(&file).map_err(unreadable)?, Box::new(file))
        };
        check_size(snapshot.as_ref().map_or(0, Snapshot::size), limits)?;
        Ok(OpenInput { reader, limits, read: InputBytes { bytes: Vec::new(), snapshot } })
    }

    pub fn is_regular_file(&self) -> bool {
        self.read.snapshot.is_some()
    }

    /// Reads on until `size` bytes are there or the input ends, and gives all so far.
    pub fn read_up_to(&mut self, size: u64) -> Result<&[u8], FileError> {
        let InputBytes { bytes, snapshot } = &mut self.read;
        let (end, held) = (size.min(self.limits.max_memory().saturating_add(1)), bytes.len() as u64);
        let expected_size = snapshot.as_ref().map_or(0, Snapshot::size);
        let room = usize::try_from(expected_size.min(end).saturating_sub(held)).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(room).map_err(|error| unreadable(error.into()))?;
        self.reader.by_ref().take(end.saturating_sub(held)).read_to_end(bytes).map_err(unreadable)?;
        check_size(bytes.len() as u64, self.limits).map(|()| &bytes[..])
    }

    pub fn read_all(mut self) -> Result<InputBytes, FileError> {
        if self.read_up_to(PROBE_SIZE)?.len() as u64 == PROBE_SIZE {
            // The rest of the file cannot lift a limit, nor make a JPEG of what starts as something else.
            match self.limits.decoder(1).open(&self.read.bytes) {
                Err(error) if error.kind() == ErrorKind::Limit || error.offset() == Some(0) => return Err(error.into()),
                _ => {}
            }
            self.read_up_to(u64::MAX)?;
        }
        Ok(self.read)
    }

    /// The input from its first byte on. The caller has to [`check_size`].
    pub fn into_reader(self) -> impl Read + use<> {
        Cursor::new(self.read.bytes).chain(self.reader)
    }
}

pub fn check_size(size: u64, limits: &Limits) -> Result<(), FileError> {
    if size <= limits.max_memory() {
        return Ok(());
    }
    let message = format!("the file is larger than {} bytes; raise --max-memory", text::grouped(limits.max_memory()));
    Err(FileError::new(FileErrorKind::Limit, message))
}

pub fn unreadable(error: io::Error) -> FileError {
    FileError::io("read it", &error)
}
