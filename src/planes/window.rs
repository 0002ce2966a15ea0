//! Planes that hold only some MCU rows of their frame.

use std::ops::Range;

use super::{Rectangle, check_plane_count};
use crate::base::error::{Result, require};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};

/// What a window needs of a plane, whatever that holds for each block.
pub(super) trait PlaneRows: Copy {
    const UNUSED: Self;

    fn check_fits(&self, component: usize, width: usize, height: usize) -> Result<()>;

    /// The plane that these rows make.
    fn only(self, rows: Range<usize>) -> Self;
}

impl<T> PlaneRows for Rectangle<T> {
    const UNUSED: Self = Self::EMPTY;

    fn check_fits(&self, component: usize, width: usize, height: usize) -> Result<()> {
        self.check_size(component, (width, height))
    }

    fn only(self, rows: Range<usize>) -> Self {
        assert!(rows.end <= self.height);
        let data = std::ptr::NonNull::new(self.row(rows.start)).expect("rows lie above a pointer that is not null");
        Self { data, height: rows.len(), ..self }
    }
}

/// Planes that are known to hold `mcu_rows` from their first row on. Rows are numbered as in the whole frame.
#[derive(Clone)]
pub(super) struct Window<P> {
    pub(super) planes: [P; MAX_COMPONENTS],
    pub(super) rows_per_mcu: [usize; MAX_COMPONENTS],
    pub(super) mcu_rows: Range<usize>,
}

impl<P: PlaneRows> Window<P> {
    pub(super) fn new(frame: &Frame, planes: impl ExactSizeIterator<Item = P>, mcu_rows: Range<usize>) -> Result<Self> {
        require!(!frame.is_lossless(), "a lossless frame has samples, not blocks");
        check_plane_count(planes.len(), frame.components().len())?;
        let mut window = Self { planes: [P::UNUSED; MAX_COMPONENTS], rows_per_mcu: [0; MAX_COMPONENTS], mcu_rows };
        for (component, plane) in planes.enumerate() {
            let rows_per_mcu = frame.sampling(component).1;
            plane.check_fits(component, frame.plane(component).0, window.mcu_rows.len() * rows_per_mcu)?;
            (window.planes[component], window.rows_per_mcu[component]) = (plane, rows_per_mcu);
        }
        Ok(window)
    }

    #[inline(always)]
    pub(super) fn block_rows(&self, component: usize) -> Range<usize> {
        self.mcu_rows.start * self.rows_per_mcu[component]..self.mcu_rows.end * self.rows_per_mcu[component]
    }

    /// The window on some of these MCU rows, at least one.
    pub(super) fn part(&self, mcu_rows: Range<usize>) -> Self {
        assert!(self.mcu_rows.start <= mcu_rows.start && !mcu_rows.is_empty() && mcu_rows.end <= self.mcu_rows.end);
        let (first, end) = (mcu_rows.start - self.mcu_rows.start, mcu_rows.end - self.mcu_rows.start);
        let mut part = Self { mcu_rows, ..self.clone() };
        for (plane, rows) in part.planes.iter_mut().zip(self.rows_per_mcu).filter(|(_, rows)| *rows != 0) {
            *plane = plane.only(first * rows..end * rows);
        }
        part
    }
}
