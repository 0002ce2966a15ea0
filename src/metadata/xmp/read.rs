//! Questions about an XMP packet.

use super::names::{BASE64_IMAGES, CLIP_WORDS, INLINE_IMAGES, KEPT, Purpose, holds_any};
use super::properties::Properties;
use super::xml::{Tags, find};
use crate::base::error::Result;

fn mentions(packet: &[u8], purpose: Purpose) -> bool {
    KEPT.iter().any(|family| family.purpose == purpose && find(packet, family.namespace).is_some())
}

/// Whether it belongs to a gain map, or to a photo that has one.
pub(crate) fn describes_gain_map(packet: &[u8]) -> bool {
    mentions(packet, Purpose::GainMap) || find(packet, b"aux:hdrgainmap").is_some()
}

/// Whether it tells of a clip or of further images.
pub(crate) fn describes_trailer(packet: &[u8]) -> bool {
    holds_any(packet, &CLIP_WORDS) || mentions(packet, Purpose::GainMap) || mentions(packet, Purpose::Container)
}

/// Whether it has `dcterms:provenance`, under any prefix, which says where a C2PA manifest is stored.
pub(crate) fn has_provenance(packet: &[u8]) -> bool {
    let names_it = |name: &[u8]| name.ends_with(b":provenance");
    find(packet, b"http://purl.org/dc/terms/").is_some()
        && Tags::new(packet).any(|tag| names_it(tag.name) || tag.attributes().any(|attribute| names_it(attribute.name)))
}

pub(crate) fn orientation(packet: &[u8]) -> Result<Option<u32>> {
    let properties = Properties::of(packet)?;
    let found = properties.list.iter().find(|property| property.purpose() == Some(Purpose::Orientation));
    Ok(found.and_then(|property| properties.number(property)?.try_into().ok()))
}

/// Whether an image other than a thumbnail stands in it.
pub(crate) fn holds_image(packet: &[u8]) -> Result<bool> {
    let (properties, mut thumbnail_end) = (Properties::of(packet)?, 0);
    Ok(properties.list.iter().any(|property| {
        if property.is_thumbnail() {
            thumbnail_end = thumbnail_end.max(property.span.end);
        }
        property.span.start >= thumbnail_end && property.is_inline_image(properties.value(property))
    }))
}

/// The same for a piece of a packet, which cannot be parsed. A thumbnail counts too.
pub(crate) fn mentions_image(piece: &[u8]) -> bool {
    let starts_image = |rest: &[u8]| BASE64_IMAGES.iter().any(|start| rest.trim_ascii_start().starts_with(start));
    holds_any(piece, &INLINE_IMAGES) || piece.split(|byte| b"\"'>".contains(byte)).skip(1).any(starts_image)
}
