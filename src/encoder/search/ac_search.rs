//! The search for the cheapest AC scans, by dynamic programming for each component.
//!
//! To bring a band to bit `Al` costs the least of: one first scan; the same band brought to `Al + 1`, and a
//! refinement; or any split into two bands.

use std::cmp::Reverse;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use super::band_costs::{BandCosts, Cuts, Estimator, MAX_CELLS, ScanKind};
use super::sample::{ComponentSample, Sample};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::with_narrow_kernels;
use crate::base::sort::sort_few_by_key;
use crate::base::threads::{Control, lock, unlocked};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::scan::ScanHeader;

/// The most scans that any effort gives. Some browsers stop at 100.
pub(crate) const MAX_SCANS: usize = 96;
const MAX_AL: u8 = 4;
/// The first scan and the refinement to each `Al`; the top one has no refinement.
const KINDS: usize = 2 * MAX_AL as usize + 1;
/// Below this for each thread, starting it costs more than it gains.
const MIN_BLOCKS_PER_THREAD: usize = 4096;
/// A further scan costs some forty bytes for its header and table. With fewer nonzero AC coefficients than these, a
/// component hardly ever wins that back by a split, or by a refinement.
const MIN_COEFFICIENTS_TO_SPLIT: usize = 1500;
const MIN_COEFFICIENTS_TO_REFINE: usize = 6000;
/// The time of a search follows the nonzero coefficients, and about so many are enough to choose for a small picture.
const COEFFICIENTS_PER_SMALL_SAMPLE: usize = 2000;

/// How much an effort tries.
pub(super) struct SearchSpace {
    cuts: Cuts,
    /// The size of each component's sample.
    pub(super) sample_blocks: usize,
    /// Whether to try a DC scan for each component.
    pub(super) tries_dc_apart: bool,
    /// Whether to leave out what a small picture is unlikely to gain from. Its search would otherwise take longer
    /// than all the other work, while that of a large one is bounded by the sample.
    scales_down: bool,
    max_scans: usize,
}

impl SearchSpace {
    pub(super) const DEFAULT: Self = Self {
        cuts: Cuts::new(&[1, 2, 3, 6, 10, 15, 28]),
        sample_blocks: 4 << 10,
        tries_dc_apart: false,
        scales_down: true,
        max_scans: 32,
    };
    pub(super) const MAX: Self = Self {
        cuts: Cuts::new(&[1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 21, 25, 28, 32, 36, 43, 49]),
        sample_blocks: 512 << 10,
        tries_dc_apart: true,
        scales_down: false,
        max_scans: MAX_SCANS,
    };
}

/// A range of cells, and the bit that it is to be brought to.
#[derive(Clone, Copy)]
struct Goal {
    first: usize,
    last: usize,
    al: u8,
}

/// The last step of the cheapest way to a goal.
#[derive(Clone, Copy)]
enum Way {
    FirstScan,
    Refinement,
    /// The second band starts at this cell.
    Split(u8),
}

/// The cheapest way to every goal of one component: by `Al`, and a band's first and last cell.
struct Ways([[[Way; MAX_CELLS]; MAX_CELLS]; MAX_AL as usize + 1]);

#[derive(Default)]
pub(super) struct AcSearch {
    estimators: Vec<Estimator>,
    /// `KINDS` for each component, by [`ScanKind::number`].
    costs: Vec<Mutex<BandCosts>>,
    /// By component, the highest `Al` whose costs are known. A component with `None` gets one AC scan.
    top_als: [Option<u8>; MAX_COMPONENTS],
    scans: Vec<ScanHeader>,
}
heap_size!(AcSearch: estimators, [costs], [scans]);

/// What a search found.
pub(super) struct Script<'a> {
    /// The AC scans of all components, coarse ones first, so that the picture sharpens evenly as it loads.
    pub(super) ac_scans: &'a [ScanHeader],
    /// About what they save over one scan for each component.
    pub(super) saved_bytes: u64,
}

impl AcSearch {
    pub(super) fn run(
        &mut self,
        sample: &mut Sample,
        space: &SearchSpace,
        dc_scans: usize,
        control: Control<'_>,
    ) -> Result<Script<'_>> {
        let is_small = space.scales_down && sample.is_whole();
        if is_small {
            sample.thin(COEFFICIENTS_PER_SMALL_SAMPLE);
        }
        let (components, cuts) = (sample.components(), space.cuts);
        memory::at_least(&mut self.costs, KINDS * components.len(), Mutex::default)?;
        if is_small {
            for (component, sample) in components.iter().enumerate() {
                self.top_als[component] = None;
                while self.should_try_higher_al(component, sample, cuts)? {
                    let al = self.top_als[component].map_or(0, |top| top + 1);
                    self.estimate(
                        components,
                        component..=component,
                        al..=al,
                        cuts,
                        control.step(component, components.len()).on_one_thread(),
                    )?;
                }
            }
        } else {
            self.estimate(components, 0..=components.len() - 1, 0..=MAX_AL, cuts, control)?;
        }

