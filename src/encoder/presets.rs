//! What the caller has given for all later files: segments, Huffman tables and a scan script.

use crate::base::memory::{OnDemand, heap_size};
use crate::syntax::color_hints::ColorHints;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::scan::ScanHeader;
use crate::table::Table;

/// By component and class.
pub(super) type GivenTables = [[Option<Table>; 2]; MAX_COMPONENTS];

#[derive(Default)]
pub(super) struct Presets {
    /// APPn and COM segments, as they are written.
    pub(super) segments: Vec<u8>,
    pub(super) color_hints: ColorHints,
    pub(super) tables: OnDemand<GivenTables>,
    pub(super) script: Vec<ScanHeader>,
}
heap_size!(Presets: segments, tables, [script]);
