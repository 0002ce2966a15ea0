//! Unsigned numbers of any width, packed with the lowest bit first. One of whole bytes is so little-endian.

/// So that a field lies within eight bytes, wherever it starts.
pub(crate) const MAX_FIELD_BITS: u8 = 56;

/// The width of the narrowest field that holds `value`.
pub(crate) fn bits_for(value: u64) -> u8 {
    (u64::BITS - value.leading_zeros()) as u8
}

/// Reads unsigned fields of up to [`MAX_FIELD_BITS`]. Past the bytes it gives zeros.
pub(crate) struct FieldReader<'a> {
    bytes: &'a [u8],
    bit: u64,
}

impl<'a> FieldReader<'a> {
    pub(crate) fn new(bytes: &'a [u8], bit: u64) -> Self {
        Self { bytes, bit }
    }

    pub(crate) fn take(&mut self, width: u8) -> u64 {
        let rest = self.bytes.get((self.bit / 8) as usize..).unwrap_or_default();
        let bytewise = || rest.iter().rev().fold(0, |higher, &byte| higher << 8 | u64::from(byte));
        let value = rest.first_chunk().map_or_else(bytewise, |&word| u64::from_le_bytes(word)) >> (self.bit % 8);
        self.bit += u64::from(width);
        value & ((1 << width) - 1)
    }

    pub(crate) fn take_u64(&mut self) -> u64 {
        self.take(32) | self.take(32) << 32
    }
}

/// Writes what a [`FieldReader`] reads, into bytes whose room is reserved.
#[derive(Default)]
pub(crate) struct FieldWriter {
    pub(crate) bytes: Vec<u8>,
    pending: u64,
    /// Fewer than eight.
    pending_bits: u8,
}

impl FieldWriter {
    pub(crate) fn put(&mut self, value: u64, width: u8) {
        self.pending |= (value & ((1 << width) - 1)) << self.pending_bits;
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.bytes.push(self.pending as u8);
            (self.pending, self.pending_bits) = (self.pending >> 8, self.pending_bits - 8);
        }
    }

    pub(crate) fn fill_byte(&mut self) {
        self.put(0, (8 - self.pending_bits) % 8);
    }

    pub(crate) fn put_u64(&mut self, value: u64) {
        self.put(value, 32);
        self.put(value >> 32, 32);
    }
}
