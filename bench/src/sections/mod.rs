//! One module for each table of docs/performance.md.

pub mod memory;
pub mod optimizer;
pub mod out_of_step;
pub mod regions;
pub mod scale;
pub mod server;
pub mod small_files;
pub mod speed;
pub mod speed_tables;
pub mod spread;
pub mod transforms;
