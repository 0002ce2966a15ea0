//! The lossless process (T.81 Annex H). It knows samples, tables and bits, and nothing of files.
//!
//! It is decoded [speculatively](super::speculate). The `lanes` list differences; the `serial` decoder fills MCU rows
//! with those that are true, and reads the others with `differences`. `lines` then has the `predictor` make samples of
//! each full row. `decode` holds a scan's state between calls.

pub(crate) mod decode;
mod differences;
mod lanes;
mod lines;
mod predictor;
mod serial;
pub(crate) mod tokenize;
