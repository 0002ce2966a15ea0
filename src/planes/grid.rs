//! The blocks of planes in the order in which a scan codes them, for an encoder to read.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;

use super::Rectangle;
use crate::base::block::Block;
use crate::base::simd::prefetch;
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::MAX_UNITS;

/// Where one unit's blocks lie. The steps lead from MCU to MCU, in blocks.
#[derive(Clone, Copy)]
struct UnitBlocks {
    first: *mut Block,
    column_step: usize,
    row_step: usize,
}

/// The address of every block of `mcus`, which start at the beginning of a row. No two are the same.
#[derive(Clone)]
pub(super) struct Addresses {
    units: [UnitBlocks; MAX_UNITS],
    unit_count: usize,
    mcus_per_batch: usize,
    columns: usize,
    mcus: Range<usize>,
}

impl Addresses {
    /// `planes` start at the row of `mcus.start`.
    pub(super) fn in_planes(planes: &[Rectangle<Block>], layout: &ScanLayout, mcus: Range<usize>) -> Self {
        let mut units = [UnitBlocks { first: std::ptr::null_mut(), column_step: 0, row_step: 0 }; MAX_UNITS];
        for (unit, site) in units.iter_mut().zip(layout.sites()) {
            let plane = &planes[site.component];
            assert!(layout.columns * site.h <= plane.width);
            assert!(mcus.len().div_ceil(layout.columns) * site.v <= plane.height);
            let first = plane.row(site.dy).wrapping_add(site.dx);
            *unit = UnitBlocks { first, column_step: site.h, row_step: site.v * plane.row_stride };
        }
        let unit_count = layout.shape.units();
        Self { units, unit_count, mcus_per_batch: BATCH / unit_count, columns: layout.columns, mcus }
    }

    #[inline(always)]
    fn walk<'a>(&'a self, mcus: Range<usize>, batch: &'a mut AddressList) -> BlockWalk<'a> {
        assert!(self.mcus.start <= mcus.start && mcus.start <= mcus.end && mcus.end <= self.mcus.end);
        let skipped = mcus.start - self.mcus.start;
        let (column, row) = (skipped % self.columns, skipped / self.columns);
        BlockWalk { addresses: self, batch, taken: 0, listed: 0, mcus_left: mcus.len(), column, row }
    }
}

/// How far ahead of a walk its blocks are fetched into the cache. Planes are far larger than any cache, and the
/// CPU does not follow several rows at once by itself.
pub(crate) const BLOCKS_AHEAD: usize = 24;
/// Addresses are worked out a batch at a time, unit by unit, which takes one addition each.
const BATCH: usize = 96;

/// It lies apart from the walk, whose counters can so stay in registers.
type AddressList = [MaybeUninit<*mut Block>; BATCH];
const NO_BATCH: AddressList = [MaybeUninit::uninit(); BATCH];

struct BlockWalk<'a> {
    addresses: &'a Addresses,
    batch: &'a mut AddressList,
    taken: usize,
    listed: usize,
    /// After this batch.
    mcus_left: usize,
    column: usize,
    row: usize,
}

impl BlockWalk<'_> {
    #[inline(always)]
    fn list_batch(&mut self) {
        let Addresses { units, unit_count, columns, mcus_per_batch, .. } = self.addresses;
        let mcus = self.mcus_left.min(columns - self.column).min(*mcus_per_batch);
        for (number, unit) in units[..*unit_count].iter().enumerate() {
            let (mut block, mut index) =
                (unit.first.wrapping_add(self.row * unit.row_step + self.column * unit.column_step), number);
            while index < (mcus * unit_count).min(BATCH) {
                self.batch[index].write(block);
                (block, index) = (block.wrapping_add(unit.column_step), index + unit_count);
            }
        }
        (self.taken, self.listed, self.mcus_left, self.column) =
            (0, mcus * unit_count, self.mcus_left - mcus, self.column + mcus);
        if self.column == *columns {
            (self.column, self.row) = (0, self.row + 1);
        }
    }
}

impl Iterator for BlockWalk<'_> {
    type Item = NonNull<Block>;

    #[inline(always)]
    fn next(&mut self) -> Option<NonNull<Block>> {
        if self.taken == self.listed {
            if self.mcus_left == 0 {
                return None;
            }
            self.list_batch();
        }
        // SAFETY: the batch has `listed` addresses, all of which lie in a plane.
        let block = unsafe { NonNull::new_unchecked(self.batch.get_unchecked(self.taken).assume_init()) };
        self.taken += 1;
        prefetch(block.as_ptr().wrapping_add(BLOCKS_AHEAD));
        Some(block)
    }
}

/// Blocks to read.
pub(crate) struct Grid<'a>(Addresses, AddressList, PhantomData<&'a [Block]>);

impl<'a> Grid<'a> {
    /// # Safety
    /// Every address must be readable for `'a`.
    pub(super) unsafe fn new(addresses: Addresses) -> Self {
        Self(addresses, NO_BATCH, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn blocks(&mut self, mcus: Range<usize>) -> impl Iterator<Item = &'a Block> {
        // SAFETY: the walk stays within the addresses.
        self.0.walk(mcus, &mut self.1).map(|block| unsafe { block.as_ref() })
    }
}
