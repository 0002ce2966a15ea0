//! The procedures of T.81 as its flow charts give them, one bit at a time.
//!
//! Every fast path must equal these. They use nothing of the library, so that the two cannot share a mistake.

pub mod bits;
pub mod build;
pub mod huffman;
pub mod image;
pub mod lossless;
pub mod progressive;
pub mod read;
pub mod sequential;
pub mod transform;
pub mod write;

/// Why the reference refuses its input.
pub type Fault = &'static str;

/// Returns the fault unless the condition holds.
fn require(condition: bool, fault: Fault) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(fault) }
}

/// The second bytes of the markers in Table B.1.
pub mod marker {
    pub const TEM: u8 = 0x01;
    pub const SOF0: u8 = 0xC0;
    pub const SOF1: u8 = 0xC1;
    pub const SOF2: u8 = 0xC2;
    pub const SOF3: u8 = 0xC3;
    pub const DHT: u8 = 0xC4;
    pub const DAC: u8 = 0xCC;
    pub const RST0: u8 = 0xD0;
    pub const RST7: u8 = 0xD7;
    pub const SOI: u8 = 0xD8;
    pub const EOI: u8 = 0xD9;
    pub const SOS: u8 = 0xDA;
    pub const DQT: u8 = 0xDB;
    pub const DNL: u8 = 0xDC;
    pub const DRI: u8 = 0xDD;
    pub const APP0: u8 = 0xE0;
    pub const APP15: u8 = 0xEF;
    pub const COM: u8 = 0xFE;
}
