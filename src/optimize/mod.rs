//! Recoding a file smaller, with nothing lost: whether to do it, and carrying the metadata over.

mod ac_search;
mod band_costs;
mod metadata;
mod options;
mod recode;
mod sample;
mod scan_search;
mod supply;

pub use options::{Effort, LeftReason, Mode, Optimized, Strip};
pub(crate) use scan_search::{MOST_SCANS, ScanRequest, ScanSearch};

use crate::decoder::{Decoder, OpenFile};
use crate::departure::DepartureKind;
use crate::error::{Error, ErrorKind, Result, require};
use crate::memory;
use crate::syntax::frame::Process;
use crate::syntax::progression::PREDICTORS;
use crate::writer::plan::check_ids_for_progressive;
use crate::writer::{Crew, Writer};
use metadata::{Carrier, OldFile, has_content_credentials};
use recode::{Recoder, Task};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub(crate) mode: Mode,
    pub(crate) effort: Effort,
    pub(crate) strip: Strip,
    pub(crate) force: bool,
    /// Recodes what can be read of a damaged file. No reason to leave it counts then.
    pub(crate) salvage: bool,
    pub(crate) restart_interval: Option<u16>,
    /// The interval to write if none is asked for. [`Optimizer::run`] sets it.
    pub(crate) own_interval: u16,
    /// For a lossless file; 0 keeps that of each scan.
    pub(crate) predictor: u8,
    pub(crate) crew: Crew,
}

impl Request {
    /// The restart interval to write.
    fn interval(&self) -> u16 {
        self.restart_interval.unwrap_or(self.own_interval)
    }

    fn check(&self, file: &OpenFile<'_>) -> Result<()> {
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
    fn keeps_differences(&self, file: &OpenFile<'_>) -> bool {
        let keeps_restarts = file.scans().all(|scan| scan.restart_interval == self.interval());
        file.frame().is_lossless() && keeps_restarts && !self.changes_predictor(file) && !self.salvage
    }

    /// Whether the file's own scans are not what the caller asks for, however small they are.
    fn needs_new_scans(&self, file: &OpenFile<'_>) -> bool {
        let has_other_form = match file.frame().process() {
            Process::Sequential => self.mode == Mode::Progressive,
            Process::Progressive => self.mode == Mode::Sequential,
            Process::Lossless => self.changes_predictor(file),
        };
        has_other_form || self.restart_interval.is_some() || self.salvage
    }

    /// Whether the caller asks for more than a smaller file. Such a wish is obeyed or fails; the file is never left.
    fn is_explicit(&self, file: &OpenFile<'_>) -> bool {
        self.mode != Mode::Smallest || self.strip != Strip::None || self.needs_new_scans(file)
    }
}

/// What [`Optimized`] tells beside the bytes.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub(crate) left: Option<LeftReason>,
    pub(crate) unstripped_size: usize,
}

#[derive(Default)]
pub(crate) struct Optimizer {
    /// Its own, so that the source's pass through the file is not disturbed.
    decoder: Decoder,
    recoder: Recoder,
}

