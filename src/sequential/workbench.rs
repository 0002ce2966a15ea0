//! Putting a batch of blocks together from their symbols, in memory that stays in the nearest cache.
//!
//! On the *workbench* the blocks follow each other, whatever their places in the grid. A symbol's *target* is the
//! index of its value there: 64 times the blocks that have ended before it, plus the index of its landing. So a vector
//! can find many targets at once, and no loop branches on where a block ends. In natural order:
//!
//! ```text
//!  landing   0    2 + 128    0    1    5 + 128
//!  target    0    8          64   65   66
//! ```
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ops::Range;

use super::symbols::{Extent, ListedSymbol};
use crate::block::{Block, OrderMap};
use crate::planes::grid_mut::{Batch, LONGEST_BATCH};
use crate::simd::{Kernels, TARGETS_AT_ONCE, Targets, prefetch};

/// The last targets that are found for a batch may all lie past its end, each in a block of its own.
const BENCH_BLOCKS: usize = LONGEST_BATCH + TARGETS_AT_ONCE;
const _: () = assert!(BENCH_BLOCKS <= u8::MAX as usize, "a kernel counts blocks in bytes");
/// How many times targets are found before their values are stored. The stores then need not wait for them.
const FINDS_AHEAD: usize = 8;
/// The symbols between two tests for the end, where no targets are found. They touch at most as many blocks.
const GROUP: usize = 8;
/// In a photo, a block has some seven symbols. These counts of blocks keep a little ahead of that.
const FETCHES_PER_FIND: usize = 6;
const FETCHES_PER_GROUP: usize = 2;
/// How far ahead a list is fetched, in symbols. It has mostly left the nearest caches since its lane wrote it.
const SYMBOLS_AHEAD: usize = 256;

#[repr(align(64))]
pub(super) struct Workbench(MaybeUninit<[Block; BENCH_BLOCKS]>);

/// What [`Workbench::fill`] has made.
pub(super) struct Made<'a> {
    /// They hold DC differences, not values.
    pub(super) blocks: &'a [Block],
    /// How many symbols that took.
    pub(super) symbols: usize,
}

impl Workbench {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    /// Makes as many blocks as `batch` has from the first of `symbols`, and leaves the batch as it is.
    #[inline(always)]
    pub(super) fn fill<K: Kernels>(
        &mut self,
        kernels: K,
        symbols: &[ListedSymbol],
        order: &OrderMap,
        batch: &mut Batch<'_>,
    ) -> Made<'_> {
        let (length, first) = (batch.len(), self.0.as_mut_ptr().cast::<Block>());
        assert!(length <= LONGEST_BATCH);
        // SAFETY: the bench has so many blocks.
        unsafe { first.write_bytes(0, length) };
        let (mut done, mut fetcher) = (Extent::default(), Fetcher { batch, fetched: 0 });
        let mut found = [[MaybeUninit::uninit(); TARGETS_AT_ONCE]; FINDS_AHEAD];
        while K::FINDS_TARGETS && done.blocks < length && symbols.len() - done.symbols >= TARGETS_AT_ONCE {
            let (groups, mut finds) = (symbols[done.symbols..].as_chunks::<TARGETS_AT_ONCE>().0, 0);
            for (group, targets) in groups.iter().zip(&mut found) {
                prefetch(group.as_ptr().wrapping_add(SYMBOLS_AHEAD).cast());
                let ends = kernels.find_targets(ListedSymbol::as_numbers(group), done.blocks as u8, order, targets);
                let (count, wanted) = (ends.count_ones() as usize, length - done.blocks);
                finds += 1;
                if count >= wanted {
                    let last = kernels.nth_set_bit(ends.into(), wanted as u32 - 1).trailing_zeros() as usize;
                    (done.blocks, done.symbols) = (length, done.symbols + last + 1);
                    break;
                }
                (done.blocks, done.symbols) = (done.blocks + count, done.symbols + TARGETS_AT_ONCE);
            }
            for (group, targets) in groups.iter().zip(&found[..finds]) {
                fetcher.fetch(FETCHES_PER_FIND);
                // SAFETY: these targets were found from a block of the batch on, so they lie on the bench.
                unsafe { store_values(group, targets, first.cast()) };
            }
        }
        // SAFETY: they were cleared above.
        let blocks = unsafe { std::slice::from_raw_parts_mut(first, length) };
        let rest = put_each(&symbols[done.symbols..], &mut blocks[done.blocks..], order, &mut fetcher);
        fetcher.fetch(length - fetcher.fetched);
        Made { blocks, symbols: done.symbols + rest }
    }
}

