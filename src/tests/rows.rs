//! Files some MCU rows at a time.

use super::reference::image::{Image, Process};
use super::support::generate::{self, GRAY, TEXTURES, YUV420, YUV422, any_file, any_image, blank, paint, photo};
use super::support::library::{
    Setup, assert_same_image, assert_same_items, header_of, picture_of, read_by_rows, write,
};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{Decoder, Effort, Encoder, ErrorKind, Order, Picture, Plane, Result, StandardTable, Table, Tables};

#[test]
fn reading_by_rows_gives_the_picture() {
    property(100, |rng, size| {
        let process = rng.pick(&[Process::Sequential, Process::Sequential, Process::Progressive, Process::Lossless]);
        let (file, wanted) = any_file(rng, process, size);
        for setup in Setup::some(rng) {
            assert_same_image(&read_by_rows(&mut setup.decoder(), &file.bytes(), rng).unwrap(), &wanted, setup);
        }
    });
}

fn write_rows(encoder: &mut Encoder, picture: &Picture, first: usize, count: usize) -> Result<Vec<u8>> {
    let frame = picture.frame();
    let plane = |c: usize| {
        let (width, rows) = (frame.plane_size(c)?.0, frame.rows_per_mcu(c)?);
        Plane::new(&picture.blocks(c)[first * rows * width..], width, count * rows, width)
    };
    let planes: Vec<Plane> = (0..frame.components().len()).map(plane).collect::<Result<_>>()?;
    encoder.write_rows(&planes, count).map(<[u8]>::to_vec)
}

fn write_by_rows(encoder: &mut Encoder, image: &Image, rng: &mut Rng) -> Result<Vec<u8>> {
    write_picture_by_rows(encoder, &picture_of(image, encoder.options().order), rng)
}

/// A random number of MCU rows a call.
pub fn write_picture_by_rows(encoder: &mut Encoder, picture: &Picture, rng: &mut Rng) -> Result<Vec<u8>> {
    let mut jpeg = encoder.begin_file(picture.frame())?.to_vec();
    let (mut done, total) = (0, picture.frame().mcu_rows());
    while done < total {
        let count = rng.piece(total - done).max(1);
        jpeg.extend(write_rows(encoder, picture, done, count)?);
        done += count;
    }
    jpeg.extend(encoder.end_file()?);
    Ok(jpeg)
}

#[test]
fn writing_by_rows_gives_the_bytes_of_one_call() {
    property(60, |rng, (width, height)| {
        let sampling = rng.pick(&[GRAY, YUV420, YUV422, &[(2, 2)], &[(1, 3), (2, 1), (1, 1), (1, 4)]]);
        let texture = rng.pick(&TEXTURES);
        let image = paint(rng, blank(Process::Sequential, 8, (8 * width, 8 * height - 1), sampling), texture);
        let interval = Some(generate::any_restart_interval(rng) as u16);
        for setup in Setup::some(rng) {
            let mut encoder = setup.encoder();
            let options = encoder.options_mut();
            (options.tables, options.restart_interval) = (Tables::Standard, interval);
            let whole = write(&mut encoder, &image).unwrap();
            assert_same_items(&write_by_rows(&mut encoder, &image, rng).unwrap(), &whole, setup);
        }
    });
}

#[test]
fn a_file_takes_exactly_its_rows() {
    let mut encoder = Setup::plain().encoder();
    let picture = picture_of(&photo(Process::Sequential, (16, 24), GRAY), encoder.options().order);
    encoder.begin_file(picture.frame()).unwrap();
    write_rows(&mut encoder, &picture, 0, 2).unwrap();
    assert_fails(encoder.end_file(), ErrorKind::Argument, &["row"]);

    encoder.begin_file(picture.frame()).unwrap();
    write_rows(&mut encoder, &picture, 0, 2).unwrap();
    assert_fails(write_rows(&mut encoder, &picture, 0, 2), ErrorKind::Argument, &["row"]);
}

#[test]
fn held_rows_give_the_bytes_of_whole_planes() {
    property(80, |rng, size| {
        let process = rng.pick(&[Process::Sequential, Process::Progressive]);
        let image = any_image(rng, process, size);
        let script =
            if process == Process::Progressive && rng.one_in(2) { generate::any_script(rng, &image) } else { vec![] };
        let (interval, restart_rows) = (generate::any_restart_interval(rng) as u16, rng.pick(&[0, 0, 2]));
        let (search_scans, effort) = (rng.one_in(2), rng.pick(&[Effort::Fast, Effort::Default, Effort::Max]));
        for setup in Setup::some(rng) {
            let mut encoder = setup.encoder();
            let options = encoder.options_mut();
            (options.hold_rows, options.restart_interval, options.restart_rows) = (true, Some(interval), restart_rows);
            (options.search_scans, options.effort) = (search_scans, effort);
            encoder.set_script(&script.iter().map(|scan| header_of(scan).unwrap()).collect::<Vec<_>>()).unwrap();
            let whole = write(&mut encoder, &image).unwrap();
            let read = read_by_rows(&mut setup.decoder(), &whole, rng).unwrap();
            assert_same_image(&read.visible(), &image.visible(), setup);
            assert_same_items(&write_by_rows(&mut encoder, &image, rng).unwrap(), &whole, setup);
        }
    });
}

