//! For any bytes at all, what the library's answer must be. The tests and the fuzz targets both judge by these.

pub mod optimize;
pub mod push;
pub mod read;
pub mod regions;
pub mod scan_calls;
pub mod tables;

use super::reference::image::Process;
use super::reference::write::Style;
use super::support::generate::{Texture, YUV420, YUV422, blank, paint, usual_file};
use super::support::library::Setup;
use super::support::rng::Rng;

/// From this size on an input is *large*: lanes and threads then work on it in pieces of their ordinary size.
pub const LARGE_INPUT: usize = 16 << 10;

/// Larger frames are refused, so that a changed size field does not make a small input take seconds.
fn max_pixels(input: &[u8]) -> usize {
    (1 << 16).max(8 * input.len())
}

/// The paths to try on an input.
fn setups_for(rng: &mut Rng, input: &[u8]) -> Vec<Setup> {
    let mut setups = Setup::some(rng);
    if input.len() >= LARGE_INPUT {
        setups = vec![rng.pick(&setups)];
        (setups[0].tuning.tiny_pieces, setups[0].tuning.lanes, setups[0].threads) = (false, true, rng.within(1..=3));
    }
    setups
}

/// A file with enough bytes for more than one chunk, and for two threads.
fn large_file(rng: &mut Rng) -> Vec<u8> {
    let process = rng.pick(&[Process::Sequential, Process::Sequential, Process::Progressive, Process::Lossless]);
    let size = if process == Process::Lossless { (400, 300) } else { (704, 640) };
    let (sampling, restart_interval) = (rng.pick(&[YUV420, YUV422]), rng.pick(&[0, 0, 1, 44]));
    usual_file(&paint(rng, blank(process, 8, size, sampling), Texture::Photo), &Style::restarts(restart_interval))
        .bytes()
}

/// One fuzz target.
pub struct Target {
    pub name: &'static str,
    /// Panics if the library is wrong about the bytes. Options and cuts are drawn from the generator.
    pub check: fn(&mut Rng, &[u8]),
    /// Makes sound bytes for a `check` that gets a generator in the same state.
    pub example: fn(&mut Rng) -> Vec<u8>,
    /// The same for a large input, if the target has a use for one.
    pub large_example: Option<fn(&mut Rng) -> Vec<u8>>,
}

pub const TARGETS: [Target; 6] =
    [read::TARGET, regions::TARGET, push::TARGET, scan_calls::TARGET, tables::TARGET, optimize::TARGET];

impl Target {
    /// An input is two bytes that seed the generator, and then the bytes to judge.
    pub fn run(&self, input: &[u8]) {
        if let Some((seed, bytes)) = input.split_first_chunk() {
            (self.check)(&mut Rng(u16::from_be_bytes(*seed).into()), bytes);
        }
    }

    pub fn input(&self, seed: u16) -> Vec<u8> {
        seeded(seed, self.example)
    }

    pub fn large_input(&self, seed: u16) -> Option<Vec<u8>> {
        self.large_example.map(|example| seeded(seed, example))
    }
}

fn seeded(seed: u16, example: fn(&mut Rng) -> Vec<u8>) -> Vec<u8> {
    [&seed.to_be_bytes()[..], &example(&mut Rng(seed.into()))].concat()
}
