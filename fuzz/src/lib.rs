//! Lends the library's test oracles to the fuzz targets. It needs `--cfg fuzzing`, which `cargo fuzz` sets.

use std::{env, fs, path::PathBuf};

// The shared modules name the library's items, and each other, from the crate root.
use jpeghuff::*;

#[path = "../../src/tests"]
pub mod tests {
    pub mod oracles;
    pub mod reference;
    pub mod support;
}

/// Most seeds are small, as the fuzzer tries many more of those in a second. A few are large enough for lanes and
/// threads at their real sizes.
const SMALL_SEEDS: u16 = 600;
const LONGEST_SMALL_SEED: usize = 4096;
const LARGE_SEEDS: u16 = 12;

/// Writes generated inputs to the folder that `JPEGHUFF_FUZZ_SEEDS` names, before libFuzzer reads its corpus.
pub fn write_seeds(target: &tests::oracles::Target) {
    let Some(folder) = env::var_os("JPEGHUFF_FUZZ_SEEDS").map(PathBuf::from) else { return };
    let small = (0..SMALL_SEEDS).map(|seed| target.input(seed)).filter(|input| input.len() <= LONGEST_SMALL_SEED);
    let large = (0..LARGE_SEEDS).filter_map(|seed| target.large_input(seed));
    for (number, input) in small.chain(large).enumerate() {
        fs::write(folder.join(format!("{}-{number}", target.name)), input).expect("a corpus folder to write to");
    }
}
