//! `jpeghuff optimize` and `jpeghuff transform`: write files anew, in fewer bytes.

mod args;
mod changes;
mod coding;
mod min_saving;
mod outcome;
mod plan;
mod report;
mod transform_flags;
mod verify;
mod worker;

pub use args::{OptimizeArgs, TransformArgs};

use crate::batch::JobBatch;
use crate::console::Console;
use crate::errors::{FileError, UsageError};
use crate::progress::Progress;
use args::Settings;
use plan::{Destination, FileJob};
use report::Reporter;
use worker::FileWorker;

/// A file under way takes about so many times its size in memory, and the coders' scratch space.
fn memory_for<const BYTES_PER_BYTE: u64>(job: &FileJob) -> u64 {
    const SCRATCH_MEMORY: u64 = 16 << 20;
    job.input.size.saturating_mul(BYTES_PER_BYTE).saturating_add(SCRATCH_MEMORY)
}

pub fn run(settings: Settings<'_>, console: &mut Console) -> Result<(), UsageError> {
    let args = settings.args;
    if settings.salvage && args.output.is_none() {
        return Err(UsageError(
            "--salvage never works in place, so that the damaged file stays; name a copy with -o".into(),
        ));
    }
    let jobs = plan::jobs(&args.selection, args.output.as_deref(), args.in_place)?;
    let folders = plan::output_folders(&jobs);
    console.reports_to_stderr = jobs.iter().any(|job| matches!(job.destination, Destination::Stdout(_)));
    let mut reporter = Reporter::new(settings);
    if !args.batch.quiet {
        console.progress = Progress::start(jobs.iter().map(|job| job.input.size));
    }
    let progress = console.progress.clone();
    // A transform also holds the packed picture.
    let cost = if settings.transform == Default::default() { memory_for::<4> } else { memory_for::<8> };
    JobBatch { jobs: &jobs, threads: args.batch.threads, budget: args.limits.memory_budget(), cost }.run(
        |shares| FileWorker::new(settings, &folders, &progress, shares),
        |job, outcome| reporter.file(job, outcome, console),
    );
    drop((progress, std::mem::take(&mut console.progress)));
    folders.finish(|folder, error| console.file_error(folder, &FileError::io("set its permissions", &error)));
    reporter.total(console);
    Ok(())
}
