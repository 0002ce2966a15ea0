//! A failed allocation is an error and leaks nothing, and a context that is used again needs no new memory.

#![allow(unsafe_code)]

mod allocator;
mod bounds;
mod jobs;

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ops::Range;
use std::ptr;

use allocator::{Scope, Watch};
use jobs::{Contexts, Job};
use jpeghuff::ErrorKind;

const NEVER: Range<usize> = 0..0;
const SMALL: u32 = 96;
/// Enough pixels a side for lanes and threads.
const LARGE: u32 = 768;

fn reusable_jobs(side: u32) -> impl Iterator<Item = Job> {
    [jobs::decoding(side), jobs::encoding(side), jobs::optimizing(side)].into_iter().flatten()
}

/// Fails each allocation of the job in turn, with `length - 1` more after it. Returns how many runs failed.
fn fail_one_by_one(watch: &Watch, job: &mut Job, threads: usize, length: usize) -> usize {
    let expected = job.run(&mut Contexts::new(threads)).unwrap();
    let mut failed_runs = 0;
    for first in 0.. {
        let (before, mut contexts) = (watch.live_bytes(), Contexts::new(threads));
        let (result, asked_for) = watch.run(first..first.saturating_add(length), || job.run(&mut contexts));
        let (again, _) = watch.run(NEVER, || job.run(&mut contexts));
        let (result, _) = watch.run(NEVER, || result.map_err(|error| error.kind()));
        watch.run(NEVER, || drop(contexts));

        let case = format!("{}, with allocation {first} failed", job.name);
        // The library may do without memory that only makes it faster.
        assert!(result == Err(ErrorKind::Memory) || result == Ok(expected), "{case}: {result:?}");
        assert_eq!(again, Ok(expected), "{case}: the next call");
        assert_eq!(watch.live_bytes(), before, "{case}: a leak");
        failed_runs += usize::from(result.is_err());
        if asked_for <= first {
            break;
        }
    }
    failed_runs
}

fn fail_on_one_thread(watch: &Watch, jobs: impl IntoIterator<Item = Job>) {
    for mut job in jobs {
        fail_one_by_one(watch, &mut job, 1, 1);
        assert!(fail_one_by_one(watch, &mut job, 1, usize::MAX) > 0, "{} never ran out of memory", job.name);
    }
}

#[test]
fn any_allocation_on_one_thread_may_fail() {
    let watch = Watch::new(Scope::AllOfThisThread);
    fail_on_one_thread(&watch, reusable_jobs(SMALL).chain(jobs::with_owned_results(SMALL)));
}

#[test]
fn any_allocation_of_a_salvage_may_fail() {
    let watch = Watch::new(Scope::AllButErrorText);
    fail_on_one_thread(&watch, jobs::salvaging(SMALL));
}

#[test]
fn any_large_allocation_on_several_threads_may_fail() {
    let watch = Watch::new(Scope::LargeOfAnyThread);
    let failed_runs: usize = reusable_jobs(LARGE).map(|mut job| fail_one_by_one(&watch, &mut job, 2, 1)).sum();
    assert!(failed_runs > 0);
}

#[test]
fn a_context_allocates_nothing_for_the_same_image_again() {
    let watch = Watch::new(Scope::AllOfThisThread);
    let mut allocating = Vec::new();
    for mut job in reusable_jobs(SMALL).chain(reusable_jobs(LARGE)) {
        let mut contexts = Contexts::new(1);
        let expected = job.run(&mut contexts).unwrap();
        for round in 2..=3 {
            let (result, allocations) = watch.run(NEVER, || job.run(&mut contexts));
            assert_eq!(result, Ok(expected), "{}", job.name);
            allocating.extend((allocations > 0).then(|| format!("{}: {allocations} in round {round}", job.name)));
        }
    }
    assert!(allocating.is_empty(), "{allocating:#?}");
}

#[test]
fn a_context_knows_what_it_holds_and_gives_it_back() {
    /// A few tables, segments and scans that a job has given to its context.
    const MAX_KEPT: usize = 100_000;
    let watch = Watch::new(Scope::AllOfThisThread);
    let all_jobs = reusable_jobs(SMALL).chain(reusable_jobs(LARGE)).chain(jobs::salvaging(SMALL));
    for mut job in all_jobs {
        for threads in [1, 2] {
            let (mut contexts, before) = (Contexts::new(threads).with_a_serial_pool(), watch.live_bytes());
            let (expected, _) = watch.run(NEVER, || job.run(&mut contexts).unwrap());
            assert_eq!(contexts.memory_held() as isize, watch.live_bytes() - before, "{}", job.name);
            watch.run(NEVER, || contexts.release_memory());
            assert_eq!(contexts.memory_held() as isize, watch.live_bytes() - before, "{}, released", job.name);
            assert!(contexts.memory_held() <= MAX_KEPT, "{}", job.name);
            assert_eq!(job.run(&mut contexts), Ok(expected), "{}", job.name);
        }
    }
}

type Handle = *mut c_void;
const MEMORY: c_int = 7;

unsafe extern "C" {
    fn jpeghuff_table_standard(which: u32, table: *mut Handle) -> c_int;
    fn jpeghuff_table_from_counts(counts: *const u64, build: u32, table: *mut Handle) -> c_int;
    fn jpeghuff_decoder_new(decoder: *mut Handle) -> c_int;
    fn jpeghuff_encoder_new(encoder: *mut Handle) -> c_int;
    fn jpeghuff_encoder_add_segment(encoder: Handle, marker: u32, data: *const u8, size: usize) -> c_int;
    fn jpeghuff_encoder_error(encoder: Handle) -> *const c_char;
    fn jpeghuff_encoder_free(encoder: Handle);
}

#[test]
fn without_memory_no_c_handle_is_made() {
    let watch = Watch::new(Scope::AllOfThisThread);
    let mut handle: Handle = ptr::null_mut();
    // SAFETY: each pointer is to a live value of the size that the header asks for.
    let (statuses, _) = watch.run(0..usize::MAX, || unsafe {
        [
            jpeghuff_table_standard(0, &mut handle),
            jpeghuff_table_from_counts([1; 256].as_ptr(), 0, &mut handle),
            jpeghuff_table_from_counts([1; 256].as_ptr(), 1, &mut handle),
            jpeghuff_decoder_new(&mut handle),
            jpeghuff_encoder_new(&mut handle),
        ]
    });
    assert_eq!((statuses, handle), ([MEMORY; 5], ptr::null_mut()));
}

#[test]
fn without_memory_a_c_context_still_says_so() {
    let watch = Watch::new(Scope::AllOfThisThread);
    let mut encoder: Handle = ptr::null_mut();
    // SAFETY: the handle is used between its making and its freeing, and so is its text.
    unsafe {
        assert_eq!(jpeghuff_encoder_new(&mut encoder), 0);
        let (status, _) = watch.run(0..usize::MAX, || jpeghuff_encoder_add_segment(encoder, 0xFE, b"x".as_ptr(), 1));
        assert_eq!(status, MEMORY);
        assert!(CStr::from_ptr(jpeghuff_encoder_error(encoder)).to_str().unwrap().contains("memory"));
        jpeghuff_encoder_free(encoder);
    }
}
