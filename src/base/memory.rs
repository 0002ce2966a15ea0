//! Growth that fails with an error instead of aborting. Every size that the input decides comes through here.

use std::alloc::{Layout, alloc_zeroed};
use std::any::Any;
use std::mem::needs_drop;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Mutex, PoisonError};

use crate::base::error::{Error, Result};

pub(crate) fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    list.try_reserve(more).map_err(|_| Error::memory())
}

pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    reserve(list, 1)?;
    list.push(item);
    Ok(())
}

pub(crate) fn append<T: Copy>(list: &mut Vec<T>, items: &[T]) -> Result<()> {
    reserve(list, items.len())?;
    list.extend_from_slice(items);
    Ok(())
}

/// The first `length` items, made where they are missing. Those that exist keep their contents and buffers.
pub(crate) fn at_least<T>(list: &mut Vec<T>, length: usize, make: impl FnMut() -> T) -> Result<&mut [T]> {
    if list.len() < length {
        lengthen(list, length, make)?;
    }
    Ok(&mut list[..length])
}

/// Not inlined, so that a large item is no part of the caller's stack frame.
#[inline(never)]
fn lengthen<T>(list: &mut Vec<T>, length: usize, make: impl FnMut() -> T) -> Result<()> {
    reserve(list, length - list.len())?;
    list.resize_with(length, make);
    Ok(())
}

/// Makes the list `length` copies of `item`.
pub(crate) fn refill<T: Clone>(list: &mut Vec<T>, length: usize, item: T) -> Result<()> {
    list.clear();
    reserve(list, length)?;
    list.resize(length, item);
    Ok(())
}

/// A type for which all bytes zero is a value.
///
/// # Safety
/// The type must be made of integers alone.
#[allow(unsafe_code)]
pub(crate) unsafe trait Zeroable {}

// SAFETY: an integer.
#[allow(unsafe_code)]
unsafe impl Zeroable for u16 {}
// SAFETY: an array of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for [i16; 64] {}
// SAFETY: an array of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for [u64; 256] {}

/// Zeroes that the system provides, so that pages cost nothing until they are used.
#[allow(unsafe_code)]
pub(crate) fn zeroed<T: Zeroable>(length: usize) -> Result<Vec<T>> {
    let layout = Layout::array::<T>(length).map_err(|_| Error::memory())?;
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the layout is not empty.
    let items = unsafe { alloc_zeroed(layout) }.cast::<T>();
    if items.is_null() {
        return Err(Error::memory());
    }
    // SAFETY: the global allocator gave room for exactly `length` items, and zero bytes are a valid T.
    Ok(unsafe { Vec::from_raw_parts(items, length, length) })
}

/// As [`at_least`] with zeros, which are written in place and so need no stack.
#[allow(unsafe_code)]
pub(crate) fn at_least_zeroed<T: Zeroable>(list: &mut Vec<T>, length: usize) -> Result<&mut [T]> {
    if let missing @ 1.. = length.saturating_sub(list.len()) {
        reserve(list, missing)?;
        // SAFETY: there is room for the missing items, and zero bytes are a valid T.
        unsafe {
            list.as_mut_ptr().add(list.len()).write_bytes(0, missing);
            list.set_len(length);
        }
    }
    Ok(&mut list[..length])
}

/// Counts the bytes that a value owns on the heap.
pub(crate) trait HeapSize {
    fn heap_size(&self) -> usize;
}

/// `heap_size!(Type: field, [field])` implements [`HeapSize`] as the sum of the fields that own memory. A field in
/// brackets is a `Vec` or an [`OnDemand`] whose items own none themselves.
///
/// `tests/allocation` holds each context's total to the allocator's own count, so a forgotten field shows there.
macro_rules! heap_size {
    (@field $owner:ident [$list:tt]) => { $owner.$list.capacity() * $crate::base::memory::item_size(&$owner.$list) };
    (@field $owner:ident $field:tt) => { $crate::base::memory::HeapSize::heap_size(&$owner.$field) };
    ($owner:ident $(<$parameter:ident $(: $bound:ident)?>)? $(: $($field:tt),+)?) => {
        impl$(<$parameter $(: $bound)?>)? $crate::base::memory::HeapSize for $owner$(<$parameter>)? {
            fn heap_size(&self) -> usize {
                0 $($(+ heap_size!(@field self $field))+)?
            }
        }
    };
}
pub(crate) use heap_size;

heap_size!(u8);
heap_size!(u16);

