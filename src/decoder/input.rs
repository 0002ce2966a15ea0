//! The bytes of a file as far as they are at hand, addressed by their offsets in the file.

use std::ops::Range;

use crate::base::error::Result;
use crate::syntax::marker::{Marker, Segment, next_marker};

/// A whole file, or the start of one that is being pushed.
///
/// The part of a pushed scan that has been decoded is dropped, which leaves a *hole*:
///
/// ```text
///  file    | headers | decoded | rest of the scan, so far |  to come ...
///  bytes   | headers | rest of the scan, so far |
///                    ^ hole.start
/// ```
#[derive(Debug, Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) hole: Hole,
    /// Whether it is certain that no byte will follow.
    pub(super) has_ended: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Hole {
    pub(super) start: usize,
    pub(super) length: usize,
}

impl<'a> Input<'a> {
    pub(super) fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, hole: Hole::default(), has_ended: true }
    }

    /// Of the file so far.
    pub(super) fn len(&self) -> usize {
        self.bytes.len() + self.hole.length
    }

    /// The index of the first byte at hand at or after this offset.
    fn index(&self, offset: usize) -> usize {
        let Hole { start, length } = self.hole;
        if offset <= start { offset } else { offset.saturating_sub(length).max(start) }
    }

    /// Those bytes of the range that are at hand.
    pub(super) fn get(&self, range: Range<usize>) -> &'a [u8] {
        &self.bytes[self.index(range.start)..self.index(range.end)]
    }

    pub(super) fn rest(&self, from: usize) -> &'a [u8] {
        &self.bytes[self.index(from)..]
    }

    /// The file's first `length` bytes, as if they were all.
    pub(super) fn cut(&self, length: usize) -> Self {
        Self { bytes: &self.bytes[..self.index(length).min(self.bytes.len())], has_ended: true, ..*self }
    }

    pub(super) fn next_marker(&self, from: usize) -> Option<Marker> {
        let found = next_marker(self.bytes, self.index(from))?;
        let skipped = if found.offset >= self.hole.start { self.hole.length } else { 0 };
        Some(Marker { offset: found.offset + skipped, ..found })
    }

    /// The markers at or after `from`, as if none had a segment. Nothing past the last one given is touched.
    pub(super) fn markers(self, mut from: usize) -> impl Iterator<Item = Marker> {
        std::iter::from_fn(move || self.next_marker(from).inspect(|found| from = found.end()))
    }

    pub(super) fn segment(&self, marker: Marker) -> Result<Segment<'a>> {
        Segment::after(marker, self.rest(marker.end()))
    }

    /// Whether it is known what stands before offset `end`: the bytes are there, or will never come.
    pub(super) fn knows_until(&self, end: usize) -> bool {
        self.has_ended || end <= self.len()
    }

    /// The same for a marker's segment, and `more` bytes after it.
    pub(super) fn knows_segment(&self, marker: Marker, more: usize) -> bool {
        let length = self.rest(marker.end()).first_chunk().map_or(2, |&length| u16::from_be_bytes(length).max(2));
        self.knows_until(marker.end() + usize::from(length) + more)
    }
}
