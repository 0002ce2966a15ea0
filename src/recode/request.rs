//! What the options ask for one file.

use crate::base::error::{Error, Result, require};
use crate::decoder::OpenFile;
use crate::encoder::writer::plan::check_ids_for_progressive;
use crate::encoder::{Effort, EncoderOptions, Mode, Strip};
use crate::syntax::frame::Process;
use crate::syntax::progression::PREDICTORS;

#[derive(Debug, Clone, Copy)]
pub(super) struct Request {
    pub(super) mode: Mode,
    pub(super) effort: Effort,
    pub(super) strip: Strip,
    pub(super) force: bool,
    /// Recodes what can be read of a damaged file. No reason to leave it counts then.
    pub(super) salvage: bool,
    pub(super) restart_interval: Option<u16>,
    /// The interval to write if none is asked for.
    pub(super) own_interval: u16,
    /// For a lossless file; 0 keeps that of each scan.
    pub(super) predictor: u8,
    /// Whether the tokens of a large picture may be kept between the passes.
    pub(super) may_keep_tokens: bool,
}

impl Request {
    #[inline(never)]
    pub(super) fn new(options: &EncoderOptions, file: &OpenFile<'_>, salvage: bool) -> Self {
        let EncoderOptions { mode, effort, strip, force, restart_interval, predictor, .. } = *options;
        let (own_interval, may_keep_tokens) = (interval_to_keep(file), options.max_kept_bytes == usize::MAX);
        Self { mode, effort, strip, force, salvage, restart_interval, own_interval, predictor, may_keep_tokens }
    }

    /// The restart interval to write.
    pub(super) fn interval(&self) -> u16 {
        self.restart_interval.unwrap_or(self.own_interval)
    }

    pub(super) fn check(&self, file: &OpenFile<'_>) -> Result<()> {
        let (frame, predictor) = (file.frame(), self.predictor);
        let has_predictor = !frame.is_lossless() || predictor == 0 || PREDICTORS.contains(&predictor);
        require!(has_predictor, "there is no predictor {predictor}; predictors end at 7");
        match self.mode {
            Mode::Smallest => Ok(()),
            _ if frame.is_lossless() => {
                Err(Error::unencodable("a lossless file is neither sequential nor progressive, so it takes no mode"))
            }
            Mode::Sequential => Ok(()),
            Mode::Progressive => check_ids_for_progressive(frame),
        }
    }

    fn changes_predictor(&self, file: &OpenFile<'_>) -> bool {
        self.predictor != 0 && file.scans().any(|scan| scan.header.ss() != self.predictor)
    }

    /// Whether a lossless file's differences can be coded again as they are. That is right even where a maker predicts
    /// in a way of its own. They depend on the predictor, and on where restarts make it start over.
    pub(super) fn keeps_differences(&self, file: &OpenFile<'_>) -> bool {
        let keeps_restarts = file.scans().all(|scan| scan.restart_interval == self.interval());
        file.frame().is_lossless() && keeps_restarts && !self.changes_predictor(file) && !self.salvage
    }

    /// Whether the file's own scans are not what the caller asks for, however small they are.
    pub(super) fn needs_new_scans(&self, file: &OpenFile<'_>) -> bool {
        let has_other_form = match file.frame().process() {
            Process::Sequential => self.mode == Mode::Progressive,
            Process::Progressive => self.mode == Mode::Sequential,
            Process::Lossless => self.changes_predictor(file),
        };
        has_other_form || self.restart_interval.is_some() || self.salvage
    }

    /// Whether the caller asks for more than a smaller file. The call then obeys or fails; the file is never left.
    pub(super) fn is_explicit(&self, file: &OpenFile<'_>) -> bool {
        self.mode != Mode::Smallest || self.strip != Strip::None || self.needs_new_scans(file)
    }
}

/// Dropping a lossless file's restart markers means predicting it anew. That is safe where all readers predict alike:
/// in other than subsampled raw frames, and with the predictors that halve nothing, and so do not depend on the
/// samples' sign.
fn interval_to_keep(file: &OpenFile<'_>) -> u16 {
    const FIRST_HALVING_PREDICTOR: u8 = 5;
    let (frame, interval) = (file.frame(), file.scans().next().map_or(0, |scan| scan.restart_interval));
    let is_subsampled_raw = frame.mcu_pixels() != (1, 1) && frame.precision() > 8;
    let is_disputed = frame.is_lossless()
        && (is_subsampled_raw || file.scans().any(|scan| scan.header.ss() >= FIRST_HALVING_PREDICTOR));
    if is_disputed && file.scans().all(|scan| scan.restart_interval == interval) { interval } else { 0 }
}
