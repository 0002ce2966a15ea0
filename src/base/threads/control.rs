//! The handle through which a call runs its jobs and reports its progress.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::{fmt, thread};

use super::job::{Job, Signals, lock};
use super::progress::{Meter, ProgressCallback};
use super::spawn::{Pool, on_new_threads, on_pool};
use crate::base::error::{Error, Result};
use crate::base::memory;
use crate::base::tuning::Tuning;

const MAX_THREADS: usize = 256;
/// Copying or searching so many bytes takes about a millisecond, page faults included.
pub(crate) const BYTES_PER_REPORT: usize = 1 << 20;

/// The callbacks that the caller has given to a context. A call works with a clone, so that it can borrow the context.
#[derive(Clone, Default)]
pub(crate) struct Hooks {
    progress: Option<Arc<Mutex<ProgressCallback>>>,
    /// Without the wrapper, the contexts would not be `UnwindSafe`.
    pool: Option<Arc<AssertUnwindSafe<Pool>>>,
}

impl Hooks {
    pub(crate) fn set_progress(&mut self, callback: Option<ProgressCallback>) {
        self.progress = callback.map(|callback| Arc::new(Mutex::new(callback)));
    }

    pub(crate) fn set_pool(&mut self, pool: Option<Pool>) {
        self.pool = pool.map(|pool| Arc::new(AssertUnwindSafe(pool)));
    }

    /// Runs the body of one public call. If the callback cancelled it, it fails whatever the body returns. If the
    /// callback panicked, the body has seen a cancelled call, and the panic goes on from here.
    #[inline(always)]
    pub(crate) fn call<T>(
        self,
        threads: usize,
        tuning: Tuning,
        body: impl FnOnce(Control<'_>) -> Result<T>,
    ) -> Result<T> {
        let (pool, meter) = (self.pool.as_deref().map(|pool| &pool.0), self.progress.as_deref().map(Meter::new));
        let result = body(Control { pool, meter: meter.as_ref(), ..Control::new(threads, tuning) });
        meter.as_ref().map_or(Ok(()), Meter::finish).and(result)
    }
}

/// How one call works: on which threads, on which paths, and where its progress goes. Each copy stands for a range of
/// the call's progress, which [`part`](Self::part) narrows for a step of the work.
#[derive(Clone, Copy)]
pub(crate) struct Control<'a> {
    /// As in the options: 0 is one a core.
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
    pool: Option<&'a Pool>,
    meter: Option<&'a Meter<'a>>,
    /// The shares of the whole call that are done when this step starts, and when it ends.
    start: f32,
    end: f32,
}

