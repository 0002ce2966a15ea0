//! Reading a region. For each of its rows, each scan is brought to the region's left edge, and decodes to the right one.
//!
//! ```text
//!  with an index      .   .   E-------[=========]   .      E  an entry point, to which the scan jumps
//!                     .   .   .   E---[=========]   .      -  MCUs that are decoded, and not kept
//!  without one      ------------------[=========]-----     =  the region
//!                   ------------------[=========]
//! ```

use std::ops::Range;

use super::index::{Index, made_for_another_file};
use super::scans::ScanDecoders;
use super::structure::Source;
use super::target::{Keeps, Planes};
use crate::base::error::Result;
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::bits::reader::offset_after;
use crate::planes::grid::GridMut;
use crate::planes::rows::RowsMut;
use crate::syntax::frame::{Frame, Process};
use crate::syntax::region::Region;

pub(super) struct RegionRead<'a> {
    pub(super) source: Source<'a>,
    pub(super) scans: &'a mut ScanDecoders,
    pub(super) region: Region,
}

impl RegionRead<'_> {
    /// Fills `rows`, whose frame `part` is the region's. What is wrong with the bytes is left in the cursors.
    pub(super) fn run(&mut self, part: &Frame, rows: &mut RowsMut<'_>, keeps: Keeps) -> Result<()> {
        let (source, entries, top) = (&{ self.source }, &self.source.structure.scans, self.region.y as usize);
        let mut control = source.control;
        if source.structure.index.is_none() && top != 0 {
            self.scans.start_skipping(source, keeps)?;
            let share = top as f32 / (top + part.mcu_rows()) as f32;
            let above = &Source { control: control.part(0.0, share), ..*source };
            control = control.part(share, 1.0);
            self.scans.decode(above, Planes::None.target(source.frame, 0..top)?, Unobserved)?;
            self.scans.stop_skipping(source, keeps)?;
        } else {
            self.scans.start(source, keeps, false)?;
        }
        let scan_rows = part.component_indices().map(|component| part.sampling(component).1).max().unwrap_or(1);
        for row in 0..part.mcu_rows() {
            self.source.control = control.step(row, part.mcu_rows()).part(0.0, 0.0);
            let rows = &mut rows.part(row..row + 1);
            // Progressive scans add to blocks, and sequential ones set those that they code.
            if part.process() == Process::Progressive {
                rows.zero_all();
            } else {
                for component in part.component_indices() {
                    let (width, height) = source.structure.coded_size(part, component);
                    rows.zero_outside(component, width, height);
                }
            }
            // Scans that set DC values go in the file's order. AC scans take each row of blocks in turn, so that the
            // history need hold only one.
            let numbers = |is_ac: bool| {
                (0..entries.len()).filter(move |&number| (entries[number].info.header.ss() != 0) == is_ac)
            };
            let dc_steps = numbers(false).flat_map(|number| (0..scan_rows).map(move |scan_row| (number, scan_row)));
            let ac_steps = (0..scan_rows).flat_map(|scan_row| numbers(true).map(move |number| (number, scan_row)));
            for (number, scan_row) in dc_steps.chain(ac_steps) {
                self.read_row(number, top + row, scan_row, rows)?;
                if self.scans.cursor(number).failure.is_some() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// A scan of one component may have several rows in an MCU row of the frame. `scan_row` counts those.
    fn read_row(&mut self, number: usize, frame_row: usize, scan_row: usize, rows: &mut RowsMut<'_>) -> Result<()> {
        let entry = &self.source.structure.scans[number];
        let (layout, row) = (&entry.layout, frame_row * entry.layout.rows_per_frame_row + scan_row);
        if scan_row >= layout.rows_per_frame_row || row >= layout.rows || !self.scans.wants(entry) {
            return Ok(());
        }
        // A scan that has failed above the region stays where it is, and is reported.
        if self.scans.cursor(number).failure.is_some() {
            return Ok(());
        }
        self.source.control.poll()?;
        let mcu_at = |x: u32| row * layout.columns + (x as usize * layout.columns_per_frame_column).min(layout.columns);
        let kept = mcu_at(self.region.x)..mcu_at(self.region.x + self.region.width);
        let index = self.source.structure.index.as_ref();
        let size = index.map_or(Ok(entry.info.size), |index| self.jump(index, number, &kept))?;
        let passed = self.scans.cursor(number).mcu..kept.start;
        self.scans.begin_mcu_range(number, passed.start..kept.end)?;
        if !passed.is_empty() {
            self.scans.decode_grid(&self.source, number, size, GridMut::discarding(layout, passed))?;
        }
        self.scans.decode_grid(&self.source, number, size, rows.row_grid(layout, scan_row, kept))
    }

    /// Moves a scan to the last entry point before `mcus`, unless it is past that. Returns how many of the scan's bytes
    /// are enough for those MCUs, so that the lanes do not work far beyond them.
    fn jump(&mut self, index: &Index, number: usize, mcus: &Range<usize>) -> Result<usize> {
        let bytes = self.source.input.get(self.source.structure.scans[number].bytes());
        let (mcu, before, after) = index.around(number, mcus);
        if !before.lies_in(bytes) || after.is_some_and(|after| !after.lies_in(bytes)) {
            return Err(made_for_another_file());
        }
        if self.scans.cursor(number).mcu < mcu {
            self.scans.seek(number, mcu, before);
        }
        Ok(after.map_or(bytes.len(), |after| offset_after(bytes, after.position)))
    }
}
