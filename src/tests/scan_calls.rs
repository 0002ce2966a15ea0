//! Blocks to entropy-coded bytes and back, in pieces of any size.

use super::oracles::scan_calls::{check_read, check_write};
use super::property;
use super::support::generate::{self, TEXTURES, Texture};
use super::support::library::{Setup, assert_same_items};
use super::support::{rng::Rng, scan_layout::ScanLayout};
use crate::{Block, ErrorKind};

fn any_scan(rng: &mut Rng, mcus: usize) -> (ScanLayout, Vec<Block>) {
    let (layout, texture) = (ScanLayout::any(rng), rng.pick(&TEXTURES));
    let blocks = generate::blocks(rng, texture, layout.precision, mcus * layout.mcu.len());
    (layout, blocks)
}

#[test]
fn writing_and_counting_equal_the_reference() {
    property(100, |rng, (width, height)| {
        let (layout, blocks) = any_scan(rng, width * height);
        let setups = Setup::all(rng);
        check_write(rng, &setups, &layout, &blocks);
    });
}

#[test]
fn reading_gives_the_blocks_and_tells_where_the_scan_ends() {
    property(100, |rng, (width, height)| {
        let (layout, blocks) = any_scan(rng, width * height);
        let setups = Setup::all(rng);
        let bytes = layout.reference_write(&blocks).unwrap();
        assert_same_items(&check_read(rng, &setups, &layout, &bytes, blocks.len()), &blocks, "the reference");
        // No byte after the last block is needed to finish it.
        assert_eq!(layout.read(&setups[0], rng, &bytes, blocks.len()), (blocks, bytes.len(), Ok(())));
    });
}

#[test]
fn a_long_scan_in_large_pieces() {
    let (rng, layout) = (&mut Rng(5), ScanLayout::gray());
    let blocks = generate::blocks(rng, Texture::Photo, 8, 30_000);
    let mut setups = Setup::some(rng);
    setups.iter_mut().for_each(|setup| (setup.tuning.tiny_pieces, setup.tuning.lanes) = (false, true));
    check_write(rng, &setups, &layout, &blocks);
    assert!(check_read(rng, &setups, &layout, &layout.reference_write(&blocks).unwrap(), blocks.len()) == blocks);
}

#[test]
fn a_marker_where_a_block_is_wanted() {
    let rng = &mut Rng(2);
    let layout = ScanLayout { restart_interval: 2, ..ScanLayout::gray() };
    let blocks = generate::blocks(rng, Texture::Photo, 8, 2);
    for (sound, marker, kind) in [
        (2, 0xD1, ErrorKind::Corrupt),
        (1, 0xD0, ErrorKind::Corrupt),
        (2, 0xD9, ErrorKind::Truncated),
        (1, 0xDA, ErrorKind::Truncated),
    ] {
        let mut bytes = layout.reference_write(&blocks[..sound]).unwrap();
        bytes.extend([0xFF, marker, 0, 0, 0, 0]);
        let (got, _, result) = layout.read(&Setup::plain(), rng, &bytes, 4);
        assert_eq!((&got[..], result.unwrap_err().kind()), (&blocks[..sound], kind));
    }
}

/// The vector levels hold values as bytes, and correct the tokens of those that do not fit.
#[test]
fn values_around_the_limits_of_a_byte_equal_the_reference() {
    const EDGES: [i16; 12] = [0, 0, 0, 1, 126, 127, 128, 256, -127, -128, -129, -256];
    property(30, |rng, (width, height)| {
        let layout = ScanLayout::any(rng);
        let mut blocks = generate::blocks(rng, Texture::Sparse, layout.precision, width * height * layout.mcu.len());
        for block in &mut blocks {
            (block[0], block[rng.below(64)]) = (rng.pick(&EDGES), rng.pick(&EDGES));
        }
        let setups = Setup::all(rng);
        check_write(rng, &setups, &layout, &blocks);
    });
}
