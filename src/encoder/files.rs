//! Whole files from planes.

use super::{Encoder, Tables};
use crate::block::Order;
use crate::error::{Result, require};
use crate::memory;
use crate::planes::blocks::Plane;
use crate::planes::picture::Picture;
use crate::planes::rows::{DcEdge, Rows};
use crate::planes::samples::SamplePlane;
use crate::progressive::script::default_ac_scans;
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::{EOI, SOI};
use crate::syntax::scan::ScanTables;
use crate::syntax::write;
use crate::writer;
use crate::writer::plan::{ScanPlan, WHOLE_BLOCKS, WHOLE_DC, check_ids_for_progressive, make_plans, scans_of_all};
use crate::writer::sources::{BlockBands, SampleBands};
use crate::writer::tables::FixedTables;

/// Seven predictors are tried on this many samples, which costs little beside coding a sensor's frame.
const SAMPLES_TO_PICK_A_PREDICTOR: u64 = 1 << 18;

impl Encoder {
    /// Writes a picture by its frame's process, and in its own [order](Picture::order) if it has one.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes) and [`write_samples`](Self::write_samples).
    pub fn write_picture(&mut self, picture: &Picture) -> Result<&[u8]> {
        let (frame, count) = (picture.frame(), picture.frame().components().len());
        match frame.process() {
            Process::Lossless => self.write_samples(frame, &picture.sample_planes()?[..count]),
            _ => {
                let (planes, option) = (picture.planes()?, self.options.order);
                self.options.order = picture.order().unwrap_or(option);
                let written = self.write_planes(frame, &planes[..count]).map(|_| ());
                self.options.order = option;
                written.map(|()| &self.output[..])
            }
        }
    }

    /// Writes a sequential or progressive file from one plane a component. It is baseline whenever the frame and
    /// the tables allow. Padding blocks are coded as they stand; zero will do.
    ///
    /// # Errors
    /// `Unencodable`, with the block, for a value out of range or a symbol that a table lacks; also for a
    /// progressive frame with equal component ids. `Argument` if the planes or the script do not fit the frame, or
    /// if a progressive frame is to have other than optimal tables.
    pub fn write_planes(&mut self, frame: &Frame, planes: &[Plane<'_>]) -> Result<&[u8]> {
        let mut rows = Rows::new(frame, planes, 0..frame.mcu_rows(), DcEdge::default())?;
        let (fixed, restart_interval) = (self.fixed_tables(frame, false)?, self.restart_interval());
        let is_progressive = frame.process() == Process::Progressive;
        if !is_progressive {
            make_plans(&mut self.plans, frame, scans_of_all(frame, WHOLE_BLOCKS, false), restart_interval)?;
        } else if self.extras.script.is_empty() {
            make_plans(
                &mut self.plans,
                frame,
                scans_of_all(frame, WHOLE_DC, false).chain(default_ac_scans(frame)),
                restart_interval,
            )?;
        } else {
            make_plans(&mut self.plans, frame, self.extras.script.iter().copied(), restart_interval)?;
        }
        self.start_file(frame, &fixed)?;
        // Progressive scans go side by side, so that each block is fetched once.
        let crew = self.crew();
        for plans in self.plans.chunks(if is_progressive { usize::MAX } else { 1 }) {
            let mut source = BlockBands::new(frame, plans, &mut rows, self.options.order, self.tuning);
            self.writer.scans(&mut source, &fixed, true, crew, &mut self.output)?;
        }
        self.finish_stream()
    }

    /// Writes a lossless file from one plane a component.
    ///
    /// # Errors
    /// `Unencodable`, with the sample, for one past the precision or a size that a table lacks. `Argument` if the
    /// planes, the predictor or the point transform do not fit the frame, or the restart interval is not whole rows.
    pub fn write_samples(&mut self, frame: &Frame, planes: &[SamplePlane<'_>]) -> Result<&[u8]> {
        SamplePlane::check_all(frame, planes)?;
        let (fixed, restart_interval, crew) = (self.fixed_tables(frame, false)?, self.restart_interval(), self.crew());
        let (predictor, point_transform) = (self.options.predictor, self.options.point_transform);
        self.plans.clear();
        for mut header in scans_of_all(frame, [predictor, 0, 0, point_transform], false) {
            if predictor == 0 {
                header = self.writer.with_best_predictor(
                    (frame, planes),
                    (header, restart_interval),
                    SAMPLES_TO_PICK_A_PREDICTOR,
                    crew,
                )?;
            }
            memory::push(&mut self.plans, ScanPlan::new(frame, header, restart_interval)?)?;
        }
        self.start_file(frame, &fixed)?;
        for plan in self.plans.chunks(1) {
            self.writer.scans(
                &mut SampleBands::new(frame, plan, planes, self.tuning),
                &fixed,
                false,
                crew,
                &mut self.output,
            )?;
        }
        self.finish_stream()
    }

    /// Writes a tables-only stream, such as TIFF's JPEGTables, for the files that follow with the
    /// [`abbreviated`](super::EncoderOptions::abbreviated) option. It has the frame's quantisation tables, and the
    /// standard or given Huffman tables. Optimal ones belong to each file, so they are not in it.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes), for a progressive frame.
    pub fn write_tables(&mut self, frame: &Frame) -> Result<&[u8]> {
        let fixed = self.fixed_tables(frame, false)?;
        self.output.clear();
        write::marker(&mut self.output, SOI)?;
        write::dqt(&mut self.output, &frame.reordered(self.options.order, Order::Zigzag))?;
        write::dht(&mut self.output, fixed.all())?;
        self.finish_stream()
    }

    pub(super) fn restart_interval(&self) -> u16 {
        self.options.restart_interval.unwrap_or(0)
    }

    pub(super) fn fixed_tables(&self, frame: &Frame, in_one_pass: bool) -> Result<FixedTables> {
        let (given, standard) = (self.extras.tables.get(), in_one_pass || self.options.tables == Tables::Standard);
        if frame.process() == Process::Progressive {
            require!(!standard, "the standard tables lack the EOB-run symbols, so progressive scans need optimal ones");
            require!(given.is_none(), "each progressive scan gets its own optimal tables; clear the given ones");
            check_ids_for_progressive(frame)?;
        }
        let given = given
            .map_or(ScanTables::default(), |given| given.each_ref().map(|pair| pair.each_ref().map(Option::as_ref)));
        Ok(FixedTables::new(frame, &given, standard))
    }

    /// Replaces the output with all that comes before the first scan.
    pub(super) fn start_file(&mut self, frame: &Frame, fixed: &FixedTables) -> Result<()> {
        let (restart_interval, out) = (self.restart_interval(), &mut self.output);
        out.clear();
        write::marker(out, SOI)?;
        if let Some((marker, data)) = frame.color().segment().filter(|_| self.extras.color_hints == Default::default())
        {
            write::segment(out, marker, data)?;
        }
        memory::append(out, &self.extras.segments)?;
        let frame = frame.reordered(self.options.order, Order::Zigzag);
        writer::frame_header(out, &frame, fixed, restart_interval, self.options.abbreviated)
    }

    pub(super) fn finish_stream(&mut self) -> Result<&[u8]> {
        write::marker(&mut self.output, EOI)?;
        Ok(&self.output)
    }
}
