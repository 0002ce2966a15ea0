//! Cuts an XMP packet down to the properties that bear on the look, or that lead to the images and clips after EOI.
//!
//! Only listed properties are copied, so a location is dropped whatever its namespace.

use super::names::{KEPT, Purpose, is_clip_name};
use super::xml::{Tag, Tags};
use crate::base::error::Result;
use crate::base::memory::append;
use crate::metadata::kind::XMP_SIGNATURE;

const RDF: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// Which properties are of use in the stripped file.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    /// Those that describe the data after the image.
    pub(crate) trailer: bool,
    /// The orientation, which Exif does not give.
    pub(crate) orientation: bool,
}

/// Appends the data of the stripped segment, which is never longer than `data`. Tells whether the segment is of use:
/// not if no property stays, nor if the packet is malformed.
pub(crate) fn write_stripped(data: &[u8], needs: Needs, out: &mut Vec<u8>) -> Result<bool> {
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
                Purpose::GainMap | Purpose::Container => self.needs.trailer,
                Purpose::Orientation => self.needs.orientation,
                Purpose::Panorama => true,
            };
            is_needed && local_name(property, prefix).is_some_and(|name| name.starts_with(kept.name_start))
        });
        let name = property.rsplit(|&byte| byte == b':').next().unwrap_or(property);
        let keeps = is_listed || (self.needs.trailer && is_clip_name(name));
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
