//! The encoder context: options, presets, callbacks and buffers.

use super::options::EncoderOptions;
use super::presets::Presets;
use super::row_writer::RowWriter;
use super::scan_writer::ScanWriter;
use super::search::ScanSearch;
use super::writer::Writer;
use super::writer::plan::{ScanPlan, check_script, is_sequential};
use crate::base::error::{Error, ErrorKind, Result, require};
use crate::base::memory::{self, AnyOnDemand, HeapSize, OnDemand, heap_size};
use crate::base::threads::{Control, Hooks, Pool, ProgressCallback};
use crate::base::tuning::Tuning;
use crate::syntax::color_hints::ColorHints;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::syntax::marker::{MAX_SEGMENT_DATA, is_metadata};
use crate::syntax::scan::ScanHeader;
use crate::syntax::write;
use crate::table::Table;

/// Turns coefficients or samples into JPEG bytes, and recodes JPEGs smaller. It keeps its buffers, so reuse it.
///
/// ```
/// use jpeghuff::{Color, Component, Decoder, Encoder, Frame, Picture, Process};
///
/// let frame = Frame::new(16, 8, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [16; 64])])?;
/// let mut picture = Picture::new(frame)?;
/// picture.blocks_mut(0)[1][0] = -20;
///
/// let mut encoder = Encoder::new();
/// let jpeg = encoder.write_picture(&picture)?;
/// assert_eq!(Decoder::new().open(jpeg)?.read_picture()?, picture);
/// # Ok::<(), jpeghuff::Error>(())
/// ```
#[derive(Default)]
pub struct Encoder {
    pub(super) options: EncoderOptions,
    pub(super) tuning: Tuning,
    hooks: Hooks,
    pub(super) presets: Presets,
    /// What the last call returned.
    pub(crate) output: Vec<u8>,
    /// An earlier output, while it is the source of a call.
    pub(crate) earlier_output: Vec<u8>,
    /// Bytes on their way into a caller's buffer.
    pub(super) pending: Vec<u8>,
    pub(super) plans: Vec<ScanPlan>,
    pub(crate) writer: Writer,
    pub(super) scan_writer: ScanWriter,
    pub(super) row_writer: RowWriter,
    pub(super) search: OnDemand<ScanSearch>,
    /// The buffers of calls that a higher layer adds to the encoder.
    pub(crate) extension: AnyOnDemand,
}
heap_size!(Encoder: presets, output, earlier_output, pending, [plans], writer, scan_writer, row_writer, search, extension);

impl Encoder {
    /// An encoder with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The options in force.
    pub fn options(&self) -> &EncoderOptions {
        &self.options
    }

    /// The options, to change. They stay set until changed again.
    pub fn options_mut(&mut self) -> &mut EncoderOptions {
        &mut self.options
    }

    /// Gives later calls a progress callback, or with `None` takes it away.
    ///
    /// The callback gets the share of the call that is done, from 0 to 1, on the calling thread and at least every 5 ms
    /// of work. If it breaks, the call fails with [`Cancelled`](ErrorKind::Cancelled). If it panics, the call is
    /// cancelled and the panic reaches the caller. The encoder stays good either way.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Encoder, ErrorKind, Frame, Picture, Process};
    /// use std::{ops::ControlFlow, time::Instant};
    ///
    /// # let frame = Frame::new(8, 8, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
    /// # let (picture, deadline, mut encoder) = (Picture::new(frame)?, Instant::now(), Encoder::new());
    /// encoder.set_progress(Some(Box::new(move |_share| match Instant::now() < deadline {
    ///     true => ControlFlow::Continue(()),
    ///     false => ControlFlow::Break(()),
    /// })));
    /// assert_eq!(encoder.write_picture(&picture).unwrap_err().kind(), ErrorKind::Cancelled);
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    pub fn set_progress(&mut self, callback: Option<ProgressCallback>) {
        self.hooks.set_progress(callback);
    }

    /// Makes later calls give tasks to `pool` in place of starting threads, or with `None` start threads again. The
    /// [`threads`](EncoderOptions::threads) option still says how many may work at once, and is 1 by default.
    ///
    /// The pool may run a task on any thread, at once, late or never. The calling thread works too, and waits only for
    /// tasks that have started. With rayon, the pool is `Box::new(rayon::spawn)`.
    pub fn set_pool(&mut self, pool: Option<Pool>) {
        self.hooks.set_pool(pool);
    }

    /// The bytes that it has allocated for buffers, tables and segments, with the output that it last returned.
    pub fn memory_held(&self) -> usize {
        self.heap_size()
    }

