//! What goes with a transformed picture: Exif, XMP, the thumbnail, further images and a clip.

use super::assert_fails;
use super::oracles::optimize::{check_transform, transform};
use super::reference::transform::transformed;
use super::support::generate::{GRAY, YUV420};
use super::support::library::{Setup, assert_same_image};
use super::support::metadata::{app, icc_profile};
use super::support::phone::{self, CLIP, MAKER_NOTE, Phone, gain_map, holds, image, position};
use super::transform::{UPRIGHT, applied, cropping, picture, turning};
use crate::metadata::{Orientation, segments_of, thumbnail};
use crate::{Decoder, Dropped, ErrorKind, Segment, Strip, Transform, Turn};

const NOTHING: Dropped =
    Dropped { thumbnail: false, gain_map: false, other_image: false, clip: false, unknown_data: false };

fn done(phone: &Phone, how: Transform, force: bool) -> (Vec<u8>, Dropped) {
    let (jpeg, done) = transform(&Setup::plain(), &phone.bytes(), &how, |options| options.force = force).unwrap();
    (jpeg, done.unwrap().dropped)
}

/// Without force the file fails for this part, and with force the part goes.
#[track_caller]
fn forced(phone: &Phone, how: Transform, part: &str) -> (Vec<u8>, Dropped) {
    assert_fails(applied(&phone.bytes(), how), ErrorKind::Unencodable, &[part, "; force drops it"]);
    done(phone, how, true)
}

