use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Duration;

use super::barrier::most_threads_at_work;
use super::*;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::tuning::Tuning;

const JOBS: usize = 200;

fn plain() -> Control<'static> {
    Control::new(0, Tuning::default())
}

fn with_pool(pool: impl Fn(Box<dyn FnOnce() + Send>) + Send + Sync + 'static) -> Hooks {
    let mut hooks = Hooks::default();
    hooks.set_pool(Some(Box::new(pool)));
    hooks
}

/// Our own threads, and a pool that starts one for each task.
fn both_kinds_of_threads() -> [Hooks; 2] {
    [Hooks::default(), with_pool(|task| drop(thread::spawn(task)))]
}

fn call<T>(hooks: &Hooks, body: impl FnOnce(Control<'_>) -> Result<T>) -> Result<T> {
    hooks.clone().call(0, Tuning::default(), body)
}

/// Calls `calls` from a destructor, while this thread unwinds.
fn while_unwinding(calls: impl FnMut()) {
    struct OnDrop<F: FnMut()>(F);
    impl<F: FnMut()> Drop for OnDrop<F> {
        fn drop(&mut self) {
            assert!(thread::panicking());
            self.0();
        }
    }
    let unwound = catch_unwind(AssertUnwindSafe(|| {
        let _guard = OnDrop(calls);
        resume_unwind(Box::new(()));
    }));
    assert!(unwound.is_err());
}

#[test]
fn a_run_from_a_destructor_gives_every_job_its_turn() {
    let (caller, mut turnstile, mut outcome) = (thread::current().id(), Turnstile::new(Vec::new()), None);
    let others = AtomicUsize::new(0);
    // The caller's job ends at once, so that it runs out of jobs while the other two threads are still in theirs.
    let work = |(): &mut (), job: Job<'_>| {
        if thread::current().id() != caller {
            let number = others.fetch_add(1, Ordering::Relaxed);
            thread::sleep(Duration::from_millis(if number == 0 { 50 } else { 0 }));
            turnstile.turn(Job { number, ..job }, |seen| seen.push(number));
        }
        Ok(())
    };
    while_unwinding(|| _ = most_threads_at_work(|| outcome = Some(plain().run(&mut [(); 3], 3, &work))));
    assert_eq!((outcome, &turnstile.rewind()[..]), (Some(Ok(())), &[0, 1][..]));
}

/// Whether the caller gets the panic of another thread, while the rest wait for that one's turn.
fn passes_on_a_workers_panic(hooks: &Hooks, threads: usize) -> bool {
    let (caller, turnstile) = (thread::current().id(), Turnstile::new(()));
    let work = |(): &mut (), job: Job<'_>| {
        if thread::current().id() != caller {
            resume_unwind(Box::new("from a worker"));
        }
        turnstile.turn(job, |()| ());
        Ok(())
    };
    let mut is_passed_on = false;
    most_threads_at_work(|| {
        let run = || call(hooks, |control| control.run(&mut vec![(); threads], JOBS, &work));
        let outcome = catch_unwind(AssertUnwindSafe(run));
        is_passed_on = outcome.is_err_and(|panic| panic.downcast_ref() == Some(&"from a worker"));
    });
    is_passed_on
}

#[test]
fn a_workers_panic_reaches_the_caller_even_one_that_is_unwinding() {
    for hooks in both_kinds_of_threads() {
        for threads in [2, 5] {
            assert!(passes_on_a_workers_panic(&hooks, threads));
            let mut is_passed_on = false;
            while_unwinding(|| is_passed_on = passes_on_a_workers_panic(&hooks, threads));
            assert!(is_passed_on);
        }
    }
}

#[test]
fn every_worker_gets_a_thread_of_its_own() {
    for hooks in both_kinds_of_threads() {
        for threads in 1..=7 {
            let run = || call(&hooks, |control| control.run(&mut vec![(); threads], JOBS, &|(), _| Ok(()))).unwrap();
            assert_eq!(most_threads_at_work(run), threads);
        }
    }
}

/// The jobs' numbers as the sink got them. Job 0 is slow, and the `failing` jobs fail.
fn reorder(control: Control<'_>, threads: usize, slots: usize, failing: &[usize]) -> (Vec<usize>, Result<()>) {
    let (mut slots, mut seen): (Vec<Slot<usize>>, _) = ((0..slots).map(|_| Slot::default()).collect(), Vec::new());
    let in_order = ReorderBuffer::new(&mut slots, &mut seen);
    let outcome = control.run(&mut vec![(); threads], JOBS, &|(), job| {
        let fill = |product: &mut usize| {
            thread::sleep(Duration::from_millis(if job.number == 0 { 5 } else { 0 }));
            *product = job.number;
            if failing.contains(&job.number) { Err(Error::unencodable(job.number.to_string())) } else { Ok(()) }
        };
        in_order.deliver(job, fill, |product, seen| {
            seen.push(*product);
            Ok(())
        })
    });
    (seen, outcome)
}

