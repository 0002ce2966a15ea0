//! The calls on an open file.

use super::Decoder;
use super::reading::{Loss, Reading, Source};
use super::statistics::{Statistics, Tally};
use super::structure::ScanInfo;
use crate::bits::observer::{Observer, Unobserved};
use crate::departure::Departure;
use crate::error::{Result, require};
use crate::planes::blocks::PlaneMut;
use crate::planes::picture::Picture;
use crate::planes::rows::RowsMut;
use crate::planes::samples::{SamplePlaneMut, SampleRowsMut};
use crate::sequential::decode::Chunks;
use crate::syntax::frame::Frame;
use crate::syntax::marker::Segment;
use crate::table::{Class, Table};

/// How many blocks a pass that keeps no planes decodes at a time.
const BLOCKS_PER_CHECK: usize = 32 << 10;

/// A file whose headers a [`Decoder`] has read.
///
/// Every read fails with `Corrupt` or `Truncated` for a damaged file, and may then have filled a part of the planes.
#[derive(Debug)]
pub struct OpenFile<'a> {
    pub(super) decoder: &'a mut Decoder,
    pub(super) jpeg: &'a [u8],
    pub(super) frame: Frame,
}

impl<'a> OpenFile<'a> {
    /// The frame. Each quantisation table is the one in force at its component's first scan.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Decodes the whole picture into new planes.
    ///
    /// # Errors
    /// For a damaged file, and `Memory`.
    pub fn read_picture(&mut self) -> Result<Picture> {
        let mut picture = Picture::new(self.frame)?;
        self.read_into(&mut picture).map(|()| picture)
    }

    pub(crate) fn read_into(&mut self, picture: &mut Picture) -> Result<()> {
        let count = self.frame.components().len();
        picture.set_order(self.decoder.options.order);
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
        self.rewind()?;
        let mut rows = RowsMut::new(&self.frame, planes, 0..self.frame.mcu_rows())?;
        rows.zero_below();
        let result = self.decode_rows(&mut rows);
        self.decoder.reading.stand_at_top();
        result
    }

    /// Decodes the next `mcu_rows` MCU rows of a DCT frame into the top of the planes, so that memory need not grow
    /// with the height. Returns how many there were: fewer at the bottom, and then 0.
    ///
    /// Each plane needs [`Frame::rows_per_mcu`] rows for each MCU row. Any other read starts the rows over.
    ///
    /// # Errors
    /// As [`read_planes`](Self::read_planes). Damage after the last scan shows with the last rows.
    pub fn read_rows(&mut self, planes: &mut [PlaneMut<'_>], mcu_rows: usize) -> Result<usize> {
        require!(!self.frame.is_lossless(), "a lossless frame has samples, not blocks");
        if self.decoder.reading.is_at_top() {
            self.rewind()?;
        }
        let first = self.decoder.reading.next_row;
        let count = mcu_rows.min(self.frame.mcu_rows() - first);
        let mut rows = RowsMut::new(&self.frame, planes, first..first + count)?;
        if count != 0 {
            self.decode_rows(&mut rows)?;
        }
        Ok(count)
    }

    /// Decodes a lossless frame into one plane a component, with the prediction undone and the point transform
    /// shifted back, and sets all of each.
    ///
    /// # Errors
    /// For a damaged file, and `Argument` if the frame is not lossless or the planes do not fit it.
    pub fn read_samples(&mut self, planes: &mut [SamplePlaneMut<'_>]) -> Result<()> {
        self.rewind()?;
        let mut rows = SampleRowsMut::new(&self.frame, planes, 0..self.frame.mcu_rows())?;
        rows.reach_to_the_bottom();
        let (source, reading, _) = self.parts();
        let result = reading.read_sample_rows(source, &mut rows, Unobserved);
        reading.stand_at_top();
        result
    }

    /// As [`read_rows`](Self::read_rows), for a lossless frame. Unless the frame is subsampled, an MCU row is one line
    /// of each component.
    ///
    /// # Errors
    /// As [`read_samples`](Self::read_samples). Damage after the last scan shows with the last rows.
    pub fn read_sample_rows(&mut self, planes: &mut [SamplePlaneMut<'_>], mcu_rows: usize) -> Result<usize> {
        if self.decoder.reading.is_at_top() {
            self.rewind()?;
        }
        let first = self.decoder.reading.next_row;
        let count = mcu_rows.min(self.frame.mcu_rows() - first);
        let mut rows = SampleRowsMut::new(&self.frame, planes, first..first + count)?;
        if count != 0 {
            let (source, reading, _) = self.parts();
            reading.read_sample_rows(source, &mut rows, Unobserved)?;
        }
        Ok(count)
    }

    /// Decodes everything and keeps nothing, in little memory.
    ///
    /// # Errors
    /// For a damaged file.
    pub fn check(&mut self) -> Result<()> {
        self.rewind()?;
        let (source, reading, chunks) = self.parts();
        decode_and_discard(source, reading, chunks, Unobserved)
    }

    /// Decodes everything on one thread, and tells where the bits go.
    ///
    /// # Errors
    /// For a damaged file, and `Memory`.
    pub fn statistics(&mut self) -> Result<Statistics> {
        self.rewind()?;
        let (mut source, reading, chunks) = self.parts();
        source.options.threads = 1;
        let tally = Tally::new(source.frame, source.structure)?;
        decode_and_discard(source, reading, chunks, tally.observer())?;
        tally.finish()
    }

    /// Every marker segment up to EOI, in order, without a copy. [`Segment::is_metadata`] picks APPn and COM.
    pub fn segments(&self) -> impl Iterator<Item = Segment<'a>> + Clone {
        std::iter::successors(self.segment_from(0), |segment| self.segment_from(segment.end()))
    }

    /// The scans, in order.
    pub fn scans(&self) -> impl Iterator<Item = ScanInfo> {
        self.decoder.structure.scan_infos()
    }

    /// The Huffman table that the last scan to use a slot found there; or, if none did, the last one defined.
    pub fn table(&self, class: Class, slot: u8) -> Option<&Table> {
        self.decoder.table(class, slot).ok().flatten()
    }

    /// The bytes from SOI through EOI. The next frame of a Motion JPEG stream comes after them.
    pub fn image_size(&self) -> usize {
        self.decoder.structure.size
    }

    /// The departures from T.81, one entry a kind, by offset: those of the headers, and after a read all.
    pub fn departures(&self) -> &[Departure] {
        self.decoder.reading.departures.as_slice()
    }

    /// What the last whole read with the salvage option lost.
    pub fn losses(&self) -> &[Loss] {
        &self.decoder.reading.losses
    }

    pub(crate) fn segment_from(&self, offset: usize) -> Option<Segment<'a>> {
        self.decoder.structure.segment_from(self.jpeg, offset)
    }

    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.jpeg
    }

