//! The data after the first image, taken apart so that a transform can replace or drop each part.

use std::ops::Range;

use super::changes::{Dropped, Gone};
use super::file::{
    OldFile, early_segments, find_clip, find_jpeg, image_size, is_padding, padding_size, segments_of, starts_jpeg,
};
use super::kind::Kind;
use super::xmp::{Item, NewSizes, describes_gain_map};
use crate::base::error::Result;
use crate::base::memory;
use crate::syntax::marker::Segment;

/// Whatever follows so many parts counts as one.
const MAX_PARTS: usize = 64;
/// Samsung ends every photo with a directory. Up to this size it holds only the time and a few settings.
const MAX_PLAIN_SAMSUNG_SIZE: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    GainMap,
    /// Another JPEG: a preview, a depth map, a second view.
    Image,
    /// A JPEG in or before data of an unknown form, which may state its size. So it must not change.
    WrappedImage,
    /// A clip, with whatever surrounds it.
    Clip,
    /// Padding, or Samsung's plain directory.
    NoPicture,
    Unknown,
}

pub(crate) enum Fate {
    Kept,
    Replaced(Vec<u8>),
    Dropped,
}

pub(crate) struct Part {
    /// In the old file.
    pub(crate) range: Range<usize>,
    pub(crate) content: Content,
    pub(crate) fate: Fate,
    /// Whether the Multi-Picture index lists it.
    is_indexed: bool,
}

impl Part {
    fn is_image(&self) -> bool {
        matches!(self.content, Content::GainMap | Content::Image)
    }

    fn is_dropped(&self) -> bool {
        matches!(self.fate, Fate::Dropped)
    }

    fn new_size(&self) -> usize {
        match &self.fate {
            Fate::Kept => self.range.len(),
            Fate::Replaced(bytes) => bytes.len(),
            Fate::Dropped => 0,
        }
    }
}

/// The default has no parts, and stands for a trailer that stays as it is.
#[derive(Default)]
pub(crate) struct Trailer {
    pub(crate) parts: Vec<Part>,
}

