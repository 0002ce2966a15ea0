//! Photos as phones write them: with Exif, XMP, IPTC, a thumbnail, further images and a clip.
//!
//! Every text that names a place holds "secret".

use super::generate::{GRAY, Sampling, YUV420, photo, usual_file};
use super::metadata::{INDEX_ORIGIN, app, icc_profile};
use super::rng::Rng;
use crate::tests::reference::image::Process;
use crate::tests::reference::write::{Part, Style};

pub const CLIP: &[u8] = b"\0\0\0\x10ftypmp42\0\0\0\0\0\0\0\x14mdatmoving image";
pub const MAKER_NOTE: &[u8] = b"Maker\0its own data";
const XMP_SIGNATURE: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";

pub fn image(size: (usize, usize), sampling: Sampling, segments: &[Part]) -> Vec<u8> {
    let mut file = usual_file(&photo(Process::Sequential, size, sampling), &Style::PLAIN);
    file.parts.splice(1..1, segments.iter().cloned());
    file.bytes()
}

pub fn gain_map(size: (usize, usize)) -> Vec<u8> {
    image(size, GRAY, &[xmp(r#"hdrgm:GainMapMax="2.5" exif:GPSLatitude="secret""#, "")])
}

pub fn packet(attributes: &str, elements: &str) -> String {
    let namespaces = [
        ("tiff", "adobe.com/tiff/1.0"),
        ("exif", "adobe.com/exif/1.0"),
        ("xmp", "adobe.com/xap/1.0"),
        ("photoshop", "adobe.com/photoshop/1.0"),
        ("hdrgm", "adobe.com/hdr-gain-map/1.0"),
        ("Container", "google.com/photos/1.0/container"),
        ("Item", "google.com/photos/1.0/container/item"),
        ("GCamera", "google.com/photos/1.0/camera"),
        ("GDepth", "google.com/photos/1.0/depthmap"),
    ];
    let used = namespaces
        .iter()
        .filter(|(prefix, _)| [attributes, elements].iter().any(|text| text.contains(&format!("{prefix}:"))));
    let bindings: String = used.map(|(prefix, path)| format!(r#" xmlns:{prefix}="http://ns.{path}/""#)).collect();
    format!(
        r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description{bindings} {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"#
    )
}

pub fn xmp(attributes: &str, elements: &str) -> Part {
    app(1, &[XMP_SIGNATURE, packet(attributes, elements).as_bytes()])
}

/// The packet in two pieces, the second one first.
pub fn extended_xmp(packet: &str, cut: usize) -> [Part; 2] {
    [(cut, &packet[cut..]), (0, &packet[..cut])].map(|(offset, piece)| {
        let numbers = [packet.len(), offset].map(|number| (number as u32).to_be_bytes());
        app(1, &[b"http://ns.adobe.com/xmp/extension/\0", &[b'7'; 32], numbers.as_flattened(), piece.as_bytes()])
    })
}

/// Photoshop's resources, by id, in two segments.
pub fn photoshop(resources: &[(u16, &[u8])]) -> [Part; 2] {
    let resource = |&(id, data): &(u16, &[u8])| {
        [b"8BIM", &id.to_be_bytes()[..], b"\0\0", &(data.len() as u32).to_be_bytes(), data, &[0][..data.len() % 2]]
            .concat()
    };
    let bytes: Vec<u8> = resources.iter().flat_map(resource).collect();
    <[&[u8]; 2]>::from(bytes.split_at(bytes.len() / 2)).map(|piece| app(13, &[b"Photoshop 3.0\0", piece]))
}

/// Builds TIFF data back to front: values and directories come before what points at them.
struct Tiff {
    bytes: Vec<u8>,
    big_endian: bool,
}

impl Tiff {
    fn number(&self, value: usize, size: usize) -> Vec<u8> {
        (0..size).map(|i| (value >> (8 * if self.big_endian { size - 1 - i } else { i })) as u8).collect()
    }

    fn new(big_endian: bool) -> Tiff {
        Tiff { bytes: if big_endian { b"MM\0*\0\0\0\0" } else { b"II*\0\0\0\0\0" }.to_vec(), big_endian }
    }

    fn data(&mut self, bytes: &[u8]) -> usize {
        self.bytes.extend(bytes);
        self.bytes.len() - bytes.len()
    }

    /// `fields` are tag, type, count, and the value or its offset. The last directory is the first one to be read.
    fn directory(&mut self, fields: &[[usize; 4]], next: usize) -> usize {
        let mut bytes = self.number(fields.len(), 2);
        for &[tag, kind, count, value] in fields {
            let size = if kind == 3 { 2 } else { 4 };
            bytes.extend(
                [(tag, 2), (kind, 2), (count, 4), (value, size), (0, 4 - size)]
                    .iter()
                    .flat_map(|&(value, size)| self.number(value, size)),
            );
        }
        let offset = self.data(&[bytes, self.number(next, 4)].concat());
        self.bytes.splice(4..8, self.number(offset, 4));
        offset
    }
}

/// The resolution is 300 across and 200 down.
pub fn exif(
    big_endian: bool,
    orientation: usize,
    (width, height): (usize, usize),
    note: &[u8],
    thumbnail: &[u8],
) -> Part {
    let mut tiff = Tiff::new(big_endian);
    let [x, y] = [300, 200].map(|dots| tiff.data(&[tiff.number(dots, 4), tiff.number(1, 4)].concat()));
    let [note_offset, place, copyright] = [note, b"secret place", b"(c) owner\0"].map(|bytes| tiff.data(bytes));
    let exif =
        tiff.directory(&[[0x927C, 7, note.len(), note_offset], [0xA002, 4, 1, width], [0xA003, 3, 1, height]], 0);
    let gps = tiff.directory(&[[0x001C, 7, 12, place]], 0);
    // The thumbnail comes last, after directories of three and six entries.
    let fields =
        [[0x0112, 3, 1, orientation], [0x0201, 4, 1, tiff.bytes.len() + 42 + 78], [0x0202, 4, 1, thumbnail.len()]];
    let second = tiff.directory(&fields, 0);
    let fields = [
        [0x0112, 3, 1, orientation],
        [0x011A, 5, 1, x],
        [0x011B, 5, 1, y],
        [0x8298, 2, 10, copyright],
        [0x8769, 4, 1, exif],
        [0x8825, 4, 1, gps],
    ];
    tiff.directory(&fields, if thumbnail.is_empty() { 0 } else { second });
    app(1, &[b"Exif\0\0", &tiff.bytes, thumbnail])
}

#[derive(Clone)]
pub struct Phone {
    pub size: (usize, usize),
    pub big_endian: bool,
    pub orientation: usize,
    pub note: Vec<u8>,
    /// Empty for none.
    pub thumbnail: Vec<u8>,
    /// The images after the first, each with what XMP calls it.
    pub images: Vec<(&'static str, Vec<u8>)>,
    /// What follows them. XMP announces it if it is the clip.
    pub rest: Vec<u8>,
    pub more_segments: Vec<Part>,
}

impl Phone {
    /// It lies on its side, and its thumbnail and gain map can follow every turn.
    pub fn usual() -> Phone {
        Phone {
            size: (128, 64),
            big_endian: false,
            orientation: 6,
            note: MAKER_NOTE.to_vec(),
            thumbnail: image((64, 32), YUV420, &[]),
            images: vec![("GainMap", gain_map((32, 16)))],
            rest: Vec::new(),
            more_segments: vec![icc_profile()],
        }
    }

    pub fn any(rng: &mut Rng) -> Phone {
        let preview = image((32, 16), GRAY, &[exif(true, 6, (32, 16), MAKER_NOTE, &image((16, 8), GRAY, &[]))]);
        let mut images = vec![("GainMap", gain_map((rng.pick(&[12, 16]), 8))), ("Original", preview)];
        images.retain(|_| !rng.one_in(3));
        let resources = photoshop(&[(0x0404, b"\x1C\x02\x5A\0\x06secret"), (0x040C, b"thumbnail")]);
        let extended =
            extended_xmp(&packet(rng.pick(&[r#"GDepth:Data="/9j/""#, r#"photoshop:City="secret""#]), ""), 90);
        Phone {
            size: (32, rng.pick(&[16, 16, 20])),
            big_endian: rng.one_in(2),
            orientation: rng.within(0..=8),
            thumbnail: image((16, 8), GRAY, &[]),
            images,
            rest: rng.pick(&[&b""[..], b"", CLIP, b"unknown", b"\0\0\0"]).to_vec(),
            more_segments: [resources, extended].into_iter().filter(|_| rng.one_in(3)).flatten().collect(),
            ..Phone::usual()
        }
    }

    fn xmp(&self) -> Part {
        let item = |semantic: &str, mime: &str, size: usize| {
            format!(
                r#"<rdf:li><Container:Item Item:Semantic="{semantic}" Item:Mime="{mime}" Item:Length="{size}"/></rdf:li>"#
            )
        };
        let mut attributes =
            format!(r#"tiff:Orientation="{}" tiff:XResolution="300/1" photoshop:City="secret""#, self.orientation);
        let mut items = item("Primary", "image/jpeg", 0);
        for (semantic, bytes) in &self.images {
            items += &item(semantic, "image/jpeg", bytes.len());
            attributes += if *semantic == "GainMap" { r#" hdrgm:Version="1.0""# } else { "" };
        }
        if self.rest == CLIP {
            items += &item("MotionPhoto", "video/mp4", CLIP.len());
            attributes += &format!(r#" GCamera:MotionPhoto="1" GCamera:MicroVideoOffset="{}""#, CLIP.len());
        }
        let sizes = format!(
            "<tiff:YResolution>200/1</tiff:YResolution><exif:PixelXDimension>{}</exif:PixelXDimension>",
            self.size.0
        );
        xmp(&attributes, &format!("{sizes}<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>"))
    }

    /// The index is the first segment. The first image depends on the last one.
    fn index(&self, first_size: usize) -> Part {
        let mut tiff = Tiff::new(self.big_endian);
        let (mut entries, mut start) =
            (vec![(0x0003_0000, 4), (first_size, 4), (0, 4), (self.images.len() + 1, 2), (0, 2)], first_size);
        for (_, bytes) in &self.images {
            entries.extend([(0, 4), (bytes.len(), 4), (start - 2 - INDEX_ORIGIN, 4), (0, 4)]);
            start += bytes.len();
        }
        let entries: Vec<u8> = entries.into_iter().flat_map(|(value, size)| tiff.number(value, size)).collect();
        let offset = tiff.data(&entries);
        tiff.directory(&[[0xB001, 4, 1, self.images.len() + 1], [0xB002, 7, entries.len(), offset]], 0);
        app(2, &[b"MPF\0", &tiff.bytes])
    }

    pub fn bytes(&self) -> Vec<u8> {
        let first = |size: usize| {
            let exif = exif(self.big_endian, self.orientation, self.size, &self.note, &self.thumbnail);
            let index = (!self.images.is_empty()).then(|| self.index(size));
            let segments: Vec<Part> =
                index.into_iter().chain([exif, self.xmp()]).chain(self.more_segments.clone()).collect();
            image(self.size, YUV420, &segments)
        };
        let mut bytes = first(first(100).len());
        self.images.iter().for_each(|(_, image)| bytes.extend(image));
        [bytes, self.rest.clone()].concat()
    }
}

pub fn position(bytes: &[u8], part: impl AsRef<[u8]>) -> Option<usize> {
    bytes.windows(part.as_ref().len()).position(|window| window == part.as_ref())
}

pub fn holds(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    position(bytes, part).is_some()
}
