//! A picture cut into bands, each of which can become tokens by itself, on any thread.
//!
//! The cuts depend on the frame alone, so the bytes never depend on the number of threads.

use std::ops::Range;

use super::plan::ScanPlan;
use crate::bits::cursor::Restarts;
use crate::block::Order;
use crate::error::Result;
use crate::lossless::tokenize::{SampleLines, SampleRows};
use crate::planes::rows::{RowBuffer, Rows};
use crate::planes::samples::SamplePlane;
use crate::progressive::bit_planes::BitPlanes;
use crate::progressive::tokenize::ScanPart;
use crate::sequential::tokenize::BlockTokenizer;
use crate::simd::{Cpu, with_kernels, with_narrow_kernels};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::{ScanLayout, piece_of};
use crate::threads::Job;
use crate::tokens::TokenList;
use crate::tuning::Tuning;

/// A band's blocks and tokens should stay in the second-level cache.
const BLOCKS_PER_BAND: usize = 4096;
const SAMPLES_PER_BAND: usize = 96 << 10;

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Scratch {
    rows: RowBuffer,
    bit_planes: [BitPlanes; MAX_COMPONENTS],
    lines: SampleLines,
}

pub(crate) trait BandSource: Sync {
    fn frame(&self) -> &Frame;

    fn plans(&self) -> &[ScanPlan];

    fn band_count(&self) -> usize;

    /// Readies a pass.
    fn rewind(&mut self) -> Result<()> {
        Ok(())
    }

    /// Adds the job's band to the list, as one part for each plan.
    fn tokenize(&self, job: Job<'_>, scratch: &mut Scratch, list: &mut TokenList) -> Result<()>;
}

/// Where blocks come from.
pub(crate) trait RowSupply: Sync {
    /// All rows that it has.
    fn mcu_rows(&self) -> Range<usize>;

    /// Whether it can give any rows at any time, and not only each band once in a pass.
    fn holds_all(&self) -> bool;

    fn rewind(&mut self) -> Result<()>;

    /// At least these rows, for this job.
    fn rows<'a>(&'a self, job: Job<'_>, mcu_rows: Range<usize>, buffer: &'a mut RowBuffer) -> Result<Rows<'a>>;
}

impl RowSupply for Rows<'_> {
    fn mcu_rows(&self) -> Range<usize> {
        Rows::mcu_rows(self)
    }

    fn holds_all(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> Result<()> {
        Ok(())
    }

    fn rows<'a>(&'a self, _: Job<'_>, _: Range<usize>, _: &'a mut RowBuffer) -> Result<Rows<'a>> {
        Ok(self.clone())
    }
}

#[derive(Clone, Copy)]
enum Cut {
    McuRows(usize),
    /// For a lone sequential scan, whose bands so stay small however wide the picture is.
    Mcus(usize),
}

/// The bands of a DCT frame.
pub(crate) struct BlockBands<'a> {
    frame: &'a Frame,
    plans: &'a [ScanPlan],
    supply: &'a mut dyn RowSupply,
    order: Order,
    cpu: Cpu,
    cut: Cut,
}

impl<'a> BlockBands<'a> {
    pub(crate) fn new(
        frame: &'a Frame,
        plans: &'a [ScanPlan],
        supply: &'a mut dyn RowSupply,
        order: Order,
        tuning: Tuning,
    ) -> Self {
        let blocks = tuning.piece(BLOCKS_PER_BAND, 7);
        let cut = match plans {
            [plan] if is_sequential(plan) && supply.holds_all() => {
                Cut::Mcus(blocks.div_ceil(plan.layout.shape.units()))
            }
            _ => Cut::McuRows(frame.mcu_rows_holding(blocks)),
        };
        Self { frame, plans, supply, order, cpu: tuning.cpu, cut }
    }

    fn fill_bit_planes(&self, rows: &Rows<'_>, mcu_rows: &Range<usize>, bit_planes: &mut [BitPlanes]) -> Result<()> {
        for (component, planes) in self.frame.component_indices().zip(bit_planes) {
            let scans = self
                .plans
                .iter()
                .map(|plan| plan.header)
                .filter(|header| header.ss() != 0 && header.indices().eq([component]));
            if let Some(top) = scans.map(|header| header.al().max(header.ah())).max() {
                let ((width, height), v) = (self.frame.visible(component), self.frame.sampling(component).1);
                let blocks = (component, width, mcu_rows.start * v..height.min(mcu_rows.end * v));
                with_kernels!(self.cpu, bit_planes, |kernels| planes.fill(
                    kernels,
                    (rows, self.order.map()),
                    blocks,
                    top
                ))?;
            }
        }
        Ok(())
    }
}

fn is_sequential(plan: &ScanPlan) -> bool {
    plan.header.ss() == 0 && plan.header.se() != 0
}

