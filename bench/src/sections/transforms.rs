//! The `transform` command beside `jpegtran`, and a small crop beside reading its region.

use std::cell::Cell;
use std::fs;
use std::process::Command;

use anyhow::Result;
use jpeghuff::{Decoder, Encoder, PlaneMut, Rectangle, Region, Transform};

use super::scale::{JPEGHUFF, contender};
use crate::BenchRun;
use crate::command::output_of;
use crate::photos::Photo;
use crate::race::{Contender, Scores};
use crate::table::{MarkdownTable, figure, grouped, megabytes};
use crate::work::mosaic;

const ROUNDS: usize = 5;
const CROP_SIDE: u32 = 256;

const OPTIMIZE: &str = "jpegtran `-optimize`";
/// Each is followed by the output's name and the input's.
const COMMANDS: [(&str, &[&str]); 4] = [
    ("jpeghuff `--mode sequential`", &[JPEGHUFF, "transform", "--rotate=90", "--threads=1", "--mode=sequential", "-o"]),
    (
        "jpeghuff `--mode progressive`",
        &[JPEGHUFF, "transform", "--rotate=90", "--threads=1", "--mode=progressive", "-o"],
    ),
    (OPTIMIZE, &[libjpeg::JPEGTRAN, "-rotate", "90", "-optimize", "-outfile"]),
    ("jpegtran `-progressive`", &[libjpeg::JPEGTRAN, "-rotate", "90", "-progressive", "-outfile"]),
];

pub fn measure(run: &BenchRun) -> Result<String> {
    let [small, large] = mosaic::pair(&run.photos)?;
    Ok(format!("{}\n\n{}", turn(&small)?, crop(&large)?))
}

fn turn(photo: &Photo) -> Result<String> {
    // In memory if possible, since only jpeghuff syncs what it writes.
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
    let input = folder.path().join("in.jpg");
    fs::write(&input, &photo.jpeg)?;
    let turned = Photo::new(output_of(Command::new(libjpeg::JPEGTRAN).args(["-rotate", "90"]).arg(input))?)?;
    let (peaks, mut scores) = (COMMANDS.map(|_| Cell::new(0)), Scores::default());
    let contenders =
        COMMANDS.iter().zip(&peaks).map(|(&(name, words), peak)| contender(name, words, &turned, folder.path(), peak));
    scores.race(ROUNDS, contenders.collect())?;

    let heading = format!("Turning 12 MP of {} bytes", grouped(photo.jpeg.len()));
    let mut table = MarkdownTable::new([&heading, "Bytes", "Seconds", "Speed over `-optimize`", "Peak MB"]);
    for (score, peak) in scores.iter().zip(peaks) {
        let (speed, peak) = (scores.speed_over(score.name, OPTIMIZE), Some(megabytes(peak.get())));
        table
            .row(score.name, [grouped(score.bytes), figure(Some(score.seconds), 3), figure(speed, 2), figure(peak, 0)]);
    }
    Ok(table.markdown())
}

/// Both open the file, and go to the middle of the picture with no index.
fn crop(photo: &Photo) -> Result<String> {
    let frame = photo.picture.frame();
    let (mcu_width, mcu_height) = frame.mcu_size();
    let (x, y) = (frame.width() / 2 / mcu_width, frame.height() / 2 / mcu_height);
    let region = Region { x, y, width: CROP_SIDE / mcu_width, height: CROP_SIDE / mcu_height };
    let mut transform = Transform::default();
    transform.crop = Some(Rectangle { x: x * mcu_width, y: y * mcu_height, width: CROP_SIDE, height: CROP_SIDE });
    let (mut decoders, mut encoder) = ([Decoder::new(), Decoder::new()], Encoder::new());
    let wanted = Photo::new(encoder.transform(&decoders[0].open(&photo.jpeg)?, &transform)?.jpeg.to_vec())?.picture;
    let sizes = (0..frame.components().len()).map(|c| wanted.frame().plane_size(c)).collect::<Result<Vec<_>, _>>()?;
    let mut blocks: Vec<_> = sizes.iter().map(|(width, height)| vec![[0; 64]; width * height]).collect();

    let [reading, cropping] = &mut decoders;
    let read = Contender::new("Reading the region", |lap| {
        let planes =
            blocks.iter_mut().zip(&sizes).map(|(own, &(width, height))| PlaneMut::new(own, width, height, width));
        let mut planes = planes.collect::<Result<Vec<_>, _>>()?;
        lap.time(|| reading.open(&photo.jpeg)?.read_region(region, &mut planes))?;
        lap.check(0, || {
            anyhow::ensure!(
                blocks.iter().enumerate().all(|(c, own)| own == wanted.blocks(c)),
                "the crop has other blocks"
            );
            Ok(())
        })
    });
    let cut = Contender::new("Cropping it to a file", |lap| {
        let encoder = &mut encoder;
        let jpeg = lap.time(|| cropping.open(&photo.jpeg).and_then(|file| encoder.transform(&file, &transform)))?.jpeg;
        lap.check(jpeg.len(), || libjpeg::TURBO.read(jpeg)?.check(&wanted))
    });
    let mut scores = Scores::default();
    scores.race(ROUNDS, vec![read, cut])?;
    let mut table = MarkdownTable::new(["256×256 pixels from the middle of 120 MP", "Milliseconds"]);
    scores.iter().for_each(|score| table.row(score.name, [figure(Some(1e3 * score.seconds), 1)]));
    Ok(table.markdown())
}
