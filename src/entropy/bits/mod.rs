//! Entropy-coded bytes: reading bits from them, stuffing bits into them, and the restart intervals between.

pub(crate) mod context;
pub(crate) mod cursor;
pub(crate) mod entry_point;
pub(crate) mod fault;
pub(crate) mod observer;
pub(crate) mod reader;
mod restarts;
pub(crate) mod stuffing;
