//! Some MCU rows of a frame's block planes.

use std::marker::PhantomData;
use std::ops::Range;

use super::Rectangle;
use super::blocks::{Plane, PlaneMut};
use super::grid::{Grid, GridMut};
use super::kept::KeptPlane;
use super::window::Window;
use crate::base::block::Block;
use crate::base::error::{Result, require};
use crate::base::memory::{self, heap_size};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::{ScanLayout, piece_of};

/// The DC values in the bottom row of the MCU before some rows, by component. Predictions start from them.
pub(crate) type DcEdge = [[i16; 4]; MAX_COMPONENTS];

/// MCU rows to read.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    window: Window<Rectangle<Block>>,
    edge: DcEdge,
    blocks: PhantomData<&'a [Block]>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(frame: &Frame, planes: &[Plane<'a>], mcu_rows: Range<usize>, edge: DcEdge) -> Result<Self> {
        Ok(Self {
            window: Window::new(frame, planes.iter().map(|plane| plane.0), mcu_rows)?,
            edge,
            blocks: PhantomData,
        })
    }

    pub(crate) fn mcu_rows(&self) -> Range<usize> {
        self.window.mcu_rows.clone()
    }

    #[inline(always)]
    pub(crate) fn row(&self, component: usize, y: usize) -> &'a [Block] {
        let (plane, first) = (&self.window.planes[component], self.window.block_rows(component).start);
        // SAFETY: the row lies in a plane that is readable for 'a.
        unsafe { std::slice::from_raw_parts(plane.row(y - first), plane.width) }
    }

    pub(crate) fn grid(&self, layout: &ScanLayout) -> Grid<'a> {
        let planes = self.window.planes.map(KeptPlane::Blocks);
        // SAFETY: the planes are readable for 'a.
        unsafe { Grid::in_planes(&planes, layout, layout.mcus_in(&self.window.mcu_rows)) }
    }

    /// The DC value of each component's last block before `mcu`, which may be the first MCU of these rows.
    pub(crate) fn dc_before(&self, frame: &Frame, layout: &ScanLayout, mcu: usize) -> [i16; MAX_COMPONENTS] {
        let mut values = [0; MAX_COMPONENTS];
        let Some(previous) = mcu.checked_sub(1) else { return values };
        for unit in 0..layout.shape.units() {
            let (component, x, y) = layout.locate(previous, unit);
            values[layout.shape.component_of(unit)] = match y < self.window.block_rows(component).start {
                true => self.edge[component][x % frame.sampling(component).0],
                false => self.row(component, y)[x][0],
            };
        }
        values
    }

    /// The edge that these rows leave for the next ones.
    pub(crate) fn last_edge(&self, frame: &Frame) -> DcEdge {
        let mut edge = DcEdge::default();
        for component in frame.component_indices() {
            let row = &self.row(component, self.window.block_rows(component).end - 1)[..frame.plane(component).0];
            let last_mcu = &row[row.len() - frame.sampling(component).0..];
            edge[component].iter_mut().zip(last_mcu).for_each(|(value, block)| *value = block[0]);
        }
        edge
    }
}

/// MCU rows to write. No block is in two of its planes.
pub(crate) struct RowsMut<'a> {
    window: Window<KeptPlane>,
    /// A C caller's planes may be uninitialised. Only rows that are known to hold values give references or are read.
    is_initialised: bool,
    blocks: PhantomData<&'a mut [Block]>,
}

