//! The heap that a context takes beyond the input, the planes and the output.

use anyhow::{Result, ensure};
use jpeghuff::Tables;

use crate::BenchRun;
use crate::allocator::watch;
use crate::photos::Photo;
use crate::planes::{self, AlignedPlanes};
use crate::table::{MarkdownTable, megabytes};
use crate::work::lossless::{RawForm, RawScene};
use crate::work::{self, mosaic, parts};

struct ScratchUse {
    bytes: usize,
    allocations_when_reused: usize,
}

type ScratchProbe = fn(&Photo, usize) -> Result<ScratchUse>;

const JOBS: [(&str, ScratchProbe); 3] =
    [("Sequential decode", decode), ("Push decode", decode_pushed), ("Standard-table encode", encode)];

pub fn measure(run: &BenchRun) -> Result<String> {
    let photos = mosaic::pair(&run.photos)?;
    let mut table = MarkdownTable::new(["Scratch MB a thread", "One thread", "Two threads", "Allocations when reused"]);
    for (job, measure) in JOBS {
        for (size, photo) in mosaic::NAMES.iter().zip(&photos) {
            table.row(&format!("{job}, {size}"), cells(|threads| measure(photo, threads))?);
        }
    }
    let scene = RawScene::new(RawForm::FOUR_TABLES)?;
    let decode_lossless = |threads| {
        let [new, reused] = scene.watch_decoder(threads)?;
        Ok(ScratchUse { bytes: new.peak_without(&[]), allocations_when_reused: reused.allocations })
    };
    table.row("Lossless decode, 24 million samples", cells(decode_lossless)?);
    Ok(table.markdown())
}

/// `measure` takes the number of threads.
fn cells(measure: impl Fn(usize) -> Result<ScratchUse>) -> Result<[String; 3]> {
    let (one, two) = (measure(1)?, measure(2)?);
    let [alone, shared] = [one.bytes, two.bytes / 2].map(|bytes| format!("{:.2}", megabytes(bytes)));
    Ok([alone, shared, one.allocations_when_reused.to_string()])
}

fn decode(photo: &Photo, threads: usize) -> Result<ScratchUse> {
    let (mut decoder, mut planes) = (work::decoder(threads), AlignedPlanes::new(photo.picture.frame())?);
    let mut views = planes.views()?;
    let [(first, new), (second, reused)] =
        [(); 2].map(|()| watch(|| planes::decode(&mut decoder, &photo.jpeg, &mut views)));
    first.and(second)?;
    drop(views);
    planes.check(&photo.picture)?;
    Ok(ScratchUse { bytes: new.peak_without(&[]), allocations_when_reused: reused.allocations })
}

fn decode_pushed(photo: &Photo, threads: usize) -> Result<ScratchUse> {
    let (mut decoder, mut planes) = (work::decoder(threads), AlignedPlanes::new(photo.picture.frame())?);
    let [(first, new), (second, reused)] =
        [(); 2].map(|()| watch(|| parts::push_in_pieces(&mut decoder, photo, &mut planes)));
    first.and(second)?;
    planes.check(&photo.picture)?;
    Ok(ScratchUse { bytes: new.peak_without(&[]), allocations_when_reused: reused.allocations })
}

fn encode(photo: &Photo, threads: usize) -> Result<ScratchUse> {
    let mut encoder = work::encoder(threads);
    encoder.options_mut().tables = Tables::Standard;
    let (jpeg, new) = watch(|| encoder.write_picture(&photo.picture));
    let bytes = new.peak_without(jpeg?);
    let (jpeg, reused) = watch(|| encoder.write_picture(&photo.picture));
    ensure!(jpeg? == photo.jpeg, "other bytes on {threads} threads");
    Ok(ScratchUse { bytes, allocations_when_reused: reused.allocations })
}
