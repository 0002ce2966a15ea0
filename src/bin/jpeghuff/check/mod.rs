//! `jpeghuff check`: decodes files fully, and says which are damaged and where.

mod images;
mod indexed;
mod piped;
mod report;

use crate::batch::{BatchFlags, JobBatch, ThreadShares};
use crate::console::Console;
use crate::errors::{FileError, UsageError};
use crate::inputs::{InputFile, Selection};
use crate::limits::Limits;
use crate::losses;
use crate::progress::Progress;
use crate::source::OpenInput;
use crate::text::{self, counted, grouped};
use images::InMemory;
use piped::Piped;
use report::CheckReport;

/// A file under way takes about this many times its size in memory.
const MEMORY_PER_BYTE: u64 = 2;
/// A pipe that brings less is held whole, which takes one pass where `Piped` takes two.
const MIN_STREAMED_SIZE: u64 = 3 << 20;

/// Decode JPEG files fully, and say which are damaged and where
///
/// JPEG has no checksum, so this finds the damage that breaks the coding: a cut file, and most lost or overwritten
/// bytes. Of the data after the image, it checks the gain maps and previews that a Multi-Picture index lists.
#[derive(clap::Args)]
pub struct CheckArgs {
    #[command(flatten)]
    selection: Selection,

    /// Count each departure from T.81 as damage, also those that decoders put up with
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    batch: BatchFlags,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &CheckArgs, console: &mut Console) -> Result<(), UsageError> {
    let inputs = args.selection.collect(None)?;
    if !args.batch.quiet {
        console.progress = Progress::start(inputs.iter().map(|input| input.size));
    }
    let progress = console.progress.clone();
    let (mut whole, mut damaged, mut failed) = (0_u64, 0_u64, 0_u64);
    let cost = |input: &InputFile| input.size.saturating_mul(MEMORY_PER_BYTE);
    JobBatch { jobs: &inputs, threads: args.batch.threads, budget: args.limits.memory_budget(), cost }.run(
        |shares: ThreadShares| {
            let progress = &progress;
            move |input: &InputFile| {
                check(input, args, shares.threads_each, progress)
                    .unwrap_or_else(|failure| CheckReport { failure: Some(failure), ..CheckReport::default() })
            }
        },
        |input, findings| {
            let (status, count) = match &findings.failure {
                None => ("ok", &mut whole),
                Some(failure) if failure.is_damage() => ("damaged", &mut damaged),
                Some(_) => ("failed", &mut failed),
            };
            *count += 1;
            match args.batch.json {
                true => console.json_file(&input.path, status, findings.failure.as_ref(), &findings),
                false => print(input, &findings, args.batch.quiet, console),
            }
        },
    );
    drop((progress, std::mem::take(&mut console.progress)));
    match inputs.len() {
        _ if args.batch.json || args.batch.quiet => {}
        0 => console.line("No JPEG files found."),
        1 => {}
        files => {
            let unchecked = if failed > 0 { format!(", {} not checked", grouped(failed)) } else { String::new() };
            let files = counted(files as u64, "file");
            console.line(&format!("Total of {files}: {} ok, {} damaged{unchecked}", grouped(whole), grouped(damaged)));
        }
    }
    Ok(())
}

fn check(input: &InputFile, args: &CheckArgs, threads: usize, progress: &Progress) -> Result<CheckReport, FileError> {
    let (limits, strict, mut decoder) = (&args.limits, args.strict, args.limits.decoder(threads));
    decoder.set_progress(progress.for_file());
    let mut input = OpenInput::new(input, limits)?;
    if !input.is_regular_file() {
        let start = input.read_up_to(MIN_STREAMED_SIZE)?;
        if start.len() as u64 == MIN_STREAMED_SIZE && !piped::has_several_scans(start, limits) {
            return Piped::new(input.into_reader(), limits, threads, strict).check();
        }
    }
    let bytes = &input.read_all()?.bytes;
    images::check_all(&mut InMemory { bytes, decoder, strict }, strict)
}

fn print(input: &InputFile, findings: &CheckReport, quiet: bool, console: &mut Console) {
    let name = text::name(&input.path);
    match &findings.failure {
        None if quiet => {}
        None if findings.departures.is_empty() => console.line(&format!("{name}: ok")),
        None => {
            let kinds: Vec<&str> = findings.departures.iter().map(|departure| departure.kind).collect();
            console.line(&format!("{name}: ok, but departs from T.81: {}", kinds.join(", ")));
        }
        Some(failure) if failure.is_damage() => {
            console.set_failed();
            console.line(&format!("{name}: damaged: {}", failure.message));
            console.write(losses::describe(&findings.losses).as_bytes());
        }
        Some(failure) => console.file_error(&input.path, failure),
    }
}
