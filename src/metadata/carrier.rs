//! Carries all that is not the picture over to a recoded file: APPn and COM segments, stray bytes and the trailer.

use super::changes::Dropped;
use super::edits::Edits;
use super::file::{MARKER_SIZE, OldFile, SEGMENT_HEADER_SIZE, is_padding, payloads};
use super::kind::Kind;
use super::location::{self, Unread};
use super::stray::{Followed, with_stray_bytes};
use super::{exif, jfif, mpf, offsets, vivid, xmp};
use crate::base::error::{Error, Result};
use crate::base::memory::append;
use crate::base::threads::Control;
use crate::encoder::Strip;
use crate::syntax::color::Color;
use crate::syntax::marker::{EOI, SOI, SOS, Segment};
use crate::syntax::write;

/// Writes what stays of one file's metadata: [`start`](Self::start) before the frame, and [`finish`](Self::finish)
/// after its last scan. Each call takes all marker segments of the source's first image.
pub(crate) struct Carrier<'a> {
    source: OldFile<'a>,
    strip: Strip,
    edits: Edits,
    keeps_trailer: bool,
    keeps_jfif: bool,
    keeps_xmp_orientation: bool,
    /// The first Multi-Picture index that was written.
    index: Option<mpf::Index>,
    /// Where the frame starts in the new file.
    frame_start: usize,
}

impl<'a> Carrier<'a> {
    pub(crate) fn new(source: OldFile<'a>, segments: impl Iterator<Item = Segment<'a>> + Clone, strip: Strip) -> Self {
        // Without an EOI, the trailer might still be a part of the picture, so it is never deleted.
        let may_be_picture = !source.has_eoi && !is_padding(source.trailer());
        Carrier {
            source,
            strip,
            edits: Edits::default(),
            keeps_trailer: !source.trailer().is_empty() && (strip != Strip::All || may_be_picture),
            keeps_jfif: strip != Strip::All || jfif::decides_color(segments.clone()),
            keeps_xmp_orientation: strip == Strip::Safe
                && !payloads(segments, Kind::Exif).any(|tiff| exif::orientation(tiff).is_some()),
            index: None,
            frame_start: 0,
        }
    }

    /// Whether something that stays holds an offset which would go stale, and which we cannot correct.
    pub(crate) fn has_file_offsets(&self, segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
        (self.strip.keeps_segments() && offsets::are_in_segments(self.source, segments.clone()))
            || (self.keeps_trailer && offsets::are_in_trailer(self.source))
            || (self.keeps_trailer && self.strip != Strip::All && vivid::has_unknown_offsets(self.source, segments))
    }

    pub(crate) fn keeps_trailer(&self) -> bool {
        self.keeps_trailer
    }

    /// Has the metadata follow a transform. Call it before [`start`](Self::start).
    pub(crate) fn set_edits(&mut self, edits: Edits) {
        self.keeps_trailer &= !edits.gone.everything;
        self.edits = edits;
    }

    pub(crate) fn dropped(&self) -> Dropped {
        self.edits.dropped
    }

    /// Erases the location from the finished `file`, if that is asked for, and tells what a strip has kept unread.
    #[inline(never)]
    pub(crate) fn finish_strip(&self, file: &mut [u8], control: Control<'_>) -> Result<Unread> {
        let trailer_size =
            self.edits.trailer.new_pieces(self.source).filter(|_| self.keeps_trailer).map(<[u8]>::len).sum();
        let (image, trailer) = file.split_at_mut(file.len().saturating_sub(trailer_size));
        match self.strip {
            Strip::Location => location::erase(image, trailer, control),
            Strip::Safe | Strip::All if !is_padding(trailer) => Ok(Unread { in_trailer: trailer_size, in_segments: 0 }),
            _ => Ok(Unread::default()),
        }
    }

    /// Replaces `out` with SOI and what stays of the metadata before the first scan, in its order.
    #[inline(never)]
    pub(crate) fn start(
        &mut self,
        segments: impl Iterator<Item = Segment<'a>> + Clone,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.write_head(None, segments.clone(), out)?;
        let starts_with_exif = out.get(MARKER_SIZE + 1) == Some(&jfif::APP1);
        if !self.strip.keeps_segments() && !starts_with_exif && jfif::must_replace_exif(segments.clone()) {
            self.write_head(Some(Color::YCbCr), segments, out)?;
        }
        self.frame_start = out.len();
        Ok(())
    }

    /// If `color` is given, a new JFIF or Adobe segment states it.
    fn write_head(
        &mut self,
        color: Option<Color>,
        segments: impl Iterator<Item = Segment<'a>> + Clone,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.index = None;
        out.clear();
        write::marker(out, SOI)?;
        if let Some((marker, data)) = color.and_then(Color::segment) {
            write::segment(out, marker, data)?;
        }
        let head = with_stray_bytes(self.source, segments).take_while(|followed| followed.segment.marker != SOS);
        for Followed { segment, stray_bytes } in head.filter(|followed| is_carried(&followed.segment)) {
            self.write_kept(&segment, out)?;
            if self.strip.keeps_segments() {
                append(out, stray_bytes)?;
            }
        }
        Ok(())
    }