impl Control<'_> {
    /// For a call with no pool and no callback.
    pub(crate) fn new(threads: usize, tuning: Tuning) -> Self {
        Self { threads, tuning, pool: None, meter: None, start: 0.0, end: 1.0 }
    }

    pub(crate) fn on_one_thread(self) -> Self {
        Self { threads: 1, ..self }
    }

    /// For the step that lies between these shares of this one. `part(0.0, 0.0)` is for work that should keep the
    /// callback coming without raising the share, such as that within a job.
    pub(crate) fn part(self, from: f32, to: f32) -> Self {
        let at = |share: f32| self.start * (1.0 - share) + self.end * share;
        Self { start: at(from), end: at(to), ..self }
    }

    /// For step `index` of `count` equal ones.
    pub(crate) fn step(self, index: usize, count: usize) -> Self {
        self.part(index as f32 / count as f32, (index + 1) as f32 / count as f32)
    }

    /// Says that `done` of this step's `total` units of work are done, and fails if the call is cancelled. Any thread
    /// may call it, and each should do so at least every 5 ms of work.
    #[inline]
    pub(crate) fn report(&self, done: usize, total: usize) -> Result<()> {
        self.meter.map_or(Ok(()), |meter| meter.report(self.part(0.0, done as f32 / total.max(1) as f32).end))
    }

    /// As [`report`](Self::report), where there is no measure of the work.
    #[inline]
    pub(crate) fn poll(&self) -> Result<()> {
        self.report(0, 1)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.meter.is_some_and(|meter| meter.check().is_err())
    }

    /// Appends bytes that may be many, and polls on the way.
    pub(crate) fn append(&self, list: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        memory::reserve(list, bytes.len())?;
        bytes.chunks(BYTES_PER_REPORT).try_for_each(|piece| self.poll().map(|()| list.extend_from_slice(piece)))
    }

    /// How many threads to use for so many jobs.
    pub(crate) fn threads_for(&self, jobs: usize) -> usize {
        count(self.threads, jobs)
    }

    /// Runs the jobs `0..jobs` as this step, on up to one thread for each of `workers`, and reports after each job.
    ///
    /// An error stops the rest. So that it is the same error on any number of threads, a job returns it only after its
    /// turn at the last [`Turnstile`](super::Turnstile), or through a [`ReorderBuffer`](super::ReorderBuffer).
    pub(crate) fn run<W: Send>(
        &self,
        workers: &mut [W],
        jobs: usize,
        work: &(dyn Fn(&mut W, Job<'_>) -> Result<()> + Sync),
    ) -> Result<()> {
        let (threads, workers) = (workers.len(), Mutex::new(workers.iter_mut()));
        self.run_on(threads, jobs, &|queue| {
            let worker = lock(&workers).next().expect("each thread has a worker");
            queue.take_jobs(&mut |job| work(worker, job));
        })
    }

    /// The part of [`run`](Self::run) that is compiled once for all types of worker.
    fn run_on(&self, threads: usize, jobs: usize, each_thread: &(dyn Fn(&JobQueue<'_>) + Sync)) -> Result<()> {
        assert!(threads > 0, "there is always the caller's thread");
        let (next, signals, first_error) = Default::default();
        let queue = JobQueue {
            control: *self,
            jobs,
            next,
            signals,
            first_error,
            #[cfg(test)]
            barrier: super::barrier::Barrier::new(threads, jobs),
        };
        match self.pool.filter(|_| threads > 1) {
            Some(pool) => on_pool(pool, threads, &|| each_thread(&queue)),
            None => on_new_threads(threads, &|| each_thread(&queue)),
        }
        // Cancelling ends the waits of jobs, which may then fail in other ways.
        self.meter.map_or(Ok(()), Meter::check)?;
        let first_error = lock(&queue.first_error).take();
        first_error.map_or_else(|| self.report(1, 1), |(_, error)| Err(error))
    }
}

impl fmt::Debug for Control<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Control").field("threads", &self.threads).finish_non_exhaustive()
    }
}

/// The jobs of one run.
struct JobQueue<'a> {
    control: Control<'a>,
    jobs: usize,
    next: AtomicUsize,
    signals: Signals,
    /// With the number of its job.
    first_error: Mutex<Option<(usize, Error)>>,
    #[cfg(test)]
    barrier: super::barrier::Barrier,
}

impl JobQueue<'_> {
    fn take_jobs(&self, work: &mut dyn FnMut(Job<'_>) -> Result<()>) {
        let guard = StopOnPanic(&self.signals);
        while !self.signals.is_stopped() {
            let job = Job { number: self.next.fetch_add(1, Ordering::Relaxed), signals: &self.signals };
            if job.number >= self.jobs {
                break;
            }
            #[cfg(test)]
            self.barrier.arrive(job.number);
            if let Err(error) = work(job).and_then(|()| self.control.report(job.number, self.jobs)) {
                let mut first = lock(&self.first_error);
                if first.as_ref().is_none_or(|(number, _)| job.number < *number) {
                    *first = Some((job.number, error));
                }
                job.stop_the_rest();
            }
        }
        std::mem::forget(guard);
    }
}

/// Stops the run when it is dropped. A thread that ends normally forgets it, so only a panic drops it.
///
/// `thread::panicking` cannot tell: it is also true in a call that a destructor makes while its thread unwinds.
struct StopOnPanic<'a>(&'a Signals);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// How many threads to use for `jobs` jobs, when the option asks for `wanted`.
pub(crate) fn count(wanted: usize, jobs: usize) -> usize {
    match (wanted, jobs) {
        (_, 0 | 1) => 1,
        (0, _) => thread::available_parallelism().map_or(1, usize::from).min(jobs).min(MAX_THREADS),
        _ => wanted.min(jobs).min(MAX_THREADS),
    }
}
