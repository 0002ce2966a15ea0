//! A [`Token`] is two numbers of 16 bits. Its *index* finds its code in a [`Codebook`](super::codebook::Codebook), and
//! its count in [`TokenCounts`](super::TokenCounts). The component is counted in the order of the scan header.
//!
//! ```text
//!           15    11  10    9    8   7     4  3     0        15                   0
//!   index  |    0    | comp.  | AC |  RRRR  |  SSSS  |  extra | 0 … 0 | extra bits |
//! ```
//!
//! Say that component 1 has the coefficient -5 after two zeros. Its size is 3, so its symbol is 0x23, and its extra
//! bits are 010, the complement of 5. The token is (0x323, 0b010). If the component's AC table gives that symbol the
//! code 1111110111, the codebook has 1111110111000 and the length 13 at 0x323; an OR with the extra bits completes it.
//!
//! Two kinds of token use indices that no symbol has:
//!
//! | Token | Index | Extra |
//! |---|---|---|
//! | N bits without a code, for N up to 16 | As the DC symbol 32 + N | The bits |
//! | A refinement's symbol, and N correction bits after it | As if its SSSS were 1 + N | The sign, then the N bits |

use crate::syntax::frame::MAX_COMPONENTS;
use crate::table::Class;
use crate::table::symbol::{SIZE_OF_32768, size_and_bits};

const CLASS_SHIFT: u32 = u8::BITS;
const COMPONENT_SHIFT: u32 = CLASS_SHIFT + 1;
/// The number of indices: one for each symbol of each class of each component.
pub(crate) const INDICES: usize = MAX_COMPONENTS << COMPONENT_SHIFT;
/// Bits without a code borrow indices that no DC symbol has: this one, plus their number.
const RAW: u32 = 32;
pub(crate) const MAX_RAW_BITS: u32 = u16::BITS;
const _: () = assert!(RAW > SIZE_OF_32768 as u32 && RAW + MAX_RAW_BITS <= u8::MAX as u32);
/// A refinement's symbols all have size 1. In their tokens a larger size says that correction bits follow the sign.
pub(crate) const MAX_SHARED_CORRECTIONS: u32 = MAX_SIZE - 1;
/// SSSS has four bits.
const MAX_SIZE: u32 = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Token {
    /// Always below [`INDICES`].
    index: u16,
    extra: u16,
}

impl Token {
    /// It writes no bits, and so can stand where a token turns out not to be needed.
    pub(crate) const NOTHING: Self = Self::raw(0, 0);

    #[inline(always)]
    pub(crate) const fn new(component: u16, class: Class, symbol: u16, extra: u16) -> Self {
        Self { index: (component << COMPONENT_SHIFT | (class as u16) << CLASS_SHIFT | symbol) % INDICES as u16, extra }
    }

    /// A token of the same component and class.
    #[inline(always)]
    pub(crate) fn with_symbol(self, symbol: u16, extra: u16) -> Self {
        Self::new(self.component(), self.class(), symbol, extra)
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
    fn component(self) -> u16 {
        self.index >> COMPONENT_SHIFT
    }

    #[inline(always)]
    pub(crate) fn difference(component: u16, difference: i16) -> Self {
        let (size, bits) = size_and_bits(difference);
        // Size 16 is -32768, which has no extra bits.
        Self::new(component, Class::Dc, size, if difference == i16::MIN { 0 } else { bits })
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

    /// `count` bits without a code.
    #[inline(always)]
    pub(crate) const fn raw(count: u32, bits: u16) -> Self {
        Self::new(0, Class::Dc, (RAW + count) as u16, bits)
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) const fn index(self) -> usize {
        let index = self.index as usize;
        debug_assert!(index < INDICES);
        // SAFETY: every index is made modulo INDICES, or under the promise of `as_pairs`.
        unsafe { std::hint::assert_unchecked(index < INDICES) };
        index
    }

    #[inline(always)]
    pub(super) fn extra(self) -> u32 {
        self.extra.into()
    }

    #[inline(always)]
    pub(crate) fn class(self) -> Class {
        Class::BOTH[self.index() >> CLASS_SHIFT & 1]
    }

    #[inline(always)]
    pub(crate) fn symbol(self) -> u8 {
        self.index as u8
    }

    /// The blocks that it covers, if it is an EOBn.
    pub(super) fn eob_run_length(self) -> Option<u32> {
        let size = u32::from(self.symbol() >> 4);
        (self.class() == Class::Ac && self.symbol() & 15 == 0 && size < 15).then(|| 1 << size | self.extra())
    }
}
