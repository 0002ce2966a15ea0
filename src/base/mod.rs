//! What every layer uses: errors, fallible growth, blocks, threads, and the CPU's kernels.

pub(crate) mod bit_fields;
pub(crate) mod block;
pub(crate) mod crc;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod simd;
pub(crate) mod sort;
pub(crate) mod threads;
pub(crate) mod tuning;
