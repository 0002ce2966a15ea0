//! The lossless lanes: that they do the work, that they change no result, and that a scan resumes where it starved.

use super::property;
use super::reference::huffman::{Counts, Lists};
use super::reference::image::{Image, Process::Lossless};
use super::reference::write::Style;
use super::support::generate::{GRAY, Sampling, Texture, YUV420, YUV422, blank, damage, paint, usual_file};
use super::support::library::{Setup, assert_same_image, assert_same_items, assert_same_outcome, read};
use super::support::{rng::Rng, tables};
use crate::base::threads::Control;
use crate::base::threads::barrier::most_threads_at_work;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::fault::Fault;
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::lossless::decode::{LosslessScan, LosslessSetup};
use crate::planes::samples::SampleRowsMut;
use crate::syntax::layout::ScanLayout;
use crate::{Class, Cpu, Decoder, Order, Picture};

/// A sensor's noise about a grey of 14 bits. Each component has more of it than the one before, by `spread`.
fn noise(size: (usize, usize), sampling: Sampling, spread: usize) -> Image {
    let (mut image, rng) = (blank(Lossless, 14, size, sampling), &mut Rng(2));
    for (component, plane) in image.samples.iter_mut().enumerate() {
        let range = 40 + component * spread;
        plane.fill_with(|| (8000 + rng.within(0..=range) + rng.within(0..=range)) as u16);
    }
    image
}

/// Decodes a file of one scan with a table for each component, which gets `piece` more bytes whenever it starves, and
/// loses those that it has passed.
fn decode_in_pieces(image: &Image, style: &Style, setup: Setup, mut piece: impl FnMut() -> usize) -> LosslessScan {
    let (jpeg, mut decoder) = (usual_file(image, style).bytes(), Decoder::new());
    let file = decoder.open(&jpeg).unwrap();
    let (frame, info) = (*file.frame(), file.scans().next().unwrap());
    let (layout, bytes) = (ScanLayout::new(&frame, &info.header).unwrap(), &jpeg[info.offset..][..info.size]);
    let tables = std::array::from_fn(|component| [file.table(Class::Dc, component.min(style.slots - 1) as u8), None]);
    let setup_of_scan = LosslessSetup {
        frame: &frame,
        header: &info.header,
        layout: &layout,
        tables,
        old_dng: false,
        bare_differences: false,
    };
    let (mut scan, mut picture) = (LosslessScan::default(), Picture::new(frame).unwrap());
    scan.start(&setup_of_scan).unwrap();
    scan.cursor.start(layout.mcu_count(), info.restart_interval, false);

    let mut planes = picture.sample_planes_mut().unwrap();
    let mut rows = SampleRowsMut::new(&frame, &mut planes[..image.components.len()], 0..frame.mcu_rows()).unwrap();
    let control = Control::new(setup.threads, setup.tuning);
    let context = DecodeContext { decode_tables: &Default::default(), order: setup.order, control };
    let mut held = 0..0_usize;
    loop {
        held.end = bytes.len().min(held.end.saturating_add(piece()));
        scan.decode(&bytes[held.clone()], &mut rows, &context, Unobserved).unwrap();
        let Some(failure) = scan.cursor.failure.take() else { break };
        assert!(failure.fault == Fault::Starved && held.end < bytes.len(), "{failure:?} with {setup:?}");
        assert_eq!(scan.cursor.mcu % layout.columns, 0);
        let passed = scan.cursor.first_byte_needed();
        held.start += passed;
        scan.cursor.forget(passed);
    }
    for component in frame.component_indices() {
        assert_same_items(picture.samples(component), &image.samples[component], (component, setup));
    }
    scan
}

fn ordinary(cpu: Cpu, threads: usize) -> Setup {
    Setup::new(cpu, true, false, threads, Order::Zigzag)
}

fn share_of_lanes(image: &Image, scan: &LosslessScan) -> f64 {
    scan.symbols_from_lanes as f64 / image.samples.iter().map(Vec::len).sum::<usize>() as f64
}

/// Tables that differ only in the codes of sizes that hardly occur, so that a lane in the wrong phase stays synchronised.
fn nearly_alike(_: usize, slot: usize, _: &Counts) -> Lists {
    let mut huffval = vec![4, 5, 3, 6, 2, 1, 0, 7, 8, 9, 10, 11, 12, 13, 14];
    huffval[8..].rotate_left(slot);
    Lists { bits: [0, 2, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0], huffval }
}

#[test]
fn the_lanes_decode_nearly_all_of_a_raw_frame() {
    let one_table = Style { slots: 1, ..Style::PLAIN };
    let own_tables = Style { slots: 4, ..Style::PLAIN };
    let mut with_hot_pixels = noise((200, 200), &[(1, 1); 4], 0);
    (0..20).for_each(|hot| with_hot_pixels.samples[hot % 4][1999 * hot] = 9000);
    for (name, image, style) in [
        ("a tile", noise((256, 256), GRAY, 0), one_table),
        ("one table", noise((300, 200), &[(1, 1); 3], 0), one_table),
        ("unlike tables", noise((200, 200), &[(1, 1); 4], 100), own_tables),
        ("tables nearly alike", with_hot_pixels, Style { table: nearly_alike, ..own_tables }),
        ("subsampled", noise((400, 200), YUV422, 100), own_tables),
        ("restarts", noise((1000, 60), &[(1, 1); 2], 100), Style::restarts(2)),
        ("long codes", noise((256, 256), GRAY, 0), Style { table: tables::sixteen_bits, ..one_table }),
    ] {
        for cpu in Cpu::available() {
            let share = share_of_lanes(&image, &decode_in_pieces(&image, &style, ordinary(cpu, 1), || usize::MAX));
            assert!(share > 0.95, "{name}: the lanes give {share} on {cpu:?}");
        }
    }
}

