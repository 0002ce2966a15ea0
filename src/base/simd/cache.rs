//! Telling the cache what will be used soon, and what will not.

use crate::base::block::Block;

/// Hints that a block will soon be used. Any address will do, as nothing is read.
#[inline(always)]
pub(crate) fn prefetch(block: *const Block) {
    for line in [block.cast::<i8>(), block.cast::<i8>().wrapping_add(64)] {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has the instruction, and it never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(line);
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = line;
    }
}

/// Stores that go past the cache, on x86-64; elsewhere they are plain ones. Dropping this orders them before all later
/// stores, and nothing may touch their memory until then.
pub(crate) struct StreamingStores(());

impl StreamingStores {
    pub(crate) const ALIGNMENT: usize = 16;

    pub(crate) fn new() -> Self {
        Self(())
    }

    /// Copies a block, but with `dc` as its first value.
    ///
    /// # Safety
    /// `to` must be writable, and a multiple of [`ALIGNMENT`](Self::ALIGNMENT).
    #[inline(always)]
    pub(crate) unsafe fn copy(&self, block: &Block, dc: i16, to: *mut Block) {
        // SAFETY: every x86-64 CPU has the instructions, a block is eight vectors, and the caller vouches for `to`.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            for row in 0..8 {
                use std::arch::x86_64::{__m128i, _mm_insert_epi16, _mm_loadu_si128, _mm_stream_si128};
                let values = _mm_loadu_si128(block.as_ptr().add(8 * row).cast());
                let values = if row == 0 { _mm_insert_epi16::<0>(values, dc.into()) } else { values };
                _mm_stream_si128(to.cast::<__m128i>().add(row), values);
            }
            #[cfg(not(target_arch = "x86_64"))]
            {
                to.write(*block);
                to.cast::<i16>().write(dc);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Drop for StreamingStores {
    fn drop(&mut self) {
        // SAFETY: every x86-64 CPU has the instruction.
        unsafe { std::arch::x86_64::_mm_sfence() };
    }
}
