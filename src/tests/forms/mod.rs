//! The forms that cameras and other encoders write: the values, the departures from T.81, and the strict result.

mod lossless;
mod progressive;
mod sequential;

use super::reference::image::{Image, Scan};
use super::reference::write::{File, Style};
use super::support::generate::usual_script;
use super::support::library::{Setup, assert_same_image, read};
use super::support::rng::Rng;
use super::{oracles, reference};
use crate::{Departure, DepartureKind, ErrorKind};

/// Reads the file on several paths, and returns its departures. Strict refuses it if there is one, and says where.
#[track_caller]
fn assert_reads(file: &File, wanted: &Image, kinds: &[DepartureKind]) -> Vec<Departure> {
    let jpeg = file.bytes();
    assert_same_image(&reference::read::read(&jpeg, usize::MAX).unwrap().image, wanted, "the reference");
    let departures = read(&mut Setup::plain().decoder(), &jpeg).unwrap().departures;
    assert_eq!(departures.iter().map(|departure| departure.kind).collect::<Vec<_>>(), kinds);
    for setup in Setup::all(&mut Rng(0)) {
        let mut decoder = setup.decoder();
        let outcome = read(&mut decoder, &jpeg).unwrap();
        assert_same_image(&outcome.image, wanted, setup);
        assert_eq!(outcome.departures, departures, "{setup:?}");
        decoder.options_mut().salvage = true;
        let salvaged = read(&mut decoder, &jpeg).unwrap();
        assert_same_image(&salvaged.image, wanted, ("salvage", setup));
        assert_eq!(salvaged.losses, []);
        (decoder.options_mut().salvage, decoder.options_mut().strict) = (false, true);
        let refusal = read(&mut decoder, &jpeg).err().map(|error| (error.kind(), error.offset()));
        let kind = if kinds == [DepartureKind::MissingEoi] { ErrorKind::Truncated } else { ErrorKind::Corrupt };
        assert_eq!(refusal, departures.first().map(|first| (kind, Some(first.offset))), "{setup:?}");
    }
    oracles::optimize::check(&mut Rng(jpeg.len() as u64), &jpeg);
    departures
}

/// The file's one departure is of this kind, first seen at this offset, this many times.
#[track_caller]
fn assert_departs(file: &File, wanted: &Image, kind: DepartureKind, offset: usize, count: usize) {
    let departure = &assert_reads(file, wanted, &[kind])[0];
    assert_eq!((departure.offset, departure.count), (offset, count as u64));
}

#[track_caller]
fn assert_legal_script(image: &Image, script: &[Scan], style: &Style) -> File {
    let file = File::new(image, script, style);
    assert_reads(&file, &image.as_coded(script), &[]);
    file
}

#[track_caller]
fn assert_legal(image: &Image, style: &Style) -> File {
    assert_legal_script(image, &usual_script(image), style)
}
