use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::file::segments_of as segments;
use super::kind::XMP_SIGNATURE;
use super::tiff::{ByteOrder, Directory, DirectoryWriter, Field, LONG, UNDEFINED};
use super::*;
use crate::base::threads::Control;
use crate::encoder::Strip;

type Part = (u8, Vec<u8>);

const ORDERS: [ByteOrder; 2] = [ByteOrder::Little, ByteOrder::Big];
const TRAILER: &[u8] = b"\xFF\xD8gain map\xFF\xD9\xFF\xD8preview\xFF\xD9";
const JFIF: &[u8] = b"JFIF\0\x01\x02\0\0\x01\0\x01\0\0";
const OLD_SCAN_SIZE: usize = 1000;

fn part(marker: u8, data: &[u8]) -> Part {
    (marker, data.to_vec())
}

/// SOI, the segments, zeros in place of a scan, EOI and the trailer.
fn file(parts: &[Part], scan_size: usize, trailer: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0xFF, 0xD8];
    for (marker, data) in parts {
        bytes.extend([0xFF, *marker]);
        bytes.extend((data.len() as u16 + 2).to_be_bytes());
        bytes.extend(data);
    }
    [&bytes[..], &vec![0; scan_size], &[0xFF, 0xD9], trailer].concat()
}

fn source<'a>(bytes: &'a [u8], trailer: &[u8]) -> OldFile<'a> {
    OldFile { bytes, image_size: bytes.len() - trailer.len(), has_eoi: true, has_stray_bytes: false }
}

fn carry(parts: &[Part], trailer: &[u8], strip: Strip, new_scan_size: usize) -> Vec<u8> {
    let (old, mut out) = (file(parts, OLD_SCAN_SIZE, trailer), Vec::new());
    let mut carrier = Carrier::new(source(&old, trailer), segments(&old), strip);
    carrier.start(segments(&old), &mut out).unwrap();
    out.resize(out.len() + new_scan_size, 0);
    carrier.finish(segments(&old), &[], Control::new(1, Default::default()), &mut out).unwrap();
    out
}

fn kept(parts: &[Part], trailer: &[u8], strip: Strip) -> Vec<Part> {
    segments(&carry(parts, trailer, strip, 10)).map(|segment| part(segment.marker, segment.data)).collect()
}

fn field(tag: u16, field_type: u16, value: &[u8]) -> Option<Field<'_>> {
    Some(Field { tag, field_type, value })
}

fn tiff_writer(order: ByteOrder) -> DirectoryWriter<1024> {
    let mut writer = DirectoryWriter::new(order);
    writer.push(if order == ByteOrder::Little { b"II*\0\x08\0\0\0" } else { b"MM\0*\0\0\0\x08" }).unwrap();
    writer
}

/// An index of (length, offset) pairs.
fn index(order: ByteOrder, images: &[(u32, u32)]) -> Part {
    let numbers = images.iter().flat_map(|&(length, offset)| [0x0003_0000, length, offset, 0]);
    let entries: Vec<u8> = numbers.flat_map(|number| order.u32_bytes(number)).collect();
    let mut writer = tiff_writer(order);
    writer.push_directory(&[field(0xB000, UNDEFINED, b"0100"), field(0xB002, UNDEFINED, &entries)]).unwrap();
    (0xE2, [b"MPF\0", writer.bytes()].concat())
}

