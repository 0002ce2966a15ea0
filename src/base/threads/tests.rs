use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::barrier::most_threads_at_work;
use super::*;

const JOBS: usize = 200;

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
    let (caller, mut relay, mut outcome) = (thread::current().id(), Turnstile::new(Vec::new()), None);
    let others = AtomicUsize::new(0);
    // The caller's job ends at once, so that it runs out of jobs while the other two threads are still in theirs.
    let work = |(): &mut (), job: Job<'_>| {
        if thread::current().id() != caller {
            let number = others.fetch_add(1, Ordering::Relaxed);
            thread::sleep(std::time::Duration::from_millis(if number == 0 { 50 } else { 0 }));
            relay.turn(Job { number, ..job }, |seen| seen.push(number));
        }
        Ok(())
    };
    while_unwinding(|| _ = most_threads_at_work(|| outcome = Some(run(&mut [(); 3], 3, &work))));
    assert_eq!((outcome, &relay.rewind()[..]), (Some(Ok(())), &[0, 1][..]));
}

/// Whether the caller gets the panic of another thread, while the rest wait for that one's turn at a relay.
fn passes_on_a_workers_panic(threads: usize) -> bool {
    let (caller, relay) = (thread::current().id(), Turnstile::new(()));
    let work = |(): &mut (), job: Job<'_>| {
        if thread::current().id() != caller {
            resume_unwind(Box::new("from a worker"));
        }
        relay.turn(job, |()| ());
        Ok(())
    };
    let mut is_passed_on = false;
    most_threads_at_work(|| {
        let outcome = catch_unwind(AssertUnwindSafe(|| run(&mut vec![(); threads], JOBS, &work)));
        is_passed_on = outcome.is_err_and(|panic| panic.downcast_ref() == Some(&"from a worker"));
    });
    is_passed_on
}

#[test]
fn a_workers_panic_reaches_the_caller_even_one_that_is_unwinding() {
    for threads in [2, 5] {
        assert!(passes_on_a_workers_panic(threads));
        let mut is_passed_on = false;
        while_unwinding(|| is_passed_on = passes_on_a_workers_panic(threads));
        assert!(is_passed_on);
    }
}

#[test]
fn every_worker_gets_a_thread_of_its_own() {
    for threads in 1..=7 {
        assert_eq!(most_threads_at_work(|| run(&mut vec![(); threads], JOBS, &|(), _| Ok(())).unwrap()), threads);
    }
}
