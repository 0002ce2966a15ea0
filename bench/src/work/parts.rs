//! Ways to code a picture in parts, each beside our own speed on the whole of it.

use anyhow::{Result, ensure};
use jpeghuff::{Decoder, ErrorKind, PlaneMut};

use super::files;
use super::scans::{BareScan, Piece};
use crate::photos::Photo;
use crate::planes::{self, AlignedPlanes};
use crate::race::{Contender, OURS, WHOLE};

const PUSHED_BYTES: usize = 4 << 10;

/// Runs the contenders that it is given.
pub type Racetrack<'a> = &'a mut dyn FnMut(Vec<Contender>) -> Result<()>;

pub fn decode_by_mcus(photo: &Photo, race: Racetrack) -> Result<()> {
    race(vec![BareScan::new(photo)?.decoder(OURS, Piece::Mcu), files::our_decoder(WHOLE, 1, photo)?])
}

/// After each piece it takes the rows that are ready. They go where they belong in whole planes.
pub fn push_in_pieces(decoder: &mut Decoder, photo: &Photo, planes: &mut AlignedPlanes) -> Result<()> {
    let (frame, mut pieces, mut done) = (photo.picture.frame(), photo.jpeg.chunks(PUSHED_BYTES), 0);
    decoder.begin_push()?;
    while done < frame.mcu_rows() {
        let (mut views, left) = (planes.views_from(frame, done)?, frame.mcu_rows() - done);
        match decoder.pushed().and_then(|mut file| file.read_rows(&mut views[..frame.components().len()], left)) {
            Ok(count) => done += count,
            Err(error) if error.kind() != ErrorKind::NeedInput => return Err(error.into()),
            Err(_) => match pieces.next() {
                Some(piece) => decoder.push(piece)?,
                None => decoder.end_push()?,
            },
        }
    }
    Ok(())
}

pub fn decode_pushed(photo: &Photo, race: Racetrack) -> Result<()> {
    let (mut decoder, mut planes) = (Decoder::new(), AlignedPlanes::new(photo.picture.frame())?);
    let pushed = Contender::new(OURS, move |lap| {
        lap.time(|| push_in_pieces(&mut decoder, photo, &mut planes))?;
        lap.check(photo.jpeg.len(), || planes.check(&photo.picture))
    });
    race(vec![pushed, files::our_decoder(WHOLE, 1, photo)?])
}

pub fn decode_dc(photo: &Photo, race: Racetrack) -> Result<()> {
    let (picture, frame) = (&photo.picture, photo.picture.frame());
    let dirty = |c| vec![0x5A5A; picture.blocks(c).len()];
    let (mut decoder, mut values) = (Decoder::new(), (0..frame.components().len()).map(dirty).collect::<Vec<_>>());
    let dc_alone = Contender::new(OURS, move |lap| {
        let mut views = Vec::new();
        for (c, values) in values.iter_mut().enumerate() {
            let (width, height) = frame.plane_size(c)?;
            views.push(PlaneMut::dc(values, width, height, width)?);
        }
        lap.time(|| planes::decode(&mut decoder, &photo.jpeg, &mut views))?;
        lap.check(photo.jpeg.len(), || {
            for (c, values) in values.iter().enumerate() {
                let wanted = picture.blocks(c).iter().map(|block| &block[0]);
                ensure!(wanted.eq(values), "other DC values in component {c}");
            }
            Ok(())
        })
    });
    race(vec![dc_alone, files::our_decoder(WHOLE, 1, photo)?])
}
