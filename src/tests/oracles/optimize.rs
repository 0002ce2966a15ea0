//! Optimising and transforming: damage is refused, nothing is lost, and the bytes are the same on every path.

use super::{LARGE_INPUT, Target, large_file, max_pixels, setups_for};
use crate::tests::reference::image::{Image, PROCESSES, Process};
use crate::tests::reference::marker::{APP0, SOS};
use crate::tests::reference::read::{Contents, read};
use crate::tests::reference::transform::transformed;
use crate::tests::reference::write::Style;
use crate::tests::support::generate::{GRAY, any_file, photo, usual_file};
use crate::tests::support::library::{Setup, assert_same_image, assert_same_items};
use crate::tests::support::{metadata, phone::Phone, rng::Rng};
use crate::{
    Effort, EncoderOptions, ErrorKind, LeftReason, Mode, Rectangle, Result, Strip, Transform, Transformed, Turn,
};

const TURNS: [Turn; 8] = {
    use Turn::*;
    [None, FlipHorizontal, Rotate180, FlipVertical, Transpose, Rotate90, Transverse, Rotate270]
};

pub const TARGET: Target = Target { name: "optimize", check, example, large_example: Some(large_file) };

fn example(rng: &mut Rng) -> Vec<u8> {
    if rng.one_in(4) {
        return Phone::any(rng).bytes();
    }
    let (process, size) = (rng.pick(&PROCESSES), (rng.within(1..=5), rng.within(1..=5)));
    let mut file = any_file(rng, process, size).0;
    let big_endian = rng.one_in(2);
    let segments = [metadata::jfif(), metadata::exif(big_endian), metadata::xmp(), metadata::icc_profile()];
    for segment in segments.iter().chain([&metadata::comment("a comment")]) {
        if rng.one_in(2) {
            let at = if rng.one_in(4) { rng.pick(&file.all(SOS)) } else { 1 };
            file.parts.insert(at, segment.clone());
        }
    }
    if rng.one_in(12) {
        file.parts.insert(1, metadata::content_credentials());
    }
    if rng.one_in(2) {
        let mut second = usual_file(&photo(Process::Sequential, (8, 8), GRAY), &Style::PLAIN);
        second.parts.splice(1..1, segments.into_iter().filter(|_| rng.one_in(2)));
        let index = rng.within(1..=file.find(SOS));
        metadata::attach_image(&mut file, index, big_endian, &second.bytes());
    }
    file.bytes()
}

/// The bytes, and why they are the input's.
pub type Answer = (Vec<u8>, Option<LeftReason>);

pub fn optimize(setup: &Setup, jpeg: &[u8], choose: impl Fn(&mut EncoderOptions)) -> Result<Answer> {
    let (mut decoder, mut encoder) = (setup.decoder(), setup.encoder());
    choose(encoder.options_mut());
    let options = decoder.options_mut();
    (options.max_pixels, options.max_scans) = (max_pixels(jpeg) as u64, u64::MAX);
    let optimized = encoder.optimize(&decoder.open(jpeg)?)?;
    Ok((optimized.jpeg.to_vec(), optimized.left))
}

pub fn transform(
    setup: &Setup,
    jpeg: &[u8],
    how: &Transform,
    choose: impl Fn(&mut EncoderOptions),
) -> Result<(Vec<u8>, Option<Transformed>)> {
    let (mut decoder, mut encoder) = (setup.decoder(), setup.encoder());
    choose(encoder.options_mut());
    let options = decoder.options_mut();
    (options.max_pixels, options.max_scans) = (max_pixels(jpeg) as u64, u64::MAX);
    let result = encoder.transform(&decoder.open(jpeg)?, how)?;
    Ok((result.jpeg.to_vec(), result.transformed))
}

pub fn check(rng: &mut Rng, jpeg: &[u8]) {
    check_optimize(rng, jpeg);
    if rng.one_in(2) {
        check_transform(rng, jpeg);
    }
}

pub fn check_transform(rng: &mut Rng, jpeg: &[u8]) {
    let mut number = |least: usize| rng.within(least..=24) as u32;
    let crop = Rectangle { x: number(0), y: number(0), width: number(1), height: number(1) };
    let mut how = Transform::default();
    (how.auto_orient, how.turn, how.trim) = (rng.one_in(2), rng.pick(&TURNS), !rng.one_in(4));
    (how.crop, how.grayscale) =
        (rng.pick(&[None, None, Some(crop), Some(Rectangle { x: 0, y: 0, ..crop })]), rng.one_in(5));
    let (strip, force) = (rng.pick(&[Strip::None, Strip::Location, Strip::Safe, Strip::All]), rng.one_in(2));
    let choose =
        |options: &mut EncoderOptions| (options.strip, options.force, options.effort) = (strip, force, Effort::Fast);
    let answer = transform(&Setup::plain(), jpeg, &how, choose);
    let setups = setups_for(rng, jpeg);
    let other = rng.pick(&setups);
    assert!(transform(&other, jpeg, &how, choose) == answer, "another answer with {other:?}");

    match (answer, read(jpeg, max_pixels(jpeg))) {
        (Ok(_), Err(fault)) => assert!(how.crop.is_some(), "transformed, but the reference finds {fault}"),
        (Err(_), Err(_)) | (Ok((_, None)), _) => {}
        (Err(error), Ok(_)) => {
            let kinds = [ErrorKind::Unencodable, ErrorKind::Argument, ErrorKind::Unsupported, ErrorKind::Limit];
            assert!(kinds.contains(&error.kind()), "a sound file fails: {error}");
        }
        (Ok((output, Some(done))), Ok(before)) => {
            let after = read(&output, max_pixels(jpeg)).expect("the reference reads the output").image;
            how.turn = done.turn;
            let wanted = transformed(&before.image, &how);
            assert_same_image(&after.visible(), &Image { process: after.process, ..wanted }, how);
        }
    }
}

