//! From planes to the segments and scans of a file.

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
use crate::base::memory::{self, heap_size};
use crate::base::threads::{BYTES_PER_REPORT, Control};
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
use tables::{OptimalTables, ScanCodes};

/// About how much of the work on scans with optimal tables is the counting pass.
const SHARE_OF_COUNTING: f32 = 0.6;

/// The buffers of a writer.
#[derive(Default)]
pub(crate) struct Writer {
    passes: Passes,
    /// By scan.
    codebooks: Vec<Codebook>,
    optimal_tables: OptimalTables,
    /// By scan. The first goes straight into the file, and the others wait here until it has ended.
    outputs: Vec<ScanBytes>,
    trials: Vec<ScanPlan>,
}
heap_size!(Writer: passes, [codebooks], optimal_tables, outputs, [trials]);

impl Writer {
    /// Counts the tokens of each of the source's scans.
    pub(crate) fn count(&mut self, source: &mut dyn BandSource, control: Control<'_>) -> Result<&[TokenCounts]> {
        self.passes.count(source, control, false)?;
        Ok(self.passes.counts())
    }

    /// Appends the source's scans. Optimal tables need two passes: `keep_tokens` spends memory so that the second
    /// need not read the source again.
    pub(crate) fn scans(
        &mut self,
        source: &mut dyn BandSource,
        headers: &dyn Headers,
        keep_tokens: bool,
        mut control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        let is_counted =
            source.is_serial() || source.scans().plans.iter().any(|plan| headers.needs_counts(&plan.header));
        if is_counted {
            self.passes.count(source, control.part(0.0, SHARE_OF_COUNTING), keep_tokens)?;
            control = control.part(SHARE_OF_COUNTING, 1.0);
        }
        source.rewind()?;
        let tokens = if is_counted { Tokens::Counted(source) } else { Tokens::Uncounted(source) };
        self.write_scans(tokens, headers, control, out)
    }

    /// Starts scans that need counts, and whose rows come in several calls of [`hold`](Self::hold).
    pub(crate) fn begin_holding(&mut self) {
        self.passes.begin_counting();
    }

    /// Counts and keeps the tokens of the next rows.
    pub(crate) fn hold(&mut self, source: &dyn BandSource, control: Control<'_>) -> Result<()> {
        self.passes.count_more(source, control, true)
    }

    /// Appends the scans that are held, now that they have all their rows.
    pub(crate) fn write_held(
        &mut self,
        scans: Scans<'_>,
        headers: &dyn Headers,
        control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        self.passes.end_counting(scans);
        self.write_scans(Tokens::Kept(scans), headers, control, out)
    }

    /// Appends the segments of one scan that needs no counts, and whose rows come in several calls of
    /// [`continue_scan`](Self::continue_scan).
    pub(crate) fn begin_scan(&mut self, scan: Scans<'_>, headers: &dyn Headers, out: &mut Vec<u8>) -> Result<()> {
        self.open_scans(scan, false, headers, out)
    }

    pub(crate) fn continue_scan(
        &mut self,
        source: &dyn BandSource,
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let destination = PassOutput { file: out, scans: &mut self.outputs };
        self.passes.write(Tokens::Uncounted(source), control, &self.codebooks, destination)
    }

    pub(crate) fn end_scan(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.outputs[0].stuffer.pad(out)
    }

    /// Gives each scan its codes and its segments. Those of the first go to `out`.
    fn open_scans(
        &mut self,
        scans: Scans<'_>,
        is_counted: bool,
        headers: &dyn Headers,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Scans { frame, plans } = scans;
        self.codebooks.clear();
        let codebooks = memory::at_least_zeroed(&mut self.codebooks, plans.len())?;
        let outputs = memory::at_least(&mut self.outputs, plans.len(), ScanBytes::default)?;
        for (number, (output, codebook)) in outputs.iter_mut().zip(codebooks).enumerate() {
            let counts = if is_counted { &self.passes.counts()[number] } else { &TokenCounts::ZERO };
            codebook.reset();
            output.stuffer = Stuffer::default();
            output.bytes.clear();
            self.optimal_tables.clear();
            let codes = ScanCodes { counts, codebook, optimal_tables: &mut self.optimal_tables };
            headers.open_scan(frame, &plans[number], codes, if number == 0 { out } else { &mut output.bytes })?;
        }
        Ok(())
    }

    fn write_scans(
        &mut self,
        tokens: Tokens<'_>,
        headers: &dyn Headers,
        control: Control<'_>,
        out: &mut dyn Output,
    ) -> Result<()> {
        self.open_scans(tokens.scans(), !matches!(tokens, Tokens::Uncounted(_)), headers, out.pending())?;
        let scans = &mut self.outputs[..self.codebooks.len()];
        self.passes.write(tokens, control, &self.codebooks, PassOutput { file: out, scans })?;
        for ScanBytes { stuffer, bytes } in scans {
            for piece in bytes.chunks(BYTES_PER_REPORT) {
                control.append(out.pending(), piece)?;
                out.flush();
            }
            stuffer.pad(out.pending())?;
        }
        Ok(())
    }

    /// The lossless scan like `plan` that takes the fewest bits, judged by about `samples` samples.
    pub(crate) fn with_best_predictor(
        &mut self,
        frame: &Frame,
        planes: &[SamplePlane<'_>],
        plan: &ScanPlan,
        samples: u64,
        control: Control<'_>,
    ) -> Result<ScanHeader> {
        let &ScanPlan { header, layout, restart_interval, .. } = plan;
        let with = |predictor: u8| ScanHeader::of(header.indices(), predictor, 0, 0, header.al());
        self.trials.clear();
        for predictor in PREDICTORS {
            memory::push(&mut self.trials, ScanPlan::new(frame, with(predictor), restart_interval)?)?;
        }
        let mut source = SampleBands::new(frame, &self.trials, planes, control.tuning).subsampled_to(samples, &layout);
        self.passes.count(&mut source, control, false)?;
        let trials = self.trials.iter().zip(self.passes.counts());
        Ok(trials.min_by_key(|(plan, counts)| plan.cost_in_bits(frame, counts)).map_or(header, |(plan, _)| plan.header))
    }
}
