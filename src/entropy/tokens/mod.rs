//! Symbols with their extra bits, before they have codes. Every process makes tokens; counting and writing them
//! is the same for all.

pub(crate) mod codebook;
mod counts;
pub(crate) mod entries;
pub(crate) mod list;
pub(crate) mod strings;
mod token;

pub(crate) use counts::TokenCounts;
pub(crate) use list::TokenList;
pub(crate) use token::{INDICES, MAX_RAW_BITS, MAX_SHARED_CORRECTIONS, Token};
