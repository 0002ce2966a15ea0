//! A whole picture is never refused for what follows it, and a part is never taken for the whole.

use super::assert_fails;
use super::oracles;
use super::reference::image::PROCESSES;
use super::reference::marker::COM;
use super::reference::write::Style;
use super::support::generate::{YUV420, photo, usual_file, usual_script};
use super::support::library::{Setup, assert_same_image, read};
use super::support::rng::Rng;
use crate::{Decoder, DepartureKind, ErrorKind};

#[test]
fn what_follows_without_an_eoi_is_data_after_the_image() {
    for process in PROCESSES {
        let image = photo(process, (40, 24), YUV420);
        let (jpeg, wanted) = (usual_file(&image, &Style::PLAIN).bytes(), image.as_coded(&usual_script(&image)));
        let picture = &jpeg[..jpeg.len() - 2];
        let comment = [0xFF, COM, 0, 4, b'h', b'i'];
        for (own, after) in [
            (&[][..], &b"\0\0\0\x18ftypmp42\xFF\x37\xFF\xD9 the rest of a clip"[..]),
            (&[], b"a directory without any marker"),
            (&[], b"junk \xFF\xE1\x00\x04no more junk \xFF\xD9"),
            (&[], b"junk \xFF\xD8\xFF\xE0"),
            (&[], b"\0\0\xFF\x02"),
            (&[], b"\xFF\xE1\x40\x00 a segment that is cut"),
            (&[], &jpeg[2..]),
            (&[], &jpeg),
            (&[0, 0], &jpeg),
            (&comment, b"stray"),
            (&comment, b"\xFF\xC2\xFF\xD9"),
        ] {
            let file = [picture, own, after].concat();
            let outcome = read(&mut Setup::plain().decoder(), &file).unwrap();
            assert_same_image(&outcome.image, &wanted, after);
            assert_eq!(outcome.image_size, picture.len() + own.len(), "{after:?}");
            let last = outcome.departures.last().unwrap();
            assert_eq!((last.kind, last.offset), (DepartureKind::MissingEoi, outcome.image_size));
            assert_eq!(Decoder::new().open(&file).unwrap().image_end(), Ok(outcome.image_size));
            oracles::read::check(&mut Rng(1), &file);
            (0..4).for_each(|seed| oracles::push::check(&mut Rng(seed), &file));
        }
    }
}

#[test]
fn a_frame_that_is_cut_short_has_no_end_and_lacks_more_than_its_eoi() {
    for process in PROCESSES {
        let jpeg = usual_file(&photo(process, (40, 24), YUV420), &Style::PLAIN).bytes();
        for next in [&[][..], &jpeg] {
            let (stream, mut decoder) = ([&jpeg[..jpeg.len() - 6], next].concat(), Decoder::new());
            let file = decoder.open(&stream).unwrap();
            assert_fails(file.image_end(), ErrorKind::Truncated, &["not whole"]);
            assert_eq!(file.departures(), []);
            decoder.options_mut().salvage = true;
            assert_eq!(decoder.open(&stream).unwrap().image_end(), Ok(jpeg.len() - 6));
        }
    }
}

#[test]
fn a_salvaged_frame_ends_before_the_next_even_if_that_has_lost_its_soi() {
    let jpeg = usual_file(&photo(PROCESSES[0], (40, 24), YUV420), &Style::PLAIN).bytes();
    let (stream, mut decoder) = ([&jpeg[..jpeg.len() - 6], &jpeg[2..]].concat(), Decoder::new());
    decoder.options_mut().salvage = true;
    assert_eq!(decoder.open(&stream).unwrap().image_end(), Ok(jpeg.len() - 6));
    (0..12).for_each(|seed| oracles::push::check(&mut Rng(seed), &stream));
}

#[test]
fn a_length_of_0_or_1_makes_an_empty_segment() {
    let jpeg = usual_file(&photo(PROCESSES[0], (16, 16), YUV420), &Style::PLAIN).bytes();
    for (marker, length) in [(COM, 0), (0xE5, 1)] {
        let (odd, mut decoder) = ([&jpeg[..2], &[0xFF, marker, 0, length], &jpeg[2..]].concat(), Decoder::new());
        let mut file = decoder.open(&odd).unwrap();
        file.check().unwrap();
        assert_eq!(
            file.segments().next().map(|first| (first.marker, first.data, first.end())),
            Some((marker, &[][..], 6))
        );
        assert_eq!(
            file.departures().iter().map(|found| (found.kind, found.offset)).collect::<Vec<_>>(),
            [(DepartureKind::ShortLength, 2)]
        );
    }
    let table = [&jpeg[..2], &[0xFF, 0xC4, 0, 0], &jpeg[2..]].concat();
    assert_fails(Decoder::new().open(&table), ErrorKind::Corrupt, &["length below 2"]);
}
