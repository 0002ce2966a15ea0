//! The calls that write a whole file from planes.

use super::bound;
use super::context::Encoder;
use super::file_writer::{Contents, FileWriter};
use super::options::EncoderOptions;
use super::style::Style;
use super::writer::output::{CallersBuffer, WriteOnly};
use crate::base::block::Order;
use crate::base::error::{Result, require};
use crate::planes::blocks::Plane;
use crate::planes::picture::Picture;
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::Frame;

impl Encoder {
    /// Writes a picture by its frame's process, and in its own [order](Picture::order) if it has one.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes) and [`write_samples`](Self::write_samples). `Argument` if the
    /// picture [holds differences](Picture::holds_differences).
    pub fn write_picture(&mut self, picture: &Picture) -> Result<&[u8]> {
        require!(
            !picture.holds_differences(),
            "the picture holds lossless differences, not samples; add the predictions, and call set_holds_differences"
        );
        let (frame, count) = (picture.frame(), picture.frame().components().len());
        if frame.is_lossless() {
            return self.write_samples(frame, &picture.sample_planes()?[..count]);
        }
        self.write_file(frame, Contents::Blocks(&picture.planes()?[..count]), picture.order(), None)?;
        Ok(&self.output)
    }

    /// Writes a sequential or progressive file from one plane a component. It is baseline whenever the frame and
    /// the tables allow. Padding blocks are coded as they stand; zero will do.
    ///
    /// # Errors
    /// `Unencodable`, with the block, for a value out of range or a symbol that a table lacks; also for a
    /// progressive frame with equal component ids. `Argument` if the planes or the script do not fit the frame, or
    /// if a progressive frame is to have other than optimal tables.
    pub fn write_planes(&mut self, frame: &Frame, planes: &[Plane<'_>]) -> Result<&[u8]> {
        self.write_file(frame, Contents::Blocks(planes), None, None)?;
        Ok(&self.output)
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
        self.write_file(frame, Contents::Blocks(planes), None, Some(buffer.into()))
    }

    /// Writes a lossless file from one plane a component.
    ///
    /// # Errors
    /// `Unencodable`, with the sample, for one past the precision or a size that a table lacks. `Argument` if the
    /// planes, the predictor or the point transform do not fit the frame, or the restart interval is not whole rows.
    pub fn write_samples(&mut self, frame: &Frame, planes: &[SamplePlane<'_>]) -> Result<&[u8]> {
        self.write_file(frame, Contents::Samples(planes), None, None)?;
        Ok(&self.output)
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
        self.write_file(frame, Contents::Samples(planes), None, Some(buffer.into()))
    }

    /// Writes a tables-only stream, such as TIFF's JPEGTables, for the files that follow with the
    /// [`abbreviated`](super::EncoderOptions::abbreviated) option. It has the frame's quantisation tables, and the
    /// standard or given Huffman tables. Optimal ones belong to each file, so they are not in it.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes), for a progressive frame.
    pub fn write_tables(&mut self, frame: &Frame) -> Result<&[u8]> {
        self.output.clear();
        Style::new(frame, &self.options, self.presets.tables.get())?.write_tables(&mut self.output)?;
        Ok(&self.output)
    }

    /// The most bytes that a file of this frame can take, with the present options, segments and script. A buffer of that
    /// size always suits [`write_planes_into`](Self::write_planes_into) or
    /// [`write_samples_into`](Self::write_samples_into).
    ///
    /// It allows for the longest codes and for stuffing after every byte, so it is over three times the planes. A
    /// photo takes about a fiftieth of it.
    ///
    /// # Errors
    /// `Argument` or `Unencodable` if the options do not suit the frame, and `Memory` if the size is past `usize`.
    pub fn bound(&self, frame: &Frame) -> Result<usize> {
        bound::max_file_size(&Style::new(frame, &self.options, self.presets.tables.get())?, &self.presets)
    }

    /// Writes a file into `buffer`, or else in place of the output, and returns its size. `order` overrides the option.
    pub(crate) fn write_file(
        &mut self,
        frame: &Frame,
        contents: Contents<'_>,
        order: Option<Order>,
        buffer: Option<WriteOnly<'_>>,
    ) -> Result<usize> {
        self.controlled(|Self { options, presets, output, pending, plans, writer, search, .. }, control| {
            let options = EncoderOptions { order: order.unwrap_or(options.order), ..*options };
            let style = &Style::new(frame, &options, presets.tables.get())?;
            let mut file = FileWriter { style, plans, writer, search };
            let Some(buffer) = buffer else {
                output.clear();
                return file.write(presets, contents, control, output).map(|()| output.len());
            };
            let mut out = CallersBuffer::new(buffer, pending);
            file.write(presets, contents, control, &mut out).and_then(|()| out.finish())
        })
    }
}
