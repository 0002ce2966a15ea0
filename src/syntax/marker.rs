//! Marker codes (T.81 Table B.1), and finding markers and their segments.

use crate::base::error::{Error, Result};
use crate::base::simd::prefetch;

pub(crate) const TEM: u8 = 0x01;
pub(crate) const SOF0: u8 = 0xC0;
pub(crate) const SOF1: u8 = 0xC1;
pub(crate) const SOF2: u8 = 0xC2;
pub(crate) const SOF3: u8 = 0xC3;
pub(crate) const DHT: u8 = 0xC4;
pub(crate) const DAC: u8 = 0xCC;
pub(crate) const RST0: u8 = 0xD0;
pub(crate) const SOI: u8 = 0xD8;
pub(crate) const EOI: u8 = 0xD9;
pub(crate) const SOS: u8 = 0xDA;
pub(crate) const DQT: u8 = 0xDB;
pub(crate) const DNL: u8 = 0xDC;
pub(crate) const DRI: u8 = 0xDD;
pub(crate) const APP0: u8 = 0xE0;
pub(crate) const APP14: u8 = 0xEE;
pub(crate) const COM: u8 = 0xFE;

/// The most data that a segment holds.
pub(crate) const MAX_SEGMENT_DATA: usize = 0xFFFF - 2;

/// The m of RSTm.
pub(crate) fn restart_number(code: u8) -> Option<u8> {
    (code & !7 == RST0).then_some(code & 7)
}

pub(crate) fn is_metadata(code: u8) -> bool {
    code & 0xF0 == APP0 || code == COM
}

/// Whether the marker has no segment.
pub(crate) fn stands_alone(code: u8) -> bool {
    matches!(code, TEM | RST0..=EOI)
}

/// The process that a marker belongs to, if it is one that we do not code.
pub(crate) fn unsupported_process(code: u8) -> Option<&'static str> {
    match code {
        0xC5..=0xC7 | 0xDE | 0xDF => Some("hierarchical JPEG"),
        0xC9..=0xCB => Some("arithmetic-coded JPEG"),
        0xCD..=0xCF => Some("hierarchical, arithmetic-coded JPEG"),
        0xF7 | 0xF8 => Some("JPEG-LS"),
        _ => None,
    }
}

/// A marker in some bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Marker {
    /// Of its own FF, after any fill bytes.
    pub(crate) offset: usize,
    pub(crate) code: u8,
}

impl Marker {
    pub(crate) fn end(self) -> usize {
        self.offset + 2
    }
}

/// The first marker at or after `from`. Stuffed and fill bytes are none.
pub(crate) fn next_marker(bytes: &[u8], mut from: usize) -> Option<Marker> {
    const STRIDE: usize = 64;
    /// The CPU does not fetch across pages by itself.
    const FETCH_AHEAD: usize = 4096;
    let is_marker = |first: u8, code: u8| (first == 0xFF) & (code != 0) & (code != 0xFF);
    if !matches!(*bytes.get(from..)?, [first, code, ..] if is_marker(first, code)) {
        // No early exit within a stride, so that the test becomes vector code.
        while let Some(stride) = bytes.get(from..)?.first_chunk::<{ STRIDE + 1 }>() {
            prefetch(stride.as_ptr().wrapping_add(FETCH_AHEAD).cast());
            if (0..STRIDE).fold(false, |found, index| found | is_marker(stride[index], stride[index + 1])) {
                break;
            }
            from += STRIDE;
        }
    }
    let index = bytes.get(from..)?.windows(2).position(|pair| is_marker(pair[0], pair[1]))?;
    Some(Marker { offset: from + index, code: bytes[from + index + 1] })
}

/// The markers at or after `from`, as if none had a segment.
pub(crate) fn markers(bytes: &[u8], from: usize) -> impl Iterator<Item = Marker> {
    let mut from = from;
    std::iter::from_fn(move || next_marker(bytes, from).inspect(|marker| from = marker.end()))
}

/// The bytes without the FF fill bytes at their end.
pub(crate) fn without_fill(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0xFF).map_or(0, |last| last + 1)]
}

/// A marker segment of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// The marker's second byte, such as `0xE1` for APP1.
    pub marker: u8,
    /// Where the marker starts in the file.
    pub offset: usize,
    /// What follows the length.
    pub data: &'a [u8],
}

impl<'a> Segment<'a> {
    /// `rest` is what follows the marker.
    pub(crate) fn after(marker: Marker, rest: &'a [u8]) -> Result<Self> {
        let Marker { offset, code } = marker;
        let cut = || Error::truncated(format!("the input ends inside a segment (marker FF{code:02X})")).at(offset);
        let (length, rest) = rest.split_first_chunk().ok_or_else(cut)?;
        let size = match u16::from_be_bytes(*length).checked_sub(2) {
            Some(size) => size,
            // The length should count its own two bytes. Where libjpeg only passes the segment, it takes it as empty.
            None if is_metadata(code) || code == DNL => 0,
            None => {
                return Err(Error::corrupt(format!("a segment (marker FF{code:02X}) has a length below 2")).at(offset));
            }
        };
        Ok(Self { marker: code, offset, data: rest.get(..size.into()).ok_or_else(cut)? })
    }

    /// The offset of the first byte after the segment.
    pub fn end(&self) -> usize {
        self.offset + 4 + self.data.len()
    }

    /// Whether it is an APPn or COM segment.
    pub fn is_metadata(&self) -> bool {
        is_metadata(self.marker)
    }
}
