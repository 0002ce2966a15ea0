//! Decoding the DC scans of a progressive frame (T.81 G.1.2.1).

use std::ops::Range;

use crate::bits::cursor::McuDecoder;
use crate::bits::fault::{Failure, Fault};
use crate::bits::observer::Observer;
use crate::bits::reader::BitReader;
use crate::planes::grid::GridMut;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::McuShape;
use crate::syntax::scan::ScanHeader;
use crate::table::Class;
use crate::table::lookup::Lookup;

pub(super) struct DcDecoder<'a, O> {
    pub(super) header: &'a ScanHeader,
    pub(super) shape: McuShape,
    pub(super) lookups: [&'a Lookup; MAX_COMPONENTS],
    pub(super) predictions: &'a mut [i16; MAX_COMPONENTS],
    pub(super) grid: GridMut<'a>,
    pub(super) observer: O,
}

impl<O: Observer> McuDecoder for DcDecoder<'_, O> {
    fn restart(&mut self) {
        *self.predictions = [0; MAX_COMPONENTS];
    }

    #[inline(always)]
    fn decode(&mut self, shared: &mut BitReader<'_>, mcus: Range<usize>, _: bool) -> Result<usize, Failure> {
        let (al, refines, shape) = (self.header.al(), self.header.refines(), self.shape);
        let (mut reader, mut mcu, mut unit) = (*shared, mcus.start, 0);
        let mut outcome = Ok(());
        for block in self.grid.blocks(mcus) {
            if refines {
                reader.refill();
                self.observer.spent(mcu, unit, None, 1);
                block[0] |= i16::from(reader.take(1) != 0) << al;
            } else {
                let member = shape.member(unit);
                let step = match reader.peek_symbol(self.lookups[member]) {
                    Ok(step) => step,
                    Err(fault) => {
                        outcome = Err(fault);
                        break;
                    }
                };
                self.observer.spent(mcu, unit, Some((Class::Dc, reader.window())), step.length);
                reader.skip(step.length);
                self.predictions[member] = self.predictions[member].wrapping_add(step.value);
                block[0] = self.predictions[member] << al;
            }
            if reader.is_starved() {
                outcome = Err(Fault::Starved);
                break;
            }
            unit = shape.unit_after(unit);
            mcu += usize::from(unit == 0);
        }
        *shared = reader;
        outcome.map(|()| mcu).map_err(|fault| shared.failure(fault, mcu))
    }

    /// Only the first MCU can have been begun.
    fn lose(&mut self, mcus: Range<usize>) {
        let given = if self.header.refines() { 1 << self.header.al() } else { -1 };
        self.grid.blocks(mcus.start..mcus.start + 1).for_each(|block| block[0] &= !given);
    }
}
