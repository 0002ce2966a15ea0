//! Seeded pictures that reach every size of value that their precision allows.

use fastrand::Rng;
use jpeghuff::{Block, Color, Component, Frame, Picture, Process};

/// The sampling factors of each component.
pub type SamplingFactors = &'static [(u8, u8)];

pub const YCBCR_420: SamplingFactors = &[(2, 2), (1, 1), (1, 1)];

pub fn frame(rng: &mut Rng, precision: u8, process: Process, sampling: SamplingFactors) -> Frame {
    let largest_quantizer = if precision == 12 { 4000 } else { 255 };
    let components: Vec<Component> = (1..)
        .zip(sampling)
        .map(|(id, &(h, v))| Component::new(id, h, v, std::array::from_fn(|_| rng.u16(1..=largest_quantizer))))
        .collect();
    let color = [Color::Gray, Color::Unknown, Color::YCbCr, Color::Cmyk][sampling.len() - 1];
    // Odd, so never a whole number of MCUs. A lossless MCU is small, and there are thousands of lossless cases.
    let (width, height) = if process == Process::Lossless { (75, 11) } else { (75, 53) };
    Frame::new(width, height, precision, process, color, &components).unwrap()
}

pub fn dct(seed: u64, precision: u8, process: Process, sampling: SamplingFactors) -> Picture {
    let rng = &mut Rng::with_seed(seed);
    let mut picture = Picture::new(frame(rng, precision, process, sampling)).unwrap();
    for c in 0..sampling.len() {
        picture.blocks_mut(c).fill_with(|| block(rng, precision));
    }
    picture
}

/// From empty to full, so that EOB runs, ZRL and blocks without an EOB all occur.
fn block(rng: &mut Rng, precision: u8) -> Block {
    let filled = rng.choice([0, 0, 2, 16, 64]).unwrap();
    std::array::from_fn(|k| {
        let largest = (1 << rng.u8(1..=precision + 2)) - 1;
        let value = rng.i16(-largest..=largest);
        if k == 0 || rng.u8(..64) < filled { value } else { 0 }
    })
}

/// Noise of every amplitude, with jumps between the ends and the middle of the range.
pub fn samples(rng: &mut Rng, precision: u8, count: usize) -> Vec<u16> {
    let largest = u16::MAX >> (16 - precision);
    let sample = |_| match rng.u8(..8) {
        0 => 0,
        1 => largest,
        2 => largest / 2 + 1,
        _ => rng.u16(..=largest) >> rng.u8(..precision),
    };
    (0..count).map(sample).collect()
}