        // A penalty on each scan rises until there are few enough. At worst it leaves one scan for each component.
        let mut penalty = 0;
        let saved_bits = loop {
            self.scans.clear();
            let saved_bits =
                (0..components.len()).map(|component| self.add_scans(component, cuts, penalty)).sum::<Result<u64>>()?;
            if dc_scans + self.scans.len() <= space.max_scans {
                break saved_bits;
            }
            penalty += penalty / 2 + 64;
        };
        sort_few_by_key(&mut self.scans, |scan| (scan.refines(), Reverse(scan.ah()), scan.ss(), scan.components()[0]));
        Ok(Script { ac_scans: &self.scans, saved_bytes: saved_bits / 8 })
    }

    /// Whether to estimate the next higher `Al` for a component of a small picture. Past 1, that is only done while
    /// the best scans so far start at the highest.
    fn should_try_higher_al(&mut self, component: usize, sample: &ComponentSample, cuts: Cuts) -> Result<bool> {
        Ok(match self.top_als[component] {
            None => sample.coefficients >= MIN_COEFFICIENTS_TO_SPLIT,
            Some(0) => sample.coefficients >= MIN_COEFFICIENTS_TO_REFINE,
            Some(MAX_AL) => false,
            Some(top) => {
                self.scans.clear();
                self.add_scans(component, cuts, 0)?;
                self.scans.iter().any(|scan| scan.al() == top)
            }
        })
    }

    /// Works out the costs of the first scans to these bits, and of the refinements that follow them.
    fn estimate(
        &mut self,
        samples: &[ComponentSample],
        components: RangeInclusive<usize>,
        als: RangeInclusive<u8>,
        cuts: Cuts,
        control: Control<'_>,
    ) -> Result<()> {
        let first_kind = als.start().checked_sub(1).map_or(0, |al| ScanKind::refinement(al).number());
        let kinds = ScanKind::first(*als.end()).number() + 1 - first_kind;
        let blocks: usize = samples[components.clone()].iter().map(|sample| sample.blocks.len()).sum();
        let (jobs, costs) = (kinds * components.clone().count(), &self.costs);
        let threads = control.threads_for(jobs.min(blocks / control.tuning.usual_or_tiny(MIN_BLOCKS_PER_THREAD, 1)));
        control.run(
            memory::at_least(&mut self.estimators, threads, Estimator::default)?,
            jobs,
            &|estimator, job| {
                let (component, number) = (components.start() + job.number / kinds, first_kind + job.number % kinds);
                let (sample, kind) = (&samples[component], ScanKind::numbered(number));
                let costs = &mut *lock(&costs[component * KINDS + number]);
                with_narrow_kernels!(control.tuning.cpu, band_costs, |kernels| estimator
                    .fill(kernels, sample, cuts, kind, costs, control))
            },
        )?;
        self.top_als[components].fill(Some(*als.end()));
        Ok(())
    }

    /// Appends a component's cheapest scans, if each costs `penalty` bits more than it takes. Gives the bits they save.
    #[inline(never)]
    fn add_scans(&mut self, component: usize, cuts: Cuts, penalty: u64) -> Result<u64> {
        let all = Goal { first: 0, last: cuts.cells() - 1, al: 0 };
        let Some(top_al) = self.top_als[component] else {
            return memory::push(&mut self.scans, all.scan(component, cuts, 0)).map(|()| 0);
        };
        let costs = &mut self.costs[component * KINDS..];
        let mut ways = Ways([[[Way::FirstScan; _]; _]; _]);
        let saved_bits = ways.find_cheapest(cuts.cells(), top_al, |kind, first, last| {
            unlocked(&mut costs[kind.number()])[first][last] + penalty
        });
        ways.list_scans(all, component, cuts, &mut self.scans).map(|()| saved_bits)
    }
}

impl Goal {
    fn scan(self, component: usize, cuts: Cuts, ah: u8) -> ScanHeader {
        ScanHeader::of([component], cuts.start(self.first), cuts.end(self.last), ah, self.al)
    }
}

impl Ways {
    /// `cost_of` takes a kind of scan, and its band's first and last cell. Returns the bits that the way to bring all
    /// cells to bit 0 saves over one scan.
    fn find_cheapest(
        &mut self,
        cells: usize,
        top_al: u8,
        mut cost_of: impl FnMut(ScanKind, usize, usize) -> u64,
    ) -> u64 {
        // An entry holds the cost at `Al + 1` until it is replaced; narrower bands are replaced first.
        let mut least = [[0; MAX_CELLS]; MAX_CELLS];
        for al in (0..=top_al).rev() {
            for (first, last) in
                (0..cells).flat_map(|width| (0..cells - width).map(move |first| (first, first + width)))
            {
                let whole = (cost_of(ScanKind::first(al), first, last), Way::FirstScan);
                let refined = (al < top_al)
                    .then(|| (least[first][last] + cost_of(ScanKind::refinement(al), first, last), Way::Refinement));
                let splits =
                    (first + 1..=last).map(|cut| (least[first][cut - 1] + least[cut][last], Way::Split(cut as u8)));
                let best = refined
                    .into_iter()
                    .chain(splits)
                    .fold(whole, |best, other| if other.0 < best.0 { other } else { best });
                (least[first][last], self.0[usize::from(al)][first][last]) = best;
            }
        }
        cost_of(ScanKind::first(0), 0, cells - 1) - least[0][cells - 1]
    }

    fn list_scans(&self, goal: Goal, component: usize, cuts: Cuts, scans: &mut Vec<ScanHeader>) -> Result<()> {
        match self.0[usize::from(goal.al)][goal.first][goal.last] {
            Way::FirstScan => memory::push(scans, goal.scan(component, cuts, 0)),
            Way::Refinement => {
                self.list_scans(Goal { al: goal.al + 1, ..goal }, component, cuts, scans)?;
                memory::push(scans, goal.scan(component, cuts, goal.al + 1))
            }
            Way::Split(cut) => {
                self.list_scans(Goal { last: usize::from(cut) - 1, ..goal }, component, cuts, scans)?;
                self.list_scans(Goal { first: cut.into(), ..goal }, component, cuts, scans)
            }
        }
    }
}
