//! The panic guard: runs the body of an exported function, and turns whatever happens into a status.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::call_error::{CallError, CallResult};
use super::last_error::LastError;
use super::pointers;
use super::status::jpeghuff_status::{self, JPEGHUFF_ERROR_INTERNAL, JPEGHUFF_OK};

/// A handle that remembers its last failure.
pub(super) trait Context {
    fn last_error(&mut self) -> &mut LastError;

    /// Forgets the work that a panic may have left half done.
    fn recover(&mut self);
}

/// For a function that has no context.
pub(super) fn guard(body: impl FnOnce() -> CallResult) -> jpeghuff_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => JPEGHUFF_OK,
        Ok(Err(error)) => error.status(),
        Err(_) => JPEGHUFF_ERROR_INTERNAL,
    }
}

/// For a function of a context. The handle may be const to C, since the record of the last failure is not its state.
pub(super) unsafe fn guard_context<C: Context>(
    handle: *const C,
    body: impl FnOnce(&mut C) -> CallResult,
) -> jpeghuff_status {
    let context = match pointers::handle("the context", handle.cast_mut()) {
        Ok(context) => context,
        Err(error) => return error.status(),
    };
    match catch_unwind(AssertUnwindSafe(|| body(context))) {
        Ok(Ok(())) => {
            context.last_error().clear();
            JPEGHUFF_OK
        }
        Ok(Err(error)) => note_failure(context, Ok(error)),
        Err(panic) => note_failure(context, Err(panic)),
    }
}

/// Apart, so that not every exported function has a copy.
#[cold]
#[inline(never)]
fn note_failure(context: &mut dyn Context, failure: std::thread::Result<CallError>) -> jpeghuff_status {
    match failure {
        Ok(error) => {
            context.last_error().set(&error, error.offset());
            error.status()
        }
        Err(panic) => {
            context.recover();
            context.last_error().set(format_args!("a bug in jpeghuff: {}", panic_message(&*panic)), None);
            JPEGHUFF_ERROR_INTERNAL
        }
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic without a message")
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Probe {
        last_error: LastError,
        recovered: bool,
    }

    impl Context for Probe {
        fn last_error(&mut self) -> &mut LastError {
            &mut self.last_error
        }

        fn recover(&mut self) {
            self.recovered = true;
        }
    }

    #[test]
    fn a_panic_is_internal() {
        assert_eq!(guard(|| panic!("lost")), JPEGHUFF_ERROR_INTERNAL);
    }

    #[test]
    fn a_panic_is_recorded_and_the_context_recovers() {
        let mut probe = Probe { last_error: LastError::NONE, recovered: false };
        // SAFETY: the handle is a live local.
        let status = unsafe { guard_context(&raw mut probe, |probe| panic!("recovered is {}", probe.recovered)) };
        assert_eq!(status, JPEGHUFF_ERROR_INTERNAL);
        assert_eq!(probe.last_error.as_str(), "a bug in jpeghuff: recovered is false");
        assert!(probe.recovered);
    }
}
