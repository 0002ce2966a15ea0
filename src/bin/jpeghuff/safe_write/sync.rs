//! Brings many files to the disk at once.

use std::fs::File;
use std::io;

/// Gives one result for each file, in their order.
pub fn sync_files(files: &[&File]) -> Vec<io::Result<()>> {
    #[cfg(target_os = "linux")]
    if let Some(results) = linux::sync_their_file_system(files) {
        return results;
    }
    files.iter().map(|file| file.sync_all()).collect()
}

/// Each `fsync` waits for the disk to empty its cache. One `syncfs` does that once for all files.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod linux {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    use std::time::{Duration, Instant};

    /// Fewer files are not worth a wait for what other programs have written.
    const MIN_FILES: usize = 8;
    /// What an `fsync` takes on a spinning disk. A slower `syncfs` has waited for other programs.
    const SLOW_PER_FILE: Duration = Duration::from_millis(10);
    /// The first slow one may have cleared an old backlog. After the next, the files are synced one by one.
    const MAX_SLOW_SYNCS: u32 = 2;
    static SLOW_SYNCS: AtomicU32 = AtomicU32::new(0);

    /// Gives `None` if the files have to be synced one by one.
    pub fn sync_their_file_system(files: &[&File]) -> Option<Vec<io::Result<()>>> {
        if files.len() < MIN_FILES || SLOW_SYNCS.load(Relaxed) >= MAX_SLOW_SYNCS {
            return None;
        }
        let (first, device) = (files[0], files[0].metadata().ok()?.dev());
        if !is_local(first) || !files.iter().all(|file| file.metadata().is_ok_and(|metadata| metadata.dev() == device))
        {
            return None;
        }
        let start = Instant::now();
        // SAFETY: the descriptor is open.
        succeeded(unsafe { libc::syncfs(first.as_raw_fd()) }).ok()?;
        if start.elapsed() > SLOW_PER_FILE * files.len() as u32 {
            SLOW_SYNCS.fetch_add(1, Relaxed);
        }
        // Without a journal, `syncfs` writes some metadata after it has emptied the disk's cache.
        let flushed = first.sync_all();
        let result = |file: &&File| match &flushed {
            Ok(()) => write_error(file),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        };
        Some(files.iter().map(result).collect())
    }

    /// FUSE and network file systems may not pass a `syncfs` on.
    // The numbers' types differ from one target to another.
    #[allow(clippy::unnecessary_cast)]
    fn is_local(file: &File) -> bool {
        const LOCAL: [u32; 5] = [
            libc::EXT4_SUPER_MAGIC as u32,
            libc::XFS_SUPER_MAGIC as u32,
            libc::BTRFS_SUPER_MAGIC as u32,
            libc::F2FS_SUPER_MAGIC as u32,
            libc::OVERLAYFS_SUPER_MAGIC as u32,
        ];
        // SAFETY: all zeros are a valid `statfs`, which the call fills in for an open descriptor.
        unsafe {
            let mut system: libc::statfs = std::mem::zeroed();
            libc::fstatfs(file.as_raw_fd(), &mut system) == 0 && LOCAL.contains(&(system.f_type as u32))
        }
    }

    /// Before Linux 5.8, `syncfs` does not tell of a failed write. This does, and has nothing left to wait for.
    fn write_error(file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is open.
        match succeeded(unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WAIT_AFTER) }) {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => file.sync_all(),
            result => result,
        }
    }

    fn succeeded(answer: libc::c_int) -> io::Result<()> {
        if answer == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}
