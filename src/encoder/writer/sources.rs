//! A picture cut into bands, each of which can become tokens by itself, on any thread.
//!
//! The bands depend on the frame alone, so the bytes never depend on the number of threads.

use std::ops::Range;

use super::plan::{ScanPlan, Scans, is_sequential};
use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand, heap_size};
use crate::base::simd::{Cpu, with_kernels, with_narrow_kernels};
use crate::base::threads::Job;
use crate::base::tuning::Tuning;
use crate::entropy::bits::cursor::Restarts;
use crate::entropy::lossless::tokenize::{SampleLines, SampleRows};
use crate::entropy::progressive::bit_planes::BitPlanes;
use crate::entropy::progressive::eob_runs::{RunRules, RunSoFar};
use crate::entropy::progressive::tokenize::ScanPart;
use crate::entropy::sequential::tokenize::{BlockRun, BlockTokenizer, Workspace};
use crate::entropy::tokens::TokenList;
use crate::planes::rows::{RowBuffer, Rows};
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};
use crate::syntax::layout::{ScanLayout, piece_of};

/// A band's blocks and tokens should stay in the second-level cache.
const BLOCKS_PER_BAND: usize = 4096;
const SAMPLES_PER_BAND: usize = 96 << 10;

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Scratch {
    rows: RowBuffer,
    sequential: OnDemand<Workspace>,
    bit_planes: [BitPlanes; MAX_COMPONENTS],
    lines: SampleLines,
    /// By scan. Only a serial source carries them from band to band.
    pub(super) runs: Vec<RunSoFar>,
}
heap_size!(Scratch: rows, [sequential], bit_planes, lines, [runs]);

pub(crate) trait BandSource: Sync {
    fn scans(&self) -> Scans<'_>;

    fn band_count(&self) -> usize;

    /// Whether each band needs the [`Scratch::runs`] that the band above has left, so that one thread must count all.
    fn is_serial(&self) -> bool {
        false
    }

    /// The most bytes of its tokens to keep, if any are kept. With a limit, it must be able to give any band again.
    fn max_kept_bytes(&self) -> usize {
        usize::MAX
    }

    /// Whether its first band is the rest of one that an earlier source began.
    fn starts_within_a_band(&self) -> bool {
        false
    }

    /// Goes back to the first band.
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

    /// Gives `mcu_rows`, and perhaps more. A supply that must make them does so in `buffer`.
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

/// The size of a band.
#[derive(Clone, Copy)]
enum BandSize {
    /// Counted from the top of the frame, whichever rows the supply has.
    McuRows(usize),
    /// For a single sequential scan. Its bands then stay small however wide the picture is.
    Mcus(usize),
}

/// The bands of a DCT frame.
pub(crate) struct BlockBands<'a> {
    frame: &'a Frame,
    plans: &'a [ScanPlan],
    supply: &'a mut dyn RowSupply,
    order: Order,
    cpu: Cpu,
    band_size: BandSize,
    run_rules: RunRules,
    max_kept_bytes: usize,
}

impl<'a> BlockBands<'a> {
    pub(crate) fn new(
        frame: &'a Frame,
        plans: &'a [ScanPlan],
        supply: &'a mut dyn RowSupply,
        order: Order,
        tuning: Tuning,
    ) -> Self {
        let blocks = tuning.usual_or_tiny(BLOCKS_PER_BAND, 7);
        let band_size = match plans {
            [plan] if is_sequential(&plan.header) && supply.holds_all() => {
                BandSize::Mcus(blocks.div_ceil(plan.layout.shape.units()))
            }
            _ => BandSize::McuRows(frame.mcu_rows_holding(blocks)),
        };
        Self {
            frame,
            plans,
            supply,
            order,
            cpu: tuning.cpu,
            band_size,
            run_rules: RunRules::Own,
            max_kept_bytes: usize::MAX,
        }
    }

    pub(crate) fn with_run_rules(self, run_rules: RunRules) -> Self {
        Self { run_rules, ..self }
    }

    pub(crate) fn with_max_kept_bytes(self, max_kept_bytes: usize) -> Self {
        Self { max_kept_bytes, ..self }
    }

    /// The MCU rows that a band needs.
    fn mcu_rows_of(&self, band: usize) -> Range<usize> {
        let all = self.supply.mcu_rows();
        let BandSize::McuRows(length) = self.band_size else { return all };
        let whole_band = piece_of(&(0..all.end), length, all.start / length + band);
        whole_band.start.max(all.start)..whole_band.end
    }

    #[inline(never)]
    fn tokenize_sequential(&self, part: &ScanPart<'_>, workspace: &mut Workspace, list: &mut TokenList) -> Result<()> {
        let &ScanPart { frame, layout, restart_interval, rows, ref mcus, .. } = part;
        let (predictions, restarts) =
            (rows.dc_before(frame, layout, mcus.start), Restarts::before_mcu(restart_interval, mcus.start));
        let mut tokenizer = BlockTokenizer::new(layout.shape, predictions, restarts, workspace);
        let (mut grid, count) = (rows.grid(layout), mcus.len() * layout.shape.units());
        let run = BlockRun { blocks: grid.blocks(mcus.clone()), count, order: self.order };
        tokenizer.tokenize(self.cpu, run, workspace, list)?;
        list.end_part(mcus.start, None)
    }

