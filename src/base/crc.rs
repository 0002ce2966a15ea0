//! The CRC-32 of zlib and PNG.

/// With the lowest power in the highest bit.
const POLYNOMIAL: u32 = 0xEDB8_8320;

/// `REMAINDERS[n][byte]` is that of `byte` followed by `n` zero bytes, so that one step can take eight bytes.
static REMAINDERS: [[u32; 256]; 8] = {
    let (mut remainders, mut byte) = ([[0; 256]; 8], 0);
    while byte < 256 {
        let (mut remainder, mut bit) = (byte as u32, 0);
        while bit < 64 {
            remainder = (remainder >> 1) ^ if remainder & 1 == 1 { POLYNOMIAL } else { 0 };
            remainders[bit / 8][byte] = remainder;
            bit += 1;
        }
        byte += 1;
    }
    remainders
};

/// Goes on from `crc`, which is that of the bytes before these; 0 if there are none.
pub(crate) fn crc32(crc: u32, bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks();
    let crc = words.iter().fold(!crc, |crc, &word| {
        let last_first = (u64::from_le_bytes(word) ^ u64::from(crc)).to_be_bytes();
        REMAINDERS.iter().zip(last_first).fold(0, |sum, (table, byte)| sum ^ table[usize::from(byte)])
    });
    !rest.iter().fold(crc, |crc, &byte| (crc >> 8) ^ REMAINDERS[0][usize::from(crc as u8 ^ byte)])
}

#[test]
fn the_check_value_is_the_published_one() {
    assert_eq!(crc32(0, b"123456789"), 0xCBF4_3926);
    assert_eq!(crc32(crc32(0, b"1234"), b"56789"), 0xCBF4_3926);
}
