//! Takes files through reading, recoding, checking and writing, one after another on one thread.

use std::time::{Duration, Instant};

use jpeghuff::{Decoder, Encoder, Order, Transform};

use super::args::Settings;
use super::outcome::{FileOutcome, Salvaged, WhyLeft};
use super::plan::{Destination, FileJob};
use super::verify::Verifier;
use crate::batch::{BatchWorker, ThreadShares};
use crate::errors::{FileError, FileErrorKind};
use crate::progress::Progress;
use crate::safe_write::{self, CopiedFile, OutputFolders, Snapshot, Staged, WriteError, WriteTarget};
use crate::source::{self, InputBytes};
use crate::{console, losses, text};

/// The new files that all workers together keep open for a shared sync.
const MAX_WAITING_FILES: usize = 128;
/// After this time they are synced, however few they are, so that the report keeps moving.
const MAX_WAIT: Duration = Duration::from_millis(250);
/// The coders' buffers are freed after a larger file, as the memory budget counts only the files under way.
const MAX_SIZE_TO_KEEP_BUFFERS: u64 = 1 << 20;

type FileResult = Result<FileOutcome, FileError>;

pub struct FileWorker<'a> {
    settings: Settings<'a>,
    progress: &'a Progress,
    folders: &'a OutputFolders,
    threads: usize,
    coders: Coders,
    waiting: Vec<WaitingFile<'a>>,
    waiting_since: Instant,
    max_waiting: usize,
}

struct Coders {
    decoder: Decoder,
    encoder: Encoder,
    verifier: Verifier,
}

/// A file that is done but for the commit of its own new file, or of an earlier job's.
struct WaitingFile<'a> {
    job: &'a FileJob,
    result: FileResult,
    staged: Option<Staged>,
}

impl Coders {
    fn new(Settings { args, transform, .. }: Settings<'_>, threads: usize) -> Coders {
        let mut decoder = args.limits.decoder(threads);
        if transform == Transform::default() {
            // Blocks are only compared, and this order costs the least.
            decoder.options_mut().order = Order::Zigzag;
        }
        Coders { verifier: Verifier::like(&decoder), decoder, encoder: args.coding.encoder(threads) }
    }
}

impl<'a> BatchWorker<'a, FileJob> for FileWorker<'a> {
    type Outcome = FileResult;

    fn work(&mut self, job: &'a FileJob) -> Vec<FileResult> {
        if self.waiting.is_empty() {
            self.waiting_since = Instant::now();
        }
        self.coders.encoder.set_progress(self.progress.for_file());
        let (mut done, mut file) = (Vec::new(), self.prepare(job));
        // The waiting files may hold the very disk space that this one lacks. A pipe has no size, and no second try.
        let is_io_error = matches!(file.result, Err(FileError { kind: FileErrorKind::Io, .. }));
        if is_io_error && !self.waiting.is_empty() && job.input.size > 0 {
            done = self.finish();
            file = self.prepare(job);
        }
        self.coders.encoder.set_progress(None);
        self.waiting.push(file);
        if !(1..=MAX_SIZE_TO_KEEP_BUFFERS).contains(&job.input.size) {
            self.coders = Coders::new(self.settings, self.threads);
        }
        let is_due = self.waiting.len() >= self.max_waiting || self.waiting_since.elapsed() >= MAX_WAIT;
        if is_due || self.waiting[0].staged.is_none() {
            done.extend(self.finish());
        }
        done
    }

    fn finish(&mut self) -> Vec<FileResult> {
        let (numbers, staged): (Vec<usize>, Vec<Staged>) = self
            .waiting
            .iter_mut()
            .enumerate()
            .filter_map(|(number, file)| Some((number, file.staged.take()?)))
            .unzip();
        for (number, committed) in numbers.into_iter().zip(safe_write::commit(staged)) {
            let WaitingFile { job, result, .. } = &mut self.waiting[number];
            match committed {
                Ok(committed) => result.iter_mut().for_each(|outcome| outcome.other_links = committed.other_links),
                Err(error) => *result = Err(unwritten(job, &error)),
            }
        }
        self.waiting.drain(..).map(|file| file.result).collect()
    }
}

