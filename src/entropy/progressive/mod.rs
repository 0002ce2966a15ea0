//! The progressive DCT process (T.81 Annex G). It knows blocks, tables and bits, and nothing of files.

mod ac_decode;
pub(crate) mod bit_planes;
mod dc_decode;
pub(crate) mod decode;
pub(crate) mod eob_runs;
mod first_tokenize;
mod refinement_tokenize;
pub(crate) mod script;
pub(crate) mod tokenize;
