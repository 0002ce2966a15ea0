//! What must survive on the way from one file to another, beside the coefficients.

use super::optimize::{WASTEFUL, optimize, recoded, wasteful};
use super::reference::image::{PROCESSES, Process::*};
use super::reference::marker::{APP0, COM, EOI, SOS};
use super::reference::read::read;
use super::reference::write::{Part, Style};
use super::support::generate::{GRAY, YUV420, photo, usual_file};
use super::support::library::{Setup, picture_of};
use super::support::metadata;
use crate::{Decoder, Effort, Encoder, Mode, Order, Strip};

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn stray_bytes_stay_wherever_they_stand_unless_they_are_padding_or_stripped() {
    const STRAY: &[u8] = b"\0\xE1\0\x10lost its FF\xFF";
    for process in PROCESSES {
        let mut file = wasteful(process);
        file.parts.splice(file.find(EOI)..file.find(EOI), [metadata::comment("late")]);
        let (plain, _) = recoded(&file.bytes(), |_| ());
        for index in file.all(SOS).into_iter().chain([2, file.find(EOI)]) {
            let with = |bytes: &[u8]| {
                let mut file = file.clone();
                file.parts.insert(index, Part::Bytes(bytes.to_vec()));
                file.bytes()
            };
            // What directly follows a scan is surplus, and no stray bytes.
            if !matches!(file.parts[index - 1], Part::Segment(..)) {
                continue;
            }
            let (output, _) = recoded(&with(STRAY), |_| ());
            assert!(holds(&output, STRAY) && output.starts_with(b"\xFF\xD8\xFF"), "before part {index}");
            assert!(holds(&recoded(&output, |options| options.restart_interval = Some(0)).0, STRAY));
            assert!(!holds(&recoded(&with(STRAY), |options| options.strip = Strip::Safe).0, b"lost"));
            assert!(recoded(&with(b"\0\0\xFF\0"), |_| ()).0 == plain);
        }
    }
}

#[test]
fn what_follows_an_image_without_eoi_is_never_deleted() {
    const CLIP: &[u8] = b"\x01\0\0\x18ftypmp42\xFF\x3F\xFF\xD9\xFF\xE1\0\x04ab";
    for process in PROCESSES {
        let whole = wasteful(process).bytes();
        let (image, (plain, _)) = (&whole[..whole.len() - 2], recoded(&whole, |_| ()));
        let frame_header_on = &whole[wasteful(process).offset(1)..];
        for trailer in [CLIP, b"a directory with no marker", frame_header_on] {
            let jpeg = [image, trailer].concat();
            for (strip, force) in [(Strip::None, false), (Strip::None, true), (Strip::Safe, true), (Strip::All, true)] {
                let mut encoder = Setup::plain().encoder();
                (encoder.options_mut().strip, encoder.options_mut().force) = (strip, force);
                let optimized = encoder.optimize(&Decoder::new().open(&jpeg).unwrap()).unwrap();
                assert!(optimized.jpeg == [&plain[..], trailer].concat(), "{process:?}, {strip:?}");
                assert_eq!(optimized.unstripped_size, if strip == Strip::None { 0 } else { trailer.len() });
            }
        }
    }
}

#[test]
fn a_clip_whose_first_marker_looks_like_the_missing_eoi_stays_whole() {
    const CLIP: &[u8] = b"\x01\0\0\x18ftypmp42\xFF\xD9 and the rest of it";
    let forced = |jpeg: &[u8]| recoded(jpeg, |options| options.force = true).0;
    for process in PROCESSES {
        let whole = wasteful(process).bytes();
        let (image, plain) = (&whole[..whole.len() - 2], forced(&whole));
        assert!(forced(&[image, CLIP].concat()) == [&plain[..plain.len() - 2], CLIP].concat(), "{process:?}");
        // With nothing after the EOI, they are mere surplus bytes.
        assert!(forced(&[image, b"surplus\xFF\xD9"].concat()) == plain);
    }
}

#[test]
fn a_segment_of_length_0_or_1_comes_out_empty() {
    let whole = wasteful(Sequential).bytes();
    let (plain, _) = recoded(&whole, |_| ());
    for length in [0, 1] {
        let output = optimize(&[&whole[..2], &[0xFF, COM, 0, length], &whole[2..]].concat(), |_| ()).unwrap().0;
        assert!(output == [&plain[..2], &[0xFF, COM, 0, 2], &plain[2..]].concat());
    }
}

