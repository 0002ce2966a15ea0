//! How a call shares its work among threads, reports its progress, and is cancelled.
//!
//! A context keeps the caller's [`Hooks`]. Each long call turns them into a [`Control`], and passes that down to
//! wherever it runs jobs or counts work:
//!
//! ```text
//! self.hooks.clone().call(threads, tuning, |control| {
//!     control.part(0.0, 0.4).run(workers, bands, &count_band)?;  // reports after each job
//!     for row in 0..rows {
//!         control.part(0.4, 1.0).report(row, rows)?;             // a loop reports for itself
//!     }
//! })
//! ```
//!
//! Threads take jobs in the order of their numbers, and a job waits only for jobs with lower numbers. Those have all
//! been taken by then, so a run ends however few of its threads start.

#[cfg(test)]
pub(crate) mod barrier;
mod control;
mod job;
mod order;
mod progress;
mod spawn;
#[cfg(test)]
mod tests;

pub(crate) use control::{BYTES_PER_REPORT, Control, Hooks};
pub(crate) use job::{Job, lock, unlocked};
pub(crate) use order::{ReorderBuffer, Slot, Turnstile};
pub(crate) use progress::ProgressCallback;
pub(crate) use spawn::Pool;
