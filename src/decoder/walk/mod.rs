//! The walk from SOI to EOI. It finds every scan and its tables, and decodes none.
//!
//! It takes a marker only when all bytes that bear on it are there, and else stops before it. So it finds the same
//! in a file that arrives in pieces as in the whole one.

mod scan;
mod scan_end;
mod tables_only;

pub(super) use tables_only::tables_only;

use super::DecoderOptions;
use super::input::Input;
use super::structure::Structure;
use super::tail::{DoubtfulEnd, PossibleEnd, Tail, TailStop};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::memory;
use crate::syntax::color_hints::ColorHints;
use crate::syntax::departure::{Departure, DepartureKind, Departures};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::{self, DAC, DHT, DNL, DQT, DRI, EOI, Marker, SOF0, SOF3, SOI, SOS, Segment, without_fill};
use crate::syntax::parse::{self, MAX_SIGNATURE, SLOTS, Sof, TableSet};
use crate::syntax::progression::Progression;
use crate::table::Table;
use crate::table::decode::DecodeTable;

/// The error that the strict option makes of the first departure.
pub(super) fn refuse_departures(departures: &Departures) -> Result<()> {
    let Some(&Departure { kind, offset, .. }) = departures.as_slice().first() else { return Ok(()) };
    let status = if kind == DepartureKind::MissingEoi { ErrorKind::Truncated } else { ErrorKind::Corrupt };
    Err(Error::new(status, format!("{kind}, which the strict option refuses")).at(offset))
}

/// The next marker outside a scan. Those that belong in one count as stray bytes.
fn marker_between_segments(input: Input<'_>, from: usize) -> Option<Marker> {
    std::iter::successors(input.next_marker(from), |found| input.next_marker(found.end()))
        .find(|found| !marker::stands_alone(found.code) || matches!(found.code, SOI | EOI))
}

/// Notes the bytes from `from` to the next marker or the end, unless they are fill. Returns whether there were any.
fn note_stray_bytes(input: Input<'_>, from: usize, next: Option<Marker>, departures: &mut Departures) -> bool {
    let are_stray = !without_fill(input.get(from..next.map_or(input.len(), |next| next.offset))).is_empty();
    if are_stray {
        departures.note(DepartureKind::StrayBytes, from);
    }
    are_stray
}

/// Reads a marker's segment, and notes a length that is too short to count itself.
fn read_segment<'a>(input: Input<'a>, found: Marker, departures: &mut Departures) -> Result<Segment<'a>> {
    let segment = input.segment(found)?;
    if matches!(input.rest(found.end()), [0, 0 | 1, ..]) {
        departures.note(DepartureKind::ShortLength, found.offset);
    }
    Ok(segment)
}

/// The frame as far as it is known.
#[derive(Clone, Copy)]
struct OpenFrame {
    sof: Sof,
    progression: Progression,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    BeforeImage,
    BetweenSegments,
    /// In entropy-coded bytes. A salvage does not list a scan whose header is bad.
    InScan {
        is_listed: bool,
    },
}

/// What a step of the walk came to.
enum WalkStep {
    Moved,
    NeedsInput,
    ImageEnded,
}

/// All that the walk remembers while it waits for input.
pub(super) struct Walk {
    stage: Stage,
    /// All before this offset has been taken.
    from: usize,
    /// No marker that matters lies between `from` and this, so that no byte is searched twice.
    searched: usize,
    tables: TableSet,
    restart_interval: u16,
    hints: ColorHints,
    frame: Option<OpenFrame>,
    /// From then on, a fault is damage that shows when the file is read, and no reason to refuse it at once.
    is_past_first_scan: bool,
    /// Once the scans have given the whole picture.
    tail: Option<Tail>,
}

impl Walk {
    pub(super) fn new(tables: TableSet) -> Self {
        Self {
            stage: Stage::BeforeImage,
            from: 0,
            searched: 0,
            tables,
            restart_interval: 0,
            hints: ColorHints::default(),
            frame: None,
            is_past_first_scan: false,
            tail: None,
        }
    }

    /// No image starts before this offset. It lies past a scan's dropped bytes, even if the walk failed in that scan.
    pub(super) fn offset(&self) -> usize {
        self.searched
    }

    /// Adds to `structure` what the input now shows. An error refuses the file, and ends the walk.
    pub(super) fn go_on(
        &mut self,
        input: Input<'_>,
        options: &DecoderOptions,
        structure: &mut Structure,
    ) -> Result<()> {
        let outcome = Walker { walk: self, input, options, structure }.go_on();
        structure.is_walked = !matches!(outcome, Ok(WalkStep::NeedsInput));
        structure.is_in_scan = !structure.is_walked && self.stage == Stage::InScan { is_listed: true };
        if !structure.is_walked {
            structure.size = self.from;
        }
        outcome.map(|_| ())
    }
}

/// A walk while it has input.
struct Walker<'a> {
    walk: &'a mut Walk,
    input: Input<'a>,
    options: &'a DecoderOptions,
    structure: &'a mut Structure,
}

