//! Decoding block by block. This is the authority: it alone gives verdicts, and lanes only save it work.

use std::ops::Range;

use crate::bits::cursor::McuDecoder;
use crate::bits::fault::{Failure, Fault};
use crate::bits::observer::Observer;
use crate::bits::reader::BitReader;
use crate::block::{Block, OrderMap};
use crate::planes::grid::GridMut;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::McuShape;
use crate::table::Class;
use crate::table::lookup::{ENDS_BLOCK, Lookup, Step};

/// PRED of T.81 F.2.1.3.1, for each component of a scan.
pub(super) type Predictions = [i16; MAX_COMPONENTS];

// A *place* is the number of coefficients done before a step, plus the step's advance. So its low seven bits are
// one more than the position of the step's value, and from 64 on the block is over.
pub(super) const BLOCK_END: u32 = 64;
const EOB_AFTER_LAST: u32 = BLOCK_END + ENDS_BLOCK as u32;

/// Whether a look-up's entry holds at this place. It does not if it is unknown, if its run leaves the block, or if
/// it sees an EOB after the last coefficient, where the next block starts instead.
#[inline(always)]
pub(super) fn entry_holds(place: u32) -> bool {
    place <= BLOCK_END || (u32::from(ENDS_BLOCK) + 1..EOB_AFTER_LAST).contains(&place)
}

/// The place after a single symbol, unless its run leaves the block.
#[inline(always)]
pub(super) fn place_after(done: u32, step: Step) -> Option<u32> {
    match done + step.advance {
        EOB_AFTER_LAST => Some(BLOCK_END),
        place => entry_holds(place).then_some(place),
    }
}

/// All that stays the same through a scan.
#[derive(Clone, Copy)]
pub(super) struct Coding<'a> {
    pub(super) shape: McuShape,
    /// DC and AC, for each component of the scan.
    pub(super) lookups: [[&'a Lookup; 2]; MAX_COMPONENTS],
    pub(super) order: &'static OrderMap,
}

impl Coding<'_> {
    /// Decodes the block of a unit. After a fault the predictions are as before.
    #[inline(always)]
    pub(super) fn decode_block(
        &self,
        reader: &mut BitReader<'_>,
        (mcu, unit): (usize, usize),
        predictions: &mut Predictions,
        block: &mut Block,
        observer: impl Observer,
    ) -> Result<(), Fault> {
        let member = self.shape.member(unit);
        let [mut lookup, ac] = self.lookups[member];
        let mut done = 0;
        *block = [0; 64];
        while done < BLOCK_END {
            let entry = lookup.entry(reader.window());
            reader.refill();
            let mut step = entry.step(reader.window());
            let mut place = done + step.advance;
            if !entry_holds(place) {
                step = reader.resolve(lookup)?;
                let Some(resolved) = place_after(done, step) else {
                    return Err(reader.blame(lookup, Fault::RunPastEnd));
                };
                place = resolved;
            }
            observer.spent(
                mcu,
                unit,
                Some((if done == 0 { Class::Dc } else { Class::Ac }, reader.window())),
                step.length,
            );
            reader.skip(step.length);
            block[self.order.index(usize::from(place as u8) + 63)] = step.value;
            (lookup, done) = (ac, place);
        }
        if reader.is_starved() {
            return Err(Fault::Starved);
        }
        predictions[member] = predictions[member].wrapping_add(block[0]);
        block[0] = predictions[member];
        Ok(())
    }
}

/// Decodes whole MCUs into a grid.
pub(super) struct SingleLane<'a, 'grid, O> {
    pub(super) coding: &'a Coding<'a>,
    pub(super) predictions: &'a mut Predictions,
    pub(super) grid: &'a mut GridMut<'grid>,
    pub(super) observer: O,
}

impl<O: Observer> McuDecoder for SingleLane<'_, '_, O> {
    fn restart(&mut self) {
        *self.predictions = Predictions::default();
    }

    /// After a failure the reader and the predictions stand before the MCU that failed.
    #[inline(always)]
    fn decode(&mut self, shared: &mut BitReader<'_>, mcus: Range<usize>, _: bool) -> Result<usize, Failure> {
        let (mut reader, mut predictions) = (*shared, *self.predictions);
        let (mut mcu, mut unit) = (mcus.start, 0);
        for block in self.grid.blocks(mcus) {
            if let Err(fault) =
                self.coding.decode_block(&mut reader, (mcu, unit), &mut predictions, block, self.observer)
            {
                return Err(reader.failure(fault, mcu));
            }
            unit = self.coding.shape.unit_after(unit);
            if unit == 0 {
                (*shared, *self.predictions, mcu) = (reader, predictions, mcu + 1);
            }
        }
        Ok(mcu)
    }

    fn lose(&mut self, mcus: Range<usize>) {
        self.grid.blocks(mcus).for_each(|block| *block = [0; 64]);
    }
}
