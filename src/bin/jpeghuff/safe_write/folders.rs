//! Makes the folders of a mirrored tree, and gives each the rights of the folder that it mirrors.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::system;

#[derive(Default)]
pub struct OutputFolders {
    /// For each output folder, the input folders whose files go into it.
    mirrored: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    made: Mutex<BTreeSet<PathBuf>>,
}

impl OutputFolders {
    /// Notes that the `depth` folders above the file `output` mirror those above the file `input`.
    pub fn mirror(&mut self, input: &Path, output: &Path, depth: usize) {
        for (input, output) in input.ancestors().zip(output.ancestors()).skip(1).take(depth) {
            self.mirrored.entry(output.into()).or_default().insert(input.into());
        }
    }

    /// Makes a folder, and the missing ones above it. A mirror is private until [`finish`](Self::finish).
    pub fn make(&self, folder: &Path) -> io::Result<()> {
        if folder.as_os_str().is_empty() || folder.is_dir() {
            return Ok(());
        }
        folder.parent().map_or(Ok(()), |parent| self.make(parent))?;
        match system::create_folder(folder, self.mirrored.contains_key(folder)) {
            Ok(()) => drop(self.made.lock().unwrap_or_else(PoisonError::into_inner).insert(folder.into())),
            // Another thread was first.
            Err(_) if folder.is_dir() => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Gives the new folders their rights. That comes last, and inner folders first, as a folder may be read-only.
    pub fn finish(self, mut on_error: impl FnMut(&Path, io::Error)) {
        for folder in self.made.into_inner().unwrap_or_else(PoisonError::into_inner).iter().rev() {
            if let Some(Err(error)) = self.mirrored.get(folder).map(|inputs| system::copy_folder_rights(inputs, folder))
            {
                on_error(folder, error);
            }
        }
    }
}
