//! Entropy-coded data: bits and tokens, and T.81's three processes over them. Nothing here knows of files.

pub(crate) mod bits;
pub(crate) mod lossless;
pub(crate) mod progressive;
pub(crate) mod sequential;
mod speculate;
pub(crate) mod tokens;
