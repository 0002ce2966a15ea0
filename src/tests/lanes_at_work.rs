//! The lanes change no result, so only a count can show that they do the work. These tests run at the real sizes.

use super::reference::image::{Process, Scan};
use super::reference::write::{File, Style};
use super::support::generate::{self, Texture, YUV420, blank, paint, usual_file};
use super::support::library::{Setup, blank_of, read, read_some_rows};
use super::support::{rng::Rng, scan_layout::ScanLayout};
use crate::{Block, Cpu, Decoder, Order};

/// Generated components are so alike that lanes are slow to synchronise. More than
/// the blocks would mean that some were decoded twice.
#[track_caller]
fn assert_lanes_made_most(decoder: &Decoder, blocks: usize, context: impl std::fmt::Debug) {
    let made = decoder.blocks_from_lanes() as usize;
    assert!((blocks * 3 / 5..=blocks).contains(&made), "lanes made {made} of {blocks} blocks with {context:?}");
}

#[test]
fn lanes_make_most_blocks_of_a_photo_whole_and_row_by_row() {
    let image = paint(&mut Rng(4), blank(Process::Sequential, 8, (1280, 912), YUV420), Texture::Photo);
    let blocks = image.blocks.iter().map(Vec::len).sum();
    for style in [Style::STANDARD_TABLES, Style::restarts(80)] {
        let jpeg = usual_file(&image, &style).bytes();
        for (cpu, threads) in Cpu::available().into_iter().flat_map(|cpu| [(cpu, 1), (cpu, 2)]) {
            let setup = Setup::new(cpu, true, false, threads, Order::Zigzag);
            let mut decoder = setup.decoder();
            read(&mut decoder, &jpeg).unwrap();
            assert_lanes_made_most(&decoder, blocks, setup);

            let mut file = decoder.open(&jpeg).unwrap();
            let mut got = blank_of(file.frame(), setup.order);
            (0..file.frame().mcu_rows())
                .for_each(|row| assert_eq!(read_some_rows(&mut file, &mut got, setup.order, row, 1), Ok(1)));
            assert!(got.blocks == image.blocks);
            assert_lanes_made_most(&decoder, blocks, ("rows", setup));
        }
    }
}

fn long_scan() -> (ScanLayout, Vec<Block>, Vec<u8>) {
    let (layout, blocks) = (ScanLayout::gray(), generate::blocks(&mut Rng(5), Texture::Photo, 8, 30_000));
    let bytes = layout.reference_write(&blocks).unwrap();
    (layout, blocks, bytes)
}

#[test]
fn lanes_make_most_blocks_when_one_is_asked_for_at_a_time() {
    let (layout, blocks, bytes) = long_scan();
    for cpu in Cpu::available() {
        let mut decoder = Setup::new(cpu, true, false, 1, Order::Zigzag).decoder();
        layout.begin(|scan| decoder.begin_scan(scan));
        let (mut rest, mut block) = (&bytes[..], [[0; 64]]);
        for wanted in &blocks {
            let (progress, result) = decoder.read_blocks(rest, &mut block);
            assert!(result.is_ok() && progress.count == 1 && block[0] == *wanted);
            rest = &rest[progress.consumed..];
        }
        assert!(rest.is_empty());
        assert_lanes_made_most(&decoder, blocks.len(), cpu);
    }
}

#[test]
fn bytes_that_were_only_looked_at_may_be_others_next_time() {
    let (layout, blocks, bytes) = long_scan();
    let mut decoder = Setup::new(Cpu::available()[0], true, false, 1, Order::Zigzag).decoder();
    layout.begin(|scan| decoder.begin_scan(scan));
    let (mut got, mut offered) = (vec![[0; 64]; blocks.len()], bytes.clone());
    offered[bytes.len() / 2..].fill(0x55);
    let first = decoder.read_blocks(&offered, &mut got[..blocks.len() / 3]).0;
    let (second, result) = decoder.read_blocks(&bytes[first.consumed..], &mut got[first.count..]);
    assert_eq!((first.consumed + second.consumed, result), (bytes.len(), Ok(())));
    assert!(got == blocks);
}

/// Each scan has lanes of its own, and with so much data each has the longest chunks.
#[test]
fn four_scans_side_by_side_stay_within_eight_megabytes_a_thread() {
    let image = paint(&mut Rng(6), blank(Process::Sequential, 8, (640, 512), &[(1, 1); 4]), Texture::Dense);
    let jpeg =
        File::new(&image, &[0, 1, 2, 3].map(|component| Scan::new(&[component], 0, 63, 0, 0)), &Style::PLAIN).bytes();
    for threads in [1, 2] {
        let mut decoder = Setup::new(Cpu::best(), true, false, threads, Order::Zigzag).decoder();
        let sizes: Vec<usize> = decoder.open(&jpeg).unwrap().scans().map(|scan| scan.size).collect();
        assert!(sizes.len() == 4 && sizes.iter().all(|&size| size > 200_000), "{sizes:?}");
        assert!(read(&mut decoder, &jpeg).unwrap().image.blocks == image.blocks);
        assert!(decoder.memory_held() <= threads * 8_000_000, "{} bytes", decoder.memory_held());
    }
}
