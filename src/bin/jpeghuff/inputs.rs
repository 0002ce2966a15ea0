//! Turns the paths, folders and lists of a command line into the files to work on.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use clap::ValueHint;
use walkdir::WalkDir;

use crate::errors::{FileError, FileErrorKind, UsageError};
use crate::file_list;

const EXTENSIONS: [&str; 5] = ["jpg", "jpeg", "jpe", "jfif", "mpo"];

#[derive(clap::Args)]
pub struct Selection {
    /// JPEG files, folders (with -r), or - for standard input
    #[arg(value_name = "PATH", required_unless_present = "files_from", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// Search folders for .jpg, .jpeg, .jpe, .jfif and .mpo files, in any letter case
    #[arg(short, long)]
    recursive: bool,

    /// Read more paths from a file, one a line, or from standard input with -
    #[arg(long, value_name = "LIST", value_hint = ValueHint::FilePath)]
    files_from: Option<PathBuf>,

    /// The paths of --files-from end with NUL, as find -print0 writes them
    #[arg(short = '0', long, requires = "files_from")]
    null: bool,
}

pub struct InputFile {
    pub path: PathBuf,
    pub is_stdin: bool,
    /// Its path below an output folder.
    pub relative: PathBuf,
    /// Whether the output folder itself mirrors a folder, the one that was named for the search.
    pub mirrors_root: bool,
    /// 0 where it is not known before reading.
    pub size: u64,
    /// Why it cannot be worked on, if that is known already.
    pub failure: Option<FileError>,
}

impl InputFile {
    /// An argument of the command line, where `-` is standard input.
    pub fn named(path: &Path) -> InputFile {
        let input = InputFile::new(path.into(), path.file_name().unwrap_or_default().into());
        InputFile { is_stdin: is_dash(path), ..input }
    }

    fn new(path: PathBuf, relative: PathBuf) -> InputFile {
        InputFile { path, is_stdin: false, relative, mirrors_root: false, size: 0, failure: None }
    }
}

impl Selection {
    pub fn reads_stdin(&self) -> bool {
        self.paths.iter().any(|path| is_dash(path))
    }

    /// Whether it names one file, however many a folder or a list turns out to hold.
    pub fn is_single_file(&self) -> bool {
        self.files_from.is_none() && matches!(&self.paths[..], [path] if is_dash(path) || !path.is_dir())
    }

    /// The files in the order given, those of a folder by name. The search does not enter `output_folder`.
    pub fn collect(&self, output_folder: Option<&Path>) -> Result<Vec<InputFile>, UsageError> {
        if self.paths.iter().chain(&self.files_from).filter(|path| is_dash(path)).count() > 1 {
            return Err(UsageError("standard input (-) can be read only once".into()));
        }
        let listed = match &self.files_from {
            Some(list) => file_list::read(list, self.null)?,
            None => Vec::new(),
        };
        let output_folder = output_folder.and_then(|folder| folder.canonicalize().ok());
        let named = self.paths.iter().map(|path| (InputFile::named(path), false));
        let listed = listed.iter().map(|path| (InputFile::new(path.clone(), below_root(path)), true));

        let mut inputs = Vec::new();
        for (input, is_listed) in named.chain(listed) {
            match fs::metadata(&input.path).ok().filter(|_| !input.is_stdin) {
                Some(metadata) if metadata.is_dir() && self.recursive => {
                    let prefix = if is_listed { &input.relative } else { Path::new("") };
                    search(&input.path, prefix, output_folder.as_deref(), &mut inputs);
                }
                Some(metadata) if metadata.is_dir() => {
                    let failure = FileError::new(FileErrorKind::Io, "it is a folder; add -r to search it");
                    inputs.push(InputFile { failure: Some(failure), ..input });
                }
                metadata => inputs.push(InputFile { size: metadata.map_or(0, |metadata| metadata.len()), ..input }),
            }
        }
        Ok(inputs)
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn has_jpeg_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// The end of a path that cannot lead out of a folder: what follows its root and its last `..`.
fn below_root(path: &Path) -> PathBuf {
    let names: Vec<Component<'_>> =
        path.components().rev().take_while(|part| matches!(part, Component::Normal(_))).collect();
    names.iter().rev().collect()
}

/// On a foreign file system, macOS keeps the attributes of `NAME` in `._NAME`, which is no picture.
fn is_apple_double(path: &Path) -> bool {
    let mut start = [0; 4];
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
        && File::open(path).and_then(|mut file| file.read(&mut start)).is_ok()
        && !start.starts_with(&[0xFF, 0xD8])
}

/// `prefix` starts each file's path below an output folder. Links to files count as files. Links to folders are not
/// entered.
fn search(folder: &Path, prefix: &Path, skipped: Option<&Path>, inputs: &mut Vec<InputFile>) {
    let is_skipped = |path: &Path| skipped.is_some() && path.canonicalize().ok().as_deref() == skipped;
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    for entry in entries.filter_entry(|entry| !(entry.file_type().is_dir() && is_skipped(entry.path()))) {
        let input = |path: &Path| InputFile {
            mirrors_root: prefix.as_os_str().is_empty(),
            ..InputFile::new(path.into(), prefix.join(path.strip_prefix(folder).unwrap_or(path)))
        };
        match entry {
            Ok(entry) if has_jpeg_extension(entry.path()) => match fs::metadata(entry.path()) {
                Ok(metadata) if !metadata.is_file() || is_apple_double(entry.path()) => {}
                // Reading will tell what is wrong with a file that has no metadata.
                metadata => {
                    inputs.push(InputFile { size: metadata.map_or(0, |file| file.len()), ..input(entry.path()) })
                }
            },
            Ok(_) => {}
            Err(error) => {
                let unsearched = input(error.path().unwrap_or(folder));
                let cause = error.into_io_error().unwrap_or_else(|| std::io::ErrorKind::Other.into());
                inputs.push(InputFile { failure: Some(FileError::io("search it", &cause)), ..unsearched });
            }
        }
    }
}
