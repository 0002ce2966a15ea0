//! The two passes over a picture's bands: one counts tokens, and one writes them.
//!
//! Each band is coded by itself, on any thread. They are joined in order, at whatever bit the last one ended.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::band_edges::{self, BandEdges};
use super::output::Output;
use super::plan::{Scans, alphabet};
use super::sources::{BandSource, Scratch};
use crate::base::error::{Error, Result};
use crate::base::memory::{self, heap_size};
use crate::base::threads::{Control, ReorderBuffer, Slot, lock, unlocked};
use crate::entropy::progressive::eob_runs::RunSoFar;
use crate::entropy::tokens::codebook::Codebook;
use crate::entropy::tokens::strings::{BitStrings, ScanBytes, Uncoded};
use crate::entropy::tokens::{TokenCounts, TokenList};

/// Below this for each thread, starting it costs more than it gains.
const MIN_BANDS_PER_THREAD: usize = 3;
/// Slots of the reorder buffer for each thread after the first. They let the others get ahead of a slow one.
const SLOTS_PER_THREAD: usize = 3;

/// Where the writing pass gets its tokens.
#[derive(Clone, Copy)]
pub(super) enum Tokens<'a> {
    /// From a source that was not counted.
    Uncounted(&'a dyn BandSource),
    /// From the bands that the counting pass kept, and for the others from the source again.
    Counted(&'a dyn BandSource),
    /// The counting pass kept them all.
    Kept(Scans<'a>),
}

impl<'a> Tokens<'a> {
    pub(super) fn scans(self) -> Scans<'a> {
        match self {
            Self::Uncounted(source) | Self::Counted(source) => source.scans(),
            Self::Kept(scans) => scans,
        }
    }
}

/// Where the writing pass puts its bytes.
pub(super) struct PassOutput<'a> {
    /// The first scan's bytes go here, and not into `scans[0]`.
    pub(super) file: &'a mut dyn Output,
    pub(super) scans: &'a mut [ScanBytes],
}

/// What the counting pass leaves of a band.
#[derive(Default)]
struct Band {
    /// By scan.
    edges: Vec<BandEdges>,
    is_kept: bool,
    tokens: TokenList,
    /// The EOB runs that were open above the band, which a serial source needs to tokenise it again.
    runs_above: Vec<RunSoFar>,
}
heap_size!(Band: [edges], tokens, [runs_above]);

#[derive(Default)]
struct Worker {
    scratch: Scratch,
    tokens: TokenList,
    /// By scan; or empty, if the thread has not counted in this pass.
    counts: Vec<TokenCounts>,
}
heap_size!(Worker: scratch, tokens, [counts]);

#[derive(Default)]
pub(super) struct Passes {
    workers: Vec<Worker>,
    /// Those from `bands_counted` on are only kept for their buffers.
    bands: Vec<Mutex<Band>>,
    bands_counted: usize,
    slots: Vec<Slot<BitStrings>>,
}
heap_size!(Passes: workers, bands, slots);

fn workers_for<'a>(workers: &'a mut Vec<Worker>, control: Control<'_>, bands: usize) -> Result<&'a mut [Worker]> {
    let threads = control.threads_for(bands / control.tuning.usual_or_tiny(MIN_BANDS_PER_THREAD, 1));
    memory::at_least(workers, threads, Worker::default)
}

fn edges_of(bands: &mut [Mutex<Band>], scan: usize) -> impl DoubleEndedIterator<Item = &mut BandEdges> {
    bands.iter_mut().map(move |band| &mut unlocked(band).edges[scan])
}

impl Passes {
    /// Those of the last counting pass, by scan.
    pub(super) fn counts(&self) -> &[TokenCounts] {
        &self.workers[0].counts
    }

    /// The whole counting pass.
    pub(super) fn count(&mut self, source: &mut dyn BandSource, control: Control<'_>, keep_tokens: bool) -> Result<()> {
        source.rewind()?;
        self.begin_counting();
        self.count_more(source, control, keep_tokens)?;
        self.end_counting(source.scans());
        Ok(())
    }

    pub(super) fn begin_counting(&mut self) {
        self.bands_counted = 0;
        self.workers.iter_mut().for_each(|worker| worker.counts.clear());
    }

