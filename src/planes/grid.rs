//! The blocks of planes in the order in which a scan codes them. Block number `mcu * units + unit` is that block of
//! that MCU.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::kept::KeptPlane;
use crate::base::block::Block;
use crate::base::memory::Zeroable;
use crate::base::simd::{StreamingStores, prefetch};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::{MAX_UNITS, UnitSet};

/// The most blocks that are handled at a time. Two such batches fit the first-level cache.
pub(crate) const MAX_BATCH: usize = 96;
/// How far ahead blocks are fetched into the cache. The CPU does not follow several rows at once by itself.
pub(crate) const BLOCKS_AHEAD: usize = 24;
/// A grid of so many blocks will have left the cache before anyone reads it, so it is written past the cache.
const MIN_BLOCKS_FOR_STREAMING: usize = (8 << 20) / size_of::<Block>();
/// Fewer blocks in a row do not pay for the fence after streaming stores.
const MIN_RUN_FOR_STREAMING: usize = 256;

/// Where one block of each MCU lies. The steps lead from MCU to MCU, in values.
#[derive(Clone, Copy)]
struct UnitAddresses {
    /// Null, with steps of 0, if the block is not kept at all.
    first: *mut i16,
    column_step: usize,
    row_step: usize,
}

/// The address of the DC value of each of `blocks`. No two are the same, but for null.
struct Addresses {
    by_unit: [UnitAddresses; MAX_UNITS],
    units: usize,
    columns: usize,
    /// The number of the block at the top left.
    origin: usize,
    blocks: Range<usize>,
    /// The blocks of an MCU whose DC value is followed by their AC coefficients.
    whole: UnitSet,
}

type AddressList = [MaybeUninit<*mut i16>; MAX_BATCH];
const NO_ADDRESSES: AddressList = [MaybeUninit::uninit(); MAX_BATCH];

impl Addresses {
    /// The MCUs go into rows of `columns`, from the scan's row `first_row` of the planes on.
    fn in_planes(
        planes: &[KeptPlane],
        layout: &ScanLayout,
        (columns, first_row): (usize, usize),
        mcus: Range<usize>,
    ) -> Self {
        let mut by_unit = [UnitAddresses { first: std::ptr::null_mut(), column_step: 0, row_step: 0 }; MAX_UNITS];
        let (units, rows) = (layout.shape.units(), first_row + mcus.len().div_ceil(columns));
        for (unit, site) in by_unit.iter_mut().zip(layout.sites()) {
            let Some(plane) = planes[site.component].dc_values() else { continue };
            assert!(columns * site.h <= plane.width && rows * site.v <= plane.height);
            *unit = UnitAddresses {
                first: plane.row(first_row * site.v + site.dy).wrapping_add(site.dx * plane.item_stride),
                column_step: site.h * plane.item_stride,
                row_step: site.v.wrapping_mul(plane.row_stride),
            };
        }
        let whole =
            layout.shape.units_where(|unit| matches!(planes[layout.sites()[unit].component], KeptPlane::Blocks(_)));
        Self {
            by_unit,
            units,
            columns,
            origin: mcus.start * units,
            blocks: mcus.start * units..mcus.end * units,
            whole,
        }
    }

    /// Lists the first of `blocks` that lie in one MCU row, at most a batch: at least one, unless there is none.
    #[inline(always)]
    fn list<'a>(&self, blocks: Range<usize>, list: &'a mut AddressList) -> &'a [*mut i16] {
        assert!(self.blocks.start <= blocks.start && blocks.start <= blocks.end && blocks.end <= self.blocks.end);
        let (mcu, first_unit) = ((blocks.start - self.origin) / self.units, (blocks.start - self.origin) % self.units);
        let (column, row) = (mcu % self.columns, mcu / self.columns);
        let end = (first_unit + blocks.len()).min((self.columns - column) * self.units).min(MAX_BATCH);
        // Going through the MCUs for one of their blocks at a time takes one addition for each address.
        for (mut index, unit) in self.by_unit[..self.units].iter().enumerate() {
            let mut address = unit.first.wrapping_add(row * unit.row_step + column * unit.column_step);
            while index < end {
                list[index].write(address);
                (address, index) = (address.wrapping_add(unit.column_step), index + self.units);
            }
        }
        // SAFETY: the loop has written every address before `end`.
        unsafe { &*(std::ptr::from_ref(&list[first_unit..end]) as *const [*mut i16]) }
    }
}

/// Blocks to read.
pub(crate) struct Grid<'a>(Addresses, AddressList, PhantomData<&'a [Block]>);

