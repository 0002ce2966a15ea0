//! Writing a frame and its scans in their smallest form.

use super::sample::Sample;
use super::search::{Breadth, Search};
use super::supply::DecodedRows;
use super::{Effort, Mode, Request};
use crate::block::Order;
use crate::decoder::OpenFile;
use crate::error::{Error, ErrorKind, Result};
use crate::memory;
use crate::planes::picture::Picture;
use crate::progressive::script::default_ac_scans;
use crate::syntax::frame::{Frame, Process};
use crate::syntax::scan::ScanHeader;
use crate::writer::plan::{ScanPlan, WHOLE_BLOCKS, WHOLE_DC, make_plans, scans_of_all};
use crate::writer::sources::{BlockBands, SampleBands};
use crate::writer::tables::FixedTables;
use crate::writer::{self, Writer};

/// Tokens take about ten times the file. They are kept between the passes while that is well below what planes
/// would take, which depends on the picture's detail and not on its size.
const PLANE_BYTES_PER_FILE_BYTE_TO_KEEP_TOKENS: u64 = 16;
/// One progressive scan for each component is the sequential form with EOB runs and a few more headers. So that
/// form can only be smaller when a script saves next to nothing: less than these bytes, plus this part of the file.
const DOUBTFUL_SAVING: (u64, u64) = (1024, 500);
/// Without a search, only a file below this is also tried as sequential; a larger one is hardly ever smaller so.
const SMALL_FILE_BYTES: u64 = 64 << 10;

#[derive(Default)]
pub(super) struct Recoder {
    plans: Vec<ScanPlan>,
    sample: Sample,
    search: Search,
    /// The sequential form, while it is held against the progressive one.
    rival: Vec<u8>,
    lossless: Option<Picture>,
}

/// A file, and what is asked for it.
pub(super) struct Task<'a, 'file> {
    pub(super) file: &'a mut OpenFile<'file>,
    pub(super) request: Request,
    pub(super) writer: &'a mut Writer,
}

