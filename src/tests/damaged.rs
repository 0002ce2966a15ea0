//! Cut and mutated input, judged as the fuzz targets judge it.

use super::oracles::{self, TARGETS};
use super::property;
use super::reference::image::{PROCESSES, Process};
use super::reference::write::Style;
use super::support::generate::{YUV420, any_file, damage, photo, usual_file, usual_script};
use super::support::library::{Setup, assert_same_image, read};
use super::support::rng::Rng;
use crate::ErrorKind;

#[test]
fn a_file_cut_at_any_byte_is_truncated_or_whole() {
    for process in PROCESSES {
        for style in [Style::PLAIN, Style::restarts(2)] {
            let side = if process == Process::Lossless { 2 } else { 8 };
            let image = photo(process, (5 * side, 6 * side), YUV420);
            let (file, wanted) = (usual_file(&image, &style), image.as_coded(&usual_script(&image)));
            let jpeg = file.bytes();
            for length in 2..jpeg.len() {
                match read(&mut Setup::plain().decoder(), &jpeg[..length]) {
                    Ok(outcome) => assert_same_image(&outcome.image, &wanted, length),
                    Err(error) => assert_eq!(error.kind(), ErrorKind::Truncated, "at {length}: {error}"),
                }
                let mut decoder = Setup::plain().decoder();
                decoder.options_mut().salvage = true;
                if let Ok(salvaged) = read(&mut decoder, &jpeg[..length]) {
                    assert!(salvaged.image == wanted || !salvaged.losses.is_empty(), "a part is whole at {length}");
                }
                if length % 7 == 0 {
                    oracles::read::check(&mut Rng(length as u64), &jpeg[..length]);
                }
            }
        }
    }
}

#[test]
fn damage_gets_the_same_answer_on_every_path() {
    property(400, |rng, size| {
        let process = rng.pick(&PROCESSES);
        let mut jpeg = any_file(rng, process, size).0.bytes();
        (0..rng.within(1..=3)).for_each(|_| damage(rng, &mut jpeg));
        oracles::read::check(rng, &jpeg);
    });
}

#[test]
fn the_large_seeds_are_large_enough_for_two_threads_and_pass() {
    for target in TARGETS {
        if let Some(input) = target.large_input(1) {
            assert!(input.len() > 64 << 10, "{} has {} bytes", target.name, input.len());
            target.run(&input);
        }
    }
}

#[test]
fn the_seeds_of_each_fuzz_target_pass_as_they_are_and_mutated() {
    property(150, |rng, _| {
        for target in TARGETS {
            println!("{}", target.name);
            let mut input = target.input(rng.bits() as u16);
            for _ in 0..3 {
                target.run(&input);
                damage(rng, &mut input);
            }
        }
    });
}
