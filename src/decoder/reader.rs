//! The decoding of one image, whoever holds its bytes: first the parser, and then passes through the scans.

use std::ops::Range;

use super::findings::{Findings, ScanFault};
use super::index::{Index, made_for_another_file};
use super::indexing::{find_entry_points, identify};
use super::input::Input;
use super::options::DecoderOptions;
use super::parser::{Parser, refuse_departures};
use super::region::RegionRead;
use super::scans::ScanDecoders;
use super::state::{Pass, State};
use super::stream::Stream;
use super::structure::{Source, Structure};
use super::target::{Planes, keeps_of};
use crate::base::block::Keep;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory::heap_size;
use crate::base::threads::{Control, Hooks};
use crate::base::tuning::Tuning;
use crate::entropy::bits::cursor::DataEnd;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::planes::blocks::PlaneMut;
use crate::planes::rows::RowsMut;
use crate::syntax::departure::Departure;
use crate::syntax::frame::Frame;
use crate::syntax::parse::TableSet;
use crate::syntax::region::Region;

/// SSSS of the lossless difference 32768 (T.81 Table H.2). Early DNG writers put 16 bits after it, and T.81 none.
const SIZE_16: u8 = 16;

#[derive(Default)]
pub(super) struct FileReader {
    pub(super) options: DecoderOptions,
    pub(super) tuning: Tuning,
    pub(super) hooks: Hooks,
    /// For files that leave their tables out.
    pub(super) presets: TableSet,
    pub(super) state: State,
    pub(super) parser: Parser,
    pub(super) structure: Structure,
    pub(super) scans: ScanDecoders,
    pub(super) stream: Stream,
    pub(super) findings: Findings,
}
heap_size!(FileReader: presets, parser, structure, scans, findings);

/// The reader's [`Source`]. It is a macro so that the other fields stay free to change.
macro_rules! source {
    ($reader:expr, $input:expr, $frame:expr, $control:expr) => {
        &Source {
            input: $input,
            frame: $frame,
            structure: &$reader.structure,
            options: &$reader.options,
            control: $control,
        }
    };
}

impl FileReader {
    /// Forgets the last image, and stands before the first byte of another.
    pub(super) fn begin(&mut self) -> Result<()> {
        (self.state, self.stream) = Default::default();
        self.structure.clear(self.options.salvage);
        self.findings.clear();
        self.parser.begin(&self.presets)?;
        self.state = State::Arriving;
        Ok(())
    }

    /// Parses a whole file.
    pub(super) fn open(
        &mut self,
        input: Input<'_>,
        salvage: bool,
        index: Option<Index>,
        control: Control<'_>,
    ) -> Result<()> {
        self.begin()?;
        self.structure.salvage = salvage;
        match index {
            Some(index) => {
                self.state = self.parse_indexed(input, index, control).map_or_else(State::Refused, |()| State::Ready)
            }
            None => self.parse(input, control),
        }
        self.state.require_whole()
    }

    /// Touches only the headers, and the ends of the scans.
    #[inline(never)]
    fn parse_indexed(&mut self, input: Input<'_>, index: Index, control: Control<'_>) -> Result<()> {
        let (identity, scan_count) = (index.identity(), index.scan_count());
        let image = input.cut(identity.image_size.try_into().unwrap_or(usize::MAX));
        self.structure.index = Some(index);
        let parsed = self.parser.advance(image, &self.options, &mut self.structure, control);
        parsed.map_err(|error| if is_damage(&error) { made_for_another_file() } else { error })?;
        // The index was made after the end had been settled, so the last scan's data reaches as far as it says.
        if let Some((end, last)) = self.structure.doubtful_end.take().zip(self.structure.scans.last()) {
            self.structure.settle(end, Some(DataEnd { offset: last.info.size, has_surplus: false }));
        }
        let frame = &self.frame()?;
        if self.structure.scans.len() != scan_count || identify(source!(self, image, frame, control)) != identity {
            return Err(made_for_another_file());
        }
        self.refuse_headers()
    }

    /// Parses as far as the input goes.
    pub(super) fn parse(&mut self, input: Input<'_>, control: Control<'_>) {
        if !matches!(self.state, State::Arriving | State::Streaming(_)) {
            return;
        }
        let ended = match self.parser.advance(input, &self.options, &mut self.structure, control.step(0, 2)) {
            Ok(false) => return,
            Ok(true) => {
                self.end_image(input, control.step(1, 2)).and_then(|state| control.report(1, 1).map(|()| state))
            }
            Err(refusal) => Err(refusal),
        };
        self.state = ended.unwrap_or_else(State::Refused);
    }

