//! The calls on an open file.

use super::findings::Loss;
use super::index::Index;
use super::input::Input;
use super::reader::FileReader;
use super::state::{Pass, State};
use super::statistics::{Statistics, Tally};
use super::structure::ScanInfo;
use super::target::Planes;
use crate::base::error::Result;
use crate::base::threads::Control;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::planes::blocks::PlaneMut;
use crate::planes::picture::Picture;
use crate::planes::rows::RowsMut;
use crate::planes::samples::SamplePlaneMut;
use crate::syntax::departure::Departure;
use crate::syntax::frame::Frame;
use crate::syntax::marker::Segment;
use crate::syntax::region::Region;
use crate::table::{Class, Table};

/// A file whose headers a [`Decoder`](crate::Decoder) has read.
///
/// Every read fails with `Corrupt` or `Truncated` for a damaged file, and may then have filled a part of the planes.
/// [`Decoder::pushed`](crate::Decoder::pushed) tells what differs while the file is still arriving.
pub struct OpenFile<'a> {
    pub(super) reader: &'a mut FileReader,
    pub(super) input: Input<'a>,
    frame: Frame,
}

impl<'a> OpenFile<'a> {
    pub(super) fn new(reader: &'a mut FileReader, input: Input<'a>) -> Result<Self> {
        Ok(Self { frame: reader.frame()?, reader, input })
    }

    /// The frame. Each quantisation table is the one in force at its component's first scan.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Decodes the whole picture into new planes.
    ///
    /// # Errors
    /// For a damaged file, and `Memory`.
    pub fn read_picture(&mut self) -> Result<Picture> {
        self.rewind()?;
        let mut picture = Picture::new(self.frame)?;
        self.read_into(&mut picture).map(|()| picture)
    }

    pub(crate) fn read_into(&mut self, picture: &mut Picture) -> Result<()> {
        let count = self.frame.components().len();
        picture.set_order(self.reader.options.order);
        picture.set_holds_differences(self.reader.options.differences);
        match self.frame.is_lossless() {
            true => self.read_samples(&mut picture.sample_planes_mut()?[..count]),
            false => self.read_planes(&mut picture.planes_mut()?[..count]),
        }
    }