    #[inline(never)]
    fn fill_bit_planes(&self, rows: &Rows<'_>, mcu_rows: &Range<usize>, bit_planes: &mut [BitPlanes]) -> Result<()> {
        for (component, planes) in self.frame.component_indices().zip(bit_planes) {
            let scans = self
                .plans
                .iter()
                .map(|plan| plan.header)
                .filter(|header| header.ss() != 0 && header.indices().eq([component]));
            if let Some(top) = scans.map(|header| header.al().max(header.ah())).max() {
                let ((width, height), v) = (self.frame.visible(component), self.frame.sampling(component).1);
                let blocks =
                    (mcu_rows.start * v..height.min(mcu_rows.end * v)).map(|y| &rows.row(component, y)[..width]);
                let order = self.order.map();
                with_kernels!(self.cpu, bit_planes, |kernels| planes.fill(kernels, blocks, order, top))?;
            }
        }
        Ok(())
    }
}

impl BandSource for BlockBands<'_> {
    fn scans(&self) -> Scans<'_> {
        Scans { frame: self.frame, plans: self.plans }
    }

    fn rewind(&mut self) -> Result<()> {
        self.supply.rewind()
    }

    fn band_count(&self) -> usize {
        let rows = self.supply.mcu_rows();
        match self.band_size {
            BandSize::McuRows(length) => rows.end.div_ceil(length) - rows.start / length,
            BandSize::Mcus(length) => self.plans[0].layout.mcus_in(&rows).len().div_ceil(length),
        }
    }

    fn is_serial(&self) -> bool {
        self.run_rules == RunRules::Libjpeg && self.frame.process() == Process::Progressive
    }

    fn max_kept_bytes(&self) -> usize {
        self.max_kept_bytes
    }

    fn starts_within_a_band(&self) -> bool {
        matches!(self.band_size, BandSize::McuRows(length) if !self.supply.mcu_rows().start.is_multiple_of(length))
    }

    fn tokenize(&self, job: Job<'_>, scratch: &mut Scratch, list: &mut TokenList) -> Result<()> {
        let (frame, order, mcu_rows) = (self.frame, self.order.map(), self.mcu_rows_of(job.number));
        let rows = &self.supply.rows(job, mcu_rows.clone(), &mut scratch.rows)?;
        self.fill_bit_planes(rows, &mcu_rows, &mut scratch.bit_planes)?;
        if mcu_rows.start == 0 || !self.is_serial() {
            memory::refill(&mut scratch.runs, self.plans.len(), RunSoFar::default())?;
        }
        for (&ScanPlan { ref header, ref layout, restart_interval, .. }, run) in
            self.plans.iter().zip(&mut scratch.runs)
        {
            let mcus = layout.mcus_in(&mcu_rows);
            let mcus =
                if let BandSize::Mcus(length) = self.band_size { piece_of(&mcus, length, job.number) } else { mcus };
            let run_rules = self.run_rules;
            let part = ScanPart { frame, header, layout, restart_interval, run_rules, rows, order, mcus };
            if is_sequential(header) {
                self.tokenize_sequential(&part, scratch.sequential.get_or_zeroed()?, list)?;
            } else if header.ss() == 0 {
                with_narrow_kernels!(self.cpu, dc_scan, |_kernels| part.tokenize_dc(list))?;
            } else {
                let planes = &scratch.bit_planes[layout.sites()[0].component];
                match header.refines() {
                    false => with_kernels!(self.cpu, first_ac_scan, |kernels| part
                        .tokenize_first_ac(kernels, planes, run, list))?,
                    true => with_kernels!(self.cpu, ac_refinement, |kernels| part
                        .tokenize_refinement(kernels, planes, run, list))?,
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
    are_differences: bool,
    cpu: Cpu,
    /// In MCU rows: how high a band is, and how far apart bands start.
    height: usize,
    step: usize,
}

impl<'a> SampleBands<'a> {
    pub(crate) fn new(frame: &'a Frame, plans: &'a [ScanPlan], planes: &'a [SamplePlane<'a>], tuning: Tuning) -> Self {
        let height = frame.mcu_rows_holding(tuning.usual_or_tiny(SAMPLES_PER_BAND / plans.len(), 7));
        Self { frame, plans, planes, are_differences: false, cpu: tuning.cpu, height, step: height }
    }

    /// Says whether the planes hold bare differences, which are coded as they are.
    pub(crate) fn with_differences(self, are_differences: bool) -> Self {
        Self { are_differences, ..self }
    }

    /// Leaves out bands until about `samples` of a scan are left. Such a source is only good for counting.
    pub(super) fn subsampled_to(self, samples: u64, layout: &ScanLayout) -> Self {
        let all = layout.mcu_count() as u64 * layout.shape.units() as u64;
        Self { step: self.height * all.div_ceil(samples) as usize, ..self }
    }
}

impl BandSource for SampleBands<'_> {
    fn scans(&self) -> Scans<'_> {
        Scans { frame: self.frame, plans: self.plans }
    }

    fn band_count(&self) -> usize {
        self.frame.mcu_rows().div_ceil(self.step)
    }

    fn tokenize(&self, job: Job<'_>, scratch: &mut Scratch, list: &mut TokenList) -> Result<()> {
        let (frame, planes, first) = (self.frame, self.planes, job.number * self.step);
        for &ScanPlan { ref header, ref layout, restart_interval, .. } in self.plans {
            let rows = SampleRows {
                frame,
                header,
                layout,
                restart_interval,
                planes,
                are_differences: self.are_differences,
                mcus: layout.mcus_in(&(first..first + self.height)),
            };
            with_kernels!(self.cpu, lossless_scan, |_kernels| rows.tokenize(&mut scratch.lines, list))?;
        }
        Ok(())
    }
}
