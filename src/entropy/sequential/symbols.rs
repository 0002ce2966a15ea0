//! The symbols that the lanes list, and the zigzag index `k` by which every decoder goes through a block.
//!
//! ```text
//!  byte     0       1     2   3
//!       | length |  k  |  value  |
//! ```
//!
//! With the standard luminance tables, a block with the DC difference 3, the value -1 at k = 2, and nothing else is
//! coded as `011 11`, `1100 0`, `1010`. The EOB fits the same table entry as the value before it, so the list is:
//!
//! ```text
//!       |   5    | 0       |   3    |
//!       |   9    | 2, EOB  |  -1    |
//! ```

use std::mem::offset_of;
use std::ops::Range;

use crate::base::block::Order;
use crate::table::Class;
use crate::table::decode::{ENDS_BLOCK, ESCAPE, Entry};

/// The zigzag index k after a step, together with what else that step has done. A table entry's increment leads from
/// one to the next by a plain addition. The bias puts every end of a block, and nothing else that is valid, at 128 or
/// above:
///
/// | Number | Meaning |
/// |---|---|
/// | 1 to 63 | The first half of a long code has been read, after k = 0 to 62. Only lanes take such a step. |
/// | 64 | Before the block's DC difference |
/// | 65 to 128 | The value is at k = 0 to 63 |
/// | 161 to 223 | The value is at k = 0 to 62, and an EOB follows |
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct BiasedK(pub(super) u32);

impl BiasedK {
    pub(super) const BEFORE_BLOCK: Self = Self(64);
    pub(super) const DC: Self = Self(65);
    pub(super) const LAST: Self = Self(Self::DC.0 + 63);
    pub(super) const WITH_EOB: Range<u32> = Self::DC.0 + ENDS_BLOCK as u32..Self::LAST.0 + ENDS_BLOCK as u32;
    pub(super) const IN_LONG_CODE: Range<u32> =
        Self::DC.0 - ESCAPE.unsigned_abs() as u32..Self::LAST.0 - ESCAPE.unsigned_abs() as u32;

    #[inline(always)]
    pub(super) fn after(self, increment: i32) -> Self {
        Self(self.0.wrapping_add_signed(increment))
    }

    /// Whether an entry that leads here gives a whole, true symbol. It does not if its run leaves the block, or if it
    /// sees an EOB after k = 63, where the next block starts instead.
    #[inline(always)]
    pub(super) fn has_value(self) -> bool {
        (Self::DC.0..=Self::LAST.0).contains(&self.0) || Self::WITH_EOB.contains(&self.0)
    }

    /// As [`after`](Self::after) for a step that is known to be one symbol. `None` if its run leaves the block.
    #[inline(always)]
    pub(super) fn after_one_symbol(self, increment: i32) -> Option<Self> {
        match self.after(increment) {
            // An EOB of its own puts a zero at the next k, which may be the last.
            Self(number) if number == Self::WITH_EOB.end => Some(Self::LAST),
            k => k.has_value().then_some(k),
        }
    }

    #[inline(always)]
    pub(super) fn ends_block(self) -> bool {
        self.0 >= Self::LAST.0
    }

    #[inline(always)]
    pub(super) fn class_of_next(self) -> Class {
        if self == Self::BEFORE_BLOCK { Class::Dc } else { Class::Ac }
    }
}

/// For each [`BiasedK`], the index of its value in a stored block. The first half of a long code has the value 0, and
/// puts that at the next k, where no other value is yet.
pub(super) struct ValueIndices([u8; 256]);

impl ValueIndices {
    pub(super) fn of(order: Order) -> &'static Self {
        static BOTH: [ValueIndices; 2] = [ValueIndices::new(Order::Natural), ValueIndices::new(Order::Zigzag)];
        &BOTH[order as usize]
    }

    const fn new(order: Order) -> Self {
        let (mut indices, index_of, mut k) = ([0; 256], order.indices(), 0);
        while k < 64 {
            indices[k] = index_of[k];
            indices[BiasedK::DC.0 as usize + k] = index_of[k];
            indices[BiasedK::WITH_EOB.start as usize + k] = index_of[k];
            k += 1;
        }
        Self(indices)
    }

    /// It is below 64.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn get(&self, k: BiasedK) -> usize {
        let index = usize::from(self.0[usize::from(k.0 as u8)]);
        // SAFETY: `new` enters only indices into a block.
        unsafe { std::hint::assert_unchecked(index < 64) };
        index
    }
}

/// One step of a lane, as the module's drawing shows it. That is mostly one of T.81's symbols, perhaps with the EOB
/// after it. It may also be half of a long code, or several AC symbols whose values are not wanted. The value is
/// little-endian on every CPU.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(4))]
pub(crate) struct Symbol {
    pub(super) length: u8,
    pub(super) k: u8,
    pub(super) value: [u8; 2],
}

// An entry has the same layout, so that a lane makes a symbol by adding to it.
const _: () = assert!(offset_of!(Entry, length) == offset_of!(Symbol, length));
const _: () = assert!(offset_of!(Entry, bias) == offset_of!(Symbol, value));

impl Symbol {
    /// The bit that says that a block ends, in a symbol taken as a number.
    pub(super) const END_FLAG: u32 = u32::from_ne_bytes([0, BiasedK::LAST.0 as u8, 0, 0]);

    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn as_numbers<const N: usize>(symbols: &[Self; N]) -> &[u32; N] {
        // SAFETY: both have four plain bytes and the same alignment.
        unsafe { &*std::ptr::from_ref(symbols).cast() }
    }

    #[inline(always)]
    pub(super) fn value_of_number(number: u32) -> i16 {
        let [.., low, high] = number.to_ne_bytes();
        i16::from_le_bytes([low, high])
    }

    #[inline(always)]
    pub(super) fn k(&self) -> BiasedK {
        BiasedK(self.k.into())
    }

    #[inline(always)]
    pub(super) fn value(&self) -> i16 {
        i16::from_le_bytes(self.value)
    }

    #[inline(always)]
    pub(super) fn ends_block(&self) -> bool {
        self.k().ends_block()
    }
}
