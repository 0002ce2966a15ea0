//! Generated JPEG files.

use jpeghuff::{Color, Component, Decoder, Encoder, EncoderOptions, Frame, Picture, Process, Tables};

pub const WIDTH: u32 = 160;
pub const HEIGHT: u32 = 96;

/// 4:2:0 with a flat left half and a busy right half. Each seed gives another picture.
pub fn picture(seed: u32, process: Process) -> Picture {
    let components = [(1, 2), (2, 1), (3, 1)].map(|(id, factor)| Component::new(id, factor, factor, [4; 64]));
    let frame = Frame::new(WIDTH, HEIGHT, 8, process, Color::YCbCr, &components).unwrap();
    let (mut picture, mut state) = (Picture::new(frame).unwrap(), seed);
    let mut random = |range: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) % range
    };
    for component in 0..3 {
        let (columns, _) = frame.plane_size(component).unwrap();
        let blocks = picture.blocks_mut(component).iter_mut().enumerate();
        for (_, block) in blocks.filter(|(number, _)| number % columns >= columns / 2) {
            for position in [0, 1, 2, 8, 9, 16, 27, 63] {
                block[position] = random(41) as i16 - 20;
            }
        }
        for (number, sample) in picture.samples_mut(component).iter_mut().enumerate() {
            *sample = (number % columns) as u16 + random(4) as u16;
        }
    }
    picture
}

pub fn encode(picture: &Picture, adjust: impl FnOnce(&mut EncoderOptions)) -> Vec<u8> {
    let mut encoder = Encoder::new();
    adjust(encoder.options_mut());
    encoder.write_picture(picture).unwrap().to_vec()
}

/// With standard tables, so that it can shrink.
pub fn photo(seed: u32) -> Vec<u8> {
    encode(&picture(seed, Process::Sequential), |options| options.tables = Tables::Standard)
}

/// Cut in the middle of its scan.
pub fn cut_photo() -> Vec<u8> {
    photo(1)[..2000].to_vec()
}

pub fn with_segment(jpeg: &[u8], marker: u8, data: &[u8]) -> Vec<u8> {
    [&jpeg[..2], &[0xFF, marker], &(data.len() as u16 + 2).to_be_bytes(), data, &jpeg[2..]].concat()
}

pub fn signed_photo() -> Vec<u8> {
    with_segment(&photo(1), 0xEB, b"JP\0\x01\0\0\0\x01\0\0\0\x14jumb\0\0\0\x0Cjumdc2pa")
}

/// With bytes between its last block and EOI.
pub fn photo_with_surplus() -> Vec<u8> {
    let photo = photo(1);
    [&photo[..photo.len() - 2], b"surplus\xFF\xD9"].concat()
}

/// `first` with a Multi-Picture index that lists `second` right after it.
pub fn with_second_image(first: &[u8], second: &[u8]) -> Vec<u8> {
    /// The index counts from its byte order mark, which follows SOI, the marker, the length and the signature.
    const INDEX_START: u32 = 10;
    let indexed = |first_size: u32| {
        let entries = [0, first_size, 0, 0, 0, second.len() as u32, first_size - INDEX_START, 0];
        let directory = b"MPF\0MM\0*\0\0\0\x08\0\x01\xB0\x02\0\x07\0\0\0\x20\0\0\0\x1A\0\0\0\0";
        with_segment(first, 0xE2, &[directory, entries.map(u32::to_be_bytes).as_flattened()].concat())
    };
    [&indexed(indexed(INDEX_START).len() as u32), second].concat()
}

/// The coefficients, whichever DCT process coded them.
pub fn decode(jpeg: &[u8]) -> Picture {
    let mut picture = Decoder::new().open(jpeg).unwrap().read_picture().unwrap();
    if picture.frame().process() == Process::Progressive {
        picture.set_process(Process::Sequential).unwrap();
    }
    picture
}

#[track_caller]
pub fn assert_shrunk(old: &[u8], new: &[u8]) {
    assert!(new.len() < old.len(), "{} bytes became {}", old.len(), new.len());
    assert!(decode(old) == decode(new), "the picture changed");
}

pub fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}
