//! The namespaces and names of the properties that we know.

use super::properties::Property;
use super::xml::find;

pub(super) const TIFF: &[u8] = b"http://ns.adobe.com/tiff/1.0/";
pub(super) const EXIF: &[u8] = b"http://ns.adobe.com/exif/1.0/";
/// Google's description of a depth photo, whose images are in the trailer.
pub(super) const DYNAMIC_DEPTH: &[u8] = b"http://ns.google.com/photos/dd/1.0/";
/// How the namespaces start whose images stand in the packet itself: depth maps, and originals without blur.
pub(super) const INLINE_IMAGES: [&[u8]; 3] = [
    b"http://ns.google.com/photos/1.0/depthmap/",
    b"http://ns.google.com/photos/1.0/image/",
    b"http://ns.xdm.org/photos/",
];
/// How a JPEG and a PNG start in Base64.
pub(super) const BASE64_IMAGES: [&[u8]; 2] = [b"/9j/", b"iVBORw0KGgo"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    GainMap,
    /// Lists the items in the trailer.
    Container,
    Orientation,
    Panorama,
}

/// The properties of a namespace whose names start alike.
pub(super) struct Family {
    pub(super) namespace: &'static [u8],
    pub(super) name_start: &'static [u8],
    pub(super) purpose: Purpose,
}

/// The properties that bear on the look.
pub(super) const KEPT: [Family; 6] = [
    Family { namespace: b"http://ns.adobe.com/hdr-gain-map/1.0/", name_start: b"", purpose: Purpose::GainMap },
    Family { namespace: b"http://ns.apple.com/HDRGainMap/1.0/", name_start: b"", purpose: Purpose::GainMap },
    Family {
        namespace: b"http://ns.google.com/photos/1.0/container/",
        name_start: b"Directory",
        purpose: Purpose::Container,
    },
    Family {
        namespace: b"http://ns.google.com/photos/dd/1.0/device/",
        name_start: b"Container",
        purpose: Purpose::Container,
    },
    Family { namespace: b"http://ns.google.com/photos/1.0/panorama/", name_start: b"", purpose: Purpose::Panorama },
    Family { namespace: TIFF, name_start: b"Orientation", purpose: Purpose::Orientation },
];

/// Each maker describes its clip in a namespace of its own, with names that hold one of these words.
pub(super) const CLIP_WORDS: [&[u8]; 7] =
    [b"MotionPhoto", b"MicroVideo", b"LivePhoto", b"VideoLength", b"VideoOffset", b"VideoSize", b"MediaKitVersion"];

/// A name that holds one of these words, in any letter case, is of a place. DJI's drones write "Longtitude".
const PLACE_WORDS: [&[u8]; 5] = [b"GPS", b"Latitude", b"Longitude", b"Longtitude", b"Altitude"];
const PLACE_NAMES: [&[u8]; 8] =
    [b"City", b"State", b"ProvinceState", b"Country", b"CountryName", b"CountryCode", b"Sublocation", b"WorldRegion"];
/// With one of these, "Location" means a point in the picture.
const POINT_WORDS: [&[u8]; 3] = [b"Subject", b"Focus", b"Face"];

pub(super) fn holds_any(text: &[u8], words: &[&[u8]]) -> bool {
    words.iter().any(|word| find(text, word).is_some())
}

/// Places are told by their names alone, as every maker of drones and phones has a namespace of its own.
pub(super) fn is_place_name(name: &[u8]) -> bool {
    PLACE_WORDS.iter().any(|word| name.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word)))
        || PLACE_NAMES.contains(&name)
        || (find(name, b"Location").is_some() && !holds_any(name, &POINT_WORDS))
}

pub(super) fn is_clip_name(name: &[u8]) -> bool {
    holds_any(name, &CLIP_WORDS) && !is_place_name(name)
}

impl Property<'_> {
    pub(super) fn purpose(&self) -> Option<Purpose> {
        let is_member =
            |family: &&Family| self.namespace == family.namespace && self.name.starts_with(family.name_start);
        KEPT.iter().find(is_member).map(|family| family.purpose)
    }

    pub(super) fn is_thumbnail(&self) -> bool {
        self.namespace == b"http://ns.adobe.com/xap/1.0/" && matches!(self.name, b"Thumbnails" | b"PageInfo")
    }

    pub(super) fn is_inline_image(&self, value: &[u8]) -> bool {
        INLINE_IMAGES.iter().any(|start| self.namespace.starts_with(start))
            || BASE64_IMAGES.iter().any(|start| value.starts_with(start))
    }
}
