//! The share of a call's work that is done, and the callback that is told of it.

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use super::job::lock;
use crate::base::error::{Error, Result};

pub(crate) type ProgressCallback = Box<dyn FnMut(f64) -> ControlFlow<()> + Send>;

/// A number that no other running thread has. `thread::current` would give a C caller's thread a handle that is never
/// freed.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

/// The progress of one call. Any thread may raise it, and only the calling thread runs the callback.
pub(super) struct Meter<'a> {
    callback: &'a Mutex<ProgressCallback>,
    calling_thread: usize,
    /// The bits of an `f32` from 0 to 1. They sort as the numbers do.
    share: AtomicU32,
    is_cancelled: AtomicBool,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(callback: &'a Mutex<ProgressCallback>) -> Self {
        let (share, is_cancelled, panic) = Default::default();
        Self { callback, calling_thread: this_thread(), share, is_cancelled, panic }
    }

    /// Raises the share that is done, which never falls. Fails once the call is cancelled.
    #[inline(never)]
    pub(super) fn report(&self, share: f32) -> Result<()> {
        let bits = share.min(1.0).to_bits();
        let share = f32::from_bits(self.share.fetch_max(bits, Ordering::Relaxed).max(bits));
        if self.check().is_ok() && this_thread() == self.calling_thread {
            // A panic cancels the call and goes on after it, so that it leaves no context half changed.
            let answer = catch_unwind(AssertUnwindSafe(|| lock(self.callback)(share.into())));
            let goes_on = answer.map_err(|panic| *lock(&self.panic) = Some(panic)) == Ok(ControlFlow::Continue(()));
            self.is_cancelled.store(!goes_on, Ordering::Relaxed);
        }
        self.check()
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// Passes on the callback's panic, or fails if the call was cancelled.
    pub(super) fn finish(&self) -> Result<()> {
        let panic = lock(&self.panic).take();
        panic.map_or_else(|| self.check(), |panic| resume_unwind(panic))
    }
}