/// The images that the index lists. They must fill the file from the first one's end, and XMP must have their sizes.
fn indexed(jpeg: &[u8]) -> Vec<&[u8]> {
    let mut decoder = Decoder::new();
    let file = decoder.open(jpeg).unwrap();
    let mut end = file.image_size();
    let images = file.segments().flat_map(|segment| segment.indexed_images()).map(|range| {
        let image = &jpeg[range.start as usize..range.end as usize];
        assert_eq!((range.start as usize, Decoder::new().open(image).unwrap().image_size()), (end, image.len()));
        assert!(holds(jpeg, format!(r#"Item:Length="{}""#, image.len())));
        end += image.len();
        image
    });
    images.collect()
}

#[track_caller]
fn assert_follows(new: &[u8], old: &[u8], how: Transform) {
    assert_same_image(&picture(new), &transformed(&picture(old), &how), how);
}

#[test]
fn turning_upright_takes_everything_along() {
    for big_endian in [false, true] {
        let small = image((16, 8), GRAY, &[]);
        let preview = image((32, 16), YUV420, &[phone::exif(big_endian, 6, (32, 16), b"", &small)]);
        let images = vec![("GainMap", gain_map((36, 16))), ("Original", preview)];
        let old = Phone { big_endian, images, rest: CLIP.to_vec(), ..Phone::usual() };
        let (new, dropped) = done(&old, UPRIGHT, false);
        let (images, new_thumbnail) = (indexed(&new), thumbnail(segments_of(&new)).unwrap());
        assert_eq!((dropped, images.len()), (NOTHING, 2));
        let pairs = [
            (&new[..], &old.bytes()),
            (new_thumbnail, &old.thumbnail),
            (images[0], &old.images[0].1),
            (images[1], &old.images[1].1),
            (thumbnail(segments_of(images[1])).unwrap(), &small),
        ];
        for (new, old) in pairs {
            assert_follows(new, old, turning(Turn::Rotate90));
            assert!(Orientation::of(segments_of(new)).unwrap().is_all_upright);
        }
        for text in
            [r#"tiff:Orientation="1" tiff:XResolution="200/1""#, "YResolution>300/1<", "XDimension>64<", "MotionPhoto="]
        {
            assert!(holds(&new, text), "{text}");
        }
        assert!(new.ends_with(CLIP) && holds(&new, format!(r#"MicroVideoOffset="{}""#, CLIP.len())));

        // Exif is what would have been written for the upright photo, but for the two resolutions' offsets.
        let wanted = image((8, 8), GRAY, &[phone::exif(big_endian, 1, (64, 128), MAKER_NOTE, new_thumbnail)]);
        let [new, wanted] =
            [&new, &wanted].map(|jpeg| segments_of(jpeg).find(|segment| segment.marker == 0xE1).unwrap().data);
        let differences: Vec<(u8, u8)> =
            new.iter().copied().zip(wanted.iter().copied()).filter(|(new, wanted)| new != wanted).collect();
        assert_eq!((new.len(), differences), (wanted.len(), vec![(16, 8), (8, 16)]));
    }
}

#[test]
fn a_turn_alone_leaves_the_orientation() {
    let (new, _) = done(&Phone::usual(), turning(Turn::FlipVertical), false);
    assert_eq!(Orientation::of(segments_of(&new)).unwrap().number, 6);
}

#[test]
fn a_crop_follows_on_each_grid_or_drops_the_image() {
    let old = Phone::usual();
    let (new, dropped) = done(&old, Transform { turn: Turn::Rotate180, ..cropping([32, 32, 64, 32]) }, false);
    assert_eq!(dropped, NOTHING);
    assert_follows(indexed(&new)[0], &old.images[0].1, Transform { turn: Turn::Rotate180, ..cropping([8, 8, 16, 8]) });
    let in_thumbnail = Transform { turn: Turn::Rotate180, ..cropping([16, 16, 32, 16]) };
    assert_follows(thumbnail(segments_of(&new)).unwrap(), &old.thumbnail, in_thumbnail);

    // The thumbnail's last MCU would hide what is cut.
    let (new, dropped) = done(&old, cropping([32, 0, 20, 64]), false);
    assert_eq!((dropped, indexed(&new).len()), (Dropped { thumbnail: true, ..NOTHING }, 1));
    assert!(!holds(&new, &old.thumbnail[old.thumbnail.len() - 20..]) && thumbnail(segments_of(&new)).is_none());

    for off_the_grid in [[16, 0, 32, 32], [32, 0, 33, 32]] {
        let (new, dropped) = forced(&old, cropping(off_the_grid), "the gain map");
        assert!(dropped.gain_map && Decoder::new().open(&new).unwrap().image_size() == new.len());
        assert!(!["MPF", "hdrgm:", "Container:"].iter().any(|mark| holds(&new, mark)));
    }
}

#[test]
fn an_image_that_is_dropped_leaves_the_index_and_xmp_right_for_the_others() {
    let preview = ("Original", image((32, 16), YUV420, &[]));
    let old =
        Phone { images: vec![("GainMap", gain_map((36, 12))), preview.clone()], rest: CLIP.to_vec(), ..Phone::usual() };
    let (new, dropped) = forced(&old, UPRIGHT, "36 by 12 pixels");
    assert_eq!((dropped, indexed(&new).len()), (Dropped { gain_map: true, ..NOTHING }, 1));
    assert_follows(indexed(&new)[0], &preview.1, turning(Turn::Rotate90));
    assert!(new.ends_with(CLIP) && holds(&new, "video/mp4") && !holds(&new, "GainMap") && !holds(&new, "hdrgm:"));
    // The first entry has its true size, and depends on what is now the second image. Two images are counted.
    let first_size = Decoder::new().open(&new).unwrap().image_size() as u32;
    assert!(holds(&new, [first_size, 0, 2].map(u32::to_le_bytes).as_flattened()));
    assert!(holds(&new, b"\x01\xB0\x04\0\x01\0\0\0\x02\0\0\0\x02\xB0\x07\0\x20\0\0\0"));

    for damaged in [image((16, 32), YUV420, &[]), [&preview.1[..preview.1.len() - 40], b"\xFF\xD9"].concat()] {
        let old = Phone { images: vec![("Original", damaged), ("GainMap", gain_map((32, 16)))], ..Phone::usual() };
        let (new, dropped) = forced(&old, UPRIGHT, "a preview");
        assert_eq!(dropped, Dropped { other_image: true, ..NOTHING });
        assert_follows(indexed(&new)[0], &old.images[1].1, turning(Turn::Rotate90));
    }
}

#[test]
fn a_clip_stays_only_while_viewers_show_the_same() {
    let old = Phone { rest: CLIP.to_vec(), ..Phone::usual() };
    for how in [turning(Turn::Rotate90), cropping([0, 0, 64, 32]), Transform { grayscale: true, ..UPRIGHT }] {
        let (new, dropped) = forced(&old, how, "the motion clip");
        assert_eq!((dropped, indexed(&new).len()), (Dropped { clip: true, ..NOTHING }, 1));
        assert!(!["moving image", "MotionPhoto", "MicroVideo", "video/mp4"].iter().any(|mark| holds(&new, mark)));
    }
    let (stripped, _) =
        transform(&Setup::plain(), &old.bytes(), &cropping([16, 0, 9, 9]), |options| options.strip = Strip::All)
            .unwrap();
    assert!(!holds(&stripped, CLIP));
}

#[test]
fn a_crop_leaves_no_picture_anywhere() {
    let (hidden, crop) = (image((32, 16), GRAY, &[]), cropping([0, 0, 64, 32]));
    let trace = &hidden[hidden.len() - 20..];
    let with =
        |more_segments: &[_]| Phone { more_segments: more_segments.to_vec(), images: Vec::new(), ..Phone::usual() };
    let depth = phone::packet(r#"GDepth:Data="trace""#, "");
    let cases = [
        (Phone { note: [MAKER_NOTE, &hidden].concat(), ..with(&[]) }, "the maker's data", trace),
        (with(&[app(3, &[&hidden[..100]]), app(3, &[&hidden[100..]])]), "the maker's data", trace),
        (with(&phone::extended_xmp(&depth, depth.len() - 60)), "in XMP", b"trace"),
        (with(&[phone::xmp("", "<GCamera:Any>/9j/trace</GCamera:Any>")]), "in XMP", b"trace"),
        (Phone { rest: [b"header", &hidden[..]].concat(), ..with(&[]) }, "an image after the first", trace),
        (Phone { rest: [&hidden[..], b"its size"].concat(), ..with(&[]) }, "an image after the first", trace),
        (Phone { rest: b"raw trace".to_vec(), ..with(&[]) }, "the data after the image", b"trace"),
    ];
    for (old, part, trace) in cases {
        let (new, dropped) = forced(&old, crop, part);
        assert!(
            holds(&old.bytes(), trace) && !holds(&new, trace) && (dropped.other_image || dropped.unknown_data),
            "{part}"
        );
        assert!(holds(&new, MAKER_NOTE) && thumbnail(segments_of(&new)).is_some());
    }
    let thumbnails = [
        with(&[app(0, &[b"JFIF\0\x01\x02\0\0\x01\0\x01\x02\x01trace."])]),
        with(&[app(0, &[b"JFXX\0\x10trace"])]),
        with(&phone::photoshop(&[(0x040C, b"0123456789 trace")])),
        with(&[phone::xmp("", "<xmp:Thumbnails><image>/9j/trace</image></xmp:Thumbnails>")]),
    ];
    for old in thumbnails {
        let (new, dropped) = done(&old, crop, false);
        assert!(
            holds(&old.bytes(), "trace") && !holds(&new, "trace") && dropped == Dropped { thumbnail: true, ..NOTHING }
        );
    }
}

#[test]
fn data_that_shows_no_picture_stays() {
    let unknown = Phone { rest: b"unknown".to_vec(), ..Phone::usual() };
    assert!(done(&unknown, turning(Turn::Rotate90), false).0.ends_with(b"\xFF\xD9unknown"));
    let samsung = Phone { rest: b"Image_UTC_Data1600000000SEFH....SEFT".to_vec(), ..Phone::usual() };
    assert!(done(&samsung, cropping([0, 0, 64, 32]), false).0.ends_with(&samsung.rest));
}

#[test]
fn the_other_resolutions_follow_a_transposition() {
    let mut more_segments = phone::photoshop(&[(0x0400, &[1; 30]), (0x03ED, b"across..down....")]).to_vec();
    more_segments.push(app(0, &[b"JFIF\0\x01\x02\x01XXYY\0\0"]));
    let (new, _) = done(&Phone { more_segments, ..Phone::usual() }, UPRIGHT, false);
    assert!(holds(&new, "down....across..") && holds(&new, "YYXX"));
}

#[test]
fn grey_loses_the_colour_profile_and_keeps_the_gain_map() {
    let old = Phone { more_segments: vec![icc_profile()], ..Phone::usual() };
    let gray = Transform { grayscale: true, ..Transform::default() };
    let (new, dropped) = done(&old, gray, false);
    assert!(dropped == NOTHING && !holds(&new, "ICC_PROFILE") && indexed(&new) == [&old.images[0].1]);
    assert_follows(thumbnail(segments_of(&new)).unwrap(), &old.thumbnail, gray);
}

#[test]
fn a_thumbnail_that_is_not_last_is_replaced_where_it_stands() {
    let mut old = image(
        (128, 64),
        YUV420,
        &[phone::exif(true, 6, (128, 64), b"", &[&Phone::usual().thumbnail[..], b"later"].concat())],
    );
    let size = position(&old, b"\x02\x02\0\x04\0\0\0\x01").unwrap() + 8;
    old.splice(size..size + 4, (Phone::usual().thumbnail.len() as u32).to_be_bytes());
    let new = applied(&old, UPRIGHT).unwrap();
    assert_eq!(position(&new, "later"), position(&old, "later"));
    assert_follows(thumbnail(segments_of(&new)).unwrap(), &Phone::usual().thumbnail, turning(Turn::Rotate90));
}

#[test]
fn damaged_metadata_never_harms_the_picture() {
    super::property(300, |rng, _| {
        let mut jpeg = Phone::any(rng).bytes();
        let targets: Vec<_> =
            segments_of(&jpeg).filter(Segment::is_metadata).map(|own| own.offset + 4..own.end()).collect();
        let trailer = Decoder::new().open(&jpeg).unwrap().image_size()..jpeg.len();
        for _ in 0..rng.within(1..=6) {
            let target = targets.get(rng.below(targets.len() + 1)).unwrap_or(&trailer);
            // Directories and headers stand near the start.
            let reach = target.len().min(rng.pick(&[60, 250, usize::MAX]));
            if reach > 0 {
                let any = rng.bits() as u8;
                jpeg[target.start + rng.below(reach)] = rng.pick(&[0, 1, 8, 0xFF, b'<', b'>', b'"', b'/', any, any]);
            }
        }
        check_transform(rng, &jpeg);
    });
}