fn check_optimize(rng: &mut Rng, jpeg: &[u8]) {
    let mode = rng.pick(&[Mode::Smallest, Mode::Smallest, Mode::Sequential, Mode::Progressive]);
    let effort = rng.pick(&[Effort::Default, Effort::Fast, Effort::Fast, Effort::Default, Effort::Fast, Effort::Max]);
    let strip = rng.pick(&[Strip::None, Strip::None, Strip::Safe, Strip::Safe, Strip::All, Strip::Location]);
    let (restart_interval, force) = (rng.pick(&[None, None, None, Some(0), Some(3)]), rng.one_in(2));
    let choose = |options: &mut EncoderOptions| {
        (options.mode, options.effort, options.strip) = (mode, effort, strip);
        (options.restart_interval, options.force) = (restart_interval, force);
    };
    let explicit = mode != Mode::Smallest || strip != Strip::None || restart_interval.is_some();

    // Tiny pieces change which rows the search samples, so the setups that are compared agree on them.
    let tiny_pieces = jpeg.len() < LARGE_INPUT && !rng.one_in(3);
    let answer = optimize(&Setup::plain().with_tiny_pieces(tiny_pieces), jpeg, choose);
    let setups = setups_for(rng, jpeg);
    let other = rng.pick(&setups).with_tiny_pieces(tiny_pieces);
    assert!(optimize(&other, jpeg, choose) == answer, "another answer with {other:?}");

    match (answer, read(jpeg, max_pixels(jpeg))) {
        (Ok(_), Err(fault)) => panic!("optimised, but the reference finds {fault}"),
        (Err(_), Err(_)) => {}
        (Err(error), Ok(_)) => {
            assert!(explicit && error.kind() == ErrorKind::Unencodable, "a sound file fails: {error}")
        }
        (Ok((output, Some(reason))), Ok(_)) => {
            assert!(output == jpeg, "a file that was left has changed");
            assert!(!explicit && (!force || reason == LeftReason::NotSmaller), "left for {reason:?}");
        }
        (Ok((output, None)), Ok(before)) => {
            assert!(explicit || output.len() < jpeg.len(), "recoded, and not smaller");
            let has_other_form = [(Mode::Sequential, Process::Progressive), (Mode::Progressive, Process::Sequential)]
                .contains(&(mode, before.image.process));
            assert!(has_other_form || restart_interval.is_some() || output.len() <= jpeg.len(), "it has grown");
            let after = read(&output, max_pixels(jpeg)).expect("the reference reads the output");
            check_picture(&before, &after, mode);
            // A file's own scans stay when they are smaller, with whatever quirks they have.
            if !explicit || has_other_form || restart_interval.is_some() {
                assert!(effort == Effort::Max || after.script.len() <= 32);
                assert!(!after.tables.iter().any(|table| table.lists.has_all_ones_code()));
                // Surplus bytes may be the start of the data after the image, so they stay wherever that does.
                let keeps_odd_bytes = matches!(strip, Strip::None | Strip::Location) || after.end < output.len();
                assert!(after.tidy || (!before.tidy && keeps_odd_bytes), "the new scans end untidily");
            }
            if strip == Strip::None {
                check_metadata(&before, &after);
                assert_same_items(&output[after.end..], &jpeg[before.end..], "the data after EOI");
            }
        }
    }
}

fn check_picture(before: &Contents, after: &Contents, mode: Mode) {
    let mut wanted = before.image.visible();
    wanted.process = match (mode, wanted.process) {
        (Mode::Sequential, _) => Process::Sequential,
        (Mode::Progressive, _) => Process::Progressive,
        (_, Process::Lossless) => Process::Lossless,
        _ => after.image.process,
    };
    assert_same_image(&after.image.visible(), &wanted, "the optimised picture");
}

/// Every segment stays as it is, but for the numbers in a Multi-Picture index.
fn check_metadata(before: &Contents, after: &Contents) {
    let blur = |(marker, data): &(u8, Vec<u8>)| {
        let is_index = *marker == APP0 + 2 && data.starts_with(b"MPF\0");
        (*marker, if is_index { vec![0; data.len()] } else { data.clone() })
    };
    let [before, after] = [before, after].map(|contents| contents.metadata.iter().map(blur).collect::<Vec<_>>());
    assert_same_items(&after, &before, "the metadata");
}
