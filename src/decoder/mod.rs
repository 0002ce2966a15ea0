//! The decoder context: options, preset tables and buffers. It walks a file and calls the coders.

mod file;
mod reading;
mod statistics;
mod structure;
mod walk;

pub use file::OpenFile;
pub use reading::Loss;
pub use statistics::{Statistics, TableUse};
pub use structure::ScanInfo;

use crate::block::{Block, Order};
use crate::departure::Departure;
use crate::error::{Error, Result, require};
use crate::memory::OnDemand;
use crate::sequential::decode::{Chunks, Workplace};
use crate::sequential::stream::{BlockStream, Progress};
use crate::syntax::parse::{SLOTS, TableSet};
use crate::syntax::scan::Scan;
use crate::table::lookup::Lookups;
use crate::table::{Class, Table};
use crate::tuning::Tuning;
use reading::Reading;
use structure::Structure;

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
    /// The most bytes that a file's planes and Huffman tables may need. By default there is no limit.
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
    options: DecoderOptions,
    tuning: Tuning,
    presets: OnDemand<TableSet>,
    structure: Structure,
    reading: Reading,
    chunks: Chunks,
    stream: OnDemand<BlockStream>,
    stream_lookups: Lookups,
}

impl Decoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The options in force.
    pub fn options(&self) -> &DecoderOptions {
        &self.options
    }

    /// The options, to change. They stay set until changed again.
    pub fn options_mut(&mut self) -> &mut DecoderOptions {
        &mut self.options
    }

    /// Chooses the paths to take.
    #[cfg(any(test, fuzzing))]
    pub fn tune(&mut self, tuning: Tuning) {
        self.tuning = tuning;
    }

    /// Reads a file's headers and applies the limits, so that the caller can allocate what the frame says. It drops
    /// a scan that is under way.
    ///
    /// # Errors
    /// `Corrupt`, `Truncated` or `Unsupported` for what is wrong up to the first scan, and `Truncated` if the file
    /// is too short to give each block or sample of that scan a bit; `Limit`. Later damage shows when it is read.
    pub fn open<'a>(&'a mut self, jpeg: &'a [u8]) -> Result<OpenFile<'a>> {
        self.stream.clear();
        self.read_structure(jpeg)?;
        self.resume(jpeg)
    }

    fn read_structure(&mut self, jpeg: &[u8]) -> Result<()> {
        walk::walk(jpeg, &self.options, self.presets.get(), &mut self.structure)?;
        self.reading.rewind(&self.structure);
        Ok(())
    }

    /// Keeps the tables of a tables-only stream, such as TIFF's JPEGTables, for every later file that does not
    /// define its own.
    ///
    /// # Errors
    /// `Corrupt` or `Truncated`; no table is changed then.
    pub fn load_tables(&mut self, stream: &[u8]) -> Result<()> {
        let presets = self.presets.get_or_make(TableSet::default)?;
        *presets = walk::tables_only(stream, presets.clone(), self.options.strict)?;
        Ok(())
    }

    /// Keeps a table for every later file that does not define that slot.
    ///
    /// # Errors
    /// `Argument` for a slot above 3.
    pub fn set_table(&mut self, class: Class, slot: u8, table: &Table) -> Result<()> {
        let slot = checked_slot(slot)?;
        self.presets.get_or_make(TableSet::default)?.huffman[class as usize][slot] = Some(table.clone());
        Ok(())
    }

    /// Forgets the tables that were loaded or set.
    pub fn clear_tables(&mut self) {
        self.presets.clear();
    }

    /// Starts a scan for [`read_blocks`](Self::read_blocks), and drops one that is under way.
    ///
    /// # Errors
    /// `Argument` if the scan breaks a rule of [`Scan`], or lacks a table.
    pub fn begin_scan(&mut self, scan: &Scan<'_>) -> Result<()> {
        self.stream.clear();
        let stream = BlockStream::new(scan, &mut self.stream_lookups)?;
        self.stream.get_or_make(|| stream).map(|_| ())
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
        let Some(stream) = self.stream.get_mut() else {
            return (Progress::default(), Err(Error::argument("no scan is under way; begin one first")));
        };
        let (DecoderOptions { order, threads, .. }, tuning) = (self.options, self.tuning);
        let mut workplace =
            Workplace { lookups: &self.stream_lookups, chunks: &mut self.chunks, order, threads, tuning };
        let (progress, result) = stream.read(bytes, blocks, &mut workplace);
        if result.is_err() {
            self.stream.clear();
        }
        (progress, result)
    }

    /// The file that `open` last accepted, for a caller that cannot hold an [`OpenFile`].
    pub(crate) fn resume<'a>(&'a mut self, jpeg: &'a [u8]) -> Result<OpenFile<'a>> {
        let frame = self.structure.frame()?.reordered(Order::Zigzag, self.options.order);
        Ok(OpenFile { decoder: self, jpeg, frame })
    }

    pub(crate) fn departures(&self) -> Result<&[Departure]> {
        self.structure.frame().map(|_| self.reading.departures.as_slice())
    }

    pub(crate) fn losses(&self) -> Result<&[Loss]> {
        self.structure.frame().map(|_| self.reading.losses.as_slice())
    }

    pub(crate) fn image_size(&self) -> Result<usize> {
        self.structure.frame().map(|_| self.structure.size)
    }

    pub(crate) fn table(&self, class: Class, slot: u8) -> Result<Option<&Table>> {
        self.structure.frame()?;
        Ok(self.structure.table(class, checked_slot(slot)?))
    }

    pub(crate) fn scans(&self) -> Result<impl ExactSizeIterator<Item = ScanInfo>> {
        self.structure.frame().map(|_| self.structure.scan_infos())
    }

    pub(crate) fn abandon_scan(&mut self) {
        self.stream.clear();
    }

    /// Drops all that a panic may have left half done.
    pub(crate) fn reset(&mut self) {
        *self = Self { options: self.options, presets: std::mem::take(&mut self.presets), ..Self::default() };
    }

    /// Opens the same file as `source`, with its limits and preset tables.
    pub(crate) fn open_like(&mut self, source: &OpenFile<'_>, tuning: Tuning, salvage: bool) -> Result<()> {
        let options =
            DecoderOptions { threads: 1, order: Order::Zigzag, salvage, differences: false, ..source.decoder.options };
        (self.options, self.tuning) = (options, tuning);
        walk::walk(source.jpeg, &options, source.decoder.presets.get(), &mut self.structure)?;
        self.reading.rewind(&self.structure);
        Ok(())
    }
}

fn checked_slot(slot: u8) -> Result<usize> {
    require!(usize::from(slot) < SLOTS, "there is no table slot {slot}; slots end at 3");
    Ok(slot.into())
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Decoder").field("options", &self.options).finish_non_exhaustive()
    }
}
