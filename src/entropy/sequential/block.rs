//! Decoding one block, symbol by symbol (T.81 F.2.2).

use super::symbols::Landing;
use crate::base::block::{Block, OrderMap};
use crate::entropy::bits::fault::Fault;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::BitReader;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::McuShape;
use crate::table::Class;
use crate::table::decode::DecodeTable;

/// PRED of T.81 F.2.1.3.1, for each member of a scan.
pub(super) type Predictions = [i16; MAX_COMPONENTS];

/// All that a decoder carries from one block to the next. The default stands at the start of a restart interval.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BetweenBlocks {
    /// Of the next block.
    pub(super) unit: usize,
    pub(super) predictions: Predictions,
}

impl BetweenBlocks {
    /// Moves past a block with this DC difference, and returns its DC value.
    #[inline(always)]
    pub(super) fn pass_block(&mut self, shape: &McuShape, difference: i16) -> i16 {
        let prediction = &mut self.predictions[shape.member(self.unit)];
        *prediction = prediction.wrapping_add(difference);
        self.unit = shape.unit_after(self.unit);
        *prediction
    }
}

/// All that stays the same through a scan.
#[derive(Clone, Copy)]
pub(super) struct Coding<'a> {
    pub(super) shape: &'a McuShape,
    pub(super) lookups: &'a [DecodeTable],
    /// Into `lookups`, by member and class.
    pub(super) indices: &'a [[usize; 2]; MAX_COMPONENTS],
    pub(super) order: &'static OrderMap,
}

impl<'a> Coding<'a> {
    #[inline(always)]
    pub(super) fn lookup(&self, unit: usize, class: Class) -> &'a DecodeTable {
        &self.lookups[self.indices[self.shape.member(unit)][class as usize]]
    }

    /// Decodes the block of a unit, and leaves the DC difference as its first value. Only an observer needs `mcu`.
    #[inline(always)]
    pub(super) fn decode_block(
        &self,
        reader: &mut BitReader<'_>,
        mcu: usize,
        unit: usize,
        block: &mut Block,
        observer: impl Observer,
    ) -> Result<(), Fault> {
        let (mut lookup, ac) = (self.lookup(unit, Class::Dc), self.lookup(unit, Class::Ac));
        let mut last = Landing::BEFORE_BLOCK;
        *block = [0; 64];
        loop {
            // The entry is fetched before the refill, so that neither waits for the other.
            let entry = lookup.entry(reader.window());
            reader.refill();
            let mut step = entry.step(reader.window());
            let mut landing = last.after(step.advance);
            if !landing.holds() {
                step = reader.resolve(lookup)?;
                landing = last.after_one_symbol(step.advance).ok_or_else(|| reader.blame(lookup, Fault::RunPastEnd))?;
            }
            observer.spent(mcu, unit, Some((last.class_of_next(), reader.window())), step.length);
            reader.skip(step.length);
            block[self.order.index(landing.byte().into())] = step.value;
            if landing.ends_block() {
                return if reader.is_starved() { Err(Fault::Starved) } else { Ok(()) };
            }
            (lookup, last) = (ac, landing);
        }
    }
}