impl Trailer {
    /// Images are looked for where the index points, and directly after each other.
    #[inline(never)]
    pub(crate) fn of<'a>(source: OldFile<'a>, segments: impl Iterator<Item = Segment<'a>> + Clone) -> Result<Self> {
        let (file, mut trailer, mut start) = (source.bytes, Self::default(), source.image_size);
        let index = early_segments(segments.clone()).find(|segment| Kind::of(segment) == Kind::MultiPicture);
        let indexed =
            || index.iter().flat_map(Segment::indexed_images).filter_map(|image| usize::try_from(image.start).ok());
        while start < file.len() {
            let (rest, has_room) = (&file[start..], trailer.parts.len() < MAX_PARTS);
            let (end, content) = match (has_room && starts_jpeg(rest)).then(|| image_size(rest).ok()).flatten() {
                Some(size) if marks_gain_map(segments_of(rest)) => (start + size, Content::GainMap),
                Some(size) => (start + size, Content::Image),
                None => {
                    // The last FF of the padding may be an image's first byte.
                    let after_padding = start + padding_size(rest).saturating_sub(1);
                    let is_image =
                        |&next: &usize| has_room && next > start && file.get(next..).is_some_and(starts_jpeg);
                    let end = indexed().chain([after_padding]).filter(is_image).min().unwrap_or(file.len());
                    (end, content_between_images(&file[start..end]))
                }
            };
            let is_indexed = indexed().any(|image| image == start);
            memory::push(&mut trailer.parts, Part { range: start..end, content, fate: Fate::Kept, is_indexed })?;
            start = end;
        }
        trailer.settle_images(marks_gain_map(segments));
        Ok(trailer)
    }

    fn settle_images(&mut self, announces_gain_map: bool) {
        let has = |content: Content| self.parts.iter().any(|part| part.content == content);
        let (mut lacks_gain_map, has_unknown) = (announces_gain_map && !has(Content::GainMap), has(Content::Unknown));
        for part in self.parts.iter_mut().filter(|part| part.content == Content::Image) {
            if std::mem::take(&mut lacks_gain_map) {
                part.content = Content::GainMap;
            } else if has_unknown && !part.is_indexed {
                part.content = Content::WrappedImage;
            }
        }
    }

    /// Call it once each part has its fate. The parts that are no images may refer to each other, so they go together.
    pub(crate) fn finish(&mut self, file: &[u8]) -> Dropped {
        let drops_others = self.parts.iter().any(|part| part.is_dropped() && !part.is_image());
        let drops_images = self.parts.iter().any(Part::is_dropped)
            && self.parts.iter().all(|part| part.is_dropped() || !part.is_image());
        let mut dropped = Dropped::default();
        for part in &mut self.parts {
            let bytes = &file[part.range.clone()];
            if !part.is_image() && (drops_others || (drops_images && is_padding(bytes))) {
                part.fate = Fate::Dropped;
            }
            match part.content {
                _ if !part.is_dropped() || is_padding(bytes) => {}
                Content::GainMap => dropped.gain_map = true,
                Content::Image => dropped.other_image = true,
                Content::WrappedImage => {
                    (dropped.other_image, dropped.clip) = (true, dropped.clip || find_clip(bytes).is_some())
                }
                Content::Clip => dropped.clip = true,
                Content::NoPicture | Content::Unknown => dropped.unknown_data = true,
            }
        }
        dropped
    }

    #[inline(never)]
    pub(super) fn gone(&self) -> Gone {
        let drops = |is_meant: fn(&Part) -> bool| self.parts.iter().any(|part| part.is_dropped() && is_meant(part));
        let lacks = |is_meant: fn(&Part) -> bool| {
            drops(|_| true) && self.parts.iter().all(|part| part.is_dropped() || !is_meant(part))
        };
        Gone {
            gain_map: lacks(|part| part.content == Content::GainMap),
            other_images: drops(|part| matches!(part.content, Content::Image | Content::WrappedImage)),
            clip: lacks(|part| !part.is_image()),
            index: lacks(|part| part.is_indexed),
            everything: lacks(|_| true),
        }
    }

    /// The bytes of the new trailer.
    pub(super) fn new_pieces<'a>(&'a self, source: OldFile<'a>) -> impl Iterator<Item = &'a [u8]> {
        let pieces = self.parts.iter().map(move |part| match &part.fate {
            Fate::Replaced(bytes) => bytes,
            _ => &source.bytes[part.range.start..][..part.new_size()],
        });
        pieces.chain(self.parts.is_empty().then(|| source.trailer()))
    }

    /// How far into the new trailer an offset of the old file leads. One inside a changed part leads to its end.
    #[inline(never)]
    pub(super) fn moved(&self, old_image_size: usize, offset: u64) -> Option<u64> {
        let mut moved = offset.checked_sub(old_image_size as u64)?;
        for part in self.parts.iter().filter(|part| !matches!(part.fate, Fate::Kept)) {
            if let Some(inside @ 1..) = offset.checked_sub(part.range.start as u64) {
                moved = moved - inside.min(part.range.len() as u64) + part.new_size() as u64;
            }
        }
        Some(moved)
    }
}

impl NewSizes for Trailer {
    fn distance_from_end(&self, old_distance: usize) -> Option<usize> {
        let (start, end) = (self.parts.first()?.range.start, self.parts.last()?.range.end);
        let moved = |offset: usize| self.moved(start, offset as u64);
        usize::try_from(moved(end)? - moved(end.checked_sub(old_distance)?)?).ok()
    }

    /// Items are matched by kind and size. Their offsets cannot serve, as makers append data that XMP does not list.
    fn of_item(&self, item: Item, next_part: &mut usize) -> Option<usize> {
        let found = match item {
            Item::GainMap => self.parts.iter().position(|part| part.content == Content::GainMap),
            Item::Image { size } => (*next_part..self.parts.len())
                .find(|&number| self.parts[number].is_image() && self.parts[number].range.len() == size)
                .inspect(|number| *next_part = number + 1),
            Item::Other => None,
        };
        match found.map(|number| &self.parts[number]) {
            Some(Part { fate: Fate::Kept, .. }) => None,
            Some(part) => Some(part.new_size()),
            None => self.gone().clip.then_some(0),
        }
    }
}

/// Whether these are the segments of a gain map, or of a photo that has one.
fn marks_gain_map<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
    early_segments(segments).any(|segment| match Kind::of(&segment) {
        Kind::Xmp => describes_gain_map(segment.data),
        kind => matches!(kind, Kind::GainMap | Kind::HdrVivid),
    })
}

fn content_between_images(bytes: &[u8]) -> Content {
    let clip = find_clip(bytes);
    let Range { start, end } = clip.clone().unwrap_or_default();
    if find_jpeg(&bytes[..start]).or(find_jpeg(&bytes[end..])).is_some() {
        Content::WrappedImage
    } else if clip.is_some() {
        Content::Clip
    } else if is_padding(bytes) || (bytes.ends_with(b"SEFT") && bytes.len() <= MAX_PLAIN_SAMSUNG_SIZE) {
        Content::NoPicture
    } else {
        Content::Unknown
    }
}
