//! Cuts an XMP packet down to the properties that bear on the look, or that lead to the images and clips after EOI.
//!
//! Only listed properties are copied, so a location is dropped whatever its namespace.

use super::kind::{Kind, XMP_SIGNATURE};
use super::properties::Property;
use super::xml::{Tag, Tags, find};
use crate::base::error::Result;
use crate::base::memory::append;
use crate::syntax::marker::Segment;

const RDF: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const DUBLIN_CORE_TERMS: &[u8] = b"http://purl.org/dc/terms/";

/// Which properties are of use in the stripped file.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// Those that describe the data after the image.
    pub(super) trailer: bool,
    /// The orientation, which Exif does not give.
    pub(super) orientation: bool,
}

#[derive(Clone, Copy)]
enum Purpose {
    Trailer,
    Orientation,
    Panorama,
}

/// Properties that stay: those of a namespace whose names start alike.
struct Kept {
    namespace: &'static [u8],
    name_start: &'static [u8],
    purpose: Purpose,
}

const KEPT: [Kept; 6] = [
    Kept { namespace: b"http://ns.adobe.com/hdr-gain-map/1.0/", name_start: b"", purpose: Purpose::Trailer },
    Kept { namespace: b"http://ns.apple.com/HDRGainMap/1.0/", name_start: b"", purpose: Purpose::Trailer },
    Kept {
        namespace: b"http://ns.google.com/photos/1.0/container/",
        name_start: b"Directory",
        purpose: Purpose::Trailer,
    },
    Kept {
        namespace: b"http://ns.google.com/photos/dd/1.0/device/",
        name_start: b"Container",
        purpose: Purpose::Trailer,
    },
    Kept { namespace: b"http://ns.google.com/photos/1.0/panorama/", name_start: b"", purpose: Purpose::Panorama },
    Kept { namespace: b"http://ns.adobe.com/tiff/1.0/", name_start: b"Orientation", purpose: Purpose::Orientation },
];

/// Each maker describes its clip in a namespace of its own, with names that hold one of these words.
const CLIP_WORDS: [&[u8]; 7] =
    [b"MotionPhoto", b"MicroVideo", b"LivePhoto", b"VideoLength", b"VideoOffset", b"VideoSize", b"MediaKitVersion"];
/// A name that also holds one of these is not kept for it.
const LOCATION_WORDS: [&[u8]; 4] = [b"GPS", b"Location", b"Latitude", b"Longitude"];

fn holds_any(text: &[u8], words: &[&[u8]]) -> bool {
    words.iter().any(|word| find(text, word).is_some())
}

/// Whether the packet tells of a clip or of further images.
pub(super) fn describes_trailer(data: &[u8]) -> bool {
    holds_any(data, &CLIP_WORDS)
        || KEPT.iter().any(|kept| matches!(kept.purpose, Purpose::Trailer) && find(data, kept.namespace).is_some())
}

/// Whether the property tells of a clip or of further images.
pub(super) fn announces_trailer(property: &Property<'_>) -> bool {
    let is_listed = |kept: &Kept| {
        matches!(kept.purpose, Purpose::Trailer)
            && property.namespace == kept.namespace
            && property.name.starts_with(kept.name_start)
    };
    holds_any(property.name, &CLIP_WORDS) || KEPT.iter().any(is_listed)
}

/// Whether the coded bytes are signed by a C2PA manifest: one in the file, or one elsewhere that its XMP names.
pub(crate) fn has_content_credentials<'a>(mut segments: impl Iterator<Item = Segment<'a>>) -> bool {
    segments.any(|segment| match Kind::of(&segment) {
        Kind::Xmp => has_provenance(segment.data),
        kind => kind == Kind::ContentCredentials,
    })
}

/// Whether the packet has `dcterms:provenance`, under any prefix. It says where a C2PA manifest is stored.
fn has_provenance(data: &[u8]) -> bool {
    let names_it = |name: &[u8]| name.ends_with(b":provenance");
    find(data, DUBLIN_CORE_TERMS).is_some()
        && Tags::new(data).any(|tag| names_it(tag.name) || tag.attributes().any(|attribute| names_it(attribute.name)))
}

