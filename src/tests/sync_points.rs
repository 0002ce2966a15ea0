//! The very edges of spans, shares and chunks, which random damage seldom hits.

use super::support::generate::{self, Texture};
use super::support::library::Setup;
use super::support::{rng::Rng, scan_layout::ScanLayout};
use crate::base::threads::Control;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::sequential::decode::{ScanSetup, SequentialScan};
use crate::planes::grid::GridMut;
use crate::table::decode::DecodeTables;
use crate::{Block, Cpu, Decoder, ErrorKind, Order, Result};

fn with_real_lanes() -> impl Iterator<Item = Setup> {
    Cpu::available().into_iter().map(|cpu| Setup::new(cpu, true, false, 1, Order::Zigzag))
}

fn restarts_every(restart_interval: usize) -> ScanLayout {
    ScanLayout { restart_interval, ..ScanLayout::gray() }
}

/// Reads up to `count` blocks, `at_once` a call. Returns the decoder, how many it gave, and the last result.
fn read(
    setup: Setup,
    layout: &ScanLayout,
    mut bytes: &[u8],
    count: usize,
    at_once: usize,
) -> (Decoder, usize, Result<()>) {
    let (mut decoder, mut room, mut done, mut result) = (setup.decoder(), vec![[0; 64]; at_once], 0, Ok(()));
    layout.begin(|scan| decoder.begin_scan(scan));
    while done < count && result.is_ok() && !bytes.is_empty() {
        let progress;
        (progress, result) = decoder.read_blocks(bytes, &mut room);
        (bytes, done) = (&bytes[progress.consumed..], done + progress.count);
    }
    (decoder, done, result)
}

#[test]
fn a_missing_restart_marker_stops_a_caller_who_reads_a_block_at_a_time() {
    let blocks = generate::blocks(&mut Rng(1), Texture::Photo, 8, 8000);
    let bytes = ScanLayout::gray().reference_write(&blocks).unwrap();
    for setup in with_real_lanes() {
        let (decoder, count, result) = read(setup, &restarts_every(5000), &bytes, blocks.len(), 1);
        // The rest is taken for surplus bytes, after which the marker may still come.
        assert_eq!((count, result), (5000, Ok(())));
        assert!(decoder.blocks_from_lanes() > 0);
    }
}

/// Bits that are no code may be padding, and then leave a lane's earlier symbols good. Here they are damage.
#[test]
fn a_bad_code_in_the_last_bits_of_a_span_is_found() {
    // With the standard tables an interval starts with `010 1 1010`, and each later block is `00 1010`. So with 123
    // blocks the last EOB starts a byte.
    let (layout, mut blocks) = (restarts_every(123), vec![[0; 64]; 123 * 60]);
    blocks.iter_mut().for_each(|block: &mut Block| block[0] = 1);
    let mut bytes = layout.reference_write(&blocks).unwrap();
    let marker = bytes.windows(2).position(|pair| pair == [0xFF, 0xD5]).unwrap();
    assert_eq!(bytes[marker - 1], 0b1010_1111);
    bytes.splice(marker - 1..marker, [0xFF, 0, 0xFF, 0]);
    for setup in with_real_lanes() {
        let (decoder, count, result) = read(setup, &layout, &bytes, blocks.len(), blocks.len());
        assert_eq!((count, result.unwrap_err().kind()), (6 * 123 - 1, ErrorKind::Corrupt));
        assert!(decoder.blocks_from_lanes() > 0);
    }
}

/// A lane starts anew after each marker, and its guess is right there.
#[test]
fn every_restart_interval_comes_from_a_lane() {
    // Each interval has 90 bytes, which no share's edge splits, and a marker, of which the last is cut.
    let (layout, blocks) = (restarts_every(120), vec![[0; 64]; 48 * 120]);
    let mut bytes = layout.reference_write(&blocks).unwrap();
    bytes.push(0xFF);
    assert_eq!(bytes.len(), 48 * 92 - 1);
    for setup in with_real_lanes() {
        let (decoder, count, result) = read(setup, &layout, &bytes, blocks.len(), blocks.len());
        assert_eq!((count, result), (blocks.len(), Ok(())));
        assert_eq!(decoder.blocks_from_lanes(), blocks.len() as u64, "{setup:?}");
    }
}

#[test]
fn a_list_is_consumed_on_after_spent_bytes_are_dropped() {
    let (layout, blocks) = (ScanLayout::gray(), generate::blocks(&mut Rng(2), Texture::Photo, 8, 60_000));
    let bytes = layout.reference_write(&blocks).unwrap();
    let (mut scan, mut decode_tables, mut shape) =
        (SequentialScan::default(), DecodeTables::default(), Default::default());
    layout.begin(|description| {
        let tables;
        (shape, tables) = (description.checked_shape()?, description.all_tables()?);
        scan.start(
            &ScanSetup { shape, precision: 8, tables, skips_ac: [false; _], is_watched: false },
            &mut decode_tables,
        )
    });
    scan.cursor().start(blocks.len(), 0, false);
    let context = DecodeContext {
        decode_tables: &decode_tables,
        order: Order::Zigzag,
        control: Control::new(1, Default::default()),
    };
    let mut got = vec![[0; 64]; 50_001];
    let (before, after) = got.split_at_mut(50_000);
    let grid = &mut GridMut::contiguous(before.into(), 0, 1, shape.units_where(|_| true));
    scan.decode(&bytes, grid, &context, Unobserved).unwrap();

    let spent = scan.cursor().first_byte_needed();
    assert!(spent > 0);
    scan.cursor().forget(spent);
    assert!(scan.decode_few(after.into(), Order::Zigzag));
    assert!(got == blocks[..got.len()]);
}
