//! The bits of a band, between its tokens and the bytes of its scans.

use super::codebook::{Codebook, MAX_BYTES_PER_TOKEN};
use super::list::TokenList;
use super::token::Token;
use crate::base::error::{Error, Result};
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, with_kernels, with_narrow_kernels};
use crate::entropy::bits::stuffing::{Pending, SLACK, Stuffer};
use crate::table::Class;
use crate::table::symbol::Alphabet;

/// A token that has no code.
pub(crate) struct Uncoded {
    pub(crate) part: usize,
    pub(crate) token: Token,
    /// Counted from the part's first; it holds where each data unit starts with a DC token.
    pub(crate) data_unit: usize,
}

impl Uncoded {
    /// `through` has a part's tokens up to the one without a code.
    pub(crate) fn last_of(through: &[Token], part: usize) -> Self {
        let started = through.iter().filter(|token| token.class() == Class::Dc).count();
        Self { part, token: through[through.len() - 1], data_unit: started.saturating_sub(1) }
    }

    pub(crate) fn to_error(&self, alphabet: Alphabet, unit: std::fmt::Arguments<'_>) -> Error {
        let (class, symbol) = (self.token.class(), self.token.symbol());
        Error::unencodable(match (alphabet.meaning(symbol), class) {
            (Some(_), _) => {
                format!("the {} table has no code for symbol 0x{symbol:02X}, which {unit} needs", class.name())
            }
            (None, Class::Dc) => format!("the DC difference of {unit} is out of range for the precision"),
            (None, Class::Ac) => format!("an AC coefficient of {unit} is out of range for the precision"),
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
heap_size!(BitStrings: bytes, [strings]);

impl BitStrings {
    /// `codebooks` has one for each part.
    pub(crate) fn write(&mut self, cpu: Cpu, list: &TokenList, codebooks: &[Codebook]) -> Result<Option<Uncoded>> {
        // The stuffer shifts a string in whole words.
        const SPARE: usize = 16;
        self.strings.clear();
        memory::reserve(&mut self.strings, list.interval_count())?;
        let bytes = memory::at_least(
            &mut self.bytes,
            MAX_BYTES_PER_TOKEN * list.len() + SPARE * list.interval_count() + SLACK,
            || 0,
        )?;
        let mut start = 0;
        for (number, (part, codebook)) in list.parts().iter().zip(codebooks).enumerate() {
            for (interval, tokens) in list.intervals(part).enumerate() {
                let bits = match with_narrow_kernels!(cpu, pack_codes, |_kernels| codebook.write(
                    list.tokens(tokens.clone()),
                    Pending::NONE,
                    &mut bytes[start..]
                )) {
                    Ok(bits) => bits,
                    Err(index) => {
                        return Ok(Some(Uncoded::last_of(
                            list.tokens(part.tokens.start..tokens.start + index + 1),
                            number,
                        )));
                    }
                };
                self.strings.push(BitString { part: number, follows_restart: interval != 0, start, bits });
                start += bits / 8 + SPARE;
            }
        }
        Ok(None)
    }

    /// Does the work of [`write`](Self::write) and [`append_to`](Self::append_to) for a list that has no parts, and
    /// whose scan has come as far as its first token. The bits then need no shift, and a short list costs little.
    #[inline(always)]
    pub(crate) fn write_through(
        &mut self,
        cpu: Cpu,
        list: &TokenList,
        codebook: &Codebook,
        stuffer: &mut Stuffer,
        out: &mut Vec<u8>,
    ) -> Result<Option<Uncoded>> {
        let string = memory::at_least(&mut self.bytes, MAX_BYTES_PER_TOKEN * list.len() + SLACK, || 0)?;
        with_narrow_kernels!(cpu, pack_and_stuff, |kernels| {
            let (mut start, mut restarts) = (0, list.restarts().iter().copied());
            loop {
                let restart = restarts.next();
                let end = restart.unwrap_or(list.len());
                match codebook.write(list.tokens(start..end), stuffer.pending(), string) {
                    Ok(bits) => stuffer.append_aligned(kernels, string, bits, out)?,
                    Err(index) => return Ok(Some(Uncoded::last_of(list.tokens(0..start + index + 1), 0))),
                }
                if restart.is_none() {
                    return Ok(None);
                }
                stuffer.restart(out)?;
                start = end;
            }
        })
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
heap_size!(ScanBytes: bytes);
