//! Tells what became of each file, and of all together.

use std::borrow::Cow;

use jpeghuff::{Strip, Transform};
use serde::Serialize;

use super::args::{Settings, SharedArgs};
use super::changes::{self, ChangeFields};
use super::outcome::{FileOutcome, WhyLeft};
use super::plan::FileJob;
use crate::console::Console;
use crate::errors::FileError;
use crate::losses::{self, LossReport};
use crate::text::{self, counted, grouped, percent};

pub struct Reporter<'a> {
    args: &'a SharedArgs,
    transform: Transform,
    totals: RunTotals,
}

#[derive(Default)]
struct RunTotals {
    optimized: u64,
    left: u64,
    salvaged: u64,
    failed: u64,
    /// The sizes leave out salvaged files, which shrink by what they lose.
    old_size: u64,
    new_size: u64,
    /// The files whose other hard links keep the old bytes, and how many bytes those are.
    linked: u64,
    linked_size: u64,
}

#[derive(Default, Serialize)]
struct OutcomeFields<'a> {
    output: Option<Cow<'a, str>>,
    input_size: Option<u64>,
    output_size: Option<u64>,
    reason: Option<&'static str>,
    unstripped_size: Option<u64>,
    unread_size: Option<u64>,
    transform: Option<ChangeFields>,
    other_links: Option<u64>,
    damage: Option<&'a FileError>,
    losses: &'a [LossReport],
}

impl RunTotals {
    /// Counts the file, and gives its status.
    fn add(&mut self, outcome: &FileOutcome) -> &'static str {
        if outcome.salvaged.is_some() {
            self.salvaged += 1;
            return "salvaged";
        }
        self.old_size += outcome.old_size;
        self.new_size += outcome.new_size;
        if outcome.other_links > 0 {
            self.linked += 1;
            self.linked_size += outcome.old_size;
        }
        let (count, status) = match (&outcome.left, outcome.transformed) {
            (Some(_), _) => (&mut self.left, "left"),
            (None, Some(_)) => (&mut self.optimized, "transformed"),
            (None, None) => (&mut self.optimized, "optimized"),
        };
        *count += 1;
        status
    }
}

impl<'a> Reporter<'a> {
    pub fn new(Settings { args, transform, .. }: Settings<'a>) -> Reporter<'a> {
        Reporter { args, transform, totals: RunTotals::default() }
    }

    pub fn file(&mut self, job: &FileJob, outcome: Result<FileOutcome, FileError>, console: &mut Console) {
        let path = &job.input.path;
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(error) => {
                self.totals.failed += 1;
                return match self.args.batch.json {
                    true => console.json_file(path, "failed", Some(&error), OutcomeFields::default()),
                    false => console.file_error(path, &error),
                };
            }
        };
        let status = self.totals.add(&outcome);
        if self.args.batch.json {
            let fields = OutcomeFields {
                output: job.output().map(|output| output.to_string_lossy()),
                input_size: Some(outcome.old_size),
                output_size: Some(outcome.new_size),
                reason: outcome.left.as_ref().map(WhyLeft::name),
                unstripped_size: Some(outcome.unstripped_size),
                unread_size: Some(outcome.unread_size),
                transform: outcome.transformed.as_ref().map(changes::fields),
                other_links: Some(outcome.other_links),
                damage: outcome.salvaged.as_ref().map(|salvaged| &salvaged.damage),
                losses: outcome.salvaged.as_ref().map_or(&[], |salvaged| &salvaged.losses),
            };
            return console.json_file(path, status, None, fields);
        }
        let (name, mut notes) = (text::name(path), self.warnings(&outcome));
        if self.args.batch.quiet {
            let is_notable = outcome.salvaged.is_some() || matches!(outcome.left, Some(WhyLeft::Rights(_)));
            let summary = is_notable.then(|| self.summary(&outcome));
            return summary.iter().chain(&notes).for_each(|warning| console.warn(&format!("{name}: {warning}")));
        }
        if outcome.other_links > 0 {
            let (links, verb) = (counted(outcome.other_links, "other hard link"), self.keep(outcome.other_links));
            notes.push(format!("Its {links} {verb} the old bytes, so no space is freed."));
        }
        let notes: String = notes.iter().map(|note| format!("\n  {note}")).collect();
        console.line(&format!("{name}: {}{notes}", self.summary(&outcome)));
    }

