//! From planes to the segments and scans of a file. The encoder context and the optimiser both write through it.

mod band_edges;
pub(crate) mod headers;
pub(crate) mod libjpeg;
pub(crate) mod output;
pub(crate) mod packed_rows;
mod passes;
pub(crate) mod plan;
pub(crate) mod sources;
pub(crate) mod tables;

pub(crate) use headers::frame_header;

use crate::base::error::Result;
use crate::base::memory;
use crate::base::tuning::Tuning;
use crate::entropy::bits::stuffing::Stuffer;
use crate::entropy::tokens::TokenCounts;
use crate::entropy::tokens::codebook::Codebook;
use crate::entropy::tokens::strings::ScanBytes;
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::Frame;
use crate::syntax::progression::PREDICTORS;
use crate::syntax::scan::ScanHeader;
use headers::Headers;
use output::Output;
use passes::{PassOutput, Passes, Tokens};
use plan::{ScanPlan, Scans};
use sources::{BandSource, SampleBands};

/// With how many threads, and on which paths.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Workers {
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
}

/// A scan that is written as its rows come.
pub(crate) struct RunningScan {
    codebook: Codebook,
    bytes: ScanBytes,
}

impl RunningScan {
    pub(crate) fn new(codebook: Codebook) -> Self {
        Self { codebook, bytes: ScanBytes::default() }
    }

    pub(crate) fn end(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.bytes.stuffer.pad(out)
    }
}

/// The buffers of a writer.
#[derive(Default)]
pub(crate) struct Writer {
    passes: Passes,
    codebooks: Vec<Codebook>,
    /// By scan. The first goes straight into the file, and the others wait here until it has ended.
    outputs: Vec<ScanBytes>,
    trials: Vec<ScanPlan>,
}

impl Writer {
    /// Counts the tokens of each of the source's scans.
    pub(crate) fn count(&mut self, source: &mut dyn BandSource, workers: Workers) -> Result<&[TokenCounts]> {
        self.passes.count(source, workers, false)?;
        Ok(self.passes.counts())
    }

    /// Appends the source's scans. Optimal tables need two passes: `keep_tokens` spends memory so that the second
    /// need not read the source again.
    pub(crate) fn scans(
        &mut self,
        source: &mut dyn BandSource,
        headers: &dyn Headers,
        keep_tokens: bool,
        workers: Workers,
        out: &mut dyn Output,
    ) -> Result<()> {
        let is_counted =
            source.is_serial() || source.scans().plans.iter().any(|plan| headers.needs_counts(&plan.header));
        if is_counted {
            self.passes.count(source, workers, keep_tokens)?;
        }
        source.rewind()?;
        let tokens = if is_counted { Tokens::Counted(source) } else { Tokens::Uncounted(source) };
        self.write_scans(tokens, headers, workers, out)
    }

    /// Starts scans whose rows come in several calls of [`hold`](Self::hold).
    pub(crate) fn begin_holding(&mut self) {
        self.passes.begin_counting();
    }

    /// Counts and keeps the tokens of the next rows.
    pub(crate) fn hold(&mut self, source: &dyn BandSource, workers: Workers) -> Result<()> {
        self.passes.count_more(source, workers, true)
    }

    /// Appends the scans that are held, now that they have all their rows.
    pub(crate) fn release(
        &mut self,
        scans: Scans<'_>,
        headers: &dyn Headers,
        workers: Workers,
        out: &mut dyn Output,
    ) -> Result<()> {
        self.passes.end_counting(scans);
        self.write_scans(Tokens::Kept(scans), headers, workers, out)
    }

    fn write_scans(
        &mut self,
        tokens: Tokens<'_>,
        headers: &dyn Headers,
        workers: Workers,
        out: &mut dyn Output,
    ) -> Result<()> {
        let Scans { frame, plans } = tokens.scans();
        self.codebooks.clear();
        let scans = memory::at_least(&mut self.outputs, plans.len(), ScanBytes::default)?;
        for (number, (plan, scan)) in plans.iter().zip(&mut *scans).enumerate() {
            let counts =
                if let Tokens::Uncounted(_) = tokens { &TokenCounts::ZERO } else { &self.passes.counts()[number] };
            scan.stuffer = Stuffer::default();
            scan.bytes.clear();
            let segments = if number == 0 { out.pending() } else { &mut scan.bytes };
            memory::push(&mut self.codebooks, headers.open_scan(frame, plan, counts, segments)?)?;
        }
        self.passes.write(tokens, workers, &self.codebooks, PassOutput { file: out, scans })?;
        for ScanBytes { stuffer, bytes } in scans {
            memory::append(out.pending(), bytes)?;
            stuffer.pad(out.pending())?;
            out.flush();
        }
        Ok(())
    }

    /// Appends more MCUs to a scan that has its codes.
    pub(crate) fn continue_scan(
        &mut self,
        source: &dyn BandSource,
        scan: &mut RunningScan,
        workers: Workers,
        out: &mut dyn Output,
    ) -> Result<()> {
        let destination = PassOutput { file: out, scans: std::slice::from_mut(&mut scan.bytes) };
        self.passes.write(Tokens::Uncounted(source), workers, std::slice::from_ref(&scan.codebook), destination)
    }

    /// The lossless scan like `plan` that takes the fewest bits, judged by about `samples` samples.
    pub(crate) fn with_best_predictor(
        &mut self,
        frame: &Frame,
        planes: &[SamplePlane<'_>],
        plan: &ScanPlan,
        samples: u64,
        workers: Workers,
    ) -> Result<ScanHeader> {
        let &ScanPlan { header, layout, restart_interval, .. } = plan;
        let with = |predictor: u8| ScanHeader::of(header.indices(), predictor, 0, 0, header.al());
        self.trials.clear();
        for predictor in PREDICTORS {
            memory::push(&mut self.trials, ScanPlan::new(frame, with(predictor), restart_interval)?)?;
        }
        let mut source = SampleBands::new(frame, &self.trials, planes, workers.tuning).thinned_to(samples, &layout);
        self.passes.count(&mut source, workers, false)?;
        let trials = self.trials.iter().zip(self.passes.counts());
        Ok(trials.min_by_key(|(plan, counts)| plan.cost_in_bits(frame, counts)).map_or(header, |(plan, _)| plan.header))
    }
}
