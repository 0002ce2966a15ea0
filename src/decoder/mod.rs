//! The decoder context: options, preset tables and buffers. It walks a file and calls the coders.

mod arrival;
mod file;
mod findings;
mod input;
mod pass;
mod push;
mod reader;
mod scan_calls;
mod statistics;
mod structure;
mod tail;
mod walk;

pub use file::OpenFile;
pub use findings::Loss;
pub use scan_calls::Progress;
pub use statistics::{Statistics, TableUse};
pub use structure::ScanInfo;

use crate::base::block::{Block, Order};
use crate::base::error::{Error, Result, require};
use crate::base::tuning::Tuning;
use crate::syntax::departure::Departure;
use crate::syntax::frame::Frame;
use crate::syntax::parse::{SLOTS, TableSet};
use crate::syntax::scan::Scan;
use crate::table::{Class, Table};
use input::Input;
use push::Pushed;
use reader::FileReader;
use scan_calls::ScanReader;

/// How a [`Decoder`] reads. The limits apply when a file is opened, and the rest when it is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The most threads for one call, the caller's included; 0 is one a core. Default 1.
    pub threads: usize,
    /// Of blocks and of quantisation tables.
    pub order: Order,
    /// The largest width times height. Default 2^30.
    pub max_pixels: u64,
    /// The most scans in a file. Default 500.
    pub max_scans: u64,
    /// The most bytes that a file's planes and Huffman tables may need, and the most pushed bytes that are kept. By
    /// default only the latter have [a limit](Decoder::push).
    pub max_memory: u64,
    /// Makes every [`Departure`] of a file from T.81 an error.
    pub strict: bool,
    /// Reads what can be had of a damaged file, and lists each [`Loss`]. Set it before the file is opened.
    pub salvage: bool,
    /// Reads the lossless form of early DNG writers, in which 16 bits follow size 16.
    pub old_dng: bool,
    /// Makes a read of a lossless frame give the coded differences, modulo 2^16, for a caller who predicts in its own
    /// way. Planes that reach to whole MCUs also get those of the samples that only fill the last MCUs.
    pub differences: bool,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self {
            threads: 1,
            order: Order::Natural,
            max_pixels: 1 << 30,
            max_scans: 500,
            max_memory: u64::MAX,
            strict: false,
            salvage: false,
            old_dng: false,
            differences: false,
        }
    }
}

/// Turns JPEG bytes into coefficients or samples. It keeps its buffers, so reuse it.
///
/// ```
/// # use jpeghuff::{Color, Component, Encoder, Frame, Picture, Process};
/// # let frame = Frame::new(16, 8, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
/// # let jpeg = Encoder::new().write_picture(&Picture::new(frame)?)?.to_vec();
/// let mut decoder = jpeghuff::Decoder::new();
/// decoder.options_mut().max_pixels = 50_000_000;
/// let picture = decoder.open(&jpeg)?.read_picture()?;
/// assert_eq!((picture.frame().width(), picture.blocks(0).len()), (16, 2));
/// # Ok::<(), jpeghuff::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder {
    reader: FileReader,
    pushed: Pushed,
    scan_calls: ScanReader,
}

