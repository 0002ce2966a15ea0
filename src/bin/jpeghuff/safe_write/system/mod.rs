//! The same functions for each operating system.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
mod unix_rights;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
