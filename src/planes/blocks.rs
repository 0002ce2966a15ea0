//! Planes of blocks, as the caller gives them.

use std::marker::PhantomData;

use super::Rectangle;
use super::kept::KeptPlane;
use crate::base::block::{Block, Keep};
use crate::base::error::Result;

/// One component's blocks, for the encoder to read. Block (x, y) is at index `y * stride + x`.
#[derive(Debug, Clone, Copy)]
pub struct Plane<'a>(pub(super) Rectangle<Block>, PhantomData<&'a [Block]>);

/// One component's blocks or DC values, for the decoder to fill. Block (x, y) is at index `y * stride + x`.
///
/// A scan that holds nothing that the planes take is not decoded, so its damage goes unseen, unless the decoder is
/// strict.
#[derive(Debug)]
pub struct PlaneMut<'a>(pub(super) KeptPlane, PhantomData<&'a mut [Block]>);

impl<'a> Plane<'a> {
    pub(crate) const EMPTY: Self = Self(Rectangle::EMPTY, PhantomData);

    /// A plane of `width` by `height` blocks.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if `stride` is below `width`, or there are too few blocks.
    pub fn new(blocks: &'a [Block], width: usize, height: usize, stride: usize) -> Result<Self> {
        Ok(Self(Rectangle::new(blocks.as_ptr().cast_mut(), blocks.len(), [width, height, stride, 1])?, PhantomData))
    }

    /// # Safety
    /// Unless the call fails, the blocks must be readable, and not be written, for `'a`.
    pub(crate) unsafe fn from_raw(data: *const i16, width: usize, height: usize, stride: usize) -> Result<Self> {
        Ok(Self(Rectangle::new(data.cast_mut().cast(), usize::MAX, [width, height, stride, 1])?, PhantomData))
    }
}

impl<'a> PlaneMut<'a> {
    pub(crate) const EMPTY: Self = Self::nothing();

    /// A plane of `width` by `height` blocks.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if `stride` is below `width`, or there are too few blocks.
    pub fn new(blocks: &'a mut [Block], width: usize, height: usize, stride: usize) -> Result<Self> {
        let blocks = Rectangle::new(blocks.as_mut_ptr(), blocks.len(), [width, height, stride, 1])?;
        Ok(Self(KeptPlane::Blocks(blocks), PhantomData))
    }

    /// A plane that takes only the DC value of each block, which is faster to read.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn dc(values: &'a mut [i16], width: usize, height: usize, stride: usize) -> Result<Self> {
        let values = Rectangle::new(values.as_mut_ptr(), values.len(), [width, height, stride, 1])?;
        Ok(Self(KeptPlane::Dc(values), PhantomData))
    }

    /// Stands for the plane of a component that is not wanted.
    pub const fn nothing() -> Self {
        Self(KeptPlane::Nothing, PhantomData)
    }

    pub(crate) fn keep(&self) -> Keep {
        match self.0 {
            KeptPlane::Blocks(_) => Keep::All,
            KeptPlane::Dc(_) => Keep::Dc,
            KeptPlane::Nothing => Keep::Nothing,
        }
    }

    /// # Safety
    /// Unless the call fails, the values must be writable for `'a`, and be used through nothing but other planes
    /// of the same call, which are checked for overlap.
    pub(crate) unsafe fn from_raw(
        keep: Keep,
        data: *mut i16,
        width: usize,
        height: usize,
        stride: usize,
    ) -> Result<Self> {
        let size = [width, height, stride, 1];
        let plane = match keep {
            Keep::All => KeptPlane::Blocks(Rectangle::new(data.cast(), usize::MAX, size)?),
            Keep::Dc => KeptPlane::Dc(Rectangle::new(data, usize::MAX, size)?),
            Keep::Nothing => KeptPlane::Nothing,
        };
        Ok(Self(plane, PhantomData))
    }
}
