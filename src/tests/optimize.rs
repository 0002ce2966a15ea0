//! When the optimiser recodes a file, leaves it, or fails.

use std::cell::Cell;

use super::oracles::optimize::{self as oracle, Answer};
use super::reference::image::{PROCESSES, Process, Process::*, Scan};
use super::reference::marker::*;
use super::reference::read::{Contents, read};
use super::reference::write::{File, Part, Style};
use super::support::generate::{GRAY, Texture, YUV420, any_file, blank, paint, photo, usual_file, usual_script};
use super::support::library::{Setup, assert_same_image};
use super::support::{metadata, rng::Rng, tables};
use super::{assert_fails, property};
use crate::{Cpu, Decoder, Effort, EncoderOptions, ErrorKind, LeftReason, Mode, Order, Result, SamplePlaneMut, Strip};

pub(super) const WASTEFUL: Style = Style { table: tables::sixteen_bits, ..Style::PLAIN };

/// Each way to ask for a change, whatever it does to the size.
const EXPLICIT: [fn(&mut EncoderOptions); 4] = [
    |options| options.mode = Mode::Sequential,
    |options| options.mode = Mode::Progressive,
    |options| options.restart_interval = Some(2),
    |options| options.strip = Strip::All,
];

pub(super) fn wasteful(process: Process) -> File {
    usual_file(&photo(process, (200, 120), YUV420), &WASTEFUL)
}

pub(super) fn optimize(jpeg: &[u8], choose: impl Fn(&mut EncoderOptions)) -> Result<Answer> {
    oracle::optimize(&Setup::plain(), jpeg, choose)
}

/// Asserts that the file is recoded to the same picture.
#[track_caller]
pub(super) fn recoded(jpeg: &[u8], choose: impl Fn(&mut EncoderOptions)) -> (Vec<u8>, Contents) {
    let (output, left) = optimize(jpeg, choose).unwrap();
    assert_eq!(left, None);
    let (mut before, after) = (read(jpeg, usize::MAX).unwrap().image, read(&output, usize::MAX).unwrap());
    before.process = after.image.process;
    assert_same_image(&after.image.visible(), &before.visible(), "recoded");
    (output, after)
}

#[test]
fn nothing_is_lost_from_any_file() {
    property(150, |rng, size| {
        let process = rng.pick(&PROCESSES);
        let jpeg = any_file(rng, process, size).0.bytes();
        oracle::check(rng, &jpeg);
    });
}

#[test]
fn a_file_that_would_not_shrink_is_left_unless_a_change_is_asked_for() {
    let (best, _) = recoded(&wasteful(Sequential).bytes(), |_| ());
    for force in [false, true] {
        assert_eq!(optimize(&best, |options| options.force = force), Ok((best.clone(), Some(LeftReason::NotSmaller))));
    }
    for choose in EXPLICIT {
        recoded(&best, choose);
    }
}

#[test]
fn a_doubtful_file_is_left_unless_forced_and_fails_an_explicit_wish() {
    let mut signed = wasteful(Sequential);
    signed.parts.insert(1, metadata::content_credentials());
    let mut signed_elsewhere = wasteful(Sequential);
    let provenance = br#"<rdf:Description xmlns:t="http://purl.org/dc/terms/" t:provenance="m.c2pa"/>"#;
    signed_elsewhere.parts.insert(1, metadata::app(1, &[b"http://ns.adobe.com/xap/1.0/\0", provenance]));
    let mut surplus = wasteful(Sequential);
    surplus.parts.insert(surplus.find(EOI), Part::Bytes(vec![0, 0x42]));
    let image = photo(Progressive, (200, 120), YUV420);
    let unfinished = File::new(&image, &usual_script(&image)[..7], &WASTEFUL);

    for (file, reason, word) in [
        (signed, LeftReason::ContentCredentials, "Content Credentials"),
        (signed_elsewhere, LeftReason::ContentCredentials, "Content Credentials"),
        (surplus, LeftReason::SurplusBytes, "surplus"),
        (unfinished, LeftReason::UnfinishedScans, "scans"),
    ] {
        let jpeg = file.bytes();
        assert_eq!(optimize(&jpeg, |_| ()), Ok((jpeg.clone(), Some(reason))));
        assert!(recoded(&jpeg, |options| options.force = true).0.len() < jpeg.len());
        for choose in EXPLICIT {
            assert_fails(optimize(&jpeg, choose), ErrorKind::Unencodable, &[word]);
            recoded(&jpeg, |options| {
                choose(options);
                options.force = true;
            });
        }
    }
}

