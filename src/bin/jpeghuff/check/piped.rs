//! Checks an input as it comes through a pipe, without holding it.
//!
//! A file in memory is decoded a second time if it is damaged, to learn what is lost. A pipe cannot be read again, so
//! each piece goes to two decoders, of which one salvages.

use std::io::Read;

use jpeghuff::{Decoder, ErrorKind, Process};

use super::images::{self, CheckedImage, ImageSource, first_two};
use super::report::CheckReport;
use crate::errors::FileError;
use crate::limits::Limits;
use crate::source;

const PIECE_SIZE: usize = 256 << 10;
/// A decoder may look a few segments past its image's end. So many bytes stay at hand for the next image's start.
const LOOK_BACK: usize = 2 * PIECE_SIZE;
/// Each thread has buffers of its own, and a pipe seldom keeps more busy.
const MAX_THREADS: usize = 2;

pub struct Piped<'a, R> {
    reader: R,
    limits: &'a Limits,
    threads: usize,
    strict: bool,
    /// The last bytes that were read, and the offset of the first of them.
    window: Vec<u8>,
    window_start: usize,
}

/// One pass through one image.
enum Attempt {
    Running(Box<Decoder>),
    Over(jpeghuff::Result<CheckedImage>),
}

impl Attempt {
    fn begin(mut decoder: Decoder, strict: bool, salvage: bool) -> Attempt {
        let options = decoder.options_mut();
        (options.strict, options.salvage) = (strict, salvage);
        match decoder.begin_push() {
            Ok(()) => Attempt::Running(Box::new(decoder)),
            Err(error) => Attempt::Over(Err(error)),
        }
    }

    /// An empty piece ends the input.
    fn feed(&mut self, piece: &[u8]) {
        let Attempt::Running(decoder) = self else { return };
        let result = if piece.is_empty() { decoder.end_push() } else { decoder.push(piece) }.and_then(|()| {
            let mut file = decoder.pushed()?;
            file.check().map(|()| CheckedImage::of(&file))
        });
        if piece.is_empty() || !needs_input(&result) {
            *self = Attempt::Over(result);
        }
    }
}

/// Whether a file that starts so has to be held in any case, and then had better be held once than twice.
pub fn has_several_scans(start: &[u8], limits: &Limits) -> bool {
    let mut decoder = limits.decoder(1);
    if decoder.begin_push().is_err() {
        return false;
    }
    let answer_after = |piece: &[u8]| {
        decoder.push(piece)?;
        let file = decoder.pushed()?;
        let in_first_scan = file.scans().next().map_or(0, |scan| scan.header.components().len());
        Ok(file.frame().process() == Process::Progressive || in_first_scan < file.frame().components().len())
    };
    start.chunks(PIECE_SIZE).map(answer_after).find(|answer| !needs_input(answer)) == Some(Ok(true))
}

fn needs_input<T>(result: &jpeghuff::Result<T>) -> bool {
    result.as_ref().is_err_and(|error| error.kind() == ErrorKind::NeedInput)
}

impl<'a, R: Read> Piped<'a, R> {
    pub fn new(reader: R, limits: &'a Limits, threads: usize, strict: bool) -> Self {
        let threads = threads.min(MAX_THREADS);
        Piped { reader, limits, threads, strict, window: Vec::new(), window_start: 0 }
    }

    pub fn check(mut self) -> Result<CheckReport, FileError> {
        let strict = self.strict;
        let findings = images::check_all(&mut self, strict)?;
        // The program that writes a sound file must not meet a closed pipe.
        while findings.failure.is_none() && self.read_piece()? {}
        Ok(findings)
    }

    /// Says whether there was more.
    fn read_piece(&mut self) -> Result<bool, FileError> {
        if self.window.len() >= 2 * LOOK_BACK {
            let dropped = self.window.len() - LOOK_BACK;
            self.window.drain(..dropped);
            self.window_start = self.window_start.saturating_add(dropped);
        }
        let read = self.reader.by_ref().take(PIECE_SIZE as u64).read_to_end(&mut self.window);
        source::check_size(self.window_start as u64 + self.window.len() as u64, self.limits)?;
        Ok(read.map_err(source::unreadable)? > 0)
    }

    /// The bytes at hand from `offset` on, and at least `count` unless the input ends.
    fn bytes_from(&mut self, offset: usize, count: usize) -> Result<&[u8], FileError> {
        while self.size() < offset.saturating_add(count) && self.read_piece()? {}
        // Bytes that are gone were taken for part of an earlier image, so no other starts there.
        let Some(index) = offset.checked_sub(self.window_start) else { return Ok(&[0, 0]) };
        Ok(self.window.get(index..).unwrap_or_default())
    }
}

impl<R: Read> ImageSource for Piped<'_, R> {
    fn peek(&mut self, offset: usize) -> Result<&[u8], FileError> {
        Ok(first_two(self.bytes_from(offset, 2)?, 0))
    }

    fn size(&self) -> usize {
        self.window_start.saturating_add(self.window.len())
    }

    fn check_image(&mut self, start: usize) -> Result<CheckedImage, FileError> {
        let mut plain = Attempt::begin(self.limits.decoder(self.threads), self.strict, false);
        let mut salvaging = Attempt::begin(self.limits.decoder(self.threads), false, true);
        let mut offset = start;
        loop {
            let bytes = self.bytes_from(offset, 1)?;
            let piece = &bytes[..bytes.len().min(PIECE_SIZE)];
            offset += piece.len();
            plain.feed(piece);
            if let Attempt::Over(Ok(image)) = plain {
                return Ok(image);
            }
            salvaging.feed(piece);
            if let Attempt::Over(Err(error)) = &plain {
                let failure = FileError::from(error.clone());
                match salvaging {
                    Attempt::Over(salvaged) => return Ok(CheckedImage::failed(failure, || salvaged.ok())),
                    Attempt::Running(_) if !failure.is_damage() => return Ok(CheckedImage::failed(failure, || None)),
                    Attempt::Running(_) => {}
                }
            }
        }
    }
}
