//! Reading bits from stuffed bytes.

use super::fault::{Failure, Fault};
use crate::table::decode::{DecodeTable, ESCAPE, INDEX_BITS, Step, Undecodable};

/// The next bit to read: 8 times its byte's offset, plus the bits of that byte already read. It is never in a
/// stuffed 00.
pub(crate) type BitPosition = u64;

pub(crate) fn position_of(offset: usize) -> BitPosition {
    8 * offset as u64
}

pub(crate) fn offset_of(position: BitPosition) -> usize {
    (position / 8) as usize
}

/// The offset after the last byte that has been started, and after its stuffed 00.
pub(crate) fn offset_after(bytes: &[u8], position: BitPosition) -> usize {
    let offset = offset_of(position);
    if position.is_multiple_of(8) { offset } else { offset + 1 + usize::from(bytes[offset] == 0xFF) }
}

/// The bits that may be taken between two refills. The rest are still enough for the next table index, which so need
/// not wait for the refill.
pub(crate) const BITS_PER_REFILL: u32 = 56 - INDEX_BITS;

/// It stops at a marker or at the end, and gives zeros from there on; [`is_starved`](Self::is_starved) tells.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// The first byte that is not in the buffer.
    next: usize,
    /// A refill that ends below this takes no FF, and can load eight bytes.
    limit: usize,
    buffer: u64,
    /// The true bits at the top of the buffer. Negative once more were taken than there are.
    count: i32,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8], position: BitPosition) -> Self {
        let mut reader = Self { bytes, next: offset_of(position), limit: 0, buffer: 0, count: 0 }.refilled_bytewise();
        reader.skip((position % 8) as u32);
        reader
    }

    /// The coming bits, from the top down.
    #[inline(always)]
    pub(crate) fn buffer(&self) -> u64 {
        self.buffer
    }

    /// Brings the buffer to 56 bits or more.
    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        if !self.refill_by_word() {
            *self = self.refilled_bytewise();
        }
    }

    /// Does nothing, and returns false, near an FF or the end.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn refill_by_word(&mut self) -> bool {
        let end = self.next + ((63 - self.count) as u32 / 8) as usize;
        if end >= self.limit {
            return false;
        }
        debug_assert!(self.next + size_of::<u64>() <= self.bytes.len());
        // SAFETY: next <= end < limit <= len - 7.
        let word = unsafe { self.bytes.as_ptr().add(self.next).cast::<[u8; 8]>().read() };
        // The bits below the true ones come again, to the same bits of the buffer, with the next refill.
        self.buffer |= u64::from_be_bytes(word).wrapping_shr(self.count as u32);
        self.next = end;
        self.count |= 56;
        true
    }

    /// By value, so that the caller's reader can stay in registers.
    #[cold]
    #[inline(never)]
    fn refilled_bytewise(mut self) -> Self {
        self.buffer &= !(u64::MAX >> self.count.max(0));
        while self.count < 56 {
            let (byte, length) = match self.bytes[self.next..] {
                [0xFF, 0, ..] => (0xFF, 2),
                [] | [0xFF, ..] => return Self { limit: 0, ..self },
                [byte, ..] => (byte, 1),
            };
            self.buffer |= u64::from(byte) << (56 - self.count);
            self.count += 8;
            self.next += length;
        }
        self.limit =
            (self.next + bytes_before_ff(&self.bytes[self.next..]) + 1).min(self.bytes.len().saturating_sub(7));
        self
    }

    #[inline(always)]
    pub(crate) fn skip(&mut self, bits: u32) {
        self.buffer = self.buffer.wrapping_shl(bits);
        self.count -= bits as i32;
    }

    /// From none to [`BITS_PER_REFILL`], which stay at the top.
    #[inline(always)]
    pub(crate) fn take(&mut self, bits: u32) -> u64 {
        let taken = self.buffer & !u64::MAX.wrapping_shr(bits);
        self.skip(bits);
        taken
    }

    /// Refills, and decodes one symbol with a table that joins no EOB to it. The bits are left for the caller to skip.
    #[inline(always)]
    pub(crate) fn peek_symbol(&mut self, table: &DecodeTable) -> Result<Step, Fault> {
        let entry = table.entry(self.buffer);
        self.refill();
        if entry.increment != ESCAPE { Ok(entry.step(self.buffer)) } else { self.resolve(table) }
    }

    /// The same for a symbol of each of the first `N` tables, unless that takes anything slow.
    #[inline(always)]
    pub(crate) fn peek_symbols<const N: usize>(&mut self, tables: &[&DecodeTable]) -> Option<[Step; N]> {
        let mut ahead = self.buffer;
        if !self.refill_by_word() {
            return None;
        }
        let (mut steps, mut buffer, mut length) = ([Step { length: 0, increment: 0, value: 0 }; N], self.buffer, 0);
        for (step, table) in steps.iter_mut().zip(tables) {
            let entry = table.entry(ahead);
            if entry.increment == ESCAPE {
                return None;
            }
            *step = entry.step(buffer);
            buffer = buffer.wrapping_shl(step.length);
            (ahead, length) = (buffer, length + step.length);
        }
        (length <= BITS_PER_REFILL).then_some(steps)
    }

    /// Decodes one symbol the slow way, after a refill.
    #[inline(always)]
    pub(crate) fn resolve(&self, table: &DecodeTable) -> Result<Step, Fault> {
        resolve(table, self.buffer, self.count).map(|(length, increment, value)| Step {
            length: length.into(),
            increment: increment.into(),
            value,
        })
    }

    /// `fault`, unless the code that led to it was made of the zeros after the data.
    #[inline(always)]
    pub(crate) fn blame(&self, table: &DecodeTable, fault: Fault) -> Fault {
        if self.count < table.code_length(self.buffer).into() { Fault::Starved } else { fault }
    }

    #[inline(always)]
    pub(crate) fn is_starved(&self) -> bool {
        self.count < 0
    }

    #[inline(always)]
    pub(crate) fn position(self) -> BitPosition {
        let (unread, mut offset) = (self.count.max(0) as u32, self.next);
        for _ in 0..unread.div_ceil(8) {
            offset -= if self.bytes[..offset].ends_with(&[0xFF, 0]) { 2 } else { 1 };
        }
        position_of(offset) + u64::from(unread.wrapping_neg() % 8)
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn failure(self, fault: Fault, mcu: usize) -> Failure {
        match self.is_starved() || fault == Fault::Starved {
            true => Failure { fault: Fault::Starved, offset: self.next, mcu },
            false => Failure { fault, offset: offset_of(self.position()), mcu },
        }
    }
}

