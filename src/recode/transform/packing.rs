//! A row of blocks in about a fifth of its size, turned as it is packed.
//!
//! A block keeps the low bytes of its coefficients in zigzag order, up to the last diagonal that is not zero. The few
//! blocks with larger values also keep high bytes in the same way. So no step depends on single coefficients, and all
//! of it becomes vector code.

use super::options::Steps;
use crate::base::block::{Block, Order};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::{Kernels, prefetch};

/// The zigzag position at which each diagonal of a block starts, and the end of the last.
const DIAGONAL_STARTS: [usize; 16] = [0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64];
/// The 64 bytes of a block, and room for a word that starts at the last of them.
const PADDED: usize = 72;

/// By the leading zeros of a mask of zigzag positions: the end of the diagonal that its last position lies in.
const LENGTHS: [u8; 65] = {
    let (mut lengths, mut count, mut diagonal) = ([0; 65], 1, 0);
    while count <= 64 {
        diagonal += (count > DIAGONAL_STARTS[diagonal]) as usize;
        lengths[64 - count] = DIAGONAL_STARTS[diagonal] as u8;
        count += 1;
    }
    lengths
};

/// The 64 bytes from `64 - n` on are a mask for the first `n`.
const PREFIX_MASKS: [[u8; 64]; 2] = [[0xFF; 64], [0; 64]];

#[derive(Clone, Copy, Default)]
struct Header {
    /// A row has at most 8,192 blocks of 128 bytes.
    offset: u32,
    dc: i16,
    low_bytes: u8,
    high_bytes: u8,
}

#[derive(Default)]
pub(super) struct PackedRow {
    headers: Vec<Header>,
    /// With 64 to spare at the end, so that a whole block can be loaded from any offset.
    bytes: Vec<u8>,
}

pub(super) struct Packer {
    /// By zigzag position in the old block. Mirroring an axis negates its odd frequencies.
    signs: Block,
    transposes: bool,
    scratch: Vec<u8>,
}

impl Packer {
    pub(super) fn new(steps: Steps) -> Self {
        let [across, down] = steps.arrange(steps.mirrors);
        let is_negated = |index: u8| (across && index % 2 == 1) != (down && index / 8 % 2 == 1);
        let signs = Order::Natural.indices().map(|index| if is_negated(index) { -1 } else { 1 });
        Self { signs, transposes: steps.transposes, scratch: Vec::new() }
    }

    /// The blocks are in zigzag order.
    #[inline(always)]
    pub(super) fn pack(&mut self, kernels: impl Kernels, blocks: &[Block]) -> Result<PackedRow> {
        let (mut row, mut end) = (PackedRow::default(), 0);
        memory::refill(&mut row.headers, blocks.len(), Header::default())?;
        let scratch = memory::at_least(&mut self.scratch, size_of_val(blocks) + PADDED, || 0)?;
        for (header, block) in row.headers.iter_mut().zip(blocks) {
            let length = |bits: u16| {
                LENGTHS[(kernels.mask_where(block, Order::Zigzag.map(), bits) & !1).leading_zeros() as usize]
            };
            *header = Header {
                offset: end as u32,
                dc: block[0],
                low_bytes: length(u16::MAX),
                high_bytes: length(u16::MAX << 7),
            };
            let mut bytes = [0; PADDED];
            for ((byte, value), sign) in bytes.iter_mut().zip(block).zip(&self.signs) {
                *byte = value.wrapping_mul(*sign) as u8;
            }
            put(&bytes, self.transposes, &mut scratch[end..]);
            end += usize::from(header.low_bytes);
            if header.high_bytes != 0 {
                // The low byte counts as signed, so that small values need no high one.
                for ((byte, value), sign) in bytes.iter_mut().zip(block).zip(&self.signs) {
                    *byte = (value.wrapping_mul(*sign).wrapping_add(128) >> 8) as u8;
                }
                put(&bytes, self.transposes, &mut scratch[end..]);
                end += usize::from(header.high_bytes);
            }
        }
        memory::append(&mut row.bytes, &scratch[..end + 64])?;
        Ok(row)
    }
}

/// Transposing a block reverses each diagonal of its zigzag. Each is moved as one word, whose surplus the next
/// overwrites.
#[inline(always)]
fn put(bytes: &[u8; PADDED], transposes: bool, out: &mut [u8]) {
    let out = &mut out[..PADDED];
    if !transposes {
        return out[..64].copy_from_slice(&bytes[..64]);
    }
    for diagonal in 0..DIAGONAL_STARTS.len() - 1 {
        let (start, end) = (DIAGONAL_STARTS[diagonal], DIAGONAL_STARTS[diagonal + 1]);
        let word = u64::from_be_bytes(bytes[start..start + 8].try_into().expect("eight bytes"));
        out[start..start + 8].copy_from_slice(&(word >> (64 - 8 * (end - start))).to_le_bytes());
    }
}

impl PackedRow {
    pub(super) fn len(&self) -> usize {
        self.headers.len()
    }

    pub(super) fn dc(&self, column: usize) -> i16 {
        self.headers[column].dc
    }

    /// Fetches what lies some blocks after `column`, or before it. A transposition takes one block of each row in turn,
    /// which are more streams than a CPU follows by itself.
    #[inline(always)]
    pub(super) fn prefetch(&self, column: usize, goes_left: bool) {
        let ahead = if goes_left { -128 } else { 64 };
        prefetch(self.headers.as_ptr().wrapping_add(column).wrapping_byte_offset(ahead).cast());
        prefetch(self.bytes.as_ptr().wrapping_add(self.headers[column].offset as usize).wrapping_offset(ahead).cast());
    }

    #[inline(always)]
    pub(super) fn unpack(&self, column: usize, block: &mut Block) {
        let Header { offset, dc, low_bytes, high_bytes } = self.headers[column];
        let mut values = [0; 64];
        for (value, byte) in values.iter_mut().zip(self.prefix(offset as usize, low_bytes)) {
            *value = i16::from(byte as i8);
        }
        if high_bytes != 0 {
            for (value, byte) in
                values.iter_mut().zip(self.prefix(offset as usize + usize::from(low_bytes), high_bytes))
            {
                *value = value.wrapping_add(i16::from(byte) << 8);
            }
        }
        *block = values;
        block[0] = dc;
    }

    /// `count` bytes from `offset` on, and then zeros.
    #[inline(always)]
    fn prefix(&self, offset: usize, count: u8) -> [u8; 64] {
        let (bytes, mask) =
            (&self.bytes[offset..][..64], &PREFIX_MASKS.as_flattened()[64 - usize::from(count)..][..64]);
        let mut prefix = [0; 64];
        for index in 0..64 {
            prefix[index] = bytes[index] & mask[index];
        }
        prefix
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::simd::Portable;

    #[test]
    fn a_block_takes_8_to_136_bytes_and_keeps_any_value() {
        let extremes: Block =
            std::array::from_fn(|position| [i16::MAX, i16::MIN, 128, -128, 127, -129, -1][position % 7]);
        for (block, size) in [([0; 64], 8), ([-127; 64], 72), (extremes, 136)] {
            let mut packer = Packer::new(Steps { transposes: false, mirrors: [false; 2] });
            let (row, mut unpacked) = (packer.pack(Portable, &[block; 100]).unwrap(), [1; 64]);
            row.unpack(99, &mut unpacked);
            assert_eq!(
                (unpacked, size_of::<Header>() * row.headers.capacity() + row.bytes.capacity()),
                (block, 100 * size + 64)
            );
        }
    }
}
