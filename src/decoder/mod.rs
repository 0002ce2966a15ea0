//! The decoder context. Whole files, rows, pushed bytes and regions are all ways into one decoder.
//!
//! The `parser` goes through a file's markers, and lists its scans in a `structure`. The `reader` knows where the
//! decoder stands. For each pass through the picture it starts the `scans`, and turns their `findings` into a result.

mod buffer;
mod context;
mod file;
mod findings;
mod index;
mod indexing;
mod input;
mod options;
mod parser;
mod push;
mod reader;
mod region;
mod scan_calls;
mod scans;
mod state;
mod statistics;
mod stream;
mod structure;
mod tail;
mod target;

pub use context::Decoder;
pub use file::OpenFile;
pub use findings::Loss;
pub use index::Index;
pub use options::DecoderOptions;
pub use scan_calls::{Progress, ScanPosition};
pub use statistics::{Statistics, TableUse};
pub use structure::ScanInfo;