impl<'a> FileWorker<'a> {
    pub fn new(
        settings: Settings<'a>,
        folders: &'a OutputFolders,
        progress: &'a Progress,
        shares: ThreadShares,
    ) -> FileWorker<'a> {
        let threads = shares.threads_each;
        FileWorker {
            settings,
            progress,
            folders,
            threads,
            coders: Coders::new(settings, threads),
            waiting: Vec::new(),
            waiting_since: Instant::now(),
            max_waiting: MAX_WAITING_FILES.min(safe_write::open_files_allowed() / 4) / shares.workers,
        }
    }

    fn prepare(&mut self, job: &'a FileJob) -> WaitingFile<'a> {
        let prepared = source::read(&job.input, &self.settings.args.limits).and_then(|contents| {
            match self.recode(job, &contents) {
                Err(damage) if damage.is_damage() && self.settings.salvage => self.salvage(job, &contents, damage),
                prepared => prepared,
            }
        });
        prepared.unwrap_or_else(|error| WaitingFile { job, result: Err(error), staged: None })
    }

    fn recode(&mut self, job: &'a FileJob, old: &InputBytes) -> Result<WaitingFile<'a>, FileError> {
        let Coders { decoder, encoder, verifier } = &mut self.coders;
        let Settings { args, transform, .. } = &self.settings;
        let mut file = decoder.open(&old.bytes)?;
        let optimized = encoder.transform(&file, transform)?;
        let mut outcome = FileOutcome::of(old, &optimized);
        if let Some(reason) = optimized.left {
            outcome.leave(WhyLeft::Library(reason));
        } else if args
            .min_saving
            .filter(|_| outcome.transformed.is_none())
            .is_some_and(|bound| !bound.is_reached(outcome.old_size, outcome.new_size))
        {
            outcome.leave(WhyLeft::BelowMinSaving);
        }
        let new = if outcome.left.is_some() { &old.bytes } else { optimized.jpeg };

        let staged = match (&job.destination, &old.snapshot) {
            (Destination::Nowhere | Destination::Input { .. }, _) if new == old.bytes => None,
            (Destination::Nowhere, snapshot) => {
                outcome.other_links = snapshot.as_ref().map_or(0, Snapshot::other_links);
                None
            }
            (Destination::Input { .. }, None) => {
                return Err(FileError::new(FileErrorKind::Io, "cannot replace it: it is not a regular file"));
            }
            (Destination::Input { resolved }, Some(snapshot)) => {
                verifier.verify(&mut file, &old.bytes, &optimized, args.coding.strip())?;
                match safe_write::stage(WriteTarget::Replacement { path: resolved, old: snapshot }, new) {
                    Err(WriteError::Rights(cause))
                        if !args.coding.ask_for_a_change() && outcome.transformed.is_none() =>
                    {
                        outcome.leave(WhyLeft::Rights(cause));
                        None
                    }
                    staged => staged.map_err(|error| unwritten(job, &error.into()))?,
                }
            }
            _ => write_copy(job, old, new, self.folders)?,
        };
        Ok(WaitingFile { job, result: Ok(outcome), staged })
    }

    fn salvage(&mut self, job: &'a FileJob, old: &InputBytes, damage: FileError) -> Result<WaitingFile<'a>, FileError> {
        if matches!(job.destination, Destination::Input { .. }) {
            let message = format!("{}; --salvage never replaces a file, so name another with -o", damage.message);
            return Err(FileError { message, ..damage });
        }
        let mut decoder = self.settings.args.limits.decoder(self.threads);
        decoder.options_mut().salvage = true;
        let mut file = decoder.open(&old.bytes)?;
        file.check()?;
        let optimized = self.coders.encoder.salvage(&file)?;
        let salvaged = Some(Salvaged { damage, losses: losses::of(file.losses()) });
        let staged = write_copy(job, old, optimized.jpeg, self.folders)?;
        Ok(WaitingFile { job, result: Ok(FileOutcome { salvaged, ..FileOutcome::of(old, &optimized) }), staged })
    }
}

/// Writes to standard output, or stages a file other than the input.
fn write_copy(
    job: &FileJob,
    old: &InputBytes,
    new: &[u8],
    folders: &OutputFolders,
) -> Result<Option<Staged>, FileError> {
    let Destination::File { path, in_tree, existed } = &job.destination else {
        return console::write_picture(new).map(|()| None);
    };
    if let Some(folder) = path.parent().filter(|_| *in_tree) {
        folders.make(folder).map_err(|error| unwritten(job, &error))?;
    }
    let original = old.snapshot.as_ref().map(|snapshot| CopiedFile { path: &job.input.path, snapshot });
    safe_write::stage(WriteTarget::Copy { path, original, may_exist: *existed }, new)
        .map_err(|error| unwritten(job, &error.into()))
}

fn unwritten(job: &FileJob, error: &std::io::Error) -> FileError {
    match &job.destination {
        Destination::File { path, .. } => FileError::io(&format!("write {}", text::name(path)), error),
        _ => FileError::io("replace it", error),
    }
}
