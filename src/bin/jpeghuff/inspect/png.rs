//! Writes a PNG with a palette and one byte a pixel.

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";
/// The end of the header: 8 bits, indexed colour, deflate, the usual filters and no interlacing.
const FORMAT: [u8; 5] = [8, 3, 0, 0, 0];
const NO_FILTER: u8 = 0;
const DEFLATE_LEVEL: u8 = 6;

/// All rows have the same length.
pub fn encode(palette: &[[u8; 3]; 256], rows: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let (mut width, mut height, mut pixels) = (0, 0_u32, Vec::new());
    for row in rows {
        (width, height) = (row.len() as u32, height + 1);
        pixels.push(NO_FILTER);
        pixels.extend(row);
    }
    let mut png = SIGNATURE.to_vec();
    add_chunk(&mut png, b"IHDR", &[&width.to_be_bytes()[..], &height.to_be_bytes(), &FORMAT].concat());
    add_chunk(&mut png, b"PLTE", palette.as_flattened());
    add_chunk(&mut png, b"IDAT", &miniz_oxide::deflate::compress_to_vec_zlib(&pixels, DEFLATE_LEVEL));
    add_chunk(&mut png, b"IEND", &[]);
    png
}

fn add_chunk(png: &mut Vec<u8>, kind: &[u8; 4], data: &[u8]) {
    png.extend((data.len() as u32).to_be_bytes());
    let start = png.len();
    png.extend(kind.iter().chain(data));
    png.extend(crc32fast::hash(&png[start..]).to_be_bytes());
}