/// Exif as a phone or a camera writes it: with a location, a maker note and an interoperability index.
fn exif(order: ByteOrder, interoperability: &[u8]) -> Part {
    let mut note = DirectoryWriter::<128>::new(ByteOrder::Big);
    note.push(b"Apple iOS\0\0\x01MM").unwrap();
    note.push_directory(&[field(17, 2, b"secret id\0"), field(33, 10, b"headroom"), field(48, 10, b"hdr gain")])
        .unwrap();
    let mut writer = tiff_writer(order);
    let (orientation, zero) = (order.u16_bytes(6), [0; 4]);
    let root_fields = [
        field(0x010F, 2, b"Apple\0"),
        field(0x0110, 2, b"secret model\0"),
        field(0x0112, 3, &orientation),
        field(0x8769, LONG, &zero),
        field(0x8825, LONG, &zero),
    ];
    let root = writer.push_directory(&root_fields).unwrap();
    let exif_fields =
        [field(0x927C, UNDEFINED, note.bytes()), field(0xA001, 3, &[0xFF; 2]), field(0xA005, LONG, &zero)];
    let exif = writer.push_child(root, 0x8769, &exif_fields).unwrap();
    writer.push_child(exif, 0xA005, &[field(1, 2, interoperability)]).unwrap();
    writer.push_child(root, 0x8825, &[field(0x001C, UNDEFINED, b"secret place")]).unwrap();
    (0xE1, [b"Exif\0\0", writer.bytes()].concat())
}

