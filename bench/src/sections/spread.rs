//! How far the figures move from one run of the benchmark to the next.

use std::process::Command;

use anyhow::{Context, Result};

use super::speed::SpeedRow;
use crate::BenchRun;
use crate::command::output_of;
use crate::race::{OURS, TURBO, TWO_THREADS};
use crate::table::MarkdownTable;
use crate::work::Entrants;

const RUNS: usize = 5;
const ROWS: [&str; 4] = ["decode/sequential", "decode/tiles", "encode/sequential", "lossless/decode-tiles"];
const CONTENDERS: [&str; 2] = [OURS, TWO_THREADS];

/// Each run of each row is a new process, as the addresses that its memory gets are part of the noise.
pub fn measure(run: &BenchRun) -> Result<String> {
    let mut ratios = ROWS.map(|_| CONTENDERS.map(|_| Vec::new()));
    for _ in 0..RUNS {
        for (row, ratios) in ROWS.iter().zip(&mut ratios) {
            let mut command = Command::new(std::env::current_exe()?);
            let answer = String::from_utf8(output_of(command.args(["--once", row]).args(run.photos.arguments()))?)?;
            for (ratios, ratio) in ratios.iter_mut().zip(answer.split_whitespace()) {
                ratios.push(ratio.parse::<f64>()?);
            }
        }
    }

    let heading = format!("Speed over libjpeg-turbo in {RUNS} runs");
    let mut table = MarkdownTable::new([&heading, "Lowest", "Median", "Highest", "Spread"]);
    for (row, [one_thread, two_threads]) in ROWS.into_iter().zip(ratios) {
        table.row(row, cells(one_thread));
        // Tiles stay on one thread.
        if !row.ends_with("tiles") {
            table.row(&format!("{row}, two threads"), cells(two_threads));
        }
    }
    Ok(table.markdown())
}

fn cells(mut ratios: Vec<f64>) -> impl Iterator<Item = String> {
    ratios.sort_by(f64::total_cmp);
    let [lowest, median, highest] = [0, RUNS / 2, RUNS - 1].map(|rank| ratios[rank]);
    let spread = format!("{:.0}%", 100.0 * (highest - lowest) / median);
    [lowest, median, highest].into_iter().map(|ratio| format!("{ratio:.2}")).chain([spread])
}

/// The new process's side of [`measure`].
pub fn answer(row: &SpeedRow, run: &BenchRun) -> Result<()> {
    let scores = row.measure_among(&run.photos, Entrants::Quick, Vec::new())?.scores;
    for name in CONTENDERS {
        println!("{}", scores.speed_over(name, TURBO).context("the row lacks a contender")?);
    }
    Ok(())
}
