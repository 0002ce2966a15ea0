//! The lossless process (T.81 Annex H). It knows samples, tables and bits, and nothing of files.
//!
//! To decode, `decode` cuts a scan's bytes into parts, as `pacing` advises. The `lanes` list a part's differences from
//! guessed starts, and a `chunk` finds which of those are true. `rows` collects them, and asks the true decoder in
//! `differences` for the rest. `lines` then has the `predictor` make samples of each full row.

mod chunk;
pub(crate) mod decode;
mod differences;
mod lane_tables;
mod lanes;
mod lines;
mod pacing;
mod predictor;
mod rows;
pub(crate) mod tokenize;
