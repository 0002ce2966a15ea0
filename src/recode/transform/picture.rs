//! The kept blocks of a picture, from which the writer takes the new picture's rows.
//!
//! The first row of a turned picture needs the last of the old one, so all of it must be held. It is decoded once,
//! and packed.

use std::ops::Range;

use super::geometry::Geometry;
use super::options::Steps;
use super::packing::{PackedRow, Packer};
use crate::base::block::Block;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand};
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::base::threads::{Control, Job};
use crate::decoder::OpenFile;
use crate::encoder::writer::sources::RowSupply;
use crate::planes::blocks::PlaneMut;
use crate::planes::rows::{DcEdge, RowBuffer, Rows};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::region::Region;

/// So many blocks are decoded at a time. They should stay in the second-level cache.
const BLOCKS_PER_STRIP: usize = 4096;
/// A crop of at most a quarter of the picture is read as a region, at once. For a larger one that would save little
/// time, and take much memory.
const MIN_PICTURE_PER_REGION: usize = 4;

pub(super) struct TurnedPicture {
    /// The new one. It is on the heap to spare the stack.
    frame: OnDemand<Frame>,
    steps: Steps,
    cpu: Cpu,
    /// By component, in the order of the old picture.
    rows: [Vec<PackedRow>; MAX_COMPONENTS],
}

impl TurnedPicture {
    /// `file` gives blocks in zigzag order.
    #[inline(never)]
    pub(super) fn read(
        file: &mut OpenFile<'_>,
        geometry: &Geometry,
        frame: &Frame,
        control: Control<'_>,
    ) -> Result<Self> {
        let mut picture = Self {
            frame: OnDemand::default(),
            steps: geometry.steps(),
            cpu: control.tuning.cpu,
            rows: Default::default(),
        };
        picture.frame.get_or_make(|| *frame)?;
        let (old, mut packer, mut blocks) = (*file.frame(), Packer::new(geometry.steps()), Vec::new());
        let (old_count, new_count, mcus) = (old.components().len(), frame.components().len(), geometry.old_mcus(&old));
        if mcus[0].len() * mcus[1].len() <= old.mcu_columns() * old.mcu_rows() / MIN_PICTURE_PER_REGION {
            let [(x, width), (y, height)] = mcus.clone().map(|range| (range.start as u32, range.len() as u32));
            let mut planes = planes_for(&old, new_count, &mcus, &mut blocks)?;
            file.read_region_with_control(
                Region { x, y, width, height },
                &mut planes[..old_count],
                control.on_one_thread(),
            )?;
            return picture.add(&old, geometry, &mcus, &blocks, &mut packer, control.part(1.0, 1.0)).map(|()| picture);
        }
        let height = old.mcu_rows_holding(control.tuning.usual_or_tiny(BLOCKS_PER_STRIP, 7));
        for top in (0..old.mcu_rows()).step_by(height) {
            let strip = [0..old.mcu_columns(), top..old.mcu_rows().min(top + height)];
            let mut planes = planes_for(&old, new_count, &strip, &mut blocks)?;
            file.read_rows(&mut planes[..old_count], strip[1].len())?;
            picture.add(&old, geometry, &strip, &blocks, &mut packer, control.part(0.0, 0.0))?;
            control.report(strip[1].end, old.mcu_rows())?;
        }
        Ok(picture)
    }

    fn frame(&self) -> &Frame {
        self.frame.get().expect("it is set when the picture is read")
    }

    /// Packs the kept blocks among those of some `mcus`, as [`planes_for`] lays them out.
    fn add(
        &mut self,
        old: &Frame,
        geometry: &Geometry,
        mcus: &[Range<usize>; 2],
        mut blocks: &[Block],
        packer: &mut Packer,
        control: Control<'_>,
    ) -> Result<()> {
        for component in self.frame().component_indices() {
            let ((h, v), [columns, rows]) = (old.sampling(component), geometry.old_blocks(self.frame(), component));
            let plane;
            (plane, blocks) = blocks.split_at(mcus[0].len() * h * mcus[1].len() * v);
            for (_, row) in (mcus[1].start * v..).zip(plane.chunks(mcus[0].len() * h)).filter(|(y, _)| rows.contains(y))
            {
                control.poll()?;
                let kept = &row[columns.start - mcus[0].start * h..][..columns.len()];
                let packed = with_narrow_kernels!(self.cpu, pack_row, |kernels| packer.pack(kernels, kept))?;
                memory::push(&mut self.rows[component], packed)?;
            }
        }
        Ok(())
    }

