//! Writing a frame and its scans in their smallest form.

use std::cell::Cell;

use super::buffers::FrameBuffers;
use super::request::Request;
use super::supply::DecodedRows;
use crate::base::block::Order;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory;
use crate::base::threads::Control;
use crate::decoder::OpenFile;
use crate::encoder::search::{Saving, ScanRequest, ScanSearch};
use crate::encoder::writer::plan::{ScanPlan, WHOLE_BLOCKS, make_plans, scans_of_all};
use crate::encoder::writer::sources::{BlockBands, RowSupply, SampleBands};
use crate::encoder::writer::tables::FixedTables;
use crate::encoder::writer::{self, Writer};
use crate::encoder::{Effort, Mode};
use crate::planes::rows::{DcEdge, RowBuffer, Rows};
use crate::planes::samples::{SamplePlane, SamplePlaneMut};
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};
use crate::syntax::scan::ScanHeader;

/// Planes up to this size stay in the cache, so the picture is decoded once and held. A larger one is decoded again
/// for each pass.
const MAX_PLANE_BYTES_TO_HOLD: usize = 1 << 20;
/// Tokens take about ten times the file. They are kept between the passes while that is well below what planes
/// would take, which depends on the picture's detail and not on its size.
const PLANE_BYTES_PER_FILE_BYTE_TO_KEEP_TOKENS: u64 = 16;
/// One progressive scan for each component is the sequential form with EOB runs and a few more headers. So that
/// form can only be smaller when the search has saved less than a margin: the bytes of those headers, or more for a
/// large picture, whose estimate is rougher, plus a part of the file.
const MARGIN_BYTES: u64 = 192;
const MARGIN_BYTES_OF_A_LARGE_PICTURE: u64 = 1024;
const FILE_BYTES_PER_MARGIN_BYTE: u64 = 500;
/// Without a search, only a file below this is also tried as sequential; a larger one is hardly ever smaller so.
const SMALL_FILE_BYTES: u64 = 64 << 10;

/// A file, what is asked for it, and what writing it takes.
pub(super) struct Task<'a, 'file> {
    pub(super) file: &'a mut OpenFile<'file>,
    pub(super) request: Request,
    pub(super) control: Control<'a>,
    pub(super) buffers: &'a mut FrameBuffers,
    pub(super) writer: &'a mut Writer,
}

/// Appends the tables, the frame header and the scans of the file's own picture.
pub(super) fn write(task: &mut Task<'_, '_>, out: &mut Vec<u8>) -> Result<()> {
    let frame = &mut task.file.frame().clone();
    if frame.is_lossless() {
        return write_lossless(task, out);
    }
    let Task { file, request, control, buffers, writer } = task;
    let (coded_bytes, FrameBuffers { plans, search, planes, alternative, .. }) = (coded_bytes(file), &mut **buffers);
    let supply: &mut dyn RowSupply =
        if is_small(frame, *control) { &mut decode_all(file, planes)? } else { &mut DecodedRows::new(file) };
    let has_few_tokens = coded_bytes * PLANE_BYTES_PER_FILE_BYTE_TO_KEEP_TOKENS <= frame.plane_bytes();
    let mut blocks = Blocks { frame, coded_bytes, has_few_tokens, supply, request, writer, plans };
    blocks.write(search, alternative, *control, out)
}

#[inline(never)]
fn decode_all<'a>(file: &mut OpenFile<'_>, planes: &'a mut RowBuffer) -> Result<Rows<'a>> {
    let mut rows = planes.rows(file.frame(), 0..file.frame().mcu_rows())?;
    file.rewind()?;
    file.decode_rows(&mut rows).map(|()| rows.finished(DcEdge::default()))
}

