//! Finds the tags and attributes of an XMP packet, in one pass and without allocating.

use std::ops::Range;

/// The starts and ends of markup that is no tag.
const NOT_TAGS: [(&[u8], &[u8]); 3] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>"), (b"<?", b"?>")];

pub(super) struct Tag<'a> {
    pub(super) name: &'a [u8],
    /// From `<` through `>`.
    pub(super) span: Range<usize>,
    /// `</name>`
    pub(super) closes: bool,
    /// `<name/>`
    pub(super) is_empty: bool,
    after_name: &'a [u8],
}

pub(super) struct Attribute<'a> {
    pub(super) name: &'a [u8],
    pub(super) value: &'a [u8],
    /// All of it, with the space before it.
    pub(super) text: &'a [u8],
    /// The offset after its closing quote.
    pub(super) end: usize,
}

impl<'a> Tag<'a> {
    pub(super) fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        let (mut rest, mut end) = (self.after_name, self.span.start + 1 + self.name.len());
        std::iter::from_fn(move || {
            let open = rest.iter().position(is_quote)?;
            let close = open + 1 + find(&rest[open + 1..], &[rest[open]])?;
            let name = rest[..open].trim_ascii().strip_suffix(b"=")?.trim_ascii();
            end += close + 1;
            let attribute = Attribute { name, value: &rest[open + 1..close], text: &rest[..=close], end };
            rest = &rest[close + 1..];
            Some(attribute)
        })
    }
}

/// The tags of a text, up to its end or to markup that is not closed.
pub(super) struct Tags<'a> {
    text: &'a [u8],
    position: usize,
}

impl<'a> Tags<'a> {
    pub(super) fn new(text: &'a [u8]) -> Tags<'a> {
        Tags { text, position: 0 }
    }

    /// Moves past the element that `start`, the last tag given, opens. Gives the element's end.
    pub(super) fn skip_element(&mut self, start: &Tag<'a>) -> Option<usize> {
        let mut depth = usize::from(!start.is_empty);
        while depth > 0 {
            let tag = self.next()?;
            depth = if tag.closes { depth - 1 } else { depth + usize::from(!tag.is_empty) };
        }
        Some(self.position)
    }

    /// Moves past the next `needle`.
    fn pass(&mut self, needle: &[u8]) -> Option<()> {
        self.position += find(&self.text[self.position..], needle)? + needle.len();
        Some(())
    }
}

impl<'a> Iterator for Tags<'a> {
    type Item = Tag<'a>;

    #[inline(never)]
    fn next(&mut self) -> Option<Tag<'a>> {
        let start = loop {
            self.pass(b"<")?;
            let start = self.position - 1;
            match NOT_TAGS.iter().find(|(opening, _)| self.text[start..].starts_with(opening)) {
                Some((_, closing)) => self.pass(closing)?,
                None => break start,
            }
        };
        loop {
            let byte = *self.text.get(self.position)?;
            self.position += 1;
            if byte == b'>' {
                break;
            } else if is_quote(&byte) {
                self.pass(&[byte])?;
            }
        }
        let inside = &self.text[start + 1..self.position - 1];
        let (closes, is_empty) = (inside.starts_with(b"/"), inside.ends_with(b"/"));
        let inside = inside.strip_suffix(b"/").unwrap_or(inside);
        let (name, after_name) =
            inside.split_at(inside.iter().position(u8::is_ascii_whitespace).unwrap_or(inside.len()));
        Some(Tag { name, span: start..self.position, closes, is_empty, after_name })
    }
}

fn is_quote(byte: &u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

#[inline(never)]
pub(crate) fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    text.windows(needle.len()).position(|window| window == needle)
}
