//! Runs one function on several threads at once: on new ones, or on those of the caller's pool.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

use super::job::lock;

/// Gets a task, and runs it on any thread at any time.
pub(crate) type Pool = Box<dyn Fn(Box<dyn FnOnce() + Send>) + Send + Sync>;

type Work<'a> = &'a (dyn Fn() + Sync);

/// Runs `work` on this thread, and on up to `threads - 1` new ones. Each thread hands half of its count to the one
/// that it starts, so that sixteen are running after four starts in a row.
///
/// `thread::scope` would return while its threads are still exiting, and would give a C caller's thread a handle
/// that is never freed.
#[allow(unsafe_code)]
pub(super) fn on_new_threads(threads: usize, work: Work<'_>) {
    if threads == 1 {
        return work();
    }
    // SAFETY: nothing can unwind between here and the join, so the borrows outlive the thread.
    let other = unsafe { thread::Builder::new().spawn_unchecked(move || on_new_threads(threads.div_ceil(2), work)) };
    let own_outcome = catch_unwind(AssertUnwindSafe(|| on_new_threads(threads / 2, work)));
    // If the thread could not be started, the others have done its jobs.
    let other_outcome = other.map_or(Ok(()), thread::JoinHandle::join);
    own_outcome.and(other_outcome).unwrap_or_else(|panic| resume_unwind(panic));
}

/// What a run shares with the tasks that it gave to a pool. They may outlive the run, and the context too.
#[derive(Default)]
struct Tasks {
    state: Mutex<TaskState>,
    one_has_ended: Condvar,
}

#[derive(Default)]
struct TaskState {
    /// `None` once the run takes no more help. It is only valid until then, and while `running` counts its user.
    work: Option<Work<'static>>,
    running: usize,
    panic: Option<Box<dyn Any + Send>>,
}

impl Tasks {
    fn run_one(&self) {
        let mut state = lock(&self.state);
        let Some(work) = state.work else { return };
        state.running += 1;
        drop(state);
        let panic = catch_unwind(AssertUnwindSafe(work)).err();
        let mut state = lock(&self.state);
        state.running -= 1;
        state.panic = state.panic.take().or(panic);
        self.one_has_ended.notify_one();
    }
}

/// Runs `work` on this thread, and in those of `threads - 1` tasks that the pool starts meanwhile. It never waits for
/// a task to start, so a pool that is busy, or whose only thread is this one, cannot hold it up.
#[allow(unsafe_code)]
pub(super) fn on_pool(pool: &Pool, threads: usize, work: Work<'_>) {
    let tasks = Arc::new(Tasks::default());
    // SAFETY: before this function returns or unwinds, it takes the reference back and waits for all that use it.
    lock(&tasks.state).work = Some(unsafe { std::mem::transmute::<Work<'_>, Work<'static>>(work) });
    let own_outcome = catch_unwind(AssertUnwindSafe(|| {
        for _ in 1..threads {
            let tasks = Arc::clone(&tasks);
            pool(Box::new(move || tasks.run_one()));
        }
        work();
    }));
    let mut state = lock(&tasks.state);
    state.work = None;
    drop(tasks.one_has_ended.wait_while(state, |state| state.running != 0));
    let tasks_panic = lock(&tasks.state).panic.take();
    if let Some(panic) = own_outcome.err().or(tasks_panic) {
        resume_unwind(panic);
    }
}
