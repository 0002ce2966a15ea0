//! The caller's planes, and the views through which the coders reach them.
//!
//! A plane is a pointer and not a slice: the planes of a C caller may interleave in one buffer, and threads write
//! different rows of one plane. Every pointer is followed in this folder alone.
#![allow(unsafe_code)]

pub(crate) mod blocks;
pub(crate) mod grid;
mod kept;
pub(crate) mod picture;
pub(crate) mod rows;
pub(crate) mod samples;
mod window;

use std::ptr::NonNull;

use crate::base::error::{Error, Result, require};

/// A rectangle of items in memory. Item (x, y) is at `data + y * row_stride + x * item_stride`.
#[derive(Debug)]
pub(crate) struct Rectangle<T> {
    data: NonNull<T>,
    width: usize,
    height: usize,
    row_stride: usize,
    item_stride: usize,
}

impl<T> Clone for Rectangle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Rectangle<T> {}

// SAFETY: it gives no access by itself; the types that hold one say how they may be shared.
unsafe impl<T> Send for Rectangle<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Rectangle<T> {}

impl<T> Rectangle<T> {
    const EMPTY: Self = Self { data: NonNull::dangling(), width: 0, height: 0, row_stride: 0, item_stride: 1 };

    /// `room` is how many items there are at `data`, as far as that is known.
    fn new(data: *mut T, room: usize, [width, height, row_stride, item_stride]: [usize; 4]) -> Result<Self> {
        if width == 0 || height == 0 {
            return Ok(Self::EMPTY);
        }
        let data = NonNull::new(data).ok_or_else(|| Error::argument("a plane's data is null"))?;
        require!(data.is_aligned(), "a plane's data is not aligned for 16-bit values");
        require!(item_stride != 0, "a plane's sample stride is 0");
        let too_large = || Error::argument("a plane's size overflows");
        let row = (width - 1).checked_mul(item_stride).and_then(|last| last.checked_add(1)).ok_or_else(too_large)?;
        require!(row_stride >= row, "a plane's stride is {row_stride}, and its rows span {row}");
        let span = (height - 1).checked_mul(row_stride).and_then(|last| last.checked_add(row)).ok_or_else(too_large)?;
        let fits = |items: usize| items <= isize::MAX as usize / size_of::<T>();
        if !fits(span) || !fits(row_stride) || data.addr().checked_add(span * size_of::<T>()).is_none() {
            return Err(too_large());
        }
        require!(span <= room, "a plane spans {span} items, and its buffer has {room}");
        Ok(Self { data, width, height, row_stride, item_stride })
    }

    fn check_size(&self, component: usize, (width, height): (usize, usize)) -> Result<()> {
        let Self { width: has_width, height: has_height, .. } = *self;
        let enough = has_width >= width && has_height >= height;
        require!(enough, "plane {component} is {has_width} by {has_height}, and must be {width} by {height}");
        Ok(())
    }

    /// The first item of a row, which has `width` items.
    #[inline(always)]
    fn row(&self, y: usize) -> *mut T {
        assert!(y < self.height);
        self.data.as_ptr().wrapping_add(y * self.row_stride)
    }
}

fn check_plane_count(given: usize, components: usize) -> Result<()> {
    require!(given == components, "{given} planes are given, and the frame has {components} components");
    Ok(())
}