pub(crate) fn item_size<T>(_: &impl AsRef<[T]>) -> usize {
    size_of::<T>()
}

impl<T: HeapSize> HeapSize for Vec<T> {
    fn heap_size(&self) -> usize {
        self.capacity() * size_of::<T>() + sum_of(self)
    }
}

impl<T: HeapSize, const N: usize> HeapSize for [T; N] {
    fn heap_size(&self) -> usize {
        sum_of(self)
    }
}

impl<T: HeapSize> HeapSize for Option<T> {
    fn heap_size(&self) -> usize {
        sum_of(self.as_slice())
    }
}

impl<T: HeapSize> HeapSize for Mutex<T> {
    fn heap_size(&self) -> usize {
        self.lock().unwrap_or_else(PoisonError::into_inner).heap_size()
    }
}

impl<T: HeapSize> HeapSize for OnDemand<T> {
    fn heap_size(&self) -> usize {
        self.0.heap_size()
    }
}

impl HeapSize for Error {
    fn heap_size(&self) -> usize {
        self.text_capacity()
    }
}

/// Items that need no drop own nothing, so a long list of them is not visited.
fn sum_of<T: HeapSize>(items: &[T]) -> usize {
    if needs_drop::<T>() { items.iter().map(T::heap_size).sum() } else { 0 }
}

/// A large value that goes on the heap when it is first needed.
pub(crate) struct OnDemand<T>(Vec<T>);

impl<T> Default for OnDemand<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> AsRef<[T]> for OnDemand<T> {
    fn as_ref(&self) -> &[T] {
        &self.0
    }
}

impl<T> OnDemand<T> {
    pub(crate) fn capacity(&self) -> usize {
        self.0.capacity()
    }

    pub(crate) fn get(&self) -> Option<&T> {
        self.0.first()
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        self.0.first_mut()
    }

    #[inline]
    pub(crate) fn get_or_make(&mut self, make: impl FnOnce() -> T) -> Result<&mut T> {
        if self.0.is_empty() {
            self.make(make)?;
        }
        Ok(&mut self.0[0])
    }

    /// Nothing comes between making the value and storing it, so the compiler can make it in place. Where it does not,
    /// the copy on the stack is at least no part of the caller's frame.
    #[inline(never)]
    #[allow(unsafe_code)]
    fn make(&mut self, make: impl FnOnce() -> T) -> Result<()> {
        self.0.try_reserve_exact(1).map_err(|_| Error::memory())?;
        // SAFETY: there is room for the first item, which is written before it is counted.
        unsafe {
            self.0.as_mut_ptr().write(make());
            self.0.set_len(1);
        }
        Ok(())
    }

    /// For a value so large that only the pages that are used should cost anything.
    pub(crate) fn get_or_zeroed(&mut self) -> Result<&mut T>
    where
        T: Zeroable,
    {
        if self.0.capacity() == 0 {
            self.0 = zeroed(1)?;
        }
        Ok(&mut at_least_zeroed(&mut self.0, 1)?[0])
    }

    /// Drops the value, and keeps its room.
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// The bounds keep a context that holds such a value `Send`, `Sync` and unwind-safe.
pub(crate) trait AnyValue: Any + HeapSize + Send + Sync + UnwindSafe + RefUnwindSafe {}

impl<T: Any + HeapSize + Send + Sync + UnwindSafe + RefUnwindSafe> AnyValue for T {}

/// As [`OnDemand`], for a type that its holder does not know.
#[derive(Default)]
pub(crate) struct AnyOnDemand(Option<Box<dyn AnyValue>>);

impl AnyOnDemand {
    /// Every call must ask for the same type.
    pub(crate) fn get_or_default<T: AnyValue + Default>(&mut self) -> Result<&mut T> {
        let value: &mut dyn Any = match &mut self.0 {
            Some(value) => &mut **value,
            empty => {
                // `Box::new` would abort if it failed, so the box is made from a list of one.
                let mut list = OnDemand::default();
                list.make(T::default)?;
                &mut **empty.insert(Box::<[T; 1]>::try_from(list.0).map_err(|_| Error::memory())?)
            }
        };
        Ok(&mut value.downcast_mut::<[T; 1]>().expect("it is asked for one type only")[0])
    }
}

impl HeapSize for AnyOnDemand {
    fn heap_size(&self) -> usize {
        self.0.as_deref().map_or(0, |value| size_of_val(value) + value.heap_size())
    }
}
