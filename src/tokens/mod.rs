//! Symbols with their extra bits, before they have codes. Every process makes tokens; counting and writing them
//! is the same for all.

pub(crate) mod codebook;
mod counts;
pub(crate) mod entries;
pub(crate) mod list;
pub(crate) mod strings;

pub(crate) use counts::TokenCounts;
pub(crate) use list::TokenList;

use crate::syntax::frame::MAX_COMPONENTS;
use crate::table::Class;
use crate::table::symbol::size_and_bits;

/// A token's index is 512 times its component's place in the scan, plus 256 for AC, plus its symbol.
pub(crate) const INDICES: usize = 512 * MAX_COMPONENTS;
/// Bits without a code borrow indices that no DC symbol has: this one, plus their number.
const RAW: u32 = 32;
pub(crate) const MAX_RAW_BITS: u32 = 16;
/// A refinement's symbols all have size 1. In their tokens a larger size says that correction bits follow the sign.
pub(crate) const MAX_SHARED_CORRECTIONS: u32 = 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Token {
    /// Always below [`INDICES`].
    index: u16,
    extra: u16,
}

impl Token {
    pub(crate) const NOTHING: Self = Self::raw(0, 0);

    #[inline(always)]
    pub(crate) const fn new(member: u16, class: Class, symbol: u16, extra: u16) -> Self {
        Self { index: (member << 9 | (class as u16) << 8 | symbol) % INDICES as u16, extra }
    }

    /// A token of the same member and class.
    #[inline(always)]
    pub(crate) fn with_symbol(self, symbol: u16, extra: u16) -> Self {
        Self::new(self.member(), self.class(), symbol, extra)
    }

    /// For a kernel to write tokens as pairs of an index and extra bits.
    ///
    /// # Safety
    /// Every index that is written must be below [`INDICES`].
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) unsafe fn as_pairs(tokens: &mut [Self]) -> &mut [[u16; 2]] {
        // SAFETY: a token has the layout of two u16.
        unsafe { std::slice::from_raw_parts_mut(tokens.as_mut_ptr().cast(), tokens.len()) }
    }

    #[inline(always)]
    fn member(self) -> u16 {
        self.index >> 9
    }

    #[inline(always)]
    pub(crate) fn difference(member: u16, difference: i16) -> Self {
        let (size, bits) = size_and_bits(difference);
        // Size 16 is -32768, which has no extra bits.
        Self::new(member, Class::Dc, size, if difference == i16::MIN { 0 } else { bits })
    }

    /// The difference of two DC values. One that overflows gets a size that no DCT scan has a code for.
    #[inline(always)]
    pub(crate) fn dc_difference(value: i16, prediction: i16) -> i16 {
        value.checked_sub(prediction).unwrap_or(i16::MIN)
    }

    /// EOBn for a run of up to 32767 blocks, and nothing for none.
    #[inline(always)]
    pub(crate) fn eob_run(blocks: u16) -> Self {
        let size = (blocks | 1).ilog2() as u16;
        let eob = Self::new(0, Class::Ac, size << 4, blocks & !(1 << size));
        eob.or_else(u16::from(blocks != 0).wrapping_neg(), Self::NOTHING)
    }

    /// This token if `mask` is all ones, and `other` if it is 0. Unlike a branch, it lets a loop become vector code.
    #[inline(always)]
    pub(crate) fn or_else(self, mask: u16, other: Self) -> Self {
        Self {
            index: (self.index & mask | other.index & !mask) % INDICES as u16,
            extra: self.extra & mask | other.extra & !mask,
        }
    }

    #[inline(always)]
    pub(crate) const fn raw(count: u32, bits: u16) -> Self {
        Self::new(0, Class::Dc, (RAW + count) as u16, bits)
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) const fn index(self) -> usize {
        let index = self.index as usize;
        // SAFETY: every index is made modulo INDICES.
        unsafe { std::hint::assert_unchecked(index < INDICES) };
        index
    }

    #[inline(always)]
    fn extra(self) -> u32 {
        self.extra.into()
    }

    #[inline(always)]
    pub(crate) fn class(self) -> Class {
        Class::BOTH[self.index() >> 8 & 1]
    }

    #[inline(always)]
    pub(crate) fn symbol(self) -> u8 {
        self.index as u8
    }

    /// The blocks that it covers, if it is an EOBn.
    fn eob_run_length(self) -> Option<u32> {
        let size = u32::from(self.symbol() >> 4);
        (self.class() == Class::Ac && self.symbol() & 15 == 0 && size < 15).then(|| 1 << size | self.extra())
    }
}