#[test]
fn plain_padding_and_other_app11_segments_are_no_reason() {
    let mut file = wasteful(Sequential);
    file.parts.insert(file.find(EOI), Part::Bytes(vec![0, 0xFF, 0, 0, 0xFF, 0xFF]));
    file.parts.insert(1, metadata::app(11, &[b"HDR_RI ver=11"]));
    recoded(&file.bytes(), |_| ());
}

#[test]
fn a_damaged_file_is_refused_even_by_force_and_with_salvage() {
    for process in PROCESSES {
        let jpeg = wasteful(process).bytes();
        let (mut decoder, mut encoder) = (Decoder::new(), Setup::plain().encoder());
        (decoder.options_mut().salvage, encoder.options_mut().force) = (true, true);
        assert_fails(encoder.optimize(&decoder.open(&jpeg[..jpeg.len() - 50]).unwrap()), ErrorKind::Truncated, &[]);
    }
}

#[test]
fn an_explicit_mode_or_restart_interval_is_obeyed() {
    for process in [Sequential, Progressive] {
        let jpeg = usual_file(&photo(process, (200, 120), YUV420), &Style { restart_interval: 5, ..WASTEFUL }).bytes();
        assert_eq!(recoded(&jpeg, |options| options.mode = Mode::Sequential).1.sof, SOF0);
        assert_eq!(recoded(&jpeg, |options| options.mode = Mode::Progressive).1.sof, SOF2);
        for (asked, written) in [(None, 0), (Some(0), 0), (Some(9), 9)] {
            let (output, _) = recoded(&jpeg, |options| options.restart_interval = asked);
            assert!(Decoder::new().open(&output).unwrap().scans().all(|scan| scan.restart_interval == written));
        }
    }
}

#[test]
fn the_default_is_the_smaller_of_the_two_forms() {
    for (size, process) in [((8, 8), Sequential), ((256, 256), Progressive)] {
        let mut image = photo(Sequential, size, GRAY);
        image.blocks[0].iter_mut().skip(20).for_each(|block| block[1..].fill(0));
        let jpeg = usual_file(&image, &WASTEFUL).bytes();
        let (smallest, contents) = recoded(&jpeg, |_| ());
        assert_eq!(contents.image.process, process);
        assert_eq!(EXPLICIT[..2].iter().map(|choose| recoded(&jpeg, choose).0.len()).min(), Some(smallest.len()));
    }
}

#[test]
fn the_scaled_down_search_of_a_small_picture_comes_close_to_the_widest() {
    for texture in [Texture::Photo, Texture::Patchy] {
        let image = paint(&mut Rng(4), blank(Sequential, 8, (256, 256), YUV420), texture);
        let jpeg = usual_file(&image, &Style::STANDARD_TABLES).bytes();
        let [usual, least] =
            [Effort::Default, Effort::Max].map(|effort| recoded(&jpeg, |options| options.effort = effort).0.len());
        assert!(usual <= least + least / 50, "{usual} bytes, where {least} will do");
    }
}

#[test]
fn equal_ids_stay_sequential() {
    let mut image = blank(Sequential, 8, (256, 256), YUV420);
    assert_eq!(recoded(&usual_file(&image, &WASTEFUL).bytes(), |_| ()).1.sof, SOF2);
    image.components[1].id = 1;
    let jpeg = usual_file(&image, &WASTEFUL).bytes();
    assert_eq!(recoded(&jpeg, |_| ()).1.sof, SOF0);
    assert_fails(optimize(&jpeg, |options| options.mode = Mode::Progressive), ErrorKind::Unencodable, &["id"]);
}

