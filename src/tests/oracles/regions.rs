//! Regions and the index: a region has what the whole picture has there, and no forged index does harm.

use super::read::{decoder, example};
use super::{Target, large_file, setups_for};
use crate::tests::reference::image::Image;
use crate::tests::support::generate::damage;
use crate::tests::support::library::{assert_same_items, read, read_region};
use crate::tests::support::rng::Rng;
use crate::{Decoder, ErrorKind, Frame, Index, OpenFile, Order, Process, Region};

pub const TARGET: Target = Target { name: "regions", check, example, large_example: Some(large_file) };

pub fn any_region(rng: &mut Rng, frame: &Frame) -> Region {
    let (columns, rows) = (frame.width().div_ceil(frame.mcu_size().0) as usize, frame.mcu_rows());
    let (x, y) = (rng.below(columns), rng.below(rows));
    let (width, height) = (rng.within(1..=columns - x), rng.within(1..=rows - y));
    Region { x: x as u32, y: y as u32, width: width as u32, height: height as u32 }
}

#[track_caller]
pub fn assert_region(file: &mut OpenFile, region: Region, order: Order, whole: &Image) {
    let got = read_region(file, region, order).unwrap();
    for c in 0..whole.components.len() {
        let (width, height) = got.plane_size(c);
        let (h, v) = (width / region.width as usize, height / region.height as usize);
        let rows = whole.blocks[c].chunks(whole.plane_size(c).0).skip(region.y as usize * v).take(height);
        let wanted: Vec<_> = rows.flat_map(|row| &row[region.x as usize * h..][..width]).copied().collect();
        assert_same_items(&got.blocks[c], &wanted, (c, region));
    }
}

/// Gives changed bytes the length and checksum of a sound index.
pub fn seal(bytes: &mut [u8]) {
    if let length @ 20.. = bytes.len() {
        bytes[8..16].copy_from_slice(&(length as u64).to_le_bytes());
        let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        let checksum = !bytes[..length - 4].iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
        bytes[length - 4..].copy_from_slice(&checksum.to_le_bytes());
    }
}

pub fn check(rng: &mut Rng, jpeg: &[u8]) {
    assert!(Index::from_bytes(jpeg).is_err() || !jpeg.starts_with(&[0xFF]));
    let mut saved_by_pieces = [None, None];
    for setup in setups_for(rng, jpeg) {
        let (salvage, order) = (rng.one_in(3), setup.order);
        let plain = read(&mut decoder(jpeg, &setup, false), jpeg);
        let mut decoder = decoder(jpeg, &setup, salvage);
        let whole = read(&mut decoder, jpeg);
        let Ok(mut file) = decoder.open(jpeg) else { continue };
        let region = any_region(rng, file.frame());
        if file.frame().process() == Process::Lossless {
            assert_eq!(file.read_region(region, &mut []).unwrap_err().kind(), ErrorKind::Unsupported);
            assert!(file.build_index().is_err());
            continue;
        }
        match &whole {
            Ok(whole) => assert_region(&mut file, region, order, &whole.image),
            Err(_) => _ = read_region(&mut file, region, order),
        }
        let built = file.build_index();
        assert_eq!(built.as_ref().err(), plain.as_ref().err(), "{setup:?}");
        let (Ok(index), Ok(plain)) = (built, plain) else {
            assert_eq!(file.check().is_ok(), whole.is_ok(), "a failed build leaves the file as it was");
            continue;
        };
        let saved = saved_by_pieces[usize::from(setup.tuning.tiny_pieces)].get_or_insert(index.as_bytes().to_vec());
        assert!(index.as_bytes() == saved, "the index depends on {setup:?}");
        let mut file = decoder.open_indexed(jpeg, &Index::from_bytes(saved).unwrap()).unwrap();
        for _ in 0..3 {
            let region = any_region(rng, file.frame());
            assert_region(&mut file, region, order, &plain.image);
        }
        assert_eq!(file.check(), Ok(()));
        assert_eq!((file.image_size(), file.departures()), (plain.image_size, &plain.departures[..]));
        for _ in 0..4 {
            forge(rng, &mut decoder, jpeg, saved.clone());
        }
    }
}

/// Whatever comes of a forged index, or of a file that has changed under its index, it is no panic.
fn forge(rng: &mut Rng, decoder: &mut Decoder, jpeg: &[u8], mut saved: Vec<u8>) {
    let mut jpeg = jpeg.to_vec();
    match rng.below(4) {
        0 => damage(rng, &mut saved),
        1 => (0..3).for_each(|_| *rng.pick_mut(&mut jpeg) = rng.pick(&[0, 0xFF, 0xD0, 0x55])),
        _ => (0..rng.within(1..=3)).for_each(|_| *rng.pick_mut(&mut saved[28..]) ^= 1 << rng.below(8)),
    }
    seal(&mut saved);
    let (Ok(index), order) = (Index::from_bytes(&saved), decoder.options().order) else { return };
    if let Ok(mut file) = decoder.open_indexed(&jpeg, &index) {
        for _ in 0..3 {
            let region = any_region(rng, file.frame());
            _ = read_region(&mut file, region, order);
        }
        _ = file.check();
    }
}
