//! Huffman tables: their codes, what their symbols mean, how to build them, and how to decode with them.

pub(crate) mod build;
mod codes;
pub(crate) mod decode;
mod standard;
pub(crate) mod symbol;

pub use build::Build;
pub(crate) use codes::Counts;
pub use codes::{Class, Code, Table};
pub use standard::StandardTable;
