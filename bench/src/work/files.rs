//! A whole DCT file to coefficients, and back.

use anyhow::Result;
use jpeghuff::{Process, Tables};
use libjpeg::{Coding, Libjpeg};

use super::Entrants;
use crate::photos::Photo;
use crate::planes::{self, AlignedPlanes};
use crate::race::{Contender, OTHER_BUILD};
use crate::released::{CBlockPlane, ENCODER_TABLES, OtherBuild};

pub fn decoders(photo: &Photo, entrants: Entrants) -> Result<Vec<Contender<'_>>> {
    let ours = entrants.ours().map(|(name, threads)| our_decoder(name, threads, photo));
    let mut contenders = ours.collect::<Result<Vec<_>>>()?;
    contenders.extend(entrants.c_peers().map(|library| c_decoder(library, photo)));
    contenders.extend(entrants.has_other_build().then(|| other_builds_decoder(photo)).transpose()?);
    #[cfg(feature = "all-peers")]
    if entrants == Entrants::All {
        contenders.extend(super::rust_peers::decoders(photo));
    }
    Ok(contenders)
}

pub fn encoders(photo: &Photo, coding: Coding, entrants: Entrants) -> Result<Vec<Contender<'_>>> {
    let ours = entrants.ours().map(|(name, threads)| our_encoder(name, threads, photo, coding));
    let theirs = entrants.c_peers().map(|library| c_encoder(library, photo, coding));
    let contenders = ours.chain(theirs).chain(entrants.has_other_build().then(|| other_builds_encoder(photo, coding)));
    #[cfg(feature = "all-peers")]
    let contenders = contenders.chain((entrants == Entrants::All).then(|| super::rust_peers::encoder(photo, coding)));
    contenders.collect()
}

pub fn our_decoder<'a>(name: &'static str, threads: usize, photo: &'a Photo) -> Result<Contender<'a>> {
    let (mut decoder, mut planes) = (super::decoder(threads), AlignedPlanes::new(photo.picture.frame())?);
    Ok(Contender::new(name, move |lap| {
        let mut views = planes.views()?;
        lap.time(|| planes::decode(&mut decoder, &photo.jpeg, &mut views))?;
        drop(views);
        lap.check(photo.jpeg.len(), || planes.check(&photo.picture))
    }))
}

pub fn our_encoder<'a>(name: &'static str, threads: usize, photo: &'a Photo, coding: Coding) -> Result<Contender<'a>> {
    let (mut encoder, mut picture) = (super::encoder(threads), photo.picture.clone());
    encoder.options_mut().tables = if coding == Coding::Standard { Tables::Standard } else { Tables::Optimal };
    picture.set_process(if coding == Coding::Progressive { Process::Progressive } else { Process::Sequential })?;
    Ok(Contender::new(name, move |lap| {
        let jpeg = lap.time(|| encoder.write_picture(&picture))?;
        lap.check(jpeg.len(), || photo.check_file(jpeg))
    }))
}

fn other_builds_decoder(photo: &Photo) -> Result<Contender<'_>> {
    let (mut other, mut planes) = (OtherBuild::new()?, AlignedPlanes::new(photo.picture.frame())?);
    Ok(Contender::new(OTHER_BUILD, move |lap| {
        let views = planes.c_views();
        // SAFETY: the planes are alive, and nothing else uses them.
        lap.time(|| unsafe { other.decode(&photo.jpeg, &views) })?;
        lap.check(photo.jpeg.len(), || planes.check(&photo.picture))
    }))
}

fn other_builds_encoder(photo: &Photo, coding: Coding) -> Result<Contender<'_>> {
    // A file of the wanted process gives it the frame to write.
    let (mut other, mut example, picture) = (OtherBuild::new()?, Vec::new(), photo.picture.clone());
    libjpeg::TURBO.read(&photo.jpeg)?.write(coding.into(), &mut example)?;
    other.open(&example)?;
    other.set_encoder_option(ENCODER_TABLES, (coding == Coding::Standard).into())?;
    Ok(Contender::new(OTHER_BUILD, move |lap| {
        let view = |c| {
            let (data, (width, height)) =
                (picture.blocks(c).as_ptr().cast_mut().cast(), picture.frame().plane_size(c)?);
            Ok(CBlockPlane { data, width, height, stride: width })
        };
        let views = (0..picture.frame().components().len()).map(view).collect::<Result<Vec<_>>>()?;
        // SAFETY: the planes are the picture's.
        let jpeg = lap.time(|| unsafe { other.encode(&views) })?;
        lap.check(jpeg.len(), || photo.check_file(jpeg))
    }))
}

pub fn c_decoder<'a>(library: &'static Libjpeg, photo: &'a Photo) -> Contender<'a> {
    Contender::new(library.name, move |lap| {
        let coefficients = lap.time(|| library.read(&photo.jpeg))?;
        lap.check(photo.jpeg.len(), || coefficients.check(&photo.picture))
    })
}

pub fn c_encoder<'a>(library: &'static Libjpeg, photo: &'a Photo, coding: Coding) -> Result<Contender<'a>> {
    let (coefficients, mut jpeg) = (library.read(&photo.jpeg)?, Vec::new());
    Ok(Contender::new(library.name, move |lap| {
        lap.time(|| coefficients.write(coding.into(), &mut jpeg))?;
        lap.check(jpeg.len(), || photo.check_file(&jpeg))
    }))
}
