//! The core against the plain procedures of T.81, on inputs that the tests make themselves.

mod oracles;
mod reference;
mod support;

mod address_space;
mod after_the_picture;
mod call_sequences;
mod carried_over;
mod coding_page;
mod containers;
mod control;
mod cut_frames;
mod damaged;
mod decode;
mod encode;
mod file_offsets;
mod forms;
mod into_buffer;
mod lanes_at_work;
#[cfg(unix)]
mod like_libjpeg;
mod limits;
mod location;
mod lossless_lanes;
mod lossless_slots;
mod optimize;
mod push;
mod reading_less;
mod refusals;
mod regions;
mod rows;
mod salvage;
mod scan_calls;
mod sync_points;
mod tables;
mod threads_at_work;
mod transform;
mod transform_metadata;
mod unencodable;

use proptest::prelude::{Strategy, any};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::{Error, ErrorKind};
use support::rng::Rng;

/// Tries `check` with seeded generators and sizes in blocks; a failure is shrunk to the least size.
///
/// `PROPTEST_RNG_SEED` picks other cases than the usual ones. `JPEGHUFF_CASES_PERCENT` scales their number, for an
/// emulator or for a longer search.
#[track_caller]
fn property(cases: u32, check: impl Fn(&mut Rng, (usize, usize))) {
    let percent = std::env::var("JPEGHUFF_CASES_PERCENT").map_or(100, |text| text.parse().expect("a percentage"));
    let cases = (cases * percent).div_ceil(100).max(1);
    let config = Config::default();
    let rng_seed = if config.rng_seed == RngSeed::Random { RngSeed::Fixed(81) } else { config.rng_seed };
    let mut runner = TestRunner::new(Config { cases, rng_seed, failure_persistence: None, ..config });
    let outcome = runner.run(&(any::<u64>().no_shrink(), 1..=20_usize, 1..=14_usize), |(seed, width, height)| {
        check(&mut Rng(seed), (width, height));
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// Asserts a failure of this kind whose message holds each of the words.
#[track_caller]
fn assert_fails<T>(result: crate::Result<T>, kind: ErrorKind, words: &[&str]) -> Error {
    let Err(error) = result else { panic!("no error, where {kind:?} with {words:?} is due") };
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "\"{error}\" lacks one of {words:?}");
    error
}