    /// The packed row and the column in it of a visible block of the new picture.
    #[inline(always)]
    fn locate(rows: &[PackedRow], steps: Steps, position: [usize; 2]) -> (&PackedRow, usize) {
        let ([x, y], [mirrors_x, mirrors_y]) = (steps.arrange(position), steps.arrange(steps.mirrors));
        let row = &rows[if mirrors_y { rows.len() - 1 - y } else { y }];
        (row, if mirrors_x { row.len() - 1 - x } else { x })
    }

    /// A block that only fills an MCU repeats the DC value that is coded before it, and has nothing else. That takes
    /// the fewest bits, and leaves nothing there of what a crop has cut away.
    fn dc(&self, component: usize, x: usize, y: usize) -> i16 {
        let ((width, height), h) = (self.frame().visible(component), self.frame().sampling(component).0);
        let x = if y < height { x } else { x - x % h + h - 1 };
        let (row, column) = Self::locate(&self.rows[component], self.steps, [x.min(width - 1), y.min(height - 1)]);
        row.dc(column)
    }

    fn fill_row(&self, component: usize, y: usize, blocks: &mut [Block]) {
        let ((width, height), rows, steps) = (self.frame().visible(component), &self.rows[component][..], self.steps);
        let visible = if y < height { width } else { 0 };
        with_narrow_kernels!(
            self.cpu,
            unpack_row,
            |_kernels| for (x, block) in blocks[..visible].iter_mut().enumerate() {
                let (row, column) = Self::locate(rows, steps, [x, y]);
                row.prefetch(column, steps.arrange(steps.mirrors)[0]);
                row.unpack(column, block);
            }
        );
        for (x, block) in blocks.iter_mut().enumerate().skip(visible) {
            *block = [0; 64];
            block[0] = self.dc(component, x, y);
        }
    }
}

/// Lays out planes for some `mcus` of the first `count` components, one after the other in `blocks`.
fn planes_for<'a>(
    frame: &Frame,
    count: usize,
    mcus: &[Range<usize>; 2],
    blocks: &'a mut Vec<Block>,
) -> Result<[PlaneMut<'a>; MAX_COMPONENTS]> {
    let sizes =
        (0..count).map(|component| frame.sampling(component)).map(|(h, v)| (mcus[0].len() * h, mcus[1].len() * v));
    let mut rest = memory::at_least(blocks, sizes.clone().map(|(width, height)| width * height).sum(), || [0; 64])?;
    let mut planes = [const { PlaneMut::nothing() }; MAX_COMPONENTS];
    for (plane, (width, height)) in planes.iter_mut().zip(sizes) {
        let own;
        (own, rest) = rest.split_at_mut(width * height);
        *plane = PlaneMut::new(own, width, height, width)?;
    }
    Ok(planes)
}

impl RowSupply for TurnedPicture {
    fn mcu_rows(&self) -> Range<usize> {
        0..self.frame().mcu_rows()
    }

    fn holds_all(&self) -> bool {
        false
    }

    fn rewind(&mut self) -> Result<()> {
        Ok(())
    }

    fn rows<'a>(&'a self, _: Job<'_>, mcu_rows: Range<usize>, buffer: &'a mut RowBuffer) -> Result<Rows<'a>> {
        let (mut rows, mut edge) = (buffer.rows(self.frame(), mcu_rows.clone())?, DcEdge::default());
        for component in self.frame().component_indices() {
            let ((h, v), width) = (self.frame().sampling(component), self.frame().plane(component).0);
            for y in mcu_rows.start * v..mcu_rows.end * v {
                self.fill_row(component, y, rows.row(component, y).unwrap_or_default());
            }
            if let Some(above) = (mcu_rows.start * v).checked_sub(1) {
                (0..h).for_each(|x| edge[component][x] = self.dc(component, width - h + x, above));
            }
        }
        Ok(rows.finished(edge))
    }
}
