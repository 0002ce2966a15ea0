//! Chooses all scans of a progressive frame.

use std::sync::Mutex;

mod ac_search;
mod band_costs;
mod sample;

use super::options::Effort;
use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory::heap_size;
use crate::base::threads::Control;
use crate::encoder::writer::Writer;
use crate::encoder::writer::plan::{ScanPlan, WHOLE_DC, make_plans, scans_of_all};
use crate::encoder::writer::sources::{BlockBands, RowSupply};
use crate::entropy::progressive::script::default_ac_scans;
use crate::syntax::frame::Frame;
pub(crate) use ac_search::MAX_SCANS;
use ac_search::{AcSearch, SearchSpace};
use sample::{Sample, Sampling};

/// What to find scans for.
#[derive(Clone, Copy)]
pub(crate) struct ScanRequest<'a> {
    /// A progressive frame.
    pub(crate) frame: &'a Frame,
    /// The order of the supply's blocks.
    pub(crate) order: Order,
    pub(crate) effort: Effort,
    pub(crate) restart_interval: u16,
    pub(crate) control: Control<'a>,
}

/// What the scans that were found save over one AC scan for each component.
#[derive(Clone, Copy)]
pub(crate) struct Saving {
    pub(crate) bytes: u64,
    /// Whether the sample had room for every block.
    pub(crate) is_of_small_picture: bool,
}

/// The buffers of a search.
#[derive(Default)]
pub(crate) struct ScanSearch {
    sample: Sample,
    ac_search: AcSearch,
}
heap_size!(ScanSearch: sample, ac_search);

impl ScanSearch {
    /// Replaces `plans` with all scans, after one pass over the supply. The fast effort takes a fixed script, with no
    /// pass, and returns no saving.
    pub(crate) fn plan(
        &mut self,
        request: ScanRequest<'_>,
        supply: &mut dyn RowSupply,
        writer: &mut Writer,
        plans: &mut Vec<ScanPlan>,
    ) -> Result<Option<Saving>> {
        let ScanRequest { frame, order, effort, restart_interval, control } = request;
        let dc_scans = |apart: bool| scans_of_all(frame, WHOLE_DC, apart);
        let space = match effort {
            Effort::Fast => {
                let scans = dc_scans(false).chain(default_ac_scans(frame));
                return make_plans(plans, frame, scans, restart_interval).map(|()| None);
            }
            Effort::Default => &SearchSpace::DEFAULT,
            Effort::Max => &SearchSpace::MAX,
        };

        // The pass that takes the sample also counts DC both ways: a scan for each component, and one for all.
        let trials = [true, false].into_iter().flat_map(dc_scans).filter(|_| space.tries_dc_apart);
        make_plans(plans, frame, trials, restart_interval)?;
        self.sample.start(frame, control.tuning.usual_or_tiny(space.sample_blocks, 64), control)?;
        let mut sampling =
            Sampling { supply, sample: Mutex::new(&mut self.sample), frame, order, cpu: control.tuning.cpu };
        let counts = writer
            .count(&mut BlockBands::new(frame, plans, &mut sampling, order, control.tuning), control.part(0.0, 0.5))?;
        let mut bits = plans.iter().zip(counts).map(|(plan, counts)| plan.cost_in_bits(frame, counts));
        let dc_apart = bits.by_ref().take(frame.components().len()).sum::<u64>() < bits.sum();

        let script = self.ac_search.run(&mut self.sample, space, dc_scans(dc_apart).count(), control.part(0.5, 1.0))?;
        make_plans(plans, frame, dc_scans(dc_apart).chain(script.ac_scans.iter().copied()), restart_interval)?;
        Ok(Some(Saving { bytes: script.saved_bytes, is_of_small_picture: self.sample.is_whole() }))
    }
}
