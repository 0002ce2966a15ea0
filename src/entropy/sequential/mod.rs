//! The sequential DCT process (T.81 Annex F). It knows blocks, tables and bits, and nothing of files.
//!
//! Decoding has two parts. The *true decoder* (`true_decoder`, `block`) follows the scan from its first bit, and alone
//! gives verdicts. *Lanes* (`lanes`) save it work: they decode a *chunk* of the scan ahead of it, from guessed starts,
//! into lists of `symbols`. Where the true decoder finds that a lane has fallen into step with it (`stretch`), it
//! takes that lane's symbols, and `scatter` makes blocks of them. `decode` holds a scan's state between calls.

mod block;
mod chunk;
mod dc_differences;
pub(crate) mod decode;
mod lanes;
mod predictions;
mod scatter;
mod stretch;
mod symbols;
pub(crate) mod tokenize;
mod true_decoder;
mod workbench;
