//! From tokens to strings of bits.

use super::{INDICES, MAX_RAW_BITS, MAX_SHARED_CORRECTIONS, Token, TokenList};
use crate::bits::stuffing::{SLACK, Stuffer};
use crate::error::{Error, Result};
use crate::memory;
use crate::simd::{Cpu, with_kernels, with_narrow_kernels};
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
    fn write(&self, tokens: &[Token], out: &mut [u8]) -> std::result::Result<usize, usize> {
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

/// A token that has no code.
pub(crate) struct Uncoded {
    pub(crate) part: usize,
    pub(crate) token: Token,
    /// Counted from the part's first; it holds where each data unit starts with a DC token.
    pub(crate) data_unit: usize,
}

impl Uncoded {
    pub(crate) fn at(list: &TokenList, part: usize, index: usize) -> Self {
        let through = list.tokens(list.parts()[part].tokens.start..index + 1);
        let started = through.iter().filter(|token| token.class() == Class::Dc).count();
        Self { part, token: through[through.len() - 1], data_unit: started.saturating_sub(1) }
    }

    pub(crate) fn to_error(&self, alphabet: Alphabet, place: std::fmt::Arguments<'_>) -> Error {
        let (class, symbol) = (self.token.class(), self.token.symbol());
        Error::unencodable(match (alphabet.meaning(symbol), class) {
            (Some(_), _) => {
                format!("the {} table has no code for symbol 0x{symbol:02X}, which {place} needs", class.name())
            }
            (None, Class::Dc) => format!("the DC difference of {place} is out of range for the precision"),
            (None, Class::Ac) => format!("an AC coefficient of {place} is out of range for the precision"),
        })
    }
}

struct BitString {
    part: usize,
    follows_restart: bool,
    start: usize,
    bits: usize,
}

/// The bits of a token list, not yet stuffed: one string for each restart interval of each part. They can be made
/// before anyone knows at which bit of a byte they will start.
#[derive(Default)]
pub(crate) struct BitStrings {
    bytes: Vec<u8>,
    strings: Vec<BitString>,
}

impl BitStrings {
    /// `codebooks` has one for each part.
    pub(crate) fn write(&mut self, cpu: Cpu, list: &TokenList, codebooks: &[Codebook]) -> Result<Option<Uncoded>> {
        // The stuffer shifts a string in whole words.
        const SPARE: usize = 16;
        self.strings.clear();
        memory::reserve(&mut self.strings, list.interval_count())?;
        let bytes = memory::at_least(&mut self.bytes, 4 * list.len() + SPARE * list.interval_count() + SLACK, || 0)?;
        let mut start = 0;
        for (number, (part, codebook)) in list.parts().iter().zip(codebooks).enumerate() {
            for (interval, tokens) in list.intervals(part).enumerate() {
                let bits = match with_narrow_kernels!(cpu, pack_codes, |_kernels| codebook
                    .write(list.tokens(tokens.clone()), &mut bytes[start..]))
                {
                    Ok(bits) => bits,
                    Err(index) => return Ok(Some(Uncoded::at(list, number, tokens.start + index))),
                };
                self.strings.push(BitString { part: number, follows_restart: interval != 0, start, bits });
                start += bits / 8 + SPARE;
            }
        }
        Ok(None)
    }

    /// Appends each string to the scan of its part. This uses the strings up.
    pub(crate) fn append_to(&mut self, cpu: Cpu, scans: &mut [ScanBytes]) -> Result<()> {
        for string in &self.strings {
            let ScanBytes { stuffer, bytes } = &mut scans[string.part];
            if string.follows_restart {
                stuffer.restart(bytes)?;
            }
            with_kernels!(cpu, stuff, |kernels| stuffer.append(
                kernels,
                &mut self.bytes[string.start..],
                string.bits,
                bytes
            ))?;
        }
        Ok(())
    }
}

/// A scan as far as it is written.
#[derive(Default)]
pub(crate) struct ScanBytes {
    pub(crate) stuffer: Stuffer,
    pub(crate) bytes: Vec<u8>,
}
