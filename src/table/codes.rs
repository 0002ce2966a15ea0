//! BITS and HUFFVAL, and the canonical codes that they stand for (T.81 Annex C).

use std::fmt;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory::heap_size;

/// How often each symbol occurs.
pub(crate) type Counts = [u64; 256];

/// What a table codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Class {
    /// DC differences, or the differences of a lossless scan.
    Dc,
    /// AC coefficients.
    Ac,
}

impl Class {
    pub(crate) const BOTH: [Self; 2] = [Self::Dc, Self::Ac];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Dc => "DC",
            Self::Ac => "AC",
        }
    }
}

/// A symbol's code: EHUFCO and EHUFSI.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Code {
    /// The code, in the low `length` bits.
    pub bits: u16,
    /// From 1 to 16.
    pub length: u8,
}

/// A Huffman table, for encoding and decoding. It is a plain value that holds no heap memory.
///
/// ```
/// use jpeghuff::{Build, Code, Table};
///
/// let mut counts = [0; 256];
/// counts[..5].copy_from_slice(&[30, 25, 20, 15, 10]);
/// let table = Table::from_counts(&counts, Build::Optimal)?;
/// assert_eq!(table.code(4), Some(Code { bits: 0b1110, length: 4 }));
/// assert_eq!(table.symbol(0b1110 << 12), Some((4, 4)));
/// # Ok::<(), jpeghuff::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Table {
    pub(super) bits: [u8; 16],
    pub(super) huffval: [u8; 256],
    symbol_count: u16,
    ehufco: [u16; 256],
    pub(super) ehufsi: [u8; 256],
    /// For each length less one, the first 16-bit window above all codes of at most that length.
    window_limit: [i32; 16],
    /// For each length less one, VALPTR minus MINCODE.
    huffval_offset: [u16; 16],
}
heap_size!(Table);

impl Table {
    /// The table of a DHT segment: `bits[n]` codes of `n + 1` bits, for the symbols of `huffval` in turn.
    ///
    /// # Errors
    /// [`ErrorKind::Table`] if there is no symbol, the lists differ in length, or the codes do not fit.
    pub fn from_lists(bits: &[u8; 16], huffval: &[u8]) -> Result<Self> {
        if huffval.is_empty() {
            return Err(Error::new(ErrorKind::Table, "a Huffman table needs at least one symbol"));
        }
        Self::from_lists_or_empty(bits, huffval)
    }

    /// Files define empty tables for slots that no scan uses.
    pub(crate) fn from_lists_or_empty(bits: &[u8; 16], huffval: &[u8]) -> Result<Self> {
        let refuse = |cause: String| Err(Error::new(ErrorKind::Table, cause));
        let codes: usize = bits.iter().map(|&count| usize::from(count)).sum();
        if codes > 256 {
            return refuse(format!("a Huffman table lists {codes} codes, and there are only 256 symbols"));
        }
        if codes != huffval.len() {
            return refuse(format!("BITS counts {codes} codes, and HUFFVAL has {} symbols", huffval.len()));
        }
        let mut free = 1_i32;
        for (length, &count) in (1..).zip(bits) {
            free = 2 * free - i32::from(count);
            if free < 0 {
                return refuse(format!("a Huffman table has too many codes of length {length}"));
            }
        }
        Ok(Self::from_valid_lists(bits, huffval))
    }

    pub(super) const fn from_valid_lists(bits: &[u8; 16], huffval: &[u8]) -> Self {
        let mut table = Self {
            bits: *bits,
            huffval: [0; 256],
            symbol_count: huffval.len() as u16,
            ehufco: [0; 256],
            ehufsi: [0; 256],
            window_limit: [0; 16],
            huffval_offset: [0; 16],
        };
        let (mut code, mut index, mut length) = (0_i32, 0, 1);
        while length <= 16 {
            table.huffval_offset[length - 1] = (index as u16).wrapping_sub(code as u16);
            let end = index + bits[length - 1] as usize;
            while index < end {
                let symbol = huffval[index] as usize;
                table.huffval[index] = huffval[index];
                // A symbol that is listed twice is written with its shorter code.
                if table.ehufsi[symbol] == 0 {
                    table.ehufco[symbol] = code as u16;
                    table.ehufsi[symbol] = length as u8;
                }
                code += 1;
                index += 1;
            }
            table.window_limit[length - 1] = code << (16 - length);
            code <<= 1;
            length += 1;
        }
        table
    }

    /// BITS: how many codes there are of each length from 1 to 16.
    pub fn bits(&self) -> &[u8; 16] {
        &self.bits
    }

    /// HUFFVAL: the symbols in the order of their codes.
    pub fn huffval(&self) -> &[u8] {
        &self.huffval[..usize::from(self.symbol_count)]
    }

    /// The code of `symbol`, if it has one.
    pub fn code(&self, symbol: u8) -> Option<Code> {
        let (bits, length) = (self.ehufco[usize::from(symbol)], self.ehufsi[usize::from(symbol)]);
        (length != 0).then_some(Code { bits, length })
    }

    /// The symbol whose code starts the 16 bits of `window`, top bit first, and that code's length.
    #[inline]
    pub fn symbol(&self, window: u16) -> Option<(u8, u8)> {
        let shorter =
            self.window_limit.iter().map(|&limit| i32::from(i32::from(window) >= limit)).sum::<i32>() as usize;
        let index = self.huffval_offset.get(shorter)?.wrapping_add(window >> (15 - shorter));
        Some((self.huffval[usize::from(index) % 256], shorter as u8 + 1))
    }

    /// Whether a code is all 1 bits, which T.81 reserves. Such a table reads files, and is never written to one.
    pub fn has_all_ones_code(&self) -> bool {
        self.window_limit[15] == 1 << 16
    }

    pub(crate) fn lists_a_symbol_twice(&self) -> bool {
        self.ehufsi.iter().filter(|&&length| length != 0).count() < self.huffval().len()
    }

    /// Every entry of HUFFVAL with its code, shortest first.
    #[inline(always)]
    pub(crate) fn codes(&self) -> impl Iterator<Item = (u8, Code)> {
        // How many symbols have codes of at most `length` bits.
        let (mut length, mut covered) = (0, 0);
        self.huffval().iter().enumerate().map(
            #[inline(always)]
            move |(index, &symbol)| {
                while index >= covered {
                    (covered, length) = (covered + usize::from(self.bits[length]), length + 1);
                }
                (
                    symbol,
                    Code { bits: (index as u16).wrapping_sub(self.huffval_offset[length - 1]), length: length as u8 },
                )
            },
        )
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Table").field("bits", &self.bits).field("huffval", &self.huffval()).finish()
    }
}
