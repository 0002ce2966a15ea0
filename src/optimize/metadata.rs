//! Carries a file's APPn and COM segments, and the data after its EOI, over to the recoded file.

mod exif;
mod kind;
mod mpf;
#[cfg(test)]
mod tests;
mod tiff;
mod xml;
mod xmp;

use crate::memory::append;
use crate::syntax::color_hints::ColorHints;
use crate::syntax::marker::{self, EOI, SOF0, SOF3, SOS};
use crate::syntax::parse::Sof;
use crate::syntax::write;
use crate::{Result, Segment, Strip};
use kind::Kind;

/// The marker and the length field.
const SEGMENT_HEADER_SIZE: usize = 4;
/// A JFIF segment's data up to the thumbnail's width and height.
const JFIF_FIELDS_SIZE: usize = 12;

/// Whether the file holds a C2PA manifest, whose signature covers the coded bytes.
pub(super) fn has_content_credentials<'a>(mut segments: impl Iterator<Item = Segment<'a>>) -> bool {
    segments.any(|segment| Kind::of(&segment) == Kind::ContentCredentials)
}

/// Writes what stays of one file's metadata: [`write_segments`](Self::write_segments) after SOI, and
/// [`finish`](Self::finish) after EOI.
pub(super) struct Carrier {
    strip: Strip,
    /// The source's size through EOI.
    image_size: usize,
    keeps_trailer: bool,
    keeps_jfif: bool,
    index: Option<mpf::Index>,
    /// The offset of the first APPn or COM segment that follows a scan.
    first_late_segment: Option<usize>,
}

impl Carrier {
    /// `segments` are all marker segments of the first image in `source`.
    pub(super) fn new<'a>(
        source: &'a [u8],
        image_size: usize,
        segments: impl Iterator<Item = Segment<'a>> + Clone,
        strip: Strip,
    ) -> Carrier {
        Carrier {
            strip,
            image_size,
            keeps_trailer: source.len() > image_size && strip != Strip::All,
            keeps_jfif: strip != Strip::All || jfif_decides_color(segments),
            index: None,
            first_late_segment: None,
        }
    }

    /// Appends the APPn and COM segments that stay of those before the first scan, in their order.
    pub(super) fn write_segments<'a>(
        &mut self,
        mut segments: impl Iterator<Item = Segment<'a>>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.index = self.write_kept(segments.by_ref().take_while(|segment| segment.marker != SOS), out)?;
        self.first_late_segment = segments.find(Segment::is_metadata).map(|segment| segment.offset);
        Ok(())
    }

    /// Adds what stays of the later segments and of the data after EOI to `out`, which ends with EOI, and points the
    /// Multi-Picture index at that data again.
    pub(super) fn finish(&self, source: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let (image, trailer) = source.split_at(self.image_size);
        let mut late_index = None;
        // Viewers ignore a colour or an orientation that comes after a scan, and would obey it before one.
        if let Some(offset) = self.first_late_segment {
            out.truncate(out.len() - 2);
            late_index = self.write_kept(segments_from(image, offset), out)?;
            write::marker(out, EOI)?;
        }
        if let Some(index) = self.index.as_ref().or(late_index.as_ref()) {
            index.correct(self.image_size, out);
        }
        if self.keeps_trailer {
            append(out, trailer)?;
        }
        Ok(())
    }

    /// Gives the first Multi-Picture index that it wrote.
    fn write_kept<'a>(
        &self,
        segments: impl Iterator<Item = Segment<'a>>,
        out: &mut Vec<u8>,
    ) -> Result<Option<mpf::Index>> {
        let mut index = None;
        for segment in segments.filter(Segment::is_metadata) {
            let kind = Kind::of(&segment);
            let start = out.len();
            append(out, &[0xFF, segment.marker, 0, 0])?;
            if !self.write_data(kind, segment.data, out)? {
                out.truncate(start);
                continue;
            }
            // No data grows past a segment's limit: it is a part of the source's, or a small Exif.
            let length = (out.len() - start - 2) as u16;
            out[start + 2..start + SEGMENT_HEADER_SIZE].copy_from_slice(&length.to_be_bytes());
            if kind == Kind::MultiPicture && index.is_none() {
                let (old_start, new_start) = (segment.offset + SEGMENT_HEADER_SIZE, start + SEGMENT_HEADER_SIZE);
                index = mpf::Index::find(segment.data, old_start, new_start);
            }
        }
        Ok(index)
    }

    /// Appends what stays of a segment's data, and tells whether the segment stays at all.
    fn write_data(&self, kind: Kind, data: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        match (self.strip, kind) {
            (Strip::None, _) | (_, Kind::Adobe) | (Strip::Safe, Kind::IccProfile) => append(out, data)?,
            (_, Kind::Jfif) if self.keeps_jfif => write_jfif_without_thumbnail(data, out)?,
            (Strip::Safe, Kind::MultiPicture | Kind::GainMap) if self.keeps_trailer => append(out, data)?,
            (Strip::Safe, Kind::Exif) => return exif::write_stripped(data, self.keeps_trailer, out),
            (Strip::Safe, Kind::Xmp) => return xmp::write_stripped(data, self.keeps_trailer, out),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn write_jfif_without_thumbnail(data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    match data.split_at_checked(JFIF_FIELDS_SIZE) {
        // Apple marks a file with further images by "AMPF" where the thumbnail would be.
        None | Some((_, b"" | b"\0\0AMPF")) => append(out, data),
        Some((fields, _)) => append(out, fields).and_then(|()| append(out, &[0, 0])),
    }
}

/// Whether the frame's colour would be read differently without the JFIF segment.
fn jfif_decides_color<'a>(segments: impl Iterator<Item = Segment<'a>>) -> bool {
    let (mut with_jfif, mut without_jfif, mut frame) = (ColorHints::default(), ColorHints::default(), None);
    for segment in segments.take_while(|segment| segment.marker != SOS) {
        with_jfif.note(segment.marker, segment.data);
        if Kind::of(&segment) != Kind::Jfif {
            without_jfif.note(segment.marker, segment.data);
        }
        if (SOF0..=SOF3).contains(&segment.marker) {
            frame = Sof::read(&segment).ok();
        }
    }
    frame.is_some_and(|frame| {
        let color = |hints: ColorHints| hints.color(frame.process(), &frame.components[..frame.count]);
        color(with_jfif) != color(without_jfif)
    })
}

/// The segments of an image from `offset` on.
fn segments_from(image: &[u8], offset: usize) -> impl Iterator<Item = Segment<'_>> {
    let first_from = |offset: usize| {
        let marker = marker::markers(image, offset).find(|marker| !marker::stands_alone(marker.code))?;
        Segment::read(image, marker).ok()
    };
    std::iter::successors(first_from(offset), move |last| first_from(last.end()))
}
