//! The parts of jobs that must happen in the order of their numbers.

use std::sync::atomic::{AtomicUsize, Ordering, fence};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::{Job, lock};
use crate::base::error::{Error, Result};

/// A waiting thread spins, then yields, and after that sleeps between its looks.
const SPINS: u32 = 200;
const SPINS_AND_YIELDS: u32 = 2000;

/// Waits for what other jobs bring about. False if the run was stopped first.
fn wait_until(job: Job<'_>, holds: impl Fn() -> bool) -> bool {
    let mut waits = 0_u32;
    while !holds() {
        if job.stopped.load(Ordering::Acquire) {
            return false;
        }
        // Most waits end within microseconds, sooner than a sleeping thread wakes.
        match waits {
            0..SPINS => std::hint::spin_loop(),
            SPINS..SPINS_AND_YIELDS => thread::yield_now(),
            _ => thread::sleep(Duration::from_micros(50)),
        }
        waits = waits.saturating_add(1);
    }
    true
}

/// State that every job of a run works on once, in turn.
#[derive(Default)]
pub(crate) struct Turnstile<T> {
    turn: AtomicUsize,
    state: Mutex<T>,
}

impl<T> Turnstile<T> {
    pub(crate) fn new(state: T) -> Self {
        Self { turn: AtomicUsize::new(0), state: Mutex::new(state) }
    }

    /// The state between runs. The next run starts again at job 0.
    pub(crate) fn rewind(&mut self) -> &mut T {
        *self.turn.get_mut() = 0;
        self.state.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until all earlier jobs have had their turn. `None` if the run was stopped first.
    pub(crate) fn turn<R>(&self, job: Job<'_>, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        wait_until(job, || self.turn.load(Ordering::Acquire) == job.number).then(|| {
            let result = work(&mut lock(&self.state));
            self.turn.store(job.number + 1, Ordering::Release);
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

/// Where a job leaves what it has made. Job N uses tray N modulo their number, once that is empty.
#[derive(Default)]
pub(crate) struct Slot<T> {
    contents: Mutex<Delivery<T>>,
    /// One more than the number of the job that last filled it.
    filled_by: AtomicUsize,
}

/// A relay for jobs that have nothing to do after their turn. They leave their product in a tray and go on, so a
/// slow core does not set the pace of the others. Whoever fills the next tray in line empties all that are ready.
pub(crate) struct ReorderBuffer<'a, T, S> {
    trays: &'a [Slot<T>],
    /// How many jobs' products the sink has got, which is the number of the job that is next in line.
    emptied: AtomicUsize,
    sink: Mutex<S>,
}

impl<'a, T, S> ReorderBuffer<'a, T, S> {
    pub(crate) fn new(trays: &'a mut [Slot<T>], sink: S) -> Self {
        trays.iter_mut().for_each(|tray| *tray.filled_by.get_mut() = 0);
        Self { trays, emptied: AtomicUsize::new(0), sink: Mutex::new(sink) }
    }

    /// Every job of a run calls this once. An error of `fill` waits in the tray like a product, so the error of the
    /// lowest job always comes out first. Whichever job empties that tray returns it.
    pub(crate) fn deliver(
        &self,
        job: Job<'_>,
        fill: impl FnOnce(&mut T) -> Result<()>,
        empty: impl Fn(&mut T, &mut S) -> Result<()>,
    ) -> Result<()> {
        let tray_of = |number: usize| &self.trays[number % self.trays.len()];
        let next = || self.emptied.load(Ordering::Acquire);
        if !wait_until(job, || job.number < next() + self.trays.len()) {
            return Ok(());
        }
        {
            let Delivery { product, error } = &mut *lock(&tray_of(job.number).contents);
            *error = fill(product).err();
        }
        tray_of(job.number).filled_by.store(job.number + 1, Ordering::Release);
        let is_ready = |number: usize| tray_of(number).filled_by.load(Ordering::Acquire) == number + 1;
        loop {
            // One job may fill a tray just as another lets go of the sink. The fence makes sure that the first finds the
            // sink free, or the second finds the tray full, so that no tray is left standing.
            fence(Ordering::SeqCst);
            let Some(mut sink) = is_ready(next()).then(|| self.sink.try_lock().ok()).flatten() else { return Ok(()) };
            while is_ready(next()) {
                // After an error the tray stays in line, and is never ready again.
                tray_of(next()).filled_by.store(0, Ordering::Relaxed);
                let Delivery { product, error } = &mut *lock(&tray_of(next()).contents);
                error.take().map_or_else(|| empty(product, &mut sink), Err)?;
                self.emptied.fetch_add(1, Ordering::Release);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::threads::run;

    /// The jobs' numbers as the sink got them. Job 0 is slow, and `failing` jobs fail.
    fn convey(threads: usize, trays: usize, failing: &[usize]) -> (Vec<usize>, Result<()>) {
        let (mut trays, mut seen): (Vec<Slot<usize>>, _) = ((0..trays).map(|_| Slot::default()).collect(), Vec::new());
        let conveyor = ReorderBuffer::new(&mut trays, &mut seen);
        let outcome = run(&mut vec![(); threads], 500, &|(), job| {
            let fill = |product: &mut usize| {
                thread::sleep(Duration::from_millis(if job.number == 0 { 5 } else { 0 }));
                *product = job.number;
                if failing.contains(&job.number) { Err(Error::unencodable(job.number.to_string())) } else { Ok(()) }
            };
            conveyor.deliver(job, fill, |product, seen| {
                seen.push(*product);
                Ok(())
            })
        });
        (seen, outcome)
    }

    #[test]
    fn a_conveyor_keeps_the_order_and_gives_the_first_error() {
        for (threads, trays) in [(1, 1), (2, 4), (5, 1), (5, 13)] {
            let (seen, outcome) = convey(threads, trays, &[]);
            assert!(outcome.is_ok() && seen.into_iter().eq(0..500));
            let (seen, outcome) = convey(threads, trays, &[3, 4, 9]);
            assert_eq!((seen, outcome.unwrap_err().to_string()), (vec![0, 1, 2], "3".into()));
        }
    }
}
