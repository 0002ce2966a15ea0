//! Plans and writes the scans of a picture that is all at hand.

use super::presets::Presets;
use super::search::{ScanRequest, ScanSearch};
use super::style::Style;
use super::writer::Writer;
use super::writer::output::Output;
use super::writer::plan::{ScanPlan, chain_plans, scans_of_all};
use super::writer::sources::{BlockBands, RowSupply, SampleBands};
use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand};
use crate::base::threads::Control;
use crate::planes::blocks::Plane;
use crate::planes::rows::{DcEdge, Rows};
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::Process;
use crate::syntax::marker::EOI;
use crate::syntax::write;

/// Seven predictors are tried on this many samples, which costs little beside coding a sensor's frame.
const SAMPLES_TO_PICK_A_PREDICTOR: u64 = 1 << 18;
/// About how much of a call's work is spent on choosing scans or predictors, where that is asked for.
const SHARE_OF_A_SEARCH: f32 = 0.3;

/// The planes of a picture, one for each component.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'a> {
    Blocks(&'a [Plane<'a>]),
    Samples(&'a [SamplePlane<'a>]),
}

/// A style, and the buffers that writing a file in it takes.
pub(super) struct FileWriter<'a> {
    pub(super) style: &'a Style<'a>,
    pub(super) plans: &'a mut Vec<ScanPlan>,
    pub(super) writer: &'a mut Writer,
    pub(super) search: &'a mut OnDemand<ScanSearch>,
}

impl FileWriter<'_> {
    /// Appends a whole file.
    pub(super) fn write(
        &mut self,
        presets: &Presets,
        contents: Contents<'_>,
        control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        let (style, frame, order) = (self.style, self.style.frame, self.style.options.order);
        style.start_file(presets, out.pending())?;
        match contents {
            Contents::Blocks(planes) => {
                let mut rows = Rows::new(frame, planes, 0..frame.mcu_rows(), DcEdge::default())?;
                if style.searches(&presets.script) {
                    self.search_and_write(&mut rows, order, control, out)?;
                } else {
                    style.plan_all(&presets.script, self.plans)?;
                    self.write_blocks(&mut rows, order, control, out)?;
                }
            }
            Contents::Samples(planes) => self.write_samples(planes, control, out)?,
        }
        write::marker(out.pending(), EOI)
    }

    /// Finds the best progressive scans for the supply's blocks, which are in `order`, and appends them.
    pub(super) fn search_and_write(
        &mut self,
        supply: &mut dyn RowSupply,
        order: Order,
        control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        let (frame, effort) = (self.style.frame, self.style.options.effort);
        let restart_interval = self.style.frame_interval();
        let request =
            ScanRequest { frame, order, effort, restart_interval, control: control.part(0.0, SHARE_OF_A_SEARCH) };
        self.search.get_or_make(ScanSearch::default)?.plan(request, supply, self.writer, self.plans)?;
        for plan in self.plans.iter_mut() {
            *plan = self.style.plan(plan.header)?;
        }
        chain_plans(self.plans, restart_interval);
        self.write_blocks(supply, order, control.part(SHARE_OF_A_SEARCH, 1.0), out)
    }

    /// Appends the planned scans.
    fn write_blocks(
        &mut self,
        supply: &mut dyn RowSupply,
        order: Order,
        control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        let style = self.style;
        // Progressive scans are coded together, so that each block is fetched once.
        let groups = self.plans.chunks(if style.frame.process() == Process::Progressive { usize::MAX } else { 1 });
        for (index, plans) in groups.clone().enumerate() {
            let mut source = BlockBands::new(style.frame, plans, supply, order, control.tuning)
                .with_run_rules(style.run_rules())
                .with_max_kept_bytes(style.options.max_kept_bytes);
            self.writer.scans(&mut source, style.headers(), true, control.step(index, groups.len()), out)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_samples(&mut self, planes: &[SamplePlane<'_>], control: Control<'_>, out: &mut dyn Output) -> Result<()> {
        let (style, frame, predictor) = (self.style, self.style.frame, self.style.options.predictor);
        SamplePlane::check_all(frame, planes)?;
        self.plans.clear();
        for header in scans_of_all(frame, [predictor.max(1), 0, 0, style.options.point_transform], false) {
            memory::push(self.plans, style.plan(header)?)?;
        }
        chain_plans(self.plans, style.frame_interval());
        let (count, searching) = (self.plans.len(), if predictor == 0 { SHARE_OF_A_SEARCH } else { 0.0 });
        for (index, plan) in self.plans.iter_mut().enumerate() {
            let control = control.step(index, count);
            if predictor == 0 {
                let control = control.part(0.0, searching);
                plan.header =
                    self.writer.with_best_predictor(frame, planes, plan, SAMPLES_TO_PICK_A_PREDICTOR, control)?;
            }
            let mut source = SampleBands::new(frame, std::slice::from_ref(plan), planes, control.tuning);
            self.writer.scans(&mut source, style.headers(), false, control.part(searching, 1.0), out)?;
        }
        Ok(())
    }
}
