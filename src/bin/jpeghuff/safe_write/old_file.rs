//! What is known of a file that is replaced or copied, in the same terms on every system.

use std::fs::Metadata;
use std::io;
use std::path::Path;

/// Which file a name leads to, and in what state. An edit can restore the modification time, but not the change time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    pub device: u64,
    pub inode: u64,
    pub size: u64,
    pub links: u64,
    /// The two times are in the system's own unit.
    pub modified: i128,
    pub changed: i128,
}

/// Stands for the change time that our own rename gave a file, where the system does not let us see it.
pub const UNKNOWN_TIME: i128 = i128::MIN;

impl Version {
    pub fn matches(self, present: Version) -> bool {
        self == present || self == Version { changed: UNKNOWN_TIME, ..present }
    }
}

/// A file or folder whose owner, permissions and extended attributes a new one takes over.
#[derive(Clone, Copy)]
pub struct RightsModel<'a> {
    pub path: &'a Path,
    pub metadata: &'a Metadata,
    /// The new file must let in exactly the same users. Otherwise it is enough that it lets in no others.
    pub is_binding: bool,
}

#[derive(Debug)]
pub enum WriteError {
    /// The new file cannot have the old one's rights. The text says which, as in "its owner cannot be kept".
    Rights(String),
    Io(io::Error),
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> WriteError {
        WriteError::Io(error)
    }
}

impl From<WriteError> for io::Error {
    fn from(error: WriteError) -> io::Error {
        match error {
            WriteError::Rights(cause) => io::Error::new(io::ErrorKind::PermissionDenied, cause),
            WriteError::Io(error) => error,
        }
    }
}
