//! The caller's planes, as the core's views of them. The views check pointers, strides and overflow.

use std::ops::{Deref, DerefMut};

use super::call_error::{CallError, CallResult};
use super::pointers::input_slice;
use crate::{Keep, Plane, PlaneMut, Result, SamplePlane, SamplePlaneMut};

/// Where one component's blocks are, in memory that you own: block (x, y) starts at `data[64 * (y * stride + x)]`. An
/// encoder never writes there. A plane may be larger than a call needs. What lies between its rows is left alone.
#[repr(C)]
pub struct jpeghuff_plane {
    pub data: *mut i16,
    /// In blocks.
    pub width: usize,
    /// In blocks.
    pub height: usize,
    /// Blocks from one row to the next; at least `width`.
    pub stride: usize,
}

/// Where one component's samples are, in memory that you own: sample (x, y) is
/// `data[y * row_stride + x * sample_stride]`. For N components interleaved in one buffer, set `sample_stride` to N,
/// and start each `data` one sample after the last. An encoder never writes there.
#[repr(C)]
pub struct jpeghuff_sample_plane {
    pub data: *mut u16,
    /// In samples.
    pub width: usize,
    /// In samples.
    pub height: usize,
    /// Elements of `data` from one row to the next.
    pub row_stride: usize,
    /// Elements of `data` from one sample to the next; at least 1.
    pub sample_stride: usize,
}

/// A view that the core has of one of the two structs above.
pub(super) trait View: Sized {
    type Raw;
    const UNUSED: Self;

    unsafe fn of(raw: &Self::Raw) -> Result<Self>;
}

impl View for Plane<'_> {
    type Raw = jpeghuff_plane;
    const UNUSED: Self = Self::EMPTY;

    unsafe fn of(raw: &jpeghuff_plane) -> Result<Self> {
        Self::from_raw(raw.data, raw.width, raw.height, raw.stride)
    }
}

impl View for SamplePlane<'_> {
    type Raw = jpeghuff_sample_plane;
    const UNUSED: Self = Self::EMPTY;

    unsafe fn of(raw: &jpeghuff_sample_plane) -> Result<Self> {
        Self::from_raw(raw.data, raw.width, raw.height, raw.row_stride, raw.sample_stride)
    }
}

impl View for SamplePlaneMut<'_> {
    type Raw = jpeghuff_sample_plane;
    const UNUSED: Self = Self::EMPTY;

    unsafe fn of(raw: &jpeghuff_sample_plane) -> Result<Self> {
        Self::from_raw(raw.data, raw.width, raw.height, raw.row_stride, raw.sample_stride)
    }
}

/// One view a component, on the stack.
pub(super) struct PlaneViews<V> {
    views: [V; 4],
    count: usize,
}

impl<V> PlaneViews<V> {
    /// `view` gets each plane with its index.
    unsafe fn of<Raw>(
        mut views: [V; 4],
        planes: *const Raw,
        count: usize,
        view: impl Fn(usize, &Raw) -> Result<V>,
    ) -> CallResult<Self> {
        let used = views.get_mut(..count).ok_or(CallError::value("the count of planes", count as u64))?;
        for (index, raw) in input_slice("planes", planes, count)?.iter().enumerate() {
            used[index] = view(index, raw)?;
        }
        Ok(Self { views, count })
    }
}

impl<V: View> PlaneViews<V> {
    pub(super) unsafe fn new(planes: *const V::Raw, count: usize) -> CallResult<Self> {
        Self::of([V::UNUSED; 4], planes, count, |_, raw| V::of(raw))
    }
}

impl PlaneViews<PlaneMut<'_>> {
    /// A decoder's planes, which hold as much of each component as `keeps` says.
    pub(super) unsafe fn keeping(keeps: [Keep; 4], planes: *const jpeghuff_plane, count: usize) -> CallResult<Self> {
        Self::of([PlaneMut::EMPTY; 4], planes, count, |index, raw| {
            PlaneMut::from_raw(keeps[index], raw.data, raw.width, raw.height, raw.stride)
        })
    }
}

impl<V> Deref for PlaneViews<V> {
    type Target = [V];

    fn deref(&self) -> &[V] {
        &self.views[..self.count]
    }
}

impl<V> DerefMut for PlaneViews<V> {
    fn deref_mut(&mut self) -> &mut [V] {
        &mut self.views[..self.count]
    }
}
