//! Where a decoder puts a scan's blocks, which are numbered in the order of coding.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::kept::KeptPlane;
use crate::base::block::Block;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::{MAX_UNITS, UnitSet};

/// The most blocks in a [`Batch`]. They fit the first-level cache beside the look-ups.
pub(crate) const MAX_BATCH: usize = 96;

/// Where the DC values of one unit lie. The steps lead from MCU to MCU.
#[derive(Clone, Copy)]
struct UnitValues {
    /// Null if the unit is not kept at all.
    first: *mut i16,
    column_step: usize,
    row_step: usize,
}

#[derive(Clone, Copy)]
#[allow(clippy::large_enum_variant, reason = "decoding makes one for each call, and must not allocate")]
enum Arrangement {
    /// One block after another.
    Line(*mut Block),
    /// The grid starts with a row of MCUs.
    Planes { units: [UnitValues; MAX_UNITS], columns: usize },
}

/// Blocks to write. Block number `mcu * units + unit` is that unit of that MCU.
pub(crate) struct GridMut<'a> {
    arrangement: Arrangement,
    blocks: Range<usize>,
    units: usize,
    /// The units whose AC coefficients are kept.
    whole: UnitSet,
    memory: PhantomData<&'a mut [Block]>,
}

// SAFETY: a shared one gives no block; only `share` leads to them, whose caller keeps the threads apart.
unsafe impl Sync for GridMut<'_> {}

/// The memory that a [`Batch`] works in. It is made once for many batches.
pub(crate) struct BatchSpace {
    dc_values: [MaybeUninit<*mut i16>; MAX_BATCH],
    blocks: [MaybeUninit<*mut i16>; MAX_BATCH],
    /// Takes whatever is not kept.
    discard: MaybeUninit<Block>,
}

impl BatchSpace {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        let unset = [MaybeUninit::uninit(); MAX_BATCH];
        Self { dc_values: unset, blocks: unset, discard: MaybeUninit::uninit() }
    }
}

/// Some consecutive blocks of a grid, counted from 0.
///
/// Each has somewhere to put its coefficients and somewhere to put its DC value, kept or not. So the coders need no
/// case for what the caller does not keep: they fill `block`, and then set `dc`.
pub(crate) struct Batch<'a> {
    dc_values: &'a [*mut i16],
    blocks: &'a [*mut i16],
}

impl Batch<'_> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.blocks.len()
    }

    #[inline(always)]
    pub(crate) fn block(&mut self, index: usize) -> &mut Block {
        // SAFETY: it leads to a block of the grid or to the discard, and the batch gives one reference at a time.
        unsafe { &mut *self.blocks[index].cast() }
    }

    #[inline(always)]
    pub(crate) fn dc(&mut self, index: usize) -> &mut i16 {
        // SAFETY: as in `block`.
        unsafe { &mut *self.dc_values[index] }
    }
}

impl<'a> GridMut<'a> {
    /// The MCUs go into rows of `columns`, from the scan's row `first_row` of the planes on.
    ///
    /// # Safety
    /// `planes` must be writable for `'a`, through nothing else.
    pub(super) unsafe fn in_planes(
        planes: &[KeptPlane],
        layout: &ScanLayout,
        (columns, first_row): (usize, usize),
        mcus: Range<usize>,
    ) -> Self {
        let mut units = [UnitValues { first: std::ptr::null_mut(), column_step: 0, row_step: 0 }; MAX_UNITS];
        for (unit, site) in units.iter_mut().zip(layout.sites()) {
            let Some(plane) = planes[site.component].dc_values() else { continue };
            assert!(columns * site.h <= plane.width);
            assert!((first_row + mcus.len().div_ceil(columns)) * site.v <= plane.height);
            *unit = UnitValues {
                first: plane.row(first_row * site.v + site.dy).wrapping_add(site.dx * plane.item_stride),
                column_step: site.h * plane.item_stride,
                row_step: site.v.wrapping_mul(plane.row_stride),
            };
        }
        let count = layout.shape.units();
        Self {
            arrangement: Arrangement::Planes { units, columns },
            blocks: mcus.start * count..mcus.end * count,
            units: count,
            whole: layout
                .shape
                .units_where(|unit| matches!(planes[layout.sites()[unit].component], KeptPlane::Blocks(_))),
            memory: PhantomData,
        }
    }

    /// Takes these MCUs, of which there is at least one, and keeps nothing.
    pub(crate) fn discarding(layout: &ScanLayout, mcus: Range<usize>) -> Self {
        // SAFETY: there is no plane to write.
        unsafe { Self::in_planes(&[KeptPlane::Nothing; MAX_COMPONENTS], layout, (mcus.len(), 0), mcus) }
    }

