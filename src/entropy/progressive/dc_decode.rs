//! Decoding the DC scans of a progressive frame (T.81 G.1.2.1).

use std::ops::Range;

use crate::entropy::bits::cursor::McuDecoder;
use crate::entropy::bits::fault::{Failure, Fault};
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::BitReader;
use crate::planes::grid::GridMut;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::McuShape;
use crate::syntax::scan::ScanHeader;
use crate::table::Class;
use crate::table::decode::DecodeTable;

pub(super) struct DcDecoder<'a, O> {
    pub(super) header: &'a ScanHeader,
    pub(super) shape: McuShape,
    pub(super) tables: [&'a DecodeTable; MAX_COMPONENTS],
    pub(super) predictions: &'a mut [i16; MAX_COMPONENTS],
    pub(super) grid: GridMut<'a>,
    pub(super) observer: O,
}

impl<O: Observer> McuDecoder for DcDecoder<'_, O> {
    fn restart(&mut self) {
        *self.predictions = [0; MAX_COMPONENTS];
    }

    #[inline(always)]
    fn decode(&mut self, shared: &mut BitReader<'_>, mcus: Range<usize>, _: bool) -> Result<(), Failure> {
        let (al, refines, shape) = (self.header.al(), self.header.refines(), self.shape);
        let (mut reader, mut mcu, mut unit) = (*shared, mcus.start, 0);
        let Self { tables, observer, .. } = *self;
        let predictions = &mut *self.predictions;
        let outcome = self.grid.try_for_each(
            mcus.start * shape.units()..mcus.end * shape.units(),
            #[inline(always)]
            |mut slot| {
                if refines {
                    reader.refill();
                    observer.spent(mcu, unit, None, 1);
                    let bit = i16::from(reader.take(1) != 0) << al;
                    slot.change_dc(|dc| dc | bit);
                } else {
                    let component = shape.component_of(unit);
                    let step = reader.peek_symbol(tables[component])?;
                    observer.spent(mcu, unit, Some((Class::Dc, reader.buffer())), step.length);
                    reader.skip(step.length);
                    predictions[component] = predictions[component].wrapping_add(step.value);
                    slot.set_dc(predictions[component] << al);
                }
                if reader.is_starved() {
                    return Err(Fault::Starved);
                }
                unit = shape.unit_after(unit);
                mcu += usize::from(unit == 0);
                Ok(())
            },
        );
        *shared = reader;
        outcome.map_err(|fault| shared.failure(fault, mcu))
    }

    /// Only the first MCU can have been begun.
    fn lose(&mut self, mcus: Range<usize>) {
        let given = if self.header.refines() { 1 << self.header.al() } else { -1 };
        let first = mcus.start * self.shape.units();
        self.grid.for_each(first..first + self.shape.units(), &|mut slot| slot.change_dc(|dc| dc & !given));
    }
}
