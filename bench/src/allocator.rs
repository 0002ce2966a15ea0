//! Keeps the heap mapped, and watches what Rust code takes from it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The peers allocate their planes anew for each file, and page faults would be much of their time.
pub fn keep_memory_mapped() {
    // SAFETY: these only tune malloc.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
    }
}

/// What happened on the heap during [`watch`].
#[derive(Clone)]
pub struct HeapUse {
    pub allocations: usize,
    held: usize,
    peak: usize,
    largest: Range<usize>,
}

impl HeapUse {
    const NONE: Self = Self { allocations: 0, held: 0, peak: 0, largest: 0..0 };

    /// The most bytes held at once, less the buffer that holds `output`. If that is not the largest
    /// allocation its size is not known, and only the output's own length is taken off.
    pub fn peak_without(&self, output: &[u8]) -> usize {
        let is_largest = self.largest.contains(&output.as_ptr().addr());
        self.peak.saturating_sub(if is_largest { self.largest.len() } else { output.len() })
    }
}

static IS_WATCHING: AtomicBool = AtomicBool::new(false);
static USAGE: Mutex<HeapUse> = Mutex::new(HeapUse::NONE);

fn usage() -> MutexGuard<'static, HeapUse> {
    USAGE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn watch<T>(work: impl FnOnce() -> T) -> (T, HeapUse) {
    *usage() = HeapUse::NONE;
    IS_WATCHING.store(true, Relaxed);
    let result = work();
    IS_WATCHING.store(false, Relaxed);
    (result, usage().clone())
}

fn note(freed: usize, address: *mut u8, size: usize) -> *mut u8 {
    if IS_WATCHING.load(Relaxed) {
        let mut usage = usage();
        usage.allocations += usize::from(size > 0);
        usage.held = usage.held.saturating_sub(freed) + size;
        usage.peak = usage.peak.max(usage.held);
        if size >= usage.largest.len() {
            usage.largest = address.addr()..address.addr() + size;
        }
    }
    address
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

// SAFETY: each call goes to the system's allocator unchanged, and `note` does not allocate.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps this method's contract.
        note(0, unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        note(0, unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        note(layout.size(), unsafe { System.realloc(address, layout, size) }, size)
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(note(layout.size(), address, 0), layout) }
    }
}
