//! Files that the reference wrote give the values that went in, on every path.

use super::property;
use super::reference::image::{PROCESSES, Process};
use super::reference::{self, write::Style};
use super::support::generate::{self, Texture, YUV420, any_file, blank, paint, usual_file};
use super::support::library::{Setup, assert_same_image, assert_same_outcome, picture_of, read};
use super::support::{rng::Rng, tables};
use crate::{Class, Cpu, Order};

fn reads_what_was_written(process: Process) {
    property(150, |rng, size| {
        let (file, wanted) = any_file(rng, process, size);
        let jpeg = file.bytes();
        assert_same_image(&reference::read::read(&jpeg, usize::MAX).unwrap().image, &wanted, "the reference");
        let plain = read(&mut Setup::plain().decoder(), &jpeg);
        assert_same_image(&plain.as_ref().unwrap().image, &wanted, "the plain path");
        for setup in Setup::all(rng) {
            assert_same_outcome(&read(&mut setup.decoder(), &jpeg), &plain, setup);
        }
    });
}

#[test]
fn sequential() {
    reads_what_was_written(Process::Sequential);
}

#[test]
fn progressive() {
    reads_what_was_written(Process::Progressive);
}

#[test]
fn lossless() {
    reads_what_was_written(Process::Lossless);
}

#[test]
fn a_reused_decoder_remembers_nothing() {
    property(20, |rng, size| {
        let setup = Setup::any(rng);
        let mut decoder = setup.decoder();
        for _ in 0..6 {
            let (process, size) = (rng.pick(&PROCESSES), (rng.within(1..=size.0), size.1));
            let (file, wanted) = any_file(rng, process, size);
            let mut jpeg = file.bytes();
            let picture = decoder.open(&jpeg).unwrap().read_picture().unwrap();
            assert!((0..4).all(|c| {
                let wanted = picture_of(&wanted, setup.order);
                picture.blocks(c) == wanted.blocks(c) && picture.samples(c) == wanted.samples(c)
            }));
            generate::damage(rng, &mut jpeg);
            decoder.options_mut().max_pixels = 1 << 16;
            let mut fresh = setup.decoder();
            fresh.options_mut().max_pixels = 1 << 16;
            assert_same_outcome(&read(&mut decoder, &jpeg), &read(&mut fresh, &jpeg), setup);
        }
    });
}

#[test]
fn statistics_count_the_symbols_that_the_reference_decodes() {
    property(60, |rng, size| {
        let process = rng.pick(&PROCESSES);
        let jpeg = any_file(rng, process, size).0.bytes();
        let statistics = Setup::any(rng).decoder().open(&jpeg).unwrap().statistics().unwrap();
        let mut got: Vec<_> = statistics.tables.iter().map(|used| (used.table.huffval(), used.counts)).collect();
        let contents = reference::read::read(&jpeg, usize::MAX).unwrap();
        let mut wanted: Vec<_> = contents.tables.iter().map(|used| (&used.lists.huffval[..], used.counts)).collect();
        got.sort_unstable();
        wanted.sort_unstable();
        assert_eq!(got, wanted);
        assert!(process != Process::Lossless || statistics.tables.iter().all(|used| used.class == Class::Dc));
    });
}

/// Large enough for lanes and threads with pieces of their ordinary size.
#[test]
fn large_files_sound_and_damaged() {
    let rng = &mut Rng(7);
    let periodic = Style { table: tables::eight_bits, ..Style::PLAIN };
    for (process, size, texture, style) in [
        (Process::Sequential, (1300, 900), Texture::Photo, Style::STANDARD_TABLES),
        (Process::Sequential, (1300, 900), Texture::Photo, Style::restarts(50)),
        (Process::Sequential, (1000, 700), Texture::Patchy, Style::PLAIN),
        (Process::Sequential, (1300, 900), Texture::Periodic, periodic),
        (Process::Progressive, (1300, 900), Texture::Photo, Style::PLAIN),
        (Process::Progressive, (1000, 700), Texture::Patchy, Style::restarts(300)),
        (Process::Lossless, (600, 400), Texture::Dense, Style::PLAIN),
    ] {
        let image = paint(rng, blank(process, 8, size, YUV420), texture);
        let jpeg = usual_file(&image, &style).bytes();
        let wanted = image.as_coded(&generate::usual_script(&image));
        let mut damaged = jpeg.clone();
        damaged[jpeg.len() * 3 / 5..][..64].copy_from_slice(&[0xFF, 0].repeat(32));
        let read_damaged = |setup: &Setup, salvage: bool| {
            let mut decoder = setup.decoder();
            decoder.options_mut().salvage = salvage;
            read(&mut decoder, &damaged)
        };
        let plain = [false, true].map(|salvage| read_damaged(&Setup::plain(), salvage));
        assert!(plain[0].is_err() && plain[1].is_ok());
        for cpu in Cpu::available() {
            for threads in [1, rng.within(2..=4)] {
                let setup = Setup::new(cpu, true, false, threads, Order::Natural);
                assert_same_image(&read(&mut setup.decoder(), &jpeg).unwrap().image, &wanted, (setup, texture));
                let salvage = rng.one_in(2);
                assert_same_outcome(&read_damaged(&setup, salvage), &plain[usize::from(salvage)], (setup, texture));
            }
        }
    }
}

/// What lanes meet only at their ordinary size: lists that fill up, and symbols too long for a load to serve.
#[test]
fn lanes_with_the_shortest_and_the_longest_symbols() {
    let rng = &mut Rng(3);
    let mut only_zrls = blank(Process::Sequential, 8, (1700, 1700), YUV420);
    only_zrls.blocks.iter_mut().flatten().for_each(|block| block[63] = rng.pick(&[-1, 1]));
    let widest = paint(rng, blank(Process::Sequential, 12, (240, 160), &[(3, 1), (2, 2), (1, 2)]), Texture::Dense);
    for (image, style) in [(only_zrls, Style::PLAIN), (widest, Style { table: tables::sixteen_bits, ..Style::PLAIN })] {
        let (jpeg, wanted) = (usual_file(&image, &style).bytes(), image.as_coded(&generate::usual_script(&image)));
        for cpu in Cpu::available() {
            let setup = Setup::new(cpu, true, false, 1, Order::Zigzag);
            assert_same_image(&read(&mut setup.decoder(), &jpeg).unwrap().image, &wanted, setup);
        }
    }
}
