//! The very edges of stretches, shares and chunks, which random damage seldom hits.

use super::support::generate::{self, Texture};
use super::support::library::Setup;
use super::support::{rng::Rng, scan_layout::ScanLayout};
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::sequential::decode::{ScanSetup, SequentialScan};
use crate::planes::grid_mut::GridMut;
use crate::table::decode::DecodeTables;
use crate::{Block, Cpu, Decoder, ErrorKind, Order, Result};

fn with_real_lanes() -> impl Iterator<Item = Setup> {
    Cpu::available().into_iter().map(|cpu| Setup::new(cpu, true, false, 1, Order::Zigzag))
}

fn restarts_every(restart_interval: usize) -> ScanLayout {
    ScanLayout { restart_interval, ..ScanLayout::gray() }
}

/// Reads up to `count` blocks, `at_once` a call. Returns the decoder, how many it gave, and the last verdict.
fn read(
    setup: Setup,
    layout: &ScanLayout,
    mut bytes: &[u8],
    count: usize,
    at_once: usize,
) -> (Decoder, usize, Result<()>) {
    let (mut decoder, mut room, mut done, mut verdict) = (setup.decoder(), vec![[0; 64]; at_once], 0, Ok(()));
    layout.begin(|scan| decoder.begin_scan(scan));
    while done < count && verdict.is_ok() && !bytes.is_empty() {
        let progress;
        (progress, verdict) = decoder.read_blocks(bytes, &mut room);
        (bytes, done) = (&bytes[progress.consumed..], done + progress.count);
    }
    (decoder, done, verdict)
}

#[test]
fn a_missing_restart_marker_stops_one_who_rides_a_block_at_a_time() {
    let blocks = generate::blocks(&mut Rng(1), Texture::Photo, 8, 8000);
    let bytes = ScanLayout::gray().reference_write(&blocks).unwrap();
    for setup in with_real_lanes() {
        let (decoder, count, verdict) = read(setup, &restarts_every(5000), &bytes, blocks.len(), 1);
        // The rest is taken for surplus bytes, after which the marker may still come.
        assert_eq!((count, verdict), (5000, Ok(())));
        assert!(decoder.blocks_from_lanes() > 0);
    }
}

/// A lane takes sixteen bits that are no code for an EOB. Here that guess ends the interval just where it should end.
#[test]
fn a_bad_code_in_the_last_bits_of_a_stretch_is_found() {
    // With the standard tables an interval starts with `010 1 1010`, and each later block is `00 1010`. So with 123
    // blocks the last EOB starts a byte.
    let (layout, mut blocks) = (restarts_every(123), vec![[0; 64]; 123 * 60]);
    blocks.iter_mut().for_each(|block: &mut Block| block[0] = 1);
    let mut bytes = layout.reference_write(&blocks).unwrap();
    let marker = bytes.windows(2).position(|pair| pair == [0xFF, 0xD5]).unwrap();
    assert_eq!(bytes[marker - 1], 0b1010_1111);
    bytes.splice(marker - 1..marker, [0xFF, 0, 0xFF, 0]);
    for setup in with_real_lanes() {
        let (decoder, count, verdict) = read(setup, &layout, &bytes, blocks.len(), blocks.len());
        assert_eq!((count, verdict.unwrap_err().kind()), (6 * 123 - 1, ErrorKind::Corrupt));
        assert!(decoder.blocks_from_lanes() > 0);
    }
}

/// A lane that started at a marker's code would be out of step, and leave its first interval to the true decoder.
#[test]
fn a_share_that_starts_within_a_marker_loses_no_interval() {
    // Each interval has 300 bytes and a marker. They are 48, so that three lanes or sixteen share them evenly; but as
    // the last marker is cut, each share starts a byte early.
    let (layout, blocks) = (restarts_every(400), vec![[0; 64]; 48 * 400]);
    let mut bytes = layout.reference_write(&blocks).unwrap();
    bytes.push(0xFF);
    assert_eq!(bytes.len(), 48 * 302 - 1);
    for setup in with_real_lanes() {
        let (decoder, count, verdict) = read(setup, &layout, &bytes, blocks.len(), blocks.len());
        assert_eq!((count, verdict), (blocks.len(), Ok(())));
        assert_eq!(decoder.blocks_from_lanes(), blocks.len() as u64, "{setup:?}");
    }
}

#[test]
fn the_true_decoder_stays_aboard_when_spent_bytes_are_dropped() {
    let (layout, blocks) = (ScanLayout::gray(), generate::blocks(&mut Rng(2), Texture::Photo, 8, 60_000));
    let bytes = layout.reference_write(&blocks).unwrap();
    let (mut scan, mut decode_tables, mut shape) =
        (SequentialScan::default(), DecodeTables::default(), Default::default());
    layout.begin(|description| {
        let tables;
        (shape, tables) = (description.checked_shape()?, description.all_tables()?);
        scan.start(
            &ScanSetup { shape, precision: 8, tables, skips_ac: [false; _], is_watched: false, scan_count: 1 },
            &mut decode_tables,
        )
    });
    scan.cursor().start(blocks.len(), 0, false);
    let context =
        DecodeContext { decode_tables: &decode_tables, order: Order::Zigzag, threads: 1, tuning: Default::default() };
    let mut got = vec![[0; 64]; 50_001];
    let (before, after) = got.split_at_mut(50_000);
    let grid = &mut GridMut::contiguous(before, 0, 1, shape.units_where(|_| true));
    scan.decode(&bytes, grid, &context, Unobserved).unwrap();

    let spent = scan.bytes_done();
    assert!(spent > 0, "the {} bytes are one chunk", bytes.len());
    scan.forget(spent);
    assert!(scan.decode_few(after, &context));
    assert!(got == blocks[..got.len()]);
}
