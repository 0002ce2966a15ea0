//! What the decoder put up with in the open file: departures from T.81, and losses under salvage.

use std::ffi::c_char;

use super::jpeghuff_decoder;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::ListOutput;
use crate::ffi::status::jpeghuff_status;
use crate::{Departure, DepartureKind, Loss};

/// Departure from T.81: a Huffman table has a code of all 1 bits.
pub const JPEGHUFF_DEPARTURE_ALL_ONES_CODE: u32 = 0;
/// Departure: a Huffman table gives one symbol two codes.
pub const JPEGHUFF_DEPARTURE_SYMBOL_LISTED_TWICE: u32 = 1;
/// Departure: a table segment defines no table.
pub const JPEGHUFF_DEPARTURE_EMPTY_TABLE_SEGMENT: u32 = 2;
/// Departure: a scan uses a Huffman table that nothing defined, and the standard one stood in.
pub const JPEGHUFF_DEPARTURE_MISSING_TABLES: u32 = 3;
/// Departure: bytes stand between segments.
pub const JPEGHUFF_DEPARTURE_STRAY_BYTES: u32 = 4;
/// Departure: components share an identifier.
pub const JPEGHUFF_DEPARTURE_EQUAL_COMPONENT_IDS: u32 = 5;
/// Departure: a scan header has wrong values in fields that its process does not use.
pub const JPEGHUFF_DEPARTURE_SCAN_PARAMETERS: u32 = 6;
/// Departure: a frame marked as baseline goes beyond baseline.
pub const JPEGHUFF_DEPARTURE_NOT_BASELINE: u32 = 7;
/// Departure: a quantisation table holds a 0.
pub const JPEGHUFF_DEPARTURE_ZERO_QUANTIZER: u32 = 8;
/// Departure: a scan lists its components in another order than the frame.
pub const JPEGHUFF_DEPARTURE_COMPONENT_ORDER: u32 = 9;
/// Departure: the last byte before a marker is not padded with 1 bits.
pub const JPEGHUFF_DEPARTURE_PADDING_BITS: u32 = 10;
/// Departure: bytes of plain padding follow the coded data.
pub const JPEGHUFF_DEPARTURE_PADDING_BYTES: u32 = 11;
/// Departure: other bytes follow the coded data, which may be a sign of damage.
pub const JPEGHUFF_DEPARTURE_SURPLUS_BYTES: u32 = 12;
/// Departure: a restart marker follows the last MCU of a scan.
pub const JPEGHUFF_DEPARTURE_SURPLUS_RESTART: u32 = 13;
/// Departure: the picture is whole, but no EOI marker ends it. Whatever follows is data after the image.
pub const JPEGHUFF_DEPARTURE_MISSING_EOI: u32 = 14;
/// Departure: lossless samples leave the precision P, and are read modulo 2^P. The offset is that of the scan's data,
/// and the count is of MCU rows.
pub const JPEGHUFF_DEPARTURE_SAMPLES_WRAP: u32 = 15;
/// Departure: the length field of an APPn, COM or DNL segment is 0 or 1. The segment is taken as empty.
pub const JPEGHUFF_DEPARTURE_SHORT_LENGTH: u32 = 16;

