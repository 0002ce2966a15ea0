//! Files in the caller's own buffer, and the bound on their size.

use super::reference::image::{PROCESSES, Process};
use super::support::generate::{self, GRAY, Texture, any_image, blank, paint};
use super::support::library::{Setup, assert_same_items, header_of, picture_of};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{Encoder, ErrorKind, Order, Picture, Result, ScanHeader, Table};

const UNTOUCHED: u8 = 0xA5;

fn write_into(encoder: &mut Encoder, picture: &Picture, buffer: &mut [u8]) -> Result<usize> {
    let (frame, count) = (picture.frame(), picture.frame().components().len());
    match frame.process() {
        crate::Process::Lossless => encoder.write_samples_into(frame, &picture.sample_planes()?[..count], buffer),
        _ => encoder.write_planes_into(frame, &picture.planes()?[..count], buffer),
    }
}

#[test]
fn a_buffer_gets_the_file_or_its_size() {
    property(90, |rng, size| {
        let (process, setup) = (rng.pick(&PROCESSES), Setup::any(rng));
        let image = any_image(rng, process, size);
        let (picture, mut encoder) = (picture_of(&image, setup.order), setup.encoder());
        let options = encoder.options_mut();
        (options.restart_rows, options.like_libjpeg) = (rng.below(3) as u16, rng.one_in(3));
        options.search_scans = rng.one_in(2);
        if process == Process::Progressive && rng.one_in(2) {
            let script = generate::any_script(rng, &image);
            encoder.set_script(&script.iter().map(|scan| header_of(scan).unwrap()).collect::<Vec<_>>()).unwrap();
        }
        encoder.add_segment(0xFE, &vec![7; rng.below(30_000)]).unwrap();
        let wanted = encoder.write_picture(&picture).unwrap().to_vec();
        assert!(wanted.len() <= encoder.bound(picture.frame()).unwrap());

        encoder.options_mut().max_kept_bytes = rng.pick(&[0, 4 * wanted.len(), usize::MAX]);
        for capacity in [0, rng.below(wanted.len()), wanted.len() - 1] {
            let written = write_into(&mut encoder, &picture, &mut vec![0; capacity]);
            let error = assert_fails(written, ErrorKind::BufferTooSmall, &[&wanted.len().to_string()]);
            assert_eq!(error.size_needed(), Some(wanted.len()));
        }
        for spare in [0, 300] {
            let mut buffer = vec![UNTOUCHED; wanted.len() + spare];
            assert_eq!(write_into(&mut encoder, &picture, &mut buffer), Ok(wanted.len()));
            assert_same_items(&buffer, &[&wanted[..], &vec![UNTOUCHED; spare]].concat(), setup);
        }
    });
}

/// A table whose longest code, which is all 1 bits but for the last, belongs to `symbol`.
fn worst_table_for(symbol: u8) -> Table {
    let others = (0..=255).filter(|&other| other != symbol).take(15);
    Table::from_lists(&[1; 16], &others.chain([symbol]).collect::<Vec<u8>>()).unwrap()
}

#[test]
fn the_worst_picture_comes_near_the_bound() {
    for precision in [8, 12] {
        let mut image = blank(Process::Sequential, precision, (256, 256), GRAY);
        image.blocks[0].iter_mut().for_each(|block| *block = [(4 << precision) - 1; 64]);
        let mut encoder = Encoder::new();
        encoder.options_mut().restart_interval = Some(1);
        let table = worst_table_for(precision + 2);
        encoder.set_tables(0, &table, Some(&table)).unwrap();
        let picture = picture_of(&image, encoder.options().order);
        let (bound, size) = (encoder.bound(picture.frame()).unwrap(), encoder.write_picture(&picture).unwrap().len());
        assert!(size <= bound && bound < size * 5 / 4, "{size} bytes, and a bound of {bound}");
    }
}

#[test]
fn the_bound_counts_the_samples_that_only_fill_an_mcu() {
    let bound = |width| {
        let image = blank(Process::Lossless, 8, (width, 600), &[(4, 2), (1, 1), (1, 1)]);
        Encoder::new().bound(picture_of(&image, Order::Natural).frame()).unwrap()
    };
    assert_eq!(bound(1), bound(4));
}

#[test]
fn the_bound_allows_for_the_headers_and_restarts_of_many_scans() {
    let image = paint(&mut Rng(2), blank(Process::Progressive, 8, (64, 64), GRAY), Texture::Dense);
    let scans_of = |position| (0..10).rev().map(move |al| (position, if al == 9 { 0 } else { al + 1 }, al));
    let scan = |(position, ah, al)| ScanHeader::new(&[0], position, position, ah, al).unwrap();
    let mut encoder = Encoder::new();
    encoder.options_mut().restart_interval = Some(1);
    encoder.set_script(&(0..64).flat_map(scans_of).map(scan).collect::<Vec<_>>()).unwrap();
    let picture = picture_of(&image, encoder.options().order);
    assert!(encoder.write_picture(&picture).unwrap().len() <= encoder.bound(picture.frame()).unwrap());
}
