//! Taking only the DC differences from a lane's list. Each is the value of its block's first symbol.

use super::symbols::Symbol;
use crate::base::simd::{Kernels, WORDS_AT_ONCE};
use crate::planes::grid::MAX_BATCH;
use crate::syntax::mcu::MAX_UNITS;

/// The first symbols of a batch's blocks, as numbers. A kernel may write a group past the last.
pub(super) struct DcDifferences([u32; MAX_BATCH + WORDS_AT_ONCE]);

impl DcDifferences {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self([0; _])
    }

    /// Takes up to `count` blocks off the list, which is at most a batch, and gives their differences.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        kernels: impl Kernels,
        symbols: &mut &[Symbol],
        count: usize,
    ) -> impl Iterator<Item = i16> {
        let (mut block, mut rest) = (0, *symbols);
        let number = |rest: &[Symbol]| rest.first_chunk::<1>().map_or(0, |first| Symbol::as_numbers(first)[0]);
        self.0[0] = number(rest);
        while let Some(group) = rest.first_chunk() {
            let later = self.0[block + 1..].first_chunk_mut().expect("a group fits after any block");
            let ended = kernels.list_after_flag(Symbol::as_numbers(group), Symbol::END_FLAG, later);
            if block + ended >= count {
                break;
            }
            (block, rest) = (block + ended, &rest[WORDS_AT_ONCE..]);
        }
        // The last group is taken one by one, to stop at the very symbol.
        while block < count
            && let Some(symbol) = rest.split_off_first()
        {
            self.0[block + 1] = number(rest);
            block += usize::from(symbol.ends_block());
        }
        *symbols = rest;
        self.0[..block].iter().map(|&number| Symbol::value_of_number(number))
    }
}

/// What some blocks add up to, as far as that can be told without knowing where in an MCU they start.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub(super) blocks: usize,
    /// Sum N is that of the differences of blocks N, N + `units`, and so on.
    pub(super) sums: [i16; MAX_UNITS],
}

impl Totals {
    #[inline(always)]
    pub(super) fn of(kernels: impl Kernels, mut symbols: &[Symbol], units: usize) -> Self {
        // A batch is whole MCUs, so that batches can be added as vectors.
        let (mut differences, mut by_index, mut blocks) = (DcDifferences::new(), [0_i16; MAX_BATCH], 0);
        while !symbols.is_empty() {
            let batch = differences.take(kernels, &mut symbols, MAX_BATCH - MAX_BATCH % units);
            blocks += by_index.iter_mut().zip(batch).map(|(sum, more)| *sum = sum.wrapping_add(more)).count();
        }
        let mut sums = [0_i16; MAX_UNITS];
        for mcu in by_index[..blocks.min(MAX_BATCH)].chunks(units) {
            sums.iter_mut().zip(mcu).for_each(|(sum, &more)| *sum = sum.wrapping_add(more));
        }
        Self { blocks, sums }
    }
}
