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
use crate::base::block::{Block, OrderMap};
use crate::base::simd::{Kernels, TARGETS_AT_ONCE, Targets, prefetch};
use crate::planes::grid_mut::{Batch, MAX_BATCH};

/// The last targets that are found for a batch may all lie past its end, each in a block of its own.
const BENCH_BLOCKS: usize = MAX_BATCH + TARGETS_AT_ONCE;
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
    pub(super) fn fill(
        &mut self,
        kernels: impl Kernels,
        symbols: &[ListedSymbol],
        order: &OrderMap,
        batch: &mut Batch<'_>,
    ) -> Made<'_> {
        let (length, first) = (batch.len(), self.0.as_mut_ptr().cast::<Block>());
        let bench = std::ptr::slice_from_raw_parts_mut(first, BENCH_BLOCKS);
        let mut fetcher = Fetcher::new(length, |index| batch.block(index));
        // SAFETY: the bench is ours to write, and the blocks that are read have been made.
        unsafe {
            let symbols = put_together(kernels, symbols, order, bench, length, &mut fetcher);
            Made { blocks: std::slice::from_raw_parts(first, length), symbols }
        }
    }
}

/// Blocks that follow each other are their own bench. This makes the first `length` of them, at most a batch, and may
/// spoil the others. Returns how many symbols that took.
#[inline(always)]
pub(super) fn fill_in_line(
    kernels: impl Kernels,
    symbols: &[ListedSymbol],
    order: &OrderMap,
    line: &mut [Block],
    length: usize,
) -> usize {
    let next_batch = line[length..].as_ptr();
    let mut fetcher = Fetcher::new((line.len() - length).min(length), |index| next_batch.wrapping_add(index));
    // SAFETY: it is a reference.
    unsafe { put_together(kernels, symbols, order, line, length, &mut fetcher) }
}

/// Makes the first `length` blocks of `bench`, and returns how many symbols that took.
///
/// # Safety
/// All of `bench` must be writable.
#[inline(always)]
unsafe fn put_together<K: Kernels>(
    kernels: K,
    symbols: &[ListedSymbol],
    order: &OrderMap,
    bench: *mut [Block],
    length: usize,
    fetcher: &mut Fetcher<impl FnMut(usize) -> *const Block>,
) -> usize {
    assert!(length <= MAX_BATCH.min(bench.len()));
    let (first, may_overshoot) = (bench.cast::<Block>(), length + TARGETS_AT_ONCE <= bench.len());
    // SAFETY: the bench has so many blocks.
    unsafe { first.write_bytes(0, length) };
    let (mut done, mut is_near_end) = (Extent::default(), !K::FINDS_TARGETS || length == 0);
    let mut found = [[MaybeUninit::uninit(); TARGETS_AT_ONCE]; FINDS_AHEAD];
    while !is_near_end && symbols.len() - done.symbols >= TARGETS_AT_ONCE {
        let (groups, mut finds) = (symbols[done.symbols..].as_chunks::<TARGETS_AT_ONCE>().0, 0);
        for (group, targets) in groups.iter().zip(&mut found) {
            prefetch(group.as_ptr().wrapping_add(SYMBOLS_AHEAD).cast());
            let ends = kernels.find_targets(ListedSymbol::as_numbers(group), done.blocks as u8, order, targets);
            let (count, wanted) = (ends.count_ones() as usize, length - done.blocks);
            is_near_end = count >= wanted;
            if is_near_end {
                if may_overshoot {
                    let last = kernels.nth_set_bit(ends.into(), wanted as u32 - 1).trailing_zeros() as usize;
                    (done.blocks, done.symbols, finds) = (length, done.symbols + last + 1, finds + 1);
                }
                break;
            }
            (done.blocks, done.symbols, finds) = (done.blocks + count, done.symbols + TARGETS_AT_ONCE, finds + 1);
        }
        for (group, targets) in groups.iter().zip(&found[..finds]) {
            fetcher.fetch(FETCHES_PER_FIND);
            // SAFETY: these targets lie in the batch, or else the bench has room for a group of blocks after it.
            unsafe { store_values(group, targets, bench) };
        }
    }
    // SAFETY: they were cleared above.
    let blocks = unsafe { std::slice::from_raw_parts_mut(first, length) };
    let rest = put_each(&symbols[done.symbols..], &mut blocks[done.blocks..], order, fetcher);
    fetcher.fetch(fetcher.count - fetcher.fetched);
    done.symbols + rest
}

/// Brings the blocks that are written next into the cache while a bench is filled. It asks for a few at a time, as the
/// CPU can wait for only so many.
struct Fetcher<F> {
    block_at: F,
    count: usize,
    fetched: usize,
}

impl<F: FnMut(usize) -> *const Block> Fetcher<F> {
    #[inline(always)]
    fn new(count: usize, block_at: F) -> Self {
        Self { block_at, count, fetched: 0 }
    }

    #[inline(always)]
    fn fetch(&mut self, count: usize) {
        if self.fetched + count <= self.count {
            for index in self.fetched..self.fetched + count {
                prefetch((self.block_at)(index));
            }
            self.fetched += count;
        }
    }
}

/// Loads that follow stores are dear, so each takes several targets or values.
///
/// # Safety
/// Each target must be set, and be the index of a value of `bench`, which must be writable.
#[inline(always)]
unsafe fn store_values(symbols: &[ListedSymbol; TARGETS_AT_ONCE], targets: &Targets, bench: *mut [Block]) {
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
                debug_assert!(target < 64 * bench.len());
                let symbol = ListedSymbol::from_number((pairs[number / 2] >> (32 * (number % 2))) as u32);
                bench.cast::<i16>().add(target).write(symbol.value());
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
fn put_each(
    symbols: &[ListedSymbol],
    blocks: &mut [Block],
    order: &OrderMap,
    fetcher: &mut Fetcher<impl FnMut(usize) -> *const Block>,
) -> usize {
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
