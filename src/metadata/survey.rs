//! What must be known of a file's segments before it is recoded.

use super::file::{find_jpeg, image_size, payloads};
use super::kind::Kind;
use super::tiff::Directory;
use super::{exif, xmp};
use crate::base::error::Result;
use crate::syntax::marker::Segment;

/// Whether the coded bytes are signed by a C2PA manifest: one in the file, or one elsewhere that its XMP names.
pub(crate) fn has_content_credentials<'a>(mut segments: impl Iterator<Item = Segment<'a>>) -> bool {
    segments.any(|segment| match Kind::of(&segment) {
        Kind::Xmp => xmp::has_provenance(segment.data),
        kind => kind == Kind::ContentCredentials,
    })
}

/// The orientation by Exif's numbers, of which 1 is upright.
#[derive(Clone, Copy)]
pub(crate) struct Orientation {
    /// Exif's, or XMP's if Exif has none.
    pub(crate) number: u32,
    /// Whether neither states another number than 1.
    pub(crate) is_all_upright: bool,
}

impl Orientation {
    pub(crate) const UPRIGHT: Self = Self { number: 1, is_all_upright: true };

    pub(crate) fn of<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> Result<Self> {
        let in_exif = payloads(segments.clone(), Kind::Exif).find_map(exif::orientation);
        let in_xmp =
            payloads(segments, Kind::Xmp).find_map(|packet| xmp::orientation(packet).transpose()).transpose()?;
        let is_all_upright = in_exif.into_iter().chain(in_xmp).all(|number| number == 1);
        Ok(Self { number: in_exif.or(in_xmp).unwrap_or(1), is_all_upright })
    }
}

/// The first Exif thumbnail, without the padding after its EOI.
pub(crate) fn thumbnail<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> Option<&'a [u8]> {
    let bytes = payloads(segments, Kind::Exif).find_map(|tiff| Some(&tiff[exif::thumbnail(tiff)?]))?;
    Some(&bytes[..image_size(bytes).unwrap_or(bytes.len())])
}

/// The pictures within segments, other than thumbnails. None of them can follow a transform.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct InnerPictures {
    /// A depth map or an original, in Base64.
    pub(super) in_xmp: bool,
    pub(super) in_extended_xmp: bool,
    /// A preview, most often in the maker note.
    pub(super) in_exif: bool,
    /// The markers of makers' segments that hold one, by their five low bits. It may go on in the next segments.
    in_markers: u32,
}

/// How makers' segments start whose previews and thermal images are no JPEGs, or are cut into pieces.
const PICTURE_SEGMENTS: [&[u8]; 2] = [b"FPXR\0", b"FLIR\0"];

impl InnerPictures {
    /// Previews in makers' data count only for a crop: viewers do not show them, but they would reveal what is cut.
    pub(crate) fn of<'a>(segments: impl Iterator<Item = Segment<'a>>, is_cropped: bool) -> Result<Self> {
        let mut found = Self::default();
        for segment in segments.filter(Segment::is_metadata) {
            let kind = Kind::of(&segment);
            let data = &segment.data[kind.signature_size()..];
            match kind {
                Kind::Xmp => found.in_xmp |= xmp::holds_image(data)?,
                Kind::ExtendedXmp => found.in_extended_xmp |= xmp::mentions_image(data),
                Kind::Exif if is_cropped => {
                    let thumbnail = exif::thumbnail(data).unwrap_or_default();
                    let others = [&data[..thumbnail.start], &data[thumbnail.end..]];
                    // Exif without a header continues that of the last segment, most often with a preview.
                    found.in_exif |=
                        Directory::first(data).is_none() || others.into_iter().any(|bytes| find_jpeg(bytes).is_some());
                }
                Kind::Other | Kind::ContentCredentials if is_cropped => {
                    let has_picture = find_jpeg(data).is_some()
                        || xmp::find(data, b"\x89PNG\r\n").is_some()
                        || PICTURE_SEGMENTS.iter().any(|start| data.starts_with(start));
                    found.in_markers |= u32::from(has_picture) << (segment.marker % 32);
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// What the first of them is, for a message.
    pub(crate) fn name(self) -> Option<&'static str> {
        let in_xmp = (self.in_xmp || self.in_extended_xmp).then_some("the depth map or image in XMP");
        in_xmp.or((self != Self::default()).then_some("the preview in the maker's data"))
    }

    pub(super) fn are_in_marker(self, marker: u8) -> bool {
        self.in_markers >> (marker % 32) & 1 != 0
    }
}
