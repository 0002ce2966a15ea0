//! JPEG's Huffman coding (ITU-T T.81) as a library of its own.
//!
//! It builds tables, turns quantised DCT coefficients or lossless samples into JPEG bytes and back, and recodes
//! JPEGs smaller without changing a pixel. It does no DCT and no colour conversion.
//!
//! | To | Start at |
//! |---|---|
//! | Read a file's coefficients or samples | [`Decoder::open`] |
//! | Read one as its bytes arrive | [`Decoder::begin_push`] |
//! | Write a file | [`Encoder::write_planes`], [`Encoder::write_samples`], [`Encoder::begin_file`] |
//! | Make a file smaller | [`Encoder::optimize`] |
//! | Turn or crop a file, or remove its location | [`Encoder::transform`] |
//! | Code a scan for a container of your own | [`Encoder::begin_scan`], [`Decoder::begin_scan`] |
//! | Build a table | [`Table`] |
//!
//! ```
//! use jpeghuff::{Decoder, Encoder, Process};
//!
//! /// Drops a photo's colour, and keeps its luminance exactly.
//! fn without_colour(jpeg: &[u8]) -> jpeghuff::Result<Vec<u8>> {
//!     let mut picture = Decoder::new().open(jpeg)?.read_picture()?;
//!     for chrominance in [1, 2] {
//!         picture.blocks_mut(chrominance).fill([0; 64]);
//!     }
//!     picture.set_process(Process::Progressive)?;
//!     Ok(Encoder::new().write_picture(&picture)?.to_vec())
//! }
//!
//! let error = without_colour(b"GIF89a").unwrap_err();
//! assert_eq!(error.to_string(), "the input is a GIF file, not a JPEG (at byte 0)");
//! ```
//!
//! No result depends on the CPU or on the number of threads. The environment variable `JPEGHUFF_CPU` caps the
//! instruction set at `portable`, `avx2`, `avx512` or `neon`; it is read once.

mod base;
mod decoder;
mod encoder;
mod entropy;
mod ffi;
mod metadata;
mod planes;
mod recode;
mod syntax;
mod table;
#[cfg(test)]
mod tests;

pub use base::block::{Block, Keep, Order};
pub use base::error::{Error, ErrorKind, Limit, Result};
#[cfg(any(test, fuzzing))]
pub use base::{simd::Cpu, tuning::Tuning};
pub use decoder::{
    Decoder, DecoderOptions, Index, Loss, OpenFile, Progress, ScanInfo, ScanPosition, Statistics, TableUse,
};
pub use encoder::{Effort, Encoder, EncoderOptions, Mode, Strip, Tables};
pub use metadata::Dropped;
pub use planes::blocks::{Plane, PlaneMut};
pub use planes::picture::Picture;
pub use planes::samples::{SamplePlane, SamplePlaneMut};
pub use recode::{LeftReason, Optimized, Rectangle, Transform, Transformed, Turn};
pub use syntax::color::Color;
pub use syntax::departure::{Departure, DepartureKind};
pub use syntax::frame::{Component, Frame, Process};
pub use syntax::marker::Segment;
pub use syntax::region::Region;
pub use syntax::scan::{Scan, ScanComponent, ScanHeader};
pub use table::{Build, Class, Code, StandardTable, Table};
