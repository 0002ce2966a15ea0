//! What safe writing needs of Linux, macOS and other Unix systems.

use std::collections::BTreeSet;
use std::fs::{self, DirBuilder, File, FileTimes, Metadata};
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::unix_rights as rights;
use crate::safe_write::old_file::{RightsModel, Version, WriteError};

pub fn version_of(_file: &File, metadata: &Metadata) -> io::Result<Version> {
    Ok(version(metadata))
}

pub fn version_at(path: &Path) -> io::Result<Version> {
    fs::symlink_metadata(path).map(|metadata| version(&metadata))
}

fn version(metadata: &Metadata) -> Version {
    let nanoseconds = |seconds: i64, rest: i64| i128::from(seconds) * 1_000_000_000 + i128::from(rest);
    Version {
        device: metadata.dev(),
        inode: metadata.ino(),
        size: metadata.len(),
        links: metadata.nlink(),
        modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
        changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
    }
}

/// A handle through which a file can still be seen once it has lost this name.
pub fn watch(path: &Path) -> Option<File> {
    File::open(path).ok()
}

/// An open file is no obstacle to a rename here.
pub fn may_be_in_use(_error: &io::Error) -> bool {
    false
}

/// Whether the name is that of a device or a pipe.
pub fn is_stream(_path: &Path, metadata: Option<&Metadata>) -> bool {
    metadata.is_some_and(|metadata| !metadata.is_file())
}

/// Whether the name leads to standard output, as `/dev/stdout` does. Sharing `/dev/null` with it does not count.
pub fn is_stdout(path: &Path) -> bool {
    let stdout = io::stdout().as_fd().try_clone_to_owned().and_then(|stdout| File::from(stdout).metadata());
    let (Ok(stdout), Ok(named)) = (stdout, fs::metadata(path)) else { return false };
    (stdout.dev(), stdout.ino()) == (named.dev(), named.ino())
        && (!named.file_type().is_char_device() || io::stdout().is_terminal())
}

#[allow(unsafe_code)]
pub fn open_files_allowed() -> usize {
    // SAFETY: the call only returns a number, which is negative if there is no limit.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_OPEN_MAX) }).unwrap_or(usize::MAX)
}

/// Makes a write past `ulimit -f` an error like a full disk. Otherwise SIGXFSZ ends the process, and temporary files
/// stay.
#[allow(unsafe_code)]
pub fn fail_writes_past_the_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// A file that is to get a model's rights is private until then.
pub fn create(path: &Path, model: Option<RightsModel<'_>>) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(if model.is_some() { 0o600 } else { 0o666 }).open(path)
}

pub fn create_folder(path: &Path, is_private: bool) -> io::Result<()> {
    DirBuilder::new().mode(if is_private { 0o700 } else { 0o777 }).create(path)
}

pub fn times_of(metadata: &Metadata) -> io::Result<FileTimes> {
    let times = FileTimes::new().set_modified(metadata.modified()?);
    #[cfg(target_os = "macos")]
    let times = std::os::macos::fs::FileTimesExt::set_created(times, metadata.created()?);
    Ok(times)
}

pub fn copy_rights(model: RightsModel<'_>, file: &File, _path: &Path) -> Result<(), WriteError> {
    rights::copy(model, file)
}

/// Of several models, the one that grants the least counts.
pub fn copy_folder_rights(models: &BTreeSet<PathBuf>, folder: &Path) -> io::Result<()> {
    let models = models.iter().map(|path| Ok((path, fs::metadata(path)?))).collect::<io::Result<Vec<_>>>()?;
    match models.iter().min_by_key(|(_, metadata)| (metadata.mode() & 0o077).count_ones()) {
        Some((path, metadata)) => {
            Ok(rights::copy(RightsModel { path, metadata, is_binding: false }, &File::open(folder)?)?)
        }
        None => Ok(()),
    }
}
