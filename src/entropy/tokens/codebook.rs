//! From tokens to strings of bits.

use std::ops::Range;

use super::token::{INDICES, MAX_RAW_BITS, MAX_SHARED_CORRECTIONS, Token};
use crate::base::memory::Zeroable;
use crate::entropy::bits::stuffing::Pending;
use crate::table::symbol::Alphabet;
use crate::table::{Class, Table};

/// This many tokens nearly always fit one store.
pub(crate) const TOKENS_PER_STORE: usize = 4;
/// A code has at most 16 bits, and so have the extra bits.
pub(crate) const MAX_BYTES_PER_TOKEN: usize = 4;
/// The most bits that one store takes, with the seven or fewer that waited for a whole byte.
const BITS_PER_STORE: usize = 63;
/// As a length, it is more than a store takes; so the test for a long group finds it too.
const NO_CODE: u8 = BITS_PER_STORE as u8 + 1;

/// For each token's index, its code with room for the extra bits, and the length of both.
pub(crate) struct Codebook {
    codes: [u32; INDICES],
    lengths: [u8; INDICES],
}

// SAFETY: arrays of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for Codebook {}

impl Codebook {
    /// Leaves only the bits without a code. A zeroed codebook needs it before use.
    pub(crate) fn reset(&mut self) {
        self.codes.fill(0);
        self.lengths.fill(NO_CODE);
        for count in 0..=MAX_RAW_BITS {
            self.lengths[Token::raw(count, 0).index()] = count as u8;
        }
    }

    /// Symbols outside the alphabet get no code, even if the table has one.
    pub(crate) fn add(&mut self, component: usize, class: Class, table: &Table, alphabet: Alphabet) {
        match alphabet {
            // The largest tables get a loop that knows their alphabet. For a small picture, this work counts.
            Alphabet::Ac { max_size } => self.add_codes(component, Class::Ac, table, Alphabet::Ac { max_size }),
            _ => self.add_codes(component, class, table, alphabet),
        }
    }

    #[inline(always)]
    fn add_codes(&mut self, component: usize, class: Class, table: &Table, alphabet: Alphabet) {
        for &symbol in table.huffval() {
            if let (Some(code), Some(meaning)) = (table.code(symbol), alphabet.meaning(symbol)) {
                let index = Token::new(component as u16, class, symbol.into(), 0).index();
                self.codes[index] = u32::from(code.bits) << meaning.extra_bits;
                self.lengths[index] = code.length + meaning.extra_bits;
            }
        }
    }

    /// Gives a refinement's tokens their codes, whatever correction bits they carry.
    pub(crate) fn add_corrections(&mut self) {
        for plain in (0..16).map(|run| Token::new(0, Class::Ac, run << 4 | 1, 0).index()) {
            for count in 1..=MAX_SHARED_CORRECTIONS as usize {
                self.codes[plain + count] = self.codes[plain] << count;
                self.lengths[plain + count] = self.lengths[plain] + count as u8;
            }
        }
    }

    #[inline(always)]
    fn bits(&self, token: Token) -> Bits {
        Bits { value: (self.codes[token.index()] | token.extra()).into(), length: self.lengths[token.index()].into() }
    }

    /// Writes the `pending` bits and the tokens', and returns how many those are; or the index of a token without a
    /// code.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn write(&self, tokens: &[Token], pending: Pending, out: &mut [u8]) -> Result<usize, usize> {
        assert!(out.len() >= MAX_BYTES_PER_TOKEN * tokens.len() + size_of::<u64>());
        let waiting = Bits { value: pending.at_low_end(), length: pending.count() as usize };
        let mut writer = BitWriter { next: out.as_mut_ptr(), waiting };
        // SAFETY: `out` has eight bytes.
        unsafe { writer.put(Bits { value: 0, length: 0 }) };
        let Range { start: mut next, end } = tokens.as_ptr_range();
        // Addresses leave more registers to the loop than slices would, and it needs them all.
        let groups_end = end.addr().saturating_sub(size_of::<[Token; TOKENS_PER_STORE - 1]>());
        // SAFETY: only tokens before `end` are read. `out` has room for the bits of all, and for one more store.
        unsafe {
            loop {
                while next.addr() < groups_end {
                    let mut bits = self.bits(*next);
                    for later in 1..TOKENS_PER_STORE {
                        bits = bits.then(self.bits(*next.add(later)));
                    }
                    if !writer.put(bits) {
                        break;
                    }
                    next = next.add(TOKENS_PER_STORE);
                }
                if next == end {
                    let bytes = writer.next.offset_from_unsigned(out.as_ptr());
                    debug_assert!(bytes + size_of::<u64>() <= out.len());
                    return Ok(8 * bytes + writer.waiting.length);
                }
                if !writer.put(self.bits(*next)) {
                    return Err(next.offset_from_unsigned(tokens.as_ptr()));
                }
                next = next.add(1);
            }
        }
    }
}

/// The last `length` bits of `value`.
#[derive(Clone, Copy)]
struct Bits {
    value: u64,
    length: usize,
}

impl Bits {
    /// `later` has no other bits than its own.
    #[inline(always)]
    fn then(self, later: Self) -> Self {
        Self { value: self.value.wrapping_shl(later.length as u32) | later.value, length: self.length + later.length }
    }
}

struct BitWriter {
    /// The first byte that is not whole.
    next: *mut u8,
    /// The seven or fewer bits of that byte.
    waiting: Bits,
}

impl BitWriter {
    /// Says whether the bits fitted one store. If not, it has taken none of them, and the next call overwrites what it
    /// stored. It always stores eight bytes from the unfinished one on, which saves a branch on whether any is full.
    ///
    /// # Safety
    /// Those eight bytes must be writable.
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn put(&mut self, bits: Bits) -> bool {
        let all = self.waiting.then(bits);
        let at_top = all.value.wrapping_shl((all.length as u32).wrapping_neg());
        // SAFETY: the caller vouches for it.
        unsafe { self.next.cast::<[u8; 8]>().write(at_top.to_be_bytes()) };
        if all.length > BITS_PER_STORE {
            return false;
        }
        (self.next, self.waiting) = (self.next.wrapping_add(all.length / 8), Bits { length: all.length % 8, ..all });
        true
    }
}