impl Walker<'_> {
    fn go_on(&mut self) -> Result<WalkStep> {
        loop {
            let outcome = match self.walk.stage {
                Stage::BeforeImage => self.take_soi(),
                Stage::BetweenSegments => self.take_marker(),
                Stage::InScan { is_listed } => self.take_scan(is_listed),
            };
            match outcome.or_else(|error| self.put_up_with(error))? {
                WalkStep::Moved => {}
                WalkStep::NeedsInput => return self.show_early_frame().map(|()| WalkStep::NeedsInput),
                WalkStep::ImageEnded => return self.finish().map(|()| WalkStep::ImageEnded),
            }
        }
    }

    fn put_up_with(&mut self, error: Error) -> Result<WalkStep> {
        if !self.walk.is_past_first_scan || matches!(error.kind(), ErrorKind::Limit | ErrorKind::Memory) {
            return Err(error);
        }
        self.structure.size = self.input.len();
        if let Some(tail) = self.walk.tail {
            self.structure.doubtful_end = Some(DoubtfulEnd { tail, stop: TailStop::Fault(error) });
            return Ok(WalkStep::ImageEnded);
        }
        self.structure.damage.get_or_insert(error);
        self.structure.is_cut = !self.structure.salvage;
        Ok(if self.structure.salvage { WalkStep::Moved } else { WalkStep::ImageEnded })
    }

    fn move_to(&mut self, offset: usize) {
        (self.walk.from, self.walk.searched) = (offset, offset);
    }

    fn take_soi(&mut self) -> Result<WalkStep> {
        let start = self.input.bytes;
        if !start.starts_with(&[0xFF, SOI]) && !self.input.knows_until(MAX_SIGNATURE) {
            return Ok(WalkStep::NeedsInput);
        }
        parse::start_of_image(start)?;
        self.move_to(2);
        self.walk.stage = Stage::BetweenSegments;
        Ok(WalkStep::Moved)
    }

    /// Takes one marker with its segment. Even when it fails, it moves forward.
    fn take_marker(&mut self) -> Result<WalkStep> {
        let (input, walk) = (self.input, &mut *self.walk);
        let found = marker_between_segments(input, walk.searched);
        let has_segment = found.is_some_and(|found| walk.may_have_segment(found.code));
        if !found.map_or(input.has_ended, |found| !has_segment || input.knows_segment(found, 0)) {
            // The last byte may be the FF of a marker.
            walk.searched = found.map_or(walk.searched.max(input.len() - 1), |found| found.offset);
            return Ok(WalkStep::NeedsInput);
        }
        let has_stray_bytes = note_stray_bytes(input, walk.from, found, &mut self.structure.departures);
        if let Some(tail) = &mut walk.tail {
            let is_own = |found: Marker| marker::is_metadata(found.code) || matches!(found.code, DNL | SOI | EOI);
            tail.has_stray_bytes |= has_stray_bytes;
            tail.goes_further |= has_stray_bytes || !found.is_none_or(is_own);
        }
        let Some(found @ Marker { code, offset }) = found.filter(|found| !matches!(found.code, SOI | EOI)) else {
            return self.end_image(found).map(|()| WalkStep::ImageEnded);
        };
        self.move_to(found.end());
        if !has_segment {
            return Err(match marker::unsupported_process(code).filter(|_| self.walk.frame.is_none()) {
                Some(process) => Error::new(ErrorKind::Unsupported, format!("{process} is not supported")).at(offset),
                None => Error::corrupt(format!("marker FF{code:02X} does not belong here")).at(offset),
            });
        }
        let segment = read_segment(input, found, &mut self.structure.departures)?;
        self.move_to(segment.end());
        let (walk, departures) = (&mut *self.walk, &mut self.structure.departures);
        match code {
            DHT => walk.tables.read_dht(&segment, departures)?,
            DQT => walk.tables.read_dqt(&segment, departures)?,
            DRI => walk.restart_interval = parse::number("DRI", &segment)?,
            SOS => self.begin_scan(&segment).map_err(|error| error.in_file(offset))?,
            SOF0..=SOF3 => self.start_frame(&segment).map_err(|error| error.in_file(offset))?,
            _ if self.structure.scans.is_empty() => walk.hints.note(code, segment.data),
            _ => {}
        }
        if let Some(tail) = self.walk.tail.as_mut().filter(|tail| !tail.goes_further) {
            tail.after_segments = PossibleEnd { offset: segment.end(), departures: self.structure.departures };
        }
        Ok(WalkStep::Moved)
    }

    /// At EOI, at the SOI of the next frame of a video, or at the end of the input.
    fn end_image(&mut self, found: Option<Marker>) -> Result<()> {
        let (offset, has_eoi) = found.map_or((self.input.len(), false), |found| (found.offset, found.code == EOI));
        self.structure.size = if has_eoi { offset + 2 } else { offset };
        self.move_to(self.structure.size);
        if let Some(tail) = self.walk.tail {
            let stop = if has_eoi { TailStop::Eoi } else { TailStop::NoEoi };
            self.structure.doubtful_end = (!has_eoi || tail.has_stray_bytes).then_some(DoubtfulEnd { tail, stop });
            return Ok(());
        }
        let Some(OpenFrame { sof, progression }) = self.walk.frame.as_ref().filter(|_| self.walk.is_past_first_scan)
        else {
            let error = match found {
                None => Error::truncated("the input ends before the first scan"),
                Some(_) if !has_eoi => Error::corrupt("a second SOI marker comes before the first scan"),
                Some(_) if self.walk.frame.is_some() => Error::truncated("the image ends before its first scan"),
                Some(_) => Error::corrupt("the stream holds no picture; if it holds tables only, load them"),
            };
            return Err(error.at(offset));
        };
        let cause = match progression.first_unfinished(sof.count) {
            _ if !has_eoi => {
                format!("the input ends after scan {}, before the picture is whole", self.structure.scans.len())
            }
            Some(index) if sof.process() != Process::Progressive => {
                format!("the image ends, and no scan has component {index}")
            }
            _ => return Ok(()),
        };
        self.structure.is_cut = !has_eoi;
        self.structure.damage.get_or_insert(Error::truncated(cause).at(offset));
        Ok(())
    }

    /// A height of 0, which a DNL segment is to replace, counts as 1 if the frame `is_provisional`.
    fn frame_of(&self, sof: &Sof, is_provisional: bool) -> Result<Frame> {
        let (process, components) = (sof.process(), &sof.components[..sof.count]);
        let (width, height) = (u32::from(sof.width), u32::from(sof.height).max(is_provisional.into()));
        let color = self.walk.hints.color(process, components);
        let (frame, options) = (Frame::new(width, height, sof.precision, process, color, components)?, self.options);
        if u64::from(width) * u64::from(height) > options.max_pixels {
            let found = format_args!("the picture has {width} by {height} pixels");
            return Err(Error::past_limit(Limit::Pixels, found, options.max_pixels));
        }
        let table_bytes = self.structure.tables.len() as u64 * (size_of::<Table>() + size_of::<DecodeTable>()) as u64;
        let bytes = frame.plane_bytes() + table_bytes;
        if bytes > options.max_memory {
            let found = format_args!("the picture needs {bytes} bytes");
            return Err(Error::past_limit(Limit::Memory, found, options.max_memory));
        }
        frame.check_addressable()?;
        Ok(frame)
    }

    fn start_frame(&mut self, segment: &Segment<'_>) -> Result<()> {
        let sof = Sof::read(segment)?;
        if self.frame_of(&sof, true)?.has_equal_ids() {
            self.structure.departures.note(DepartureKind::EqualComponentIds, sof.offset);
        }
        if sof.marker == SOF0 && sof.precision != 8 {
            self.structure.departures.note(DepartureKind::NotBaseline, sof.offset);
        }
        self.walk.frame = Some(OpenFrame { sof, progression: Progression::new(sof.process()) });
        Ok(())
    }

    /// The frame as it is known now. A component that has had no scan gets the quantisation table in its slot, on
    /// which no coefficient depends so far.
    fn current_frame(&self, OpenFrame { sof, progression }: &OpenFrame) -> Result<Frame> {
        let mut sof = *sof;
        let dct_components = if sof.process() == Process::Lossless { 0 } else { sof.count };
        for index in (0..dct_components).filter(|&index| !progression.has_started(index)) {
            let table = self.walk.tables.quant.get(usize::from(sof.quant_slots[index]));
            sof.components[index].quant = table.copied().flatten().unwrap_or([1; 64]);
        }
        self.frame_of(&sof, false).map_err(|error| error.in_file(sof.offset))
    }

    /// Gives the caller of a pushed file the frame, once the first scan has begun and the height is known.
    fn show_early_frame(&mut self) -> Result<()> {
        if let Some(frame) = &self.walk.frame
            && self.structure.frame.is_none_or(|shown| shown.height() != u32::from(frame.sof.height))
            && !self.structure.scans.is_empty()
            && frame.sof.height != 0
        {
            self.structure.frame = Some(self.current_frame(frame)?);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let open = self.walk.frame.as_ref().expect("a walk fails unless it finds a scan");
        self.structure.frame = Some(self.current_frame(open)?);
        self.structure.is_unfinished = open.progression.first_unfinished(open.sof.count).is_some();
        let Structure { last_in_slot, tables, .. } = &mut *self.structure;
        for (class, slot) in (0..2).flat_map(|class| (0..SLOTS).map(move |slot| (class, slot))) {
            if let (None, Some(unused)) = (last_in_slot[class][slot], &self.walk.tables.huffman[class][slot]) {
                last_in_slot[class][slot] = Some(tables.len());
                memory::push(tables, unused.clone())?;
            }
        }
        Ok(())
    }
}

impl Walk {
    /// Whether a segment with this marker may stand here.
    fn may_have_segment(&self, code: u8) -> bool {
        match code {
            SOF0..=SOF3 => self.frame.is_none(),
            SOS => self.tail.is_none(),
            _ => matches!(code, DHT | DQT | DRI | DNL | DAC) || marker::is_metadata(code),
        }
    }
}
