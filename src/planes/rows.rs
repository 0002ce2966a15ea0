//! Some MCU rows of a frame's block planes.

use std::marker::PhantomData;
use std::ops::Range;

use super::blocks::{Plane, PlaneMut};
use super::grid::{Addresses, Grid, GridMut};
use super::{Rectangle, check_plane_count};
use crate::block::Block;
use crate::error::{Result, require};
use crate::memory;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::{ScanLayout, piece_of};

/// Planes that are known to hold `mcu_rows` from their first row on. Rows are numbered as in the whole frame.
#[derive(Clone)]
struct Window {
    planes: [Rectangle<Block>; MAX_COMPONENTS],
    rows_per_mcu: [usize; MAX_COMPONENTS],
    mcu_rows: Range<usize>,
}

impl Window {
    fn new(
        frame: &Frame,
        planes: impl ExactSizeIterator<Item = Rectangle<Block>>,
        mcu_rows: Range<usize>,
    ) -> Result<Self> {
        require!(!frame.is_lossless(), "a lossless frame has samples, not blocks");
        check_plane_count(planes.len(), frame.components().len())?;
        let mut window =
            Self { planes: [Rectangle::EMPTY; MAX_COMPONENTS], rows_per_mcu: [0; MAX_COMPONENTS], mcu_rows };
        for (component, plane) in planes.enumerate() {
            let rows_per_mcu = frame.sampling(component).1;
            plane.check_size(component, (frame.plane(component).0, window.mcu_rows.len() * rows_per_mcu))?;
            (window.planes[component], window.rows_per_mcu[component]) = (plane, rows_per_mcu);
        }
        Ok(window)
    }

    fn block_rows(&self, component: usize) -> Range<usize> {
        self.mcu_rows.start * self.rows_per_mcu[component]..self.mcu_rows.end * self.rows_per_mcu[component]
    }

    #[inline(always)]
    fn row(&self, component: usize, y: usize) -> *mut [Block] {
        let plane = &self.planes[component];
        std::ptr::slice_from_raw_parts_mut(plane.row(y - self.block_rows(component).start), plane.width)
    }

    fn part(&self, mcu_rows: Range<usize>) -> Self {
        assert!(
            self.mcu_rows.start <= mcu_rows.start && mcu_rows.start < mcu_rows.end && mcu_rows.end <= self.mcu_rows.end
        );
        let mut part = Self { mcu_rows, ..self.clone() };
        for (plane, rows) in part.planes.iter_mut().zip(self.rows_per_mcu).filter(|(_, rows)| *rows != 0) {
            let first = plane.row((part.mcu_rows.start - self.mcu_rows.start) * rows);
            plane.data = std::ptr::NonNull::new(first).expect("rows lie above a pointer that is not null");
            plane.height = part.mcu_rows.len() * rows;
        }
        part
    }

    fn addresses(&self, layout: &ScanLayout) -> Addresses {
        Addresses::in_planes(&self.planes, layout, layout.mcus_in(&self.mcu_rows))
    }
}

/// The DC values in the bottom row of the MCU before some rows, by component. Predictions start from them.
pub(crate) type DcEdge = [[i16; 4]; MAX_COMPONENTS];

