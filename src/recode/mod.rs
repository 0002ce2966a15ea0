//! From one file to another, with a decoder and an encoder: the optimiser, transforms, and copying metadata.
//!
//! Steps with large locals are `#[inline(never)]`, so that those are off the stack while the scans are written.

mod buffers;
mod calls;
mod copy_metadata;
mod frame;
mod left_reason;
mod optimize;
mod protection;
mod request;
mod supply;
mod transform;

pub use calls::Optimized;
pub use left_reason::LeftReason;
pub use transform::{Rectangle, Transform, Transformed, Turn};
