//! The bytes between segments. They can be data, such as a segment whose FF was lost.

use super::file::{MARKER_SIZE, OldFile, is_padding};
use crate::syntax::marker::{self, SOI, SOS, Segment};

/// A segment, and the bytes up to the next one unless those are plain padding.
pub(super) struct Followed<'a> {
    pub(super) segment: Segment<'a>,
    pub(super) stray_bytes: &'a [u8],
}

/// Each segment with its stray bytes, after an entry for those that follow SOI.
pub(super) fn with_stray_bytes<'a>(
    source: OldFile<'a>,
    segments: impl Iterator<Item = Segment<'a>> + Clone,
) -> impl Iterator<Item = Followed<'a>> {
    let last_end = source.image_size - if source.has_eoi { MARKER_SIZE } else { 0 };
    let ends = segments.clone().map(|next| next.offset).chain([last_end]);
    let start_of_image = Segment { marker: SOI, offset: 0, data: &[] };
    std::iter::once(start_of_image).chain(segments).zip(ends).map(move |(segment, end)| {
        let start = match segment.marker {
            _ if !source.has_stray_bytes => end,
            SOI => MARKER_SIZE,
            SOS => end_of_scan(&source.bytes[..end], segment.end()),
            _ => segment.end(),
        };
        let between = source.bytes.get(start..end).filter(|between| !is_padding(between));
        Followed { segment, stray_bytes: between.unwrap_or_default() }
    })
}

fn end_of_scan(bytes: &[u8], start: usize) -> usize {
    let end = marker::markers(bytes, start).find(|found| marker::restart_number(found.code).is_none());
    end.map_or(bytes.len(), |found| found.offset)
}