    /// The state in which an image is once it has ended.
    #[inline(never)]
    fn end_image(&mut self, input: Input<'_>, control: Control<'_>) -> Result<State> {
        let (frame, is_in_doubt) = (&self.frame()?, self.structure.doubtful_end.is_some());
        // Without an EOI, only decoding finds the image's end. A pass that is under way does that when it gets there.
        if let State::Streaming(mut pass) = std::mem::replace(&mut self.state, State::Ready) {
            if let Err(error) = self.stream.end(source!(self, input, frame, control), &mut self.scans) {
                pass.result.get_or_insert(Err(error));
            }
            return if is_in_doubt { Ok(()) } else { self.refuse_headers() }.map(|()| State::Draining(pass));
        }
        if is_in_doubt {
            let checked = self.read(input, frame, &mut Planes::None, usize::MAX, control, Unobserved);
            self.findings.clear();
            // Damage is told when the file is read.
            if let Some(error) = checked.err().filter(|error| !is_damage(error)) {
                return Err(error);
            }
        }
        self.refuse_headers().map(|()| State::Ready)
    }

    fn refuse_headers(&self) -> Result<()> {
        if self.options.strict { refuse_departures(&self.structure.departures) } else { Ok(()) }
    }

    /// With its quantisation tables in the caller's order.
    pub(super) fn frame(&self) -> Result<Frame> {
        self.state.require_image()?;
        let (frame, order) = self.structure.frame.as_ref().ok_or_else(Error::need_input)?;
        Ok(frame.reordered(*order, self.options.order))
    }

    pub(super) fn image_end(&self) -> Result<usize> {
        self.state.require_ended()?;
        self.structure.image_end()
    }

    pub(super) fn departures(&self) -> &[Departure] {
        self.findings.departures.as_ref().unwrap_or(&self.structure.departures).as_slice()
    }

    /// Goes back to the first row. What the parser finds depends on `salvage`, so it runs again if that has changed.
    pub(super) fn rewind(&mut self, input: Input<'_>, salvage: bool, control: Control<'_>) -> Result<()> {
        self.state.require_whole()?;
        self.state = State::Ready;
        self.findings.clear();
        if self.structure.salvage == salvage {
            return Ok(());
        }
        let index = self.structure.index.take();
        self.open(input, salvage, index, control.part(0.0, 0.0))
    }

