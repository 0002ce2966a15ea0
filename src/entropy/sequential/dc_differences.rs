//! Taking only the DC differences from a lane's list. Each is the value of its block's first symbol.

use super::block::Predictions;
use super::symbols::ListedSymbol;
use crate::base::simd::{ENDS_AT_ONCE, Kernels};
use crate::planes::grid_mut::MAX_BATCH;
use crate::syntax::mcu::McuShape;

/// The first symbols of a batch's blocks. A kernel may write a group past the last.
pub(super) struct DcDifferences([u32; MAX_BATCH + ENDS_AT_ONCE]);

impl DcDifferences {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self([0; _])
    }

    /// Takes those of the first `count` blocks, at most a batch. Returns how many symbols these blocks have.
    #[inline(always)]
    pub(super) fn find(&mut self, kernels: impl Kernels, symbols: &[ListedSymbol], count: usize) -> usize {
        debug_assert!((1..=MAX_BATCH).contains(&count));
        let (mut block, mut rest) = (0, symbols);
        self.0[0] = symbols[0].as_number();
        while let Some(group) = rest.first_chunk() {
            let later = self.0[block + 1..].first_chunk_mut().expect("a group fits after any block");
            let ended = kernels.list_block_starts(ListedSymbol::as_numbers(group), later);
            if block + ended >= count {
                break;
            }
            (block, rest) = (block + ended, &rest[ENDS_AT_ONCE..]);
        }
        // The last group is taken one by one, to stop at the very symbol.
        while let Some(symbol) = rest.split_off_first() {
            if symbol.ends_block() {
                block += 1;
                if block == count {
                    break;
                }
                self.0[block] = rest[0].as_number();
            }
        }
        symbols.len() - rest.len()
    }

    #[inline(always)]
    pub(super) fn of(&self, block: usize) -> i16 {
        ListedSymbol::from_number(u32::from_le(self.0[block])).value()
    }
}

/// What the first `count` blocks add to each prediction. They start an MCU.
#[inline(always)]
pub(super) fn dc_sums(
    kernels: impl Kernels,
    mut symbols: &[ListedSymbol],
    mut count: usize,
    shape: &McuShape,
) -> Predictions {
    // Each batch starts an MCU too, so the same index is always the same unit, and batches are added as vectors.
    let (batch, mut differences) = (MAX_BATCH - MAX_BATCH % shape.units(), DcDifferences::new());
    let (mut by_index, used) = ([0_i16; MAX_BATCH], count.min(batch));
    while count != 0 {
        let part = count.min(batch);
        (symbols, count) = (&symbols[differences.find(kernels, symbols, part)..], count - part);
        for (block, sum) in by_index[..part].iter_mut().enumerate() {
            *sum = sum.wrapping_add(differences.of(block));
        }
    }
    let (mut sums, mut unit) = (Predictions::default(), 0);
    for &sum in &by_index[..used] {
        sums[shape.member(unit)] = sums[shape.member(unit)].wrapping_add(sum);
        unit = shape.unit_after(unit);
    }
    sums
}
