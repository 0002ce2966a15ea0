//! Checks the caller's pointers, and makes and frees handles.
//!
//! An output is checked before the work and written after it, so that a failed call leaves it alone. It is never
//! borrowed, as it may be uninitialised.

use std::alloc::{Layout, alloc};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::call_error::{CallError, CallResult};
use crate::Error;

/// The span of `count` elements: aligned, of a size that an object can have, and null only when empty.
fn span<T>(name: &'static str, pointer: *const T, count: usize) -> CallResult<NonNull<[T]>> {
    let refuse = |fault| Err(CallError::Argument { name, fault });
    if count == 0 {
        return Ok(NonNull::slice_from_raw_parts(NonNull::dangling(), 0));
    }
    let Some(start) = NonNull::new(pointer.cast_mut()) else { return refuse("is null") };
    if !start.is_aligned() {
        return refuse("is not aligned for its type");
    }
    match Layout::array::<T>(count).ok().and_then(|layout| pointer.addr().checked_add(layout.size())) {
        Some(_) => Ok(NonNull::slice_from_raw_parts(start, count)),
        None => refuse("is said to be larger than memory"),
    }
}

fn single<T>(name: &'static str, pointer: *const T) -> CallResult<NonNull<T>> {
    span(name, pointer, 1).map(NonNull::cast)
}

pub(super) unsafe fn input<'a, T>(name: &'static str, pointer: *const T) -> CallResult<&'a T> {
    // SAFETY: checked, and the caller keeps it live and unchanged.
    single(name, pointer).map(|pointer| unsafe { pointer.as_ref() })
}

pub(super) unsafe fn optional_input<'a, T>(name: &'static str, pointer: *const T) -> CallResult<Option<&'a T>> {
    // SAFETY: the same precondition.
    (!pointer.is_null()).then(|| unsafe { input(name, pointer) }).transpose()
}

pub(super) unsafe fn input_slice<'a, T>(name: &'static str, pointer: *const T, count: usize) -> CallResult<&'a [T]> {
    // SAFETY: checked, and the caller keeps it live and unchanged.
    span(name, pointer, count).map(|span| unsafe { span.as_ref() })
}

/// A buffer for the core to fill.
pub(super) unsafe fn output_slice<'a, T>(
    name: &'static str,
    pointer: *mut T,
    count: usize,
) -> CallResult<&'a mut [MaybeUninit<T>]> {
    // SAFETY: checked, and the caller lends it to this call alone. Any bytes are a valid `MaybeUninit`.
    span(name, pointer.cast(), count).map(|mut span| unsafe { span.as_mut() })
}

pub(super) unsafe fn handle<'a, T>(name: &'static str, pointer: *mut T) -> CallResult<&'a mut T> {
    // SAFETY: checked; it came from `new_handle`, and serves one call at a time.
    single(name, pointer).map(|mut pointer| unsafe { pointer.as_mut() })
}

/// `Box::into_raw(Box::new(value))`, except that a lack of memory is an error and not an abort.
pub(super) fn new_handle<T>(value: T) -> CallResult<*mut T> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the size is not zero.
    let memory = NonNull::new(unsafe { alloc(Layout::new::<T>()) }).ok_or_else(Error::memory)?.cast::<T>();
    // SAFETY: fresh memory with the layout of a `T`.
    unsafe { memory.write(value) };
    Ok(memory.as_ptr())
}

pub(super) unsafe fn free_handle<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: `new_handle` allocated it as a `Box` would, and the caller gives it up.
        drop(unsafe { Box::from_raw(pointer) });
    }
}

/// Where a call puts one result.
pub(super) struct OutPointer<T>(NonNull<T>);

impl<T> OutPointer<T> {
    pub(super) unsafe fn new(name: &'static str, pointer: *mut T) -> CallResult<Self> {
        single(name, pointer).map(Self)
    }

    /// Returns `Ok`, so that it can end the body of a call.
    pub(super) fn set(self, value: T) -> CallResult {
        // SAFETY: `new` checked it, and its caller vouched for it.
        unsafe { self.0.write(value) };
        Ok(())
    }
}

/// Where a call puts the address and size of bytes that the encoder owns.
pub(super) struct BytesOutput(OutPointer<*const u8>, OutPointer<usize>);

impl BytesOutput {
    pub(super) unsafe fn new(name: &'static str, bytes: *mut *const u8, size: *mut usize) -> CallResult<Self> {
        // SAFETY: the same precondition.
        unsafe { Ok(Self(OutPointer::new(name, bytes)?, OutPointer::new("size", size)?)) }
    }

    pub(super) fn set(self, bytes: &[u8]) -> CallResult {
        self.0.set(bytes.as_ptr())?;
        self.1.set(bytes.len())
    }
}

/// Where a call puts as much of a list as fits, and the length of the whole.
pub(super) struct ListOutput<T>(NonNull<[T]>, OutPointer<usize>);

impl<T> ListOutput<T> {
    pub(super) unsafe fn new(name: &'static str, list: *mut T, capacity: usize, count: *mut usize) -> CallResult<Self> {
        // SAFETY: the same precondition.
        Ok(Self(span(name, list, capacity)?, unsafe { OutPointer::new("count", count) }?))
    }

    pub(super) fn set(self, entries: impl ExactSizeIterator<Item = T>) -> CallResult {
        let count = entries.len();
        for (index, entry) in entries.take(self.0.len()).enumerate() {
            // SAFETY: the index is within the span that `new` checked, and its caller vouched for.
            unsafe { self.0.cast::<T>().add(index).write(entry) };
        }
        self.1.set(count)
    }
}
