//! Finds fields in Exif.

use std::ops::Range;

use super::tags::*;
use crate::metadata::tiff::Directory;

pub(super) const APPLE_SIGNATURE: &[u8] = b"Apple iOS\0";
/// The maker notes of Apple's and Google's phones. They hold no location, and refer to nothing outside themselves.
const KNOWN_NOTES: [&[u8]; 2] = [APPLE_SIGNATURE, b"HDRP"];

pub(crate) fn orientation(tiff: &[u8]) -> Option<u32> {
    Directory::first(tiff)?.number(ORIENTATION)
}

/// Where the maker note stands, unless it is of a known kind.
pub(crate) fn unknown_maker_note(tiff: &[u8]) -> Option<Range<usize>> {
    let note = Directory::first(tiff)?.child(EXIF_DIRECTORY)?.value_range(MAKER_NOTE)?;
    (!KNOWN_NOTES.iter().any(|signature| tiff[note.clone()].starts_with(signature))).then_some(note)
}

/// Where the thumbnail stands, as far as it lies within `tiff`. It is a JPEG, or seldom uncompressed strips.
pub(crate) fn thumbnail(tiff: &[u8]) -> Option<Range<usize>> {
    let directory = Directory::first(tiff)?.next()?;
    let range = |offset: u16, size: u16| {
        let start = directory.number(offset)? as usize;
        let size = directory.numbers(size).fold(0_usize, |sum, size| sum.saturating_add(size as usize));
        Some(start..start + size.min(tiff.len().checked_sub(start)?)).filter(|range| start != 0 && !range.is_empty())
    };
    range(THUMBNAIL_OFFSET, THUMBNAIL_LENGTH).or_else(|| range(STRIP_OFFSETS, STRIP_BYTE_COUNTS))
}

/// Oppo and OnePlus mark a photo with a clip by a comment of "oplus_" and a number, with or without a character code.
pub(super) fn is_oppo_flags(comment: &[u8]) -> bool {
    let text = comment.strip_prefix(b"ASCII\0\0\0").unwrap_or(comment);
    text.split_at_checked(6).is_some_and(|(name, number)| {
        name.eq_ignore_ascii_case(b"oplus_") && number.iter().all(|&byte| byte.is_ascii_digit() || byte == 0)
    })
}

/// Where the XMP packet and the IPTC records stand that a file may have brought along from TIFF.
pub(crate) fn other_formats(tiff: &[u8]) -> [Option<Range<usize>>; 2] {
    [XMP_PACKET, IPTC_RECORDS].map(|tag| Directory::first(tiff)?.value_range(tag))
}
