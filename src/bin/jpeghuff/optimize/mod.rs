//! `jpeghuff optimize`: recodes files into fewer bytes.

mod coding;
mod min_saving;
mod outcome;
mod plan;
mod report;
mod verify;
mod worker;

use std::path::PathBuf;

use clap::ValueHint;

use crate::batch::{BatchFlags, JobBatch};
use crate::console::Console;
use crate::errors::{FileError, UsageError};
use crate::inputs::Selection;
use crate::limits::Limits;
use coding::CodingFlags;
use min_saving::MinSaving;
use plan::{Destination, FileJob};
use report::Reporter;
use worker::FileWorker;

/// A file under way takes about this many times its size in memory, and the coders' scratch space.
const MEMORY_PER_BYTE: u64 = 4;
const SCRATCH_MEMORY: u64 = 16 << 20;

/// Make JPEG files smaller without changing a pixel
///
/// Recodes the same coefficients with better Huffman tables and scans. All metadata stays, and so do gain maps and
/// motion clips. A damaged file is refused. Without -o or --in-place nothing is written, and the saving is only
/// reported.
#[derive(clap::Args)]
pub struct OptimizeArgs {
    #[command(flatten)]
    selection: Selection,

    /// Write to this file, into this folder (the tree is mirrored), or to standard output with -
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,

    /// Replace each file, once the new bytes have been decoded and compared with the old
    #[arg(long, conflicts_with = "output")]
    in_place: bool,

    /// Leave a file that would shrink by less, in bytes or per cent, such as 4K or 2%
    #[arg(long, value_name = "AMOUNT", value_parser = MinSaving::parse, allow_hyphen_values = true)]
    min_saving: Option<MinSaving>,

    /// Write what can be read of a damaged file to -o, and report what is lost
    #[arg(long)]
    salvage: bool,

    #[command(flatten)]
    batch: BatchFlags,

    #[command(flatten)]
    coding: CodingFlags,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &OptimizeArgs, console: &mut Console) -> Result<(), UsageError> {
    if args.salvage && args.output.is_none() {
        return Err(UsageError(
            "--salvage never works in place, so that the damaged file stays; name a copy with -o".into(),
        ));
    }
    let jobs = plan::jobs(&args.selection, args.output.as_deref(), args.in_place)?;
    let folders = plan::output_folders(&jobs);
    console.reports_to_stderr = jobs.iter().any(|job| matches!(job.destination, Destination::Stdout(_)));
    let mut reporter = Reporter::new(args);
    if !args.batch.quiet {
        console.start_progress(jobs.len());
    }
    let cost = |job: &FileJob| job.input.size.saturating_mul(MEMORY_PER_BYTE).saturating_add(SCRATCH_MEMORY);
    JobBatch { jobs: &jobs, threads: args.batch.threads, budget: args.limits.memory_budget(), cost }.run(
        |shares| FileWorker::new(args, &folders, shares),
        |job, outcome| {
            console.advance_progress();
            reporter.file(job, outcome, console);
        },
    );
    console.end_progress();
    folders.finish(|folder, error| console.file_error(folder, &FileError::io("set its permissions", &error)));
    reporter.total(console);
    Ok(())
}
