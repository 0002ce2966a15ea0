//! The encoder's calls that take one file and give another.

use super::buffers::SourceBuffers;
use super::frame::Task;
use super::left_reason::LeftReason;
use super::request::Request;
use super::transform::{Plan, Transform, Transformed};
use super::{optimize, protection};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::Control;
use crate::decoder::{Decoder, OpenFile};
use crate::encoder::Encoder;
use crate::metadata::Unread;

/// What [`Encoder::optimize`] and [`Encoder::transform`] give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Optimized<'a> {
    /// The recoded file, or a copy of the one that was left.
    pub jpeg: &'a [u8],
    /// Why it was left, if it was.
    pub left: Option<LeftReason>,
    /// How many bytes after the image a strip has kept without looking into them. A preview or clip among them may
    /// hold a location. It is 0 without a strip.
    pub unstripped_size: usize,
    /// The same for the metadata that [`Strip::Location`](crate::Strip::Location) keeps and does not understand, such
    /// as a camera's maker note.
    pub unread_size: usize,
    /// What a transform has done, unless it had nothing to change.
    pub transformed: Option<Transformed>,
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
        self.recode(source, &Transform::default(), false)
    }

    /// As [`optimize`](Self::optimize) with force, for a damaged file: what can be read of it is written as a whole
    /// file, with its metadata. To learn what is lost, open the source with the salvage option and
    /// [check](OpenFile::check) it.
    ///
    /// # Errors
    /// As `optimize`, but for damage after the first scan's header.
    pub fn salvage(&mut self, source: &OpenFile<'_>) -> Result<Optimized<'_>> {
        self.recode(source, &Transform::default(), true)
    }

    /// Turns, crops or greys an open file with no pixel decoded, and codes it as [`optimize`](Self::optimize) would.
    /// Its metadata, thumbnail and gain map follow the picture. A file with nothing to change is just optimised.
    ///
    /// ```
    /// use jpeghuff::{Decoder, Encoder, Strip, Transform};
    ///
    /// fn for_publishing(photo: &[u8]) -> jpeghuff::Result<Vec<u8>> {
    ///     let (mut encoder, mut transform) = (Encoder::new(), Transform::default());
    ///     encoder.options_mut().strip = Strip::Location;
    ///     transform.auto_orient = true;
    ///     Ok(encoder.transform(&Decoder::new().open(photo)?, &transform)?.jpeg.to_vec())
    /// }
    /// ```
    ///
    /// # Errors
    /// Those of `optimize`, though damage outside a small crop may go unseen. `Unencodable`, with the way out, if
    /// pixels or a part of the file would be lost without trim or force. `Argument` for a crop outside the picture,
    /// and `Unsupported` for a lossless file.
    pub fn transform(&mut self, source: &OpenFile<'_>, transform: &Transform) -> Result<Optimized<'_>> {
        self.recode(source, transform, false)
    }

    fn recode(&mut self, source: &OpenFile<'_>, transform: &Transform, salvage: bool) -> Result<Optimized<'_>> {
        // Only a C caller can get here with our own output.
        if self.output.as_ptr_range().contains(&source.bytes().as_ptr()) {
            std::mem::swap(&mut self.output, &mut self.earlier_output);
        }
        let request = Request::new(self.options(), source, salvage);
        let report = self.controlled(|this, control| this.write_recoded(source, request, transform, control))?;
        Ok(Optimized { jpeg: &self.output, ..report })
    }

    /// Replaces the output, and gives all of the result but that.
    fn write_recoded(
        &mut self,
        source: &OpenFile<'_>,
        request: Request,
        transform: &Transform,
        control: Control<'_>,
    ) -> Result<Optimized<'static>> {
        let (SourceBuffers { decoder, frame: buffers }, out) = (self.extension.get_or_default()?, &mut self.output);
        // Moving the file out of its result would take its size in stack once more.
        let mut opened = reopen(decoder, source, request, control);
        let file = opened.as_mut().map_err(|error| error.clone())?;
        request.check(file)?;
        let mut carrier = protection::carrier_for(file, request.strip);
        out.clear();
        memory::reserve(out, source.bytes().len() + source.bytes().len() / 16 + 1024)?;

        let task = &mut Task { file, request, control, buffers, writer: &mut self.writer };
        let (left, transformed) = match Plan::new(task, transform)? {
            Some(plan) => (None, Some(plan.run(task, &mut carrier, out)?)),
            None => (optimize::run(task, &mut carrier, out)?, None),
        };
        let Unread { in_trailer, in_segments } = carrier.finish_strip(out, control)?;
        control.report(1, 1)?;
        Ok(Optimized { jpeg: &[], left, unstripped_size: in_trailer, unread_size: in_segments, transformed })
    }
}

/// The source in a decoder of our own, so that the position of the caller's stays as it is.
#[inline(never)]
fn reopen<'a>(
    decoder: &'a mut Decoder,
    source: &OpenFile<'a>,
    request: Request,
    control: Control<'_>,
) -> Result<OpenFile<'a>> {
    decoder.open_like(source, control.part(0.0, 0.0), request.salvage)?;
    decoder.options_mut().differences = request.keeps_differences(source);
    decoder.resume(source.bytes())
}
