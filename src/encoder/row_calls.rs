//! The calls that write a DCT file some MCU rows at a time.

use super::context::Encoder;
use crate::base::error::Result;
use crate::planes::blocks::Plane;
use crate::syntax::frame::Frame;

impl Encoder {
    /// Starts a file that is written some MCU rows at a time, and returns its headers.
    ///
    /// By default it is sequential and has the given tables, or else the standard ones, so that memory need not grow
    /// with the height. With [`hold_rows`](super::EncoderOptions::hold_rows) it may have optimal tables, or be
    /// progressive. Options that are changed before it ends apply to the next file, except for the threads.
    ///
    /// # Errors
    /// `Argument` for a lossless frame; and, without `hold_rows`, for one that is progressive or needs several scans.
    /// Otherwise those of [`write_planes`](Self::write_planes) for the frame.
    pub fn begin_file(&mut self, frame: &Frame) -> Result<&[u8]> {
        self.output.clear();
        self.row_writer.begin(frame, self.options, &self.presets, &mut self.output)?;
        Ok(&self.output)
    }

    /// Codes the next `mcu_rows` MCU rows from the top of the planes, and returns the bytes that are finished, if
    /// any. Each plane needs [`Frame::rows_per_mcu`] rows for each MCU row.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes), and `Argument` for more rows than are left. An error ends the file.
    pub fn write_rows(&mut self, planes: &[Plane<'_>], mcu_rows: usize) -> Result<&[u8]> {
        self.controlled(|Self { row_writer, output, .. }, control| {
            output.clear();
            row_writer.write(planes, mcu_rows, control, output).inspect_err(|_| row_writer.abandon())
        })?;
        Ok(&self.output)
    }

    /// Ends the file, and returns its last bytes. If its rows were held, those are all its scans.
    ///
    /// # Errors
    /// `Argument` if rows are missing, and `Unencodable` for a block of any row that was held. The file is dropped
    /// then too.
    pub fn end_file(&mut self) -> Result<&[u8]> {
        self.controlled(|Self { row_writer, search, output, .. }, control| {
            output.clear();
            let result = row_writer.end(search, control, output);
            row_writer.abandon();
            result
        })?;
        Ok(&self.output)
    }
}
