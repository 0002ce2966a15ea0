//! The lists of symbols that lanes leave, and what can be told from them without making blocks.
//!
//! ```text
//!  byte     0         1         2   3
//!       | length | landing |   value    |
//! ```
//!
//! `length` is the bits that the symbol took, and `landing` is the zigzag position of its value, plus 128 if an EOB
//! ends the block there. With the standard luminance tables, a block with the DC difference 3, the value -1 at
//! position 2, and nothing else is coded as `011 11`, `1100 0`, `1010`. Its list is:
//!
//! ```text
//!       |    5   |    0    |      3     |
//!       |    9   | 2 + 128 |     -1     |      the EOB fits the same look-up entry
//! ```
//!
//! A list says neither where a symbol lies in the data nor which block it is in. Both are found by counting from
//! the start of its stretch: lengths add up to bits, and landings of 63 or more to blocks.

use std::mem::offset_of;

use crate::base::memory::Zeroable;
use crate::table::Class;
use crate::table::decode::{ENDS_BLOCK, Entry};

/// Where in its block a step puts its value: the zigzag position, plus [`ENDS_BLOCK`] if an EOB comes with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Landing(u32);

impl Landing {
    /// The last zigzag position.
    pub(super) const LAST: u32 = 63;
    /// Position -1, from which the DC value's advance of 1 leads to position 0.
    pub(super) const BEFORE_BLOCK: Self = Self(u32::MAX);
    pub(super) const EOB_AFTER_LAST: u32 = Self::LAST + ENDS_BLOCK as u32;

    #[inline(always)]
    pub(super) const fn from_byte(byte: u8) -> Self {
        Self(byte as u32)
    }

    #[inline(always)]
    pub(super) const fn byte(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(super) fn after(self, advance: u32) -> Self {
        Self(self.0.wrapping_add(advance))
    }

    /// Whether a look-up's entry that lands here is right. It is not if it is unknown, if its run leaves the block,
    /// or if it sees an EOB after the last coefficient, where the next block starts instead.
    #[inline(always)]
    pub(super) fn holds(self) -> bool {
        self.0 <= Self::LAST || (u32::from(ENDS_BLOCK)..Self::EOB_AFTER_LAST).contains(&self.0)
    }

    /// As [`after`](Self::after) for a step that is known to be one symbol. `None` if its run leaves the block.
    #[inline(always)]
    pub(super) fn after_one_symbol(self, advance: u32) -> Option<Self> {
        match self.after(advance) {
            // An EOB of its own puts a zero at the next position, which may be the last.
            Self(Self::EOB_AFTER_LAST) => Some(Self(Self::LAST)),
            landing => landing.holds().then_some(landing),
        }
    }

    /// The advance that leads here from `last`.
    pub(super) fn advance_from(self, last: Self) -> u32 {
        self.0.wrapping_sub(last.0)
    }

    #[inline(always)]
    pub(super) fn ends_block(self) -> bool {
        self.0 >= Self::LAST
    }

    #[inline(always)]
    pub(super) fn class_of_next(self) -> Class {
        if self == Self::BEFORE_BLOCK { Class::Dc } else { Class::Ac }
    }
}

/// One step of a lane, as the module's drawing shows it. The number is little-endian on every CPU.
#[derive(Debug, Clone, Copy)]
#[repr(transparent)]
pub(super) struct ListedSymbol(u32);

// SAFETY: an integer.
#[allow(unsafe_code)]
unsafe impl Zeroable for ListedSymbol {}

// An entry has the same layout, so that a lane makes a symbol by adding to it.
const _: () = assert!(offset_of!(Entry, length) == 0 && offset_of!(Entry, advance) == ListedSymbol::LANDING_BYTE);
const _: () = assert!(8 * offset_of!(Entry, bias) == ListedSymbol::VALUE_SHIFT as usize);

impl ListedSymbol {
    pub(super) const LANDING_BYTE: usize = 1;
    pub(super) const LANDING_SHIFT: u32 = 8 * Self::LANDING_BYTE as u32;
    pub(super) const VALUE_SHIFT: u32 = 16;

    pub(super) fn new(length: u32, landing: Landing, value: i16) -> Self {
        Self::from_number(
            length | u32::from(landing.byte()) << Self::LANDING_SHIFT | (value as u32) << Self::VALUE_SHIFT,
        )
    }

    #[inline(always)]
    pub(super) fn from_number(number: u32) -> Self {
        Self(number.to_le())
    }

    /// The four bytes as they lie in memory, for a kernel.
    #[inline(always)]
    pub(super) fn as_number(self) -> u32 {
        self.0
    }

    /// As [`as_number`](Self::as_number) for each.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn as_numbers<const N: usize>(symbols: &[Self; N]) -> &[u32; N] {
        // SAFETY: a symbol is transparent.
        unsafe { &*std::ptr::from_ref(symbols).cast() }
    }

    /// The landing and the value, each by a load of its own, which in a scalar loop costs less than to shift them out.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn landing_and_value(&self) -> (Landing, i16) {
        // SAFETY: both are four plain bytes.
        let bytes = unsafe { &*std::ptr::from_ref(self).cast::<[u8; 4]>() };
        (Landing::from_byte(bytes[Self::LANDING_BYTE]), i16::from_le_bytes([bytes[2], bytes[3]]))
    }

    #[inline(always)]
    pub(super) fn length(self) -> u32 {
        u32::from_le(self.0) & 0xFF
    }

    #[inline(always)]
    pub(super) fn landing(self) -> Landing {
        Landing(u32::from_le(self.0) >> Self::LANDING_SHIFT & 0xFF)
    }

    #[inline(always)]
    pub(super) fn value(self) -> i16 {
        (u32::from_le(self.0) >> Self::VALUE_SHIFT) as i16
    }

    #[inline(always)]
    pub(super) fn ends_block(self) -> bool {
        self.landing().ends_block()
    }
}

/// How much of a list some symbols are, in three measures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Extent {
    pub(super) symbols: usize,
    pub(super) bits: usize,
    /// Those that end among the symbols.
    pub(super) blocks: usize,
}

impl Extent {
    /// The loop has no branch, so that it becomes vector code.
    #[inline(always)]
    pub(super) fn of(symbols: &[ListedSymbol]) -> Self {
        let (mut bits, mut blocks) = (0, 0);
        for symbol in symbols {
            (bits, blocks) = (bits + symbol.length(), blocks + u32::from(symbol.ends_block()));
        }
        Self { symbols: symbols.len(), bits: bits as usize, blocks: blocks as usize }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, symbol: ListedSymbol) {
        self.symbols += 1;
        self.bits += symbol.length() as usize;
        self.blocks += usize::from(symbol.ends_block());
    }

    /// `symbol` is the last one.
    #[inline(always)]
    pub(super) fn pop(&mut self, symbol: ListedSymbol) {
        self.symbols -= 1;
        self.bits -= symbol.length() as usize;
        self.blocks -= usize::from(symbol.ends_block());
    }
}