impl<'a> RowsMut<'a> {
    pub(crate) fn new(frame: &Frame, planes: &'a mut [PlaneMut<'_>], mcu_rows: Range<usize>) -> Result<Self> {
        let window = Window::new(frame, planes.iter().map(|plane| plane.0), mcu_rows)?;
        for (later, plane) in planes.iter().enumerate() {
            let is_apart = !planes[..later].iter().any(|other| other.0.overlaps(&plane.0));
            require!(is_apart, "plane {later} overlaps another");
        }
        Ok(Self { window, is_initialised: false, blocks: PhantomData })
    }

    /// Rows that keep nothing.
    pub(crate) fn discarding(frame: &Frame, mcu_rows: Range<usize>) -> Result<Self> {
        let window = Window::new(frame, frame.component_indices().map(|_| KeptPlane::Nothing), mcu_rows)?;
        Ok(Self { window, is_initialised: true, blocks: PhantomData })
    }

    pub(crate) fn mcu_rows(&self) -> Range<usize> {
        self.window.mcu_rows.clone()
    }

    /// A row of the frame, if the component's blocks are kept whole. The rows must be a [`RowBuffer`]'s, or zeroed.
    #[inline(always)]
    pub(crate) fn row(&mut self, component: usize, y: usize) -> Option<&mut [Block]> {
        let KeptPlane::Blocks(plane) = &self.window.planes[component] else { return None };
        assert!(self.is_initialised);
        // SAFETY: the row holds values, and lies in a plane that only `self` reaches.
        Some(unsafe {
            std::slice::from_raw_parts_mut(plane.row(y - self.window.block_rows(component).start), plane.width)
        })
    }

    pub(crate) fn grid(&mut self, layout: &ScanLayout) -> GridMut<'_> {
        self.grid_at(layout, (layout.columns, 0), layout.mcus_in(&self.window.mcu_rows))
    }

    /// For planes that hold a region of the scan's frame: `mcus` go into the scan's row `row`, counted from their top.
    pub(crate) fn row_grid(&mut self, layout: &ScanLayout, row: usize, mcus: Range<usize>) -> GridMut<'_> {
        self.grid_at(layout, (mcus.len(), row), mcus)
    }

    fn grid_at(&mut self, layout: &ScanLayout, shape: (usize, usize), mcus: Range<usize>) -> GridMut<'_> {
        // SAFETY: only `self` reaches the planes.
        unsafe { GridMut::in_planes(&self.window.planes, layout, shape, mcus, self.is_initialised) }
    }

    /// Zeroes row `y` of a plane, counted from the plane's top, from column `x` on.
    fn zero_from(&mut self, component: usize, x: usize, y: usize) {
        let Some(plane) = self.window.planes[component].dc_values() else { return };
        if x < plane.width {
            // SAFETY: the row lies in a plane that only `self` reaches.
            unsafe { plane.row(y).add(x * plane.item_stride).write_bytes(0, (plane.width - x) * plane.item_stride) };
        }
    }

    pub(crate) fn zero_all(&mut self) {
        (0..MAX_COMPONENTS).for_each(|component| self.zero_outside(component, 0, 0));
        self.is_initialised = true;
    }

    /// Zeroes a component's blocks in these rows, but for the frame's first `width` by `height`.
    pub(crate) fn zero_outside(&mut self, component: usize, width: usize, height: usize) {
        let Some(_) = self.window.planes[component].dc_values() else { return };
        for (from_top, y) in self.window.block_rows(component).enumerate() {
            self.zero_from(component, if y < height { width } else { 0 }, from_top);
        }
    }

    /// Zeroes whatever the planes have below these rows.
    pub(crate) fn zero_below(&mut self) {
        for component in 0..MAX_COMPONENTS {
            let height = self.window.planes[component].dc_values().map_or(0, |plane| plane.height);
            (self.window.block_rows(component).len()..height).for_each(|y| self.zero_from(component, 0, y));
        }
    }

    /// Some of these MCU rows, at least one.
    pub(crate) fn part(&mut self, mcu_rows: Range<usize>) -> RowsMut<'_> {
        RowsMut { window: self.window.part(mcu_rows), ..*self }
    }

    /// Band `number`, when the rows are cut into bands of `length`.
    ///
    /// # Safety
    /// While a band exists, all others must have the same `length` and another `number`.
    pub(crate) unsafe fn band(&self, length: usize, number: usize) -> RowsMut<'_> {
        RowsMut { window: self.window.part(piece_of(&self.window.mcu_rows, length, number)), ..*self }
    }

    /// The same rows, to read. Only whole blocks can be. The rows must be a [`RowBuffer`]'s, or zeroed.
    pub(crate) fn finished(self, edge: DcEdge) -> Rows<'a> {
        assert!(self.is_initialised);
        let Window { planes, rows_per_mcu, mcu_rows } = self.window;
        let planes = planes.map(|plane| if let KeptPlane::Blocks(blocks) = plane { blocks } else { Rectangle::EMPTY });
        Rows { window: Window { planes, rows_per_mcu, mcu_rows }, edge, blocks: PhantomData }
    }
}

/// Planes of our own for a few MCU rows.
#[derive(Default)]
pub(crate) struct RowBuffer(Vec<Block>);
heap_size!(RowBuffer: [0]);

impl RowBuffer {
    /// The contents are left from earlier use.
    pub(crate) fn rows(&mut self, frame: &Frame, mcu_rows: Range<usize>) -> Result<RowsMut<'_>> {
        let size = |component| (frame.plane(component).0, mcu_rows.len() * frame.sampling(component).1);
        let total = frame.component_indices().map(size).map(|(width, height)| width * height).sum();
        let mut rest = memory::at_least(&mut self.0, total, || [0; 64])?;
        let mut planes = [KeptPlane::Nothing; MAX_COMPONENTS];
        for component in frame.component_indices() {
            let (width, height) = size(component);
            let (blocks, later) = rest.split_at_mut(width * height);
            (planes[component], rest) = (PlaneMut::new(blocks, width, height, width)?.0, later);
        }
        let window = Window::new(frame, planes[..frame.components().len()].iter().copied(), mcu_rows)?;
        Ok(RowsMut { window, is_initialised: true, blocks: PhantomData })
    }
}
