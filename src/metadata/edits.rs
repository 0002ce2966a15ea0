//! Makes each segment agree with a transformed picture, and with a trailer that has lost parts.

use super::changes::{Dropped, EmbeddedImage, Gone, NewPicture};
use super::file::{find_jpeg, image_size, late_segments};
use super::kind::{EXIF_SIGNATURE, Kind, XMP_SIGNATURE};
use super::survey::InnerPictures;
use super::tiff::Directory;
use super::trailer::Trailer;
use super::{exif, jfif, photoshop, pieces, xmp};
use crate::base::error::Result;
use crate::base::memory::append;
use crate::syntax::marker::Segment;

/// The default changes nothing.
#[derive(Default)]
pub(crate) struct Edits {
    pub(super) picture: Option<NewPicture>,
    /// It replaces the first Exif thumbnail. If there is a new picture, every other thumbnail is dropped.
    thumbnail: Option<EmbeddedImage>,
    /// Those to drop.
    inner_pictures: InnerPictures,
    pub(super) trailer: Trailer,
    pub(super) gone: Gone,
    /// So far.
    pub(super) dropped: Dropped,
}

impl Edits {
    /// Each part of `trailer` has its fate. `file` is the old one.
    pub(crate) fn new(
        picture: NewPicture,
        thumbnail: Option<EmbeddedImage>,
        inner_pictures: InnerPictures,
        mut trailer: Trailer,
        file: &[u8],
    ) -> Self {
        let mut dropped = trailer.finish(file);
        dropped.other_image |= inner_pictures.name().is_some();
        Self { picture: Some(picture), thumbnail, inner_pictures, gone: trailer.gone(), trailer, dropped }
    }

    /// The new data of an APPn or COM segment, or `None` if it goes. `buffer` holds it if it has changed.
    pub(super) fn apply<'a>(&mut self, segment: &Segment<'a>, buffer: &'a mut Vec<u8>) -> Result<Option<&'a [u8]>> {
        let (data, inner) = (segment.data, self.inner_pictures);
        if self.picture.is_none() && self.gone == Gone::default() {
            return Ok(Some(data));
        }
        let has_lost_color = self.picture.is_some_and(|picture| picture.has_lost_color);
        buffer.clear();
        match Kind::of(segment) {
            Kind::MultiPicture if self.gone.index => return Ok(None),
            Kind::GainMap | Kind::HdrVivid if self.gone.gain_map => return Ok(None),
            // A profile or a transform for three components makes a grey file invalid.
            Kind::IccProfile | Kind::Adobe if has_lost_color => return Ok(None),
            Kind::ExtendedXmp if inner.in_extended_xmp => return Ok(None),
            Kind::Other | Kind::ContentCredentials if inner.are_in_marker(segment.marker) => return Ok(None),
            Kind::Exif if inner.in_exif && Directory::first(&data[EXIF_SIGNATURE.len()..]).is_none() => {
                return Ok(None);
            }
            Kind::JfifThumbnail if self.picture.is_some() => {
                self.dropped.thumbnail = true;
                return Ok(None);
            }
            Kind::Jfif => self.edit_jfif(data, buffer)?,
            Kind::Exif => self.edit_exif(data, buffer)?,
            Kind::Xmp => {
                let changes = xmp::Changes {
                    picture: self.picture,
                    trailer: &self.trailer,
                    gone: self.gone,
                    drops_inline_images: inner.in_xmp,
                    drops_extended_xmp: inner.in_extended_xmp,
                };
                append(buffer, XMP_SIGNATURE)?;
                self.dropped.thumbnail |= xmp::write_edited(&data[XMP_SIGNATURE.len()..], changes, buffer)?;
            }
            _ => return Ok(Some(data)),
        }
        Ok(Some(buffer))
    }

    fn edit_jfif(&mut self, data: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let data = if self.gone.index { jfif::without_mark_of_further_images(data) } else { data };
        let Some(picture) = self.picture else { return append(out, data) };
        jfif::write_without_thumbnail(data, out)?;
        self.dropped.thumbnail |= out.len() < data.len();
        if picture.is_transposed {
            jfif::swap_densities(out);
        }
        Ok(())
    }

    fn edit_exif(&mut self, data: &[u8], out: &mut Vec<u8>) -> Result<()> {
        append(out, data)?;
        let tiff = &mut out[EXIF_SIGNATURE.len()..];
        if self.gone.clip {
            exif::remove_marks_of_clip(tiff);
        }
        let Some(picture) = self.picture else { return Ok(()) };
        if self.inner_pictures.in_exif {
            erase_jpegs(tiff);
        }
        exif::follow_picture(tiff, picture);
        let thumbnail = self.thumbnail.take_if(|_| exif::thumbnail(tiff).is_some());
        self.dropped.thumbnail |= exif::replace_thumbnail(out, thumbnail.as_ref())?;
        Ok(())
    }

    /// A resource may span segments, so these are edited in the finished `image`.
    pub(super) fn apply_to_photoshop(&mut self, image: &mut [u8]) -> Result<()> {
        /// The resolution across with its two units, and then the same down.
        const RESOLUTION_SIZE: usize = 16;
        let Some(picture) = self.picture else { return Ok(()) };
        let mut edit = |resource: photoshop::Resource<'_>| {
            match resource.id() {
                photoshop::RESOLUTION if picture.is_transposed && resource.data.len() == RESOLUTION_SIZE => {
                    resource.data.rotate_left(RESOLUTION_SIZE / 2);
                }
                id if photoshop::THUMBNAILS.contains(&id) => {
                    resource.erase();
                    self.dropped.thumbnail = true;
                }
                id if photoshop::EXIF.contains(&id) => {
                    exif::follow_picture(resource.data, picture);
                    erase_jpegs(resource.data);
                }
                _ => {}
            }
            Ok(())
        };
        pieces::edit_joined(image, Kind::Photoshop, |resources| {
            photoshop::for_each_resource(resources, &mut edit).map(drop)
        })
    }
}

/// One that has no EOI is taken to fill the rest.
fn erase_jpegs(mut bytes: &mut [u8]) {
    while let Some(start) = find_jpeg(bytes) {
        let size = image_size(&bytes[start..]).unwrap_or(bytes.len() - start);
        let (image, rest) = bytes[start..].split_at_mut(size);
        image.fill(0);
        bytes = rest;
    }
}

/// Gives `add` the marker and data of each APPn and COM segment that suits a file with no trailer.
pub(crate) fn copy_without_trailer<'a>(
    segments: impl Iterator<Item = Segment<'a>> + Clone,
    mut add: impl FnMut(u8, &[u8]) -> Result<()>,
) -> Result<()> {
    let first_late = late_segments(segments.clone()).next().map_or(usize::MAX, |segment| segment.offset);
    let (mut edits, mut buffer) = (Edits { gone: Gone::ALL, ..Edits::default() }, Vec::new());
    for segment in segments.filter(Segment::is_metadata) {
        // Viewers ignore these after a scan, and would obey them before one.
        let is_ignored = matches!(Kind::of(&segment), Kind::Jfif | Kind::Exif | Kind::IccProfile | Kind::Adobe)
            && segment.offset >= first_late;
        if let Some(data) = edits.apply(&segment, &mut buffer)?.filter(|_| !is_ignored) {
            add(segment.marker, data)?;
        }
    }
    Ok(())
}
