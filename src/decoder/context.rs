//! The decoder context: its options and preset tables, opening a file, and the scan calls.

use super::buffer::InputBuffer;
use super::file::OpenFile;
use super::findings::Loss;
use super::index::Index;
use super::input::Input;
use super::options::DecoderOptions;
use super::parser::tables_only;
use super::reader::FileReader;
use super::scan_calls::{Output, Progress, ScanPosition, ScanReader};
use super::state::State;
use super::structure::ScanInfo;
use crate::base::block::{Block, Order};
use crate::base::error::{Error, Result, require};
use crate::base::memory::{HeapSize, heap_size};
use crate::base::threads::{Control, Pool, ProgressCallback};
#[cfg(any(test, fuzzing))]
use crate::base::tuning::Tuning;
use crate::planes::grid::BlocksMut;
use crate::syntax::departure::Departure;
use crate::syntax::frame::Frame;
use crate::syntax::parse::{SLOTS, TableSet};
use crate::syntax::scan::Scan;
use crate::table::{Class, Table};

/// Whether the decoder's input is pushed, and whether more of it may come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Pushing {
    #[default]
    No,
    Open,
    Ended,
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
    pub(super) reader: FileReader,
    pub(super) pushing: Pushing,
    pub(super) pushed: InputBuffer,
    scan_calls: ScanReader,
}
heap_size!(Decoder: reader, pushed, scan_calls);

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

    /// As [`Encoder::set_progress`](crate::Encoder::set_progress), for the calls that open, push, read or check.
    ///
    /// A file whose read is cancelled stays open, and can be read again from its top. Cancelling ends a pass of rows, and
    /// a scan of [`begin_scan`](Self::begin_scan), as damage does. A cancelled push drops all that was pushed.
    pub fn set_progress(&mut self, callback: Option<ProgressCallback>) {
        self.reader.hooks.set_progress(callback);
    }

    /// As [`Encoder::set_pool`](crate::Encoder::set_pool).
    pub fn set_pool(&mut self, pool: Option<Pool>) {
        self.reader.hooks.set_pool(pool);
    }

    /// The bytes that it has allocated for buffers and tables.
    pub fn memory_held(&self) -> usize {
        self.heap_size()
    }

    /// Frees its buffers, which drops pushed input and a scan that is under way. Its options, its callbacks and the
    /// tables that it was given stay.
    pub fn release_memory(&mut self) {
        let FileReader { options, tuning, hooks, presets, .. } = &mut self.reader;
        let kept = (*options, *tuning, std::mem::take(hooks), std::mem::take(presets));
        *self = Self::default();
        (self.reader.options, self.reader.tuning, self.reader.hooks, self.reader.presets) = kept;
    }

    /// Runs the body of a long call, with this decoder's threads, pool and progress callback.
    #[inline(always)]
    pub(super) fn controlled<T>(&mut self, body: impl FnOnce(&mut Self, Control<'_>) -> Result<T>) -> Result<T> {
        self.reader.hooks.clone().call(self.reader.options.threads, self.reader.tuning, |control| body(self, control))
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
        self.open_with(jpeg, None)
    }

    /// As [`open`](Self::open), for a file that has an index. It touches only the headers and the ends of the scans,
    /// and [`read_region`](OpenFile::read_region) then only the region.
    ///
    /// # Errors
    /// `Argument` if the index was made for another file, and `Limit`.
    pub fn open_indexed<'a>(&'a mut self, jpeg: &'a [u8], index: &Index) -> Result<OpenFile<'a>> {
        self.open_with(jpeg, Some(index.clone()))
    }

    fn open_with<'a>(&'a mut self, jpeg: &'a [u8], index: Option<Index>) -> Result<OpenFile<'a>> {
        self.close();
        self.controlled(|Self { reader, .. }, control| {
            reader.open(Input::whole(jpeg), reader.options.salvage, index, control)
        })?;
        self.resume(jpeg)
    }

    /// Keeps the tables of a tables-only stream, such as TIFF's JPEGTables, for every later file that does not
    /// define its own.
    ///
    /// # Errors
    /// `Corrupt` or `Truncated`; no table is changed then.
    pub fn load_tables(&mut self, stream: &[u8]) -> Result<()> {
        let mut tables = TableSet::default();
        tables.copy_from(&self.reader.presets)?;
        tables_only::read(stream, &mut tables, self.reader.options.strict)?;
        self.reader.presets = tables;
        Ok(())
    }

    /// Keeps a table for every later file that does not define that slot.
    ///
    /// # Errors
    /// `Argument` for a slot above 3.
    pub fn set_table(&mut self, class: Class, slot: u8, table: &Table) -> Result<()> {
        self.reader.presets.set_huffman(class, checked_slot(slot)?, table)
    }

    /// Forgets the tables that were loaded or set.
    pub fn clear_tables(&mut self) {
        self.reader.presets = TableSet::default();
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
        self.read_blocks_into(bytes, blocks.into())
    }

    pub(crate) fn read_blocks_into(&mut self, bytes: &[u8], blocks: BlocksMut<'_>) -> (Progress, Result<()>) {
        self.scan_calls.read(
            bytes,
            Output::Blocks(blocks),
            &self.reader.options,
            self.reader.tuning,
            &self.reader.hooks,
        )
    }

    /// As [`read_blocks`](Self::read_blocks), but passes over `count` blocks, which is faster than making them.
    ///
    /// # Errors
    /// Those of `read_blocks`.
    pub fn skip_blocks(&mut self, bytes: &[u8], count: usize) -> (Progress, Result<()>) {
        self.scan_calls.read(
            bytes,
            Output::Skipped(count),
            &self.reader.options,
            self.reader.tuning,
            &self.reader.hooks,
        )
    }

    /// Where the scan stands. The input goes on after the bytes that have been consumed.
    ///
    /// # Errors
    /// `Argument` if no scan is under way, if it stands within an MCU, or if the last call ran out of bytes.
    pub fn tell_scan(&self) -> Result<ScanPosition> {
        self.scan_calls.tell()
    }

    /// Lets the scan go on from a position, with the bytes that follow it. The next call may look ahead in 250 KB of
    /// those, so offer fewer if few blocks are wanted.
    ///
    /// # Errors
    /// `Argument` if no scan is under way, or the position is out of range. The scan is then over.
    pub fn seek_scan(&mut self, position: &ScanPosition) -> Result<()> {
        self.scan_calls.seek(position, Control::new(1, self.reader.tuning))
    }

    /// The file that `open` last accepted, for a caller that cannot hold an [`OpenFile`].
    #[inline(never)]
    pub(crate) fn resume<'a>(&'a mut self, jpeg: &'a [u8]) -> Result<OpenFile<'a>> {
        OpenFile::new(&mut self.reader, Input::whole(jpeg))
    }

    /// What is known of a file that has shown its frame, for the calls that must not touch its bytes.
    fn known(&self) -> Result<&FileReader> {
        self.reader.frame().map(|_| &self.reader)
    }

    pub(crate) fn frame(&self) -> Result<Frame> {
        self.reader.frame()
    }

    pub(crate) fn departures(&self) -> Result<&[Departure]> {
        Ok(self.known()?.departures())
    }

    pub(crate) fn losses(&self) -> Result<&[Loss]> {
        Ok(&self.known()?.findings.losses)
    }

    pub(crate) fn image_end(&self) -> Result<usize> {
        self.reader.image_end()
    }

    pub(crate) fn table(&self, class: Class, slot: u8) -> Result<Option<&Table>> {
        Ok(self.known()?.structure.table(class, checked_slot(slot)?))
    }

    pub(crate) fn scans(&self) -> Result<impl ExactSizeIterator<Item = ScanInfo>> {
        Ok(self.known()?.structure.scan_infos())
    }

    pub(crate) fn abandon_scan(&mut self) {
        self.scan_calls.end();
    }

    /// Drops the file, and a scan that is under way.
    pub(crate) fn close(&mut self) {
        self.abandon_scan();
        (self.reader.state, self.pushing) = (State::Closed, Pushing::No);
    }

    /// Opens the same file as `source`, with its limits and preset tables.
    #[inline(never)]
    pub(crate) fn open_like(&mut self, source: &OpenFile<'_>, control: Control<'_>, salvage: bool) -> Result<()> {
        source.reader.state.require_whole()?;
        if !source.input.has_ended {
            // The data after the image belongs to the file too.
            return Err(Error::need_input());
        }
        self.close();
        let reader = &mut self.reader;
        let order = Order::Zigzag;
        reader.options = DecoderOptions { threads: 1, order, salvage, differences: false, ..source.reader.options };
        reader.tuning = control.tuning;
        reader.presets.copy_from(&source.reader.presets)?;
        reader.begin()?;
        reader.structure.copy_from(&source.reader.structure)?;
        reader.state = State::Ready;
        reader.rewind(source.input, salvage, control.on_one_thread())
    }

    /// How many blocks of the last sequential scans came from the lanes.
    #[cfg(test)]
    pub(crate) fn blocks_from_lanes(&self) -> u64 {
        let super::scans::ScanList::Sequential(scans) = &self.reader.scans.list else { return 0 };
        scans.iter().map(|scan| scan.blocks_from_lanes()).sum::<u64>() + self.scan_calls.blocks_from_lanes()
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
