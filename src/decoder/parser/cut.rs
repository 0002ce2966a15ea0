//! Telling that an image is cut short inside a segment, when another image follows it, as in Motion JPEG.
//!
//! Such a segment seems to go on into the next image, and so holds that image's SOI:
//!
//! ```text
//!  cut image   | SOI | APP0 | DQT ...
//!  next image                        | SOI | APP0 | DQT | SOF | ...
//!  stated length of the DQT  <---------------->
//! ```
//!
//! A sound segment can hold an SOI too: that of a thumbnail, or by chance. So the markers from each SOI on are
//! followed, to see whether they make an image whose header goes on where the segment ends.

use crate::decoder::input::Input;
use crate::syntax::marker::{self, COM, DHT, DQT, DRI, EOI, Marker, SOF0, SOF3, SOI, SOS};

/// Images whose first bytes agree this far come from one writer: the SOI, a marker, its length and one byte.
const COMMON_START: usize = 7;
/// A marker, its length and the shortest signature, such as "Exif\0", come before a thumbnail.
const MIN_THUMBNAIL_OFFSET: usize = 9;

/// The offsets are those of the next image's SOI.
pub(super) enum Cut {
    No,
    /// The segment may be sound. If the image cannot be opened, though, it was cut here.
    Possible(usize),
    /// No marker follows the segment, which speaks for a cut too.
    Likely(usize),
    Certain(usize),
    /// The answer needs the input up to this offset.
    NotKnownBefore(usize),
}

/// Looks at the segment of `found`, whose own bytes are all there unless the input has ended.
pub(super) fn find_cut(input: Input<'_>, found: Marker) -> Cut {
    let (own, mut bytes, mut has_ended) = (found.code, input.rest(found.offset), input.has_ended);
    let end = segment_end(bytes, 0);
    let inside = &bytes[..end.min(bytes.len())];
    if !inside.ends_with(&[0xFF]) && next_soi(inside, 2).is_none() {
        return Cut::No;
    }
    if bytes.get(end..end + 2) == Some(&[0xFF, EOI]) {
        // A pushed image that has ended must not wait for more.
        (bytes, has_ended) = (&bytes[..end + 2], true);
    } else if !has_ended && bytes.len() < end + COMMON_START {
        let needs_both_bytes = bytes.len() < end + 2;
        return Cut::NotKnownBefore(found.offset + end + if needs_both_bytes { 2 } else { COMMON_START });
    }
    let marker_follows = matches!(bytes.get(end..), Some([0xFF, code, ..]) if *code != 0);
    let starts_alike = |soi: usize| bytes[soi..].starts_with(&input.bytes[..(found.offset + soi).min(COMMON_START)]);
    let (mut next_image, mut is_certain, mut needed, mut from) = (None::<usize>, false, 0, 2);
    while let Some(soi) = next_soi(&bytes[..(end + 1).min(bytes.len())], from) {
        let inner = InnerImage::follow(bytes, soi, end, own);
        from = inner.resume;
        let is_in_app_data = own != COM && marker::is_metadata(own) && soi >= MIN_THUMBNAIL_OFFSET;
        let may_be_thumbnail = is_in_app_data && !inner.has_outer_marker;
        if !inner.starts_with_header || (may_be_thumbnail && inner.end < end) {
            continue;
        }
        if may_be_thumbnail && !inner.is_in_header {
            // Its scan reaches the segment's end. A frame would go on from there, and a cut thumbnail would not.
            match after_scan(bytes, end) {
                Some(Marker { code: EOI | DHT | SOS, .. }) => {}
                None if !has_ended => return Cut::NotKnownBefore(input.len() + (bytes.len() - end) / 2),
                _ => continue,
            }
        }
        // The cut may lie in a thumbnail, whose header then seems to run on into that of the next image.
        let mut passed = std::iter::successors(Some(soi), |soi| next_soi(&bytes[..inner.resume], soi + 2));
        let alike = passed.find(|&soi| starts_alike(soi));
        if next_image.is_none_or(|first| alike.is_some() && !starts_alike(first - found.offset)) {
            next_image = Some(found.offset + alike.unwrap_or(soi));
        }
        let is_credible = starts_alike(soi) || inner.has_tables || own == SOS || !marker_follows;
        if inner.is_in_header && inner.end >= end && (is_credible || (inner.end > end && inner.segments > 1)) {
            match bytes.get(inner.end..inner.end + 2) {
                Some(&[0xFF, code]) => is_certain |= may_be_in_header(code),
                None if !has_ended => needed = needed.max(found.offset + inner.end + 2),
                _ => {}
            }
        }
    }
    match next_image {
        _ if needed != 0 => Cut::NotKnownBefore(needed),
        Some(offset) if is_certain => Cut::Certain(offset),
        Some(offset) if !marker_follows => Cut::Likely(offset),
        Some(offset) => Cut::Possible(offset),
        None => Cut::No,
    }
}

/// What an SOI within a segment leads to.
struct InnerImage {
    /// Where it ends or breaks off; or where its first piece ends that reaches the outer segment's end.
    end: usize,
    /// Whether that piece is the SOI or a segment, so that a marker must follow it.
    is_in_header: bool,
    /// Where the search for a further SOI goes on.
    resume: usize,
    starts_with_header: bool,
    segments: usize,
    /// Whether a whole segment with tables, a frame header or a restart interval lies within the outer one.
    has_tables: bool,
    /// A video's frames have the same segments, and a thumbnail has none like the one that holds it.
    has_outer_marker: bool,
}

impl InnerImage {
    fn follow(bytes: &[u8], soi: usize, outer_end: usize, outer_code: u8) -> Self {
        let code_at = |offset: usize| match bytes.get(offset..) {
            Some(&[0xFF, code, ..]) if may_be_in_header(code) => Some(code),
            _ => None,
        };
        let mut image = Self {
            end: soi + 2,
            is_in_header: true,
            resume: soi + 2,
            starts_with_header: code_at(soi + 2).is_some(),
            segments: 0,
            has_tables: false,
            has_outer_marker: false,
        };
        while let Some(code) = code_at(image.end).filter(|_| image.end < outer_end) {
            // This segment may be cut itself, and then holds the next SOI.
            (image.resume, image.end) = (image.end + 2, segment_end(bytes, image.end));
            (image.is_in_header, image.segments) = (code != SOS, image.segments + 1);
            image.has_tables |= !marker::is_metadata(code) && image.end <= outer_end;
            image.has_outer_marker |= code == outer_code;
            if code == SOS && image.end < outer_end {
                let within = &bytes[..(outer_end + 1).min(bytes.len())];
                image.end = after_scan(within, image.end).map_or(within.len(), |next| next.offset);
            }
        }
        image
    }
}

fn may_be_in_header(code: u8) -> bool {
    matches!(code, SOF0..=SOF3 | DHT | DQT | DRI | SOS) || marker::is_metadata(code)
}

/// Where the segment whose marker is at `offset` says that it ends.
fn segment_end(bytes: &[u8], offset: usize) -> usize {
    let length = bytes[offset + 2..].first_chunk().map_or(2, |&length| u16::from_be_bytes(length).max(2));
    offset + 2 + usize::from(length)
}

fn after_scan(bytes: &[u8], from: usize) -> Option<Marker> {
    marker::markers(bytes, from).find(|found| marker::restart_number(found.code).is_none())
}

fn next_soi(bytes: &[u8], from: usize) -> Option<usize> {
    marker::markers(bytes, from).find(|found| found.code == SOI).map(|found| found.offset)
}
