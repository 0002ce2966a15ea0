//! For any bytes at all, what the library's answer must be. The tests and the fuzz targets both judge by these.

pub mod optimize;
pub mod push;
pub mod read;
pub mod scan_calls;
pub mod tables;

use super::support::rng::Rng;

/// Larger frames are refused, so that a changed size field does not make one input take seconds.
const MAX_PIXELS: usize = 1 << 16;

/// One fuzz target.
pub struct Target {
    pub name: &'static str,
    /// Panics if the library is wrong about the bytes. Options and cuts are drawn from the generator.
    pub check: fn(&mut Rng, &[u8]),
    /// Makes sound bytes for a `check` that gets a generator in the same state.
    pub example: fn(&mut Rng) -> Vec<u8>,
}

pub const TARGETS: [Target; 5] = [read::TARGET, push::TARGET, scan_calls::TARGET, tables::TARGET, optimize::TARGET];

impl Target {
    /// An input is two bytes that seed the generator, and then the bytes to judge.
    pub fn run(&self, input: &[u8]) {
        if let Some((seed, bytes)) = input.split_first_chunk() {
            (self.check)(&mut Rng(u16::from_be_bytes(*seed).into()), bytes);
        }
    }

    pub fn input(&self, seed: u16) -> Vec<u8> {
        [&seed.to_be_bytes()[..], &(self.example)(&mut Rng(seed.into()))].concat()
    }
}
