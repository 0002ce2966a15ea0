//! The outline of a file: its segments, its trailer, and the images and clips in that.

use std::ops::Range;

use super::kind::Kind;
use crate::syntax::marker::{self, DQT, EOI, SOI, SOS, Segment};

pub(super) const MARKER_SIZE: usize = 2;
/// The marker and the length field.
pub(super) const SEGMENT_HEADER_SIZE: usize = MARKER_SIZE + 2;
/// Long data is searched so many bytes at a time. With no early exit within those, the test becomes vector code.
const STRIDE: usize = 64;

/// The file that is recoded. Its segments are passed beside it, as listing them borrows the decoder.
#[derive(Clone, Copy)]
pub(crate) struct OldFile<'a> {
    pub(crate) bytes: &'a [u8],
    /// Where the trailer starts.
    pub(crate) image_size: usize,
    pub(crate) has_eoi: bool,
    pub(crate) has_stray_bytes: bool,
}

impl<'a> OldFile<'a> {
    pub(super) fn trailer(&self) -> &'a [u8] {
        &self.bytes[self.image_size..]
    }
}

/// Where a segment's data stands in its file.
pub(super) fn data_range(segment: &Segment<'_>) -> Range<usize> {
    segment.offset + SEGMENT_HEADER_SIZE..segment.end()
}

/// The segments before the first scan.
pub(super) fn early_segments<'a>(
    segments: impl Iterator<Item = Segment<'a>> + Clone,
) -> impl Iterator<Item = Segment<'a>> + Clone {
    segments.take_while(|segment| segment.marker != SOS)
}

/// The data after the signature of each segment of this kind that viewers obey: those before the first scan.
pub(super) fn payloads<'a>(
    segments: impl Iterator<Item = Segment<'a>> + Clone,
    kind: Kind,
) -> impl Iterator<Item = &'a [u8]> {
    early_segments(segments)
        .filter(move |segment| Kind::of(segment) == kind)
        .map(move |segment| &segment.data[kind.signature_size()..])
}

/// The APPn and COM segments that follow the first scan.
pub(super) fn late_segments<'a>(segments: impl Iterator<Item = Segment<'a>>) -> impl Iterator<Item = Segment<'a>> {
    segments.skip_while(|segment| segment.marker != SOS).filter(Segment::is_metadata)
}

/// The segments of the image at the start of `bytes`, found by their markers alone.
pub(crate) fn segments_of(bytes: &[u8]) -> impl Iterator<Item = Segment<'_>> + Clone {
    let mut offset = MARKER_SIZE;
    std::iter::from_fn(move || segment_from(bytes, offset).inspect(|segment| offset = segment.end()))
}

#[inline(never)]
fn segment_from(bytes: &[u8], offset: usize) -> Option<Segment<'_>> {
    let found = marker::markers(bytes, offset)
        .take_while(|found| !matches!(found.code, SOI | EOI))
        .find(|found| !marker::stands_alone(found.code))?;
    Segment::after(found, &bytes[found.end()..]).ok()
}

/// The size through EOI of the image at the start of `bytes`. As an error, where its segments end without one.
#[inline(never)]
pub(super) fn image_size(bytes: &[u8]) -> Result<usize, usize> {
    let end = segments_of(bytes).last().map_or(MARKER_SIZE, |last| last.end());
    let next = marker::markers(bytes, end).find(|found| marker::restart_number(found.code).is_none());
    next.filter(|found| found.code == EOI).map(|found| found.end()).ok_or(end)
}

/// Each offset at which these two bytes stand. It passes over a long clip at the speed of memory.
pub(super) fn pair_offsets(bytes: &[u8], pair: [u8; 2]) -> impl Iterator<Item = usize> {
    let mut from = 0;
    std::iter::from_fn(move || next_pair(bytes, pair, from).inspect(|found| from = found + 1))
}

#[inline(never)]
fn next_pair(bytes: &[u8], pair: [u8; 2], mut from: usize) -> Option<usize> {
    let has_pair = |stride: &[u8; STRIDE + 1]| {
        (0..STRIDE).fold(false, |found, index| found | ((stride[index] == pair[0]) & (stride[index + 1] == pair[1])))
    };
    while bytes[from..].first_chunk().is_some_and(|stride| !has_pair(stride)) {
        from += STRIDE;
    }
    Some(from + bytes[from..].windows(2).position(|window| window == pair)?)
}

/// Where the first JPEG starts in data of an unknown form. Its first segment must be Exif or end at a marker, so chance
/// makes only one in some 10 GB.
#[inline(never)]
pub(super) fn find_jpeg(bytes: &[u8]) -> Option<usize> {
    pair_offsets(bytes, [SOI, 0xFF]).filter_map(|second| second.checked_sub(1)).find(|&start| match bytes[start..] {
        [0xFF, SOI, 0xFF, 0xE1, _, _, b'E', b'x', b'i', b'f', ..] => true,
        [first, SOI, _, marker, high, low, ..] if (first == 0xFF || marker == DQT) && starts_jpeg(&bytes[start..]) => {
            let end = start + 2 * MARKER_SIZE + usize::from(u16::from_be_bytes([high, low]));
            matches!(bytes.get(end..), Some([0xFF, 0xC0..=0xFF, ..]))
        }
        _ => false,
    })
}

/// How many bytes at the start are 00 or FF.
#[inline(never)]
pub(super) fn padding_size(bytes: &[u8]) -> usize {
    let pads = |byte: &u8| (*byte == 0x00) | (*byte == 0xFF);
    let strides = bytes.as_chunks::<STRIDE>().0.iter();
    let size = STRIDE * strides.take_while(|stride| stride.iter().fold(true, |all, byte| all & pads(byte))).count();
    size + bytes[size..].iter().take_while(|byte| pads(byte)).count()
}

pub(super) fn is_padding(bytes: &[u8]) -> bool {
    padding_size(bytes) == bytes.len()
}

/// The first byte is not tested, because Minolta and Sony overwrite it in their previews.
pub(super) fn starts_jpeg(bytes: &[u8]) -> bool {
    matches!(bytes, [_, 0xD8, 0xFF, 0xC0 | 0xC4 | 0xDB | 0xE0..=0xEF | 0xFE, ..])
}

/// Whether an MP4 or QuickTime file starts here.
pub(super) fn starts_clip(bytes: &[u8]) -> bool {
    matches!(bytes, [0, 0, _, _, b'f', b't', b'y', b'p', ..])
}

/// The first clip in `bytes`: its chain of boxes, or all the rest if that chain breaks before the media data.
#[inline(never)]
pub(super) fn find_clip(bytes: &[u8]) -> Option<Range<usize>> {
    let start = pair_offsets(bytes, *b"ft")
        .filter_map(|name| name.checked_sub(4))
        .find(|&start| starts_clip(&bytes[start..]))?;
    let (mut end, mut has_media) = (start, false);
    while let Some((name, size)) = box_at(&bytes[end..]) {
        has_media |= name == b"mdat";
        end += size;
    }
    Some(start..if has_media { end } else { bytes.len() })
}

/// The name and size of the box at the start of `bytes`, if it lies within them.
fn box_at(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let size = match u32::from_be_bytes(*bytes.first_chunk()?) {
        1 => usize::try_from(u64::from_be_bytes(*bytes.get(8..)?.first_chunk()?)).ok()?,
        size => size as usize,
    };
    let name = bytes.get(..size)?.get(4..8)?;
    name.iter().all(u8::is_ascii_graphic).then_some((name, size))
}