impl Optimizer {
    /// Replaces `out` with the recoded file, or with a copy if there is a reason to leave it.
    pub(crate) fn run(
        &mut self,
        source: &OpenFile<'_>,
        request: Request,
        writer: &mut Writer,
        out: &mut Vec<u8>,
    ) -> Result<Verdict> {
        let (jpeg, request) = (source.bytes(), Request { own_interval: interval_to_keep(source), ..request });
        self.decoder.open_like(source, request.crew.tuning, request.salvage)?;
        self.decoder.options_mut().differences = request.keeps_differences(source);
        let mut file = self.decoder.resume(jpeg)?;
        request.check(&file)?;
        let (is_explicit, is_forced) = (request.is_explicit(&file), request.force || request.salvage);
        let mut carrier = Carrier::new(metadata_source(&file), file.segments(), request.strip);
        out.clear();
        memory::reserve(out, jpeg.len() + jpeg.len() / 16 + 1024)?;

        // A damaged file is refused even when it would be left, and some reasons show only once it is decoded.
        let mut reason = if is_forced { None } else { reason_in_headers(&file, &carrier) };
        let is_written = match reason {
            Some(_) => file.check().map(|()| false)?,
            None => write_file(&mut self.recoder, &mut Task { file: &mut file, request, writer }, &mut carrier, out)?,
        };
        if !is_forced && reason != Some(LeftReason::ContentCredentials) {
            reason = reason_in_scans(&file).or(reason);
        }
        let left = match reason {
            Some(reason) if is_explicit => {
                return Err(Error::unencodable(format!(
                    "the file is not recoded as asked, because {reason}; force overrides this"
                )));
            }
            None if !is_written && !is_explicit => Some(LeftReason::NotSmaller),
            reason => reason,
        };
        if left.is_some() || !is_written {
            out.clear();
            memory::append(out, jpeg)?;
        }
        Ok(Verdict { left, unstripped_size: carrier.unstripped_size() })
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

/// As far as the file has been read.
fn has(file: &OpenFile<'_>, kind: DepartureKind) -> bool {
    file.departures().iter().any(|departure| departure.kind == kind)
}

fn metadata_source<'a>(file: &OpenFile<'a>) -> OldFile<'a> {
    let (bytes, image_size) = (file.bytes(), file.image_size());
    let has_eoi = bytes[..image_size].ends_with(b"\xFF\xD9") && !has(file, DepartureKind::MissingEoi);
    OldFile { bytes, image_size, has_eoi, has_stray_bytes: has(file, DepartureKind::StrayBytes) }
}

fn reason_in_headers<'a>(file: &OpenFile<'a>, carrier: &Carrier<'a>) -> Option<LeftReason> {
    if has_content_credentials(file.segments()) {
        Some(LeftReason::ContentCredentials)
    } else if file.is_unfinished() {
        Some(LeftReason::UnfinishedScans)
    } else {
        carrier.has_file_offsets(file.segments()).then_some(LeftReason::FileOffsets)
    }
}

fn reason_in_scans(file: &OpenFile<'_>) -> Option<LeftReason> {
    let surplus = has(file, DepartureKind::SurplusBytes).then_some(LeftReason::SurplusBytes);
    surplus.or(has(file, DepartureKind::SamplesWrap).then_some(LeftReason::SamplesWrap))
}

/// Writes the new file, and checks the old one on the way. False if the old one is as good.
fn write_file<'a>(
    recoder: &mut Recoder,
    task: &mut Task<'_, 'a>,
    carrier: &mut Carrier<'a>,
    out: &mut Vec<u8>,
) -> Result<bool> {
    let (needs_new_scans, is_stripped) = (task.request.needs_new_scans(task.file), task.request.strip != Strip::None);
    carrier.start(task.file.segments(), out)?;
    let frame_start = out.len();
    let is_recoded = match recoder.write_frame(task, out) {
        // DC values that wander far can fit the file's own scans and none of ours.
        Err(error) if error.kind() == ErrorKind::Unencodable && !needs_new_scans => {
            task.file.check().map(|()| false)?
        }
        result => result.map(|()| true)?,
    };
    let old_size: usize = old_frame(task.file).map(<[u8]>::len).sum();
    let keeps_old_frame = is_stripped && !needs_new_scans && (!is_recoded || out.len() - frame_start > old_size);
    if keeps_old_frame {
        out.truncate(frame_start);
        old_frame(task.file).try_for_each(|bytes| memory::append(out, bytes))?;
    } else if !is_recoded {
        return Ok(false);
    }
    let lost_surplus = if keeps_old_frame { &[] } else { task.file.final_surplus() };
    carrier.finish(task.file.segments(), lost_surplus, out)?;
    // A strip that finds nothing to drop must not even add a missing EOI.
    let adds_only_eoi = has(task.file, DepartureKind::MissingEoi) && out.len() > task.file.bytes().len();
    Ok(needs_new_scans || if is_stripped { !adds_only_eoi } else { out.len() < task.file.bytes().len() })
}

/// The file's tables, headers and scans, as they stand.
fn old_frame<'a>(file: &OpenFile<'a>) -> impl Iterator<Item = &'a [u8]> {
    let (bytes, mut scans) = (file.bytes(), file.scans().peekable());
    file.segments().filter(|segment| !segment.is_metadata()).map(move |segment| {
        let coded_size = scans.next_if(|scan| scan.offset == segment.end()).map_or(0, |scan| scan.size);
        &bytes[segment.offset..segment.end() + coded_size]
    })
}
