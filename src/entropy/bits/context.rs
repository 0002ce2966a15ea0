//! What the decoders of DCT scans get anew with each call.

use crate::base::block::Order;
use crate::base::tuning::Tuning;
use crate::table::lookup::Lookups;

/// What a call brings to a scan.
#[derive(Clone, Copy)]
pub(crate) struct DecodeContext<'a> {
    pub(crate) lookups: &'a Lookups,
    pub(crate) order: Order,
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
}
