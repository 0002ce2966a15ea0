//! From tokens to strings of bits.

use super::{INDICES, MAX_RAW_BITS, MAX_SHARED_CORRECTIONS, Token};
use crate::table::symbol::Alphabet;
use crate::table::{Class, Table};

/// As a length, it is more than any group of tokens may have; so the test for a long group finds it too.
const NO_CODE: u8 = 64;
/// The bits that can be added to the seven or fewer that wait for a whole byte.
const BITS_PER_STORE: u32 = 56;

/// For each token's index, its code with room for the extra bits, and the length of both.
pub(crate) struct Codebook {
    codes: [u32; INDICES],
    lengths: [u8; INDICES],
}

impl Codebook {
    /// It has only the bits without a code.
    pub(crate) fn new() -> Self {
        let mut book = Self { codes: [0; INDICES], lengths: [NO_CODE; INDICES] };
        for count in 0..=MAX_RAW_BITS {
            book.lengths[Token::raw(count, 0).index()] = count as u8;
        }
        book
    }

    /// Symbols outside the alphabet get no code, even if the table has one.
    pub(crate) fn add(&mut self, member: usize, class: Class, table: &Table, alphabet: Alphabet) {
        for &symbol in table.huffval() {
            if let (Some(code), Some(meaning)) = (table.code(symbol), alphabet.meaning(symbol)) {
                let index = Token::new(member as u16, class, symbol.into(), 0).index();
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
    fn bits(&self, token: Token) -> (u64, u32) {
        ((self.codes[token.index()] | token.extra()).into(), self.lengths[token.index()].into())
    }

    /// Writes the tokens' bits, and returns how many; or the index of a token without a code.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn write(&self, tokens: &[Token], out: &mut [u8]) -> Result<usize, usize> {
        assert!(out.len() >= 4 * tokens.len() + 8);
        let (mut writer, mut rest) = (BitWriter { out, bits: 0, length: 0 }, tokens);
        while !rest.is_empty() {
            // Four tokens nearly always fit one store.
            while let Some((group, later)) = rest.split_first_chunk::<4>() {
                let (mut bits, mut length) = self.bits(group[0]);
                for &token in &group[1..] {
                    let (more, more_length) = self.bits(token);
                    (bits, length) = (bits.wrapping_shl(more_length) | more, length + more_length);
                }
                if length > BITS_PER_STORE {
                    break;
                }
                // SAFETY: a token with a code has at most 32 bits, and `out` has room for those of all.
                unsafe { writer.put(bits, length) };
                rest = later;
            }
            if let Some((&token, later)) = rest.split_first() {
                let (bits, length @ ..=BITS_PER_STORE) = self.bits(token) else {
                    return Err(tokens.len() - rest.len());
                };
                // SAFETY: as above.
                unsafe { writer.put(bits, length) };
                rest = later;
            }
        }
        Ok(writer.length)
    }
}

struct BitWriter<'a> {
    out: &'a mut [u8],
    /// The last bits written, at the low end.
    bits: u64,
    /// Of all that was written, in bits.
    length: usize,
}

impl BitWriter<'_> {
    /// Always stores eight bytes from the unfinished one on, which saves a branch on whether any is full.
    ///
    /// # Safety
    /// `out` must have those eight bytes.
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn put(&mut self, bits: u64, length: u32) {
        self.bits = self.bits.wrapping_shl(length) | bits;
        let at_top = self.bits.wrapping_shl((self.length as u32 % 8 + length).wrapping_neg());
        // SAFETY: the caller vouches for it.
        unsafe { self.out.as_mut_ptr().add(self.length / 8).cast::<[u8; 8]>().write(at_top.to_be_bytes()) };
        self.length += length as usize;
    }
}
