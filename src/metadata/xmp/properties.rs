//! Finds the properties of an XMP packet, at any depth and under any prefix, and edits them.

use std::io::Write;
use std::ops::Range;

use super::xml::{Tag, Tags};
use crate::base::error::Result;
use crate::base::memory;

/// Bindings are looked up one by one, so their number is bounded. A packet with more in scope counts as malformed.
const MAX_BINDINGS: usize = 256;

/// An element or an attribute.
pub(super) struct Property<'a> {
    pub(super) namespace: &'a [u8],
    /// Without its prefix.
    pub(super) name: &'a [u8],
    /// All of it, from the start of the packet.
    pub(super) span: Range<usize>,
    /// What stands between its quotes or its tags, without the space around it.
    pub(super) value: Range<usize>,
}

/// The properties in the order in which they start, so each element comes before all that it holds.
pub(super) struct Properties<'a> {
    pub(super) packet: &'a [u8],
    pub(super) list: Vec<Property<'a>>,
    /// Whether the packet was understood to its end. Otherwise elements that are still open reach to that end.
    pub(super) is_well_formed: bool,
}

impl<'a> Properties<'a> {
    pub(super) fn of(packet: &'a [u8]) -> Result<Self> {
        let mut properties = Properties { packet, list: Vec::new(), is_well_formed: true };
        // Prefixes with their namespaces; and each open element's number, with the count of bindings before it.
        let (mut bindings, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
        for tag in Tags::new(packet) {
            if tag.closes {
                let Some((number, outer_bindings)) = open.pop() else { continue };
                let value = properties.trimmed(properties.list[number].value.start..tag.span.start);
                (properties.list[number].span.end, properties.list[number].value) = (tag.span.end, value);
                bindings.truncate(outer_bindings);
                continue;
            }
            let element = (properties.list.len(), bindings.len());
            properties.add_start_tag(&tag, &mut bindings)?;
            if tag.is_empty { bindings.truncate(element.1) } else { memory::push(&mut open, element)? }
        }
        properties.is_well_formed &= open.is_empty() && properties.list.iter().any(|property| property.name == b"RDF");
        Ok(properties)
    }

    fn add_start_tag(&mut self, tag: &Tag<'a>, bindings: &mut Vec<(&'a [u8], &'a [u8])>) -> Result<()> {
        for attribute in tag.attributes() {
            match bound_prefix(attribute.name) {
                Some(prefix) if bindings.len() < MAX_BINDINGS => memory::push(bindings, (prefix, attribute.value))?,
                Some(_) => self.is_well_formed = false,
                None => {}
            }
        }
        let property = |full_name: &'a [u8], span, value| {
            let (prefix, name) = split_name(full_name);
            let binding = bindings.iter().rfind(|(bound, _)| *bound == prefix);
            Property { namespace: binding.map_or(&[], |(_, namespace)| namespace), name, span, value }
        };
        let end = if tag.is_empty { tag.span.end } else { self.packet.len() };
        memory::push(&mut self.list, property(tag.name, tag.span.start..end, tag.span.end..end))?;
        for attribute in tag.attributes().filter(|attribute| bound_prefix(attribute.name).is_none()) {
            let value = self.trimmed(attribute.end - 1 - attribute.value.len()..attribute.end - 1);
            let span = attribute.end - attribute.text.len()..attribute.end;
            memory::push(&mut self.list, property(attribute.name, span, value))?;
        }
        Ok(())
    }

    fn trimmed(&self, range: Range<usize>) -> Range<usize> {
        let start = range.end - self.packet[range.clone()].trim_ascii_start().len();
        start..start + self.packet[range].trim_ascii().len()
    }

    pub(super) fn value(&self, property: &Property<'_>) -> &'a [u8] {
        &self.packet[property.value.clone()]
    }

    pub(super) fn number(&self, property: &Property<'_>) -> Option<usize> {
        str::from_utf8(self.value(property)).ok()?.parse().ok()
    }

    /// The numbers of the properties within the one with this number.
    pub(super) fn within(&self, number: usize) -> Range<usize> {
        let end = self.list[number].span.end;
        number + 1..self.list.partition_point(|property| property.span.start < end)
    }

    /// Appends the packet with one edit for each property. Those within a removed or replaced one do not count.
    pub(super) fn write_edited(&self, edits: &[Edit<'_>], out: &mut Vec<u8>) -> Result<()> {
        let (mut copied, mut digits) = (0, [0; 20]);
        for (property, &edit) in self.list.iter().zip(edits) {
            let (old, new) = match edit {
                _ if property.span.start < copied => continue,
                Edit::Remove => (&property.span, &[][..]),
                Edit::Keep => continue,
                _ if property.value.is_empty() || self.value(property).contains(&b'<') => continue,
                Edit::Text(text) => (&property.value, text),
                Edit::Number(number) => (&property.value, decimal(number, &mut digits)),
            };
            memory::append(out, &self.packet[copied..old.start])?;
            memory::append(out, new)?;
            copied = old.end;
        }
        memory::append(out, &self.packet[copied..])
    }
}

#[derive(Clone, Copy)]
pub(super) enum Edit<'a> {
    Keep,
    Remove,
    Text(&'a [u8]),
    Number(usize),
}

fn decimal(number: usize, digits: &mut [u8; 20]) -> &[u8] {
    let mut rest = &mut digits[..];
    write!(rest, "{number}").expect("20 digits hold any number of 64 bits");
    let unused = rest.len();
    &digits[..digits.len() - unused]
}

/// The prefix that an `xmlns` attribute binds. It is empty for the default namespace.
fn bound_prefix(attribute_name: &[u8]) -> Option<&[u8]> {
    attribute_name.strip_prefix(b"xmlns:").or((attribute_name == b"xmlns").then_some(&[]))
}

fn split_name(name: &[u8]) -> (&[u8], &[u8]) {
    name.iter().position(|&byte| byte == b':').map_or((&[], name), |colon| (&name[..colon], &name[colon + 1..]))
}
