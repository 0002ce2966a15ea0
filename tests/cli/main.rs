//! Runs the `jpeghuff` command as a user would, on files that the tests generate.

mod check;
mod fixtures;
mod inputs;
mod inspect;
#[cfg(unix)]
mod meanwhile;
mod optimize;
mod piped;
#[cfg(unix)]
mod rights;
#[cfg(unix)]
#[path = "../runner/mod.rs"]
mod runner;
mod salvage;
mod sandbox;
mod table;
mod transform;
mod usage;
#[cfg(windows)]
mod windows;
mod writing;