#[test]
fn a_lossless_file_keeps_its_predictor_unless_told_and_takes_no_mode() {
    // Columns of one value each, which the sample to the left predicts worst.
    let mut image = paint(&mut Rng(2), blank(Lossless, 12, (64, 64), GRAY), Texture::Dense);
    image.samples[0] = image.samples[0][..64].repeat(64);
    let jpeg = File::new(&image, &[Scan::new(&[0], 1, 0, 0, 2)], &WASTEFUL).bytes();
    assert_eq!(recoded(&jpeg, |_| ()).1.script, [Scan::new(&[0], 1, 0, 0, 2)]);
    let (small, contents) = recoded(&jpeg, |options| options.predictor = 2);
    assert!(contents.script == [Scan::new(&[0], 2, 0, 0, 2)] && small.len() < jpeg.len() / 4);
    let (large, contents) = recoded(&small, |options| options.predictor = 1);
    assert!(contents.script[0].ss == 1 && large.len() > small.len());
    assert_fails(optimize(&jpeg, |options| options.predictor = 8), ErrorKind::Argument, &["predictor 8"]);
    for choose in &EXPLICIT[..2] {
        assert_fails(optimize(&jpeg, choose), ErrorKind::Unencodable, &["lossless"]);
    }
}

#[test]
fn samples_that_wrap_keep_their_differences_and_are_predicted_anew_only_by_force() {
    // With one bit less of precision in the header, the first prediction is 64 too low, and 10 comes out as -54.
    let mut image = blank(Lossless, 8, (32, 32), GRAY);
    image.samples[0].fill(10);
    let with_precision = |precision: u8, mut jpeg: Vec<u8>| {
        let offset =
            Decoder::new().open(&jpeg).unwrap().segments().find(|segment| segment.marker == SOF3).unwrap().offset;
        jpeg[offset + 4] = precision;
        jpeg
    };
    let jpeg = with_precision(7, usual_file(&image, &WASTEFUL).bytes());
    let (output, left) = optimize(&jpeg, |_| ()).unwrap();
    assert!(left.is_none() && read(&with_precision(8, output), usize::MAX).unwrap().image.samples == image.samples);
    assert_fails(optimize(&jpeg, |options| options.predictor = 5), ErrorKind::Unencodable, &["wrap"]);

    let jpeg = with_precision(7, usual_file(&image, &Style { restart_interval: 64, ..WASTEFUL }).bytes());
    assert_eq!(optimize(&jpeg, |_| ()), Ok((jpeg.clone(), Some(LeftReason::SamplesWrap))));
    let (forced, _) = optimize(&jpeg, |options| options.force = true).unwrap();
    assert_eq!(read(&forced, usize::MAX).unwrap().image.samples[0], [128 - 54; 32 * 32]);
}

/// Every difference of a lossless file, those that only fill its last MCUs too.
fn differences(jpeg: &[u8]) -> Vec<Vec<Cell<u16>>> {
    let mut decoder = Decoder::new();
    decoder.options_mut().differences = true;
    let mut file = decoder.open(jpeg).unwrap();
    let sizes: Vec<_> = file.frame().component_indices().map(|index| file.frame().in_whole_mcus(index)).collect();
    let buffers: Vec<_> = sizes.iter().map(|(width, height)| vec![Cell::new(0); width * height]).collect();
    let planes = buffers.iter().zip(sizes).map(|(own, (x, y))| SamplePlaneMut::new(own, x, y, x, 1).unwrap());
    file.read_samples(&mut planes.collect::<Vec<_>>()).unwrap();
    buffers
}

#[test]
fn a_file_that_may_predict_in_a_makers_way_keeps_its_restarts_and_every_difference() {
    for (sampling, predictor, wanted) in [(GRAY, 4, 0), (GRAY, 6, 128), (YUV420, 1, 64)] {
        let image = paint(&mut Rng(2), blank(Lossless, 16, (64, 64), sampling), Texture::Photo);
        let scan = Scan::new(&[0, 1, 2][..sampling.len()], predictor, 0, 0, 0);
        let mut jpeg = File::new(&image, &[scan], &Style { restart_interval: 2, ..WASTEFUL }).bytes();
        // A height of 63 makes the last line of a subsampled frame mere filling.
        let frame = Decoder::new().open(&jpeg).unwrap().segments().find(|found| found.marker == SOF3).unwrap().offset;
        jpeg[frame + 6] -= u8::from(sampling.len() > 1);
        let (output, _) = recoded(&jpeg, |_| ());
        assert_eq!(Decoder::new().open(&output).unwrap().scans().next().unwrap().restart_interval, wanted);
        assert_eq!(differences(&output) == differences(&jpeg), wanted != 0);
    }
}

