//! The optimiser's sizes and times, from a file in memory to a file in memory.

use anyhow::Result;
use jpeghuff::{Decoder, Effort, Encoder, Mode};
use libjpeg::{Coding, Libjpeg, TURBO};

use crate::BenchRun;
use crate::photos::{Form, Photo};
use crate::race::{Contender, Scores};
use crate::table::{MarkdownTable, figure, grouped};

const ROUNDS: usize = 2;

const OURS: [(&str, Mode, Effort); 4] = [
    ("jpeghuff `--mode sequential`", Mode::Sequential, Effort::Default),
    ("jpeghuff `--effort fast`", Mode::Smallest, Effort::Fast),
    ("jpeghuff", Mode::Smallest, Effort::Default),
    ("jpeghuff `--effort max`", Mode::Smallest, Effort::Max),
];
const TURBO_OPTIMIZE: &str = "libjpeg-turbo `-optimize`";
const TURBO_PROGRESSIVE: &str = "libjpeg-turbo `-progressive`";

pub fn measure(run: &BenchRun) -> Result<String> {
    let (mut scores, mut original) = (Scores::default(), 0);
    run.photos.for_each(Form::Sequential, |photo| {
        original += photo.jpeg.len();
        let mut contenders = Vec::from(OURS.map(|(name, mode, effort)| ours(name, mode, effort, photo)));
        contenders.push(theirs(TURBO_OPTIMIZE, &TURBO, Coding::Optimal, photo));
        contenders.push(theirs(TURBO_PROGRESSIVE, &TURBO, Coding::Progressive, photo));
        #[cfg(feature = "all-peers")]
        if !run.quick {
            contenders.push(theirs("mozjpeg", &libjpeg::MOZJPEG, Coding::Smallest, photo));
        }
        scores.race(ROUNDS, contenders)
    })?;

    let before = format!("From {} bytes", grouped(original));
    let mut table = MarkdownTable::new([&before, "Bytes", "Saved", "Seconds", "Speed over `-progressive`"]);
    for score in scores.iter() {
        let saved = format!("{:.2}%", 100.0 * (1.0 - score.bytes as f64 / original as f64));
        let speed = figure(scores.speed_over(score.name, TURBO_PROGRESSIVE), 2);
        table.row(score.name, [grouped(score.bytes), saved, format!("{:.2}", score.seconds), speed]);
    }
    Ok(table.markdown())
}

fn ours<'a>(name: &'static str, mode: Mode, effort: Effort, photo: &'a Photo) -> Contender<'a> {
    let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
    encoder.options_mut().mode = mode;
    encoder.options_mut().effort = effort;
    Contender::new(name, move |lap| {
        let jpeg = lap.time(|| encoder.optimize(&decoder.open(&photo.jpeg)?))?.jpeg;
        lap.check(jpeg.len(), || photo.check_file(jpeg))
    })
}

fn theirs<'a>(name: &'static str, library: &'static Libjpeg, coding: Coding, photo: &'a Photo) -> Contender<'a> {
    let mut jpeg = Vec::new();
    Contender::new(name, move |lap| {
        lap.time(|| library.read(&photo.jpeg)?.write(coding.into(), &mut jpeg))?;
        lap.check(jpeg.len(), || photo.check_file(&jpeg))
    })
}
