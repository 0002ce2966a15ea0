//! Checks the images of an input: the first, and then those that its Multi-Picture index lists.

use jpeghuff::{Decoder, OpenFile};

use super::indexed::{self, IndexedImage};
use super::report::CheckReport;
use crate::errors::{FileError, FileErrorKind};
use crate::{departures, losses};

/// An input in memory or in a pipe. The offsets that are asked for must rise.
pub trait ImageSource {
    /// The first two bytes at an offset, or fewer where the input ends.
    fn peek(&mut self, offset: usize) -> Result<&[u8], FileError>;

    /// It is exact once `peek` has met the end.
    fn size(&self) -> usize;

    /// The offsets in the result count from `start`.
    fn check_image(&mut self, start: usize) -> Result<CheckedImage, FileError>;
}

pub struct CheckedImage {
    pub findings: CheckReport,
    /// The rest is known only of an image without damage.
    size: usize,
    indexed: Vec<IndexedImage>,
}

impl CheckedImage {
    /// `file` has been read to its end.
    pub fn of(file: &OpenFile<'_>) -> CheckedImage {
        let departures = departures::of(file.departures());
        let findings = CheckReport { failure: None, departures, losses: losses::of(file.losses()) };
        CheckedImage { findings, size: file.image_size(), indexed: indexed::listed_in(file.segments()) }
    }

    /// The error tells where the damage starts. Salvaging tells how much of the picture it takes.
    pub fn failed(failure: FileError, salvage: impl FnOnce() -> Option<CheckedImage>) -> CheckedImage {
        let salvaged = failure.is_damage().then(salvage).flatten().map(|image| image.findings);
        let is_truncated = failure.kind == FileErrorKind::Truncated;
        let mut findings = CheckReport { failure: Some(failure), ..salvaged.unwrap_or_default() };
        if is_truncated {
            departures::report_as_cut(&mut findings.departures);
        }
        CheckedImage { findings, size: 0, indexed: Vec::new() }
    }
}

pub fn check_all(source: &mut impl ImageSource, strict: bool) -> Result<CheckReport, FileError> {
    let CheckedImage { mut findings, size: first_size, indexed } = source.check_image(0)?;
    let mut checked = first_size;
    for image in indexed {
        if image.start < checked {
            // It points into an image that has been decoded, so it is stale unless it repeats another entry.
            if image.start < first_size {
                findings.add_missing(image, strict);
            }
        } else {
            let first_bytes = source.peek(image.start)?.to_vec();
            match first_bytes[..] {
                [0xFF, 0xD8] => {
                    let further = source.check_image(image.start)?;
                    checked = image.start + further.size;
                    findings.add_indexed(image, further.findings);
                }
                [] | [0xFF] if source.size() > first_size => findings.add_cut_off(image, source.size()),
                _ => findings.add_missing(image, strict),
            }
        }
        if findings.failure.is_some() {
            break;
        }
    }
    Ok(findings)
}

pub struct InMemory<'a> {
    pub bytes: &'a [u8],
    pub decoder: Decoder,
    pub strict: bool,
}

impl ImageSource for InMemory<'_> {
    fn peek(&mut self, offset: usize) -> Result<&[u8], FileError> {
        Ok(first_two(self.bytes, offset))
    }

    fn size(&self) -> usize {
        self.bytes.len()
    }

    fn check_image(&mut self, start: usize) -> Result<CheckedImage, FileError> {
        let mut decode = |strict: bool, salvage: bool| -> jpeghuff::Result<CheckedImage> {
            let options = self.decoder.options_mut();
            (options.strict, options.salvage) = (strict, salvage);
            let mut file = self.decoder.open(&self.bytes[start..])?;
            file.check().map(|()| CheckedImage::of(&file))
        };
        Ok(decode(self.strict, false)
            .unwrap_or_else(|error| CheckedImage::failed(error.into(), || decode(false, true).ok())))
    }
}

pub fn first_two(bytes: &[u8], offset: usize) -> &[u8] {
    let rest = bytes.get(offset..).unwrap_or_default();
    &rest[..rest.len().min(2)]
}
