//! What the decoders of DCT scans get anew with each call.

use crate::block::Order;
use crate::table::lookup::Lookups;
use crate::tuning::Tuning;

/// What a call brings to a scan.
#[derive(Clone, Copy)]
pub(crate) struct Workplace<'a> {
    pub(crate) lookups: &'a Lookups,
    pub(crate) order: Order,
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
}
