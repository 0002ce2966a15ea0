//! Works on files side by side within a memory budget, and hands the results over in the files' order.

use std::collections::{BTreeMap, VecDeque};
use std::num::NonZero;
use std::sync::{Condvar, Mutex, PoisonError, mpsc};
use std::thread;

const MAX_THREADS: usize = 256;

#[derive(clap::Args)]
pub struct BatchFlags {
    /// Threads to use in all; 0 is one a core
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub threads: usize,

    /// Print one line of JSON for each file
    #[arg(long)]
    pub json: bool,

    /// Print only errors, damage and warnings
    #[arg(short, long, conflicts_with = "json")]
    pub quiet: bool,
}

pub struct JobBatch<'a, Job> {
    pub jobs: &'a [Job],
    /// In all; 0 is one a core.
    pub threads: usize,
    /// A job that costs more than this runs alone.
    pub budget: u64,
    pub cost: fn(&Job) -> u64,
}

/// Does jobs one after another on one thread. It may hold their outcomes back, to finish several jobs at once.
pub trait BatchWorker<'job, Job> {
    type Outcome: Send;

    /// Gives the outcomes that are now known. They come in the order in which their jobs were given.
    fn work(&mut self, job: &'job Job) -> Vec<Self::Outcome>;

    /// Gives all the outcomes that were held back.
    fn finish(&mut self) -> Vec<Self::Outcome> {
        Vec::new()
    }
}

impl<'job, Job: 'job, Outcome: Send, Work: FnMut(&'job Job) -> Outcome> BatchWorker<'job, Job> for Work {
    type Outcome = Outcome;

    fn work(&mut self, job: &'job Job) -> Vec<Outcome> {
        vec![self(job)]
    }
}

/// How a batch's threads are shared out.
#[derive(Clone, Copy)]
pub struct ThreadShares {
    pub workers: usize,
    pub threads_each: usize,
}

#[derive(Default)]
struct JobQueue {
    state: Mutex<JobQueueState>,
    memory_freed: Condvar,
}

#[derive(Default)]
struct JobQueueState {
    next_job: usize,
    memory_in_use: u64,
}

/// A job under way. Dropping it gives its memory back, also when the job panics.
struct Claim<'a> {
    queue: &'a JobQueue,
    number: usize,
    cost: u64,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.queue.state.lock().unwrap_or_else(PoisonError::into_inner).memory_in_use -= self.cost;
        self.queue.memory_freed.notify_all();
    }
}

impl<'job, Job: Sync> JobBatch<'job, Job> {
    /// `deliver` runs on the caller's thread.
    pub fn run<W: BatchWorker<'job, Job>>(
        &self,
        new_worker: impl Fn(ThreadShares) -> W + Sync,
        mut deliver: impl FnMut(&Job, W::Outcome),
    ) {
        let threads = match self.threads {
            0 => thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads.min(MAX_THREADS),
        };
        let workers = threads.min(self.jobs.len()).max(1);
        let (queue, shares) = (JobQueue::default(), ThreadShares { workers, threads_each: threads / workers });
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let start_worker = |_: &usize| {
                let (sender, queue, new_worker) = (sender.clone(), &queue, &new_worker);
                let send = move |number, outcome| drop(sender.send((number, outcome)));
                thread::Builder::new().spawn_scoped(scope, move || self.serve(queue, new_worker(shares), send)).is_ok()
            };
            if workers == 1 || (0..workers).take_while(start_worker).count() == 0 {
                return self.serve(&queue, new_worker(shares), |number, outcome| deliver(&self.jobs[number], outcome));
            }
            drop(sender);

            let (mut early, mut delivered) = (BTreeMap::new(), 0);
            for (number, outcome) in receiver {
                early.insert(number, outcome);
                while let Some(outcome) = early.remove(&delivered) {
                    deliver(&self.jobs[delivered], outcome);
                    delivered += 1;
                }
            }
        });
    }

    /// Gives jobs to one worker until none is left, and passes each outcome on with its job's number.
    fn serve<W: BatchWorker<'job, Job>>(
        &self,
        queue: &JobQueue,
        mut worker: W,
        mut pass_on: impl FnMut(usize, W::Outcome),
    ) {
        let mut unanswered = VecDeque::new();
        while let Some(claim) = self.claim(queue) {
            unanswered.push_back(claim.number);
            let outcomes = worker.work(&self.jobs[claim.number]);
            drop(claim);
            unanswered.drain(..outcomes.len()).zip(outcomes).for_each(|(number, outcome)| pass_on(number, outcome));
        }
        unanswered.into_iter().zip(worker.finish()).for_each(|(number, outcome)| pass_on(number, outcome));
    }

    /// Waits until the next job fits the budget.
    fn claim<'q>(&self, queue: &'q JobQueue) -> Option<Claim<'q>> {
        let mut state = queue.state.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            let number = state.next_job;
            let cost = (self.cost)(self.jobs.get(number)?).min(self.budget);
            if cost <= self.budget - state.memory_in_use {
                state.next_job += 1;
                state.memory_in_use += cost;
                return Some(Claim { queue, number, cost });
            }
            state = queue.memory_freed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    use std::time::Duration;

    use super::*;

    #[test]
    fn stays_within_the_budget_and_keeps_the_order() {
        let jobs = [6, 5, 4, 25, 1, 1, 9, 3, 3, 3];
        let (in_use, mut delivered) = (AtomicU64::new(0), Vec::new());
        let work = |&cost: &u64| {
            let others = in_use.fetch_add(cost, SeqCst);
            thread::sleep(Duration::from_millis(cost));
            in_use.fetch_sub(cost, SeqCst);
            others
        };
        JobBatch { jobs: &jobs, threads: 4, budget: 10, cost: |&cost| cost }.run(
            |_| work,
            |&cost, others| {
                assert!(others == 0 || others + cost <= 10, "{cost} started beside {others}");
                delivered.push(cost);
            },
        );
        assert_eq!(delivered, jobs);
    }

    #[test]
    fn shares_the_threads_among_jobs_that_run_at_once() {
        let (all_running, mut shares) = (Barrier::new(3), Vec::new());
        let all_running = &all_running;
        let work = |shares: ThreadShares| {
            move |_: &u64| {
                all_running.wait();
                shares.threads_each
            }
        };
        JobBatch { jobs: &[1, 1, 1], threads: 6, budget: 3, cost: |&cost| cost }.run(work, |_, threads| {
            shares.push(threads);
        });
        assert_eq!(shares, [2, 2, 2]);
    }
}