    /// Frees its buffers, which drops a scan or a file in rows that is under way. Its options and callbacks stay, and
    /// so do the segments, tables and script that it was given.
    pub fn release_memory(&mut self) {
        self.reset();
        (self.output, self.earlier_output) = Default::default();
    }

    /// Chooses the paths to take.
    #[cfg(any(test, fuzzing))]
    pub fn tune(&mut self, tuning: Tuning) {
        self.tuning = tuning;
    }

    /// Adds an APPn or COM segment to every later file that is written from planes. A JFIF or Adobe segment replaces
    /// the one that the frame's colour would give.
    ///
    /// # Errors
    /// `Argument` for another marker than `0xE0` to `0xEF` or `0xFE`, or for more than 65533 bytes.
    pub fn add_segment(&mut self, marker: u8, data: &[u8]) -> Result<()> {
        require!(is_metadata(marker), "marker FF{marker:02X} is neither APPn nor COM");
        require!(data.len() <= MAX_SEGMENT_DATA, "a segment holds at most 65533 bytes, and {} are given", data.len());
        memory::reserve(&mut self.presets.segments, 4 + data.len())?;
        self.presets.color_hints.note(marker, data);
        write::segment(&mut self.presets.segments, marker, data)
    }

    /// Forgets the segments that were added.
    pub fn clear_segments(&mut self) {
        self.presets.segments.clear();
        self.presets.color_hints = ColorHints::default();
    }

    /// Gives a component its own tables in every later sequential or lossless file. Without `ac`, the
    /// [`tables`](EncoderOptions::tables) option decides on that one.
    ///
    /// # Errors
    /// `Table` for a table with an all-ones code, and `Argument` for a component above 3.
    pub fn set_tables(&mut self, component: usize, dc: &Table, ac: Option<&Table>) -> Result<()> {
        require!(component < MAX_COMPONENTS, "there is no component {component}; indices end at 3");
        if dc.has_all_ones_code() || ac.is_some_and(Table::has_all_ones_code) {
            return Err(Error::new(ErrorKind::Table, "a table with an all-ones code may not be written to a file"));
        }
        self.presets.tables.get_or_make(Default::default)?[component] = [Some(dc.clone()), ac.cloned()];
        Ok(())
    }

    /// Forgets the tables that were given.
    pub fn clear_tables(&mut self) {
        self.presets.tables.clear();
    }

    /// Gives the scans of every later progressive file that is written from planes. An empty script brings the
    /// default back. A script may stop early; what it leaves out is then not in the file.
    ///
    /// While [`like_libjpeg`](EncoderOptions::like_libjpeg) is set, the scans may instead all be sequential, with
    /// the positions 0 to 63. They then say which components go into which scan of every later sequential file.
    ///
    /// # Errors
    /// `Argument` for a scan that T.81 does not allow after those before it; the old script then stays.
    pub fn set_script(&mut self, script: &[ScanHeader]) -> Result<()> {
        self.set_script_from(script.iter().copied())
    }

    pub(crate) fn set_script_from(&mut self, script: impl Iterator<Item = ScanHeader> + Clone) -> Result<()> {
        let is_for_sequential = self.options.like_libjpeg && script.clone().all(|header| is_sequential(&header));
        check_script(script.clone(), if is_for_sequential { Process::Sequential } else { Process::Progressive })?;
        let more = script.clone().count().saturating_sub(self.presets.script.len());
        memory::reserve(&mut self.presets.script, more)?;
        self.presets.script.clear();
        self.presets.script.extend(script);
        Ok(())
    }

    /// Runs the body of a long call, with this encoder's threads, pool and progress callback.
    #[inline(always)]
    pub(crate) fn controlled<T>(&mut self, body: impl FnOnce(&mut Self, Control<'_>) -> Result<T>) -> Result<T> {
        self.hooks.clone().call(self.options.threads, self.tuning, |control| body(self, control))
    }

    /// Drops a scan, or a file written in rows, that is under way.
    pub(crate) fn abandon_scan(&mut self) {
        self.scan_writer.abandon();
        self.row_writer.abandon();
    }

    /// Drops all that a panic may have left half done.
    pub(crate) fn reset(&mut self) {
        let Self { options, tuning, hooks, presets, output, earlier_output, .. } = std::mem::take(self);
        *self = Self { options, tuning, hooks, presets, output, earlier_output, ..Self::default() };
    }
}

impl std::fmt::Debug for Encoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
