#![no_main]

use jpeghuff_fuzz::{tests::oracles::regions::TARGET, write_seeds};

libfuzzer_sys::fuzz_target!(init: write_seeds(&TARGET), |input: &[u8]| TARGET.run(input));
