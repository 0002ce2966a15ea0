//! Draws the bits that each 8 by 8 pixels of the picture cost, as a PNG.

use std::path::Path;

use jpeghuff::{Frame, Process, Statistics};
use serde::Serialize;

use super::png;
use crate::errors::FileError;
use crate::{console, safe_write, text};

/// A large picture is drawn smaller than it is, down to one pixel a block, to come near this size.
const PREFERRED_SIDE: usize = 2048;
/// From black over violet, red and yellow to white. It gets lighter all the way, so it reads without colour vision.
const RAMP: [[u8; 3]; 6] = [[0, 0, 0], [60, 15, 110], [160, 40, 110], [235, 95, 45], [250, 195, 50], [255, 255, 255]];

#[derive(Serialize)]
pub struct Legend {
    pub path: String,
    /// The side of a block in the drawing, in pixels.
    pub block_size: usize,
    /// The cost from which a block is white.
    pub white_bits: u32,
}

/// The bits of all components, on a grid of 8 by 8 pixels.
struct CostMap {
    columns: usize,
    rows: usize,
    bits: Vec<f32>,
}

pub fn write(path: &Path, frame: &Frame, statistics: &Statistics) -> Result<Legend, FileError> {
    let map = CostMap::of(frame, statistics)?;
    let block_size = (PREFERRED_SIDE / map.columns.max(map.rows)).clamp(1, 8);
    let white_bits = map.nearly_most();
    let png = draw(&map, block_size, white_bits);
    match safe_write::is_stdout(path) {
        true => console::write_picture(&png)?,
        false => safe_write::write(path, &png)
            .map_err(|error| FileError::io(&format!("write {}", text::name(path)), &error))?,
    }
    Ok(Legend { path: path.to_string_lossy().into_owned(), block_size, white_bits })
}

impl CostMap {
    fn of(frame: &Frame, statistics: &Statistics) -> jpeghuff::Result<CostMap> {
        let (columns, rows) = (frame.width().div_ceil(8) as usize, frame.height().div_ceil(8) as usize);
        let sampling =
            frame.components().iter().map(|part| (usize::from(part.h_sampling), usize::from(part.v_sampling)));
        let (h_max, v_max) = sampling.clone().fold((1, 1), |(h_max, v_max), (h, v)| (h.max(h_max), v.max(v_max)));

        let mut bits = vec![0.0; columns * rows];
        for (component, ((h, v), plane)) in sampling.zip(&statistics.block_bits).enumerate() {
            let (width, _) = frame.plane_size(component)?;
            let stride = if frame.process() == Process::Lossless { width.div_ceil(8) } else { width };
            // A subsampled block covers several cells, which share its bits.
            let share = (h * v) as f32 / (h_max * v_max) as f32;
            for (row, cells) in bits.chunks_mut(columns).enumerate() {
                let blocks = &plane[row * v / v_max * stride..];
                for (column, cell) in cells.iter_mut().enumerate() {
                    *cell += blocks[column * h / h_max] as f32 * share;
                }
            }
        }
        Ok(CostMap { columns, rows, bits })
    }

    /// The cost that one cell in 200 passes, so that a few dear blocks do not darken all the others.
    fn nearly_most(&self) -> u32 {
        let mut bits = self.bits.clone();
        let (_, &mut cost, _) = bits.select_nth_unstable_by(self.bits.len() / 200, |a, b| b.total_cmp(a));
        (cost.ceil() as u32).max(1)
    }
}

fn draw(map: &CostMap, block_size: usize, white_bits: u32) -> Vec<u8> {
    let rows = map.bits.chunks(map.columns).flat_map(|cells| {
        // The cast saturates, which makes white of all above `white_bits`.
        let levels = cells.iter().map(|bits| (bits * 255.0 / white_bits as f32).round() as u8);
        let row: Vec<u8> = levels.flat_map(|level| std::iter::repeat_n(level, block_size)).collect();
        std::iter::repeat_n(row, block_size)
    });
    png::encode(&std::array::from_fn(color), rows)
}

fn color(level: usize) -> [u8; 3] {
    const STEP: usize = 255 / (RAMP.len() - 1);
    let (low, high, along) = (RAMP[level / STEP], RAMP[level.div_ceil(STEP)], level % STEP);
    [0, 1, 2]
        .map(|channel| ((usize::from(low[channel]) * (STEP - along) + usize::from(high[channel]) * along) / STEP) as u8)
}
