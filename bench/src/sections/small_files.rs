//! The `optimize` command on a folder of thumbnails, in place, beside `jpegoptim`.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::scale::{JPEGHUFF, TARGET};
use crate::BenchRun;
use crate::command::output_of;
use crate::photos::{Form, Photo};
use crate::race::{Contender, OURS, Scores};
use crate::table::{MarkdownTable, figure, grouped};

const ROUNDS: usize = 5;
const FILES: usize = 1000;

const JPEGOPTIM: &str = "jpegoptim `--all-progressive`";
/// Each is followed by the files' names.
const COMMANDS: [(&str, &[&str]); 2] = [
    (OURS, &[JPEGHUFF, "optimize", "--quiet", "--threads", "1", "--in-place"]),
    (JPEGOPTIM, &["jpegoptim", "--quiet", "--all-progressive"]),
];
/// The system's temporary folder may be in memory too, so cargo's folder stands for the disk.
const STORES: [(&str, &str); 2] = [("In memory", "/dev/shm"), ("On disk", TARGET)];

pub fn measure(run: &BenchRun) -> Result<String> {
    let mut tiles = Vec::new();
    run.photos.for_each(Form::Tile, |tile| Photo::new(tile.jpeg.clone()).map(|tile| tiles.push(tile)))?;
    let files: Vec<&Photo> = tiles.iter().cycle().take(FILES).collect();

    let before = format!("From {} bytes", grouped(files.iter().map(|file| file.jpeg.len()).sum()));
    let mut table = MarkdownTable::new([&before, "Bytes", "Seconds", "Speed over jpegoptim"]);
    for (store, parent) in STORES {
        let folder = tempfile::tempdir_in(parent).context(parent)?;
        let mut scores = Scores::default();
        scores.race(ROUNDS, COMMANDS.map(|(name, words)| contender(name, words, &files, folder.path())).into())?;
        for score in scores.iter() {
            let speed = figure(scores.speed_over(score.name, JPEGOPTIM), 2);
            table.row(
                &format!("{store}, {}", score.name),
                [grouped(score.bytes), format!("{:.2}", score.seconds), speed],
            );
        }
    }
    Ok(table.markdown())
}

fn contender<'a>(name: &'static str, words: &'a [&str], files: &'a [&Photo], folder: &'a Path) -> Contender<'a> {
    let names: Vec<String> = (0..files.len()).map(|number| format!("{number:04}.jpg")).collect();
    Contender::new(name, move |lap| {
        names.iter().zip(files).try_for_each(|(name, file)| fs::write(folder.join(name), &file.jpeg))?;
        // A user's files are on the disk already, so writing the old ones must not count.
        output_of(Command::new("sync").arg("--file-system").arg(folder))?;
        lap.time(|| output_of(Command::new(words[0]).args(&words[1..]).args(&names).current_dir(folder)))?;
        let results = names.iter().map(|name| fs::read(folder.join(name))).collect::<Result<Vec<_>, _>>()?;
        let check = || files.iter().zip(&results).try_for_each(|(file, result)| file.check_file(result));
        lap.check(results.iter().map(Vec::len).sum(), check)
    })
}
