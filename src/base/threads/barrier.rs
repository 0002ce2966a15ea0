//! Lets a test see how many threads get work, whatever the scheduler does.
//!
//! Left alone, a quick thread may take all jobs before another has started. While a test is counting, each thread
//! waits in its first job until every other has one too.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::{Condvar, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use super::job::lock;

/// Only a thread that never starts makes the others wait so long. The test then fails, and does not hang.
const TIMEOUT: Duration = Duration::from_secs(60);

thread_local! {
    /// While a test on this thread is counting, the most threads that have worked in one of its runs.
    static MAX_AT_WORK: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The most threads, the caller's included, that get a job in any one run that `calls` makes. 0 if it makes none.
pub(crate) fn most_threads_at_work(calls: impl FnOnce()) -> usize {
    MAX_AT_WORK.set(Some(0));
    calls();
    MAX_AT_WORK.take().unwrap_or(0)
}

/// The barrier of one run.
pub(super) struct Barrier {
    /// 0 if no test is counting.
    expected: usize,
    present: Mutex<HashSet<ThreadId>>,
    arrival: Condvar,
}

impl Barrier {
    pub(super) fn new(threads: usize, jobs: usize) -> Self {
        let expected = MAX_AT_WORK.get().map_or(0, |_| threads.min(jobs));
        Self { expected, present: Mutex::default(), arrival: Condvar::new() }
    }

    /// A thread calls this when it has taken a job.
    pub(super) fn arrive(&self, job_number: usize) {
        if job_number < self.expected {
            let mut present = lock(&self.present);
            present.insert(thread::current().id());
            self.arrival.notify_all();
            drop(self.arrival.wait_timeout_while(present, TIMEOUT, |present| present.len() < self.expected));
        }
    }
}

impl Drop for Barrier {
    fn drop(&mut self) {
        MAX_AT_WORK.set(MAX_AT_WORK.get().map(|most| most.max(lock(&self.present).len())));
    }
}
