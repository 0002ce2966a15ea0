//! The encoder: its context, its three kinds of call, and the writers behind them.

mod bound;
mod context;
mod file_calls;
mod file_writer;
mod options;
mod presets;
mod row_calls;
mod row_writer;
mod scan_calls;
mod scan_writer;
pub(crate) mod search;
mod style;
pub(crate) mod writer;

pub use context::Encoder;
pub(crate) use file_writer::Contents;
pub use options::{Effort, EncoderOptions, Mode, Strip, Tables};