#[test]
fn long_eob_runs_end_at_the_same_blocks_however_the_rows_come() {
    let mut image = blank(Process::Progressive, 8, (1048, 4400), GRAY);
    image.blocks[0].iter_mut().step_by(3).for_each(|block| block[2] = 3);
    let mut encoder = Encoder::new();
    encoder.options_mut().hold_rows = true;
    let picture = picture_of(&image, encoder.options().order);
    let mut jpeg = encoder.begin_file(picture.frame()).unwrap().to_vec();
    for row in 0..picture.frame().mcu_rows() {
        assert_eq!(write_rows(&mut encoder, &picture, row, 1).unwrap(), []);
    }
    jpeg.extend(encoder.end_file().unwrap());
    assert_same_items(&jpeg, encoder.write_picture(&picture).unwrap(), "a row a call");
}

#[test]
fn a_whole_file_may_be_written_between_held_rows() {
    let mut encoder = Setup::plain().encoder();
    encoder.options_mut().hold_rows = true;
    let picture = picture_of(&photo(Process::Progressive, (40, 24), GRAY), encoder.options().order);
    let mut jpeg = encoder.begin_file(picture.frame()).unwrap().to_vec();
    for row in 0..3 {
        write_rows(&mut encoder, &picture, row, 1).unwrap();
        write(&mut encoder, &photo(Process::Sequential, (64, 64), YUV420)).unwrap();
    }
    jpeg.extend(encoder.end_file().unwrap());
    assert_same_items(&jpeg, encoder.write_picture(&picture).unwrap(), "held rows");
}

#[test]
fn a_held_block_that_is_out_of_range_is_named() {
    for process in [Process::Sequential, Process::Progressive] {
        let mut image = photo(process, (40, 24), GRAY);
        image.blocks[0][5 + 3][7] = 2000;
        let mut encoder = Encoder::new();
        encoder.options_mut().hold_rows = true;
        assert_fails(write_by_rows(&mut encoder, &image, &mut Rng(1)), ErrorKind::Unencodable, &["(3, 1)"]);
        assert_fails(encoder.end_file(), ErrorKind::Argument, &["no file"]);
    }
}

#[test]
fn the_search_gives_planes_the_scans_of_the_optimiser() {
    let image = photo(Process::Progressive, (400, 304), YUV420);
    let mut encoder = Encoder::new();
    let plain = write(&mut encoder, &image).unwrap();
    (encoder.options_mut().search_scans, encoder.options_mut().mode) = (true, crate::Mode::Progressive);
    let searched = write(&mut encoder, &image).unwrap();
    assert!(searched.len() < plain.len());
    assert_same_items(
        encoder.optimize(&crate::Decoder::new().open(&plain).unwrap()).unwrap().jpeg,
        &searched,
        "search",
    );
}

#[test]
fn options_and_tables_changed_during_a_file_apply_to_the_next() {
    let picture = picture_of(&photo(Process::Sequential, (40, 24), YUV422), Order::Natural);
    for hold_rows in [false, true] {
        let mut encoder = Encoder::new();
        encoder.options_mut().hold_rows = hold_rows;
        encoder.set_tables(0, &Table::standard(StandardTable::ChromaDc), None).unwrap();
        let expected = write_picture_by_rows(&mut encoder, &picture, &mut Rng(1)).unwrap();

        let mut jpeg = encoder.begin_file(picture.frame()).unwrap().to_vec();
        encoder.options_mut().order = Order::Zigzag;
        encoder.clear_tables();
        jpeg.extend(write_rows(&mut encoder, &picture, 0, 3).unwrap());
        jpeg.extend(encoder.end_file().unwrap());
        assert_eq!(jpeg, expected);
    }
}

#[test]
fn the_order_cannot_change_between_the_rows_of_a_read() {
    let mut picture = picture_of(&photo(Process::Sequential, (40, 24), YUV422), Order::Natural);
    let jpeg = Encoder::new().write_picture(&picture).unwrap().to_vec();
    let (mut decoder, planes) = (Decoder::new(), &mut picture.planes_mut().unwrap()[..3]);
    assert_eq!(decoder.open(&jpeg).unwrap().read_rows(planes, 1), Ok(1));
    decoder.options_mut().order = Order::Zigzag;
    assert_fails(decoder.resume(&jpeg).unwrap().read_rows(planes, 1), ErrorKind::Argument, &["order"]);
    decoder.options_mut().order = Order::Natural;
    assert_eq!(decoder.resume(&jpeg).unwrap().read_rows(planes, 9), Ok(2));
}
