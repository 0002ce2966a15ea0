//! The magnitudes of some blocks as masks, one for each bit. All AC scans of those blocks are made from them.

use crate::base::block::{Block, OrderMap};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::Kernels;

/// For each `Al` from 0 to a top one, a mask of zigzag positions for each visible block, row by row.
#[derive(Default)]
pub(crate) struct BitPlanes {
    /// The coefficients that are not zero once they are shifted by `Al`.
    reaching: Vec<u64>,
    /// Those with bit `Al` set; not for the top one.
    odd: Vec<u64>,
    blocks: usize,
}
heap_size!(BitPlanes: [reaching], [odd]);

impl BitPlanes {
    /// All `rows` have the same length.
    #[inline(always)]
    pub(crate) fn fill<'a>(
        &mut self,
        kernels: impl Kernels,
        rows: impl ExactSizeIterator<Item = &'a [Block]> + Clone,
        order: &OrderMap,
        top: u8,
    ) -> Result<()> {
        let width = rows.clone().next().map_or(0, <[Block]>::len);
        let (top, blocks) = (usize::from(top), width * rows.len());
        self.blocks = blocks;
        let reaching = memory::at_least(&mut self.reaching, (top + 1) * blocks, || 0)?;
        let odd = memory::at_least(&mut self.odd, top * blocks, || 0)?;
        for (y, row) in rows.enumerate() {
            for (index, block) in (y * width..).zip(row) {
                let mut mask = kernels.mask_where(block, order, u16::MAX << top);
                reaching[top * blocks + index] = mask;
                for al in (0..top).rev() {
                    let with_bit = kernels.mask_where(block, order, 1 << al);
                    mask |= with_bit;
                    (reaching[al * blocks + index], odd[al * blocks + index]) = (mask, with_bit);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn reaching(&self, al: u8) -> &[u64] {
        &self.reaching[usize::from(al) * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    pub(super) fn odd(&self, al: u8) -> &[u64] {
        &self.odd[usize::from(al) * self.blocks..][..self.blocks]
    }
}