impl BandSource for BlockBands<'_> {
    fn frame(&self) -> &Frame {
        self.frame
    }

    fn plans(&self) -> &[ScanPlan] {
        self.plans
    }

    fn rewind(&mut self) -> Result<()> {
        self.supply.rewind()
    }

    fn band_count(&self) -> usize {
        match self.cut {
            Cut::McuRows(length) => self.supply.mcu_rows().len().div_ceil(length),
            Cut::Mcus(length) => self.plans[0].layout.mcus_in(&self.supply.mcu_rows()).len().div_ceil(length),
        }
    }

    fn tokenize(&self, job: Job<'_>, scratch: &mut Scratch, list: &mut TokenList) -> Result<()> {
        let (frame, order, all_rows) = (self.frame, self.order.map(), self.supply.mcu_rows());
        let mcu_rows =
            if let Cut::McuRows(length) = self.cut { piece_of(&all_rows, length, job.number) } else { all_rows };
        let rows = &self.supply.rows(job, mcu_rows.clone(), &mut scratch.rows)?;
        self.fill_bit_planes(rows, &mcu_rows, &mut scratch.bit_planes)?;
        for plan @ &ScanPlan { ref header, ref layout, restart_interval } in self.plans {
            let mcus = layout.mcus_in(&mcu_rows);
            let mcus = if let Cut::Mcus(length) = self.cut { piece_of(&mcus, length, job.number) } else { mcus };
            let part = ScanPart { frame, header, layout, restart_interval, rows, order, mcus: mcus.clone() };
            if is_sequential(plan) {
                let (predictions, restarts) =
                    (rows.dc_before(frame, layout, mcus.start), Restarts::before_mcu(restart_interval, mcus.start));
                let (mut tokenizer, mut grid) =
                    (BlockTokenizer::new(layout.shape, predictions, restarts), rows.grid(layout));
                with_kernels!(self.cpu, sequential_scan, |kernels| tokenizer.tokenize(
                    kernels,
                    order,
                    grid.blocks(mcus.clone()),
                    list
                ))?;
                list.end_part(mcus.start, None)?;
            } else if header.ss() == 0 {
                with_narrow_kernels!(self.cpu, dc_scan, |_kernels| part.tokenize_dc(list))?;
            } else {
                let planes = &scratch.bit_planes[layout.sites()[0].component];
                match header.refines() {
                    false => {
                        with_kernels!(self.cpu, first_ac_scan, |kernels| part.tokenize_first_ac(kernels, planes, list))?
                    }
                    true => with_kernels!(self.cpu, ac_refinement, |kernels| part
                        .tokenize_refinement(kernels, planes, list))?,
                }
            }
        }
        Ok(())
    }
}

/// The bands of a lossless frame.
pub(crate) struct SampleBands<'a> {
    frame: &'a Frame,
    plans: &'a [ScanPlan],
    planes: &'a [SamplePlane<'a>],
    cpu: Cpu,
    /// In MCU rows: how high a band is, and how far apart bands start.
    height: usize,
    pitch: usize,
}

impl<'a> SampleBands<'a> {
    pub(crate) fn new(frame: &'a Frame, plans: &'a [ScanPlan], planes: &'a [SamplePlane<'a>], tuning: Tuning) -> Self {
        let height = frame.mcu_rows_holding(tuning.piece(SAMPLES_PER_BAND / plans.len(), 7));
        Self { frame, plans, planes, cpu: tuning.cpu, height, pitch: height }
    }

    /// Leaves out bands until about `samples` of a scan are left. Such a source is only good for counting.
    pub(super) fn thinned_to(self, samples: u64, layout: &ScanLayout) -> Self {
        let all = layout.mcu_count() as u64 * layout.shape.units() as u64;
        Self { pitch: self.height * all.div_ceil(samples) as usize, ..self }
    }
}

impl BandSource for SampleBands<'_> {
    fn frame(&self) -> &Frame {
        self.frame
    }

    fn plans(&self) -> &[ScanPlan] {
        self.plans
    }

    fn band_count(&self) -> usize {
        self.frame.mcu_rows().div_ceil(self.pitch)
    }

    fn tokenize(&self, job: Job<'_>, scratch: &mut Scratch, list: &mut TokenList) -> Result<()> {
        let (frame, planes, first) = (self.frame, self.planes, job.number * self.pitch);
        for &ScanPlan { ref header, ref layout, restart_interval } in self.plans {
            let rows = SampleRows {
                frame,
                header,
                layout,
                restart_interval,
                planes,
                are_differences: false,
                mcus: layout.mcus_in(&(first..first + self.height)),
            };
            with_kernels!(self.cpu, lossless_scan, |_kernels| rows.tokenize(&mut scratch.lines, list))?;
        }
        Ok(())
    }
}
