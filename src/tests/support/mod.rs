//! What the tests and the fuzz targets share: made-up inputs, and the way from the reference's types to the library's.

pub mod generate;
pub mod library;
pub mod metadata;
pub mod phone;
pub mod rng;
pub mod scan_layout;
pub mod tables;
