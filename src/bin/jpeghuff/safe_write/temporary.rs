//! Temporary files that are removed when they are dropped, and when the process is interrupted.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use super::interrupt;

/// The temporary files that exist. One is made, renamed or removed only under this lock.
static EXISTING: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub struct Temporary(PathBuf);

impl Temporary {
    /// `create` must fail for a name that is taken.
    pub fn create(folder: &Path, create: impl FnMut(&Path) -> io::Result<File>) -> io::Result<(Temporary, File)> {
        static WATCHING: Once = Once::new();
        WATCHING.call_once(|| interrupt::before_exit(remove_all_for_good));

        let mut existing = existing();
        let made =
            tempfile::Builder::new().prefix(".jpeghuff-").suffix(".tmp").disable_cleanup(true).make_in(folder, create);
        let (file, path) = made?.into_parts();
        existing.insert(path.to_path_buf());
        Ok((Temporary(path.to_path_buf()), file))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn rename(&self, target: &Path) -> io::Result<()> {
        let mut existing = existing();
        fs::rename(&self.0, target)?;
        existing.remove(&self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut existing = existing();
        if existing.remove(&self.0) {
            let _ = fs::remove_file(&self.0);
        }
    }
}

/// For a process that is about to end. The lock is never given back, so no thread makes another file.
fn remove_all_for_good() {
    let existing = existing();
    for path in existing.iter() {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(existing);
}

fn existing() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}
