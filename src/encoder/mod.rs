//! The encoder context: options, the caller's tables and segments, and buffers.

mod bound;
mod files;
mod options;
mod planning;
mod rows;
mod scan_calls;
pub(crate) mod search;
pub(crate) mod source_buffers;
pub(crate) mod writer;

pub use options::{Effort, EncoderOptions, Mode, Tables};

use crate::base::error::{Error, ErrorKind, Result, require};
use crate::base::memory::{self, OnDemand};
use crate::base::tuning::Tuning;
use crate::encoder::writer::plan::{ScanPlan, check_script, is_sequential};
use crate::encoder::writer::{Workers, Writer};
use crate::syntax::color_hints::ColorHints;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::syntax::marker::{MAX_SEGMENT_DATA, is_metadata};
use crate::syntax::scan::ScanHeader;
use crate::syntax::write;
use crate::table::Table;
use rows::{FileInRows, HeldRows};
use scan_calls::ScanWriter;
use search::ScanSearch;
use source_buffers::SourceBuffers;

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
    pub(crate) output: Vec<u8>,
    /// An earlier output, which is being optimised.
    pub(crate) earlier_output: Vec<u8>,
    /// Bytes on their way into a caller's buffer.
    in_transit: Vec<u8>,
    plans: Vec<ScanPlan>,
    pub(crate) writer: Writer,
    scan_calls: ScanWriter,
    file_in_rows: OnDemand<FileInRows>,
    held_rows: HeldRows,
    search: OnDemand<ScanSearch>,
    pub(crate) source_buffers: OnDemand<SourceBuffers>,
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

    pub(crate) fn workers(&self) -> Workers {
        Workers { threads: self.options.threads, tuning: self.tuning }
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
