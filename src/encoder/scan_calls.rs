//! The calls that write or count a sequential scan without a file.

use super::context::Encoder;
use crate::base::block::Block;
use crate::base::error::Result;
use crate::syntax::scan::Scan;

impl Encoder {
    /// Starts a scan for [`write_blocks`](Self::write_blocks) and [`count_blocks`](Self::count_blocks), and drops
    /// one that is under way.
    ///
    /// ```
    /// use jpeghuff::{Encoder, Scan, ScanComponent, StandardTable, Table};
    ///
    /// let (dc, ac) = (Table::standard(StandardTable::LumaDc), Table::standard(StandardTable::LumaAc));
    /// let mut encoder = Encoder::new();
    /// encoder.begin_scan(&Scan::new(8, 0, &[ScanComponent::new(Some(&dc), Some(&ac), 1)]))?;
    /// let mut bytes = encoder.write_blocks(&[[0; 64]])?.to_vec();
    /// bytes.extend(encoder.end_scan()?);
    /// assert_eq!(bytes, [0b00_1010_11]); // DC size 0, EOB, padding
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Argument` if the scan breaks a rule of [`Scan`].
    pub fn begin_scan(&mut self, scan: &Scan<'_>) -> Result<()> {
        self.scan_writer.begin(scan)
    }

    /// Codes blocks in MCU order, any number a call. Returns the bytes that are finished and that no earlier call
    /// returned: stuffed, and with their restart markers.
    ///
    /// # Errors
    /// `Unencodable`, with the block's number, for a value out of range or a symbol that a table lacks. `Argument`
    /// if no scan is under way, or it lacks a table. An error ends the scan.
    #[inline]
    pub fn write_blocks(&mut self, blocks: &[Block]) -> Result<&[u8]> {
        if !self.scan_writer.write_few(self.tuning.cpu, self.options.order, blocks, &mut self.output) {
            self.write_many_blocks(blocks)?;
        }
        Ok(&self.output)
    }

    #[inline(never)]
    fn write_many_blocks(&mut self, blocks: &[Block]) -> Result<()> {
        self.controlled(|Self { scan_writer, options, output, .. }, control| {
            scan_writer.write(options.order, blocks, control, output).inspect_err(|_| scan_writer.abandon())
        })
    }

    /// Ends the scan, and returns its last bytes, padded with 1 bits.
    ///
    /// # Errors
    /// `Argument` if no scan is under way.
    pub fn end_scan(&mut self) -> Result<&[u8]> {
        self.scan_writer.end(&mut self.output)?;
        Ok(&self.output)
    }

    /// The first pass of two: counts the symbols that [`write_blocks`](Self::write_blocks) would code.
    ///
    /// # Errors
    /// `Unencodable`, with the block's number, for a value out of range. `Argument` if no scan is under way. An
    /// error ends the scan.
    pub fn count_blocks(&mut self, blocks: &[Block]) -> Result<()> {
        self.controlled(|Self { scan_writer, options, .. }, control| {
            scan_writer.count(options.order, blocks, control).inspect_err(|_| scan_writer.abandon())
        })
    }

    /// The DC and AC counts so far of a component of the scan, for [`Table::from_counts`](crate::Table::from_counts).
    ///
    /// # Errors
    /// `Argument` if no scan was begun, or it has no such component.
    pub fn counts(&self, component: usize) -> Result<(&[u64; 256], &[u64; 256])> {
        self.scan_writer.counts(component)
    }
}