fn xmp(descriptions: &str) -> Part {
    let rdf = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">"#;
    let packet = format!(r#"<x:xmpmeta xmlns:x="adobe:ns:meta/">{rdf}{descriptions}</rdf:RDF></x:xmpmeta>"#);
    (0xE1, [XMP_SIGNATURE, packet.as_bytes()].concat())
}

const NAMESPACES: &str = concat!(
    r#"rdf:about="" xmlns:g='http://ns.adobe.com/hdr-gain-map/1.0/' xmlns:exif="http://ns.adobe.com/exif/1.0/" "#,
    r#"xmlns:C="http://ns.google.com/photos/1.0/container/" xmlns:Cam="http://ns.google.com/photos/1.0/camera/""#
);
const DIRECTORY: &str = r#"<C:Directory><rdf:Seq><rdf:li><C:Item Length="12"/></rdf:li></rdf:Seq></C:Directory>"#;

fn gain_map_xmp() -> Part {
    xmp(&format!(
        r#"<!-- <secret> --><rdf:Description {NAMESPACES} exif:GPSLatitude="secret > 1" g:Version = "1.0"
         Cam:BurstID="secret" Cam:MotionPhoto="1"><exif:GPSArea><rdf:Description g:Version="secret"/>
         <![CDATA[</secret>]]></exif:GPSArea> {DIRECTORY} <exif:Place a='secret'/></rdf:Description>"#
    ))
}

#[test]
fn keeps_every_segment_in_order_and_the_trailer() {
    let metadata = [part(0xFE, b""), exif(ByteOrder::Big, b"R98\0"), part(0xEF, &[7; 65533]), part(0xE0, JFIF)];
    let mut parts = metadata.to_vec();
    parts.insert(2, part(0xDB, &[1; 65]));
    assert_eq!(carry(&parts, TRAILER, Strip::None, 10), file(&metadata, 10, TRAILER));
}

#[test]
fn what_follows_a_scan_stays_behind_the_scans() {
    let adobe = part(0xEE, b"Adobe\0\x64\0\0\0\0\0");
    // The index's segment takes 78 bytes, 70 of them from its base on.
    let late = |length: u32, offset: u32| [adobe.clone(), index(ByteOrder::Big, &[(length, 0), (12, offset)])];
    let source =
        [&[part(0xFE, b"early"), part(0xDA, &[0; 6])], &late(2 + 9 + 10 + 16 + 78 + 1002, 70 + 1002)[..]].concat();
    let ending = file(&late(2 + 9 + 30 + 16 + 78 + 2, 70 + 2), 0, TRAILER);
    assert_eq!(
        carry(&source, TRAILER, Strip::None, 30),
        [b"\xFF\xD8\xFF\xFE\0\x07early", &[0; 30][..], &ending[2..]].concat()
    );
}

#[test]
fn index_points_at_the_same_images() {
    for order in ORDERS {
        // The index's segment takes 94 bytes, 86 of them from its base on; each comment takes 24, the table 69.
        let parts = |length: u32, offset: u32| {
            let images = [(length, 0), (12, offset), (11, offset + 12)];
            [part(0xFE, &[1; 20]), index(order, &images), part(0xFE, &[2; 20]), part(0xDB, &[1; 65])]
        };
        // The first length is 3 too large.
        let source = parts(2 + 24 + 94 + 24 + 69 + 1000 + 2 + 3, 86 + 24 + 69 + 1000 + 2);
        for scan_size in [600, 1500] {
            let expected = parts(2 + 24 + 94 + 24 + scan_size + 2 + 3, 86 + 24 + scan_size + 2);
            let carried = carry(&source, TRAILER, Strip::None, scan_size as usize);
            assert_eq!(carried, file(&expected[..3], scan_size as usize, TRAILER));
        }
        let stripped = parts(2 + 94 + 600 + 2 + 3, 86 + 600 + 2);
        assert_eq!(carry(&source, TRAILER, Strip::Safe, 600), file(&stripped[1..2], 600, TRAILER));
    }
}

#[test]
fn index_with_senseless_entries_gets_no_worse() {
    for order in ORDERS {
        let source = [index(order, &[(0, 0), (0, 0), (5, 200), (5, 90_000), (5, u32::MAX)])];
        let shrunk = [index(order, &[(2 + 126 + 10 + 2, 0), (0, 0), (5, 200), (5, 89_010), (5, u32::MAX - 990)])];
        assert_eq!(carry(&source, TRAILER, Strip::None, 10), file(&shrunk, 10, TRAILER));
        let grown = [index(order, &[(10, 0), (0, 0), (5, 200), (5, 90_010), (5, u32::MAX)])];
        assert_eq!(carry(&source, TRAILER, Strip::None, 1010), file(&grown, 1010, TRAILER));
    }
}

#[test]
fn cut_index_is_copied_unchanged() {
    let (marker, whole) = index(ByteOrder::Big, &[(1100, 0), (12, 1100)]);
    for size in 0..whole.len() {
        let parts = [part(marker, &whole[..size])];
        assert_eq!(kept(&parts, TRAILER, Strip::None), parts);
    }
}

#[test]
fn safe_keeps_only_what_changes_the_look() {
    let looks = [
        part(0xE0, &[JFIF, b"AMPF"].concat()),
        part(0xE2, b"ICC_PROFILE\0\x01\x01profile"),
        part(0xEE, b"Adobe\0\x64\0\0\0\0\x01"),
        part(0xE2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0"),
        part(0xEA, b"AROT\0\0curve"),
    ];
    let rest = [
        part(0xE0, b"JFXX\0\x10thumbnail"),
        part(0xE1, b"http://ns.adobe.com/xmp/extension/\0secret"),
        part(0xED, b"Photoshop 3.0\0secret"),
        part(0xFE, b"secret"),
    ];
    let parts = [&rest[..], &looks].concat();
    assert_eq!(carry(&parts, TRAILER, Strip::Safe, 10), file(&looks, 10, TRAILER));
    assert_eq!(kept(&parts, b"", Strip::Safe), looks[..3]);
}

#[test]
fn safe_drops_the_jfif_thumbnail() {
    let with_thumbnail = [&JFIF[..12], &[1, 1, 10, 20, 30]].concat();
    assert_eq!(kept(&[part(0xE0, &with_thumbnail)], b"", Strip::Safe), [part(0xE0, JFIF)]);
}

#[test]
fn safe_cuts_exif_down_to_the_orientation() {
    let little = b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let big = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    assert_eq!(kept(&[exif(ByteOrder::Little, b"R98\0")], b"", Strip::Safe), [part(0xE1, little)]);
    assert_eq!(kept(&[exif(ByteOrder::Big, b"R98\0")], b"", Strip::Safe), [part(0xE1, big)]);
    assert_eq!(kept(&[part(0xE1, b"Exif\0\0MM\0*\0\0\0\x08\0\0\0\0\0\0")], b"", Strip::Safe), []);
}

#[test]
fn safe_keeps_apples_headroom_and_the_mark_of_adobe_rgb() {
    for order in ORDERS {
        let (_, data) = &kept(&[exif(order, b"R03\0")], TRAILER, Strip::Safe)[0];
        assert!(!data.windows(6).any(|window| window == b"secret"));
        let root = Directory::first(&data[6..]).unwrap();
        let exif = root.child(0x8769).unwrap();
        assert_eq!(root.field(0x010F).unwrap().value, b"Apple\0");
        assert_eq!(exif.field(0xA001).unwrap().value, [0xFF; 2]);
        assert_eq!(exif.child(0xA005).unwrap().field(1).unwrap().value, b"R03\0");
        let note = Directory { bytes: exif.field(0x927C).unwrap().value, order: ByteOrder::Big, offset: 14 };
        assert_eq!([33, 48].map(|tag| note.field(tag).unwrap().value), [b"headroom", b"hdr gain"]);
    }
}

/// Exif with these fields in its root and in its Exif directory.
fn exif_of(order: ByteOrder, root: &[Option<Field<'_>>], exif: &[Option<Field<'_>>]) -> Part {
    let mut writer = tiff_writer(order);
    let root = writer.push_directory(&[root, &[field(0x8769, LONG, &[0; 4]).filter(|_| !exif.is_empty())]].concat());
    if !exif.is_empty() {
        writer.push_child(root.unwrap(), 0x8769, exif).unwrap();
    }
    (0xE1, [b"Exif\0\0", writer.bytes()].concat())
}

#[test]
fn safe_keeps_the_resolution_and_every_mark_of_adobe_rgb() {
    for order in ORDERS {
        let [plain, fine] = [72, 300].map(|dots| [order.u32_bytes(dots), order.u32_bytes(1)].concat());
        let ([one, two], secret) = ([1, 2].map(|number| order.u16_bytes(number)), field(0x013B, 2, b"secret\0"));
        let resolution = |dots| [field(0x011A, 5, dots), field(0x011B, 5, dots), field(0x0128, 3, &two)];
        let (width, gamma) = (field(0xA002, 3, &two), field(0xA500, 5, &fine));
        let primaries = [field(0x013E, 5, &[3; 16]), field(0x013F, 5, &[4; 48])];
        let stays = |root: &[_], exif: &[_], kept_exif: &[_]| {
            let source = exif_of(order, &[root, &[secret]].concat(), exif);
            assert_eq!(kept(&[source], b"", Strip::Safe), [exif_of(order, root, kept_exif)]);
        };
        stays(&resolution(&plain), &[field(0xA001, 3, &one), width], &[]);
        stays(&resolution(&fine), &[width], &[width]);
        stays(&[], &[field(0xA001, 3, &two), width], &[field(0xA001, 3, &two)]);
        let uncalibrated = [field(0xA001, 3, &[0xFF; 2]), gamma];
        stays(&primaries, &uncalibrated, &uncalibrated);
    }
}

#[test]
fn safe_keeps_the_orientation_in_xmp_if_exif_has_none() {
    let start = r#"<rdf:Description xmlns:t="http://ns.adobe.com/tiff/1.0/""#;
    for rest in [r#" t:Orientation="6"/>"#, "><t:Orientation>6</t:Orientation></rdf:Description>"] {
        let source = xmp(&format!(r#"{start} t:Artist="secret"{rest}"#));
        assert_eq!(kept(std::slice::from_ref(&source), b"", Strip::Safe), [xmp(&format!("{start}{rest}"))]);
        assert_eq!(kept(&[exif(ByteOrder::Big, b"R98\0"), source], b"", Strip::Safe).len(), 1);
    }
}

#[test]
fn safe_keeps_what_leads_any_maker_to_its_clip() {
    let start = r#"<rdf:Description xmlns:m="urn:maker" m:VideoLength="9" m:VMotionPhotoVersion="1""#;
    let described = xmp(&format!(r#"{start} m:LivePhotoLocation="secret" m:City="secret"/>"#));
    let flags = exif_of(ByteOrder::Big, &[], &[field(0x8897, 1, &[1]), field(0x9286, UNDEFINED, b"oplus_8388608")]);
    let comment = exif_of(ByteOrder::Big, &[], &[field(0x9286, UNDEFINED, b"oplus_secret")]);
    let parts = [flags.clone(), comment, described];
    assert_eq!(kept(&parts, TRAILER, Strip::Safe), [flags, xmp(&format!("{start}/>"))]);
    assert_eq!(kept(&parts, b"", Strip::Safe), []);
}

#[test]
fn a_strip_leaves_java_a_sign_of_ycbcr() {
    let frame =
        |luminance_sampling: u8| part(0xC0, &[8, 0, 8, 0, 8, 3, 0, luminance_sampling, 0, 1, 0x11, 0, 2, 0x11, 0]);
    assert_eq!(kept(&[part(0xE0, JFIF), frame(0x11)], b"", Strip::All), [part(0xE0, JFIF)]);
    assert_eq!(kept(&[part(0xE0, JFIF), frame(0x22)], b"", Strip::All), []);
    let with_exif = [exif(ByteOrder::Big, b"R98\0"), frame(0x11)];
    let markers = |strip| kept(&with_exif, b"", strip).into_iter().map(|(marker, _)| marker).collect::<Vec<_>>();
    assert_eq!([Strip::Safe, Strip::All].map(markers), [[0xE1], [0xE0]]);
}

#[test]
fn a_segment_lists_the_further_images_of_its_index() {
    for order in ORDERS {
        let bytes = file(&[part(0xFE, b"MPF\0"), index(order, &[(90, 0), (12, 100), (0, 0), (u32::MAX, 112)])], 0, b"");
        let listed: Vec<Vec<_>> = segments(&bytes).map(|segment| segment.indexed_images().collect()).collect();
        assert_eq!(listed, [vec![], vec![118..130, 130..130 + u64::from(u32::MAX)]]);
    }
}

#[test]
fn safe_cuts_xmp_down_to_what_describes_the_trailer() {
    let properties = r#"g:Version = "1.0" Cam:MotionPhoto="1""#;
    let expected = xmp(&format!("<rdf:Description {NAMESPACES} {properties}>{DIRECTORY}</rdf:Description>"));
    assert_eq!(kept(&[gain_map_xmp()], TRAILER, Strip::Safe), [expected]);
    assert_eq!(kept(&[gain_map_xmp()], b"", Strip::Safe), []);
}

#[test]
fn safe_follows_a_prefix_that_is_bound_again() {
    let first = r#"<rdf:Description xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:ProjectionType="flat"/>"#;
    let second = r#"<rdf:Description xmlns:p="urn:places""#;
    let source = xmp(&format!(r#"{first}{second} p:City="secret"/>"#));
    assert_eq!(kept(&[source], b"", Strip::Safe), [xmp(&format!("{first}{second}/>"))]);
}

#[test]
fn safe_drops_xmp_that_is_cut_short() {
    let (marker, whole) = gain_map_xmp();
    for size in 0..whole.len() {
        assert_eq!(kept(&[part(marker, &whole[..size])], TRAILER, Strip::Safe), []);
    }
}

#[test]
fn all_keeps_jfif_only_where_it_decides_the_color() {
    let frame = |marker: u8, ids: &[u8; 3]| {
        part(marker, &[8, 0, 8, 0, 8, 3, ids[0], 0x11, 0, ids[1], 0x11, 0, ids[2], 0x11, 0])
    };
    let adobe = |transform: u8| part(0xEE, &[&b"Adobe\0\x64\0\0\0\0"[..], &[transform]].concat());
    let strip = |parts: &[Part]| kept(&[&[part(0xE0, JFIF)], parts].concat(), b"", Strip::All);
    assert_eq!(strip(&[frame(0xC0, &[1, 2, 3])]), []);
    assert_eq!(strip(&[adobe(1), frame(0xC0, &[1, 2, 3])]), [adobe(1)]);
    assert_eq!(strip(&[adobe(0), frame(0xC0, &[1, 2, 3])]), [part(0xE0, JFIF), adobe(0)]);
    assert_eq!(strip(&[frame(0xC2, b"RGB")]), [part(0xE0, JFIF)]);
    assert_eq!(strip(&[frame(0xC3, &[1, 2, 3])]), [part(0xE0, JFIF)]);
    assert_eq!(strip(&[part(0xC3, &[8, 0, 8, 0, 8, 1, 1, 0x11, 0])]), [part(0xE0, JFIF)]);
}

#[test]
fn all_drops_the_gain_map_with_its_metadata() {
    let parts = [exif(ByteOrder::Big, b"R03\0"), gain_map_xmp(), index(ByteOrder::Big, &[(0, 0), (12, 1100)])];
    assert_eq!(carry(&parts, TRAILER, Strip::All, 10), file(&[], 10, b""));
}

#[test]
fn only_c2pa_counts_as_content_credentials() {
    let signed = |marker: u8, superbox: &[u8]| {
        let data = [b"JP\0\x01\0\0\0\x01", superbox].concat();
        has_content_credentials(segments(&file(&[part(0xE0, JFIF), part(marker, &data)], 4, b"")))
    };
    assert!(signed(0xEB, b"\0\0\0\x40jumb\0\0\0\x1Ejumdc2pa\0\x11\0\x10"));
    assert!(signed(0xEB, b"\0\0\0\x01jumb\0\0\0\0\0\0\0\x40\0\0\0\x1Ejumdc2pa\0\x11\0\x10"));
    assert!(!signed(0xEC, b"\0\0\0\x40jumb\0\0\0\x1Ejumdc2pa\0\x11\0\x10"));
    assert!(!signed(0xEB, b"\0\0\0\x40jumb\0\0\0\x1Ejumdjson\0\x11\0\x10"));
    assert!(!signed(0xEB, b"\0\0\0\x10ftypjpxt"));
    assert!(!signed(0xEB, b""));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn damaged_metadata_still_gives_whole_segments(
        edits in prop::collection::vec((0..3_usize, any::<u16>(), prop::sample::select(&b"\0\x01\x07\xFF<>/\"= "[..])), 1..12),
    ) {
        let mut parts = [exif(ByteOrder::Little, b"R03\0"), gain_map_xmp(), index(ByteOrder::Big, &[(9, 0), (12, 1100)])];
        for (number, position, byte) in edits {
            let data = &mut parts[number].1;
            let position = usize::from(position) % data.len();
            data[position] = byte;
        }
        for strip in [Strip::None, Strip::Safe] {
            prop_assert_eq!(carry(&parts, TRAILER, strip, 10), file(&kept(&parts, TRAILER, strip), 10, TRAILER));
        }
        let whole = file(&parts, 10, TRAILER);
        offsets::are_in_segments(source(&whole, TRAILER), segments(&whole));
        prop_assert_eq!(&kept(&parts, TRAILER, Strip::None)[..2], &parts[..2]);
    }
}

#[test]
fn a_copy_without_the_trailer_announces_nothing() {
    let flags = [field(0x8897, 1, &[1]), field(0x9286, UNDEFINED, b"oplus_8388608"), field(0xA001, 3, &[0, 1])];
    let parts = [
        part(0xE0, &[JFIF, b"AMPF"].concat()),
        exif_of(ByteOrder::Big, &[], &flags),
        xmp(&format!(
            r#"<rdf:Description {NAMESPACES} g:Version="1" Cam:MotionPhoto="1" Cam:Id="7">{DIRECTORY}</rdf:Description>"#
        )),
        part(0xE2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0"),
        part(0xE8, b"ITUT35"),
        index(ByteOrder::Big, &[(0, 0), (12, 1100)]),
    ];
    let mut copied = Vec::new();
    let add = |marker, data: &[u8]| crate::base::memory::push(&mut copied, part(marker, data));
    copy_without_trailer(segments(&file(&parts, 10, TRAILER)), add).unwrap();
    let (marker, mut exif) = exif_of(ByteOrder::Big, &[], &flags[2..]);
    exif.resize(parts[1].1.len(), 0);
    let xmp = xmp(&format!(r#"<rdf:Description {NAMESPACES} Cam:Id="7"></rdf:Description>"#));
    assert_eq!(copied, [part(0xE0, JFIF), (marker, exif), xmp]);
}
