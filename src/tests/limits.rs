//! Input at a limit is read; input past it is refused by `open`, with the name of the option.

use super::assert_fails;
use super::reference::image::{Process::*, Scan};
use super::reference::marker::SOF0;
use super::reference::write::{File, Style};
use super::support::generate::{GRAY, YUV420, YUV444, photo, usual_file};
use super::support::library::read;
use crate::{Decoder, ErrorKind, Limit};

/// With and without salvage, which lifts no limit.
#[track_caller]
fn assert_past(decoder: &mut Decoder, jpeg: &[u8], limit: Limit, option: &str) {
    for salvage in [true, false] {
        decoder.options_mut().salvage = salvage;
        assert_eq!(assert_fails(decoder.open(jpeg), ErrorKind::Limit, &[option]).limit(), Some(limit));
    }
}

#[test]
fn pixels() {
    let mut file = usual_file(&photo(Sequential, (52, 36), YUV420), &Style::PLAIN);
    let mut decoder = Decoder::new();
    decoder.options_mut().max_pixels = 52 * 36;
    read(&mut decoder, &file.bytes()).unwrap();
    decoder.options_mut().max_pixels -= 1;
    assert_past(&mut decoder, &file.bytes(), Limit::Pixels, "max_pixels");

    // 32768 by 32769 is just past the default, and 32768 squared only too short, or too large for 32 bits.
    file.segment(SOF0)[1..5].copy_from_slice(&[0x80, 1, 0x80, 0]);
    assert_past(&mut Decoder::new(), &file.bytes(), Limit::Pixels, "max_pixels");
    file.segment(SOF0)[2] = 0;
    let kind = if usize::BITS == 32 { ErrorKind::Memory } else { ErrorKind::Truncated };
    assert_fails(Decoder::new().open(&file.bytes()), kind, &[]);
}

#[test]
fn scans() {
    let image = photo(Progressive, (8, 8), YUV444);
    let mut script = vec![Scan::new(&[0, 1, 2], 0, 0, 0, 0)];
    for (ah, al) in [(0, 3), (3, 2), (2, 1), (1, 0)] {
        script.extend((0..3).flat_map(|c| (1..64).map(move |k| Scan::new(&[c], k, k, ah, al))));
    }
    let jpeg = |scans: usize| File::new(&image, &script[..scans], &Style::PLAIN).bytes();
    let mut decoder = Decoder::new();
    read(&mut decoder, &jpeg(500)).unwrap();
    assert_past(&mut decoder, &jpeg(501), Limit::Scans, "max_scans");
    (decoder.options_mut().max_scans, decoder.options_mut().order) = (757, crate::Order::Zigzag);
    assert!(read(&mut decoder, &jpeg(757)).unwrap().image == image);
}

#[test]
fn memory() {
    let jpeg = usual_file(&photo(Sequential, (1024, 1024), GRAY), &Style::PLAIN).bytes();
    let mut decoder = Decoder::new();
    let planes = decoder.open(&jpeg).unwrap().frame().plane_bytes();
    assert_eq!(planes, 2 * 1024 * 1024);
    decoder.options_mut().max_memory = planes - 1;
    assert_past(&mut decoder, &jpeg, Limit::Memory, "max_memory");
    decoder.options_mut().max_memory = 2 * planes;
    read(&mut decoder, &jpeg).unwrap();
}