    pub fn total(&self, console: &mut Console) {
        if self.args.batch.json || self.args.batch.quiet {
            return;
        }
        let RunTotals { optimized, left, salvaged, failed, old_size, new_size, linked, linked_size } = self.totals;
        let files = optimized + left + salvaged + failed;
        if files == 0 {
            console.line("No JPEG files found.");
        } else if files > 1 {
            let mut line = format!("Total of {}: {}", counted(files, "file"), self.change(old_size, new_size));
            for (count, what) in [(left, "left"), (salvaged, "salvaged"), (failed, "failed")] {
                if count > 0 {
                    line += &format!("; {} {what}", grouped(count));
                }
            }
            if linked > 0 {
                let (files, bytes) = (counted(linked, "file"), grouped(linked_size));
                let verb = if self.writes() { "keep" } else { "would keep" };
                line += &format!("; other hard links to {files} {verb} {bytes} old bytes on the disk");
            }
            console.line(&line);
        }
        if !self.writes() && optimized > 0 {
            console.line("Nothing was written. Add -o OUT to write copies, or --in-place to replace the files.");
        }
    }

    fn summary(&self, outcome: &FileOutcome) -> String {
        match (&outcome.left, &outcome.salvaged) {
            (Some(why), _) => format!("left as it is: {why}"),
            (None, Some(salvaged)) => {
                let losses = match &salvaged.losses[..] {
                    [] => "  no row is known to be lost".into(),
                    losses => losses::describe(losses),
                };
                format!("salvaged: {}\n{}", salvaged.damage.message, losses.trim_end())
            }
            (None, None) => {
                let changes = outcome.transformed.map(|done| changes::summary(&self.transform, &done) + "; ");
                changes.unwrap_or_default() + &self.change(outcome.old_size, outcome.new_size)
            }
        }
    }

    /// What the user must hear, also with `--quiet`.
    fn warnings(&self, outcome: &FileOutcome) -> Vec<String> {
        if self.args.coding.strip() != Strip::None && matches!(outcome.left, Some(WhyLeft::BelowMinSaving)) {
            return vec!["Because of --min-saving it is not stripped, and keeps any location.".into()];
        }
        let unread = [
            (outcome.unstripped_size, "after the image"),
            (outcome.unread_size, "of maker notes and unknown metadata"),
        ];
        let unread = unread.into_iter().filter(|&(size, _)| size > 0).map(|(size, place)| {
            format!("The {} {place} stay as they are, with any location in them.", counted(size, "byte"))
        });
        outcome.transformed.iter().flat_map(|done| changes::losses(done.dropped)).chain(unread).collect()
    }

    fn change(&self, old: u64, new: u64) -> String {
        let verb = match (new <= old, self.writes()) {
            (true, true) => "saved",
            (true, false) => "would save",
            (false, true) => "grew by",
            (false, false) => "would grow by",
        };
        let difference = old.abs_diff(new);
        format!(
            "{} -> {} bytes, {verb} {} ({})",
            grouped(old),
            grouped(new),
            grouped(difference),
            percent(difference, old)
        )
    }

    /// The verb for so many links.
    fn keep(&self, links: u64) -> &'static str {
        match (self.writes(), links) {
            (false, _) => "would keep",
            (true, 1) => "keeps",
            (true, _) => "keep",
        }
    }

    fn writes(&self) -> bool {
        self.args.in_place || self.args.output.is_some()
    }
}
