//! Writes files so that a full disk, a kill or a crash leaves the old ones whole.
//!
//! [`stage`] writes the new bytes to a temporary file beside the target. [`commit`] syncs any number of those at once,
//! which costs little more than syncing one, and only then renames them.

mod folders;
mod interrupt;
mod old_file;
mod staging;
mod sync;
mod system;
mod temporary;

pub use folders::OutputFolders;
pub use old_file::WriteError;
pub use staging::{CopiedFile, Snapshot, Staged, WriteTarget, commit, resolve, stage, write};
pub use system::{fail_writes_past_the_size_limit, is_stdout, open_files_allowed};
