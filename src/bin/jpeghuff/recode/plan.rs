//! Decides where each input's result goes, before anything is written.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::{self, Path, PathBuf};

use crate::errors::{FileError, FileErrorKind, UsageError};
use crate::inputs::{self, InputFile, Selection};
use crate::safe_write::{self, OutputFolders, resolve};
use crate::text;

pub struct FileJob {
    pub input: InputFile,
    pub destination: Destination,
}

pub enum Destination {
    Nowhere,
    /// Under the name that the user gave it.
    Stdout(PathBuf),
    /// The input is replaced, by `--in-place` or because the output is the same file.
    Input {
        /// Its name without links.
        resolved: PathBuf,
    },
    File {
        path: PathBuf,
        /// It lies in an output folder, where missing folders are made.
        in_tree: bool,
        existed: bool,
    },
}

impl FileJob {
    pub fn output(&self) -> Option<&Path> {
        match &self.destination {
            Destination::Nowhere => None,
            Destination::Input { .. } => Some(&self.input.path),
            Destination::Stdout(path) | Destination::File { path, .. } => Some(path),
        }
    }
}

pub fn jobs(selection: &Selection, output: Option<&Path>, in_place: bool) -> Result<Vec<FileJob>, UsageError> {
    if in_place && selection.reads_stdin() {
        return Err(UsageError("standard input cannot be replaced; use -o instead of --in-place".into()));
    }
    let folder = match output {
        Some(output) => is_folder(selection, output)?.then_some(output),
        None => None,
    };
    let destination = |input: &InputFile| match output {
        None if in_place => Destination::Input { resolved: resolve(&input.path) },
        None => Destination::Nowhere,
        Some(output) if folder.is_none() && is_stdout(output) => Destination::Stdout(output.into()),
        Some(output) => {
            let path = folder.map_or_else(|| output.into(), |folder| folder.join(&input.relative));
            Destination::File { existed: path.exists(), in_tree: folder.is_some(), path }
        }
    };
    let jobs = selection.collect(folder)?.into_iter().map(|input| FileJob { destination: destination(&input), input });
    Ok(keep_apart(jobs.collect()))
}

/// Which input folders the folders of the output tree mirror.
pub fn output_folders(jobs: &[FileJob]) -> OutputFolders {
    let mut folders = OutputFolders::default();
    for FileJob { input, destination } in jobs.iter().filter(|job| job.input.failure.is_none()) {
        if let Destination::File { path, in_tree: true, .. } = destination {
            let depth = input.relative.components().skip(1).count() + usize::from(input.mirrors_root);
            folders.mirror(&input.path, path, depth);
        }
    }
    folders
}

fn is_stdout(output: &Path) -> bool {
    inputs::is_dash(output) || safe_write::is_stdout(output)
}

fn is_folder(selection: &Selection, output: &Path) -> Result<bool, UsageError> {
    let name = text::name(output);
    let is_single = selection.is_single_file();
    if is_stdout(output) {
        return match (is_single, io::stdout().is_terminal()) {
            (false, _) => {
                Err(UsageError("standard output (-o -) takes one input file; name a folder for several".into()))
            }
            (_, true) => Err(UsageError("standard output is a terminal; redirect it, or name a file with -o".into())),
            _ => Ok(false),
        };
    }
    let names_folder = output.is_dir() || name.ends_with(path::is_separator);
    if names_folder && selection.reads_stdin() {
        return Err(UsageError(format!(
            "standard input has no name to take into the folder {name}; name a file with -o"
        )));
    }
    if !names_folder && !is_single && (output.exists() || inputs::has_jpeg_extension(output) || selection.reads_stdin())
    {
        return Err(UsageError(format!("several inputs cannot go to the one file {name}; name a folder with -o")));
    }
    Ok(names_folder || !is_single)
}

/// Drops a job that repeats another, and fails one whose output is another's output or input.
fn keep_apart(jobs: Vec<FileJob>) -> Vec<FileJob> {
    let source_of = |job: &FileJob| {
        let is_file = || !job.input.is_stdin && job.input.failure.is_none() && job.input.path.exists();
        match &job.destination {
            Destination::Input { resolved } if is_file() => Some(resolved.clone()),
            Destination::File { .. } if is_file() => Some(resolve(&job.input.path)),
            _ => None,
        }
    };
    let sources: Vec<Option<PathBuf>> = jobs.iter().map(source_of).collect();
    let readers: HashMap<&Path, PathBuf> = sources
        .iter()
        .zip(&jobs)
        .filter_map(|(source, job)| Some((source.as_deref()?, job.input.path.clone())))
        .collect();
    let mut writers: HashMap<PathBuf, &Path> = HashMap::new();

    let mut kept = Vec::with_capacity(jobs.len());
    for (mut job, source) in jobs.into_iter().zip(&sources) {
        if let Some(source) = source.as_deref()
            && let Some(output) = job.output()
        {
            let target =
                if matches!(job.destination, Destination::Input { .. }) { source.into() } else { resolve(output) };
            let conflict = |role: &str, other: &Path| {
                let message = format!("its output {} is {role} {}", text::name(output), text::name(&readers[other]));
                Some(FileError::new(FileErrorKind::Conflict, message))
            };
            match writers.get(&target) {
                Some(&writer) if writer == source => continue,
                Some(&writer) => job.input.failure = conflict("also that of", writer),
                None if target != source && readers.contains_key(&*target) => {
                    job.input.failure = conflict("the input", &target);
                }
                None => {
                    if target == source {
                        job.destination = Destination::Input { resolved: source.into() };
                    }
                    writers.insert(target, source);
                }
            }
        }
        kept.push(job);
    }
    kept
}
