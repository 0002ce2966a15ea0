//! A fact about the machine that is worked out once, or a few times.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// Unlike a bare `OnceLock`, it never waits for another thread. After a `fork` that thread may be gone.
pub(super) struct Remembered<T> {
    value: OnceLock<T>,
    is_claimed: AtomicBool,
}

impl<T: Copy> Remembered<T> {
    pub(super) const fn new() -> Self {
        Self { value: OnceLock::new(), is_claimed: AtomicBool::new(false) }
    }

    pub(super) fn get_or(&self, work_out: impl FnOnce() -> T) -> T {
        self.value.get().copied().unwrap_or_else(|| {
            let value = work_out();
            if self.is_claimed.swap(true, Ordering::Relaxed) { value } else { *self.value.get_or_init(|| value) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Remembered;

    #[test]
    fn a_call_does_not_wait_for_one_that_is_under_way() {
        let fact = Remembered::new();
        assert_eq!(fact.get_or(|| fact.get_or(|| 1) + 1), 2);
        assert_eq!(fact.get_or(|| 3), 1);
    }
}
