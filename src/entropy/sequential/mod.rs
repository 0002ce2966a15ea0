//! The sequential DCT process (T.81 Annex F). It knows blocks, tables and bits, and nothing of files.
//!
//! It is decoded [speculatively](super::speculate). The `lanes` list `symbols`; the `serial` decoder has `scatter` make
//! blocks of those that are true, and decodes the others with `block`. `decode` holds a scan's state between calls.

mod block;
mod dc_differences;
pub(crate) mod decode;
mod lanes;
mod scatter;
mod serial;
mod symbols;
pub(crate) mod tokenize;
#[cfg(target_arch = "x86_64")]
mod wide_lanes;