    /// After a rewind.
    pub(super) fn read_region(
        &mut self,
        input: Input<'_>,
        frame: &Frame,
        region: Region,
        planes: &mut [PlaneMut<'_>],
        control: Control<'_>,
    ) -> Result<()> {
        require_blocks(frame)?;
        let (part, keeps) = (&frame.of_region(region)?, keeps_of(planes));
        let rows = &mut RowsMut::new(part, planes, 0..part.mcu_rows())?;
        rows.zero_below();
        RegionRead { source: *source!(self, input, frame, control), scans: &mut self.scans, region }
            .run(part, rows, keeps)?;
        control.report(1, 1)?;
        self.check_faults(input, frame, 0..0, control.part(1.0, 1.0))
    }

    /// After a rewind without salvage.
    pub(super) fn build_index(&mut self, input: Input<'_>, control: Control<'_>) -> Result<Index> {
        let frame = &self.frame()?;
        require_blocks(frame)?;
        self.scans.start(source!(self, input, frame, control), [Keep::Nothing; _], false)?;
        let entries = find_entry_points(source!(self, input, frame, control), &mut self.scans)?;
        self.check_faults(input, frame, 0..0, control.part(1.0, 1.0))?;
        control.report(1, 1)?;
        let index = Index::new(identify(source!(self, input, frame, control)), &entries, control.part(1.0, 1.0))?;
        Ok(self.structure.index.insert(index).clone())
    }

    /// Reads up to `wanted` MCU rows from where the decoder stands, and returns how many.
    pub(super) fn read<O: Observer>(
        &mut self,
        input: Input<'_>,
        frame: &Frame,
        planes: &mut Planes<'_, '_>,
        wanted: usize,
        control: Control<'_>,
        observer: O,
    ) -> Result<usize> {
        let first = self.state.pass().map_or(0, |pass| pass.next_row);
        let mcu_rows = first..first + wanted.min(frame.mcu_rows().saturating_sub(first));
        if wanted == 0 || !matches!(self.state, State::Reading(Pass { result: None, .. })) {
            // Planes that do not fit are refused whatever the bytes allow, and before a pass begins with them.
            planes.check_fit(frame, mcu_rows.clone())?;
        }
        match &self.state {
            _ if wanted == 0 => return Ok(0),
            State::Arriving if !self.structure.is_streamable => return Err(Error::need_input()),
            State::Arriving => {
                self.scans.start(source!(self, input, frame, control), planes.keeps(), false)?;
                self.stream.begin(source!(self, input, frame, control), &mut self.scans);
                self.state = State::Streaming(Pass::new(planes, self.options.order));
            }
            State::Ready => {
                self.scans.start(source!(self, input, frame, control), planes.keeps(), O::WATCHES)?;
                self.state = State::Reading(Pass::new(planes, self.options.order));
            }
            State::Streaming(pass) | State::Draining(pass) | State::Reading(pass) => match &pass.result {
                Some(result) => {
                    return result.clone().and_then(|()| pass.admit(planes, self.options.order)).map(|()| 0);
                }
                None => pass.admit(planes, self.options.order)?,
            },
            State::Closed | State::Refused(_) | State::BetweenImages { .. } => self.state.require_image()?,
        }
        let (outcome, is_last) = match self.state {
            State::Streaming(_) if !self.parser.is_in_scan() => return Err(Error::need_input()),
            State::Streaming(_) => {
                (self.stream.read(source!(self, input, frame, control), &mut self.scans, planes, mcu_rows), false)
            }
            _ => {
                let target = planes.target(frame, mcu_rows.clone())?;
                let decoded = match mcu_rows.is_empty() {
                    true => Ok(()),
                    false => self.scans.decode(source!(self, input, frame, control), target, observer),
                };
                let concluded = decoded.and_then(|()| control.report(1, 1)).and_then(|()| {
                    self.check_faults(input, frame, mcu_rows.end..frame.mcu_rows(), control.part(1.0, 1.0))
                });
                (concluded.map(|()| mcu_rows.len()), mcu_rows.end >= frame.mcu_rows())
            }
        };
        let pass = self.state.pass().expect("a pass has begun");
        match &outcome {
            Ok(count) => {
                pass.advance(*count, planes);
                pass.result = is_last.then_some(Ok(()));
            }
            Err(error) if error.kind() == ErrorKind::NeedInput => {}
            // The scans may stand past rows that the caller did not get, so the pass cannot go on.
            Err(error) => pass.result = Some(Err(error.clone())),
        }
        outcome
    }

    /// Fails if the rows so far have a fault. If no `rows_left`, it judges the whole file.
    pub(super) fn check_faults(
        &mut self,
        input: Input<'_>,
        frame: &Frame,
        rows_left: Range<usize>,
        control: Control<'_>,
    ) -> Result<()> {
        let mut fault = self.first_fault(input)?;
        if !rows_left.is_empty() {
            match fault {
                None => return Ok(()),
                Some(ScanFault { scan: 0, .. }) => {}
                // Every read reports the damage that comes first in the file, and an earlier scan may fail further down.
                Some(_) => {
                    self.scans.decode(
                        source!(self, input, frame, control),
                        Planes::None.target(frame, rows_left)?,
                        Unobserved,
                    )?;
                    fault = self.first_fault(input)?;
                }
            }
        }
        if let Some(end) = self.structure.doubtful_end.take() {
            let last = self.structure.scans.len() - 1;
            let bytes = input.get(self.structure.scans[last].bytes());
            self.structure.settle(end, self.scans.cursor(last).data_end(bytes).filter(|_| fault.is_none()));
            self.refuse_headers()?;
        }
        match fault {
            Some(fault) => Err(self.with_old_dng_hint(fault.to_error(&self.structure), input, frame, control)),
            None => self.findings.gather(source!(self, input, frame, control), &mut self.scans),
        }
    }

    fn first_fault(&mut self, input: Input<'_>) -> Result<Option<ScanFault>> {
        self.stream.fault.map_or_else(|| ScanFault::first(input, &self.structure, &mut self.scans), |own| Ok(Some(own)))
    }

    /// Nothing in a lossless file says that it has early DNG's form, so a file that fails is tried in that form.
    #[cold]
    fn with_old_dng_hint(&mut self, error: Error, input: Input<'_>, frame: &Frame, control: Control<'_>) -> Error {
        let has_size_16 = self.structure.tables.iter().any(|table| table.code(SIZE_16).is_some());
        if !frame.is_lossless() || self.options.old_dng || !has_size_16 {
            return error;
        }
        if input.hole.length != 0 {
            // The first bytes are gone, so it cannot be tried.
            return error.with_hint("it may have the form of early DNG and DICOM writers, which needs old_dng");
        }
        let options = &DecoderOptions { old_dng: true, ..self.options };
        let source = &Source { options, ..*source!(self, input, frame, control) };
        let retried = self.scans.start(source, [Keep::Nothing; _], false).and_then(|()| {
            self.scans.decode(source, Planes::None.target(frame, 0..frame.mcu_rows())?, Unobserved)?;
            ScanFault::first(input, &self.structure, &mut self.scans)
        });
        match retried {
            Ok(None) => error.with_hint("it has the form of early DNG and DICOM writers, and decodes with old_dng"),
            Ok(Some(_)) => error,
            Err(other) => other,
        }
    }
}

fn require_blocks(frame: &Frame) -> Result<()> {
    let cause = "a lossless file has no regions and no index, as each of its lines is predicted from the one above";
    if frame.is_lossless() { Err(Error::new(ErrorKind::Unsupported, cause)) } else { Ok(()) }
}

fn is_damage(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Truncated | ErrorKind::Unsupported)
}
