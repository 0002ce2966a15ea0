//! The tables that the speed rows give.

use super::speed::Measured;
use crate::PagePart;
use crate::race::{AGAIN, AVX2, OTHER_BUILD, OURS, PORTABLE, Score, TURBO, TWO_THREADS, WHOLE};
use crate::table::{MarkdownTable, figure, megabytes};

/// Each way to run jpeghuff: its heading, and its contender.
const SETTINGS: [(&str, &str); 5] =
    [("One thread", OURS), ("Again", AGAIN), ("Two threads", TWO_THREADS), ("AVX2", AVX2), ("Portable", PORTABLE)];

const PREDICTED_CORES: f64 = 16.0;

pub fn all(rows: &[Measured]) -> Vec<PagePart> {
    let (in_parts, rows): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.scores.get(WHOLE).is_some());
    let rows = &rows[..];
    let tables = [
        ("ratios", ratios(rows)),
        ("other-build", over_other_build(rows)),
        ("parts", over_the_whole(&in_parts)),
        ("throughput", throughput(rows)),
        ("least-gain", least_gain(rows)),
        ("serial-share", serial_share(rows)),
    ];
    tables.into_iter().filter(|(_, table)| table.has_rows()).map(|(name, table)| (name, table.markdown())).collect()
}

fn ratios(rows: &[&Measured]) -> MarkdownTable {
    let mut table = MarkdownTable::new(["Speed over libjpeg-turbo"].into_iter().chain(SETTINGS.map(|(name, _)| name)));
    for row in rows {
        table.row(row.name, SETTINGS.map(|(_, ours)| figure(row.scores.speed_over(ours, TURBO), 2)));
    }
    table
}

fn over_other_build(rows: &[&Measured]) -> MarkdownTable {
    let mut table = MarkdownTable::new(["Speed over the other build's one thread", "One thread", "Two threads"]);
    for row in rows.iter().filter(|row| row.scores.get(OTHER_BUILD).is_some()) {
        table.row(row.name, [OURS, TWO_THREADS].map(|ours| figure(row.scores.speed_over(ours, OTHER_BUILD), 2)));
    }
    table
}

fn over_the_whole(rows: &[&Measured]) -> MarkdownTable {
    let mut table = MarkdownTable::new(["Speed over our own on the whole", "One thread"]);
    for row in rows {
        table.row(row.name, [figure(row.scores.speed_over(OURS, WHOLE), 2)]);
    }
    table
}

fn throughput(rows: &[&Measured]) -> MarkdownTable {
    let mut names = vec![OURS];
    for score in rows.iter().flat_map(|row| peers(row)) {
        if !names.contains(&score.name) {
            names.push(score.name);
        }
    }
    let mut table = MarkdownTable::new(["MB/s on one thread"].iter().chain(&names));
    for row in rows {
        // One size for all, so that a larger output does not count as speed.
        let rate = |name| Some(megabytes(row.scores.get(TURBO)?.bytes) / row.scores.get(name)?.seconds);
        table.row(row.name, names.iter().map(|name| figure(rate(name), 0)));
    }
    table
}

fn peers(row: &Measured) -> impl Iterator<Item = Score> {
    row.scores.iter().filter(|score| SETTINGS.iter().all(|&(_, ours)| ours != score.name) && score.name != OTHER_BUILD)
}

fn least_gain(rows: &[&Measured]) -> MarkdownTable {
    let mut table = MarkdownTable::new(["Least gain", "Row", "Fastest peer", "Speed over it"]);
    for (setting, ours) in SETTINGS.into_iter().filter(|&(_, ours)| ours != AGAIN) {
        let gain = |row: &&Measured| {
            let peer = peers(row).min_by(|a, b| a.seconds.total_cmp(&b.seconds))?.name;
            Some((row.scores.speed_over(ours, peer)?, row.name, peer))
        };
        let mut gains: Vec<_> = rows.iter().filter_map(gain).collect();
        gains.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (gain, row, peer) in gains.into_iter().take(2) {
            table.row(setting, [row.to_owned(), peer.to_owned(), format!("{gain:.2}")]);
        }
    }
    table
}

fn serial_share(rows: &[&Measured]) -> MarkdownTable {
    let prediction = format!("Predicted for {PREDICTED_CORES} cores");
    let mut table = MarkdownTable::new(["Speed over one thread", "Two threads", "Serial share", &prediction]);
    // These stay on one thread.
    for row in rows.iter().filter(|row| !row.name.ends_with("tiles") && !row.name.ends_with("small")) {
        let Some(speedup) = row.scores.speed_over(TWO_THREADS, OURS) else { continue };
        // The Karp-Flatt metric for two processors, put into Amdahl's law.
        let share = (2.0 / speedup - 1.0).clamp(0.0, 1.0);
        let predicted = 1.0 / (share + (1.0 - share) / PREDICTED_CORES);
        table.row(row.name, [format!("{speedup:.2}"), format!("{:.0}%", 100.0 * share), format!("{predicted:.1}")]);
    }
    table
}
