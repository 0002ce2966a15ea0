//! The parts of jobs that must happen in the order of their numbers.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering, fence};

use super::job::{Job, lock, unlocked};
use crate::base::error::{Error, Result};
use crate::base::memory::{HeapSize, heap_size};

/// State that every job of a run works on once, in turn.
#[derive(Default)]
pub(crate) struct Turnstile<T> {
    turn: AtomicUsize,
    state: Mutex<T>,
}
heap_size!(Turnstile<T: HeapSize>: state);

impl<T> Turnstile<T> {
    pub(crate) fn new(state: T) -> Self {
        Self { turn: AtomicUsize::new(0), state: Mutex::new(state) }
    }

    /// The state between runs. The next run starts again at job 0.
    pub(crate) fn rewind(&mut self) -> &mut T {
        *self.turn.get_mut() = 0;
        unlocked(&mut self.state)
    }

    /// Waits until all earlier jobs have had their turn. `None` if the run was stopped first.
    pub(crate) fn turn<R>(&self, job: Job<'_>, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        job.wait_until(|| self.turn.load(Ordering::Acquire) == job.number).then(|| {
            let result = work(&mut lock(&self.state));
            self.turn.store(job.number + 1, Ordering::Release);
            job.wake(job.number + 1);
            result
        })
    }
}

/// What a job has made, or why it could not.
#[derive(Default)]
struct Delivery<T> {
    product: T,
    error: Option<Error>,
}
heap_size!(Delivery<T: HeapSize>: product);

/// Where a job leaves what it has made. Job N uses slot N modulo their number, once that is empty.
#[derive(Default)]
pub(crate) struct Slot<T> {
    contents: Mutex<Delivery<T>>,
    /// One more than the number of the job that last filled it.
    filled_by: AtomicUsize,
}
heap_size!(Slot<T: HeapSize>: contents);

/// Hands the products of jobs to a sink in order. Unlike at a [`Turnstile`], a job leaves its product in a slot and goes
/// on, so a slow core does not hold up the others. The job that fills the next slot in line empties all that are ready.
pub(crate) struct ReorderBuffer<'a, T, S> {
    slots: &'a [Slot<T>],
    /// How many products the sink has got, which is the number of the job that is next in line.
    emptied: AtomicUsize,
    sink: Mutex<S>,
}

impl<'a, T, S> ReorderBuffer<'a, T, S> {
    pub(crate) fn new(slots: &'a mut [Slot<T>], sink: S) -> Self {
        slots.iter_mut().for_each(|slot| *slot.filled_by.get_mut() = 0);
        Self { slots, emptied: AtomicUsize::new(0), sink: Mutex::new(sink) }
    }

    /// Every job of a run calls this once. An error of `fill` waits in the slot like a product, so the error of the
    /// lowest job always comes out first. Whichever job empties that slot returns it.
    pub(crate) fn deliver(
        &self,
        job: Job<'_>,
        fill: impl FnOnce(&mut T) -> Result<()>,
        empty: impl Fn(&mut T, &mut S) -> Result<()>,
    ) -> Result<()> {
        let slot_of = |number: usize| &self.slots[number % self.slots.len()];
        let next = || self.emptied.load(Ordering::Acquire);
        if !job.wait_until(|| job.number < next() + self.slots.len()) {
            return Ok(());
        }
        {
            let Delivery { product, error } = &mut *lock(&slot_of(job.number).contents);
            *error = fill(product).err();
        }
        slot_of(job.number).filled_by.store(job.number + 1, Ordering::Release);
        let is_ready = |number: usize| slot_of(number).filled_by.load(Ordering::Acquire) == number + 1;
        loop {
            // One job may fill a slot just as another unlocks the sink. The fence makes sure that the first finds the
            // sink free, or the second finds the slot full, so that no full slot is overlooked.
            fence(Ordering::SeqCst);
            let Some(mut sink) = is_ready(next()).then(|| self.sink.try_lock().ok()).flatten() else { return Ok(()) };
            while is_ready(next()) {
                // After an error the slot stays next in line, and is never ready again.
                slot_of(next()).filled_by.store(0, Ordering::Relaxed);
                let Delivery { product, error } = &mut *lock(&slot_of(next()).contents);
                error.take().map_or_else(|| empty(product, &mut sink), Err)?;
                job.wake(self.emptied.fetch_add(1, Ordering::Release) + self.slots.len());
            }
        }
    }
}
