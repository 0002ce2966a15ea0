//! The lossless process (T.81 Annex H). It knows samples, tables and bits, and nothing of files.

pub(crate) mod decode;
mod differences;
mod lines;
mod predictor;
pub(crate) mod tokenize;