impl<'a> Grid<'a> {
    /// # Safety
    /// `planes` must be readable for `'a`.
    pub(super) unsafe fn in_planes(planes: &[KeptPlane], layout: &ScanLayout, mcus: Range<usize>) -> Self {
        let addresses = Addresses::in_planes(planes, layout, (layout.columns, 0), mcus);
        assert!(addresses.whole.has_all(addresses.units));
        Self(addresses, NO_ADDRESSES, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn blocks(&mut self, mcus: Range<usize>) -> impl Iterator<Item = &'a Block> {
        let Self(addresses, list, _) = self;
        let (mut blocks, mut listed) = (mcus.start * addresses.units..mcus.end * addresses.units, 0..0);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                if listed.is_empty() {
                    let length = addresses.list(blocks.clone(), list).len();
                    let first = blocks.start % addresses.units;
                    (listed, blocks.start) = (first..first + length, blocks.start + length);
                }
                // SAFETY: `list` has written these addresses, each of which is that of a whole block in a plane.
                let block = unsafe { &*list.get_unchecked(listed.next()?).assume_init().cast::<Block>() };
                prefetch(std::ptr::from_ref(block).wrapping_add(BLOCKS_AHEAD));
                Some(block)
            },
        )
    }
}

/// Blocks to write. Their memory may be uninitialised, so nothing is read, and no reference made, before it is written.
pub(crate) struct GridMut<'a> {
    addresses: Addresses,
    /// Whether all of it is known to hold values.
    is_initialised: bool,
    may_stream: bool,
    memory: PhantomData<&'a mut [Block]>,
}

// SAFETY: it is the only way to its blocks, as a `&mut [Block]` would be.
unsafe impl Send for GridMut<'_> {}

/// Room for two batches. All of it is zero between uses.
#[repr(align(64))]
pub(crate) struct Scratch([[Block; MAX_BATCH]; 2]);

// SAFETY: arrays of integers.
unsafe impl Zeroable for Scratch {}

#[derive(Clone, Copy)]
enum Way<'a> {
    Whole,
    Streaming(&'a StreamingStores),
    Partly { whole: UnitSet, units: u8 },
}

/// Blocks on their way from the scratch memory to the grid.
pub(crate) struct MadeBatch<'a, D> {
    blocks: &'a mut [Block; MAX_BATCH],
    addresses: &'a AddressList,
    /// Those still to write. They index both arrays, and count from the start of an MCU.
    numbers: Range<usize>,
    way: Way<'a>,
    dc: &'a mut D,
}

impl<D: FnMut(usize, i16) -> i16> MadeBatch<'_, D> {
    /// Writes the next block, unless none is left.
    #[inline(always)]
    pub(crate) fn write_one(&mut self) -> bool {
        let Some(number) = self.numbers.next() else { return false };
        // SAFETY: `fill` has listed the addresses of these numbers, and has chosen the way. An address is writable
        // unless it is null, and for a whole block if `whole` says so.
        unsafe {
            let (block, to) =
                (self.blocks.get_unchecked_mut(number), self.addresses.get_unchecked(number).assume_init());
            let dc = (self.dc)(number, block[0]);
            match self.way {
                Way::Streaming(stores) => stores.copy(block, dc, to.cast()),
                Way::Partly { whole, units } if !whole.has(usize::from(number as u8 % units)) => {
                    if !to.is_null() {
                        to.write(dc);
                    }
                }
                _ => {
                    prefetch(to.cast::<Block>().wrapping_add(BLOCKS_AHEAD));
                    to.cast::<Block>().write(*block);
                    to.write(dc);
                }
            }
            *block = [0; 64];
        }
        true
    }
}

/// Consecutive blocks to write, which may be uninitialised.
pub(crate) struct BlocksMut<'a>(&'a mut [MaybeUninit<Block>]);

impl<'a> From<&'a mut [MaybeUninit<Block>]> for BlocksMut<'a> {
    fn from(blocks: &'a mut [MaybeUninit<Block>]) -> Self {
        Self(blocks)
    }
}

impl<'a> From<&'a mut [Block]> for BlocksMut<'a> {
    fn from(blocks: &'a mut [Block]) -> Self {
        // SAFETY: both have one layout, and this module writes nothing but values.
        Self(unsafe { &mut *(std::ptr::from_mut(blocks) as *mut [MaybeUninit<Block>]) })
    }
}

impl<'a> BlocksMut<'a> {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn skip(&mut self, count: usize) -> BlocksMut<'_> {
        BlocksMut(&mut self.0[count..])
    }

    /// The blocks that follow are fetched into the cache, as the caller's next call mostly brings those.
    #[inline(always)]
    pub(crate) fn zeroed(self) -> &'a mut [Block] {
        for block in &mut *self.0 {
            prefetch(block.as_ptr().wrapping_add(BLOCKS_AHEAD));
            block.write([0; 64]);
        }
        // SAFETY: all have just been written.
        unsafe { &mut *(std::ptr::from_mut(self.0) as *mut [Block]) }
    }
}

