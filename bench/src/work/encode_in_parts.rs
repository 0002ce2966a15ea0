//! Encoding a picture in parts, beside our own speed on whole planes.

use anyhow::Result;
use jpeghuff::{Encoder, Picture, Plane};
use libjpeg::Coding;

use super::files;
use super::parts::Racetrack;
use super::scans::{BareScan, Piece};
use crate::photos::Photo;
use crate::race::{Contender, OURS, WHOLE};

pub fn by_mcus(photo: &Photo, race: Racetrack) -> Result<()> {
    race(vec![BareScan::new(photo)?.encoder(OURS, Piece::Mcu), files::our_encoder(WHOLE, 1, photo, Coding::Standard)?])
}

/// It gathers the pieces of output in one buffer, and that is timed too.
pub fn optimal_by_rows(photo: &Photo, race: Racetrack) -> Result<()> {
    // Like the whole planes, the rows are a copy, so that neither finds the other's blocks in the cache.
    let (mut encoder, mut jpeg, picture) = (Encoder::new(), Vec::new(), photo.picture.clone());
    encoder.options_mut().hold_rows = true;
    let in_rows = Contender::new(OURS, move |lap| {
        let rows = (0..picture.frame().mcu_rows()).map(|row| mcu_row(&picture, row)).collect::<Result<Vec<_>>>()?;
        jpeg.clear();
        lap.time(|| {
            jpeg.extend_from_slice(encoder.begin_file(picture.frame())?);
            for planes in &rows {
                jpeg.extend_from_slice(encoder.write_rows(planes, 1)?);
            }
            encoder.end_file().map(|rest| jpeg.extend_from_slice(rest))
        })?;
        lap.check(jpeg.len(), || photo.check_file(&jpeg))
    });
    race(vec![in_rows, files::our_encoder(WHOLE, 1, photo, Coding::Optimal)?])
}

fn mcu_row(picture: &Picture, row: usize) -> Result<Vec<Plane<'_>>> {
    let frame = picture.frame();
    let plane = |component| {
        let (width, height) = (frame.plane_size(component)?.0, frame.rows_per_mcu(component)?);
        Ok(Plane::new(&picture.blocks(component)[row * height * width..], width, height, width)?)
    };
    (0..frame.components().len()).map(plane).collect()
}
