//! Tells APPn segments apart by their signatures.

use crate::syntax::marker::Segment;

pub(super) const EXIF_SIGNATURE: &[u8] = b"Exif\0\0";
pub(super) const XMP_SIGNATURE: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
pub(super) const EXTENDED_XMP_SIGNATURE: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
pub(super) const PHOTOSHOP_SIGNATURE: &[u8] = b"Photoshop 3.0\0";
pub(super) const MPF_SIGNATURE: &[u8] = b"MPF\0";

/// What a segment holds, as far as recoding has to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Jfif,
    JfifThumbnail,
    Exif,
    Xmp,
    /// A piece of an XMP packet that is too large for one segment.
    ExtendedXmp,
    /// A piece of Photoshop's resources, which include IPTC.
    Photoshop,
    IccProfile,
    MultiPicture,
    /// Says how to apply a gain map: ISO 21496-1, or Apple's gain curve.
    GainMap,
    /// The same for Huawei's HDR Vivid, with offsets of the gain map.
    HdrVivid,
    ContentCredentials,
    Adobe,
    Other,
}

/// The n of APPn, the start of the data, and what the two mean.
const SIGNATURES: &[(u8, &[u8], Kind)] = &[
    (0, b"JFIF\0", Kind::Jfif),
    (0, b"JFXX\0", Kind::JfifThumbnail),
    (1, EXIF_SIGNATURE, Kind::Exif),
    // Some cameras pad the signature with FF.
    (1, b"Exif\0\xFF", Kind::Exif),
    (1, XMP_SIGNATURE, Kind::Xmp),
    (1, EXTENDED_XMP_SIGNATURE, Kind::ExtendedXmp),
    (2, b"ICC_PROFILE\0", Kind::IccProfile),
    (2, MPF_SIGNATURE, Kind::MultiPicture),
    (2, b"urn:iso:std:iso:ts:21496:-1\0", Kind::GainMap),
    (8, b"ITUT35", Kind::HdrVivid),
    (10, b"AROT\0", Kind::GainMap),
    (13, PHOTOSHOP_SIGNATURE, Kind::Photoshop),
    (14, b"Adobe", Kind::Adobe),
];

impl Kind {
    #[inline(never)]
    pub(super) fn of(segment: &Segment<'_>) -> Kind {
        let application = segment.marker.wrapping_sub(0xE0);
        if application == 11 && starts_manifest_store(segment.data) {
            return Kind::ContentCredentials;
        }
        let known =
            SIGNATURES.iter().find(|(n, signature, _)| *n == application && segment.data.starts_with(signature));
        known.map_or(Kind::Other, |&(_, _, kind)| kind)
    }

    /// For the kinds whose signatures all have one size.
    pub(super) fn signature_size(self) -> usize {
        SIGNATURES.iter().find(|(_, _, kind)| *kind == self).map_or(0, |(_, signature, _)| signature.len())
    }
}

/// APP11 carries boxes of many kinds. C2PA's is a JUMBF superbox whose description has a type that starts "c2pa".
fn starts_manifest_store(data: &[u8]) -> bool {
    // "JP", the box's instance number and the packet's sequence number come first.
    let [b'J', b'P', _, _, _, _, _, _, superbox @ ..] = data else { return false };
    let description = match superbox {
        // A length of 1 announces one of 64 bits.
        [0, 0, 0, 1, b'j', b'u', b'm', b'b', rest @ ..] => rest.get(8..),
        [_, _, _, _, b'j', b'u', b'm', b'b', rest @ ..] => Some(rest),
        _ => None,
    };
    description.and_then(|description| description.get(4..12)) == Some(b"jumdc2pa")
}