/// The place of one block in a grid, which may keep all of it, its DC value or nothing.
pub(crate) struct Slot<'a> {
    address: *mut i16,
    is_whole: bool,
    is_initialised: bool,
    grid: PhantomData<&'a mut Block>,
}

impl Slot<'_> {
    /// `None` unless the block is kept whole.
    #[inline(always)]
    pub(crate) fn zeroed_block(&mut self) -> Option<&mut Block> {
        // SAFETY: a whole block's address is that of 64 writable values.
        self.is_whole.then(|| unsafe { (*self.address.cast::<MaybeUninit<Block>>()).write([0; 64]) })
    }

    #[inline(always)]
    pub(crate) fn set_dc(&mut self, value: i16) {
        if !self.address.is_null() {
            // SAFETY: the address is that of a writable value.
            unsafe { self.address.write(value) };
        }
    }

    /// For a grid that is known to hold values.
    #[inline(always)]
    pub(crate) fn change_dc(&mut self, change: impl FnOnce(i16) -> i16) {
        assert!(self.is_initialised);
        // SAFETY: the address is null, or that of a value.
        if let Some(value) = unsafe { self.address.as_mut() } {
            *value = change(*value);
        }
    }
}

impl<'a> GridMut<'a> {
    /// # Safety
    /// `planes` must be writable for `'a`, through nothing else, and must hold values if `is_initialised` says so.
    pub(super) unsafe fn in_planes(
        planes: &[KeptPlane],
        layout: &ScanLayout,
        columns_and_first_row: (usize, usize),
        mcus: Range<usize>,
        is_initialised: bool,
    ) -> Self {
        Self::new(Addresses::in_planes(planes, layout, columns_and_first_row, mcus), is_initialised)
    }

    /// Takes these MCUs, of which there is at least one, and keeps nothing.
    pub(crate) fn discarding(layout: &ScanLayout, mcus: Range<usize>) -> Self {
        Self::new(Addresses::in_planes(&[KeptPlane::Nothing; MAX_COMPONENTS], layout, (mcus.len(), 0), mcus), true)
    }

    /// Takes `blocks`, of a scan with so many in an MCU, and keeps nothing.
    pub(crate) fn discarding_blocks(blocks: Range<usize>, units: usize) -> Self {
        let by_unit = [UnitAddresses { first: std::ptr::null_mut(), column_step: 0, row_step: 0 }; MAX_UNITS];
        let (origin, columns) = (blocks.start - blocks.start % units, blocks.len() + 1);
        Self::new(Addresses { by_unit, units, columns, origin, blocks, whole: UnitSet::default() }, true)
    }

    /// `blocks`, numbered from `first` on. Of those that are not `whole`, only the DC value is written.
    #[inline(always)]
    pub(crate) fn contiguous(blocks: BlocksMut<'a>, first: usize, units: usize, whole: UnitSet) -> Self {
        let (origin, start) = (first - first % units, blocks.0.as_mut_ptr());
        let by_unit = std::array::from_fn(|unit| UnitAddresses {
            first: start.wrapping_sub(first - origin).wrapping_add(unit).cast(),
            column_step: 64 * units,
            row_step: 0,
        });
        let (columns, blocks) = (blocks.len() + 1, first..first + blocks.len());
        Self::new(Addresses { by_unit, units, columns, origin, blocks, whole }, false)
    }

