//! Reading a file: the reference's result and values, on every path, plain, strict and with salvage.

use super::{Target, large_file, max_pixels, setups_for};
use crate::tests::reference;
use crate::tests::reference::image::PROCESSES;
use crate::tests::support::generate::any_file;
use crate::tests::support::library::{Outcome, Setup, assert_same_image, assert_same_outcome, read, read_by_rows};
use crate::tests::support::rng::Rng;
use crate::{Decoder, Departure, DepartureKind, ErrorKind, Result};

pub const TARGET: Target = Target { name: "read", check, example, large_example: Some(large_file) };

pub fn example(rng: &mut Rng) -> Vec<u8> {
    let (process, size) = (rng.pick(&PROCESSES), (rng.within(1..=6), rng.within(1..=6)));
    any_file(rng, process, size).0.bytes()
}

pub fn decoder(jpeg: &[u8], setup: &Setup, salvage: bool) -> Decoder {
    let mut decoder = setup.decoder();
    let options = decoder.options_mut();
    (options.salvage, options.max_pixels, options.max_scans) = (salvage, max_pixels(jpeg) as u64, u64::MAX);
    decoder
}

pub fn check(rng: &mut Rng, jpeg: &[u8]) {
    let plain = read(&mut decoder(jpeg, &Setup::plain(), false), jpeg);
    check_against_reference(jpeg, &plain);
    check_strict(jpeg, &plain);
    let salvaged = read(&mut decoder(jpeg, &Setup::plain(), true), jpeg);
    // Next to stray bytes, a salvage may take a marker for damage and end the scan elsewhere.
    let is_doubtful = |found: &Departure| matches!(found.kind, DepartureKind::StrayBytes | DepartureKind::MissingEoi);
    if plain.as_ref().is_ok_and(|plain| !plain.departures.iter().any(is_doubtful)) {
        assert_same_outcome(&salvaged, &plain, "salvage of a sound file");
    }
    for setup in setups_for(rng, jpeg) {
        for (salvage, wanted) in [(false, &plain), (true, &salvaged)] {
            let mut decoder = decoder(jpeg, &setup, salvage);
            assert_same_outcome(&read(&mut decoder, jpeg), wanted, (setup, salvage));
            if rng.one_in(3) {
                check_other_calls(rng, &mut decoder, jpeg, wanted);
            }
        }
    }
}

fn check_against_reference(jpeg: &[u8], outcome: &Result<Outcome>) {
    match (outcome, reference::read::read(jpeg, max_pixels(jpeg))) {
        (Ok(outcome), Ok(contents)) => {
            assert_same_image(&outcome.image, &contents.image, "the reference");
            assert_eq!((outcome.image_size, &outcome.losses[..]), (contents.end, &[][..]));
            assert!(contents.tidy || !outcome.departures.is_empty(), "odd padding is no departure");
        }
        (Ok(_), Err(fault)) => panic!("accepted, but the reference finds {fault}"),
        // The reference reads on through an image that starts inside a cut segment.
        (Err(error), Ok(_)) if error.to_string().contains("a second SOI") => {
            assert!(jpeg[error.offset().unwrap()..].starts_with(&[0xFF, 0xD8, 0xFF]), "{error}");
        }
        (Err(error), Ok(_)) => panic!("the reference accepts what is refused: {error}"),
        (Err(error), Err(_)) => {
            use ErrorKind::{Corrupt, Limit, Truncated, Unsupported};
            assert!(matches!(error.kind(), Corrupt | Truncated | Unsupported | Limit), "{error:?}");
            assert!(error.offset().is_some_and(|offset| offset <= jpeg.len()), "{error:?}");
        }
    }
}

fn check_strict(jpeg: &[u8], plain: &Result<Outcome>) {
    let mut strict = decoder(jpeg, &Setup::plain(), false);
    strict.options_mut().strict = true;
    let flawless = plain.as_ref().is_ok_and(|plain| plain.departures.is_empty());
    assert_eq!(read(&mut strict, jpeg).is_ok(), flawless, "strict");
}

/// Checking, the statistics and reading by rows are other ways through the same file.
fn check_other_calls(rng: &mut Rng, decoder: &mut Decoder, jpeg: &[u8], wanted: &Result<Outcome>) {
    let salvage = decoder.options().salvage;
    let Ok(mut file) = decoder.open(jpeg) else { return };
    assert_eq!(file.check().err().as_ref(), wanted.as_ref().err(), "check");
    if let Ok(wanted) = wanted {
        assert_eq!((file.departures(), file.losses()), (&wanted.departures[..], &wanted.losses[..]), "check");
    }
    assert!(file.segments().all(|segment| jpeg[segment.offset..segment.end()].ends_with(segment.data)));
    assert!(file.scans().all(|scan| scan.offset + scan.size <= jpeg.len()));
    let statistics = file.statistics();
    assert!(salvage || statistics.is_ok() == wanted.is_ok(), "statistics");
    match (read_by_rows(decoder, jpeg, rng), wanted) {
        (Ok(image), Ok(wanted)) => assert_same_image(&image, &wanted.image, ("rows", salvage)),
        (got, wanted) => assert_eq!(got.as_ref().err(), wanted.as_ref().err(), "rows"),
    }
}
