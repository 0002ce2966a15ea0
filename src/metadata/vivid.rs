//! The APP8 segment of Huawei's HDR Vivid photos, which holds two offsets of the gain map.

use super::file::{MARKER_SIZE, OldFile, data_range, early_segments, is_padding, segments_of};
use super::kind::Kind;
use crate::syntax::marker::{COM, Segment};

/// In the segment's data: the count of images, and whether this one is the base image.
const IMAGE_COUNT: usize = 11;
const IMAGE_TYPE: usize = 12;
const BASE_IMAGE: u8 = 1;
const FIRST_OFFSET: usize = 16;
const OFFSET_SIZE: usize = 4;

/// One big-endian offset.
struct Offset {
    position: usize,
    value: usize,
    /// What it counts from: as is usual, and as some writers have it.
    origins: [usize; 2],
}

/// The first counts from itself, or from the start of the file. The second counts from the end of the APPn segments,
/// which readers find by adding up their sizes.
fn offsets<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> Option<[Offset; 2]> {
    let applications = early_segments(segments).filter(|segment| segment.is_metadata() && segment.marker != COM);
    let segment = applications.clone().find(|segment| {
        Kind::of(segment) == Kind::HdrVivid
            && segment.data.len() >= FIRST_OFFSET + 2 * OFFSET_SIZE
            && segment.data[IMAGE_COUNT] >= 2
            && segment.data[IMAGE_TYPE] == BASE_IMAGE
    })?;
    let (size, end) =
        applications.fold((MARKER_SIZE, 0), |(size, _), next| (size + next.end() - next.offset, next.end()));
    let offset = |index: usize, origins: [usize; 2]| {
        let value = u32::from_be_bytes(*segment.data[index..].first_chunk()?) as usize;
        Some(Offset { position: data_range(&segment).start + index, value, origins })
    };
    let first = data_range(&segment).start + FIRST_OFFSET;
    Some([offset(FIRST_OFFSET, [first, 0])?, offset(FIRST_OFFSET + OFFSET_SIZE, [size, end])?])
}

impl Offset {
    /// The start of the image of the Multi-Picture index that it leads to, and the number of the origin that fits.
    fn target<'a>(&self, segments: impl Iterator<Item = Segment<'a>>) -> Option<(usize, usize)> {
        segments.flat_map(|segment| segment.indexed_images()).find_map(|image| {
            let start = usize::try_from(image.start).ok()?;
            Some((start, self.origins.iter().position(|origin| origin.checked_add(self.value) == Some(start))?))
        })
    }
}

/// Whether the file has a trailer, and an offset that [`correct`] cannot follow.
pub(super) fn has_unknown_offsets<'a>(
    source: OldFile<'a>,
    segments: impl Iterator<Item = Segment<'a>> + Clone,
) -> bool {
    let is_unknown = |offset: Offset| offset.target(segments.clone()).is_none();
    offsets(segments.clone()).into_iter().flatten().any(is_unknown) && !is_padding(source.trailer())
}

/// Points the offsets in the new `image` at the gain map. `moved` gives the new start of an image from its old one.
pub(super) fn correct<'a>(
    old_segments: impl Iterator<Item = Segment<'a>> + Clone,
    image: &mut [u8],
    moved: impl Fn(usize) -> Option<usize>,
) {
    let Some(old_offsets) = offsets(old_segments.clone()) else { return };
    for (old, new) in old_offsets.into_iter().zip(offsets(segments_of(image)).into_iter().flatten()) {
        let value = old
            .target(old_segments.clone())
            .and_then(|(start, origin)| u32::try_from(moved(start)?.checked_sub(new.origins[origin])?).ok());
        if let Some(value) = value {
            image[new.position..][..OFFSET_SIZE].copy_from_slice(&value.to_be_bytes());
        }
    }
}
