//! A file whose offsets would go stale is left, and one whose offsets would not still shrinks.

use super::optimize::{WASTEFUL, optimize, recoded, wasteful};
use super::reference::image::Process::Sequential;
use super::reference::marker::EOI;
use super::reference::read::read;
use super::reference::write::Part;
use super::support::generate::{GRAY, photo, usual_file};
use super::support::metadata::{self, app};
use super::support::phone;
use super::transform::{applied, picture, turning};
use super::{assert_fails, property};
use crate::{ErrorKind, LeftReason, Strip, Turn};

const LONG: u16 = 4;
const UNDEFINED: u16 = 7;
/// Where the TIFF header stands in a file that starts with Exif.
const TIFF_START: usize = 12;
/// Where the maker note stands in Exif data: after the header and two directories of one entry.
const NOTE_OFFSET: usize = 8 + 2 * 18;
const PREVIEW: &[u8] = b"\xFF\xD8\xFF\xDB a preview \xFF\xD9";

/// Writes numbers in one byte order.
#[derive(Clone, Copy)]
struct Tiff {
    big_endian: bool,
}

const BOTH: [Tiff; 2] = [Tiff { big_endian: false }, Tiff { big_endian: true }];

impl Tiff {
    fn number(self, value: usize, size: usize) -> Vec<u8> {
        (0..size).map(|i| (value >> (8 * if self.big_endian { size - 1 - i } else { i })) as u8).collect()
    }

    fn directory(self, tag: u16, field_type: u16, count: usize, value: usize) -> Vec<u8> {
        let fields = [(1, 2), (tag.into(), 2), (field_type.into(), 2), (count, 4), (value, 4), (0, 4)];
        fields.into_iter().flat_map(|(value, size)| self.number(value, size)).collect()
    }

    fn exif(self, directories: &[Vec<u8>]) -> Vec<u8> {
        let header: &[u8] = if self.big_endian { b"MM\0*\0\0\0\x08" } else { b"II*\0\x08\0\0\0" };
        [b"Exif\0\0", header, &directories.concat()].concat()
    }

    fn exif_with_note(self, note: Vec<u8>) -> Vec<u8> {
        let root = self.directory(0x8769, LONG, 1, 8 + 18);
        self.exif(&[root, self.directory(0x927C, UNDEFINED, note.len(), NOTE_OFFSET), note])
    }
}

/// A photo that starts with an APPn segment, whose data `data_for` makes from the size of the image.
fn photo_with(n: u8, data_for: impl Fn(usize) -> Vec<u8>, trailer: &[u8]) -> Vec<u8> {
    let with = |image_size: usize| {
        let mut file = wasteful(Sequential);
        file.parts.insert(1, app(n, &[&data_for(image_size)]));
        file.bytes()
    };
    [&with(with(1 << 20).len())[..], trailer].concat()
}

#[track_caller]
fn assert_left(jpeg: &[u8]) {
    assert!(optimize(jpeg, |_| ()) == Ok((jpeg.to_vec(), Some(LeftReason::FileOffsets))));
}

