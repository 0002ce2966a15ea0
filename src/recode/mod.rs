//! From one file to another, with a decoder and an encoder: the optimiser, and copying metadata.

mod copy_metadata;
mod frame;
pub(crate) mod optimize;
mod outcome;
mod request;
mod supply;

pub use outcome::{LeftReason, Optimized};
