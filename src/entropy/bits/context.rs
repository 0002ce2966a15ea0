//! What the decoders of DCT scans get anew with each call.

use crate::base::block::Order;
use crate::base::tuning::Tuning;
use crate::table::decode::DecodeTables;

/// What a call brings to a scan.
#[derive(Clone, Copy)]
pub(crate) struct DecodeContext<'a> {
    pub(crate) decode_tables: &'a DecodeTables,
    pub(crate) order: Order,
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
}