/// Appends the data of the stripped segment, which is never longer than `data`. Tells whether the segment is of use:
/// not if no property stays, nor if the packet is malformed.
pub(super) fn write_stripped(data: &[u8], needs: Needs, out: &mut Vec<u8>) -> Result<bool> {
    let packet = &data[XMP_SIGNATURE.len()..];
    let mut filter = Filter { needs, rdf_prefix: None, prefixes: [None; KEPT.len()], kept_any: false };
    let mut tags = Tags::new(packet);
    // The open elements are x:xmpmeta, rdf:RDF and rdf:Description; a property is taken or skipped whole.
    let (mut depth, mut in_description) = (0_usize, false);
    append(out, XMP_SIGNATURE)?;
    while let Some(tag) = tags.next() {
        filter.learn_prefixes(&tag);
        if tag.closes {
            append(out, &packet[tag.span])?;
            in_description = false;
            if depth <= 1 {
                return Ok(depth == 1 && filter.kept_any);
            }
            depth -= 1;
        } else if in_description {
            let Some(end) = tags.skip_element(&tag) else { break };
            if filter.keeps(tag.name) {
                append(out, &packet[tag.span.start..end])?;
            }
        } else {
            filter.write_start_tag(&tag, out)?;
            if !tag.is_empty {
                depth += 1;
                in_description = local_name(tag.name, filter.rdf_prefix) == Some(b"Description");
            }
        }
    }
    Ok(false)
}

struct Filter<'a> {
    needs: Needs,
    rdf_prefix: Option<&'a [u8]>,
    /// The prefix last bound to each namespace of `KEPT`.
    prefixes: [Option<&'a [u8]>; KEPT.len()],
    kept_any: bool,
}

impl<'a> Filter<'a> {
    fn learn_prefixes(&mut self, tag: &Tag<'a>) {
        for attribute in tag.attributes() {
            let Some(prefix) = attribute.name.strip_prefix(b"xmlns:") else { continue };
            let namespaces = KEPT.iter().map(|kept| kept.namespace).chain([RDF]);
            for (namespace, known) in namespaces.zip(self.prefixes.iter_mut().chain([&mut self.rdf_prefix])) {
                if attribute.value == namespace {
                    *known = Some(prefix);
                } else if *known == Some(prefix) {
                    *known = None;
                }
            }
        }
    }

    fn keeps(&mut self, property: &[u8]) -> bool {
        let is_listed = KEPT.iter().zip(self.prefixes).any(|(kept, prefix)| {
            let is_needed = match kept.purpose {
                Purpose::Trailer => self.needs.trailer,
                Purpose::Orientation => self.needs.orientation,
                Purpose::Panorama => true,
            };
            is_needed && local_name(property, prefix).is_some_and(|name| name.starts_with(kept.name_start))
        });
        let name = property.rsplit(|&byte| byte == b':').next().unwrap_or(property);
        let leads_to_clip = holds_any(name, &CLIP_WORDS) && !holds_any(name, &LOCATION_WORDS);
        let keeps = is_listed || (self.needs.trailer && leads_to_clip);
        self.kept_any |= keeps;
        keeps
    }

    /// Writes the tag with its namespace declarations, and those of its properties that stay.
    fn write_start_tag(&mut self, tag: &Tag<'a>, out: &mut Vec<u8>) -> Result<()> {
        append(out, b"<")?;
        append(out, tag.name)?;
        for attribute in tag.attributes() {
            let is_subject =
                local_name(attribute.name, self.rdf_prefix) == Some(b"about") && attribute.value.is_empty();
            if is_subject || attribute.name.starts_with(b"xmlns") || self.keeps(attribute.name) {
                append(out, attribute.text)?;
            }
        }
        append(out, if tag.is_empty { b"/>" } else { b">" })
    }
}

fn local_name<'a>(name: &'a [u8], prefix: Option<&[u8]>) -> Option<&'a [u8]> {
    name.strip_prefix(prefix?)?.strip_prefix(b":")
}