    /// Whether a progressive file's scans stop early.
    pub(crate) fn is_unfinished(&self) -> bool {
        self.decoder.structure.is_unfinished
    }

    /// Starts a new pass. The walk depends on the salvage option, so it is made again if that has changed.
    pub(crate) fn rewind(&mut self) -> Result<()> {
        let decoder = &mut *self.decoder;
        if decoder.structure.frame.is_none() || decoder.structure.salvage != decoder.options.salvage {
            decoder.read_structure(self.jpeg)?;
            self.frame = decoder.resume(self.jpeg)?.frame;
        }
        decoder.reading.rewind(&decoder.structure);
        Ok(())
    }

    /// `rows` follow those of the last call, or start at the top after a rewind.
    pub(crate) fn decode_rows(&mut self, rows: &mut RowsMut<'_>) -> Result<()> {
        let (source, reading, chunks) = self.parts();
        reading.read_rows(source, rows, chunks, Unobserved)
    }

    fn parts(&mut self) -> (Source<'_>, &mut Reading, &mut Chunks) {
        let Decoder { options, tuning, structure, reading, chunks, .. } = &mut *self.decoder;
        (Source { file: self.jpeg, frame: &self.frame, structure, options: *options, tuning: *tuning }, reading, chunks)
    }
}

fn decode_and_discard(
    source: Source<'_>,
    reading: &mut Reading,
    chunks: &mut Chunks,
    observer: impl Observer,
) -> Result<()> {
    let frame = source.frame;
    if frame.is_lossless() {
        let result = reading.read_sample_rows(source, &mut SampleRowsMut::discarding(0..frame.mcu_rows()), observer);
        reading.stand_at_top();
        return result;
    }
    let (length, mut buffer) = (frame.mcu_rows_holding(BLOCKS_PER_CHECK), std::mem::take(&mut reading.buffer));
    let result = (0..frame.mcu_rows()).step_by(length).try_for_each(|first| {
        let mut rows = buffer.rows(frame, first..frame.mcu_rows().min(first + length))?;
        reading.read_rows(source, &mut rows, chunks, observer)
    });
    reading.buffer = buffer;
    reading.stand_at_top();
    result
}
