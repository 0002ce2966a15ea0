//! Where the bytes of a file go: into a list that grows, or on into a buffer of the caller's.

use std::mem::MaybeUninit;

use crate::base::error::{Error, Result};

pub(crate) trait Output: Send {
    /// The list to append the next bytes to.
    fn pending(&mut self) -> &mut Vec<u8>;

    /// Says that the pending bytes are final, so that they may be moved on.
    fn flush(&mut self) {}
}

impl Output for Vec<u8> {
    fn pending(&mut self) -> &mut Vec<u8> {
        self
    }
}

/// A caller's buffer, which may be uninitialised. Nothing reads it, and only initialised bytes are written to it.
pub(crate) struct WriteOnly<'a>(&'a mut [MaybeUninit<u8>]);

impl<'a> From<&'a mut [MaybeUninit<u8>]> for WriteOnly<'a> {
    fn from(buffer: &'a mut [MaybeUninit<u8>]) -> Self {
        Self(buffer)
    }
}

#[allow(unsafe_code)]
impl<'a> From<&'a mut [u8]> for WriteOnly<'a> {
    fn from(buffer: &'a mut [u8]) -> Self {
        // SAFETY: the layouts are equal, and this type never makes a byte uninitialised.
        Self(unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr().cast(), buffer.len()) })
    }
}

impl WriteOnly<'_> {
    /// Does nothing if the bytes do not fit.
    #[allow(unsafe_code)]
    fn write_at(&mut self, offset: usize, bytes: &[u8]) {
        if let Some(room) = self.0.get_mut(offset..offset.saturating_add(bytes.len())) {
            // SAFETY: `room` is no longer than `bytes`, and cannot overlap them, as it is borrowed mutably.
            unsafe { room.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), room.len()) };
        }
    }
}

/// Stuffing writes past its end, which a caller's buffer has no room for. So each band is stuffed in `pending`, and
/// is copied from there while it is still in the cache.
pub(crate) struct CallersBuffer<'a> {
    pending: &'a mut Vec<u8>,
    buffer: WriteOnly<'a>,
    /// The size of the file so far. It goes on counting once the buffer is full.
    size: usize,
}

impl<'a> CallersBuffer<'a> {
    pub(crate) fn new(buffer: WriteOnly<'a>, pending: &'a mut Vec<u8>) -> Self {
        pending.clear();
        Self { pending, buffer, size: 0 }
    }

    /// The size of the file, if it fitted.
    pub(crate) fn finish(&mut self) -> Result<usize> {
        self.flush();
        let capacity = self.buffer.0.len();
        if self.size <= capacity { Ok(self.size) } else { Err(Error::buffer_too_small(self.size, capacity)) }
    }
}

impl Output for CallersBuffer<'_> {
    fn pending(&mut self) -> &mut Vec<u8> {
        self.pending
    }

    fn flush(&mut self) {
        self.buffer.write_at(self.size, self.pending);
        self.size = self.size.saturating_add(self.pending.len());
        self.pending.clear();
    }
}
