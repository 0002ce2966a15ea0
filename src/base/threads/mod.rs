//! Numbered jobs on several threads, with the parts that must happen in order passed from job to job.
//!
//! Threads live for one call of [`run`]. A job waits only for jobs with lower numbers, and those have all been
//! taken by then, so any number of threads makes progress.

#[cfg(test)]
pub(crate) mod barrier;
mod order;
#[cfg(test)]
mod tests;

pub(crate) use order::{ReorderBuffer, Slot, Turnstile};

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::base::error::{Error, Result};

const MAX_THREADS: usize = 256;

/// How many threads to use for `jobs` jobs, when the option asks for `wanted`.
pub(crate) fn count(wanted: usize, jobs: usize) -> usize {
    match (wanted, jobs) {
        (_, 0 | 1) => 1,
        (0, _) => thread::available_parallelism().map_or(1, usize::from).min(jobs).min(MAX_THREADS),
        _ => wanted.min(jobs).min(MAX_THREADS),
    }
}

/// A panic has stopped the workers by the time a lock is poisoned, and is passed on to the caller.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One job's view of the threads that it runs among.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) number: usize,
    stopped: &'a AtomicBool,
}

impl Job<'_> {
    /// Starts no further job, and ends those that wait for a turn.
    pub(crate) fn stop_the_rest(self) {
        self.stopped.store(true, Ordering::Release);
    }
}

/// Stops the run when it is dropped. A thread that ends well forgets it instead, so only a panic drops it.
///
/// `thread::panicking` cannot tell: it is also true in a sound call that a destructor makes while its thread unwinds.
struct StopOnPanic<'a>(&'a AtomicBool);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

/// Runs jobs `0..jobs`, with one thread for each of `workers`; the first is the caller's.
///
/// An error stops the rest. So that it is the same error on any number of threads, a job returns it only after
/// its turn at the last relay, or through a conveyor.
pub(crate) fn run<W: Send>(
    workers: &mut [W],
    jobs: usize,
    work: &(dyn Fn(&mut W, Job<'_>) -> Result<()> + Sync),
) -> Result<()> {
    assert!(!workers.is_empty(), "there is always the caller's thread");
    let (next, stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
    let first_error: Mutex<Option<(usize, Error)>> = Mutex::new(None);
    #[cfg(test)]
    let barrier = barrier::Barrier::new(workers.len(), jobs);
    let take_jobs = |worker: &mut W| {
        let guard = StopOnPanic(&stopped);
        while !stopped.load(Ordering::Acquire) {
            let job = Job { number: next.fetch_add(1, Ordering::Relaxed), stopped: &stopped };
            if job.number >= jobs {
                break;
            }
            #[cfg(test)]
            barrier.answer(job);
            if let Err(error) = work(worker, job) {
                let mut first = lock(&first_error);
                if first.as_ref().is_none_or(|(number, _)| job.number < *number) {
                    *first = Some((job.number, error));
                }
                job.stop_the_rest();
            }
        }
        std::mem::forget(guard);
    };
    side_by_side(workers, &take_jobs);
    lock(&first_error).take().map_or(Ok(()), |(_, error)| Err(error))
}

/// Makes sure that its thread is joined, also when the thread that started it panics.
struct Joiner(Option<thread::JoinHandle<()>>);

impl Joiner {
    /// Fails with the thread's panic, if it had one.
    fn join(&mut self) -> thread::Result<()> {
        self.0.take().map_or(Ok(()), thread::JoinHandle::join)
    }
}

impl Drop for Joiner {
    fn drop(&mut self) {
        // A thread is only left to join here when our own panic is under way, and the caller gets that one.
        let _ = self.join();
    }
}

/// Each thread hands half of its workers to a new one, so that sixteen are running after four starts in a row.
///
/// `thread::scope` would return while its threads are still exiting, and would give a C caller's thread a handle
/// that is never freed.
#[allow(unsafe_code)]
fn side_by_side<W: Send>(workers: &mut [W], work: &(dyn Fn(&mut W) + Sync)) {
    if let [own] = workers {
        return work(own);
    }
    let (own, others) = workers.split_at_mut(workers.len() / 2);
    // SAFETY: the joiner joins the thread before this function returns or unwinds, so the borrows outlive it.
    let thread = unsafe { thread::Builder::new().spawn_unchecked(move || side_by_side(others, work)) };
    // The jobs of a thread that cannot be started fall to the others.
    let mut joiner = Joiner(thread.ok());
    side_by_side(own, work);
    if let Err(panic) = joiner.join() {
        std::panic::resume_unwind(panic);
    }
}