#[test]
fn a_strip_or_the_files_own_mode_keeps_scans_that_are_smaller() {
    let (best, _) = recoded(&wasteful(Sequential).bytes(), |options| options.effort = Effort::Max);
    let commented = [&best[..2], b"\xFF\xFE\0\x03!", &best[2..]].concat();
    let fast = |mode, strip| {
        let output =
            optimize(&commented, |options| (options.effort, options.mode, options.strip) = (Effort::Fast, mode, strip));
        output.unwrap().0
    };
    assert!(fast(Mode::Progressive, Strip::None) == commented);
    assert!(fast(Mode::Smallest, Strip::Safe) == best && fast(Mode::Progressive, Strip::All) == best);
    // Motion JPEG leaves the standard tables out, which no recoding of a tiny frame can make up for.
    let tiny = usual_file(&photo(Sequential, (8, 8), GRAY), &Style::STANDARD_TABLES);
    let jpeg = tiny.bytes();
    let segments = Decoder::new()
        .open(&jpeg)
        .unwrap()
        .segments()
        .map(|segment| (segment.marker, segment.offset..segment.end()))
        .collect::<Vec<_>>();
    let is_table = |offset: usize| segments.iter().any(|(marker, range)| *marker == 0xC4 && range.contains(&offset));
    let without_tables_or_eoi: Vec<u8> =
        (0..jpeg.len() - 2).filter(|&offset| !is_table(offset)).map(|offset| jpeg[offset]).collect();
    for strip in [Strip::None, Strip::All] {
        let output =
            optimize(&without_tables_or_eoi, |options| (options.mode, options.strip) = (Mode::Sequential, strip));
        assert!(output.unwrap().0.len() <= without_tables_or_eoi.len());
    }
}

#[test]
fn a_strip_tells_how_much_it_has_kept_unread() {
    let image = wasteful(Sequential).bytes();
    let unstripped = |trailer: &[u8], strip| {
        let mut encoder = Encoder::new();
        encoder.options_mut().strip = strip;
        encoder.optimize(&Decoder::new().open(&[&image[..], trailer].concat()).unwrap()).unwrap().unstripped_size
    };
    assert_eq!([Strip::None, Strip::Safe, Strip::All].map(|strip| unstripped(b"a clip", strip)), [0, 6, 0]);
    assert_eq!([&b""[..], b"\0\0\0"].map(|trailer| unstripped(trailer, Strip::Safe)), [0, 0]);
}

#[test]
fn a_salvage_writes_what_a_salvaging_read_gives_with_the_metadata() {
    for process in PROCESSES {
        let mut file = usual_file(&photo(process, (200, 120), YUV420), &WASTEFUL);
        file.parts.splice(1..1, [metadata::content_credentials(), metadata::comment("kept")]);
        let whole = file.bytes();
        let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
        decoder.options_mut().salvage = true;
        for size in [file.offset(file.find(SOS)) + 20, whole.len() / 2] {
            let mut damaged = decoder.open(&whole[..size]).unwrap();
            let mut wanted = damaged.read_picture().unwrap();
            let output = encoder.salvage(&damaged).unwrap().jpeg;
            let got = Decoder::new().open(output).unwrap().read_picture().unwrap();
            wanted.set_process(got.frame().process()).unwrap();
            assert!(got.blocks(1) == wanted.blocks(1) && got.samples(1) == wanted.samples(1) && holds(output, b"kept"));
        }
    }
}

#[test]
fn copied_metadata_replaces_what_was_added_and_lacks_what_would_mislead() {
    let mut file = wasteful(Sequential);
    file.parts.splice(file.find(EOI)..file.find(EOI), [metadata::exif(false), metadata::comment("late")]);
    file.parts.splice(1..1, [metadata::jfif(), metadata::exif(true), metadata::xmp(), metadata::icc_profile()]);
    metadata::attach_image(&mut file, 3, true, b"\xFF\xD8\xFF\xD9");
    let (jpeg, mut decoder, mut encoder) = (file.bytes(), Decoder::new(), Encoder::new());
    let mut source = decoder.open(&jpeg).unwrap();
    encoder.add_segment(APP0 + 5, b"forgotten").unwrap();
    encoder.copy_metadata(&source).unwrap();
    encoder.add_segment(COM, b"added").unwrap();
    let written = read(encoder.write_picture(&source.read_picture().unwrap()).unwrap(), usize::MAX).unwrap();
    let segments: Vec<Part> = written.metadata.into_iter().map(|(marker, data)| Part::Segment(marker, data)).collect();
    let Part::Segment(marker, xmp) = metadata::xmp() else { unreachable!() };
    let xmp = String::from_utf8(xmp).unwrap().replace("\n        hdrgm:Version=\"1.0\"", "");
    let early = [metadata::jfif(), metadata::exif(true), Part::Segment(marker, xmp.into()), metadata::icc_profile()];
    assert_eq!(segments, [&early[..], &[metadata::comment("late"), metadata::comment("added")]].concat());
}

#[test]
fn a_picture_that_was_read_keeps_its_order_and_one_that_was_made_takes_the_encoders() {
    const ORDERS: [Order; 2] = [Order::Natural, Order::Zigzag];
    let image = photo(Sequential, (40, 24), GRAY);
    let jpeg = Encoder::new().write_picture(&picture_of(&image, Order::Natural)).unwrap().to_vec();
    let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
    for written_in in ORDERS {
        encoder.options_mut().order = written_in;
        let made = picture_of(&image, written_in);
        assert!(made.order().is_none() && encoder.write_picture(&made).unwrap() == jpeg);
        for read_in in ORDERS {
            decoder.options_mut().order = read_in;
            let picture = decoder.open(&jpeg).unwrap().read_picture().unwrap().clone();
            let rewritten = read(encoder.write_picture(&picture).unwrap(), usize::MAX).unwrap().image;
            assert!(rewritten.blocks == image.blocks && rewritten.components[0].quant == image.components[0].quant);
            assert_eq!((picture.order(), encoder.options().order), (Some(read_in), written_in));
        }
    }
}
