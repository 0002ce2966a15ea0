//! Writes a temporary file beside its target, and then gives it the target's name.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::old_file::{RightsModel, UNKNOWN_TIME, Version, WriteError};
use super::temporary::Temporary;
use super::{sync, system};

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;
/// Windows may refuse to replace a file while it is being read: by a virus scanner, or by us under another name.
const RENAME_TRIES: u32 = 20;
const RENAME_PAUSE: Duration = Duration::from_millis(25);

/// Replacing one name of a file changes what its other hard links show. This leads from each such file's version
/// before our rename to that after it, so that our own change is not taken for another program's.
///
/// The lock is held from the last look at a target to its rename, so that no two threads both find a name free.
static OWN_CHANGES: Mutex<BTreeMap<Version, Version>> = Mutex::new(BTreeMap::new());

/// A regular file as it was when it was opened.
pub struct Snapshot {
    metadata: Metadata,
    version: Version,
}

impl Snapshot {
    /// Gives `None` for a pipe or a device.
    pub fn of(file: &File) -> io::Result<Option<Snapshot>> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(None);
        }
        Ok(Some(Snapshot { version: system::version_of(file, &metadata)?, metadata }))
    }

    pub fn size(&self) -> u64 {
        self.metadata.len()
    }

    pub fn other_links(&self) -> u64 {
        self.version.links.saturating_sub(1)
    }
}

/// A file that is to be written.
#[derive(Clone, Copy)]
pub enum WriteTarget<'a> {
    /// The file that was read, under its name without links.
    Replacement { path: &'a Path, old: &'a Snapshot },
    /// Another file. It takes the rights and the time of `original`, or else the rights of the file that is there.
    Copy { path: &'a Path, original: Option<CopiedFile<'a>>, may_exist: bool },
}

#[derive(Clone, Copy)]
pub struct CopiedFile<'a> {
    pub path: &'a Path,
    pub snapshot: &'a Snapshot,
}

/// What must be under the target's name just before the rename.
enum Expected {
    Anything,
    Nothing,
    Unchanged(Version),
}

/// A whole new file that waits for its sync and its rename. Dropping it removes it.
pub struct Staged {
    file: File,
    temporary: Temporary,
    target: PathBuf,
    expected: Expected,
}

/// A file that has its name.
pub struct Committed {
    /// The other hard links of the file that it replaced, which keep the old bytes.
    pub other_links: u64,
}

/// The one name of the file that writing to `path` reaches, through all links. The file need not exist.
pub fn resolve(path: &Path) -> PathBuf {
    resolve_within(path, MAX_LINKS)
}

fn resolve_within(path: &Path, links: usize) -> PathBuf {
    if let Ok(existing) = path.canonicalize() {
        return existing;
    }
    let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return path.into() };
    let folder = resolve_within(if folder.as_os_str().is_empty() { Path::new(".") } else { folder }, links);
    match fs::read_link(folder.join(name)) {
        Ok(target) if links > 0 => resolve_within(&folder.join(target), links - 1),
        _ => folder.join(name),
    }
}

/// Writes one file to its end.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let staged = stage(WriteTarget::Copy { path, original: None, may_exist: true }, bytes)?;
    commit(Vec::from_iter(staged)).into_iter().try_for_each(|committed| committed.map(drop))
}

/// Gives `None` for a device or a pipe. That is written at once, because a rename would put a file under its name.
pub fn stage(target: WriteTarget<'_>, bytes: &[u8]) -> Result<Option<Staged>, WriteError> {
    match target {
        WriteTarget::Replacement { path, old } => {
            let model = RightsModel { path, metadata: &old.metadata, is_binding: true };
            Staged::new(path.into(), bytes, Some(model), true, Expected::Unchanged(old.version)).map(Some)
        }
        WriteTarget::Copy { path, original, may_exist } => {
            let existing = match fs::metadata(path) {
                existing if system::is_stream(path, existing.as_ref().ok()) => {
                    File::options().write(true).open(path)?.write_all(bytes)?;
                    return Ok(None);
                }
                Ok(existing) => Some(existing),
                Err(error) if error.kind() == io::ErrorKind::NotFound => None,
                Err(error) => return Err(error.into()),
            };
            let model = match original {
                Some(CopiedFile { path, snapshot }) => {
                    Some(RightsModel { path, metadata: &snapshot.metadata, is_binding: false })
                }
                None => existing.as_ref().map(|metadata| RightsModel { path, metadata, is_binding: false }),
            };
            // Names that differ only in letter case are one file on some file systems.
            let expected = if may_exist { Expected::Anything } else { Expected::Nothing };
            Staged::new(resolve(path), bytes, model, original.is_some(), expected).map(Some)
        }
    }
}

