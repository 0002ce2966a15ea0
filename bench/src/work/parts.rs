//! Ways to code a picture in parts, each beside our own speed on the whole of it.

use anyhow::Result;

use super::files;
use super::scans::{BareScan, Piece};
use crate::photos::Photo;
use crate::race::{Contender, OURS, WHOLE};

/// Runs the contenders that it is given.
pub type Racetrack<'a> = &'a mut dyn FnMut(Vec<Contender>) -> Result<()>;

pub fn decode_by_mcus(photo: &Photo, race: Racetrack) -> Result<()> {
    race(vec![BareScan::new(photo)?.decoder(OURS, Piece::Mcu), files::our_decoder(WHOLE, 1, photo)?])
}
