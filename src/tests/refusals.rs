//! Input that is refused, with its kind of error, its cause and its offset.

use super::assert_fails;
use super::reference::bits::{AC, DC, Token};
use super::reference::huffman::Lists;
use super::reference::image::{Image, Process, Process::*, Scan};
use super::reference::marker::*;
use super::reference::write::{File, Part, Style, be16, dht, scan_tokens};
use super::support::generate::{GRAY, YUV420, blank, photo, usual_file, usual_script};
use super::support::library::{Setup, read};
use super::support::{rng::Rng, tables};
use super::{oracles, reference};
use crate::ErrorKind::{self, Corrupt, Truncated, Unsupported};
use crate::{Decoder, Error};

/// The same error on every path, the optimiser's too.
#[track_caller]
fn assert_refused(jpeg: &[u8], kind: ErrorKind, words: &[&str], offset: usize) -> Error {
    assert!(reference::read::read(jpeg, 1 << 20).is_err(), "the reference accepts it");
    let error = assert_fails(read(&mut Setup::plain().decoder(), jpeg), kind, words);
    assert_eq!(error.offset(), Some(offset), "{error}");
    assert!(error.to_string().contains(&format!("byte {offset}")), "{error}");
    for setup in Setup::all(&mut Rng(0)) {
        assert_eq!(read(&mut setup.decoder(), jpeg).err().as_ref(), Some(&error), "{setup:?}");
    }
    assert!(oracles::optimize::optimize(&Setup::plain(), jpeg, |options| options.force = true).is_err());
    error
}

/// The error is placed at the part with this index.
#[track_caller]
fn assert_refused_at(file: &File, index: usize, kind: ErrorKind, words: &[&str]) {
    assert_refused(&file.bytes(), kind, words, file.offset(index));
}

fn sound(process: Process) -> File {
    usual_file(&photo(process, (52, 36), YUV420), &Style::PLAIN)
}

#[test]
fn processes_that_are_not_huffman_or_not_flat() {
    let arithmetic = [0xC9, 0xCA, 0xCB].map(|marker| (marker, "arithmetic"));
    let hierarchical = [0xC5, 0xC6, 0xC7, 0xDE].map(|marker| (marker, "hierarchical"));
    for (marker, name) in [&arithmetic[..], &hierarchical, &[(0xF7, "JPEG-LS")]].concat() {
        let mut file = sound(Sequential);
        let sof = file.find(SOF0);
        file.parts[sof] = Part::Segment(marker, file.data(sof).clone());
        assert_refused_at(&file, sof, Unsupported, &[name]);
    }
}

#[test]
fn five_components() {
    let file = File::begin(&blank(Lossless, 8, (8, 8), &[(1, 1); 5]), &Style::PLAIN);
    assert_refused_at(&file, 1, Unsupported, &["components"]);
}

