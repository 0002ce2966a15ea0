//! Takes the images that go with a picture through the same change: its thumbnail, and those after it.

use super::geometry::{Geometry, Role};
use super::image::{self, NewImage, cannot_follow};
use crate::base::block::Order;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory::OnDemand;
use crate::base::threads::Control;
use crate::decoder::{Decoder, DecoderOptions};
use crate::encoder::Mode;
use crate::encoder::Strip;
use crate::metadata::{self, Content, EmbeddedImage, Fate, Trailer};
use crate::recode::frame::Task;
use crate::recode::protection;
use crate::recode::request::Request;
use crate::syntax::frame::Process;

pub(super) struct Followers<'a, 'task, 'file> {
    /// That of the first image.
    task: &'a mut Task<'task, 'file>,
    geometry: &'a Geometry,
    is_upright: bool,
    decoder: OnDemand<Decoder>,
}

/// Tells an image that cannot follow, because of its grid or of damage, from a call that has failed.
fn split_error<T>(result: Result<T>) -> Result<std::result::Result<T, Error>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Cancelled) => Err(error),
        result => Ok(result),
    }
}

impl<'a, 'task, 'file> Followers<'a, 'task, 'file> {
    pub(super) fn new(task: &'a mut Task<'task, 'file>, geometry: &'a Geometry, is_upright: bool) -> Self {
        Self { task, geometry, is_upright, decoder: OnDemand::default() }
    }

    /// `None` if there is none, or it cannot follow.
    pub(super) fn thumbnail(&mut self, jpeg: Option<&[u8]>, control: Control<'_>) -> Result<Option<EmbeddedImage>> {
        let Some(jpeg) = jpeg else { return Ok(None) };
        Ok(split_error(self.image(jpeg, Role::Likeness, None, true, control))?.ok())
    }

    /// Gives each part its fate. `changes_look` is false if the picture is only turned upright.
    pub(super) fn trailer(&mut self, trailer: &mut Trailer, changes_look: bool, control: Control<'_>) -> Result<()> {
        let (file, count, force) = (self.task.file.bytes(), trailer.parts.len(), self.task.request.force);
        let moves_pixels = self.geometry.turn != Default::default() || self.geometry.is_cropped();
        for (number, part) in trailer.parts.iter_mut().enumerate() {
            let (bytes, control) = (&file[part.range.clone()], control.step(number, count));
            let (name, outcome) = match part.content {
                Content::GainMap if moves_pixels => ("the gain map", self.further_image(bytes, Role::GainMap, control)),
                Content::Image => ("a preview or depth map", self.further_image(bytes, Role::Likeness, control)),
                Content::WrappedImage => {
                    ("an image after the first", Err(Error::unencodable("it is a part of other data")))
                }
                Content::Clip if changes_look => ("the motion clip", Err(Error::unencodable("it is a video"))),
                Content::Unknown if self.geometry.is_cropped() => {
                    ("the data after the image", Err(Error::unencodable("it may show what is cut away")))
                }
                _ => continue,
            };
            part.fate = match split_error(outcome)? {
                Ok(jpeg) => Fate::Replaced(jpeg),
                Err(_) if force => Fate::Dropped,
                Err(cause) if cause.kind() == ErrorKind::Limit => return Err(cause),
                // The cause may end in a way out of its own, after a semicolon.
                Err(cause) => {
                    return Err(cannot_follow(name, &cause.to_string().split(';').next().unwrap_or_default()));
                }
            };
        }
        Ok(())
    }

    fn further_image(&mut self, jpeg: &[u8], role: Role, control: Control<'_>) -> Result<Vec<u8>> {
        let thumbnail = self.thumbnail(metadata::thumbnail(metadata::segments_of(jpeg)), control.part(0.0, 0.0))?;
        self.image(jpeg, role, thumbnail, false, control).map(|image| image.jpeg)
    }

    /// It keeps its process, as its readers may know no other. A thumbnail must be baseline, and nothing protects it.
    #[inline(never)]
    fn image(
        &mut self,
        jpeg: &[u8],
        role: Role,
        thumbnail: Option<EmbeddedImage>,
        is_thumbnail: bool,
        control: Control<'_>,
    ) -> Result<EmbeddedImage> {
        let DecoderOptions { max_pixels, max_scans, max_memory, .. } = *self.task.file.options();
        let decoder = self.decoder.get_or_make(Decoder::new)?;
        *decoder.options_mut() =
            DecoderOptions { order: Order::Zigzag, max_pixels, max_scans, max_memory, ..Default::default() };
        // Moving the file out of its result would take its size in stack once more.
        let mut opened = decoder.open(jpeg);
        let file = opened.as_mut().map_err(|error| error.clone())?;
        let is_progressive = file.frame().process() == Process::Progressive && !is_thumbnail;
        let request = Request {
            mode: if is_progressive { Mode::Progressive } else { Mode::Sequential },
            strip: Strip::None,
            force: self.task.request.force || is_thumbnail,
            restart_interval: None,
            ..self.task.request
        };
        let geometry = &self.geometry.for_other(file.frame(), role)?;
        let (mut carrier, mut out) = (protection::carrier_for(file, Strip::None), Vec::new());
        protection::refuse(protection::reason_in_headers(file, &carrier).filter(|_| !request.force))?;
        let task = &mut Task { file, request, control, buffers: self.task.buffers, writer: self.task.writer };
        let image = NewImage { geometry, is_upright: self.is_upright, thumbnail, trailer: Trailer::default() };
        let picture = image.edit_metadata(task, &mut carrier)?;
        image::write(geometry, task, &mut carrier, &mut out).map(|()| EmbeddedImage { jpeg: out, picture })
    }
}
