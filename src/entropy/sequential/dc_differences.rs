//! The DC differences of many blocks: finding them in a lane's list, and adding them up (T.81 F.2.1.3.1).

use super::block::BetweenBlocks;
use super::symbols::Symbol;
use crate::base::simd::{Kernels, WORDS_AT_ONCE};
use crate::planes::grid::MAX_BATCH;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::{MAX_UNITS, McuShape};

/// The first symbols of a batch's blocks, as numbers; their values are the differences.
/// A kernel may write a group past the last.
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
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) blocks: usize,
    /// Sum N is that of the differences of blocks N, N + `units`, and so on.
    pub(super) sums: [i16; MAX_UNITS],
}

impl Totals {
    /// Takes up to `limit` blocks off the list.
    #[inline(always)]
    pub(super) fn take(kernels: impl Kernels, symbols: &mut &[Symbol], limit: usize, units: usize) -> Self {
        // A batch is whole MCUs, so that batches can be added as vectors.
        let (mut differences, mut by_index, mut blocks) = (DcDifferences::new(), [0_i16; MAX_BATCH], 0);
        while !symbols.is_empty() && blocks < limit {
            let batch = differences.take(kernels, symbols, (limit - blocks).min(MAX_BATCH - MAX_BATCH % units));
            blocks += by_index.iter_mut().zip(batch).map(|(sum, more)| *sum = sum.wrapping_add(more)).count();
        }
        let mut sums = [0_i16; MAX_UNITS];
        for mcu in by_index[..blocks.min(MAX_BATCH)].chunks(units) {
            sums.iter_mut().zip(mcu).for_each(|(sum, &more)| *sum = sum.wrapping_add(more));
        }
        Self { blocks, sums }
    }

    /// Moves `between` past these blocks, of which it is already past the `earlier`.
    pub(super) fn pass(&self, earlier: &Self, between: &mut BetweenBlocks, shape: &McuShape) {
        let (units, mut unit) = (shape.units(), between.unit);
        for sum in (earlier.blocks % units..units).chain(0..earlier.blocks % units) {
            let prediction = &mut between.predictions[shape.component_of(unit)];
            *prediction = prediction.wrapping_add(self.sums[sum]).wrapping_sub(earlier.sums[sum]);
            unit = shape.unit_after(unit);
        }
        between.unit = (between.unit + self.blocks - earlier.blocks) % units;
    }
}

/// Converts differences to values, block by block. In an array, each sum would wait for the store of the one before. So
/// all predictions share one register, which rotates after each block until the next one's is at its low end:
///
/// ```text
///  block      Y               Y               Cb              Cr
///  register   | - Cr Cb Y |   | - Cr Cb Y |   | Y - Cr Cb |   | Cb Y - Cr |
///  rotate by  0 bits          16              16              32
/// ```
pub(super) struct DcSummer<'a> {
    register: u64,
    rotations: &'a Rotations,
}

/// The bits to rotate by after each block of some MCUs. They lie apart, so that the register need not be in memory.
pub(super) struct Rotations([u8; MAX_BATCH.next_power_of_two()]);
const _: () = assert!(MAX_COMPONENTS as u32 * i16::BITS == u64::BITS);

fn bit_of(shape: &McuShape, unit: usize) -> u32 {
    shape.component_of(unit) as u32 * i16::BITS
}

impl Rotations {
    #[inline(always)]
    pub(super) fn new(shape: &McuShape) -> Self {
        let (mut of_mcu, mut rotations) = ([0; MAX_UNITS], [0; _]);
        for (unit, rotation) in of_mcu.iter_mut().enumerate().take(shape.units()) {
            *rotation = bit_of(shape, shape.unit_after(unit)).wrapping_sub(bit_of(shape, unit)) as u8;
        }
        for first in (0..MAX_BATCH).step_by(shape.units()) {
            rotations[first..][..MAX_UNITS].copy_from_slice(&of_mcu);
        }
        Self(rotations)
    }
}

impl<'a> DcSummer<'a> {
    #[inline(always)]
    pub(super) fn new(shape: &McuShape, rotations: &'a Rotations, between: &BetweenBlocks) -> Self {
        let packed =
            between.predictions.iter().rev().fold(0, |higher, &own| higher << i16::BITS | u64::from(own as u16));
        Self { register: packed.rotate_right(bit_of(shape, between.unit)), rotations }
    }

    /// The DC value of the next block, which has this number in its batch, counted from the start of an MCU.
    #[inline(always)]
    pub(super) fn add(&mut self, block: usize, difference: i16) -> i16 {
        let value = (self.register as i16).wrapping_add(difference);
        let register = self.register & !u64::from(u16::MAX) | u64::from(value as u16);
        self.register = register.rotate_right(self.rotations.0[block % self.rotations.0.len()].into());
        value
    }

    /// The state before block `unit` of an MCU, which comes next.
    #[inline(always)]
    pub(super) fn finish(&self, shape: &McuShape, unit: usize) -> BetweenBlocks {
        let packed = self.register.rotate_left(bit_of(shape, unit));
        BetweenBlocks {
            unit,
            predictions: std::array::from_fn(|component| (packed >> (component as u32 * i16::BITS)) as i16),
        }
    }
}
