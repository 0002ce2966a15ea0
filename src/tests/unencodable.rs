//! What has no code is an error that names its place, and never a wrong stream.

use super::reference::bits::{AC, DC};
use super::reference::huffman::Lists;
use super::reference::image::{Image, Process::*};
use super::reference::read::read;
use super::support::generate::{self, GRAY, YUV420, YUV444, any_image, blank, photo};
use super::support::library::{Setup, assert_same_image, picture_of, table_of, write};
use super::support::{rng::Rng, scan_layout::ScanLayout};
use super::{assert_fails, property};
use crate::ErrorKind::Unencodable;
use crate::{Decoder, Encoder, ErrorKind, Order, Tables};

#[track_caller]
fn assert_unencodable(image: &Image, words: &[&str], prepare: impl Fn(&mut Encoder)) {
    let write_with = |setup: &Setup| {
        let mut encoder = setup.encoder();
        prepare(&mut encoder);
        write(&mut encoder, image)
    };
    let error = assert_fails(write_with(&Setup::plain()), Unencodable, words);
    for setup in Setup::all(&mut Rng(0)) {
        assert_eq!(write_with(&setup).err().as_ref(), Some(&error), "{setup:?}");
    }
}

#[test]
fn a_value_past_the_precision_names_its_block() {
    for process in [Sequential, Progressive] {
        for (precision, k, value) in [(8, 1, 1024), (8, 63, -1024), (8, 0, 4096), (12, 40, 16384), (12, 9, i16::MIN)] {
            let mut image = blank(process, precision, (160, 160), YUV420);
            image.blocks[1][7 * 10 + 3][k] = value;
            image.blocks[1][9 * 10][k] = value;
            assert_unencodable(&image, &["block (3, 7)", "component 1"], |_| ());
        }
    }
}

#[test]
fn a_symbol_that_the_table_lacks_names_its_block() {
    let mut image = blank(Sequential, 12, (160, 160), GRAY);
    image.blocks[0][5 * 20 + 11][2] = 1024;
    assert_unencodable(&image, &["block (11, 5)", "0x1B"], |encoder| encoder.options_mut().tables = Tables::Standard);

    // EOB, ZRL and a DC size can be missing too.
    (image.blocks[0][5 * 20 + 11][2], image.blocks[0][5 * 20 + 11][20]) = (0, 1);
    for (class, symbol, place) in [(AC, 0xF0, "block (11, 5)"), (AC, 0, "block (0, 0)"), (DC, 0, "block (0, 0)")] {
        let mut lists = [DC, AC].map(|class| Lists::standard(class, 0));
        *lists[class].huffval.iter_mut().find(|listed| **listed == symbol).unwrap() = 0x0F;
        let [dc, ac] = lists.each_ref().map(table_of);
        assert_unencodable(&image, &[place], |encoder| encoder.set_tables(0, &dc, Some(&ac)).unwrap());
    }
}

#[test]
fn the_scan_calls_count_blocks_from_the_start_of_the_scan() {
    let (rng, mut blocks) = (&mut Rng(1), vec![[0; 64]; 400]);
    blocks[321][8] = 2000;
    for setup in Setup::all(rng) {
        assert_fails(ScanLayout::gray().write(&setup, rng, &blocks), Unencodable, &["block 321"]);
        assert_fails(ScanLayout::gray().feed(&setup, rng, &blocks, Encoder::count_blocks), Unencodable, &["block 321"]);
    }
}

#[test]
fn a_dc_difference_does_not_wrap() {
    let climb = (1..=16).map(|step| step * 2047).chain([i16::MIN]);
    let blocks: Vec<_> = climb.map(|dc| std::array::from_fn(|k| if k == 0 { dc } else { 0 })).collect();
    for setup in Setup::all(&mut Rng(0)) {
        assert_fails(ScanLayout::gray().write(&setup, &mut Rng(1), &blocks), Unencodable, &["DC", "block 16"]);
    }
}

#[test]
fn a_sample_past_the_precision_names_its_place() {
    let mut image = photo(Lossless, (40, 30), YUV444);
    image.samples[2][17 * 40 + 6] = 256;
    for predictor in [0, 1, 7] {
        assert_unencodable(&image, &["(6, 17)", "component 2"], |encoder| encoder.options_mut().predictor = predictor);
    }
}

#[test]
fn equal_ids_have_no_progressive_form() {
    let mut image = photo(Progressive, (16, 16), YUV444);
    image.components[2].id = image.components[1].id;
    assert_unencodable(&image, &["id"], |_| ());
}

#[test]
fn wild_values_are_refused_or_come_back() {
    property(200, |rng, size| {
        let process = rng.pick(&[Sequential, Progressive]);
        let mut image = any_image(rng, process, size);
        for _ in 0..rng.within(1..=3) {
            let plane = &mut image.blocks[rng.below(image.components.len())];
            let (index, k) = (rng.below(plane.len()), rng.below(2) * rng.below(64));
            plane[index][k] = rng.pick(&[i16::MIN, i16::MAX, 16384, -16384, 2048, -2048, 2047, 1024, -1024]);
        }
        let interval = Some(generate::any_restart_interval(rng) as u16);
        let write_with = |setup: &Setup| {
            let mut encoder = setup.encoder();
            encoder.options_mut().restart_interval = interval;
            write(&mut encoder, &image)
        };
        // The size of the bands decides which of several bad values is met first, so all have tiny ones.
        let plain = write_with(&Setup::plain().with_tiny_pieces(true));
        for setup in Setup::some(rng).into_iter().map(|setup| setup.with_tiny_pieces(true)) {
            assert!(write_with(&setup) == plain, "{setup:?}");
        }
        match plain {
            Ok(jpeg) => {
                assert_same_image(&read(&jpeg, usize::MAX).unwrap().image.visible(), &image.visible(), "written")
            }
            Err(error) => assert_eq!(error.kind(), Unencodable),
        }
    });
}

#[test]
fn a_picture_of_differences_is_not_written_as_samples() {
    let mut decoder = Decoder::new();
    decoder.options_mut().differences = true;
    let samples = picture_of(&photo(Lossless, (9, 5), GRAY), Order::Natural);
    let mut picture = decoder.open(Encoder::new().write_picture(&samples).unwrap()).unwrap().read_picture().unwrap();
    assert_fails(Encoder::new().write_picture(&picture), ErrorKind::Argument, &["differences"]);
    picture.samples_mut(0).copy_from_slice(samples.samples(0));
    picture.set_holds_differences(false);
    let jpeg = Encoder::new().write_picture(&picture).unwrap().to_vec();
    assert_eq!(Decoder::new().open(&jpeg).unwrap().read_picture().unwrap().samples(0), samples.samples(0));
}
