//! The two passes over a source's bands: one counts tokens, and one writes them.
//!
//! Bands are coded apart, on any thread. They are joined in order, at whatever bit the last one ended.

use std::sync::{Mutex, PoisonError};

use super::Crew;
use super::plan::alphabet;
use super::sources::{BandSource, Scratch};
use crate::error::{Error, Result};
use crate::memory;
use crate::table::symbol::MAX_EOB_RUN;
use crate::threads::{self, Conveyor, Tray, lock};
use crate::tokens::codebook::{BitStrings, Codebook, ScanBytes, Uncoded};
use crate::tokens::{Token, TokenCounts, TokenList};

/// Below this for each thread, starting it costs more than it gains.
const FEWEST_BANDS_FOR_A_THREAD: usize = 3;
/// For each thread after the first; they let the others get ahead of a slow one.
const TRAYS_FOR_A_THREAD: usize = 3;

/// What the counting pass left for the writing one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tokens {
    /// There was none.
    Uncounted,
    /// Only how the bands' EOB runs join.
    Counted,
    /// The tokens too.
    Kept,
}

/// The EOB runs at both ends of a band's part of a scan.
#[derive(Clone, Copy)]
struct Seam {
    first_token: usize,
    leading_run: Option<u32>,
    /// The band above has taken the leading run into its own.
    is_joined: bool,
    /// Its blocks include those that it takes over from the bands below.
    open_run: Option<(usize, u32)>,
}

#[derive(Default)]
struct Band {
    seams: Vec<Seam>,
    tokens: TokenList,
}

#[derive(Default)]
struct Worker {
    scratch: Scratch,
    tokens: TokenList,
    counts: Vec<TokenCounts>,
}

#[derive(Default)]
pub(super) struct Passes {
    workers: Vec<Worker>,
    bands: Vec<Mutex<Band>>,
    trays: Vec<Tray<BitStrings>>,
}

fn crew_for(workers: &mut Vec<Worker>, Crew { threads, tuning }: Crew, bands: usize) -> Result<&mut [Worker]> {
    memory::at_least(
        workers,
        threads::count(threads, bands / tuning.piece(FEWEST_BANDS_FOR_A_THREAD, 1)),
        Worker::default,
    )
}

impl Passes {
    /// Those of the last counting pass, by scan.
    pub(super) fn counts(&self) -> &[TokenCounts] {
        &self.workers[0].counts
    }

    pub(super) fn count(&mut self, source: &mut dyn BandSource, crew: Crew, keep_tokens: bool) -> Result<()> {
        source.rewind()?;
        let (band_count, scans) = (source.band_count(), source.plans().len());
        let (workers, source) = (crew_for(&mut self.workers, crew, band_count)?, &*source);
        for worker in workers.iter_mut() {
            worker.counts.clear();
            memory::at_least(&mut worker.counts, scans, || TokenCounts::ZERO)?;
        }
        let bands = memory::at_least(&mut self.bands, band_count, Mutex::default)?;
        threads::run(workers, band_count, &|Worker { scratch, tokens, counts, .. }, job| {
            tokens.clear();
            source.tokenize(job, scratch, tokens)?;
            let band = &mut *lock(&bands[job.number]);
            band.seams.clear();
            for (part, counts) in tokens.parts().iter().zip(counts) {
                counts.add_tokens(tokens.tokens(part.tokens.clone()));
                let seam = Seam {
                    first_token: part.tokens.start,
                    leading_run: part.leading_run,
                    is_joined: false,
                    open_run: part.open_run,
                };
                memory::push(&mut band.seams, seam)?;
            }
            if keep_tokens { band.tokens.copy_from(tokens) } else { Ok(()) }
        })?;
        let (first, others) = workers.split_first_mut().expect("there is always the caller's thread");
        for (scan, counts) in first.counts.iter_mut().enumerate() {
            others.iter().for_each(|other| counts.add(&other.counts[scan]));
            if source.plans()[scan].header.refines() {
                counts.drop_corrections();
            }
            join_eob_runs(
                bands.iter_mut().map(|band| &mut band.get_mut().unwrap_or_else(PoisonError::into_inner).seams[scan]),
                counts,
            );
        }
        Ok(())
    }

    /// Appends to `outputs`, which are by scan, as `codebooks` are.
    pub(super) fn write(
        &mut self,
        source: &mut dyn BandSource,
        crew: Crew,
        left: Tokens,
        codebooks: &[Codebook],
        outputs: &mut [ScanBytes],
    ) -> Result<()> {
        let band_count = source.band_count();
        if left != Tokens::Kept {
            source.rewind()?;
        }
        let (source, bands, cpu) = (&*source, &self.bands, crew.tuning.cpu);
        let workers = crew_for(&mut self.workers, crew, band_count)?;
        let trays = memory::at_least(&mut self.trays, 1 + TRAYS_FOR_A_THREAD * (workers.len() - 1), Tray::default)?;
        let conveyor = Conveyor::new(trays, outputs);
        threads::run(workers, band_count, &|Worker { scratch, tokens, .. }, job| {
            let code_band = |strings: &mut BitStrings| {
                let mut band = (left != Tokens::Uncounted).then(|| lock(&bands[job.number]));
                let (list, seams) = match band.as_deref_mut() {
                    Some(band) if left == Tokens::Kept => (&mut band.tokens, &band.seams[..]),
                    band => {
                        tokens.clear();
                        source.tokenize(job, scratch, tokens)?;
                        (tokens, band.map_or(&[][..], |band| &band.seams))
                    }
                };
                seams.iter().for_each(|seam| seam.apply(list));
                let uncoded = strings.write(cpu, list, codebooks)?;
                uncoded.map_or(Ok(()), |uncoded| Err(name_the_unit(source, list, &uncoded)))
            };
            conveyor.deliver(job, code_band, |strings, outputs| strings.append_to(cpu, outputs))
        })
    }
}

impl Seam {
    fn apply(&self, list: &mut TokenList) {
        if self.is_joined {
            list.replace(self.first_token, Token::NOTHING);
        }
        if let Some((token, blocks)) = self.open_run {
            list.replace(token, Token::eob_run(blocks as u16));
        }
    }
}

/// Lets an EOB run go on into the next bands, so that bands cost no bits.
fn join_eob_runs<'a>(seams: impl Iterator<Item = &'a mut Seam>, counts: &mut TokenCounts) {
    let mut open: Option<&mut u32> = None;
    for seam in seams {
        if let (Some(blocks), Some(more)) = (open.as_deref_mut(), seam.leading_run)
            && *blocks + more <= MAX_EOB_RUN
        {
            counts.join_runs(*blocks, more);
            (*blocks, seam.is_joined) = (*blocks + more, true);
            if seam.open_run.take_if(|&mut (token, _)| token == seam.first_token).is_some() {
                continue;
            }
        }
        open = seam.open_run.as_mut().map(|(_, blocks)| blocks);
    }
}

fn name_the_unit(source: &dyn BandSource, list: &TokenList, uncoded: &Uncoded) -> Error {
    let (frame, plan) = (source.frame(), &source.plans()[uncoded.part]);
    let units = plan.layout.shape.units();
    let (component, x, y) =
        plan.layout.locate(list.parts()[uncoded.part].first_mcu + uncoded.data_unit / units, uncoded.data_unit % units);
    let kind = if frame.is_lossless() { "sample" } else { "block" };
    uncoded.to_error(
        alphabet(frame, &plan.header, uncoded.token.class()),
        format_args!("{kind} ({x}, {y}) of component {component}"),
    )
}
