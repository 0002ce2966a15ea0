//! Stripping the location.

use super::support::generate::GRAY;
use super::support::metadata::app;
use super::support::phone::{self, CLIP, MAKER_NOTE, Phone, holds, image, position};
use super::transform::UPRIGHT;
use crate::{Decoder, Encoder, Strip, Transform};

/// The file, and how much was kept unread after the image and in its segments.
fn stripped(jpeg: &[u8], strip: Strip, how: Transform) -> (Vec<u8>, [usize; 2]) {
    let mut encoder = Encoder::new();
    encoder.options_mut().strip = strip;
    let result = encoder.transform(&Decoder::new().open(jpeg).unwrap(), &how).unwrap();
    (result.jpeg.to_vec(), [result.unstripped_size, result.unread_size])
}

fn without_location(jpeg: &[u8]) -> (Vec<u8>, [usize; 2]) {
    stripped(jpeg, Strip::Location, Transform::default())
}

#[test]
fn every_place_is_overwritten_and_all_else_stays_where_it_is() {
    let located =
        |thumbnail: &[u8]| image((32, 16), GRAY, &[phone::exif(true, 6, (32, 16), b"Apple iOS\0", thumbnail)]);
    let places = r#"<exif:GPSLongitude>secret</exif:GPSLongitude><exif:SubjectLocation>point</exif:SubjectLocation>
        <e:LocationShown xmlns:e="any"><rdf:Bag><rdf:li e:Name="secret"/></rdf:Bag></e:LocationShown>"#;
    let packet = phone::packet(r#"xmlns:dji="any" dji:GpsLongtitude="secret" photoshop:Credit="credit""#, places);
    let iptc =
        b"\x1C\x02\x5A\0\x06secret\x1C\x02\x74\0\x06notice\x1C\x02\x65\x80\x02\0\x06secret\x1C\x01\x5A\0\x03\x1B%G";
    let resources = phone::photoshop(&[(0x0404, iptc), (0x0425, b"digest of secret"), (0x0424, packet.as_bytes())]);
    let old = Phone {
        thumbnail: located(b""),
        images: vec![("GainMap", phone::gain_map((32, 16))), ("Original", located(&located(b"")))],
        more_segments: [phone::extended_xmp(&packet, packet.find("secret").unwrap() + 3), resources].concat(),
        ..Phone::usual()
    };
    for how in [Transform::default(), UPRIGHT] {
        let (kept, (new, unread)) =
            (stripped(&old.bytes(), Strip::None, how).0, stripped(&old.bytes(), Strip::Location, how));
        assert_eq!((new.len(), unread), (kept.len(), [0, MAKER_NOTE.len()]));
        for gone in [&b"secret"[..], b"\"sec", b"GPS", b"Gps", b"\x88\x25\0\x04", b"\x25\x88\x04\0"] {
            assert!(holds(&kept, gone) && !holds(&new, gone), "{}", gone.escape_ascii());
        }
        for stays in [&b"(c) owner"[..], MAKER_NOTE, b"credit", b">point<", b"GainMapMax"] {
            assert!(holds(&new, stays) && position(&new, stays) == position(&kept, stays), "{}", stays.escape_ascii());
        }
        assert!(holds(&new, b"\x1C\x02\x74\0\x06notice\x1C\x01\x5A\0\x03\x1B%G\0\0\0"));
        assert!(without_location(&new).0 == new);
    }
}

#[test]
fn what_is_not_understood_is_counted() {
    let located = image((8, 8), GRAY, &[phone::xmp(r#"photoshop:State="secret""#, "")]);
    let plain = Phone { note: b"HDRP\x03".to_vec(), ..Phone::usual() };
    assert_eq!(without_location(&plain.bytes()).1, [0, 0]);

    let (new, unread) =
        without_location(&Phone { rest: [b"head", &located[..], CLIP].concat(), ..plain.clone() }.bytes());
    assert!(unread == [4 + CLIP.len(), 0] && !holds(&new, "secret") && new.ends_with(CLIP));

    let cut_xmp = app(1, &[b"http://ns.adobe.com/xap/1.0/\0<a><City>secret"]);
    let more_segments = vec![app(6, &[b"GoPro"]), app(4, &[&located]), cut_xmp];
    let (new, unread) = without_location(&Phone { more_segments, ..plain }.bytes());
    assert!(unread == [0, 5 + 15] && !holds(&new, "secret"));
}

#[test]
fn a_gps_offset_that_leads_to_other_data_erases_nothing() {
    let mut old = image((8, 8), GRAY, &[phone::exif(true, 6, (8, 8), MAKER_NOTE, b"")]);
    let [exif, gps] = [b"\x87\x69\0\x04", b"\x88\x25\0\x04"].map(|entry| position(&old, entry).unwrap() + 8);
    old.copy_within(exif..exif + 4, gps);
    let new = without_location(&old).0;
    assert!(holds(&new, MAKER_NOTE) && !holds(&new, b"\x88\x25\0\x04"));
}