/// MCU rows to read.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    window: Window,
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
        // SAFETY: the row lies in a plane that is readable for 'a.
        unsafe { &*self.window.row(component, y) }
    }

    pub(crate) fn grid(&self, layout: &ScanLayout) -> Grid<'a> {
        // SAFETY: the addresses lie in planes that are readable for 'a.
        unsafe { Grid::new(self.window.addresses(layout)) }
    }

    /// The DC value of each component's last block before `mcu`, which may be the first MCU of these rows.
    pub(crate) fn dc_before(&self, frame: &Frame, layout: &ScanLayout, mcu: usize) -> [i16; MAX_COMPONENTS] {
        let mut values = [0; MAX_COMPONENTS];
        let Some(previous) = mcu.checked_sub(1) else { return values };
        for unit in 0..layout.shape.units() {
            let (component, x, y) = layout.locate(previous, unit);
            values[layout.shape.member(unit)] = match y < self.window.block_rows(component).start {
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
pub(crate) struct RowsMut<'a>(Window, PhantomData<&'a mut [Block]>);

impl<'a> RowsMut<'a> {
    pub(crate) fn new(frame: &Frame, planes: &'a mut [PlaneMut<'_>], mcu_rows: Range<usize>) -> Result<Self> {
        let window = Window::new(frame, planes.iter().map(|plane| plane.0), mcu_rows)?;
        for (later, plane) in planes.iter().enumerate() {
            require!(!planes[..later].iter().any(|other| other.overlaps(plane)), "plane {later} overlaps another");
        }
        Ok(Self(window, PhantomData))
    }

    pub(crate) fn mcu_rows(&self) -> Range<usize> {
        self.0.mcu_rows.clone()
    }

    pub(crate) fn block_rows(&self, component: usize) -> Range<usize> {
        self.0.block_rows(component)
    }

    #[inline(always)]
    pub(crate) fn row(&mut self, component: usize, y: usize) -> &mut [Block] {
        // SAFETY: the row lies in a plane that only `self` reaches.
        unsafe { &mut *self.0.row(component, y) }
    }

    pub(crate) fn grid(&mut self, layout: &ScanLayout) -> GridMut<'_> {
        // SAFETY: the addresses lie in planes that only `self` reaches.
        unsafe { GridMut::new(self.0.addresses(layout)) }
    }

    /// Zeroes a component's blocks in these rows, but for the frame's first `width` by `height`.
    pub(crate) fn zero_outside(&mut self, component: usize, (width, height): (usize, usize)) {
        for y in self.block_rows(component) {
            self.row(component, y)[if y < height { width } else { 0 }..].as_flattened_mut().fill(0);
        }
    }

    /// Zeroes whatever the planes have below these rows.
    pub(crate) fn zero_below(&mut self) {
        for component in 0..MAX_COMPONENTS {
            let rows = self.block_rows(component);
            for y in rows.end..rows.start + self.0.planes[component].height {
                self.row(component, y).as_flattened_mut().fill(0);
            }
        }
    }

    /// Band `number`, when the rows are cut into bands of `length`.
    ///
    /// # Safety
    /// While a band exists, all others must have the same `length` and another `number`.
    pub(crate) unsafe fn band(&self, length: usize, number: usize) -> RowsMut<'_> {
        RowsMut(self.0.part(piece_of(&self.0.mcu_rows, length, number)), PhantomData)
    }
}

/// Planes of our own for a few MCU rows.
#[derive(Default)]
pub(crate) struct RowBuffer(Vec<Block>);

impl RowBuffer {
    /// The contents are left from earlier use.
    pub(crate) fn rows(&mut self, frame: &Frame, mcu_rows: Range<usize>) -> Result<RowsMut<'_>> {
        let size = |component| (frame.plane(component).0, mcu_rows.len() * frame.sampling(component).1);
        let total = frame.component_indices().map(size).map(|(width, height)| width * height).sum();
        let mut rest = memory::at_least(&mut self.0, total, || [0; 64])?;
        let mut planes = [Rectangle::EMPTY; MAX_COMPONENTS];
        for component in frame.component_indices() {
            let (width, height) = size(component);
            let (blocks, later) = rest.split_at_mut(width * height);
            (planes[component], rest) = (PlaneMut::new(blocks, width, height, width)?.0, later);
        }
        Ok(RowsMut(Window::new(frame, planes[..frame.components().len()].iter().copied(), mcu_rows)?, PhantomData))
    }
}

impl<'a> RowsMut<'a> {
    pub(crate) fn finished(self, edge: DcEdge) -> Rows<'a> {
        Rows { window: self.0, edge, blocks: PhantomData }
    }
}
