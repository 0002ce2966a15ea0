//! The further images that a Multi-Picture index lists: gain maps, previews and the second half of a stereo pair.

use jpeghuff::Segment;

use super::report::CheckReport;
use crate::departures::DepartureReport;
use crate::errors::{FileError, FileErrorKind};

const STALE_INDEX: &str = "stale-index";

#[derive(Clone, Copy)]
pub struct IndexedImage {
    /// The file's first image is number 1.
    number: usize,
    /// The offset that the index gives. Its lengths are often a little off, and are not used.
    pub start: usize,
}

/// The images of the first index, in the order of their offsets.
pub fn listed_in<'a>(segments: impl Iterator<Item = Segment<'a>>) -> Vec<IndexedImage> {
    let images_of = |segment: Segment<'_>| -> Vec<IndexedImage> {
        let starts = segment.indexed_images().map(|range| usize::try_from(range.start).unwrap_or(usize::MAX));
        (2..).zip(starts).map(|(number, start)| IndexedImage { number, start }).collect()
    };
    let mut images = segments.map(images_of).find(|images| !images.is_empty()).unwrap_or_default();
    images.sort_by_key(|image| image.start);
    images
}

impl IndexedImage {
    fn error(self, kind: FileErrorKind, cause: &str, offset: usize) -> FileError {
        let message = format!("image {} of the Multi-Picture index: {cause} (at byte {offset})", self.number);
        FileError { kind, message, offset: Some(offset) }
    }
}

impl CheckReport {
    /// Takes in what was found in a further image, whose offsets count from its own start. Its losses are left out,
    /// as they are no rows of the main picture.
    pub(super) fn add_indexed(&mut self, image: IndexedImage, found: CheckReport) {
        for departure in found.departures {
            self.add_departure(DepartureReport { offset: image.start + departure.offset, ..departure });
        }
        self.failure = found.failure.map(|failure| {
            let offset = failure.offset.unwrap_or(0);
            let cause = failure.message.strip_suffix(&format!(" (at byte {offset})")).unwrap_or(&failure.message);
            image.error(failure.kind, cause, image.start + offset)
        });
    }

    pub(super) fn add_cut_off(&mut self, image: IndexedImage, file_size: usize) {
        self.failure = Some(image.error(FileErrorKind::Truncated, "the file ends before it", file_size));
    }

    /// Editors often keep the index while they drop or move its images, so this is damage only when `strict`.
    pub(super) fn add_missing(&mut self, image: IndexedImage, strict: bool) {
        let message = "the Multi-Picture index points where no image starts";
        self.add_departure(DepartureReport {
            kind: STALE_INDEX,
            message: message.into(),
            offset: image.start,
            count: 1,
        });
        if strict {
            let cause = "no image starts where the index points, which --strict refuses";
            self.failure = Some(image.error(FileErrorKind::Corrupt, cause, image.start));
        }
    }

    fn add_departure(&mut self, departure: DepartureReport) {
        match self.departures.iter_mut().find(|known| known.kind == departure.kind) {
            Some(known) => known.count += departure.count,
            None => self.departures.push(departure),
        }
    }
}