#[test]
fn the_lanes_also_serve_bytes_that_come_in_pieces() {
    let image = noise((300, 200), &[(1, 1); 2], 0);
    let scan = decode_in_pieces(&image, &Style::PLAIN, ordinary(Cpu::best(), 1), || 4096);
    assert!(share_of_lanes(&image, &scan) > 0.9);
}

#[test]
fn the_lanes_of_other_threads_are_taken_too() {
    let image = noise((1000, 300), &[(1, 1); 2], 100);
    let threads = most_threads_at_work(|| {
        let scan = decode_in_pieces(&image, &Style::PLAIN, ordinary(Cpu::best(), 3), || usize::MAX);
        assert!(share_of_lanes(&image, &scan) > 0.95);
    });
    assert_eq!(threads, 3);
}

/// Each symbol has 11 bits and each line is the same, so a lane that starts at a wrong bit mostly stays wrong.
#[test]
fn lanes_that_do_not_synchronise_soon_back_off() {
    let mut image = blank(Lossless, 16, (2000, 1000), GRAY);
    image.samples[0].fill(1 << 15);
    let only_zeros =
        |_, _, _: &Counts| Lists { bits: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0], huffval: vec![0] };
    let style = Style { table: only_zeros, ..Style::PLAIN };
    let scan = decode_in_pieces(&image, &style, ordinary(Cpu::best(), 1), || usize::MAX);
    assert!(scan.speculator.chunks_tried() <= 12, "of more than 40 chunks");
}

#[test]
fn a_starved_scan_resumes_at_its_row() {
    property(60, |rng, (width, height)| {
        let sampling = rng.pick(&[GRAY, &[(1, 1); 2], &[(1, 1); 3], YUV420]);
        let (precision, texture) =
            (rng.within(2..=16) as u8, rng.pick(&[Texture::Photo, Texture::Dense, Texture::Patchy]));
        let image = paint(rng, blank(Lossless, precision, (5 * width, 2 * height), sampling), texture);
        let style = Style { slots: rng.within(1..=3), ..Style::restarts(rng.pick(&[0, 0, 1, 3])) };
        for setup in Setup::some(rng) {
            let longest = rng.pick(&[1, 30, 700]);
            decode_in_pieces(&image, &style, setup, || rng.within(1..=longest));
        }
    });
}

/// A flat half fills the lists of lanes that were cut for noise, and then symbols of 32 bits outrun every load.
#[test]
fn lanes_with_the_shortest_and_the_longest_symbols() {
    let mut half_flat = noise((1000, 600), GRAY, 0);
    half_flat.samples[0][100_000..500_000].fill(8000);
    let one_bit_for_0 =
        |_, _, _: &Counts| Lists { bits: [1, 0, 0, 7, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0, 0], huffval: (0..15).collect() };
    let mut widest = blank(Lossless, 16, (400, 100), GRAY);
    widest.samples[0] = (0..40_000).map(|i| (i % 2 * 32768 + i / 3 % 2) as u16).collect();
    for (image, style) in [
        (half_flat, Style { table: one_bit_for_0, ..Style::PLAIN }),
        (widest, Style { table: tables::sixteen_bits, old_dng: true, ..Style::PLAIN }),
    ] {
        let jpeg = usual_file(&image, &style).bytes();
        for setup in Cpu::available().into_iter().flat_map(|cpu| [ordinary(cpu, 1), ordinary(cpu, 3)]) {
            let mut decoder = setup.decoder();
            decoder.options_mut().old_dng = style.old_dng;
            assert_same_image(&read(&mut decoder, &jpeg).unwrap().image, &image, setup);
        }
    }
}

#[test]
fn damage_under_lanes_of_ordinary_size_gets_the_serial_decoders_answer() {
    let image = noise((300, 100), &[(1, 1); 3], 30);
    let styles = [Style::PLAIN, Style::restarts(3), Style { table: nearly_alike, slots: 3, ..Style::restarts(10) }];
    let files = styles.map(|style| usual_file(&image, &style).bytes());
    property(60, |rng, _| {
        let (mut jpeg, salvage) = (files[rng.within(0..=2)].clone(), rng.one_in(2));
        let mut data = jpeg.split_off(200);
        (0..rng.within(1..=3)).for_each(|_| damage(rng, &mut data));
        jpeg.append(&mut data);
        let [got, wanted] = [ordinary(rng.pick(&Cpu::available()), 1), Setup::plain()].map(|setup| {
            let mut decoder = setup.decoder();
            (decoder.options_mut().salvage, decoder.options_mut().max_pixels) = (salvage, 1 << 16);
            read(&mut decoder, &jpeg)
        });
        assert_same_outcome(&got, &wanted, salvage);
    });
}
