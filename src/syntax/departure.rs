//! The ways in which real files leave T.81 and can still be read.

use std::ffi::CStr;
use std::fmt;

use crate::base::sort::sort_few_by_key;

/// A way in which a file leaves T.81 that the decoder puts up with, unless it is strict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum DepartureKind {
    /// A Huffman table has the reserved code of all 1 bits.
    AllOnesCode,
    /// A Huffman table gives one symbol two codes.
    SymbolListedTwice,
    /// A DHT or DQT segment holds no table.
    EmptyTableSegment,
    /// A scan uses a Huffman table that nothing defines, and gets the standard one, as in Motion JPEG.
    MissingTables,
    /// There are bytes between two segments.
    StrayBytes,
    /// Two components have one id. They are matched with the scans in order.
    EqualComponentIds,
    /// Ss, Se, Ah or Al has a value that the process does not use. It is ignored.
    ScanParameters,
    /// A frame that is marked as baseline uses what only extended frames may.
    NotBaseline,
    /// A quantisation table holds a zero.
    ZeroQuantizer,
    /// A scan lists its components in another order than the frame.
    ComponentOrder,
    /// Coded data is padded to a whole byte with other bits than 1.
    PaddingBits,
    /// Needless 00 or FF 00 bytes follow coded data.
    PaddingBytes,
    /// Other bytes follow coded data. They may be the trace of damage.
    SurplusBytes,
    /// A restart marker follows the last MCU of a scan.
    SurplusRestart,
    /// The picture is whole, and no EOI marker follows it. Whatever does follow is data after the image.
    MissingEoi,
    /// Lossless samples leave the precision P, and are read modulo 2^P. This may be the trace of damage. The offset is
    /// that of the scan's data, and the count is of MCU rows.
    SamplesWrap,
    /// The length field of an APPn, COM or DNL segment is 0 or 1. The segment is taken as empty.
    ShortLength,
}

const KINDS: usize = DepartureKind::ALL.len();

impl DepartureKind {
    pub(crate) const ALL: [Self; 17] = [
        Self::AllOnesCode,
        Self::SymbolListedTwice,
        Self::EmptyTableSegment,
        Self::MissingTables,
        Self::StrayBytes,
        Self::EqualComponentIds,
        Self::ScanParameters,
        Self::NotBaseline,
        Self::ZeroQuantizer,
        Self::ComponentOrder,
        Self::PaddingBits,
        Self::PaddingBytes,
        Self::SurplusBytes,
        Self::SurplusRestart,
        Self::MissingEoi,
        Self::SamplesWrap,
        Self::ShortLength,
    ];

    fn words(self) -> (&'static str, &'static CStr) {
        match self {
            Self::AllOnesCode => ("all-ones-code", c"a Huffman table has the reserved code of all 1 bits"),
            Self::SymbolListedTwice => ("symbol-listed-twice", c"a Huffman table gives one symbol two codes"),
            Self::EmptyTableSegment => ("empty-table-segment", c"a DHT or DQT segment holds no table"),
            Self::MissingTables => ("missing-tables", c"a scan relies on a standard table that the file leaves out"),
            Self::StrayBytes => ("stray-bytes", c"there are stray bytes between segments"),
            Self::EqualComponentIds => ("equal-component-ids", c"two components have one id"),
            Self::ScanParameters => ("scan-parameters", c"a scan header's Ss, Se, Ah or Al does not fit the process"),
            Self::NotBaseline => ("not-baseline", c"a baseline frame uses what only extended frames may"),
            Self::ZeroQuantizer => ("zero-quantizer", c"a quantisation table holds a zero"),
            Self::ComponentOrder => ("component-order", c"a scan lists its components out of the frame's order"),
            Self::PaddingBits => ("padding-bits", c"coded data is padded with other bits than 1"),
            Self::PaddingBytes => ("padding-bytes", c"needless padding bytes follow coded data"),
            Self::SurplusBytes => ("surplus-bytes", c"surplus bytes follow coded data"),
            Self::SurplusRestart => ("surplus-restart", c"a restart marker follows the last MCU of a scan"),
            Self::MissingEoi => ("missing-eoi", c"the EOI marker is missing"),
            Self::SamplesWrap => ("samples-wrap", c"lossless samples wrap around their precision"),
            Self::ShortLength => ("short-length", c"a segment's length field is 0 or 1"),
        }
    }

    /// A name for programs, such as `all-ones-code`. It never changes.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    pub(crate) fn description(self) -> &'static CStr {
        self.words().1
    }
}

impl fmt::Display for DepartureKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.description().to_string_lossy())
    }
}

/// All departures of one kind in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Departure {
    /// What the file does.
    pub kind: DepartureKind,
    /// The byte at which it first does so.
    pub offset: usize,
    /// How often it does so.
    pub count: u64,
}

/// One entry a kind, sorted by offset, so that its size does not follow the file's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Departures {
    entries: [Departure; KINDS],
    length: usize,
}

impl Default for Departures {
    fn default() -> Self {
        Self { entries: [Departure { kind: DepartureKind::MissingEoi, offset: 0, count: 0 }; KINDS], length: 0 }
    }
}

impl Departures {
    pub(crate) fn as_slice(&self) -> &[Departure] {
        &self.entries[..self.length]
    }

    pub(crate) fn note(&mut self, kind: DepartureKind, offset: usize) {
        self.add(Departure { kind, offset, count: 1 });
    }

    /// Takes in those of a part of the file that starts at `origin`.
    pub(crate) fn merge(&mut self, part: &Self, origin: usize) {
        for departure in part.as_slice() {
            self.add(Departure { offset: origin + departure.offset, ..*departure });
        }
    }

    pub(crate) fn add(&mut self, new: Departure) {
        match self.entries[..self.length].iter_mut().find(|entry| entry.kind == new.kind) {
            Some(entry) => (entry.offset, entry.count) = (entry.offset.min(new.offset), entry.count + new.count),
            None => {
                self.entries[self.length] = new;
                self.length += 1;
            }
        }
        sort_few_by_key(&mut self.entries[..self.length], |entry| (entry.offset, entry.kind));
    }
}
