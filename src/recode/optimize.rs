//! Recoding a file smaller, with nothing lost: whether to do it, and carrying the metadata over.

use super::frame::{self, Task};
use super::outcome::{LeftReason, Optimized};
use super::request::Request;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory;
use crate::decoder::OpenFile;
use crate::encoder::source_buffers::{FrameBuffers, SourceBuffers};
use crate::encoder::writer::Writer;
use crate::encoder::{Encoder, EncoderOptions};
use crate::metadata::Strip;
use crate::metadata::{Carrier, OldFile, has_content_credentials};
use crate::syntax::departure::DepartureKind;

/// What [`Optimized`] tells beside the bytes.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub(crate) left: Option<LeftReason>,
    pub(crate) unstripped_size: usize,
}

impl Encoder {
    /// Recodes an open file: the same picture and metadata in fewer bytes. A file that is better left as it is
    /// comes back as a copy, with the reason. The source's limits apply, and its salvage option does not.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Decoder, Encoder, Frame, Picture, Process, Tables};
    /// # let frame = Frame::new(64, 64, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
    /// # let mut camera = Encoder::new();
    /// # camera.options_mut().tables = Tables::Standard;
    /// # let jpeg = camera.write_picture(&Picture::new(frame)?)?;
    /// let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
    /// let optimized = encoder.optimize(&decoder.open(jpeg)?)?;
    /// assert!(optimized.left.is_none() && optimized.jpeg.len() < jpeg.len());
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of a read, for a damaged file. `Unencodable` if an explicit mode, restart interval, predictor or
    /// strip cannot be obeyed.
    pub fn optimize(&mut self, source: &OpenFile<'_>) -> Result<Optimized<'_>> {
        self.recode(source, false)
    }

    /// As [`optimize`](Self::optimize) with force, for a damaged file: what can be read of it is written as a whole
    /// file, with its metadata. To learn what is lost, open the source with the salvage option and
    /// [check](OpenFile::check) it.
    ///
    /// # Errors
    /// As `optimize`, but for damage after the first scan's header.
    pub fn salvage(&mut self, source: &OpenFile<'_>) -> Result<Optimized<'_>> {
        self.recode(source, true)
    }

    fn recode(&mut self, source: &OpenFile<'_>, salvage: bool) -> Result<Optimized<'_>> {
        // Only a C caller can get here with our own output.
        if self.output.as_ptr_range().contains(&source.bytes().as_ptr()) {
            std::mem::swap(&mut self.output, &mut self.earlier_output);
        }
        let EncoderOptions { mode, effort, strip, force, restart_interval, predictor, .. } = *self.options();
        let request = Request {
            mode,
            effort,
            strip,
            force,
            salvage,
            restart_interval,
            own_interval: 0,
            predictor,
            workers: self.workers(),
        };
        let Verdict { left, unstripped_size } = run(
            self.source_buffers.get_or_make(SourceBuffers::default)?,
            source,
            request,
            &mut self.writer,
            &mut self.output,
        )?;
        Ok(Optimized { jpeg: &self.output, left, unstripped_size })
    }
}

/// Replaces `out` with the recoded file, or with a copy if there is a reason to leave it.
fn run(
    buffers: &mut SourceBuffers,
    source: &OpenFile<'_>,
    request: Request,
    writer: &mut Writer,
    out: &mut Vec<u8>,
) -> Result<Verdict> {
    let (jpeg, request) = (source.bytes(), Request { own_interval: interval_to_keep(source), ..request });
    buffers.decoder.open_like(source, request.workers, request.salvage)?;
    buffers.decoder.options_mut().differences = request.keeps_differences(source);
    let mut file = buffers.decoder.resume(jpeg)?;
    request.check(&file)?;
    let (is_explicit, is_forced) = (request.is_explicit(&file), request.force || request.salvage);
    let mut carrier = Carrier::new(metadata_source(&file), file.segments(), request.strip);
    out.clear();
    memory::reserve(out, jpeg.len() + jpeg.len() / 16 + 1024)?;

    // A damaged file is refused even when it would be left, and some reasons show only once it is decoded.
    let mut reason = if is_forced { None } else { reason_in_headers(&file, &carrier) };
    let is_written = match reason {
        Some(_) => file.check().map(|()| false)?,
        None => write_file(&mut buffers.frame, &mut Task { file: &mut file, request, writer }, &mut carrier, out)?,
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
    buffers: &mut FrameBuffers,
    task: &mut Task<'_, 'a>,
    carrier: &mut Carrier<'a>,
    out: &mut Vec<u8>,
) -> Result<bool> {
    let (needs_new_scans, is_stripped) = (task.request.needs_new_scans(task.file), task.request.strip != Strip::None);
    carrier.start(task.file.segments(), out)?;
    let frame_start = out.len();
    let is_recoded = match frame::write(buffers, task, out) {
        // DC differences can be in range in the order of the file's own scans, and out of range in ours.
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