    /// `blocks`, numbered from `first` on. Of a unit that is not in `whole`, only the DC value is written.
    #[inline(always)]
    pub(crate) fn contiguous(blocks: &'a mut [Block], first: usize, units: usize, whole: UnitSet) -> Self {
        let (arrangement, blocks) = (Arrangement::Line(blocks.as_mut_ptr()), first..first + blocks.len());
        Self { arrangement, blocks, units, whole, memory: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> Range<usize> {
        self.blocks.clone()
    }

    #[inline(always)]
    pub(crate) fn keeps_all(&self) -> bool {
        self.whole.has_all(self.units)
    }

    /// Whether any AC coefficient is kept.
    #[inline(always)]
    pub(crate) fn keeps_ac(&self) -> bool {
        !self.whole.is_empty()
    }

    /// These blocks, if they are all kept whole and follow each other in memory.
    #[inline(always)]
    pub(crate) fn line(&mut self, blocks: Range<usize>) -> Option<&mut [Block]> {
        let Arrangement::Line(first) = self.arrangement else { return None };
        assert!(self.blocks.start <= blocks.start && blocks.start <= blocks.end && blocks.end <= self.blocks.end);
        // SAFETY: they are blocks of the grid.
        let line =
            || unsafe { std::slice::from_raw_parts_mut(first.add(blocks.start - self.blocks.start), blocks.len()) };
        self.keeps_all().then(line)
    }

    /// In a scan of one component whose blocks are kept whole: the blocks from `block` to the end of its row.
    #[inline(always)]
    pub(crate) fn rest_of_row(&mut self, block: usize) -> Option<&mut [Block]> {
        let Arrangement::Planes { units: [unit, ..], columns } = &self.arrangement else { return None };
        assert!(self.units == 1 && self.blocks.contains(&block));
        let (column, row) = ((block - self.blocks.start) % columns, (block - self.blocks.start) / columns);
        let first = unit.first.wrapping_add(row * unit.row_step + column * unit.column_step);
        // SAFETY: `in_planes` has checked that the plane has this row, and so many columns.
        self.keeps_all().then(|| unsafe { std::slice::from_raw_parts_mut(first.cast(), columns - column) })
    }

    /// The first of `blocks`: at least one, unless there is none.
    #[inline(always)]
    pub(crate) fn batch<'b>(&'b mut self, blocks: Range<usize>, space: &'b mut BatchSpace) -> Batch<'b> {
        assert!(self.blocks.start <= blocks.start && blocks.start <= blocks.end && blocks.end <= self.blocks.end);
        let (skipped, discard) = (blocks.start - self.blocks.start, space.discard.as_mut_ptr());
        let keeps_all = self.keeps_all();
        if !keeps_all {
            // SAFETY: it is the batch's own block, which must hold values before a reference is made of it.
            unsafe { discard.write([0; 64]) };
        }
        let listed = match &self.arrangement {
            Arrangement::Line(first) => {
                let length = blocks.len().min(MAX_BATCH);
                for (value, index) in space.dc_values[..length].iter_mut().zip(skipped..) {
                    value.write(first.wrapping_add(index).cast());
                }
                0..length
            }
            Arrangement::Planes { units, columns } => {
                // Whole MCUs of one row are listed, unit by unit, which takes one addition for each block.
                let (mcu, first_unit) = (skipped / self.units, skipped % self.units);
                let (column, row) = (mcu % columns, mcu / columns);
                let end = (first_unit + blocks.len()).min((columns - column) * self.units).min(MAX_BATCH);
                for (mut index, unit) in units[..self.units].iter().enumerate() {
                    let first = if unit.first.is_null() { discard.cast() } else { unit.first };
                    let mut value = first.wrapping_add(row * unit.row_step + column * unit.column_step);
                    while index < end {
                        space.dc_values[index].write(value);
                        (value, index) = (value.wrapping_add(unit.column_step), index + self.units);
                    }
                }
                first_unit..end
            }
        };
        // SAFETY: both arms have written the entries that they name.
        let dc_values = unsafe { written(&space.dc_values[listed]) };
        if keeps_all {
            return Batch { dc_values, blocks: dc_values };
        }
        let whole_blocks = &mut space.blocks[..dc_values.len()];
        whole_blocks.fill(MaybeUninit::new(discard.cast()));
        for index in 0..if self.whole.is_empty() { 0 } else { self.units } {
            if self.whole.has((blocks.start + index) % self.units) {
                (index..dc_values.len()).step_by(self.units).for_each(|at| _ = whole_blocks[at].write(dc_values[at]));
            }
        }
        // SAFETY: `fill` has written them.
        Batch { dc_values, blocks: unsafe { written(whole_blocks) } }
    }

    /// Calls `visit` for each of `blocks`, with its batch and its index there, until that fails.
    #[inline(always)]
    pub(crate) fn try_for_each<E>(
        &mut self,
        mut blocks: Range<usize>,
        mut visit: impl FnMut(&mut Batch<'_>, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut space = BatchSpace::new();
        while !blocks.is_empty() {
            let mut batch = self.batch(blocks.clone(), &mut space);
            for index in 0..batch.len() {
                visit(&mut batch, index)?;
            }
            blocks.start += batch.len();
        }
        Ok(())
    }

    /// Calls `visit` for each of `blocks`. It is for rare work.
    #[inline(never)]
    pub(crate) fn for_each(&mut self, blocks: Range<usize>, visit: &dyn Fn(&mut Batch<'_>, usize)) {
        let Ok(()) = self.try_for_each::<std::convert::Infallible>(blocks, |batch, index| {
            visit(batch, index);
            Ok(())
        });
    }

    /// Another handle on the same blocks, for another thread.
    ///
    /// # Safety
    /// No two handles may use the same block at a time.
    pub(crate) unsafe fn share(&self) -> GridMut<'_> {
        GridMut { blocks: self.blocks(), memory: PhantomData, ..*self }
    }
}

/// # Safety
/// Every item must have been written.
#[inline(always)]
unsafe fn written<T>(items: &[MaybeUninit<T>]) -> &[T] {
    // SAFETY: both types have one layout, and the caller vouches for the contents.
    unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), items.len()) }
}