    /// Decodes a DCT frame into one plane a component, and sets all of each. What the file does not code is zero.
    ///
    /// # Errors
    /// For a damaged file, and `Argument` if the frame is lossless or the planes do not fit it.
    pub fn read_planes(&mut self, planes: &mut [PlaneMut<'_>]) -> Result<()> {
        self.controlled(|file, control| file.read_all(&mut Planes::Blocks { planes, is_whole: true }, control))
    }

    /// Decodes the next `mcu_rows` MCU rows of a DCT frame into the top of the planes, so that memory need not grow
    /// with the height. Returns how many there were: fewer at the bottom or while a pushed file waits, and at the end 0.
    ///
    /// Each plane needs [`Frame::rows_per_mcu`] rows for each MCU row. Any other read starts the rows over.
    ///
    /// # Errors
    /// As [`read_planes`](Self::read_planes). Damage after the last scan shows with the last rows.
    pub fn read_rows(&mut self, planes: &mut [PlaneMut<'_>], mcu_rows: usize) -> Result<usize> {
        self.controlled(|file, control| {
            file.read_on(&mut Planes::Blocks { planes, is_whole: false }, mcu_rows, control)
        })
    }

    /// Decodes a region of a DCT frame into planes of the size that [`Frame::of_region`] gives. They get just what
    /// [`read_planes`](Self::read_planes) has there. With an [`Index`] it decodes little else. Without one it passes
    /// over all that comes before the region's end.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Decoder, Encoder, Frame, Picture, PlaneMut, Process, Region};
    /// # let frame = Frame::new(64, 64, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
    /// # let jpeg = Encoder::new().write_picture(&Picture::new(frame)?)?.to_vec();
    /// let (mut decoder, mut blocks) = (Decoder::new(), [[0; 64]; 6]);
    /// let index = decoder.open(&jpeg)?.build_index()?;
    /// let (region, plane) = (Region { x: 4, y: 5, width: 3, height: 2 }, PlaneMut::new(&mut blocks, 3, 2, 3)?);
    /// decoder.open_indexed(&jpeg, &index)?.read_region(region, &mut [plane])?;
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// For damage in what it decodes, or in the file's markers. `Unsupported` for a lossless frame. `Argument` if the
    /// region is empty or reaches outside the frame, or if the planes do not fit it.
    pub fn read_region(&mut self, region: Region, planes: &mut [PlaneMut<'_>]) -> Result<()> {
        self.controlled(|file, control| file.read_region_with_control(region, planes, control))
    }

    /// For a read that is a step of another context's call.
    pub(crate) fn read_region_with_control(
        &mut self,
        region: Region,
        planes: &mut [PlaneMut<'_>],
        control: Control<'_>,
    ) -> Result<()> {
        self.rewind_with_control(control)?;
        self.reader.read_region(self.input, &self.frame, region, planes, control)
    }

    /// Checks the whole file, and notes entry points into its scans. Later regions of this open file use them too.
    ///
    /// # Errors
    /// For a damaged file, also with the salvage option. `Unsupported` for a lossless frame, and `Memory`.
    pub fn build_index(&mut self) -> Result<Index> {
        self.reader.state.require_whole()?;
        let (input, salvage, index) = (self.input, self.reader.options.salvage, self.reader.structure.index.clone());
        let built = self.controlled(|Self { reader, .. }, control| {
            reader.rewind(input, false, control).and_then(|()| reader.build_index(input, control))
        });
        if built.is_err() && self.reader.state.require_whole().is_err() {
            // The parser has run again without salvage, and has refused the file or been cancelled.
            self.reader.open(input, salvage, index, Control::new(1, self.reader.tuning))?;
        }
        built
    }

    /// Decodes a lossless frame into one plane a component, with the prediction undone and the point transform
    /// shifted back, and sets all of each.
    ///
    /// # Errors
    /// For a damaged file, and `Argument` if the frame is not lossless or the planes do not fit it.
    pub fn read_samples(&mut self, planes: &mut [SamplePlaneMut<'_>]) -> Result<()> {
        self.controlled(|file, control| file.read_samples_with_control(planes, control))
    }

    /// For a read that is a step of another context's call.
    pub(crate) fn read_samples_with_control(
        &mut self,
        planes: &mut [SamplePlaneMut<'_>],
        control: Control<'_>,
    ) -> Result<()> {
        self.read_all(&mut Planes::Samples { planes, is_whole: true }, control)
    }

    /// As [`read_rows`](Self::read_rows), for a lossless frame. Unless the frame is subsampled, an MCU row is one line
    /// of each component.
    ///
    /// # Errors
    /// As [`read_samples`](Self::read_samples). Damage after the last scan shows with the last rows.
    pub fn read_sample_rows(&mut self, planes: &mut [SamplePlaneMut<'_>], mcu_rows: usize) -> Result<usize> {
        self.controlled(|file, control| {
            file.read_on(&mut Planes::Samples { planes, is_whole: false }, mcu_rows, control)
        })
    }

    /// Decodes everything and keeps nothing, in little memory.
    ///
    /// # Errors
    /// For a damaged file.
    pub fn check(&mut self) -> Result<()> {
        self.controlled(Self::check_with_control)
    }

    /// For a check that is a step of another context's call.
    pub(crate) fn check_with_control(&mut self, control: Control<'_>) -> Result<()> {
        if let State::Ready | State::Reading(_) = self.reader.state {
            return self.read_all(&mut Planes::None, control);
        }
        while self.read_on(&mut Planes::None, usize::MAX, control)? != 0 {}
        Ok(())
    }

    /// Decodes everything on one thread, and tells where the bits go.
    ///
    /// # Errors
    /// For a damaged file, and `Memory`.
    pub fn statistics(&mut self) -> Result<Statistics> {
        self.controlled(|file, control| {
            file.rewind_with_control(control)?;
            let tally = Tally::new(&file.frame, &file.reader.structure)?;
            file.pass(&mut Planes::None, control.on_one_thread(), tally.observer())?;
            tally.finish()
        })
    }

    /// Every marker segment up to EOI, in order, without a copy. [`Segment::is_metadata`] picks APPn and COM.
    pub fn segments(&self) -> impl Iterator<Item = Segment<'a>> + Clone {
        self.segments_from(0)
    }

    /// The scans, in order.
    pub fn scans(&self) -> impl Iterator<Item = ScanInfo> {
        self.reader.structure.scan_infos()
    }

    /// The Huffman table that the last scan to use a slot found there; or, if none did, the last one defined.
    pub fn table(&self, class: Class, slot: u8) -> Option<&Table> {
        self.reader.structure.table(class, slot.into())
    }

    /// As [`image_size`](Self::image_size), for a caller who must not take a part of an image for the whole.
    ///
    /// # Errors
    /// `Truncated` or `Corrupt` if the image has neither an EOI nor a whole picture, unless it is being salvaged. For
    /// a pushed file, `NeedInput`; and `Argument` if it has no EOI and only some of its rows have been read.
    pub fn image_end(&self) -> Result<usize> {
        self.reader.image_end()
    }

    /// The bytes from SOI through EOI. The next frame of a Motion JPEG stream comes after them. A whole picture
    /// without an EOI ends with its last block, or with the APPn and COM segments that directly follow that.
    pub fn image_size(&self) -> usize {
        self.reader.structure.size
    }

    /// The departures from T.81, one entry a kind, by offset: those of the headers, and after a read all.
    pub fn departures(&self) -> &[Departure] {
        self.reader.departures()
    }

    /// What the last whole read with the salvage option lost.
    pub fn losses(&self) -> &[Loss] {
        &self.reader.findings.losses
    }

    pub(crate) fn segments_from(&self, offset: usize) -> impl Iterator<Item = Segment<'a>> + Clone {
        self.reader.structure.segments_from(self.input, offset)
    }

    pub(crate) fn options(&self) -> &super::options::DecoderOptions {
        &self.reader.options
    }

    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.input.bytes
    }

    /// Whether a progressive file's scans stop early.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.reader.structure.is_unfinished
    }

    /// The surplus bytes that the last pass found after the picture's last MCU.
    pub(crate) fn final_surplus(&self) -> &'a [u8] {
        let surplus = self.reader.findings.final_surplus.zip(self.reader.structure.scans.last());
        surplus.map_or(&[], |(start, scan)| self.input.get(start..scan.bytes().end))
    }

    /// Goes back to the first row.
    pub(crate) fn rewind(&mut self) -> Result<()> {
        self.controlled(Self::rewind_with_control)
    }

    fn rewind_with_control(&mut self, control: Control<'_>) -> Result<()> {
        // Cancelling the parser would leave no file open.
        self.reader.rewind(self.input, self.reader.options.salvage, Control::new(1, control.tuning))?;
        self.frame = self.reader.frame()?;
        Ok(())
    }

    /// `rows` follow those of the last call, or start at the top after a rewind.
    pub(crate) fn decode_rows(&mut self, rows: &mut RowsMut<'_>) -> Result<()> {
        let count = rows.mcu_rows().len();
        self.controlled(|Self { reader, input, frame }, control| {
            reader.read(*input, frame, &mut Planes::Rows(rows), count, control, Unobserved).map(drop)
        })
    }

    /// Runs the body of a long call, with the decoder's threads, pool and progress callback.
    #[inline(always)]
    pub(super) fn controlled<T>(&mut self, body: impl FnOnce(&mut Self, Control<'_>) -> Result<T>) -> Result<T> {
        self.reader.hooks.clone().call(self.reader.options.threads, self.reader.tuning, |control| body(self, control))
    }

    fn read_all(&mut self, planes: &mut Planes<'_, '_>, control: Control<'_>) -> Result<()> {
        self.rewind_with_control(control)?;
        self.pass(planes, control, Unobserved)
    }

    /// One whole pass after a rewind. What it finds is kept, and the next row is the first again.
    fn pass(&mut self, planes: &mut Planes<'_, '_>, control: Control<'_>, observer: impl Observer) -> Result<()> {
        let result = self.reader.read(self.input, &self.frame, planes, usize::MAX, control, observer);
        self.reader.state = State::Ready;
        result.map(drop)
    }

    fn read_on(&mut self, planes: &mut Planes<'_, '_>, mcu_rows: usize, control: Control<'_>) -> Result<usize> {
        if let State::Ready | State::Reading(Pass { next_row: 0, .. }) = self.reader.state {
            self.rewind_with_control(control)?;
        }
        self.reader.read(self.input, &self.frame, planes, mcu_rows, control, Unobserved)
    }
}

impl std::fmt::Debug for OpenFile<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("OpenFile").field("frame", &self.frame).finish_non_exhaustive()
    }
}
