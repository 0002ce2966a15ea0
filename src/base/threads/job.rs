//! One job of a run, and how it waits for the others.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, fence};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// Most waits end within microseconds, sooner than a blocked thread wakes. So a job spins and then yields before it
/// blocks.
const MAX_SPINS: u32 = 200;
const MAX_YIELDS: u32 = 400;
/// Job N blocks on condition variable N modulo this, so that waking one job leaves most others blocked.
const CONDITIONS: usize = 16;

/// Ignores poisoning: a panic stops the run and reaches the caller anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As [`lock`], between runs, when no other thread can hold the mutex.
pub(crate) fn unlocked<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// What the jobs of one run share, to wake and to stop each other.
#[derive(Default)]
pub(super) struct Signals {
    is_stopped: AtomicBool,
    blocked_jobs: AtomicUsize,
    mutex: Mutex<()>,
    conditions: [Condvar; CONDITIONS],
}

impl Signals {
    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Acquire)
    }

    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Ordering::Release);
        self.notify(&self.conditions);
    }

    /// Call it after the store that a job may be waiting for.
    fn notify(&self, conditions: &[Condvar]) {
        // With the fence in `wait_until`: either the job sees that store, or this sees the job.
        fence(Ordering::SeqCst);
        if self.blocked_jobs.load(Ordering::Relaxed) != 0 {
            drop(lock(&self.mutex));
            conditions.iter().for_each(Condvar::notify_all);
        }
    }
}

/// One numbered piece of a run.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) number: usize,
    pub(super) signals: &'a Signals,
}

impl Job<'_> {
    /// Starts no further job, and ends the wait of those that have started.
    pub(crate) fn stop_the_rest(self) {
        self.signals.stop();
    }

    /// Returns false if the run was stopped first. Whoever makes the condition hold must [`wake`](Self::wake) this job.
    pub(super) fn wait_until(self, holds: impl Fn() -> bool) -> bool {
        let signals = self.signals;
        let must_wait = || !holds() && !signals.is_stopped();
        for tries in 0..MAX_SPINS + MAX_YIELDS {
            match must_wait() {
                false => return holds(),
                true if tries < MAX_SPINS => std::hint::spin_loop(),
                true => thread::yield_now(),
            }
        }
        signals.blocked_jobs.fetch_add(1, Ordering::Relaxed);
        fence(Ordering::SeqCst);
        drop(signals.conditions[self.number % CONDITIONS].wait_while(lock(&signals.mutex), |()| must_wait()));
        signals.blocked_jobs.fetch_sub(1, Ordering::Relaxed);
        holds()
    }

    /// Makes job `number` test its condition again, if it is blocked.
    pub(super) fn wake(self, number: usize) {
        self.signals.notify(std::slice::from_ref(&self.signals.conditions[number % CONDITIONS]));
    }

    #[cfg(test)]
    pub(super) fn blocked_jobs(self) -> usize {
        self.signals.blocked_jobs.load(Ordering::Relaxed)
    }
}
