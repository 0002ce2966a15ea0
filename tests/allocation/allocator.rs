//! An allocator that counts the allocations of a piece of code, and fails chosen ones.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Larger than anything that starting a thread, or the test harness, allocates.
const LARGE: usize = 16 << 10;
/// Longer than the text of any error.
const MAX_TEXT: usize = 512;

static TURN: Mutex<()> = Mutex::new(());
static WATCH_LARGE: AtomicBool = AtomicBool::new(false);
thread_local!(static THIS_THREAD: Cell<Option<Scope>> = const { Cell::new(None) });

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);
static FAIL_FROM: AtomicUsize = AtomicUsize::new(0);
static FAIL_UNTIL: AtomicUsize = AtomicUsize::new(0);

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn is_watched(layout: Layout) -> bool {
    match THIS_THREAD.get() {
        Some(Scope::AllOfThisThread) => true,
        Some(Scope::AllButErrorText) => layout.align() > 1 || layout.size() > MAX_TEXT,
        _ => layout.size() >= LARGE && WATCH_LARGE.load(SeqCst),
    }
}

// SAFETY: each request goes to the system's allocator unchanged, or is answered with null.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_watched(layout) {
            if (FAIL_FROM.load(SeqCst)..FAIL_UNTIL.load(SeqCst)).contains(&ALLOCATIONS.fetch_add(1, SeqCst)) {
                return ptr::null_mut();
            }
            LIVE_BYTES.fetch_add(layout.size() as isize, SeqCst);
        }
        // SAFETY: the caller's own promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        if is_watched(layout) {
            LIVE_BYTES.fetch_sub(layout.size() as isize, SeqCst);
        }
        // SAFETY: the caller's own promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Which allocations are counted, and may be failed.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    AllOfThisThread,
    /// Of this thread. Damage makes the library word an error, whose size the input does not decide.
    AllButErrorText,
    LargeOfAnyThread,
}

/// The counters are global, so a test holds this from its first line to its last.
pub struct Watch {
    scope: Scope,
    _turn: MutexGuard<'static, ()>,
}

impl Watch {
    pub fn new(scope: Scope) -> Self {
        Self { scope, _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    /// The bytes that watched code has allocated and not freed.
    pub fn live_bytes(&self) -> isize {
        LIVE_BYTES.load(SeqCst)
    }

    /// Runs `code`, fails the allocations with the given numbers, and tells how many it asked for.
    pub fn run<T>(&self, failing: Range<usize>, code: impl FnOnce() -> T) -> (T, usize) {
        ALLOCATIONS.store(0, SeqCst);
        FAIL_FROM.store(failing.start, SeqCst);
        FAIL_UNTIL.store(failing.end, SeqCst);
        THIS_THREAD.set(Some(self.scope));
        WATCH_LARGE.store(self.scope == Scope::LargeOfAnyThread, SeqCst);
        let result = code();
        stop_watching();
        (result, ALLOCATIONS.load(SeqCst))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        stop_watching();
    }
}

fn stop_watching() {
    THIS_THREAD.set(None);
    WATCH_LARGE.store(false, SeqCst);
}
