//! Erases where a photo was taken. Every edit keeps its size, so no offset or length anywhere in the file goes stale,
//! and even an image inside a maker's unknown container can be cleaned.

use super::file::{MARKER_SIZE, data_range, find_clip, find_jpeg, image_size, is_padding, segments_of};
use super::kind::Kind;
use super::tiff::Directory;
use super::{exif, photoshop, pieces, xmp};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::Control;
use crate::syntax::marker::{COM, SOS};

/// Images in segments of images are followed to this depth, which a preview's own thumbnail needs.
const MAX_DEPTH: usize = 2;

/// The bytes that a strip has kept without understanding them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unread {
    pub(crate) in_trailer: usize,
    pub(crate) in_segments: usize,
}

pub(super) fn erase(image: &mut [u8], trailer: &mut [u8], control: Control<'_>) -> Result<Unread> {
    let mut eraser = Eraser { unread_in_segments: 0, control };
    eraser.image(image, 0)?;
    let clip = find_clip(trailer).unwrap_or_default();
    let in_trailer = eraser.images_in(&mut trailer[..clip.start], 0)?
        + clip.len()
        + eraser.images_in(&mut trailer[clip.end..], 0)?;
    Ok(Unread { in_trailer, in_segments: eraser.unread_in_segments })
}

struct Eraser<'a> {
    control: Control<'a>,
    unread_in_segments: usize,
}

impl Eraser<'_> {
    /// Cleans every JPEG in the bytes, and returns how many other bytes there are, padding aside.
    fn images_in(&mut self, mut bytes: &mut [u8], depth: usize) -> Result<usize> {
        self.control.poll()?;
        let mut others = 0;
        while let Some(start) = find_jpeg(bytes).filter(|_| depth <= MAX_DEPTH) {
            others += size_unless_padding(&bytes[..start]);
            let (Ok(size) | Err(size)) = image_size(&bytes[start..]);
            let (image, rest) = bytes[start..].split_at_mut(size);
            self.image(image, depth)?;
            bytes = rest;
        }
        Ok(others + size_unless_padding(bytes))
    }

    fn image(&mut self, image: &mut [u8], depth: usize) -> Result<()> {
        let (mut segments, mut last_end) = (Vec::new(), Some(MARKER_SIZE));
        for segment in segments_of(image) {
            let stray_bytes = last_end.map_or(&[][..], |end| &image[end..segment.offset]);
            self.unread_in_segments += size_unless_padding(stray_bytes);
            last_end = (segment.marker != SOS).then(|| segment.end());
            if segment.is_metadata() && segment.marker != COM {
                memory::push(&mut segments, (Kind::of(&segment), data_range(&segment)))?;
            }
        }
        for (kind, data) in segments {
            self.control.poll()?;
            let payload = &mut image[data][kind.signature_size()..];
            match kind {
                Kind::Exif => self.exif(payload, depth)?,
                Kind::Xmp => self.xmp(payload)?,
                Kind::Other => self.unread_in_segments += self.images_in(payload, depth + 1)?,
                Kind::JfifThumbnail => self.images_in(payload, depth + 1).map(drop)?,
                Kind::ContentCredentials => self.unread_in_segments += payload.len(),
                _ => {}
            }
        }
        pieces::edit_joined(image, Kind::ExtendedXmp, |packet| self.xmp(packet))?;
        pieces::edit_joined(image, Kind::Photoshop, |resources| self.photoshop(resources, depth))
    }

    fn exif(&mut self, tiff: &mut [u8], depth: usize) -> Result<()> {
        self.unread_in_segments += match Directory::first(tiff) {
            Some(root) if root.is_plausible() => exif::unknown_maker_note(tiff).map_or(0, |note| note.len()),
            _ => tiff.len(),
        };
        exif::erase_gps(tiff);
        let [packet, records] = exif::other_formats(tiff);
        packet.map(|packet| self.xmp(&mut tiff[packet])).transpose()?;
        self.unread_in_segments += photoshop::remove_places(&mut tiff[records.unwrap_or_default()]).1;
        self.images_in(tiff, depth + 1).map(drop)
    }

    fn xmp(&mut self, packet: &mut [u8]) -> Result<()> {
        if !xmp::erase_places(packet)? {
            self.unread_in_segments += packet.len();
        }
        Ok(())
    }

    fn photoshop(&mut self, resources: &mut [u8], depth: usize) -> Result<()> {
        let mut has_changed_iptc = false;
        self.unread_in_segments += photoshop::for_each_resource(resources, |resource| match resource.id() {
            photoshop::IPTC => {
                let (removed, unread) = photoshop::remove_places(resource.data);
                has_changed_iptc |= removed > 0;
                self.unread_in_segments += unread;
                Ok(())
            }
            photoshop::XMP => self.xmp(resource.data),
            id if photoshop::EXIF.contains(&id) => self.exif(resource.data, depth),
            _ => self.images_in(resource.data, depth + 1).map(drop),
        })?;
        // The digest of the old records would let one test guesses at the place.
        let erase_digest = |resource: photoshop::Resource<'_>| {
            if has_changed_iptc && resource.id() == photoshop::IPTC_DIGEST {
                resource.erase();
            }
            Ok(())
        };
        photoshop::for_each_resource(resources, erase_digest).map(drop)
    }
}

fn size_unless_padding(bytes: &[u8]) -> usize {
    if is_padding(bytes) { 0 } else { bytes.len() }
}
