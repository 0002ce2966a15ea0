//! Chooses all scans of a progressive frame, for the optimiser and for files that are written from planes.

use std::sync::Mutex;

mod ac_search;
mod band_costs;
mod sample;

use super::options::Effort;
use crate::base::block::Order;
use crate::base::error::Result;
use crate::encoder::writer::plan::{ScanPlan, WHOLE_DC, make_plans, scans_of_all};
use crate::encoder::writer::sources::{BlockBands, RowSupply};
use crate::encoder::writer::{Workers, Writer};
use crate::entropy::progressive::script::default_ac_scans;
use crate::syntax::frame::Frame;
use ac_search::{AcSearch, Breadth};
use sample::{Sample, Sampling};

/// The most scans that any effort gives. Some browsers stop at 100.
pub(crate) const MAX_SCANS: usize = 96;

/// What to find scans for.
#[derive(Clone, Copy)]
pub(crate) struct ScanRequest<'a> {
    /// It is progressive.
    pub(crate) frame: &'a Frame,
    /// Of the supply's blocks.
    pub(crate) order: Order,
    pub(crate) effort: Effort,
    pub(crate) restart_interval: u16,
    pub(crate) workers: Workers,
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

impl ScanSearch {
    /// Replaces `plans` with all scans, in one pass over the supply. The fast effort makes none, and knows no saving.
    pub(crate) fn plan(
        &mut self,
        request: ScanRequest<'_>,
        supply: &mut dyn RowSupply,
        writer: &mut Writer,
        plans: &mut Vec<ScanPlan>,
    ) -> Result<Option<Saving>> {
        let ScanRequest { frame, order, effort, restart_interval, workers } = request;
        let dc_scans = |apart: bool| scans_of_all(frame, WHOLE_DC, apart);
        let breadth = match effort {
            Effort::Fast => {
                let scans = dc_scans(false).chain(default_ac_scans(frame));
                return make_plans(plans, frame, scans, restart_interval).map(|()| None);
            }
            Effort::Default => &Breadth::DEFAULT,
            Effort::Max => &Breadth::MAX,
        };

        // The pass that takes the sample also counts DC both ways: a scan for each component, and one for all.
        let trials = [true, false].into_iter().flat_map(dc_scans).filter(|_| breadth.tries_dc_apart);
        make_plans(plans, frame, trials, restart_interval)?;
        self.sample.start(frame, workers.tuning.piece(breadth.sample_blocks, 64))?;
        let mut sampling =
            Sampling { supply, sample: Mutex::new(&mut self.sample), frame, order, cpu: workers.tuning.cpu };
        let counts = writer.count(&mut BlockBands::new(frame, plans, &mut sampling, order, workers.tuning), workers)?;
        let mut bits = plans.iter().zip(counts).map(|(plan, counts)| plan.cost_in_bits(frame, counts));
        let dc_apart = bits.by_ref().take(frame.components().len()).sum::<u64>() < bits.sum();

        let script = self.ac_search.run(&mut self.sample, breadth, dc_scans(dc_apart).count(), workers)?;
        make_plans(plans, frame, dc_scans(dc_apart).chain(script.ac_scans.iter().copied()), restart_interval)?;
        Ok(Some(Saving { bytes: script.saved_bytes, is_of_small_picture: self.sample.is_whole() }))
    }
}
