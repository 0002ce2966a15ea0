//! Reading the contents of segments (T.81 B.2).

use super::departure::{DepartureKind, Departures};
use super::frame::{Component, MAX_COMPONENTS, Process};
use super::marker::{DHT, DQT, SOF2, SOF3, SOI, Segment};
use super::scan::check_component_count;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory::{OnDemand, heap_size};
use crate::table::{Class, Table};

/// The slots for each kind of table.
pub(crate) const SLOTS: usize = 4;
/// The Huffman slots of each class that a baseline frame may use.
pub(crate) const BASELINE_SLOTS: usize = 2;

/// The most bytes that [`start_of_image`] looks at.
pub(crate) const MAX_SIGNATURE: usize = 256;

/// Checks for SOI. Files are often misnamed, so the error says what they really are.
pub(crate) fn start_of_image(file: &[u8]) -> Result<()> {
    let file = &file[..file.len().min(MAX_SIGNATURE)];
    let text = file.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(file).trim_ascii_start();
    let starts_text = |word: &[u8]| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let other = match (file, file.get(4..8), file.get(8..12)) {
        ([0xFF, SOI, ..], ..) => return Ok(()),
        ([], ..) => return Err(Error::truncated("the input is empty").at(0)),
        ([0xFF], ..) => return Err(Error::truncated("the input ends inside its first marker").at(0)),
        ([0x89, b'P', b'N', b'G', ..], ..) => "a PNG",
        ([b'G', b'I', b'F', b'8', ..], ..) => "a GIF",
        ([b'R', b'I', b'F', b'F', ..], _, Some(b"WEBP")) => "a WebP",
        (_, Some(b"ftyp"), Some(b"avif" | b"avis")) => "an AVIF",
        (_, Some(b"ftyp"), Some([b'h', b'e', ..] | b"mif1" | b"msf1")) => "a HEIC",
        (_, Some(b"ftyp"), _) => "an MP4 or the like",
        ([0xFF, 0x0A, ..], ..) | (_, Some(b"JXL "), _) => "a JPEG XL",
        ([0xFF, 0x4F, ..], ..) | (_, Some(b"jP  "), _) => "a JPEG 2000",
        ([b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..], ..) => "a TIFF",
        ([b'B', b'M', ..], ..) => "a BMP",
        ([b'%', b'P', b'D', b'F', ..], ..) => "a PDF",
        _ if starts_text(b"<?xml") || starts_text(b"<svg") => "an XML, SVG or HTML",
        _ if starts_text(b"<") => "an HTML",
        _ => return Err(Error::corrupt("the input is no JPEG: it does not start with an SOI marker").at(0)),
    };
    Err(Error::corrupt(format!("the input is {other} file, not a JPEG")).at(0))
}

fn wrong_length(name: &str, segment: &Segment<'_>) -> Error {
    Error::corrupt(format!("the length of a {name} segment does not fit its contents")).at(segment.offset)
}

fn checked_slot(slot: u8, segment: &Segment<'_>) -> Result<usize> {
    match usize::from(slot) {
        slot @ ..SLOTS => Ok(slot),
        _ => Err(Error::corrupt(format!("a segment names table slot {slot}, and slots end at 3")).at(segment.offset)),
    }
}

/// The tables in force at some point of a stream.
#[derive(Default)]
pub(crate) struct TableSet {
    /// By class and slot. They are on the heap, as all of them would be half of a small stack.
    pub(crate) huffman: [[OnDemand<Table>; SLOTS]; 2],
    /// In zigzag order.
    pub(crate) quant: [Option<[u16; 64]>; SLOTS],
    /// Whether a table came with 16-bit values.
    pub(crate) wide_quant: [bool; SLOTS],
}
heap_size!(TableSet: huffman);

impl TableSet {
    pub(crate) fn copy_from(&mut self, other: &Self) -> Result<()> {
        (self.quant, self.wide_quant) = (other.quant, other.wide_quant);
        for (own, theirs) in self.huffman.as_flattened_mut().iter_mut().zip(other.huffman.as_flattened()) {
            own.clear();
            theirs.get().map(|table| own.get_or_make(|| table.clone())).transpose()?;
        }
        Ok(())
    }

    pub(crate) fn set_huffman(&mut self, class: Class, slot: usize, table: &Table) -> Result<()> {
        let own = &mut self.huffman[class as usize][slot];
        own.clear();
        own.get_or_make(|| table.clone()).map(drop)
    }

    pub(crate) fn read_dht(&mut self, segment: &Segment<'_>, departures: &mut Departures) -> Result<()> {
        let (mut rest, offset) = (segment.data, segment.offset);
        if rest.is_empty() {
            departures.note(DepartureKind::EmptyTableSegment, offset);
        }
        while let Some((&class_and_slot, lists)) = rest.split_first() {
            let Some(&class) = Class::BOTH.get(usize::from(class_and_slot >> 4)) else {
                return Err(Error::corrupt(format!("a Huffman table has class {}", class_and_slot >> 4)).at(offset));
            };
            let slot = checked_slot(class_and_slot & 15, segment)?;
            let (bits, lists) = lists.split_first_chunk::<16>().ok_or_else(|| wrong_length("DHT", segment))?;
            let count = bits.iter().map(|&count| usize::from(count)).sum();
            let (huffval, later) = lists.split_at_checked(count).ok_or_else(|| wrong_length("DHT", segment))?;
            let table = Table::from_lists_or_empty(bits, huffval).map_err(|error| error.in_file(offset))?;
            if table.has_all_ones_code() {
                departures.note(DepartureKind::AllOnesCode, offset);
            }
            if table.lists_a_symbol_twice() {
                departures.note(DepartureKind::SymbolListedTwice, offset);
            }
            self.set_huffman(class, slot, &table)?;
            rest = later;
        }
        Ok(())
    }

