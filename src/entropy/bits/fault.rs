//! What can be wrong within entropy-coded data. A plain value, as a salvage may meet millions.

use crate::base::error::Error;
use crate::syntax::marker::restart_number;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    NoSuchCode,
    SymbolCannotOccur(u8),
    RunPastEnd,
    EobRunPastEnd,
    /// The block refines one that a salvage has lost.
    HistoryLost,
    /// Bits are wanted where a marker stands, or the bytes end.
    Starved,
    WrongRestart {
        due: u8,
        found: u8,
    },
}

/// A fault, and where it was found.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Failure {
    pub(crate) fault: Fault,
    /// In the scan's bytes.
    pub(crate) offset: usize,
    /// The first MCU that is not whole.
    pub(crate) mcu: usize,
}

impl Fault {
    /// `next_marker` is the byte after the FF at which the data stopped, if there is one.
    pub(crate) fn to_error(self, next_marker: Option<u8>, location: std::fmt::Arguments<'_>) -> Error {
        let corrupt = |cause: std::fmt::Arguments<'_>| Error::corrupt(format!("{cause} {location}"));
        match (self, next_marker) {
            (Self::NoSuchCode, _) => corrupt(format_args!("the bits are no code of the Huffman table")),
            (Self::SymbolCannotOccur(symbol), _) => corrupt(format_args!("symbol 0x{symbol:02X} cannot occur")),
            (Self::RunPastEnd, _) => corrupt(format_args!("a run of zeros passes the end of its block")),
            (Self::EobRunPastEnd, _) => corrupt(format_args!("an EOB run passes the last block of its interval")),
            (Self::HistoryLost, _) => corrupt(format_args!("a lost block is refined")),
            (Self::WrongRestart { due, found }, _) => {
                corrupt(format_args!("restart marker RST{found} stands where RST{due} is due"))
            }
            (Self::Starved, None) => Error::truncated(format!("the coded data ends {location}")),
            (Self::Starved, Some(0)) => corrupt(format_args!("fill bytes stand inside the coded data")),
            (Self::Starved, Some(code)) => match restart_number(code) {
                Some(number) => corrupt(format_args!("restart marker RST{number} stands inside an interval")),
                None => Error::truncated(format!("marker FF{code:02X} ends the coded data {location}")),
            },
        }
    }
}
