//! The scan calls, cut anywhere: the reference's blocks from any bytes, and its bytes and counts from any blocks.

use super::{LARGE_INPUT, Target, setups_for};
use crate::tests::reference::bits::{self, AC, DC};
use crate::tests::support::generate::{self, TEXTURES, Texture};
use crate::tests::support::library::{Setup, assert_same_items};
use crate::tests::support::rng::Rng;
use crate::tests::support::scan_layout::ScanLayout;
use crate::{Block, Encoder, ErrorKind};

pub const TARGET: Target = Target { name: "scan_calls", check, example, large_example: Some(large_example) };

/// The blocks of a large input.
const MANY_BLOCKS: usize = 12_000;

fn layout_and_block_count(rng: &mut Rng, is_large: bool) -> (ScanLayout, usize) {
    let layout = ScanLayout::any(rng);
    let mcus = if is_large { MANY_BLOCKS / layout.mcu.len() } else { rng.within(1..=24) };
    let count = layout.mcu.len() * mcus;
    (layout, count)
}

fn example(rng: &mut Rng) -> Vec<u8> {
    let (layout, count) = layout_and_block_count(rng, false);
    let texture = rng.pick(&TEXTURES);
    layout.reference_write(&generate::blocks(rng, texture, layout.precision, count)).unwrap()
}

fn large_example(rng: &mut Rng) -> Vec<u8> {
    let (layout, count) = layout_and_block_count(rng, true);
    layout.reference_write(&generate::blocks(rng, Texture::Photo, layout.precision, count)).unwrap()
}

fn check(rng: &mut Rng, bytes: &[u8]) {
    let (layout, count) = layout_and_block_count(rng, bytes.len() >= LARGE_INPUT);
    let setups = setups_for(rng, bytes);
    let mut blocks = check_read(rng, &setups, &layout, bytes, count);
    blocks.truncate(blocks.len() - blocks.len() % layout.mcu.len());
    if let (Some(&[high, low]), true) = (bytes.first_chunk(), !blocks.is_empty() && rng.one_in(3)) {
        // Any value at all, which may be out of range.
        let index = rng.below(blocks.len());
        blocks[index][rng.pick(&[0, 1, 17, 63])] = i16::from_be_bytes([high, low]) >> rng.below(6);
    }
    check_write(rng, &setups, &layout, &blocks);
}

/// Returns the blocks that could be read.
pub fn check_read(rng: &mut Rng, setups: &[Setup], layout: &ScanLayout, bytes: &[u8], count: usize) -> Vec<Block> {
    // The marker makes a scan that lacks blocks end in an error, and not in waiting for more.
    let bytes = [bytes, b"\xFF\xD9"].concat();
    let (wanted, end, fault) = layout.reference_read(&bytes, count);
    let plain = layout.read(&Setup::plain(), rng, &bytes, count).2;
    assert_eq!(plain.is_ok(), fault.is_ok(), "{plain:?}, and the reference says {fault:?}");
    assert!(plain.as_ref().err().is_none_or(|error| matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Truncated)));
    for setup in setups {
        let (blocks, consumed, result) = layout.read(setup, rng, &bytes, count);
        assert_same_items(&blocks, &wanted, setup);
        assert_eq!(result, plain, "{setup:?}");
        assert!(result.is_err() || consumed == end, "{consumed} bytes consumed of {end} with {setup:?}");
    }
    wanted
}

/// Whether each AC value and each DC difference has a size that the precision allows.
fn is_in_range(layout: &ScanLayout, blocks: &[Block]) -> bool {
    let fits = |value: i16, extra_bits: u8| bits::size_of_value(value.into()) <= layout.precision + extra_bits;
    blocks.iter().all(|block| block[1..].iter().all(|&value| fits(value, 2)))
        && bits::count(&layout.tokens(blocks), DC, |_| true)[usize::from(layout.precision) + 4..]
            .iter()
            .all(|&n| n == 0)
}

pub fn check_write(rng: &mut Rng, setups: &[Setup], layout: &ScanLayout, blocks: &[Block]) {
    if !is_in_range(layout, blocks) {
        let error = layout.write(&Setup::plain(), rng, blocks).expect_err("a value out of range was written");
        assert_eq!(error.kind(), ErrorKind::Unencodable);
        for setup in setups {
            assert_eq!(layout.write(setup, rng, blocks), Err(error.clone()), "{setup:?}");
            assert_eq!(layout.feed(setup, rng, blocks, Encoder::count_blocks).err(), Some(error.clone()), "{setup:?}");
        }
        return;
    }
    let (wanted, tokens) = (layout.reference_write(blocks).unwrap(), layout.tokens(blocks));
    let count = |c: usize| [DC, AC].map(|class| bits::count(&tokens, class, |position| position == c));
    let counts: Vec<_> = (0..layout.tables[DC].len()).map(count).collect();
    for setup in setups {
        assert_same_items(&layout.write(setup, rng, blocks).unwrap(), &wanted, setup);
        let counter = layout.feed(setup, rng, blocks, Encoder::count_blocks).unwrap();
        for (c, [dc, ac]) in counts.iter().enumerate() {
            assert_eq!(counter.counts(c).unwrap(), (dc, ac), "{setup:?}");
        }
    }
}