    pub(crate) fn read_dqt(&mut self, segment: &Segment<'_>, departures: &mut Departures) -> Result<()> {
        let mut rest = segment.data;
        if rest.is_empty() {
            departures.note(DepartureKind::EmptyTableSegment, segment.offset);
        }
        while let Some((&class_and_slot, values)) = rest.split_first() {
            let (width, slot) = (usize::from(class_and_slot >> 4) + 1, checked_slot(class_and_slot & 15, segment)?);
            if width > 2 {
                return Err(Error::corrupt("a quantisation table is neither of 8 nor of 16 bits").at(segment.offset));
            }
            let (values, later) = values.split_at_checked(64 * width).ok_or_else(|| wrong_length("DQT", segment))?;
            let table = std::array::from_fn(|position| {
                values[position * width..][..width].iter().fold(0, |value, &byte| value << 8 | u16::from(byte))
            });
            if table.contains(&0) {
                departures.note(DepartureKind::ZeroQuantizer, segment.offset);
            }
            (self.quant[slot], self.wide_quant[slot]) = (Some(table), width == 2);
            rest = later;
        }
        Ok(())
    }
}

/// Whether a DHT, DQT, DRI or DNL segment is as long as its contents say. It looks at no more tables than there are
/// slots, so that a search may ask this of every marker.
pub(crate) fn fits_its_length(segment: &Segment<'_>) -> bool {
    if !matches!(segment.marker, DHT | DQT) {
        return segment.data.len() == 2;
    }
    let table_end = |&start: &usize| {
        let (&class_and_slot, rest) = segment.data.get(start..)?.split_first()?;
        let size: usize = match segment.marker {
            _ if class_and_slot >> 4 > 1 || usize::from(class_and_slot & 15) >= SLOTS => return None,
            DHT => 16 + rest.get(..16)?.iter().map(|&count| usize::from(count)).sum::<usize>(),
            _ => 64 << (class_and_slot >> 4),
        };
        Some(start + 1 + size)
    };
    std::iter::successors(Some(0), table_end).take(1 + 2 * SLOTS).any(|end| end == segment.data.len())
}

/// The one number of a DRI or DNL segment.
pub(crate) fn number(name: &str, segment: &Segment<'_>) -> Result<u16> {
    segment.data.try_into().map(u16::from_be_bytes).map_err(|_| wrong_length(name, segment))
}

/// An SOF segment as it stands. Its height may still be 0, and its quantisation tables are still to come.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sof {
    pub(crate) marker: u8,
    pub(crate) offset: usize,
    pub(crate) precision: u8,
    pub(crate) width: u16,
    pub(crate) height: u16,
    pub(crate) components: [Component; MAX_COMPONENTS],
    pub(crate) quant_slots: [u8; MAX_COMPONENTS],
    pub(crate) count: usize,
}

impl Sof {
    pub(crate) fn read(segment: &Segment<'_>) -> Result<Self> {
        let Some((&[precision, y1, y0, x1, x0, count], fields)) = segment.data.split_first_chunk() else {
            return Err(wrong_length("SOF", segment));
        };
        let (Segment { marker, offset, .. }, count) = (*segment, usize::from(count));
        if fields.len() != 3 * count {
            return Err(wrong_length("SOF", segment));
        }
        if count > MAX_COMPONENTS {
            let cause = format!("the frame has {count} components, and at most 4 are supported");
            return Err(Error::new(ErrorKind::Unsupported, cause).at(offset));
        }
        let field = |index: usize| fields.as_chunks::<3>().0.get(index).copied().unwrap_or_default();
        let component = |[id, sampling, _]: [u8; 3]| Component::new(id, sampling >> 4, sampling & 15, [0; 64]);
        let (width, height) = (u16::from_be_bytes([x1, x0]), u16::from_be_bytes([y1, y0]));
        let components = std::array::from_fn(|index| component(field(index)));
        let quant_slots = std::array::from_fn(|index| field(index)[2]);
        Ok(Self { marker, offset, precision, width, height, components, quant_slots, count })
    }

    pub(crate) fn process(&self) -> Process {
        match self.marker {
            SOF2 => Process::Progressive,
            SOF3 => Process::Lossless,
            _ => Process::Sequential,
        }
    }
}

/// An SOS segment as it stands.
pub(crate) struct Sos<'a> {
    /// For each component its id, and its DC and AC slots as two halves of a byte.
    pub(crate) components: &'a [[u8; 2]],
    /// Ss, Se, Ah and Al.
    pub(crate) parameters: [u8; 4],
}

impl<'a> Sos<'a> {
    pub(crate) fn read(segment: &Segment<'a>) -> Result<Self> {
        match *segment.data {
            [count, ref fields @ .., ss, se, bits] if fields.len() == 2 * usize::from(count) => {
                check_component_count(count.into()).map_err(|error| error.in_file(segment.offset))?;
                Ok(Self { components: fields.as_chunks().0, parameters: [ss, se, bits >> 4, bits & 15] })
            }
            _ => Err(wrong_length("SOS", segment)),
        }
    }
}