#[test]
fn a_maker_note_that_leads_to_a_preview_leaves_the_file() {
    // Padding and an unknown header come first, and more follows, so that only the tag can give the offset away.
    let opaque = [&[0; 7][..], &[b'x'; 200]].concat();
    let padded = [&[0xFF; 7][..], b"header", PREVIEW, b"more"].concat();
    for tiff in BOTH {
        for origin in [0, TIFF_START, TIFF_START + NOTE_OFFSET] {
            for (tag, field_type, count) in
                [(0x0088, LONG, 1), (0x0101, LONG, 1), (0x0201, LONG, 1), (0x2001, UNDEFINED, 50)]
            {
                let note =
                    |end: usize| [b"MAKER\0\x01".to_vec(), tiff.directory(tag, field_type, count, end + 20 - origin)];
                assert_left(&photo_with(1, |end| tiff.exif_with_note(note(end).concat()), &opaque));
            }
            // A note that is no directory.
            let note = |end: usize| [b"STMN100".to_vec(), tiff.number(end + 13 - origin, 4)].concat();
            let jpeg = photo_with(1, |end| tiff.exif_with_note(note(end)), &padded);
            assert_left(&jpeg);
            // A strip drops the note, and force overrides it.
            assert!(recoded(&jpeg, |options| options.strip = Strip::Safe).0.ends_with(&padded));
            assert!(recoded(&jpeg, |options| options.force = true).0.ends_with(&padded));
        }
        let offset_and_length = |end: usize| [tiff.number(end + 20, 4), tiff.number(opaque.len() - 20, 4)].concat();
        assert_left(&photo_with(1, |end| tiff.exif_with_note(offset_and_length(end)), &opaque));
        assert_left(&photo_with(4, |end| tiff.number(end + 13, 4), &padded));
    }
}

#[test]
fn exif_that_continues_after_the_scans_leaves_the_file() {
    for tiff in BOTH {
        for (tag, field_type, count) in
            [(0x927C, UNDEFINED, 9000), (0x014A, LONG, 1), (0x0111, LONG, 1), (0x1234, 13, 1)]
        {
            let exif = |end: usize| tiff.exif(&[tiff.directory(tag, field_type, count, end + 3 - TIFF_START)]);
            assert_left(&photo_with(1, exif, &[b'x'; 100]));
            // The offset is already stale where nothing follows the image.
            recoded(&photo_with(1, exif, &[0; 100]), |_| ());
        }
        let mut file = wasteful(Sequential);
        file.parts.insert(file.find(EOI), app(2, &[PREVIEW]));
        let exif = |offset: usize| app(1, &[&tiff.exif(&[tiff.directory(0x0201, LONG, 1, offset)])]);
        file.parts.insert(1, exif(0));
        file.parts[1] = exif(file.bytes().len() - 2 - PREVIEW.len() - TIFF_START);
        assert_left(&file.bytes());
    }
}

#[test]
fn a_trailer_that_counts_from_the_start_of_the_file_leaves_it_unless_it_goes() {
    let image = wasteful(Sequential).bytes();
    for (tiff, signature) in BOTH.into_iter().zip([b"AXS*", b"AXS!"]) {
        let (filler, start) = ([b'x'; 2000], tiff.number(image.len() + 2000, 4));
        let afcp = [&image[..], &filler, signature, &filler, signature, &start, &filler].concat();
        let unknown = [&image[..], &filler, PREVIEW, &filler, &start, b"END"].concat();
        for jpeg in [afcp, unknown] {
            assert_left(&jpeg);
            assert_fails(optimize(&jpeg, |options| options.strip = Strip::Safe), ErrorKind::Unencodable, &["offsets"]);
            recoded(&jpeg, |options| options.strip = Strip::All);
        }
    }
}

#[test]
fn phone_photos_with_a_gain_map_or_a_clip_still_shrink() {
    let gain_map = usual_file(&photo(Sequential, (16, 16), GRAY), &WASTEFUL).bytes();
    property(10, |rng, _| {
        let (tiff, mut file) = (rng.pick(&BOTH), wasteful(Sequential));
        let mut noise = |size: usize| (0..size).map(|_| rng.below(256) as u8).collect::<Vec<u8>>();
        file.parts
            .splice(1..1, [app(1, &[&tiff.exif_with_note(noise(20_000))]), metadata::xmp(), app(4, &[&noise(60_000)])]);
        metadata::attach_image(&mut file, 3, tiff.big_endian, &gain_map);
        let clip = [&b"\0\0\0\x18ftypmp42"[..], &noise(50_000), b"SEFH\x6B\0\0\0\x18\0\0\0SEFT"].concat();
        assert!(recoded(&[file.bytes(), clip.clone()].concat(), |_| ()).0.ends_with(&clip));
    });
}