    #[inline(always)]
    fn new(addresses: Addresses, is_initialised: bool) -> Self {
        // Steps are whole blocks, so all blocks of a plane are aligned alike.
        let may_stream = addresses.blocks.len() >= MIN_BLOCKS_FOR_STREAMING
            && addresses.by_unit.iter().all(|unit| unit.first.addr() % StreamingStores::ALIGNMENT == 0);
        Self { addresses, is_initialised, may_stream, memory: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> Range<usize> {
        self.addresses.blocks.clone()
    }

    pub(crate) fn keeps_nothing(&self) -> bool {
        self.addresses.by_unit.iter().all(|unit| unit.first.is_null())
    }

    /// Whether any AC coefficient is kept.
    #[inline(always)]
    pub(crate) fn keeps_ac(&self) -> bool {
        !self.addresses.whole.is_empty()
    }

    /// For a scan of one component, in a grid that is known to hold values: the blocks from `block` to the end of its
    /// row. `None` unless they are kept whole.
    #[inline(always)]
    pub(crate) fn rest_of_row(&mut self, block: usize) -> Option<&mut [Block]> {
        let Addresses { by_unit: [unit, ..], units, columns, origin, ref blocks, .. } = self.addresses;
        assert!(units == 1 && blocks.contains(&block) && self.is_initialised);
        let (column, row) = ((block - origin) % columns, (block - origin) / columns);
        let (first, length) =
            (row * unit.row_step + column * unit.column_step, (columns - column).min(blocks.end - block));
        // SAFETY: they are blocks of the grid, and with one in an MCU they follow each other.
        self.keeps_ac().then(|| unsafe { std::slice::from_raw_parts_mut(unit.first.add(first).cast(), length) })
    }

    /// Gives `blocks` a grid of their own, for another thread. This one keeps only those after them.
    pub(crate) fn split_off(&mut self, blocks: Range<usize>) -> Self {
        assert!(self.blocks().start <= blocks.start && blocks.start <= blocks.end && blocks.end <= self.blocks().end);
        self.addresses.blocks.start = blocks.end;
        Self { addresses: Addresses { blocks, ..self.addresses }, ..*self }
    }

    /// Sets `blocks` a batch at a time. `make` gets zeroed blocks that lie in the nearest cache, and says how many it
    /// has made; fewer than all end the work. Meanwhile it should write the batch before, block by block, so that the
    /// waits for memory are spread. Returns how many blocks were set.
    ///
    /// `dc` turns a block's first value into its DC value. It is told the block's number from the start of some MCU.
    #[inline(always)]
    pub(crate) fn fill<D: FnMut(usize, i16) -> i16>(
        &mut self,
        blocks: Range<usize>,
        Scratch([one, other]): &mut Scratch,
        mut dc: D,
        mut make: impl FnMut(&mut [Block], &mut MadeBatch<'_, D>) -> usize,
    ) -> usize {
        let Addresses { units, whole, .. } = self.addresses;
        let streaming = (self.may_stream && blocks.len() >= MIN_RUN_FOR_STREAMING).then(StreamingStores::new);
        let way = match &streaming {
            _ if !whole.has_all(units) => Way::Partly { whole, units: units as u8 },
            Some(stores) => Way::Streaming(stores),
            None => Way::Whole,
        };
        let (mut lists, mut next, mut end) = ([NO_ADDRESSES; 2], blocks.start, blocks.end);
        let [list, other_list] = &mut lists;
        let (mut new, mut old, mut numbers) = ((one, list), (other, other_list), 0..0);
        loop {
            let mut made = MadeBatch { blocks: old.0, addresses: old.1, numbers, way, dc: &mut dc };
            let (first, length) = (next % units, self.addresses.list(next..end, new.1).len());
            let count = make(&mut new.0[first..first + length], &mut made).min(length);
            while made.write_one() {}
            if count == 0 {
                return next - blocks.start;
            }
            (next, end) = (next + count, if count < length { next + count } else { end });
            (new, old, numbers) = (old, new, first..first + count);
        }
    }

    /// As [`fill`](Self::fill), for the DC values alone. `make` gets room for a batch's first values.
    #[inline(always)]
    pub(crate) fn fill_dc(
        &mut self,
        blocks: Range<usize>,
        mut dc: impl FnMut(usize, i16) -> i16,
        mut make: impl FnMut(&mut [i16]) -> usize,
    ) -> usize {
        let (mut list, mut values, mut next) = (NO_ADDRESSES, [0; MAX_BATCH], blocks.start);
        loop {
            let addresses = self.addresses.list(next..blocks.end, &mut list);
            let count = make(&mut values[..addresses.len()]);
            for ((&value, &to), number) in values[..count].iter().zip(addresses).zip(next % self.addresses.units..) {
                Slot { address: to, is_whole: false, is_initialised: false, grid: PhantomData }
                    .set_dc(dc(number, value));
            }
            next += count;
            if count < addresses.len() || next == blocks.end {
                return next - blocks.start;
            }
        }
    }

    /// Calls `visit` for each of `blocks`, until that fails.
    #[inline(always)]
    pub(crate) fn try_for_each<E>(
        &mut self,
        mut blocks: Range<usize>,
        mut visit: impl FnMut(Slot<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { addresses: Addresses { units, whole, .. }, is_initialised, .. } = *self;
        let (mut list, mut unit) = (NO_ADDRESSES, blocks.start % units);
        while !blocks.is_empty() {
            let addresses = self.addresses.list(blocks.clone(), &mut list);
            for &address in addresses {
                visit(Slot { address, is_whole: whole.has(unit), is_initialised, grid: PhantomData })?;
                unit = if unit + 1 == units { 0 } else { unit + 1 };
            }
            blocks.start += addresses.len();
        }
        Ok(())
    }

    /// Calls `visit` for each of `blocks`. It is for rare work.
    #[inline(never)]
    pub(crate) fn for_each(&mut self, blocks: Range<usize>, visit: &dyn Fn(Slot<'_>)) {
        let Ok(()) = self.try_for_each::<std::convert::Infallible>(blocks, |slot| {
            visit(slot);
            Ok(())
        });
    }
}