#[test]
fn a_lossless_file_takes_only_restart_intervals_of_whole_rows() {
    let jpeg = usual_file(&photo(Lossless, (30, 20), GRAY), &Style::PLAIN).bytes();
    recoded(&jpeg, |options| options.restart_interval = Some(60));
    assert_fails(
        optimize(&jpeg, |options| options.restart_interval = Some(61)),
        ErrorKind::Unencodable,
        &["whole rows"],
    );
}

#[test]
fn the_default_keeps_to_one_dc_scan_first_and_32_scans() {
    // Each coefficient has statistics of its own, so that every band and bit would gain from a scan.
    let (mut image, mut rng) = (blank(Sequential, 8, (256, 256), &[(1, 1); 4]), Rng(3));
    for block in image.blocks.iter_mut().flatten() {
        *block = std::array::from_fn(|k| rng.pick(&[1, -1]) << (k * k / 30 % 10));
    }
    let jpeg = usual_file(&image, &Style::PLAIN).bytes();
    for effort in [Effort::Fast, Effort::Default] {
        let script = recoded(&jpeg, |options| (options.mode, options.effort) = (Mode::Progressive, effort)).1.script;
        assert!(script.len() <= 32, "{} scans", script.len());
        assert_eq!((&script[0].components[..], script[0].se), (&[0, 1, 2, 3][..], 0));
    }
}

#[test]
fn segments_keep_their_order_and_the_trailer_its_bytes() {
    for process in PROCESSES {
        let mut file = wasteful(process);
        file.parts.insert(file.find(EOI), metadata::comment("after the scans"));
        file.parts.insert(file.find(SOS), metadata::icc_profile());
        file.parts.splice(1..1, [metadata::exif(false), metadata::comment(""), metadata::jfif(), metadata::xmp()]);
        let trailer = b"\0\0\0\x18ftypmp42\xFF\xD8\xFF\xD9\xFF";
        let jpeg = [&file.bytes()[..], trailer].concat();
        let (output, contents) = recoded(&jpeg, |_| ());
        assert_eq!(contents.metadata, read(&jpeg, usize::MAX).unwrap().metadata);
        assert_eq!(&output[contents.end..], trailer);
    }
}

#[test]
fn a_multi_picture_index_still_points_at_its_image() {
    let second = usual_file(&photo(Sequential, (16, 16), GRAY), &WASTEFUL).bytes();
    for big_endian in [false, true] {
        for after_tables in [false, true] {
            let mut file = wasteful(Sequential);
            file.parts.insert(1, metadata::comment("before the index"));
            let index = if after_tables { file.find(SOS) } else { 2 };
            metadata::attach_image(&mut file, index, big_endian, &second);
            let (output, contents) = recoded(&file.bytes(), |_| ());
            assert_eq!(output[contents.end..], second);

            let mut decoder = Decoder::new();
            let index = decoder.open(&output).unwrap().segments().find(|segment| segment.marker == APP0 + 2).unwrap();
            let numbers = [contents.end, second.len(), contents.end - index.offset - metadata::INDEX_ORIGIN];
            assert_eq!(
                Part::Segment(index.marker, index.data.to_vec()),
                metadata::multi_picture_index(big_endian, numbers)
            );
        }
    }
}

#[test]
fn a_large_file_gives_the_same_bytes_on_every_path_and_again_from_its_output() {
    let image = photo(Sequential, (1300, 900), YUV420);
    let jpeg = usual_file(&image, &Style::STANDARD_TABLES).bytes();
    for mode in [Mode::Smallest, Mode::Sequential] {
        let run = |setup: Setup, jpeg: &[u8]| {
            let mut encoder = setup.encoder();
            encoder.options_mut().mode = mode;
            encoder.optimize(&setup.decoder().open(jpeg).unwrap()).unwrap().jpeg.to_vec()
        };
        let output = run(Setup::plain(), &jpeg);
        assert!(output.len() < jpeg.len());
        assert!(read(&output, usize::MAX).unwrap().image.visible().blocks == image.visible().blocks);
        for (threads, cpu) in (2..).zip(Cpu::available()) {
            let setup = Setup::new(cpu, true, false, threads, Order::Natural);
            assert!(run(setup, &jpeg) == output && run(setup, &output) == output, "{setup:?}");
        }
    }
}