impl Decoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The options in force.
    pub fn options(&self) -> &DecoderOptions {
        &self.reader.options
    }

    /// The options, to change. They stay set until changed again.
    pub fn options_mut(&mut self) -> &mut DecoderOptions {
        &mut self.reader.options
    }

    /// Chooses the paths to take.
    #[cfg(any(test, fuzzing))]
    pub fn tune(&mut self, tuning: Tuning) {
        self.reader.tuning = tuning;
    }

    /// Reads a file's headers and applies the limits, so that the caller can allocate what the frame says. It drops
    /// a scan that is under way.
    ///
    /// # Errors
    /// `Corrupt`, `Truncated` or `Unsupported` for what is wrong up to the first scan, and `Truncated` if the file
    /// is too short to give each block or sample of that scan a bit; `Limit`. Later damage shows when it is read.
    /// A picture that no EOI follows is decoded once here, to find its end.
    pub fn open<'a>(&'a mut self, jpeg: &'a [u8]) -> Result<OpenFile<'a>> {
        self.close();
        self.reader.begin()?;
        self.reader.walk_on(Input::whole(jpeg));
        self.resume(jpeg)
    }

    /// Keeps the tables of a tables-only stream, such as TIFF's JPEGTables, for every later file that does not
    /// define its own.
    ///
    /// # Errors
    /// `Corrupt` or `Truncated`; no table is changed then.
    pub fn load_tables(&mut self, stream: &[u8]) -> Result<()> {
        let presets = self.reader.presets.get_or_make(TableSet::default)?;
        *presets = walk::tables_only(stream, presets.clone(), self.reader.options.strict)?;
        Ok(())
    }

    /// Keeps a table for every later file that does not define that slot.
    ///
    /// # Errors
    /// `Argument` for a slot above 3.
    pub fn set_table(&mut self, class: Class, slot: u8, table: &Table) -> Result<()> {
        let slot = checked_slot(slot)?;
        self.reader.presets.get_or_make(TableSet::default)?.huffman[class as usize][slot] = Some(table.clone());
        Ok(())
    }

    /// Forgets the tables that were loaded or set.
    pub fn clear_tables(&mut self) {
        self.reader.presets.clear();
    }

    /// Starts a scan for [`read_blocks`](Self::read_blocks), and drops one that is under way.
    ///
    /// # Errors
    /// `Argument` if the scan breaks a rule of [`Scan`], or lacks a table.
    pub fn begin_scan(&mut self, scan: &Scan<'_>) -> Result<()> {
        self.scan_calls.begin(scan)
    }

    /// Decodes blocks in MCU order, from input that may be cut anywhere.
    ///
    /// It returns when `blocks` is full, or when all input is consumed and no further block is whole; blocks past
    /// the count may have been overwritten. When `blocks` is full, the consumed bytes end with the one that holds
    /// the last block's last bit. Ask for no more blocks than the scan has. `strict` and `salvage` do not apply.
    ///
    /// # Errors
    /// `Corrupt` for bad data or a wrong restart marker, and `Truncated` for any other marker where a block is
    /// wanted. The progress is valid then too, and the scan is over. `Argument` if no scan is under way.
    pub fn read_blocks(&mut self, bytes: &[u8], blocks: &mut [Block]) -> (Progress, Result<()>) {
        self.scan_calls.read(bytes, blocks, &self.reader.options, self.reader.tuning)
    }

    /// The file that `open` last accepted, for a caller that cannot hold an [`OpenFile`].
    pub(crate) fn resume<'a>(&'a mut self, jpeg: &'a [u8]) -> Result<OpenFile<'a>> {
        OpenFile::new(&mut self.reader, Input::whole(jpeg))
    }

    /// What is known of the file, for the calls that must not touch its bytes.
    fn notes(&self) -> Result<&FileReader> {
        self.reader.structure.frame().map(|_| &self.reader)
    }

    pub(crate) fn frame(&self) -> Result<Frame> {
        self.reader.frame()
    }

    pub(crate) fn departures(&self) -> Result<&[Departure]> {
        Ok(self.notes()?.departures())
    }

    pub(crate) fn losses(&self) -> Result<&[Loss]> {
        Ok(&self.notes()?.pass.findings.losses)
    }

    pub(crate) fn image_end(&self) -> Result<usize> {
        self.reader.structure.image_end()
    }

    /// Fails unless the open or pushed file has shown all its segments.
    pub(crate) fn require_walked(&self) -> Result<()> {
        if self.notes()?.structure.is_walked { Ok(()) } else { Err(Error::need_input()) }
    }

    pub(crate) fn table(&self, class: Class, slot: u8) -> Result<Option<&Table>> {
        Ok(self.notes()?.structure.table(class, checked_slot(slot)?))
    }

    pub(crate) fn scans(&self) -> Result<impl ExactSizeIterator<Item = ScanInfo>> {
        Ok(self.notes()?.structure.scan_infos())
    }

    pub(crate) fn abandon_scan(&mut self) {
        self.scan_calls.end();
    }

    /// Drops a scan that is under way, and pushed input.
    pub(crate) fn close(&mut self) {
        self.abandon_scan();
        self.pushed.is_on = false;
    }

    /// Drops all that a panic may have left half done.
    pub(crate) fn reset(&mut self) {
        let old = std::mem::take(self).reader;
        (self.reader.options, self.reader.presets) = (old.options, old.presets);
    }

    /// Opens the same file as `source`, with its limits and preset tables.
    pub(crate) fn open_like(&mut self, source: &OpenFile<'_>, tuning: Tuning, salvage: bool) -> Result<()> {
        source.reader.require_whole()?;
        if !source.input.has_ended {
            // The data after the image belongs to the file too.
            return Err(Error::need_input());
        }
        let reader = &mut self.reader;
        let order = Order::Zigzag;
        reader.options = DecoderOptions { threads: 1, order, salvage, differences: false, ..source.reader.options };
        reader.tuning = tuning;
        reader.presets.clear();
        source.reader.presets.get().map(|presets| reader.presets.get_or_make(|| presets.clone())).transpose()?;
        self.open(source.input.bytes).map(|_| ())
    }

    /// How many blocks of the last sequential scans came from the lanes.
    #[cfg(test)]
    pub(crate) fn blocks_from_lanes(&self) -> u64 {
        let of_files = self.reader.pass.sequential.iter().map(|scan| scan.blocks_from_lanes());
        of_files.sum::<u64>() + self.scan_calls.blocks_from_lanes()
    }
}

fn checked_slot(slot: u8) -> Result<usize> {
    require!(usize::from(slot) < SLOTS, "there is no table slot {slot}; slots end at 3");
    Ok(slot.into())
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Decoder").field("options", &self.reader.options).finish_non_exhaustive()
    }
}