#[test]
fn other_formats_are_named() {
    assert_refused(b"", Truncated, &["empty"], 0);
    for (start, name) in [
        (&b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR"[..], "PNG"),
        (b"RIFF\x24\0\0\0WEBPVP8 ", "WebP"),
        (b"\0\0\0\x18ftypheic\0\0\0\0", "HEIC"),
        (b"GIF89a\x01\0\x01\0", "GIF"),
        (b"<!DOCTYPE html><html>", "HTML"),
        (b"<html><body>", "HTML"),
        (b"plain words", "JPEG"),
    ] {
        assert_refused(start, Corrupt, &[name], 0);
    }
}

#[test]
fn cut_in_header() {
    let file = sound(Sequential);
    let dht = file.offset(file.find(DHT));
    assert_refused(&file.bytes()[..dht + 9], Truncated, &["segment"], dht);
}

#[test]
fn cut_in_scan_or_early_eoi_says_how_much_is_there() {
    // Twenty rows of ten blocks, each a restart interval; the last five are missing.
    let mut file = usual_file(&photo(Sequential, (80, 160), GRAY), &Style::restarts(10));
    let cut = file.all(RST0 + 6)[1];
    file.parts.truncate(cut);
    assert_refused_at(&file, cut, Truncated, &["75%"]);
    file.parts.push(Part::Marker(EOI));
    assert_refused_at(&file, cut, Truncated, &["75%"]);
}

#[test]
fn progressive_cut_in_or_between_scans() {
    let file = sound(Progressive);
    let between = file.offset(file.all(SOS)[2] + 2);
    assert_refused(&file.bytes()[..between], Truncated, &["scan"], between);
    assert_refused(&file.bytes()[..between - 5], Truncated, &["scan"], between - 5);
}

#[test]
fn missing_component() {
    let file = File::new(&photo(Sequential, (52, 36), YUV420), &[Scan::new(&[0], 0, 63, 0, 0)], &Style::PLAIN);
    assert_refused_at(&file, file.find(EOI), Truncated, &["component"]);
}

#[test]
fn too_short_for_its_size() {
    let mut file = sound(Sequential);
    file.segment(SOF0)[1..5].copy_from_slice(&[be16(20_000), be16(20_000)].concat());
    assert_fails(Decoder::new().open(&file.bytes()), Truncated, &["too few", "20000"]);
}

#[test]
fn restart_out_of_order() {
    let mut file = usual_file(&photo(Sequential, (52, 36), YUV420), &Style::restarts(2));
    let missing = file.find(RST0 + 2);
    file.parts.drain(missing..missing + 2);
    assert_refused_at(&file, missing, Corrupt, &["RST2", "RST3"]);
}

#[test]
fn too_many_codes() {
    let mut file = sound(Sequential);
    file.parts.insert(1, dht(DC, 0, &Lists::from_lengths(vec![(0, 1), (1, 1), (2, 1)])));
    assert_refused_at(&file, 1, Corrupt, &["codes"]);
}

#[test]
fn undefined_tables() {
    let mut file = sound(Sequential);
    file.segment(SOS)[2] = 0x03;
    assert_refused_at(&file, file.find(SOS), Corrupt, &["AC", "3"]);
    let mut file = sound(Sequential);
    file.parts.remove(3);
    assert_refused_at(&file, file.find(SOS), Corrupt, &["quanti", "2"]);
}

#[test]
fn fields_out_of_range() {
    for (process, marker, field, value, word) in [
        (Sequential, SOF0, 4, 0, "width"),
        (Sequential, SOF0, 0, 9, "precision"),
        (Lossless, SOF3, 0, 1, "precision"),
        (Lossless, SOF3, 0, 17, "precision"),
        (Sequential, SOF0, 7, 0x01, "sampling"),
        (Sequential, SOF0, 7, 0x15, "sampling"),
        (Sequential, SOS, 1, 9, "id 9"),
        (Sequential, DHT, 0, 0x04, "slot"),
        (Sequential, DQT, 0, 0x04, "slot"),
        (Lossless, SOS, 7, 0, "predictor"),
        (Lossless, SOS, 7, 8, "predictor"),
        (Lossless, SOS, 9, 8, "point transform"),
    ] {
        let mut file = sound(process);
        file.segment(marker)[field] = value;
        assert_refused_at(&file, file.find(marker), Corrupt, &[word]);
    }
}

#[test]
fn more_than_ten_blocks_in_an_mcu() {
    let file = usual_file(&photo(Sequential, (70, 40), &[(3, 3), (1, 1), (1, 1)]), &Style::PLAIN);
    assert_refused_at(&file, file.find(SOS), Corrupt, &["10"]);
}

#[test]
fn a_component_coded_twice() {
    let scans = [0, 1, 0, 2].map(|c| Scan::new(&[c], 0, 63, 0, 0));
    let file = File::new(&photo(Sequential, (52, 36), YUV420), &scans, &Style::PLAIN);
    assert_refused_at(&file, file.all(SOS)[2], Corrupt, &["component"]);
}

#[test]
fn bad_progressions() {
    // The second scan is band 1 to 63 of luminance, down to bit 1.
    for (ss, se, bits) in [(9, 3, 0x01), (1, 64, 0x01), (0, 63, 0x01), (1, 63, 0x21), (1, 63, 0x0E)] {
        let mut file = sound(Progressive);
        let sos = file.all(SOS)[1];
        file.data(sos)[3..].copy_from_slice(&[ss, se, bits]);
        assert_refused_at(&file, sos, Corrupt, &[]);
    }
    let image = photo(Progressive, (16, 16), GRAY);
    let file = File::new(&image, &usual_script(&image)[1..], &Style::PLAIN);
    assert_refused_at(&file, file.find(SOS), Corrupt, &["DC"]);
}

#[test]
fn lossless_restart_inside_a_row() {
    let mut file = usual_file(&photo(Lossless, (16, 16), GRAY), &Style::restarts(1));
    file.segment(DRI)[1] = 15;
    assert_refused_at(&file, file.find(SOS), Corrupt, &["restart"]);
}

#[test]
fn no_such_code() {
    // Each block is two codes of a byte each, and the tables have no other.
    let mut file =
        usual_file(&blank(Sequential, 8, (800, 8), GRAY), &Style { table: tables::eight_bits, ..Style::PLAIN });
    let data = file.find(SOS) + 1;
    file.data(data)[120] = 0x80;
    assert_refused(&file.bytes(), Corrupt, &["code"], file.offset(data) + 120);
}

/// Swaps the last scan for one that opens with `bad` and then codes the picture, and expects an error within `bad`.
#[track_caller]
fn assert_bad_symbols(image: &Image, script: &[Scan], bad: &[(usize, u8)], words: &[&str]) {
    let style = Style { table: tables::eight_bits, ..Style::PLAIN };
    let (last, earlier) = script.split_last().unwrap();
    let mut tokens = Vec::new();
    for &(class, symbol) in bad {
        tokens.extend([Token::Symbol { class, position: 0, symbol }, Token::Bits { value: 0, count: symbol & 15 }]);
    }
    tokens.extend(scan_tokens(image, last, &style).repeat(20));
    let mut file = File::new(image, earlier, &style);
    file.add_scan(image, last, &style, &tokens);
    let (jpeg, start) = (file.bytes(), file.offset(file.find(EOI) - 1));
    let offset = read(&mut Setup::plain().decoder(), &jpeg).unwrap_err().offset().unwrap();
    assert!((start..=start + 3 * bad.len()).contains(&offset), "{offset} in data from {start}");
    assert_refused(&jpeg, Corrupt, words, offset);
}

#[test]
fn symbols_that_a_sequential_block_cannot_hold() {
    for precision in [8, 12] {
        let image = blank(Sequential, precision, (80, 80), GRAY);
        let script = usual_script(&image);
        assert_bad_symbols(&image, &script, &[(DC, precision + 4)], &["cannot occur"]);
        assert_bad_symbols(&image, &script, &[(DC, 0), (AC, precision + 3)], &["cannot occur"]);
        assert_bad_symbols(&image, &script, &[(DC, 0), (AC, 0x10)], &["0x10"]);
        for last in [0xF1, 0xF0] {
            assert_bad_symbols(&image, &script, &[(DC, 0), (AC, 0xF0), (AC, 0xF0), (AC, 0xF0), (AC, last)], &["run"]);
        }
    }
}

#[test]
fn symbols_that_a_progressive_band_cannot_hold() {
    let image = blank(Progressive, 8, (80, 80), GRAY);
    let script = [Scan::new(&[0], 0, 0, 0, 0), Scan::new(&[0], 1, 15, 0, 1), Scan::new(&[0], 1, 15, 1, 0)];
    assert_bad_symbols(&image, &script[..1], &[(DC, 12)], &["0x0C"]);
    assert_bad_symbols(&image, &script[..2], &[(AC, 0x0A)], &["0x0A"]);
    assert_bad_symbols(&image, &script, &[(AC, 0x02)], &["0x02"]);
    for script in [&script[..2], &script] {
        assert_bad_symbols(&image, script, &[(AC, 0xF1)], &["run"]);
        assert_bad_symbols(&image, script, &[(AC, 0xF0)], &["run"]);
    }
}

#[test]
fn an_eob_run_past_the_last_block() {
    let image = blank(Progressive, 8, (80, 80), GRAY);
    let script = [Scan::new(&[0], 0, 0, 0, 0), Scan::new(&[0], 1, 63, 0, 1), Scan::new(&[0], 1, 63, 1, 0)];
    for last in [1, 2] {
        let mut file = File::new(&image, &script[..last], &Style::PLAIN);
        let run_of_101 = [Token::Symbol { class: AC, position: 0, symbol: 0x60 }, Token::Bits { value: 37, count: 6 }];
        file.add_scan(&image, &script[last], &Style::PLAIN, &run_of_101);
        assert_refused_at(&file, file.find(EOI) - 1, Corrupt, &["EOB run"]);
    }
}

#[test]
fn differences_that_a_lossless_sample_cannot_have() {
    let image = blank(Lossless, 8, (1, 80), GRAY);
    assert_bad_symbols(&image, &usual_script(&image), &[(DC, 17)], &["0x11"]);
}
