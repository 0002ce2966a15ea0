//! Byte stuffing (T.81 F.1.2.3), for whole strings of bits.

use crate::base::block::set_bits;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::Kernels;
use crate::syntax::marker::RST0;

const STRIDE: usize = 64;

/// The bits that do not yet fill a byte.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pending {
    /// They lie at its top, above zeros.
    byte: u8,
    count: u32,
}

impl Pending {
    pub(crate) const NONE: Self = Self { byte: 0, count: 0 };

    #[inline(always)]
    pub(crate) fn count(self) -> u32 {
        self.count % 8
    }

    #[inline(always)]
    pub(crate) fn at_low_end(self) -> u64 {
        u64::from(self.byte) >> (8 - self.count)
    }
}

/// Joins strings of bits, of any length, into the bytes of a scan.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stuffer {
    pending: Pending,
    next_restart: u8,
}

/// The bytes that [`Stuffer::append`] may use after a string's last whole byte.
pub(crate) const SLACK: usize = 2 * STRIDE;

impl Stuffer {
    /// Appends the first `bits` of `string`, which it overwrites.
    #[inline(always)]
    pub(crate) fn append(
        &mut self,
        kernels: impl Kernels,
        string: &mut [u8],
        bits: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Pending { byte, count } = self.pending;
        let total = bits + count as usize;
        if count != 0 {
            let mut carry = u64::from(byte) << 56;
            for word in &mut string.as_chunks_mut::<8>().0[..=total / 64] {
                let own = u64::from_be_bytes(*word);
                *word = (carry | own >> count).to_be_bytes();
                carry = own << (64 - count);
            }
        }
        self.append_aligned(kernels, string, total, out)
    }

    #[inline(always)]
    pub(crate) fn pending(&self) -> Pending {
        self.pending
    }

    /// Appends the first `bits` of a string that starts with the [`pending`](Self::pending) ones.
    #[inline(always)]
    pub(crate) fn append_aligned(
        &mut self,
        kernels: impl Kernels,
        string: &[u8],
        bits: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let count = (bits % 8) as u32;
        self.pending = Pending { byte: string[bits / 8] & !(0xFF >> count), count };
        stuff(kernels, string, bits / 8, out)
    }

    /// Fills the last byte with 1 bits.
    pub(crate) fn pad(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let Pending { byte, count } = std::mem::take(&mut self.pending);
        let byte = byte | 0xFF >> count;
        let length = if count == 0 { 0 } else { 1 + usize::from(byte == 0xFF) };
        memory::append(out, &[byte, 0][..length])
    }

    pub(crate) fn restart(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.pad(out)?;
        let code = RST0 + self.next_restart;
        self.next_restart = (self.next_restart + 1) % 8;
        memory::append(out, &[0xFF, code])
    }
}

/// Appends the first `length` bytes. Whole strides are copied, and what is too much is taken back.
#[inline(always)]
fn stuff(kernels: impl Kernels, string: &[u8], length: usize, out: &mut Vec<u8>) -> Result<()> {
    let stride_at = |offset: usize| string[offset..].first_chunk::<STRIDE>().expect("a string has slack");
    let mut start = 0;
    while start < length {
        // A stride of FF bytes becomes two, and the last copy may reach one further.
        if out.capacity() - out.len() < 3 * STRIDE {
            memory::reserve(out, 3 * STRIDE)?;
        }
        let wanted = (length - start).min(STRIDE);
        let mut done = 0;
        for ff in set_bits(kernels.ff_mask(stride_at(start)) & (u64::MAX >> (STRIDE - wanted))) {
            let end = out.len() + ff + 1 - done;
            out.extend_from_slice(stride_at(start + done));
            out.truncate(end);
            out.push(0);
            done = ff + 1;
        }
        let end = out.len() + wanted - done;
        out.extend_from_slice(stride_at(start + done));
        out.truncate(end);
        start += STRIDE;
    }
    Ok(())
}