/// The same for a picture that was made from the file's. It is held too, so its tokens get half the room.
pub(super) fn write_other_picture(
    task: &mut Task<'_, '_>,
    frame: &mut Frame,
    supply: &mut dyn RowSupply,
    out: &mut Vec<u8>,
) -> Result<()> {
    let Task { file, request, control, buffers, writer } = task;
    let coded_bytes = coded_bytes(file).saturating_mul(frame.data_units()) / file.frame().data_units();
    let has_few_tokens = 2 * coded_bytes * PLANE_BYTES_PER_FILE_BYTE_TO_KEEP_TOKENS <= frame.plane_bytes();
    let FrameBuffers { plans, search, alternative, .. } = &mut **buffers;
    let mut blocks = Blocks { frame, coded_bytes, has_few_tokens, supply, request, writer, plans };
    blocks.write(search, alternative, *control, out)
}

fn coded_bytes(file: &OpenFile<'_>) -> u64 {
    file.scans().map(|scan| scan.size as u64).sum()
}

fn is_small(frame: &Frame, control: Control<'_>) -> bool {
    frame.plane_bytes() <= control.tuning.usual_or_tiny(MAX_PLANE_BYTES_TO_HOLD, 0) as u64
}

/// Keeps the file's scans with their predictors and point transforms. Readers of raw formats count on the
/// interleaving, and most of them, like DICOM's usual syntax, allow predictor 1 alone.
#[inline(never)]
fn write_lossless(task: &mut Task<'_, '_>, out: &mut Vec<u8>) -> Result<()> {
    let (frame, restart_interval, scan_count) =
        (*task.file.frame(), task.request.interval(), task.file.scans().count());
    let planes = read_in_whole_mcus(task.file, &mut task.buffers.samples, task.control.part(0.0, 0.4))?;
    let (planes, tables) = (&planes[..frame.components().len()], FixedTables::none(&frame));
    writer::frame_header(out, &frame, &tables, restart_interval, false)?;
    for (number, old) in task.file.scans().map(|scan| scan.header).enumerate() {
        let in_order = frame.component_indices().filter(|&index| old.indices().any(|in_scan| in_scan == index));
        let predictor = if task.request.predictor == 0 { old.ss() } else { task.request.predictor };
        let header = ScanHeader::of(in_order, predictor, 0, 0, old.al());
        // An interval of other than whole rows is a valid option that this file cannot obey, so not `Argument`.
        let plan =
            ScanPlan::new(&frame, header, restart_interval).map_err(|error| Error::unencodable(error.to_string()))?;
        let plans = [plan];
        let source = SampleBands::new(&frame, &plans, planes, task.control.tuning);
        let mut source = source.with_differences(task.request.keeps_differences(task.file));
        task.writer.scans(&mut source, &tables, false, task.control.part(0.4, 1.0).step(number, scan_count), out)?;
    }
    Ok(())
}

fn read_in_whole_mcus<'a>(
    file: &mut OpenFile<'_>,
    buffers: &'a mut [Vec<u16>; MAX_COMPONENTS],
    control: Control<'_>,
) -> Result<[SamplePlane<'a>; MAX_COMPONENTS]> {
    let frame = *file.frame();
    let sizes = frame.component_indices().map(|component| frame.in_whole_mcus(component));
    let mut targets = [SamplePlaneMut::EMPTY; MAX_COMPONENTS];
    for ((target, buffer), (width, height)) in targets.iter_mut().zip(&mut *buffers).zip(sizes.clone()) {
        let length = width.checked_mul(height).ok_or_else(Error::memory)?;
        if buffer.len() != length {
            *buffer = Vec::new();
            *buffer = memory::zeroed(length)?;
        }
        *target = SamplePlaneMut::new(Cell::from_mut(&mut buffer[..]).as_slice_of_cells(), width, height, width, 1)?;
    }
    file.read_samples_with_control(&mut targets[..sizes.len()], control)?;
    let mut planes = [SamplePlane::EMPTY; MAX_COMPONENTS];
    for ((plane, buffer), (width, height)) in planes.iter_mut().zip(buffers).zip(sizes) {
        *plane = SamplePlane::new(buffer, width, height, width, 1)?;
    }
    Ok(planes)
}