fn assert_keeps_the_order(hooks: &Hooks) {
    for (threads, slots) in [(1, 1), (2, 4), (5, 1), (5, 13)] {
        let (seen, outcome) = call(hooks, |control| Ok(reorder(control, threads, slots, &[]))).unwrap();
        assert!(outcome.is_ok() && seen.into_iter().eq(0..JOBS));
        let (seen, outcome) = call(hooks, |control| Ok(reorder(control, threads, slots, &[3, 4, 9]))).unwrap();
        assert_eq!((seen, outcome.unwrap_err().to_string()), (vec![0, 1, 2], "3".into()));
    }
}

#[test]
fn a_reorder_buffer_keeps_the_order_and_gives_the_first_error() {
    both_kinds_of_threads().iter().for_each(assert_keeps_the_order);
}

#[test]
fn a_pool_may_run_each_task_at_once_or_drop_it() {
    assert_keeps_the_order(&with_pool(|task| task()));
    assert_keeps_the_order(&with_pool(|task| thread::spawn(task).join().unwrap()));
    assert_keeps_the_order(&with_pool(drop));
}

#[test]
fn a_pools_only_thread_may_make_the_call_and_run_the_tasks_after_it() {
    let (queue, tasks) = mpsc::channel();
    assert_keeps_the_order(&with_pool(move |task| queue.send(task).unwrap()));
    assert_eq!(tasks.into_iter().map(|task| task()).count(), 2 * (1 + 4 + 4));
}

#[test]
fn a_long_wait_blocks_until_its_turn_or_a_stop() {
    for stops in [false, true] {
        let mut turnstile = Turnstile::new(Vec::new());
        let outcome = plain().run(&mut [(); 4], 4, &|(), job| {
            while job.number == 0 && job.blocked_jobs() < 3 {
                thread::sleep(Duration::from_millis(1));
            }
            match job.number == 0 && stops {
                true => job.stop_the_rest(),
                false => drop(turnstile.turn(job, |seen| seen.push(job.number))),
            }
            Ok(())
        });
        assert_eq!((outcome, &turnstile.rewind()[..]), (Ok(()), if stops { &[][..] } else { &[0, 1, 2, 3] }));
    }
}

/// Makes a call of two steps, whose callback gives `answer` once it has come `limit` times. Returns the shares.
fn shares_until(
    mut hooks: Hooks,
    threads: usize,
    limit: usize,
    answer: fn() -> ControlFlow<()>,
) -> (Vec<f64>, Result<()>) {
    let (caller, shares) = (thread::current().id(), Arc::new(Mutex::new(Vec::new())));
    let seen = Arc::clone(&shares);
    hooks.set_progress(Some(Box::new(move |share| {
        assert_eq!(thread::current().id(), caller);
        lock(&seen).push(share);
        if lock(&seen).len() == limit { answer() } else { ControlFlow::Continue(()) }
    })));
    let outcome = call(&hooks, |control| {
        (0..4).try_for_each(|done| control.step(0, 2).report(done, 4))?;
        reorder(control.step(1, 2), threads, 3, &[]).1
    });
    (std::mem::take(&mut lock(&shares)), outcome)
}

#[test]
fn the_share_rises_to_one_on_the_calling_thread_until_it_cancels() {
    for hooks in both_kinds_of_threads() {
        for threads in [1, 4] {
            let (shares, outcome) = shares_until(hooks.clone(), threads, 0, || ControlFlow::Break(()));
            assert_eq!((&shares[..4], shares.last(), outcome), (&[0.0, 0.125, 0.25, 0.375][..], Some(&1.0), Ok(())));
            assert!(shares.is_sorted() && (threads > 1 || shares.len() > JOBS));
            for limit in [1, 5] {
                let (shares, outcome) = shares_until(hooks.clone(), threads, limit, || ControlFlow::Break(()));
                assert_eq!((shares.len(), outcome.unwrap_err().kind()), (limit, ErrorKind::Cancelled));
            }
        }
    }
}

#[test]
fn a_callbacks_panic_reaches_the_caller() {
    let call = || shares_until(Hooks::default(), 4, 5, || resume_unwind(Box::new("from the callback")));
    assert_eq!(catch_unwind(call).unwrap_err().downcast_ref(), Some(&"from the callback"));
}