    /// Appends what stays of the later segments, EOI and the trailer, and corrects the offsets that lead to the
    /// trailer. `surplus` is what followed the last MCU of the old scans, and is not in the new ones.
    #[inline(never)]
    pub(crate) fn finish(
        &mut self,
        segments: impl Iterator<Item = Segment<'a>> + Clone,
        surplus: &[u8],
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.strip.keeps_segments() && self.source.has_stray_bytes {
            self.insert_other_stray_bytes(segments.clone(), out)?;
        }
        // Viewers ignore a colour or an orientation that comes after a scan, and would obey it before one.
        let late =
            with_stray_bytes(self.source, segments.clone()).skip_while(|followed| followed.segment.marker != SOS);
        for Followed { segment, stray_bytes } in late.filter(|followed| followed.segment.is_metadata()) {
            self.write_kept(&segment, out)?;
            if self.strip.keeps_segments() {
                append(out, stray_bytes)?;
            }
        }
        // The image may have had no EOI, and these may be the first bytes of a clip in which FF D9 happens to occur.
        if self.keeps_trailer && !is_padding(self.source.trailer()) {
            append(out, surplus)?;
        }
        write::marker(out, EOI)?;
        let (source, trailer, new_size) = (self.source, &self.edits.trailer, out.len());
        let moved = |offset: u64| trailer.moved(source.image_size, offset);
        if let Some(index) = &self.index {
            index.correct(source.image_size, out, self.edits.picture.is_some(), moved);
        }
        vivid::correct(segments, out, |start| new_size.checked_add(moved(start as u64)?.try_into().ok()?));
        trailer.new_pieces(source).filter(|_| self.keeps_trailer).try_for_each(|piece| control.append(out, piece))?;
        self.edits.apply_to_photoshop(&mut out[..new_size])
    }

    /// Stray bytes stay behind their segment, but tables and headers are written anew. Those that followed one go
    /// behind the new frame's first segment: right after SOI they would hide what kind of file it is, and after a
    /// scan they would pass for coded data.
    fn insert_other_stray_bytes(
        &self,
        segments: impl Iterator<Item = Segment<'a>> + Clone,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let length = u16::from_be_bytes([out[self.frame_start + MARKER_SIZE], out[self.frame_start + MARKER_SIZE + 1]]);
        let (insertion, old_end) = (self.frame_start + MARKER_SIZE + usize::from(length), out.len());
        for followed in with_stray_bytes(self.source, segments).filter(|followed| !is_carried(&followed.segment)) {
            append(out, followed.stray_bytes)?;
            // An FF at the end would make a marker with the first of the next stray bytes.
            if followed.stray_bytes.ends_with(&[0xFF]) {
                append(out, &[0])?;
            }
        }
        let added = out.len() - old_end;
        out[insertion..].rotate_right(added);
        Ok(())
    }

    /// Appends what stays of a segment, if it is APPn or COM.
    fn write_kept(&mut self, segment: &Segment<'_>, out: &mut Vec<u8>) -> Result<()> {
        let (kind, start) = (Kind::of(segment), out.len());
        if !segment.is_metadata() {
            return Ok(());
        }
        let mut edited = Vec::new();
        let Some(data) = self.edits.apply(segment, &mut edited)? else { return Ok(()) };
        append(out, &[0xFF, segment.marker, 0, 0])?;
        if !self.write_data(kind, data, out)? {
            out.truncate(start);
            return Ok(());
        }
        let length = u16::try_from(out.len() - start - MARKER_SIZE)
            .map_err(|_| Error::unencodable("the XMP segment is full, and has no room for the new sizes"))?;
        out[start + MARKER_SIZE..start + SEGMENT_HEADER_SIZE].copy_from_slice(&length.to_be_bytes());
        if kind == Kind::MultiPicture && self.index.is_none() {
            self.index = mpf::Index::find(segment, start + SEGMENT_HEADER_SIZE);
        }
        Ok(())
    }

    /// Appends what stays of a segment's data, and tells whether the segment stays at all.
    fn write_data(&self, kind: Kind, data: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        match (self.strip, kind) {
            (Strip::None | Strip::Location, _) | (_, Kind::Adobe) | (Strip::Safe, Kind::IccProfile) => {
                append(out, data)?
            }
            (_, Kind::Jfif) if self.keeps_jfif => jfif::write_without_thumbnail(data, out)?,
            (Strip::Safe, Kind::MultiPicture | Kind::GainMap | Kind::HdrVivid) if self.keeps_trailer => {
                append(out, data)?
            }
            (Strip::Safe, Kind::Exif) => return exif::write_stripped(data, self.keeps_trailer, out),
            (Strip::Safe, Kind::Xmp) => {
                let needs = xmp::Needs { trailer: self.keeps_trailer, orientation: self.keeps_xmp_orientation };
                return xmp::write_stripped(data, needs, out);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Whether it is copied to the new file, where tables and headers are written anew.
fn is_carried(segment: &Segment<'_>) -> bool {
    segment.marker == SOI || segment.is_metadata()
}
