//! What each way of tokenising takes, and what it carries from call to call.

use crate::base::block::Order;
use crate::entropy::sequential::block::Predictions;
use crate::syntax::mcu::McuShape;

/// Blocks in the order of coding.
pub(crate) struct BlockRun<I> {
    pub(crate) blocks: I,
    /// How many `blocks` gives.
    pub(crate) count: usize,
    pub(crate) order: Order,
}

/// Where an encoder is in a sequential scan.
#[derive(Clone, Copy)]
pub(crate) struct BlockTokenizer {
    pub(super) shape: McuShape,
    pub(super) unit: usize,
    pub(super) predictions: Predictions,
    /// In blocks. Without restarts both are more than any scan has.
    pub(super) interval: u64,
    pub(super) until_restart: u64,
}
