//! The time and peak memory of the `optimize` command as the photo grows tenfold, beside `jpegtran`'s.

use std::cell::Cell;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::BenchRun;
use crate::command::output_of;
use crate::photos::Photo;
use crate::race::{Contender, Scores};
use crate::table::{MarkdownTable, megabytes};
use crate::work::mosaic;

const ROUNDS: usize = 2;

const MANIFEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml");
pub const TARGET: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../target");
pub const JPEGHUFF: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/release/jpeghuff");

/// Each is followed by the output's name and the input's.
const COMMANDS: [(&str, &[&str]); 4] = [
    ("jpeghuff `--mode sequential`", &[JPEGHUFF, "optimize", "--threads", "1", "--mode", "sequential", "-o"]),
    ("jpegtran `-optimize`", &[libjpeg::JPEGTRAN, "-copy", "all", "-optimize", "-outfile"]),
    ("jpeghuff", &[JPEGHUFF, "optimize", "--threads", "1", "-o"]),
    ("jpegtran `-progressive`", &[libjpeg::JPEGTRAN, "-copy", "all", "-progressive", "-outfile"]),
];

/// Call it before anything is timed.
pub fn build_command() -> Result<()> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--locked", "--bin", "jpeghuff", "--manifest-path", MANIFEST]);
    ensure!(cargo.args(["--target-dir", TARGET]).status()?.success(), "cannot build the jpeghuff command");
    Ok(())
}

pub fn measure(run: &BenchRun) -> Result<String> {
    let [small, large] = mosaic::pair(&run.photos)?;
    let (small, large) = (race(&small)?, race(&large)?);

    let sized = |what: &'static str| mosaic::NAMES.map(|size| format!("{what}, {size}"));
    let headings = ["Command".to_owned()].into_iter().chain(sized("Seconds")).chain(["Growth".to_owned()]);
    let mut table = MarkdownTable::new(headings.chain(sized("Peak MB")));
    for ((name, _), (small, large)) in COMMANDS.iter().zip(small.iter().zip(&large)) {
        let times = [small.seconds, large.seconds].map(|seconds| format!("{seconds:.3}"));
        let growth = format!("{:.1}", large.seconds / small.seconds);
        let peaks = [small.peak, large.peak].map(|peak| format!("{:.0}", megabytes(peak)));
        table.row(name, times.into_iter().chain([growth]).chain(peaks));
    }
    Ok(table.markdown())
}

struct Cost {
    seconds: f64,
    peak: usize,
}

fn race(photo: &Photo) -> Result<Vec<Cost>> {
    // In memory if possible, since only jpeghuff syncs what it writes.
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
    fs::write(folder.path().join("in.jpg"), &photo.jpeg)?;
    let peaks = COMMANDS.map(|_| Cell::new(0));
    let contenders =
        COMMANDS.iter().zip(&peaks).map(|(&(name, words), peak)| contender(name, words, photo, folder.path(), peak));
    let mut scores = Scores::default();
    scores.race(ROUNDS, contenders.collect())?;
    Ok(scores.iter().zip(peaks).map(|(score, peak)| Cost { seconds: score.seconds, peak: peak.get() }).collect())
}

/// Runs a command on `in.jpg` in the folder. Its output must hold the photo's picture.
pub fn contender<'a>(
    name: &'static str,
    words: &'a [&str],
    photo: &'a Photo,
    folder: &'a Path,
    peak: &'a Cell<usize>,
) -> Contender<'a> {
    Contender::new(name, move |lap| {
        // A child's peak starts at its parent's size, so a small parent must measure it.
        let mut time = Command::new("/usr/bin/time");
        time.args(["--format=%M", "--output=peak"]).args(words).args(["out.jpg", "in.jpg"]).current_dir(folder);
        lap.time(|| output_of(&mut time))?;
        let kibibytes: usize = fs::read_to_string(folder.join("peak"))?.trim().parse().context("GNU time's output")?;
        peak.set(peak.get().max(kibibytes << 10));
        let jpeg = fs::read(folder.join("out.jpg"))?;
        fs::remove_file(folder.join("out.jpg"))?;
        lap.check(jpeg.len(), || photo.check_file(&jpeg))
    })
}
