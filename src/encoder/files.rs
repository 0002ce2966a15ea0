//! Whole files from planes.

use super::Encoder;
use super::planning::{Style, scans_of};
use super::search::{ScanRequest, ScanSearch};
use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory;
use crate::encoder::writer::output::{CallersBuffer, Output};
use crate::encoder::writer::plan::{chain_plans, scans_of_all};
use crate::encoder::writer::sources::{BlockBands, RowSupply, SampleBands};
use crate::planes::blocks::Plane;
use crate::planes::picture::Picture;
use crate::planes::rows::{DcEdge, Rows};
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::{EOI, SOI};
use crate::syntax::write;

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
        self.in_own_buffer(|encoder, out| encoder.code_planes(frame, planes, out))
    }

    /// As [`write_planes`](Self::write_planes), into the start of `buffer`. Returns the file's size. A buffer of
    /// [`bound`](Self::bound) bytes is always enough.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Encoder, Frame, Plane, Process};
    /// let frame = Frame::new(8, 8, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [16; 64])])?;
    /// let planes = [Plane::new(&[[0; 64]], 1, 1, 1)?];
    /// let mut encoder = Encoder::new();
    /// let needed = encoder.write_planes_into(&frame, &planes, &mut [0; 10]).unwrap_err().size_needed().unwrap();
    /// assert_eq!(encoder.write_planes_into(&frame, &planes, &mut vec![0; needed])?, needed);
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `write_planes`, and `BufferTooSmall` with the size that is needed. After any of them the buffer may
    /// hold a part of the file.
    pub fn write_planes_into(&mut self, frame: &Frame, planes: &[Plane<'_>], buffer: &mut [u8]) -> Result<usize> {
        self.in_callers_buffer(buffer, |encoder, out| encoder.code_planes(frame, planes, out))
    }

    /// Writes a lossless file from one plane a component.
    ///
    /// # Errors
    /// `Unencodable`, with the sample, for one past the precision or a size that a table lacks. `Argument` if the
    /// planes, the predictor or the point transform do not fit the frame, or the restart interval is not whole rows.
    pub fn write_samples(&mut self, frame: &Frame, planes: &[SamplePlane<'_>]) -> Result<&[u8]> {
        self.in_own_buffer(|encoder, out| encoder.code_samples(frame, planes, out))
    }

    /// As [`write_samples`](Self::write_samples), into the start of `buffer`. Returns the file's size.
    ///
    /// # Errors
    /// Those of `write_samples`, and `BufferTooSmall` as for [`write_planes_into`](Self::write_planes_into).
    pub fn write_samples_into(
        &mut self,
        frame: &Frame,
        planes: &[SamplePlane<'_>],
        buffer: &mut [u8],
    ) -> Result<usize> {
        self.in_callers_buffer(buffer, |encoder, out| encoder.code_samples(frame, planes, out))
    }

    /// Writes a tables-only stream, such as TIFF's JPEGTables, for the files that follow with the
    /// [`abbreviated`](super::EncoderOptions::abbreviated) option. It has the frame's quantisation tables, and the
    /// standard or given Huffman tables. Optimal ones belong to each file, so they are not in it.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes), for a progressive frame.
    pub fn write_tables(&mut self, frame: &Frame) -> Result<&[u8]> {
        self.in_own_buffer(|encoder, out| {
            let style = encoder.style(frame, false)?;
            write::marker(out, SOI)?;
            style.headers().write_tables(&frame.reordered(encoder.options.order, Order::Zigzag), out)?;
            write::marker(out, EOI)
        })
    }

    /// Replaces the output with what `write` gives.
    pub(super) fn in_own_buffer(&mut self, write: impl FnOnce(&mut Self, &mut Vec<u8>) -> Result<()>) -> Result<&[u8]> {
        let mut out = std::mem::take(&mut self.output);
        out.clear();
        let result = write(self, &mut out);
        self.output = out;
        result.map(|()| &self.output[..])
    }

    fn in_callers_buffer(
        &mut self,
        buffer: &mut [u8],
        write: impl FnOnce(&mut Self, &mut dyn Output) -> Result<()>,
    ) -> Result<usize> {
        let mut out = CallersBuffer::new(buffer, std::mem::take(&mut self.in_transit));
        let result = write(self, &mut out).and_then(|()| out.finish());
        self.in_transit = std::mem::take(out.pending());
        result
    }

    fn code_planes(&mut self, frame: &Frame, planes: &[Plane<'_>], out: &mut dyn Output) -> Result<()> {
        let mut rows = Rows::new(frame, planes, 0..frame.mcu_rows(), DcEdge::default())?;
        let (style, order) = (self.style(frame, false)?, self.options.order);
        if self.searches(frame) {
            self.plan_by_search(frame, &style, &mut rows, order)?;
        } else {
            style.plan_all(frame, scans_of(frame, &self.extras.script, style.run_rules())?, &mut self.plans)?;
        }
        self.start_file(frame, &style, out.pending())?;
        self.code_blocks(frame, &style, &mut rows, order, out)?;
        write::marker(out.pending(), EOI)
    }

    /// Replaces the plans with the best scans for the supply's blocks.
    pub(super) fn plan_by_search(
        &mut self,
        frame: &Frame,
        style: &Style,
        supply: &mut dyn RowSupply,
        order: Order,
    ) -> Result<()> {
        let (effort, restart_interval) = (self.options.effort, style.frame_interval());
        let request = ScanRequest { frame, order, effort, restart_interval, workers: self.workers() };
        self.search.get_or_make(ScanSearch::default)?.plan(request, supply, &mut self.writer, &mut self.plans)?;
        for plan in &mut self.plans {
            *plan = style.plan(frame, plan.header)?;
        }
        chain_plans(&mut self.plans, style.frame_interval());
        Ok(())
    }

    /// Appends the planned scans.
    pub(super) fn code_blocks(
        &mut self,
        frame: &Frame,
        style: &Style,
        supply: &mut dyn RowSupply,
        order: Order,
        out: &mut dyn Output,
    ) -> Result<()> {
        // Progressive scans go side by side, so that each block is fetched once.
        let (workers, together) =
            (self.workers(), if frame.process() == Process::Progressive { usize::MAX } else { 1 });
        for plans in self.plans.chunks(together) {
            let mut source = BlockBands::new(frame, plans, supply, order, self.tuning)
                .with_run_rules(style.run_rules())
                .keeping_at_most(self.options.max_kept_bytes);
            self.writer.scans(&mut source, style.headers(), true, workers, out)?;
        }
        Ok(())
    }

    fn code_samples(&mut self, frame: &Frame, planes: &[SamplePlane<'_>], out: &mut dyn Output) -> Result<()> {
        SamplePlane::check_all(frame, planes)?;
        let (style, workers) = (self.style(frame, false)?, self.workers());
        let (predictor, point_transform) = (self.options.predictor, self.options.point_transform);
        self.plans.clear();
        for header in scans_of_all(frame, [predictor.max(1), 0, 0, point_transform], false) {
            let mut plan = style.plan(frame, header)?;
            if predictor == 0 {
                plan.header =
                    self.writer.with_best_predictor(frame, planes, &plan, SAMPLES_TO_PICK_A_PREDICTOR, workers)?;
            }
            memory::push(&mut self.plans, plan)?;
        }
        chain_plans(&mut self.plans, style.frame_interval());
        self.start_file(frame, &style, out.pending())?;
        for plan in self.plans.chunks(1) {
            self.writer.scans(
                &mut SampleBands::new(frame, plan, planes, self.tuning),
                style.headers(),
                false,
                workers,
                out,
            )?;
        }
        write::marker(out.pending(), EOI)
    }
}