fn constant(kind: DepartureKind) -> u32 {
    match kind {
        DepartureKind::AllOnesCode => JPEGHUFF_DEPARTURE_ALL_ONES_CODE,
        DepartureKind::SymbolListedTwice => JPEGHUFF_DEPARTURE_SYMBOL_LISTED_TWICE,
        DepartureKind::EmptyTableSegment => JPEGHUFF_DEPARTURE_EMPTY_TABLE_SEGMENT,
        DepartureKind::MissingTables => JPEGHUFF_DEPARTURE_MISSING_TABLES,
        DepartureKind::StrayBytes => JPEGHUFF_DEPARTURE_STRAY_BYTES,
        DepartureKind::EqualComponentIds => JPEGHUFF_DEPARTURE_EQUAL_COMPONENT_IDS,
        DepartureKind::ScanParameters => JPEGHUFF_DEPARTURE_SCAN_PARAMETERS,
        DepartureKind::NotBaseline => JPEGHUFF_DEPARTURE_NOT_BASELINE,
        DepartureKind::ZeroQuantizer => JPEGHUFF_DEPARTURE_ZERO_QUANTIZER,
        DepartureKind::ComponentOrder => JPEGHUFF_DEPARTURE_COMPONENT_ORDER,
        DepartureKind::PaddingBits => JPEGHUFF_DEPARTURE_PADDING_BITS,
        DepartureKind::PaddingBytes => JPEGHUFF_DEPARTURE_PADDING_BYTES,
        DepartureKind::SurplusBytes => JPEGHUFF_DEPARTURE_SURPLUS_BYTES,
        DepartureKind::SurplusRestart => JPEGHUFF_DEPARTURE_SURPLUS_RESTART,
        DepartureKind::ShortLength => JPEGHUFF_DEPARTURE_SHORT_LENGTH,
        DepartureKind::MissingEoi => JPEGHUFF_DEPARTURE_MISSING_EOI,
        DepartureKind::SamplesWrap => JPEGHUFF_DEPARTURE_SAMPLES_WRAP,
    }
}

/// One way in which a file departs from T.81 and can still be read in full.
#[repr(C)]
pub struct jpeghuff_departure {
    /// How often the file does so.
    pub count: usize,
    /// Where in the file it first does.
    pub offset: usize,
    /// A JPEGHUFF_DEPARTURE_ constant. Later versions may add kinds.
    pub kind: u32,
    pub reserved: [u32; 3],
}

/// A part of one scan that the salvage option could not recover.
#[repr(C)]
pub struct jpeghuff_loss {
    /// Counted from the start of the scan.
    pub first_mcu: u64,
    pub mcu_count: u64,
    /// The index of the scan. It equals the number of scans if a scan is missing altogether.
    pub scan: usize,
    /// Where in the file the damage was found.
    pub offset: usize,
    /// The first row of pixels that is affected.
    pub first_row: u32,
    pub row_count: u32,
    pub reserved: [u32; 4],
}

impl From<&Departure> for jpeghuff_departure {
    fn from(&Departure { kind, offset, count }: &Departure) -> Self {
        Self { count: count as usize, offset, kind: constant(kind), reserved: [0; 3] }
    }
}

impl From<&Loss> for jpeghuff_loss {
    fn from(&Loss { scan, first_mcu, mcu_count, first_row, row_count, offset }: &Loss) -> Self {
        Self { first_mcu, mcu_count, scan, offset, first_row, row_count, reserved: [0; 4] }
    }
}

/// Lists how the open file departs from T.81, one entry for each kind, in the order of their offsets. Opening finds
/// those in the headers, and a read adds the rest. `capacity` and `count` are as in jpeghuff_decoder_scans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_departures(
    decoder: *const jpeghuff_decoder,
    departures: *mut jpeghuff_departure,
    capacity: usize,
    count: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let found = decoder.notes()?.departures()?;
        ListOutput::new("departures", departures, capacity, count)?.set(found.iter().map(Into::into))
    })
}

/// A sentence on a JPEGHUFF_DEPARTURE_ constant, known or not; never null.
#[unsafe(no_mangle)]
pub extern "C" fn jpeghuff_departure_message(kind: u32) -> *const c_char {
    let known = DepartureKind::ALL.into_iter().find(|&known| constant(known) == kind);
    known.map_or(c"unknown departure", |known| known.description()).as_ptr()
}

/// Lists what the last read of the open file lost. Only the salvage option lets a read lose anything; a count of 0
/// then means that the picture is whole. `capacity` and `count` are as in jpeghuff_decoder_scans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_losses(
    decoder: *const jpeghuff_decoder,
    losses: *mut jpeghuff_loss,
    capacity: usize,
    count: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        ListOutput::new("losses", losses, capacity, count)?.set(decoder.notes()?.losses()?.iter().map(Into::into))
    })
}