/// The result fits a register. A larger one would make the usual path pass its step through memory too.
#[cold]
#[inline(never)]
fn resolve(table: &DecodeTable, buffer: u64, true_bits: i32) -> Result<(u8, i8, i16), Fault> {
    table.resolve(buffer).map(|step| (step.length as u8, step.increment as i8, step.value)).map_err(|why| match why {
        // Less than a byte before a marker is padding.
        Undecodable::NoSuchCode if true_bits < 8 => Fault::Starved,
        Undecodable::NoSuchCode => Fault::NoSuchCode,
        Undecodable::CannotOccur { length, .. } if true_bits < length.into() => Fault::Starved,
        Undecodable::CannotOccur { symbol, .. } => Fault::SymbolCannotOccur(symbol),
    })
}

/// At most the bytes before the first FF. It looks only so far, as the reader may soon be moved.
pub(crate) fn bytes_before_ff(bytes: &[u8]) -> usize {
    const LOW_BITS: u64 = u64::from_le_bytes([1; 8]);
    const MAX_WORDS_AHEAD: usize = 48;
    let mut clean = 0;
    for word in bytes.as_chunks::<8>().0.iter().take(MAX_WORDS_AHEAD) {
        let word = u64::from_le_bytes(*word);
        // Adding one to the low seven bits of a byte reaches its top bit only if all were set.
        let found = ((word & (LOW_BITS * 0x7F)) + LOW_BITS) & word & (LOW_BITS * 0x80);
        if found != 0 {
            return clean + found.trailing_zeros() as usize / 8;
        }
        clean += 8;
    }
    clean
}
