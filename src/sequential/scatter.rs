//! From the lanes' lists of symbols to blocks.

use super::block::{Coding, Predictions};
use super::symbols::Cells;
use crate::block::{Block, OrderMap};
use crate::memory::Zeroable;

const RING_CELLS: usize = 128;
/// Few enough that their blocks' cache misses all fit in flight, and pass while the next batch is put in the ring.
const BATCH: usize = 64;

/// Where blocks are put together, each in its cell. It stays in the first-level cache, and is all zero between uses.
#[repr(C, align(64))]
pub(super) struct Ring([Block; RING_CELLS]);

// SAFETY: an array of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for Ring {}

impl Ring {
    #[inline(always)]
    fn put(&mut self, symbols: &[u32], order: &OrderMap) {
        for &symbol in symbols {
            self.0.as_flattened_mut()[order.reorder(symbol) as usize % (64 * RING_CELLS)] = (symbol >> 16) as i16;
        }
    }

    /// Writes the symbols of whole MCUs to their blocks, with no branch on where a block ends.
    #[inline(always)]
    pub(super) fn scatter<'a>(
        &mut self,
        mut symbols: &[u32],
        mut predictions: Predictions,
        coding: &Coding<'_>,
        mut blocks: impl Iterator<Item = &'a mut Block>,
    ) {
        let (shape, order, per_mcu) = (coding.shape, coding.order, Cells::per_mcu(&coding.shape));
        // The cell of the first MCU that is still in the ring.
        let mut oldest = symbols.first().map_or(0, |&first| first as usize / 64);
        while !symbols.is_empty() {
            let cells_before = |symbol: u32| (symbol as usize / 64).wrapping_sub(oldest) % 1024;
            let mut length = symbols.len().min(BATCH);
            while cells_before(symbols[length - 1]) >= RING_CELLS {
                length /= 2;
            }
            let (batch, later) = symbols.split_at(length);
            let (groups, rest) = batch.as_chunks::<8>();
            for group in groups {
                self.put(group, order);
            }
            self.put(rest, order);

            let finished = later.first().map_or(cells_before(batch[length - 1]) + per_mcu, |&next| cells_before(next));
            for _ in 0..finished >> per_mcu.ilog2() {
                for unit in 0..shape.units() {
                    let (made, prediction) =
                        (&mut self.0[(oldest + unit) % RING_CELLS], &mut predictions[shape.member(unit)]);
                    let block = blocks.next().expect("the MCUs were counted");
                    *prediction = prediction.wrapping_add(made[0]);
                    *block = *made;
                    *made = [0; 64];
                    block[0] = *prediction;
                }
                oldest += per_mcu;
            }
            symbols = later;
        }
    }
}