    /// Counts the bands that follow those counted so far.
    pub(super) fn count_more(
        &mut self,
        source: &dyn BandSource,
        control: Control<'_>,
        keep_tokens: bool,
    ) -> Result<()> {
        let band_count = source.band_count();
        let workers = workers_for(&mut self.workers, control, if source.is_serial() { 1 } else { band_count })?;
        for worker in workers.iter_mut() {
            memory::at_least_zeroed(&mut worker.counts, source.scans().plans.len())?;
        }
        let all_bands = memory::at_least(&mut self.bands, self.bands_counted + band_count, Mutex::default)?;
        let bands = &all_bands[self.bands_counted..];
        self.bands_counted += band_count;
        let room = AtomicUsize::new(source.max_kept_bytes());
        control.run(workers, band_count, &|Worker { scratch, tokens, counts }, job| {
            let band = &mut *lock(&bands[job.number]);
            if source.is_serial() {
                band.runs_above.clear();
                memory::append(&mut band.runs_above, &scratch.runs)?;
            }
            tokens.clear();
            source.tokenize(job, scratch, tokens)?;
            band.edges.clear();
            for (part, counts) in tokens.parts().iter().zip(counts) {
                counts.add_tokens(tokens.tokens(part.tokens.clone()));
                memory::push(&mut band.edges, BandEdges::of(part, job.number == 0 && source.starts_within_a_band()))?;
            }
            let bytes = size_of_val(tokens.tokens(0..tokens.len())) + size_of_val(tokens.restarts());
            let take_room = |room: usize| room.checked_sub(bytes);
            band.is_kept = keep_tokens && room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take_room).is_ok();
            if band.is_kept { band.tokens.copy_from(tokens) } else { Ok(()) }
        })
    }

    /// Sums the threads' counts, and joins the bands' EOB runs.
    pub(super) fn end_counting(&mut self, scans: Scans<'_>) {
        let (first, others) = self.workers.split_first_mut().expect("there is always the caller's thread");
        let bands = &mut self.bands[..self.bands_counted];
        for (scan, (counts, plan)) in first.counts.iter_mut().zip(scans.plans).enumerate() {
            others.iter().filter_map(|other| other.counts.get(scan)).for_each(|more| counts.add(more));
            if plan.header.refines() {
                counts.drop_corrections();
            }
            band_edges::measure_leading_runs(edges_of(bands, scan).rev());
            band_edges::join(edges_of(bands, scan), counts);
        }
    }

    /// `codebooks` has one for each scan.
    pub(super) fn write(
        &mut self,
        input: Tokens<'_>,
        control: Control<'_>,
        codebooks: &[Codebook],
        destination: PassOutput<'_>,
    ) -> Result<()> {
        let band_count = if let Tokens::Uncounted(source) = input { source.band_count() } else { self.bands_counted };
        let (bands, cpu) = (&self.bands, control.tuning.cpu);
        let workers = workers_for(&mut self.workers, control, band_count)?;
        let slots = memory::at_least(&mut self.slots, 1 + SLOTS_PER_THREAD * (workers.len() - 1), Slot::default)?;
        let in_order = ReorderBuffer::new(slots, destination);
        control.run(workers, band_count, &|Worker { scratch, tokens, .. }, job| {
            let code_band = |strings: &mut BitStrings| {
                let mut band = (!matches!(input, Tokens::Uncounted(_))).then(|| lock(&bands[job.number]));
                let list = match (input, band.as_deref_mut()) {
                    (_, Some(Band { is_kept: true, tokens, edges, .. })) => band_edges::apply(edges, tokens),
                    (Tokens::Kept(_), _) => unreachable!("every band was kept"),
                    (Tokens::Uncounted(source) | Tokens::Counted(source), band) => {
                        if let Some(band) = band.as_deref().filter(|_| source.is_serial()) {
                            scratch.runs.clear();
                            memory::append(&mut scratch.runs, &band.runs_above)?;
                        }
                        tokens.clear();
                        source.tokenize(job, scratch, tokens)?;
                        band_edges::apply(band.map_or(&[], |band| &band.edges), tokens)
                    }
                };
                let uncoded = strings.write(cpu, list, codebooks)?;
                uncoded.map_or(Ok(()), |uncoded| Err(error_for(input.scans(), list, &uncoded)))
            };
            in_order.deliver(job, code_band, |strings, PassOutput { file, scans }| {
                std::mem::swap(file.pending(), &mut scans[0].bytes);
                let result = strings.append_to(cpu, scans);
                std::mem::swap(file.pending(), &mut scans[0].bytes);
                file.flush();
                result
            })
        })
    }
}

/// Names the block or sample whose token has no code.
#[cold]
fn error_for(scans: Scans<'_>, list: &TokenList, uncoded: &Uncoded) -> Error {
    let (frame, plan) = (scans.frame, &scans.plans[uncoded.part]);
    let units = plan.layout.shape.units();
    let (component, x, y) =
        plan.layout.locate(list.parts()[uncoded.part].first_mcu + uncoded.data_unit / units, uncoded.data_unit % units);
    let unit = if frame.is_lossless() { "sample" } else { "block" };
    uncoded.to_error(
        alphabet(frame, &plan.header, uncoded.token.class()),
        format_args!("{unit} ({x}, {y}) of component {component}"),
    )
}
