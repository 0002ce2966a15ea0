//! The segments around a file's scans, and with them the choice of its Huffman tables.

use super::plan::ScanPlan;
use super::tables::{FixedTables, ScanCodes};
use crate::base::error::Result;
use crate::syntax::frame::Frame;
use crate::syntax::scan::ScanHeader;
use crate::syntax::write;

/// T.81 leaves open which tables a file has, in which slots and segments. [`FixedTables`] aims at the fewest bytes,
/// and [`LibjpegHeaders`](super::libjpeg::LibjpegHeaders) at the same bytes as libjpeg.
///
/// A frame whose quantisation tables are written must have them in zigzag order.
pub(crate) trait Headers {
    /// The tables that are known before the picture is, as a tables-only stream has them.
    fn write_tables(&self, frame: &Frame, out: &mut Vec<u8>) -> Result<()>;

    /// Whether a scan gets an optimal table, for which its tokens must be counted first.
    fn needs_counts(&self, header: &ScanHeader) -> bool;

    /// Writes the scan's segments up to SOS, and fills in its codes.
    fn open_scan(&self, frame: &Frame, plan: &ScanPlan, codes: ScanCodes<'_>, out: &mut Vec<u8>) -> Result<()>;
}

impl Headers for FixedTables<'_> {
    fn write_tables(&self, frame: &Frame, out: &mut Vec<u8>) -> Result<()> {
        write::dqt(out, frame)?;
        write::dht(out, self.all())
    }

    fn needs_counts(&self, header: &ScanHeader) -> bool {
        !self.cover(header)
    }

    fn open_scan(&self, frame: &Frame, plan: &ScanPlan, codes: ScanCodes<'_>, out: &mut Vec<u8>) -> Result<()> {
        plan.write_restart_interval(out)?;
        self.start_scan(frame, &plan.header, codes, out)
    }
}

/// All that comes between the metadata and the first scan. `frame` has its quantisation tables in zigzag order.
pub(crate) fn frame_header(
    out: &mut Vec<u8>,
    frame: &Frame,
    fixed: &FixedTables<'_>,
    restart_interval: u16,
    abbreviated: bool,
) -> Result<()> {
    if !abbreviated {
        write::dqt(out, frame)?;
    }
    write::sof(out, frame, fixed.is_baseline(), write::quant_slots(frame))?;
    if !abbreviated {
        write::dht(out, fixed.all())?;
    }
    if restart_interval != 0 { write::dri(out, restart_interval) } else { Ok(()) }
}