/// The blocks of a DCT frame, and all that writing them takes.
struct Blocks<'a> {
    /// It starts with the source's process, and then has the one that is being written.
    frame: &'a mut Frame,
    /// What these blocks take in the source's scans.
    coded_bytes: u64,
    /// Whether the progressive form may keep its tokens between the passes.
    has_few_tokens: bool,
    supply: &'a mut dyn RowSupply,
    request: &'a Request,
    writer: &'a mut Writer,
    plans: &'a mut Vec<ScanPlan>,
}

impl Blocks<'_> {
    fn write(
        &mut self,
        search: &mut ScanSearch,
        alternative: &mut Vec<u8>,
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.request.mode == Mode::Sequential || self.frame.has_equal_ids() {
            return self.write_sequential(control, out);
        }
        // The sequential form is seldom tried, so it gets little of the progress.
        let (start, was_sequential) = (out.len(), self.frame.process() == Process::Sequential);
        let saving = self.write_progressive(search, control.part(0.0, 0.95), out)?;
        let progressive_bytes = (out.len() - start) as u64;
        if self.request.mode == Mode::Smallest
            && self.sequential_may_be_smaller(progressive_bytes, saving, was_sequential)
        {
            alternative.clear();
            match self.write_sequential(control.part(0.95, 1.0), alternative) {
                Ok(()) if alternative.len() as u64 <= progressive_bytes => {
                    out.truncate(start);
                    control.append(out, alternative)?;
                }
                Err(error) if error.kind() != ErrorKind::Unencodable => return Err(error),
                _ => {}
            }
        }
        control.report(1, 1)
    }

    #[inline(never)]
    fn write_progressive(
        &mut self,
        search: &mut ScanSearch,
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Option<Saving>> {
        self.frame.set_progressive(true);
        let (frame, effort) = (&*self.frame, self.request.effort);
        let share_of_search = match effort {
            Effort::Fast => 0.0,
            Effort::Default => 0.25,
            Effort::Max => 0.8,
        };
        let (restart_interval, searching) = (self.request.interval(), control.part(0.0, share_of_search));
        let request = ScanRequest { frame, order: Order::Zigzag, effort, restart_interval, control: searching };
        let saving = search.plan(request, self.supply, self.writer, self.plans)?;
        let keep_tokens = self.has_few_tokens && self.request.may_keep_tokens;
        self.write_scans(keep_tokens, control.part(share_of_search, 1.0), out).map(|()| saving)
    }

    /// It keeps no tokens of a large picture, so its memory is little more than the two files.
    fn write_sequential(&mut self, control: Control<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.plan_sequential()?;
        self.write_scans(false, control, out)
    }

    #[inline(never)]
    fn plan_sequential(&mut self) -> Result<()> {
        self.frame.set_progressive(false);
        make_plans(self.plans, self.frame, scans_of_all(self.frame, WHOLE_BLOCKS, false), self.request.interval())
    }

    /// The tokens of a small picture are always kept.
    #[inline(never)]
    fn write_scans(&mut self, keep_tokens: bool, control: Control<'_>, out: &mut Vec<u8>) -> Result<()> {
        let (frame, tables) = (&*self.frame, FixedTables::none(self.frame));
        writer::frame_header(out, frame, &tables, self.request.interval(), false)?;
        let mut source = BlockBands::new(frame, self.plans, self.supply, Order::Zigzag, control.tuning);
        self.writer.scans(&mut source, &tables, keep_tokens || is_small(frame, control), control, out)
    }

    fn sequential_may_be_smaller(&self, progressive_bytes: u64, saving: Option<Saving>, was_sequential: bool) -> bool {
        let is_small = saving.is_some_and(|saving| saving.is_of_small_picture);
        let min_margin = if is_small { MARGIN_BYTES } else { MARGIN_BYTES_OF_A_LARGE_PICTURE };
        let margin = min_margin + progressive_bytes / FILE_BYTES_PER_MARGIN_BYTE;
        // An estimate can mislead, so a result that is no better than a sequential source raises the doubt too.
        saving.map_or(progressive_bytes < SMALL_FILE_BYTES, |saving| saving.bytes < margin)
            || (was_sequential && progressive_bytes + margin > self.coded_bytes)
    }
}