/// Gives one result for each file, in their order.
pub fn commit(files: Vec<Staged>) -> Vec<io::Result<Committed>> {
    let synced = sync::sync_files(&files.iter().map(|staged| &staged.file).collect::<Vec<_>>());
    let folders: BTreeSet<PathBuf> = files.iter().filter_map(|staged| Some(staged.target.parent()?.into())).collect();
    let results = files.into_iter().zip(synced).map(|(staged, synced)| synced.and_then(|()| staged.rename())).collect();
    for folder in folders {
        // This makes the renames last. Not every system can sync a folder, and either file is whole.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    results
}

impl Staged {
    fn new(
        target: PathBuf,
        bytes: &[u8],
        model: Option<RightsModel<'_>>,
        keeps_time: bool,
        expected: Expected,
    ) -> Result<Staged, WriteError> {
        let folder = target.parent().ok_or(io::Error::from(io::ErrorKind::NotFound))?;
        let (temporary, file) = Temporary::create(folder, |path| system::create(path, model))?;
        (&file).write_all(bytes)?;
        if let Some(model) = model {
            if keeps_time {
                file.set_times(system::times_of(model.metadata)?)?;
            }
            system::copy_rights(model, &file, temporary.path())?;
        }
        Ok(Staged { file, temporary, target, expected })
    }

    fn rename(self) -> io::Result<Committed> {
        let Staged { file, temporary, target, expected } = self;
        drop(file);
        let mut own_changes = OWN_CHANGES.lock().unwrap_or_else(PoisonError::into_inner);
        let mut version = match expected {
            Expected::Unchanged(version) => version,
            Expected::Nothing if target.exists() => {
                return Err(io::Error::other("a file of that name has appeared meanwhile"));
            }
            Expected::Nothing | Expected::Anything => {
                return temporary.rename(&target).map(|()| Committed { other_links: 0 });
            }
        };
        while let Some(&later) = own_changes.get(&version) {
            version = later;
        }
        let mut tries_left = RENAME_TRIES;
        let (present, old_file) = loop {
            let Some(present) = system::version_at(&target).ok().filter(|&present| version.matches(present)) else {
                return Err(io::Error::other("another program has changed it meanwhile"));
            };
            let old_file = system::watch(&target);
            tries_left -= 1;
            match temporary.rename(&target) {
                Ok(()) => break (present, old_file),
                Err(error) if tries_left > 0 && system::may_be_in_use(&error) => std::thread::sleep(RENAME_PAUSE),
                Err(error) => return Err(error),
            }
        };
        let other_links = present.links.saturating_sub(1);
        if other_links > 0 {
            let seen = old_file.as_ref().and_then(|file| Snapshot::of(file).ok().flatten());
            // Each step has fewer links than the last, so the steps form no circle.
            let changed = seen.map_or(UNKNOWN_TIME, |seen| seen.version.changed);
            own_changes.extend([version, present].map(|old| (old, Version { links: other_links, changed, ..present })));
        }
        // Closing the old file frees its blocks, which can take a millisecond that other threads need not wait.
        drop(own_changes);
        drop(old_file);
        Ok(Committed { other_links })
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    /// Stages new bytes for a file, lets `meddle` act, and commits. Gives the error and the file's bytes.
    fn replace_after(meddle: impl Fn(&Path)) -> (Option<String>, Vec<u8>) {
        let folder = tempfile::tempdir().unwrap();
        let (path, clock) = (folder.path().join("a"), folder.path().join("clock"));
        fs::write(&path, b"old").unwrap();
        let old = Snapshot::of(&File::open(&path).unwrap()).unwrap().unwrap();
        let staged = stage(WriteTarget::Replacement { path: &path, old: &old }, b"new").unwrap().unwrap();

        // A file system's clock moves in steps, and the meddling must fall into a later one.
        let start = Instant::now();
        while fs::write(&clock, b"tick").and_then(|()| system::version_at(&clock)).unwrap().changed
            <= old.version.changed
        {
            assert!(start.elapsed() < Duration::from_secs(60), "the change time stands still");
        }
        meddle(&path);
        let error = commit(vec![staged]).remove(0).err().map(|error| error.to_string());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "a temporary file stayed");
        (error, fs::read(&path).unwrap())
    }

    fn changed(bytes: &[u8]) -> (Option<String>, Vec<u8>) {
        (Some("another program has changed it meanwhile".into()), bytes.into())
    }

    /// Writes `written` with as many bytes as `model` has, and gives it that file's modification time.
    fn forge(written: &Path, model: &Path) {
        let time = model.metadata().unwrap().modified().unwrap();
        let mut file = File::create(written).unwrap();
        file.write_all(b"odd").and_then(|()| file.set_modified(time)).unwrap();
    }

    #[test]
    fn replaces_a_file_that_nobody_touched() {
        assert_eq!(replace_after(|_| {}), (None, b"new".into()));
    }

    #[test]
    fn sees_another_file_of_the_same_size_and_time() {
        let swap = |path: &Path| {
            forge(&path.with_extension("edited"), path);
            fs::rename(path.with_extension("edited"), path).unwrap();
        };
        assert_eq!(replace_after(swap), changed(b"odd"));
    }

    // Wine reports the modification time as the change time.
    #[cfg(unix)]
    #[test]
    fn sees_a_chmod_and_an_edit_that_restores_the_time() {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(replace_after(|path| forge(path, path)), changed(b"odd"));
        let chmod = |path: &Path| fs::set_permissions(path, fs::Permissions::from_mode(0o400)).unwrap();
        assert_eq!(replace_after(chmod), changed(b"old"));
    }
}