#[test]
fn no_number_is_taken_for_an_offset_into_a_long_trailer() {
    const SIZE: usize = 3_000_000;
    let media = [&(SIZE as u32 + 8).to_be_bytes()[..], b"mdat", &PREVIEW.repeat(SIZE / PREVIEW.len() + 1)[..SIZE]];
    let clip = [&b"\0\0\0\x10ftypmp42\0\0\0\0"[..], &media.concat()].concat();
    for tiff in BOTH {
        // Text that looks like a directory, in a field of plain Exif and deep in a maker note.
        let look_alike = [vec![b' '; 40], tiff.directory(0x0201, LONG, 1, SIZE / 2)].concat();
        let plain = tiff.exif(&[tiff.directory(0x010E, UNDEFINED, look_alike.len(), 8 + 18), look_alike.clone()]);
        for exif in [plain, tiff.exif_with_note(look_alike)] {
            for trailer in [&clip, &vec![b'x'; SIZE]] {
                recoded(&photo_with(1, |_| exif.clone(), trailer), |_| ());
            }
        }
        // A tag that is an offset for other makers, and numbers that hit what looks like a JPEG in the clip.
        let numbers = (0..100).flat_map(|step| tiff.number(SIZE / 2 + step, 4));
        let note: Vec<u8> = tiff.directory(0x0101, LONG, 1, SIZE / 2).into_iter().chain(numbers).collect();
        recoded(&photo_with(1, |_| tiff.exif_with_note(note.clone()), &clip), |_| ());
    }
}

#[test]
fn hdr_vivid_points_at_the_gain_map_again_or_leaves_the_file() {
    /// The segment follows SOI, and the Multi-Picture index follows it.
    const FIRST_OFFSET: usize = 2 + 4 + 16;
    const SEGMENTS_END: usize = FIRST_OFFSET + 8 + 90;
    let vivid = |offsets: [usize; 2]| {
        let offsets = offsets.map(|offset| (offset as u32).to_be_bytes());
        app(8, &[b"ITUT35\x26\0\x04\0\x07\x02\x01\0\0\0", offsets.as_flattened()])
    };
    let mut file = wasteful(Sequential);
    file.parts.splice(1..1, [vivid([0; 2]), metadata::comment("dropped by a strip")]);
    metadata::attach_image(&mut file, 2, true, PREVIEW);
    let start = file.bytes().len() - PREVIEW.len();
    for origins in [[FIRST_OFFSET, SEGMENTS_END], [0, SEGMENTS_END]] {
        file.parts[1] = vivid(origins.map(|origin| start - origin));
        for strip in [Strip::None, Strip::Safe] {
            let (output, after) = recoded(&file.bytes(), |options| options.strip = strip);
            let (marker, data) = after.metadata[0].clone();
            assert_eq!(Part::Segment(marker, data), vivid(origins.map(|origin| output.len() - PREVIEW.len() - origin)));
        }
    }
    for offsets in [[start - FIRST_OFFSET + 1, start - SEGMENTS_END], [start - FIRST_OFFSET, start]] {
        file.parts[1] = vivid(offsets);
        assert_left(&file.bytes());
    }

    // A transform changes the gain map's size too.
    file.parts[1] = vivid([start - FIRST_OFFSET, start - SEGMENTS_END]);
    *file.parts.last_mut().unwrap() = Part::Bytes(phone::image((8, 16), GRAY, &[]));
    let output = applied(&file.bytes(), turning(Turn::Transpose)).unwrap();
    let after = read(&output, usize::MAX).unwrap();
    let (marker, data) = after.metadata[0].clone();
    assert_eq!(Part::Segment(marker, data), vivid([after.end - FIRST_OFFSET, after.end - SEGMENTS_END]));
    assert_eq!(picture(&output[after.end..]).width, 16);
}
