//! Progress, cancelling, the caller's pool and memory, for both contexts.

use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

use super::decoder::jpeghuff_decoder;
use super::encoder::jpeghuff_encoder;
use super::guard::{Context, guard_context};
use super::pointers::input;
use super::status::jpeghuff_status;
use crate::base::threads::{Pool, ProgressCallback};

/// A progress callback. `share` is how much of the call is done: it runs from 0 to 1, and never falls within a call.
/// Return 0 to go on, or anything else to cancel the call.
///
/// It runs on the thread that made the call. It must return, and must not use the context that calls it.
pub type jpeghuff_progress = Option<unsafe extern "C" fn(user: *mut c_void, share: f64) -> c_int>;

/// A task that the library gives to your pool.
pub type jpeghuff_task = unsafe extern "C" fn(argument: *mut c_void);

/// A thread pool: a function that arranges for `task(argument)` to be called exactly once, on any thread.
///
/// It runs on the thread that made the call, and should only queue the task. That thread then works too, and never waits
/// for a task to start. So the pool may be busy, may have one thread, and may be the one whose thread made the call. A
/// task that starts late returns at once, even if the context has been freed. One that never runs leaks a few bytes.
pub type jpeghuff_pool = Option<unsafe extern "C" fn(user: *mut c_void, task: jpeghuff_task, argument: *mut c_void)>;

/// The caller's own pointer, which is only ever passed back.
#[derive(Clone, Copy)]
struct User(*mut c_void);

// SAFETY: it is not followed here, and the callbacks get it on whichever thread the caller uses the context.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

impl User {
    unsafe fn progress(self, callback: jpeghuff_progress) -> Option<ProgressCallback> {
        let callback = callback?;
        Some(Box::new(move |share| match callback(self.get(), share) {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }))
    }

    unsafe fn pool(self, pool: jpeghuff_pool) -> Option<Pool> {
        /// A task catches the panics of its work, and hands them to the call that it belongs to.
        unsafe extern "C" fn run(argument: *mut c_void) {
            Box::from_raw(argument.cast::<Box<dyn FnOnce() + Send>>())();
        }
        let pool = pool?;
        Some(Box::new(move |task| pool(self.get(), run, Box::into_raw(Box::new(task)).cast())))
    }

    /// A closure that calls this captures the whole value, and not its pointer, which is not `Send`.
    fn get(self) -> *mut c_void {
        self.0
    }
}

/// For a function that can fail only for its handle.
unsafe fn change<C: Context>(handle: *mut C, body: impl FnOnce(&mut C)) -> jpeghuff_status {
    guard_context(handle, |context| {
        body(context);
        Ok(())
    })
}

/// Makes each later long call of the decoder call `callback(user, share)`, at least once for every 5 ms of work: those
/// that open, push, read or check. A call that is soon done may never call it. A null `callback` removes it.
///
/// A cancelled call fails with CANCELLED. A file whose read is cancelled stays open, and can be read again from its top.
/// Cancelling ends a pass of rows, and a scan of jpeghuff_decoder_begin_scan, as damage does. A cancelled
/// jpeghuff_decoder_push, _end_push or _next_image drops all that was pushed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_set_progress(
    decoder: *mut jpeghuff_decoder,
    callback: jpeghuff_progress,
    user: *mut c_void,
) -> jpeghuff_status {
    change(decoder, |decoder| decoder.core.set_progress(User(user).progress(callback)))
}

/// As jpeghuff_decoder_set_progress, for the calls that write, count or recode. Those that recode use the encoder's
/// callback throughout, and not their source's. Cancelling ends a scan or a file in rows, as any failure does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_set_progress(
    encoder: *mut jpeghuff_encoder,
    callback: jpeghuff_progress,
    user: *mut c_void,
) -> jpeghuff_status {
    change(encoder, |encoder| encoder.core.set_progress(User(user).progress(callback)))
}

/// Makes the decoder start no threads, and give its tasks to `pool(user, task, argument)` instead. The THREADS option
/// still says how many threads may work on a call, so set that too. A null `pool` makes it start threads again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_set_pool(
    decoder: *mut jpeghuff_decoder,
    pool: jpeghuff_pool,
    user: *mut c_void,
) -> jpeghuff_status {
    change(decoder, |decoder| decoder.core.set_pool(User(user).pool(pool)))
}

/// As jpeghuff_decoder_set_pool.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_set_pool(
    encoder: *mut jpeghuff_encoder,
    pool: jpeghuff_pool,
    user: *mut c_void,
) -> jpeghuff_status {
    change(encoder, |encoder| encoder.core.set_pool(User(user).pool(pool)))
}

/// The bytes that the decoder has allocated for its buffers and tables; 0 for a new or a null one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_memory_held(decoder: *const jpeghuff_decoder) -> usize {
    input("decoder", decoder).map_or(0, |decoder| decoder.core.memory_held())
}

/// As jpeghuff_decoder_memory_held. The bytes that the encoder last returned count too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_memory_held(encoder: *const jpeghuff_encoder) -> usize {
    input("encoder", encoder).map_or(0, |encoder| encoder.core.memory_held())
}

/// Frees the decoder's buffers. That closes its file, and ends its scan. Its options, its callbacks and the tables that
/// you gave it stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_release_memory(decoder: *mut jpeghuff_decoder) -> jpeghuff_status {
    change(decoder, Context::recover)
}

/// Frees the encoder's buffers, and with them the bytes that it last returned. That ends its scan or its file in rows.
/// Its options, its callbacks, and the segments, tables and script that you gave it stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_release_memory(encoder: *mut jpeghuff_encoder) -> jpeghuff_status {
    change(encoder, |encoder| encoder.core.release_memory())
}
