//! The decoding of one file, whoever holds its bytes: the walk, and then passes through the scans that it found.

use std::ops::Range;

use super::DecoderOptions;
use super::arrival::Arrival;
use super::input::Input;
use super::pass::{FilePass, Planes, Source};
use super::structure::Structure;
use super::walk::{Walk, refuse_departures};
use crate::base::block::Order;
use crate::base::error::{Error, ErrorKind, Result, require};
use crate::base::memory::OnDemand;
use crate::base::tuning::Tuning;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::syntax::departure::Departure;
use crate::syntax::frame::Frame;
use crate::syntax::parse::TableSet;

#[derive(Default)]
pub(super) struct FileReader {
    pub(super) options: DecoderOptions,
    pub(super) tuning: Tuning,
    pub(super) presets: OnDemand<TableSet>,
    walk: OnDemand<Walk>,
    pub(super) structure: Structure,
    pub(super) pass: FilePass,
}

impl FileReader {
    /// Forgets the last file, and stands before the first byte of another.
    pub(super) fn begin(&mut self) -> Result<()> {
        self.structure.clear();
        self.structure.salvage = self.options.salvage;
        self.pass.rewind();
        self.pass.arrival = Arrival::default();
        let tables = self.presets.get().cloned().unwrap_or_default();
        self.walk.clear();
        self.walk.get_or_make(|| Walk::new(tables)).map(|_| ())
    }

    /// Walks as far as the input goes. What is wrong with the file is left in the structure.
    pub(super) fn walk_on(&mut self, input: Input<'_>) {
        let Some(walk) = self.walk.get_mut().filter(|_| !self.structure.is_walked) else { return };
        let mut outcome = walk.go_on(input, &self.options, &mut self.structure);
        if outcome.is_ok() && self.structure.is_walked {
            outcome = self.finish_opening(input);
        }
        self.structure.refusal = outcome.err();
    }

    /// An end that is in doubt takes a pass to settle. A pass that is under way does that when it gets there.
    fn finish_opening(&mut self, input: Input<'_>) -> Result<()> {
        if self.structure.doubtful_end.is_some() {
            if self.has_begun_early() {
                return Ok(());
            }
            let frame = *self.structure.frame()?;
            let verdict = self.read(input, &frame, &mut Planes::None, 0..frame.mcu_rows(), Unobserved);
            self.pass.rewind();
            verdict.or_else(|error| if error.kind() == ErrorKind::Memory { Err(error) } else { Ok(()) })?;
        }
        self.refuse_headers()
    }

    fn refuse_headers(&self) -> Result<()> {
        if self.options.strict { refuse_departures(&self.structure.departures) } else { Ok(()) }
    }

    /// Where the search for another image may start, once this one has ended.
    pub(super) fn walked_bytes(&self) -> Option<usize> {
        self.walk.get().filter(|_| self.structure.is_walked).map(Walk::offset)
    }

    /// Whether rows were asked for before the image had ended, so that its first bytes may be gone.
    pub(super) fn has_begun_early(&self) -> bool {
        self.pass.arrival.early_height.is_some()
    }

    /// Whether all of the image is at hand.
    pub(super) fn is_whole(&self) -> bool {
        self.structure.is_walked && !self.has_begun_early()
    }

    pub(super) fn require_whole(&self) -> Result<()> {
        require!(!self.has_begun_early(), "the file was read as it was pushed, and its bytes are gone");
        if self.structure.is_walked { Ok(()) } else { Err(Error::need_input()) }
    }

    /// With its quantisation tables in the caller's order.
    pub(super) fn frame(&self) -> Result<Frame> {
        Ok(self.structure.frame()?.reordered(Order::Zigzag, self.options.order))
    }

    pub(super) fn departures(&self) -> &[Departure] {
        self.pass.findings.departures.as_ref().unwrap_or(&self.structure.departures).as_slice()
    }

    /// Reads up to `wanted` MCU rows from where the pass stands, and returns how many.
    pub(super) fn read_on(
        &mut self,
        input: Input<'_>,
        frame: &Frame,
        planes: &mut Planes<'_, '_>,
        wanted: usize,
    ) -> Result<usize> {
        let Self { options, tuning, structure, pass, .. } = self;
        let source = Source { input, frame, structure, options, tuning: *tuning };
        let first = pass.next_row;
        let mcu_rows = first..first + wanted.min(frame.mcu_rows().saturating_sub(first));
        // Planes that do not fit are refused whatever the bytes allow, and leave the pass as it is.
        planes.target(frame, mcu_rows.clone())?;
        if wanted == 0 {
            return Ok(0);
        }
        if structure.is_walked {
            return self.read(input, frame, planes, mcu_rows.clone(), Unobserved).map(|()| mcu_rows.len());
        }
        if !structure.is_one_scan {
            return Err(Error::need_input());
        }
        if pass.arrival.early_height.is_none() {
            pass.begin_early(&source);
        }
        if let Some(Err(error)) = &pass.verdict {
            return Err(error.clone());
        }
        pass.read_early(&source, planes, wanted).inspect_err(|error| {
            // The scan then stands past rows that the caller did not get, so the pass cannot go on.
            if error.kind() == ErrorKind::Memory {
                pass.verdict = Some(Err(error.clone()));
            }
        })
    }

    /// Reads the next rows of an image that has ended. After an error every later call of the pass gives it again.
    pub(super) fn read<O: Observer>(
        &mut self,
        input: Input<'_>,
        frame: &Frame,
        planes: &mut Planes<'_, '_>,
        mcu_rows: Range<usize>,
        observer: O,
    ) -> Result<()> {
        if self.pass.verdict.is_none() {
            let Self { options, tuning, structure, pass, .. } = self;
            let options = &DecoderOptions { threads: if O::WATCHES { 1 } else { options.threads }, ..*options };
            let source = Source { input, frame, structure, options, tuning: *tuning };
            pass.follow_height(&source)?;
            pass.start_scans(&source, planes, O::WATCHES)?;
            let decoded =
                if mcu_rows.is_empty() { Ok(()) } else { pass.decode(&source, planes, mcu_rows.clone(), observer) };
            self.pass.verdict = match decoded.and_then(|()| self.conclude(input, frame, mcu_rows.end)) {
                Ok(is_over) => {
                    self.pass.next_row = mcu_rows.end;
                    is_over.then_some(Ok(()))
                }
                Err(error) => Some(Err(error)),
            };
        }
        self.pass.verdict.clone().unwrap_or(Ok(()))
    }

    /// Judges the rows before `next_row`, and returns whether they were the last.
    fn conclude(&mut self, input: Input<'_>, frame: &Frame, next_row: usize) -> Result<bool> {
        let fault = self.pass.first_fault(input, &self.structure, frame.process())?;
        if fault.is_none() && next_row < frame.mcu_rows() {
            return Ok(false);
        }
        if let Some(end) = self.structure.doubtful_end.take() {
            let last = self.structure.scans.len() - 1;
            let bytes = input.get(self.structure.scans[last].bytes());
            let data = self.pass.cursor(frame.process(), last).data_end(bytes).filter(|_| fault.is_none());
            end.settle(data, &mut self.structure);
            self.refuse_headers()?;
        }
        if let Some(fault) = fault {
            return Err(fault.to_error(&self.structure));
        }
        let source = Source { input, frame, structure: &self.structure, options: &self.options, tuning: self.tuning };
        self.pass.gather_findings(&source)?;
        self.pass.findings.judge(&source).map(|()| true)
    }
}
