//! The two descriptions of a scan: one for the scan calls, and one for a scan within a file.

use super::call_error::{CallResult, in_use, narrow, require_unused};
use super::pointers::input;
use super::table::{jpeghuff_table, optional_table};
use crate::{Keep, Result, Scan, ScanComponent, ScanHeader};

/// One component of a jpeghuff_scan. The tables may be null if the scan is only to be counted.
#[repr(C)]
pub struct jpeghuff_scan_component {
    pub dc: *const jpeghuff_table,
    pub ac: *const jpeghuff_table,
    /// The product of the sampling factors, or 1 in a scan of one component.
    pub blocks_per_mcu: u32,
}

/// A sequential scan, for callers that read or write the rest of the file themselves.
///
/// Its blocks are passed in coding order, MCU after MCU, and may be split between calls in any way; memory does not
/// grow with the length of the scan. Its bytes are as a file holds them after the SOS segment: stuffed, with restart
/// markers, and with no marker of another kind. Any failure of a call on the scan ends the scan.
#[repr(C)]
pub struct jpeghuff_scan {
    /// Bits a sample: 8 or 12.
    pub precision: u32,
    /// MCUs between restart markers, up to 65535; 0 means no markers.
    pub restart_interval: u32,
    /// 1 to 4.
    pub component_count: u32,
    pub components: [jpeghuff_scan_component; 4],
    pub reserved: [u32; 8],
}

/// Which part of a picture one scan of a file codes, as in its SOS segment.
#[repr(C)]
pub struct jpeghuff_scan_header {
    /// 1 to 4.
    pub component_count: u32,
    /// Indices into the frame's `components`.
    pub components: [u8; 4],
    /// The first coefficient of the band, in zigzag order. In a lossless scan, the predictor.
    pub ss: u8,
    /// The last coefficient of the band.
    pub se: u8,
    /// The `al` of the band's previous scan, or 0 in its first.
    pub ah: u8,
    /// The number of low bits that are left out. In a lossless scan, the point transform.
    pub al: u8,
    pub reserved: [u32; 3],
}

/// Hands the core's form of the scan to `begin`; it borrows from this function's stack.
pub(super) unsafe fn with_scan(
    scan: *const jpeghuff_scan,
    keeps: [Keep; 4],
    begin: impl FnOnce(&Scan) -> Result<()>,
) -> CallResult {
    let scan = input("scan", scan)?;
    require_unused("scan->reserved", &scan.reserved)?;
    let given = in_use("scan->component_count", &scan.components, scan.component_count)?;
    let mut components = [ScanComponent::new(None, None, 0); 4];
    for (index, component) in given.iter().enumerate() {
        let (dc, ac) = (optional_table("a DC table", component.dc)?, optional_table("an AC table", component.ac)?);
        components[index] =
            ScanComponent { keep: keeps[index], ..ScanComponent::new(dc, ac, component.blocks_per_mcu) };
    }
    let precision = narrow("scan->precision", scan.precision)?;
    let restart_interval = narrow("scan->restart_interval", scan.restart_interval)?;
    Ok(begin(&Scan::new(precision, restart_interval, &components[..given.len()]))?)
}

impl jpeghuff_scan_header {
    pub(super) fn to_core(&self) -> CallResult<ScanHeader> {
        require_unused("the reserved field of a scan header", &self.reserved)?;
        let components = in_use("the component_count of a scan header", &self.components, self.component_count)?;
        Ok(ScanHeader::new(components, self.ss, self.se, self.ah, self.al)?)
    }
}

impl From<ScanHeader> for jpeghuff_scan_header {
    fn from(header: ScanHeader) -> Self {
        let count = header.components().len();
        let mut components = [0; 4];
        components[..count].copy_from_slice(header.components());
        let (ss, se, ah, al) = (header.ss(), header.se(), header.ah(), header.al());
        Self { component_count: count as u32, components, ss, se, ah, al, reserved: [0; 3] }
    }
}
