//! Adding DC differences to their predictions (T.81 F.2.1.3.1), for many blocks in a row.
//!
//! In an array, each sum would wait for the store of the one before. So all predictions share one register, which
//! turns between two blocks until the next block's is at its low end. In an MCU of Y Y Cb Cr:
//!
//! ```text
//!  block      Y               Y               Cb              Cr
//!  register   | - Cr Cb Y |   | - Cr Cb Y |   | Y - Cr Cb |   | Cb Y - Cr |
//!  then turn  0 bits          16              16              32
//! ```

use super::block::BetweenBlocks;
use crate::planes::grid_mut::MAX_BATCH;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::{MAX_UNITS, McuShape};

const _: () = assert!(MAX_COMPONENTS as u32 * i16::BITS == u64::BITS);

pub(super) struct DcSummer {
    shape: McuShape,
    /// The bits by which the register turns after each block of some MCUs.
    turns: [u8; MAX_UNITS + MAX_BATCH + MAX_UNITS],
}

/// The register.
pub(super) struct DcSum(u64);

impl DcSum {
    /// Adds the block's difference, and returns its DC value.
    #[inline(always)]
    pub(super) fn add(&mut self, difference: i16) -> i16 {
        let value = (self.0 as i16).wrapping_add(difference);
        self.0 = self.0 & !u64::from(u16::MAX) | u64::from(value as u16);
        value
    }
}

impl DcSummer {
    #[inline(always)]
    pub(super) fn new(shape: &McuShape) -> Self {
        let (mut of_mcu, mut turns) = ([0; MAX_UNITS], [0; _]);
        for (unit, turn) in of_mcu.iter_mut().enumerate().take(shape.units()) {
            let members = shape.member(shape.unit_after(unit)).wrapping_sub(shape.member(unit)) % MAX_COMPONENTS;
            *turn = (members as u32 * i16::BITS) as u8;
        }
        for first in (0..MAX_UNITS + MAX_BATCH).step_by(shape.units()) {
            turns[first..][..MAX_UNITS].copy_from_slice(&of_mcu);
        }
        Self { shape: *shape, turns }
    }

    /// Moves `between` past `count` blocks, at most a batch. `visit` gets each one's number, and adds its difference.
    #[inline(always)]
    pub(super) fn pass_blocks(
        &self,
        between: &mut BetweenBlocks,
        count: usize,
        mut visit: impl FnMut(usize, &mut DcSum),
    ) {
        let bit_of = |unit: usize| self.shape.member(unit) as u32 * i16::BITS;
        let packed =
            between.predictions.iter().rev().fold(0, |higher, &own| higher << i16::BITS | u64::from(own as u16));
        let mut sum = DcSum(packed.rotate_right(bit_of(between.unit)));
        for (index, &turn) in self.turns[between.unit..][..count].iter().enumerate() {
            visit(index, &mut sum);
            sum.0 = sum.0.rotate_right(turn.into());
        }
        between.unit = usize::from((between.unit + count) as u8 % self.shape.units() as u8);
        let packed = sum.0.rotate_left(bit_of(between.unit));
        between.predictions = std::array::from_fn(|member| (packed >> (member as u32 * i16::BITS)) as i16);
    }
}
