//! Where the bytes of a file go: into a list that grows, or on into a buffer of the caller's.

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

/// Stuffing writes past its end, which a caller's buffer has no room for. So each band is stuffed in `pending`, and
/// is copied from there while it is still in the cache.
pub(crate) struct CallersBuffer<'a> {
    pending: Vec<u8>,
    buffer: &'a mut [u8],
    /// Of the file so far. It goes on counting once the buffer is full.
    size: usize,
}

impl<'a> CallersBuffer<'a> {
    /// `pending` is only lent for its capacity.
    pub(crate) fn new(buffer: &'a mut [u8], mut pending: Vec<u8>) -> Self {
        pending.clear();
        Self { pending, buffer, size: 0 }
    }

    /// The size of the file, if it fitted.
    pub(crate) fn finish(&mut self) -> Result<usize> {
        self.flush();
        let capacity = self.buffer.len();
        if self.size <= capacity { Ok(self.size) } else { Err(Error::buffer_too_small(self.size, capacity)) }
    }
}

impl Output for CallersBuffer<'_> {
    fn pending(&mut self) -> &mut Vec<u8> {
        &mut self.pending
    }

    fn flush(&mut self) {
        let end = self.size.saturating_add(self.pending.len());
        if let Some(room) = self.buffer.get_mut(self.size..end) {
            room.copy_from_slice(&self.pending);
        }
        self.size = end;
        self.pending.clear();
    }
}
