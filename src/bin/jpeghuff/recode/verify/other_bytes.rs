//! Compares what two files hold besides the picture: metadata, stray bytes and the data after the image.

use jpeghuff::{Decoder, DepartureKind, Dropped, OpenFile, Segment, Strip};

const SOI_SIZE: usize = 2;
const EOI: &[u8] = &[0xFF, 0xD9];
const SOS: u8 = 0xDA;
const APP1: u8 = 0xE1;
/// No more are decoded, as a forged index could list the same one many times.
const MAX_INDEXED_IMAGES: usize = 16;

pub struct OtherBytes<'a> {
    metadata: Vec<Segment<'a>>,
    /// How often each value occurs between segments, padding aside. Stray bytes may change their order.
    stray: [usize; 256],
    has_eoi: bool,
    trailer: &'a [u8],
    /// The images that a Multi-Picture index lists, each to the end of the file.
    indexed_images: Vec<&'a [u8]>,
}

impl<'a> OtherBytes<'a> {
    /// `file` is `bytes`, opened and read to its end.
    pub fn of(file: &OpenFile<'a>, bytes: &'a [u8]) -> OtherBytes<'a> {
        let (image, trailer) = bytes.split_at(file.image_size());
        let has_eoi = file.departures().iter().all(|departure| departure.kind != DepartureKind::MissingEoi);
        let mut stray = [0; 256];
        let mut add_gap = |start: Option<usize>, end: usize| {
            let gap = start.and_then(|start| image.get(start..end)).unwrap_or_default();
            gap.iter().filter(|byte| !is_padding(byte)).for_each(|&byte| stray[usize::from(byte)] += 1);
        };
        let mut gap_start = Some(SOI_SIZE);
        for segment in file.segments() {
            add_gap(gap_start, segment.offset);
            // What follows a scan header is coded data.
            gap_start = (segment.marker != SOS).then(|| segment.end());
        }
        add_gap(gap_start, image.len() - if has_eoi { EOI.len() } else { 0 });
        let metadata = file.segments().filter(Segment::is_metadata).collect();
        let starts = file.segments().flat_map(|segment| segment.indexed_images()).map(|range| range.start as usize);
        let indexed_images = starts
            .filter(|&start| start >= image.len())
            .filter_map(|start| bytes.get(start..))
            .take(MAX_INDEXED_IMAGES)
            .collect();
        OtherBytes { metadata, stray, has_eoi, trailer, indexed_images }
    }

    /// Says what `new` has lost although `strip` keeps it, in words that follow "the file".
    pub fn lost_in(&self, new: &OtherBytes<'_>, strip: Strip) -> Option<&'static str> {
        // Offsets within a segment may be corrected, which changes its bytes but not its size.
        let outline = |segment: &Segment<'_>| (segment.marker, segment.data.len());
        let keeps_segments = matches!(strip, Strip::None | Strip::Location);
        // A location is overwritten where it stands.
        let has_trailer =
            self.trailer == new.trailer || (strip == Strip::Location && self.trailer.len() == new.trailer.len());
        let keeps_trailer = strip != Strip::All || !(self.has_eoi || self.trailer.iter().all(is_padding));
        if keeps_segments && !self.metadata.iter().map(outline).eq(new.metadata.iter().map(outline)) {
            Some("has lost metadata")
        } else if keeps_segments && self.stray.iter().zip(&new.stray).any(|(old, new)| new < old) {
            Some("has lost bytes between the segments")
        } else if keeps_trailer && !has_trailer {
            Some("has lost data after the image")
        } else {
            None
        }
    }

    /// The same after a transform, which changes the metadata and the further images, and has said what it `dropped`.
    pub fn lost_in_transformed(&self, new: &OtherBytes<'_>, strip: Strip, dropped: Dropped) -> Option<&'static str> {
        let exif_and_xmp =
            |file: &OtherBytes<'_>| file.metadata.iter().filter(|segment| segment.marker == APP1).count();
        let decodes = |image: &&&[u8]| Decoder::new().open(image).and_then(|mut file| file.check()).is_ok();
        let sound_images = |file: &OtherBytes<'_>| file.indexed_images.iter().filter(decodes).count();
        let has_clip = |file: &OtherBytes<'_>| {
            file.trailer.windows(8).any(|bytes| matches!(bytes, [0, 0, _, _, b'f', b't', b'y', b'p']))
        };
        let drops_images = dropped.gain_map || dropped.other_image;
        if matches!(strip, Strip::None | Strip::Location)
            && !dropped.other_image
            && exif_and_xmp(new) < exif_and_xmp(self)
        {
            Some("has lost metadata")
        } else if strip == Strip::All {
            None
        } else if !drops_images && sound_images(new) < sound_images(self) {
            Some("has lost an image that its index lists")
        } else {
            (!drops_images && !dropped.clip && has_clip(self) && !has_clip(new)).then_some("has lost its clip")
        }
    }
}

fn is_padding(byte: &u8) -> bool {
    matches!(byte, 0x00 | 0xFF)
}

#[cfg(test)]
mod tests {
    use jpeghuff::{Color, Component, Encoder, Frame, Picture, Process};

    use super::*;

    const COMMENT: &[u8] = b"\xFF\xFE\0\x06note";

    /// A file with `front` after its first segment, and `trailer` after EOI.
    fn file(front: &[u8], trailer: &[u8]) -> Vec<u8> {
        let frame = Frame::new(8, 8, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])]);
        let plain = Encoder::new().write_picture(&Picture::new(frame.unwrap()).unwrap()).unwrap().to_vec();
        [&plain[..SOI_SIZE], COMMENT, front, &plain[SOI_SIZE..], trailer].concat()
    }

    fn lost(old: &[u8], new: &[u8], strip: Strip) -> Option<&'static str> {
        let (mut old_decoder, mut new_decoder) = (Decoder::new(), Decoder::new());
        let old = OtherBytes::of(&old_decoder.open(old).unwrap(), old);
        old.lost_in(&OtherBytes::of(&new_decoder.open(new).unwrap(), new), strip)
    }

    #[test]
    fn sees_each_kind_of_loss_unless_it_was_asked_for() {
        let bare = file(b"", b"");
        let cases = [
            (file(COMMENT, b""), "has lost metadata", Strip::Safe),
            (file(b"\0\xE1data", b""), "has lost bytes between the segments", Strip::Safe),
            (file(b"", b"clip"), "has lost data after the image", Strip::All),
        ];
        for (old, loss, strip) in cases {
            assert_eq!(lost(&old, &old, Strip::None), None);
            assert_eq!([Strip::None, strip].map(|strip| lost(&old, &bare, strip)), [Some(loss), None]);
        }
        assert_eq!(lost(&file(b"\0\0\xFF", b""), &bare, Strip::None), None);
        assert!(lost(&file(b"", b"clip"), &file(b"", b"clap"), Strip::Safe).is_some());
    }
}
