//! Decoding one block, symbol by symbol (T.81 F.2.2).

use super::symbols::{BiasedK, ValueIndices};
use crate::base::block::Block;
use crate::base::simd::Cpu;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::fault::Fault;
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::BitReader;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::McuShape;
use crate::table::Class;
use crate::table::decode::DecodeTable;

/// PRED of T.81 F.2.1.3.1, for each component of a scan.
pub(super) type Predictions = [i16; MAX_COMPONENTS];

/// All that a decoder carries from one block to the next. The default stands at the start of a restart interval.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BetweenBlocks {
    /// The next block's number in its MCU.
    pub(super) unit: usize,
    pub(super) predictions: Predictions,
}

impl BetweenBlocks {
    /// Moves past a block with this DC difference, and returns its DC value.
    #[inline(always)]
    pub(super) fn pass_block(&mut self, shape: &McuShape, difference: i16) -> i16 {
        let prediction = &mut self.predictions[shape.component_of(self.unit)];
        *prediction = prediction.wrapping_add(difference);
        self.unit = shape.unit_after(self.unit);
        *prediction
    }
}

/// Into the context's decode tables, by component of the scan and class.
pub(super) type TableIndices = [[usize; 2]; MAX_COMPONENTS];

/// All that stays the same through a call.
#[derive(Clone, Copy)]
pub(super) struct Coding<'a> {
    pub(super) shape: &'a McuShape,
    pub(super) tables: &'a [DecodeTable],
    table_indices: &'a TableIndices,
    pub(super) value_indices: &'static ValueIndices,
    pub(super) cpu: Cpu,
}

impl<'a> Coding<'a> {
    #[inline(always)]
    pub(super) fn new(shape: &'a McuShape, table_indices: &'a TableIndices, context: &DecodeContext<'a>) -> Self {
        let (tables, value_indices) = (context.decode_tables.as_slice(), ValueIndices::of(context.order));
        Self { shape, tables, table_indices, value_indices, cpu: context.control.tuning.cpu }
    }

    #[inline(always)]
    pub(super) fn table(&self, unit: usize, class: Class) -> &'a DecodeTable {
        &self.tables[self.table_indices[self.shape.component_of(unit)][class as usize]]
    }

    /// Decodes into a zeroed block, and leaves the DC difference as its first value. Only an observer needs `mcu`.
    #[inline(always)]
    pub(super) fn decode_block(
        &self,
        reader: &mut BitReader<'_>,
        mcu: usize,
        unit: usize,
        block: &mut Block,
        observer: impl Observer,
    ) -> Result<(), Fault> {
        let (mut table, ac) = (self.table(unit, Class::Dc), self.table(unit, Class::Ac));
        let mut last = BiasedK::BEFORE_BLOCK;
        loop {
            // The entry is fetched before the refill, so that neither waits for the other.
            let entry = table.entry(reader.buffer());
            reader.refill();
            let mut step = entry.step(reader.buffer());
            let mut k = last.after(step.increment);
            if !k.has_value() {
                step = reader.resolve(table)?;
                k = last.after_one_symbol(step.increment).ok_or_else(|| reader.blame(table, Fault::RunPastEnd))?;
            }
            observer.spent(mcu, unit, Some((last.class_of_next(), reader.buffer())), step.length);
            reader.skip(step.length);
            block[self.value_indices.get(k)] = step.value;
            if k.ends_block() {
                return if reader.is_starved() { Err(Fault::Starved) } else { Ok(()) };
            }
            (table, last) = (ac, k);
        }
    }
}
