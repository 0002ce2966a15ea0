//! What the decoders of scans get anew with each call.

use super::observer::Observer;
use crate::base::block::Order;
use crate::base::threads::Control;
use crate::table::decode::DecodeTables;

/// What a call brings to a scan.
#[derive(Clone, Copy)]
pub(crate) struct DecodeContext<'a> {
    pub(crate) decode_tables: &'a DecodeTables,
    pub(crate) order: Order,
    pub(crate) control: Control<'a>,
}

impl<'a> DecodeContext<'a> {
    /// The control, without lanes if the observer must see each symbol.
    pub(crate) fn control_for<O: Observer>(&self) -> Control<'a> {
        let mut control = self.control;
        control.tuning.lanes &= !O::WATCHES;
        control
    }
}