impl Recoder {
    /// Appends the tables, the frame header and the scans.
    pub(super) fn write_frame(&mut self, task: &mut Task<'_, '_>, out: &mut Vec<u8>) -> Result<()> {
        let (frame, mode) = (*task.file.frame(), task.request.mode);
        if frame.is_lossless() {
            return self.write_lossless(task, out);
        }
        if mode == Mode::Sequential || frame.has_equal_ids() {
            return task.write_sequential(&mut self.plans, out);
        }
        let start = out.len();
        let saving = self.write_progressive(task, out)?;
        let progressive_bytes = (out.len() - start) as u64;
        if mode == Mode::Smallest && sequential_may_be_smaller(task.file, progressive_bytes, saving) {
            self.rival.clear();
            match task.write_sequential(&mut self.plans, &mut self.rival) {
                Ok(()) if self.rival.len() as u64 <= progressive_bytes => {
                    out.truncate(start);
                    memory::append(out, &self.rival)?;
                }
                Err(error) if error.kind() != ErrorKind::Unencodable => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Returns what the script saves, if it was searched for.
    fn write_progressive(&mut self, task: &mut Task<'_, '_>, out: &mut Vec<u8>) -> Result<Option<u64>> {
        let frame = task.file.frame().with_process(Process::Progressive)?;
        let dc_scans = |apart: bool| scans_of_all(&frame, WHOLE_DC, apart);
        let breadth = match task.request.effort {
            Effort::Fast => None,
            Effort::Default => Some(&Breadth::DEFAULT),
            Effort::Max => Some(&Breadth::MAX),
        };
        let saving = if let Some(breadth) = breadth {
            let dc_apart = self.survey(task, &frame, breadth)?;
            let script = self.search.run(&self.sample, breadth, dc_scans(dc_apart).count(), task.request.crew)?;
            let scans = dc_scans(dc_apart).chain(script.ac_scans.iter().copied());
            make_plans(&mut self.plans, &frame, scans, task.restart_interval())?;
            Some(script.saving)
        } else {
            let scans = dc_scans(false).chain(default_ac_scans(&frame));
            make_plans(&mut self.plans, &frame, scans, task.restart_interval())?;
            None
        };
        let keep_tokens = coded_bytes(task.file) * PLANE_BYTES_PER_FILE_BYTE_TO_KEEP_TOKENS <= frame.plane_bytes();
        task.write_scans(&frame, &self.plans, keep_tokens, out)?;
        Ok(saving)
    }

    /// Takes the sample for the search. Says whether to give each component a DC scan of its own.
    fn survey(&mut self, task: &mut Task<'_, '_>, frame: &Frame, breadth: &Breadth) -> Result<bool> {
        let crew = task.request.crew;
        let trials = [true, false].into_iter().flat_map(|apart| scans_of_all(frame, WHOLE_DC, apart));
        make_plans(&mut self.plans, frame, trials.filter(|_| breadth.tries_dc_apart), task.restart_interval())?;
        self.sample.start(frame, crew.tuning.piece(breadth.sample_blocks, 64), crew.tuning.cpu)?;
        let mut supply = DecodedRows::new(task.file, Some(&mut self.sample));
        let mut source = BlockBands::new(frame, &self.plans, &mut supply, Order::Zigzag, crew.tuning);
        let counts = task.writer.count(&mut source, crew)?;
        let mut bits = self.plans.iter().zip(counts).map(|(plan, counts)| plan.cost_in_bits(frame, counts));
        Ok(bits.by_ref().take(frame.components().len()).sum::<u64>() < bits.sum())
    }

    /// Keeps the file's scans with their predictors and point transforms. Readers of raw formats count on the
    /// interleaving, and most of them, like DICOM's usual syntax, allow predictor 1 alone.
    fn write_lossless(&mut self, task: &mut Task<'_, '_>, out: &mut Vec<u8>) -> Result<()> {
        let (frame, restart_interval, crew) = (*task.file.frame(), task.restart_interval(), task.request.crew);
        let picture = match self.lossless.take().filter(|picture| *picture.frame() == frame) {
            Some(picture) => self.lossless.insert(picture),
            None => self.lossless.insert(Picture::new(frame)?),
        };
        task.file.read_into(picture)?;
        let (planes, tables) = (&picture.sample_planes()?[..frame.components().len()], FixedTables::none(&frame));
        writer::frame_header(out, &frame, &tables, restart_interval, false)?;
        for old in task.file.scans().map(|scan| scan.header) {
            let in_order = frame.component_indices().filter(|&index| old.indices().any(|member| member == index));
            let predictor = if task.request.predictor == 0 { old.ss() } else { task.request.predictor };
            let header = ScanHeader::of(in_order, predictor, 0, 0, old.al());
            // An interval that is not whole rows suits other files, so it is this file that cannot have it.
            let plan = ScanPlan::new(&frame, header, restart_interval)
                .map_err(|error| Error::unencodable(error.to_string()))?;
            let plans = [plan];
            task.writer.scans(&mut SampleBands::new(&frame, &plans, planes, crew.tuning), &tables, false, crew, out)?;
        }
        Ok(())
    }
}

fn coded_bytes(file: &OpenFile<'_>) -> u64 {
    file.scans().map(|scan| scan.size as u64).sum()
}

/// `saving` is the search's estimate. A sample can mislead, so a result that is no better than a sequential source
/// raises the doubt too.
fn sequential_may_be_smaller(file: &OpenFile<'_>, progressive_bytes: u64, saving: Option<u64>) -> bool {
    let (bytes, part) = DOUBTFUL_SAVING;
    let margin = bytes + progressive_bytes / part;
    saving.map_or(progressive_bytes < SMALL_FILE_BYTES, |saving| saving < margin)
        || (file.frame().process() == Process::Sequential && progressive_bytes + margin > coded_bytes(file))
}

impl Task<'_, '_> {
    fn restart_interval(&self) -> u16 {
        self.request.restart_interval.unwrap_or(0)
    }

    /// It keeps no tokens, so its memory is little more than the two files.
    fn write_sequential(&mut self, plans: &mut Vec<ScanPlan>, out: &mut Vec<u8>) -> Result<()> {
        let frame = self.file.frame().with_process(Process::Sequential)?;
        make_plans(plans, &frame, scans_of_all(&frame, WHOLE_BLOCKS, false), self.restart_interval())?;
        self.write_scans(&frame, plans, false, out)
    }

    fn write_scans(&mut self, frame: &Frame, plans: &[ScanPlan], keep_tokens: bool, out: &mut Vec<u8>) -> Result<()> {
        let (tables, crew) = (FixedTables::none(frame), self.request.crew);
        writer::frame_header(out, frame, &tables, self.restart_interval(), false)?;
        let mut supply = DecodedRows::new(self.file, None);
        let mut source = BlockBands::new(frame, plans, &mut supply, Order::Zigzag, crew.tuning);
        self.writer.scans(&mut source, &tables, keep_tokens, crew, out)
    }
}
