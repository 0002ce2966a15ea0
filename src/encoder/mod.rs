//! The encoder context: options, the caller's tables and segments, and buffers.

mod bound;
mod files;
mod options;
mod planning;
mod rows;
mod scan_calls;

pub use options::{EncoderOptions, Tables};

use crate::decoder::OpenFile;
use crate::error::{Error, ErrorKind, Result, require};
use crate::memory::{self, OnDemand};
use crate::optimize::{Optimized, Optimizer, Request, ScanSearch, Verdict};
use crate::syntax::color_hints::ColorHints;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::syntax::marker::{MAX_SEGMENT_DATA, is_metadata};
use crate::syntax::scan::ScanHeader;
use crate::syntax::write;
use crate::table::Table;
use crate::tuning::Tuning;
use crate::writer::plan::{ScanPlan, check_script, is_sequential};
use crate::writer::{Crew, Writer};
use rows::{FileInRows, HeldRows};
use scan_calls::ScanWriter;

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
    options: EncoderOptions,
    tuning: Tuning,
    extras: Extras,
    /// What the last call returned.
    output: Vec<u8>,
    /// An earlier output, which is being optimised.
    earlier_output: Vec<u8>,
    /// Bytes on their way into a caller's buffer.
    in_transit: Vec<u8>,
    plans: Vec<ScanPlan>,
    writer: Writer,
    scan_calls: ScanWriter,
    file_in_rows: OnDemand<FileInRows>,
    held_rows: HeldRows,
    search: OnDemand<ScanSearch>,
    optimizer: OnDemand<Optimizer>,
}

/// What the caller gave for the files to come.
#[derive(Default)]
struct Extras {
    /// APPn and COM segments, as they are written.
    segments: Vec<u8>,
    color_hints: ColorHints,
    /// By component and class.
    tables: OnDemand<[[Option<Table>; 2]; MAX_COMPONENTS]>,
    script: Vec<ScanHeader>,
}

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
        memory::reserve(&mut self.extras.segments, 4 + data.len())?;
        self.extras.color_hints.note(marker, data);
        write::segment(&mut self.extras.segments, marker, data)
    }

    /// Forgets the segments that were added.
    pub fn clear_segments(&mut self) {
        self.extras.segments.clear();
        self.extras.color_hints = ColorHints::default();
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
        self.extras.tables.get_or_make(Default::default)?[component] = [Some(dc.clone()), ac.cloned()];
        Ok(())
    }

    /// Forgets the tables that were given.
    pub fn clear_tables(&mut self) {
        self.extras.tables.clear();
    }

    /// Gives the scans of every later progressive file that is written from planes. An empty script brings the
    /// default back. A script may stop early; what it leaves out is then not in the file.
    ///
    /// While [`like_libjpeg`](EncoderOptions::like_libjpeg) is set, the scans may instead all be sequential, with
    /// the positions 0 to 63. They then share out the components of every later sequential file.
    ///
    /// # Errors
    /// `Argument` for a scan that T.81 does not allow after those before it; the old script then stays.
    pub fn set_script(&mut self, script: &[ScanHeader]) -> Result<()> {
        self.set_script_from(script.iter().copied())
    }

    pub(crate) fn set_script_from(&mut self, script: impl Iterator<Item = ScanHeader> + Clone) -> Result<()> {
        let is_for_sequential = self.options.like_libjpeg && script.clone().all(|header| is_sequential(&header));
        check_script(script.clone(), if is_for_sequential { Process::Sequential } else { Process::Progressive })?;
        let more = script.clone().count().saturating_sub(self.extras.script.len());
        memory::reserve(&mut self.extras.script, more)?;
        self.extras.script.clear();
        self.extras.script.extend(script);
        Ok(())
    }

    /// Recodes an open file: the same picture and metadata in fewer bytes. A file that is better left as it is
    /// comes back as a copy, with the reason. The source's limits apply, and its salvage option does not.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Decoder, Encoder, Frame, Picture, Process, Tables};
    /// # let frame = Frame::new(64, 64, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
    /// # let mut camera = Encoder::new();
    /// # camera.options_mut().tables = Tables::Standard;
    /// # let jpeg = camera.write_picture(&Picture::new(frame)?)?;
    /// let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
    /// let optimized = encoder.optimize(&decoder.open(jpeg)?)?;
    /// assert!(optimized.left.is_none() && optimized.jpeg.len() < jpeg.len());
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of a read, for a damaged file. `Unencodable` if an explicit mode, restart interval, predictor or
    /// strip cannot be obeyed.
    pub fn optimize(&mut self, source: &OpenFile<'_>) -> Result<Optimized<'_>> {
        self.recode(source, false)
    }

    /// As [`optimize`](Self::optimize) with force, for a damaged file: what can be read of it is written as a whole
    /// file, with its metadata. To learn what is lost, open the source with the salvage option and
    /// [check](OpenFile::check) it.
    ///
    /// # Errors
    /// As `optimize`, but for damage after the first scan's header.
    pub fn salvage(&mut self, source: &OpenFile<'_>) -> Result<Optimized<'_>> {
        self.recode(source, true)
    }

    fn recode(&mut self, source: &OpenFile<'_>, salvage: bool) -> Result<Optimized<'_>> {
        // Only a C caller can get here with our own output.
        if self.output.as_ptr_range().contains(&source.bytes().as_ptr()) {
            std::mem::swap(&mut self.output, &mut self.earlier_output);
        }
        let EncoderOptions { mode, effort, strip, force, restart_interval, predictor, .. } = self.options;
        let request = Request {
            mode,
            effort,
            strip,
            force,
            salvage,
            restart_interval,
            own_interval: 0,
            predictor,
            crew: self.crew(),
        };
        let Verdict { left, unstripped_size } =
            self.optimizer.get_or_make(Optimizer::default)?.run(source, request, &mut self.writer, &mut self.output)?;
        Ok(Optimized { jpeg: &self.output, left, unstripped_size })
    }

    fn crew(&self) -> Crew {
        Crew { threads: self.options.threads, tuning: self.tuning }
    }

    /// Drops a scan, or a file written in rows, that is under way.
    pub(crate) fn abandon_scan(&mut self) {
        self.scan_calls.abandon();
        self.file_in_rows.clear();
    }

    /// Drops all that a panic may have left half done.
    pub(crate) fn reset(&mut self) {
        let (extras, output) = (std::mem::take(&mut self.extras), std::mem::take(&mut self.output));
        let earlier_output = std::mem::take(&mut self.earlier_output);
        *self = Self { options: self.options, extras, output, earlier_output, ..Self::default() };
    }
}

impl std::fmt::Debug for Encoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
