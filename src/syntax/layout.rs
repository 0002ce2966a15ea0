//! The order in which a scan visits data units (T.81 A.2).

use std::ops::Range;

use super::frame::Frame;
use super::mcu::{MAX_UNITS, McuShape};
use super::scan::ScanHeader;
use crate::base::error::{Result, require};

/// Where a unit lies in its component's plane. In MCU (x, y) it is at (x * h + dx, y * v + dy).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct UnitSite {
    pub(crate) component: usize,
    pub(crate) h: usize,
    pub(crate) v: usize,
    pub(crate) dx: usize,
    pub(crate) dy: usize,
}

/// A scan's MCUs within a frame. A scan of one component has MCUs of one unit, and leaves the padding out.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScanLayout {
    pub(crate) shape: McuShape,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    /// How many of its MCU rows make one of the frame's.
    pub(crate) rows_per_frame_row: usize,
    /// The same for its columns.
    pub(crate) columns_per_frame_column: usize,
    sites: [UnitSite; MAX_UNITS],
}

impl ScanLayout {
    pub(crate) fn new(frame: &Frame, header: &ScanHeader) -> Result<Self> {
        let count = frame.components().len();
        require!(header.indices().all(|index| index < count), "a scan names a component that the frame lacks");
        let alone = if let &[index] = header.components() { Some(usize::from(index)) } else { None };
        let sampling = |component| if alone.is_some() { (1, 1) } else { frame.sampling(component) };
        let shape = McuShape::new(header.indices().map(sampling).map(|(h, v)| h * v))?;
        let mut sites = [UnitSite::default(); MAX_UNITS];
        let all_sites = header.indices().flat_map(|component| {
            let (h, v) = sampling(component);
            (0..h * v).map(move |unit| UnitSite { component, h, v, dx: unit % h, dy: unit / h })
        });
        sites.iter_mut().zip(all_sites).for_each(|(site, found)| *site = found);
        let (columns, rows) = alone.map_or((frame.mcu_columns(), frame.mcu_rows()), |index| frame.visible(index));
        let (columns_per_frame_column, rows_per_frame_row) = alone.map_or((1, 1), |index| frame.sampling(index));
        Ok(Self { shape, columns, rows, rows_per_frame_row, columns_per_frame_column, sites })
    }

    pub(crate) fn sites(&self) -> &[UnitSite] {
        &self.sites[..self.shape.units()]
    }

    /// At most 65535 squared, which fits 32 bits.
    pub(crate) fn mcu_count(&self) -> usize {
        self.columns * self.rows
    }

    /// The MCUs that lie in these MCU rows of the frame.
    pub(crate) fn mcus_in(&self, frame_rows: &Range<usize>) -> Range<usize> {
        let first_mcu = |frame_row: usize| (frame_row * self.rows_per_frame_row).min(self.rows) * self.columns;
        first_mcu(frame_rows.start)..first_mcu(frame_rows.end)
    }

    /// The component, column and row of a unit.
    pub(crate) fn locate(&self, mcu: usize, unit: usize) -> (usize, usize, usize) {
        let UnitSite { component, h, v, dx, dy } = self.sites[unit];
        (component, mcu % self.columns * h + dx, mcu / self.columns * v + dy)
    }
}

/// Piece `number` of `whole`, when that is cut every `length`.
pub(crate) fn piece_of(whole: &Range<usize>, length: usize, number: usize) -> Range<usize> {
    let start = whole.start + number * length;
    start..start.saturating_add(length).min(whole.end)
}
