//! Photos of 12 and 120 megapixels with the same content, made by repeating blocks.

use anyhow::Result;
use jpeghuff::{Encoder, Frame, Picture, Process, Tables};

use crate::photos::{Photo, Photos};

/// Whole MCUs in the usual samplings.
const WIDTH: u32 = 4000;
const HEIGHT: u32 = 3008;

pub const NAMES: [&str; 2] = ["12 MP", "120 MP"];

/// The largest photo repeated to fill 12 megapixels, and ten copies of that. Both have the standard tables.
pub fn pair(photos: &Photos) -> Result<[Photo; 2]> {
    let small = repeat(&photos.largest()?.picture, WIDTH, HEIGHT)?;
    let large = repeat(&small.picture, 5 * WIDTH, 2 * HEIGHT)?;
    Ok([small, large])
}

pub fn repeat(source: &Picture, width: u32, height: u32) -> Result<Photo> {
    let old = source.frame();
    let frame = Frame::new(width, height, 8, Process::Sequential, old.color(), old.components())?;
    let mut picture = Picture::new(frame)?;
    for c in 0..frame.components().len() {
        let source_rows = source.blocks(c).chunks(old.plane_size(c)?.0).cycle();
        for (row, source_row) in picture.blocks_mut(c).chunks_mut(frame.plane_size(c)?.0).zip(source_rows) {
            row.chunks_mut(source_row.len()).for_each(|copy| copy.copy_from_slice(&source_row[..copy.len()]));
        }
    }
    let mut encoder = Encoder::new();
    encoder.options_mut().tables = Tables::Standard;
    Ok(Photo { jpeg: encoder.write_picture(&picture)?.to_vec(), picture })
}