/// Brings a batch's own blocks into the cache while the bench is filled, so that the copy need not wait for them. It
/// asks for a few at a time, as the CPU can wait for only so many.
struct Fetcher<'a, 'grid> {
    batch: &'a mut Batch<'grid>,
    fetched: usize,
}

impl Fetcher<'_, '_> {
    #[inline(always)]
    fn fetch(&mut self, count: usize) {
        if self.fetched + count <= self.batch.len() {
            for index in self.fetched..self.fetched + count {
                prefetch(self.batch.block(index));
            }
            self.fetched += count;
        }
    }
}

/// Loads that follow stores are dear, so each takes several targets or values.
///
/// # Safety
/// Each target must be set, and be an index that can be written from `values` on.
#[inline(always)]
unsafe fn store_values(symbols: &[ListedSymbol; TARGETS_AT_ONCE], targets: &Targets, values: *mut i16) {
    #[derive(Clone, Copy)]
    #[repr(C, packed)]
    struct Unaligned(u64);
    for (symbols, targets) in symbols.as_chunks::<4>().0.iter().zip(targets.as_chunks::<4>().0) {
        // SAFETY: each load is of eight bytes of these arrays, and the caller vouches for the targets. The loads are
        // volatile only so that they are not split.
        unsafe {
            let load = |from: *const Unaligned| from.read_volatile().0;
            let (targets, pairs) = (load(targets.as_ptr().cast()), symbols.as_ptr().cast::<Unaligned>());
            let pairs = [load(pairs), load(pairs.add(1))];
            for number in 0..4 {
                let target = usize::from((targets >> (16 * number)) as u16);
                debug_assert!(target < 64 * BENCH_BLOCKS);
                let symbol = ListedSymbol::from_number((pairs[number / 2] >> (32 * (number % 2))) as u32);
                values.add(target).write(symbol.value());
            }
        }
    }
}

/// Puts a symbol's value in its block, and returns whether that is the block's last.
#[inline(always)]
pub(super) fn put(symbol: &ListedSymbol, block: &mut Block, order: &OrderMap) -> bool {
    let (landing, value) = symbol.landing_and_value();
    block[order.index(landing.byte().into())] = value;
    landing.ends_block()
}

/// The portable twin of finding targets: it puts each value as it goes, until all `blocks` are whole. Returns how many
/// symbols that took.
#[inline(always)]
fn put_each(symbols: &[ListedSymbol], blocks: &mut [Block], order: &OrderMap, fetcher: &mut Fetcher<'_, '_>) -> usize {
    let (Range { start: mut block, end }, mut rest) = (blocks.as_mut_ptr_range(), symbols);
    let put_next = |block: &mut *mut Block, symbol: &ListedSymbol| {
        debug_assert!(*block < end);
        // SAFETY: both loops below keep `block` before the end.
        unsafe { *block = block.add(put(symbol, &mut **block, order).into()) };
    };
    while block.wrapping_add(GROUP) <= end
        && let Some((group, later)) = rest.split_first_chunk::<GROUP>()
    {
        fetcher.fetch(FETCHES_PER_GROUP);
        group.iter().for_each(|symbol| put_next(&mut block, symbol));
        rest = later;
    }
    while block < end
        && let Some(symbol) = rest.split_off_first()
    {
        put_next(&mut block, symbol);
    }
    symbols.len() - rest.len()
}
