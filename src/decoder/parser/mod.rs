//! The marker parser. It goes from SOI to EOI, finds every scan and its tables, and decodes none.
//!
//! It takes a marker only when all bytes that bear on it are there, and else stops before it. So it finds the same
//! in a file that arrives in pieces as in the whole one.

mod cut;
mod scan_end;
mod scan_header;
pub(super) mod tables_only;

use super::input::Input;
use super::options::DecoderOptions;
use super::structure::Structure;
use super::tail::{DoubtfulEnd, PossibleEnd, Tail, TailStop};
use crate::base::block::Order;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::memory::{self, heap_size};
use crate::base::threads::{BYTES_PER_REPORT, Control};
use crate::syntax::color_hints::ColorHints;
use crate::syntax::departure::{Departure, DepartureKind, Departures};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::{self, DAC, DHT, DNL, DQT, DRI, EOI, Marker, SOF0, SOF3, SOI, SOS, Segment, without_fill};
use crate::syntax::parse::{self, MAX_SIGNATURE, SLOTS, Sof, TableSet};
use crate::syntax::progression::Progression;
use crate::table::Table;
use crate::table::decode::DecodeTable;
use cut::{Cut, find_cut};

/// The error that the strict option makes of the first departure.
pub(super) fn refuse_departures(departures: &Departures) -> Result<()> {
    let Some(&Departure { kind, offset, .. }) = departures.as_slice().first() else { return Ok(()) };
    let status = if kind == DepartureKind::MissingEoi { ErrorKind::Truncated } else { ErrorKind::Corrupt };
    Err(Error::new(status, format!("{kind}, which the strict option refuses")).at(offset))
}

/// Outside a scan, the markers that belong in one are stray bytes.
fn counts_between_segments(code: u8) -> bool {
    !marker::stands_alone(code) || matches!(code, SOI | EOI)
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

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    BeforeImage,
    BetweenSegments,
    /// In entropy-coded bytes. A salvage does not list a scan whose header is bad.
    InScan {
        is_listed: bool,
    },
}

/// What a step of the parser came to.
enum Step {
    Moved,
    NeedsInput,
    ImageEnded,
}

/// All that the parser remembers while it waits for input.
#[derive(Default)]
pub(super) struct Parser {
    stage: Stage,
    /// All before this offset has been taken.
    from: usize,
    /// No marker that matters lies between `from` and this, so that no byte is searched twice.
    searched: usize,
    /// The next step cannot be taken before the input has this length, or has ended.
    needed: usize,
    /// Where the next image starts, should this one turn out to be cut before its first scan.
    possible_cut: Option<usize>,
    tables: TableSet,
    restart_interval: u16,
    hints: ColorHints,
    frame: Option<OpenFrame>,
    /// From then on, a fault is damage that shows when the file is read, and no reason to refuse it at once.
    is_past_first_scan: bool,
    /// Once the scans have given the whole picture.
    tail: Option<Tail>,
}
heap_size!(Parser: tables);

impl Parser {
    /// Stands before the first byte of an image.
    pub(super) fn begin(&mut self, presets: &TableSet) -> Result<()> {
        *self = Self { tables: std::mem::take(&mut self.tables), ..Self::default() };
        self.tables.copy_from(presets)
    }

    /// Adds to `structure` what the input now shows, and returns whether the image has ended. An error refuses it.
    pub(super) fn advance(
        &mut self,
        input: Input<'_>,
        options: &DecoderOptions,
        structure: &mut Structure,
        control: Control<'_>,
    ) -> Result<bool> {
        let has_ended =
            input.knows_until(self.needed) && ParseCall { parser: self, input, options, structure, control }.run()?;
        if !has_ended {
            structure.size = self.from;
        }
        Ok(has_ended)
    }

    /// Whether it waits in a scan that it has listed.
    pub(super) fn is_in_scan(&self) -> bool {
        self.stage == Stage::InScan { is_listed: true }
    }

    /// Where the search for the next image starts, once this one has ended or is refused. That is past a scan's
    /// dropped bytes, even if the parser failed in that scan.
    pub(super) fn next_image_offset(&self) -> usize {
        self.possible_cut.unwrap_or(self.searched)
    }

    /// Whether a segment with this marker may stand here.
    fn may_have_segment(&self, code: u8) -> bool {
        match code {
            SOF0..=SOF3 => self.frame.is_none(),
            SOS => self.tail.is_none(),
            _ => matches!(code, DHT | DQT | DRI | DNL | DAC) || marker::is_metadata(code),
        }
    }
}

/// The parser during one call, with all that it reads and writes. Steps that hold frames or tables are not inlined, so
/// that only one of them is on the stack at a time.
struct ParseCall<'a> {
    parser: &'a mut Parser,
    input: Input<'a>,
    options: &'a DecoderOptions,
    structure: &'a mut Structure,
    control: Control<'a>,
}

impl ParseCall<'_> {
    /// Returns whether the image has ended.
    fn run(&mut self) -> Result<bool> {
        loop {
            let outcome = match self.parser.stage {
                Stage::BeforeImage => self.take_soi(),
                Stage::BetweenSegments => self.take_marker(),
                Stage::InScan { is_listed } => self.take_scan(is_listed),
            };
            match outcome.or_else(|error| self.note_damage(error))? {
                Step::Moved => {}
                Step::NeedsInput => return self.show_early_frame().map(|()| false),
                Step::ImageEnded => return self.finish().map(|()| true),
            }
        }
    }

    /// Past the first scan, an error does not refuse the file: it is told when the file is read.
    fn note_damage(&mut self, error: Error) -> Result<Step> {
        // A file that has an index was sound.
        let is_indexed = self.structure.index.is_some();
        if !self.parser.is_past_first_scan
            || is_indexed
            || matches!(error.kind(), ErrorKind::Limit | ErrorKind::Memory | ErrorKind::Cancelled)
        {
            return Err(error);
        }
        self.structure.size = self.input.len();
        if let Some(tail) = self.parser.tail {
            self.structure.doubtful_end = Some(DoubtfulEnd { tail, stop: TailStop::Fault(error) });
            return Ok(Step::ImageEnded);
        }
        self.structure.damage.get_or_insert(error);
        self.structure.is_cut = !self.structure.salvage;
        Ok(if self.structure.salvage { Step::Moved } else { Step::ImageEnded })
    }

    fn move_to(&mut self, offset: usize) {
        (self.parser.from, self.parser.searched) = (offset, offset);
    }

    /// The first wanted marker that has not been searched past. All progress of the parser is reported here.
    fn find_marker(&self, is_wanted: impl Fn(u8) -> bool) -> Result<Option<Marker>> {
        let (mut from, length) = (self.parser.searched, self.input.len());
        loop {
            self.control.report(from, length)?;
            let end = from.saturating_add(BYTES_PER_REPORT);
            match self.input.cut(end).markers(from).find(|found| is_wanted(found.code)) {
                // A marker may start in the piece's last byte.
                None if end < length => from = end - 1,
                found => return Ok(found),
            }
        }
    }

    fn take_soi(&mut self) -> Result<Step> {
        let start = self.input.bytes;
        if !start.starts_with(&[0xFF, SOI]) && !self.input.knows_until(MAX_SIGNATURE) {
            return Ok(Step::NeedsInput);
        }
        parse::start_of_image(start)?;
        self.move_to(2);
        self.parser.stage = Stage::BetweenSegments;
        Ok(Step::Moved)
    }

    /// Takes one marker with its segment. Even when it fails, it moves forward.
    fn take_marker(&mut self) -> Result<Step> {
        let found = self.find_marker(counts_between_segments)?;
        let (input, parser) = (self.input, &mut *self.parser);
        let has_segment = found.is_some_and(|found| parser.may_have_segment(found.code));
        if !found.map_or(input.has_ended, |found| !has_segment || input.knows_segment(found, 0)) {
            // The last byte may be the FF of a marker.
            parser.searched = found.map_or(parser.searched.max(input.len() - 1), |found| found.offset);
            return Ok(Step::NeedsInput);
        }
        let next_image = match found.filter(|_| has_segment).map_or(Cut::No, |found| find_cut(input, found)) {
            Cut::NotKnownBefore(needed) => {
                (parser.needed, parser.searched) = (needed, found.map_or(parser.searched, |found| found.offset));
                return Ok(Step::NeedsInput);
            }
            Cut::Certain(offset) => Some(offset),
            // No refusal can follow here that would show the cut.
            Cut::Likely(offset) if parser.is_past_first_scan => Some(offset),
            Cut::Possible(offset) | Cut::Likely(offset) if !parser.is_past_first_scan => {
                parser.possible_cut = Some(offset);
                None
            }
            _ => None,
        };
        let has_stray_bytes = note_stray_bytes(input, parser.from, found, &mut self.structure.departures);
        if let Some(tail) = &mut parser.tail {
            let is_own = |found: Marker| marker::is_metadata(found.code) || matches!(found.code, DNL | SOI | EOI);
            tail.has_stray_bytes |= has_stray_bytes;
            tail.goes_further |= has_stray_bytes || next_image.is_some() || !found.is_none_or(is_own);
        }
        let found = next_image.map(|offset| Marker { offset, code: SOI }).or(found);
        let Some(found @ Marker { code, offset }) = found.filter(|found| !matches!(found.code, SOI | EOI)) else {
            return self.end_image(found).map(|()| Step::ImageEnded);
        };
        self.move_to(found.end());
        if !has_segment {
            return Err(match marker::unsupported_process(code).filter(|_| self.parser.frame.is_none()) {
                Some(process) => Error::new(ErrorKind::Unsupported, format!("{process} is not supported")).at(offset),
                None => Error::corrupt(format!("marker FF{code:02X} does not belong here")).at(offset),
            });
        }
        let segment = read_segment(input, found, &mut self.structure.departures)?;
        self.move_to(segment.end());
        let (parser, departures) = (&mut *self.parser, &mut self.structure.departures);
        if segment.is_metadata() {
            self.structure.metadata_end = segment.end();
        }
        match code {
            DHT => parser.tables.read_dht(&segment, departures)?,
            DQT => parser.tables.read_dqt(&segment, departures)?,
            DRI => parser.restart_interval = parse::number("DRI", &segment)?,
            SOS => self.begin_scan(&segment).map_err(|error| error.in_file(offset))?,
            SOF0..=SOF3 => self.start_frame(&segment).map_err(|error| error.in_file(offset))?,
            _ if self.structure.scans.is_empty() => parser.hints.note(code, segment.data),
            _ => {}
        }
        if let Some(tail) = self.parser.tail.as_mut().filter(|tail| !tail.goes_further) {
            tail.after_segments = PossibleEnd { offset: segment.end(), departures: self.structure.departures };
        }
        Ok(Step::Moved)
    }

    /// At EOI, at the SOI of the next frame of a video, or at the end of the input.
    fn end_image(&mut self, found: Option<Marker>) -> Result<()> {
        let (offset, has_eoi) = found.map_or((self.input.len(), false), |found| (found.offset, found.code == EOI));
        self.structure.size = if has_eoi { offset + 2 } else { offset };
        self.move_to(self.structure.size);
        if let Some(tail) = self.parser.tail {
            let stop = if has_eoi { TailStop::Eoi } else { TailStop::NoEoi };
            self.structure.doubtful_end = (!has_eoi || tail.has_stray_bytes).then_some(DoubtfulEnd { tail, stop });
            return Ok(());
        }
        let Some(OpenFrame { sof, progression }) =
            self.parser.frame.as_ref().filter(|_| self.parser.is_past_first_scan)
        else {
            let error = match found {
                None => Error::truncated("the input ends before the first scan"),
                Some(_) if !has_eoi => {
                    Error::corrupt("the image is cut short: a second SOI marker comes before its first scan")
                }
                Some(_) if self.parser.frame.is_some() => Error::truncated("the image ends before its first scan"),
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
        let color = self.parser.hints.color(process, components);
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

    #[inline(never)]
    fn start_frame(&mut self, segment: &Segment<'_>) -> Result<()> {
        let mut sof = Sof::read(segment)?;
        let DecoderOptions { true_width, true_height, .. } = *self.options;
        sof.width = if true_width == 0 { sof.width } else { true_width };
        sof.height = if true_height == 0 { sof.height } else { true_height };
        if sof.width == 0 {
            return Err(Error::corrupt(
                "the frame's width is 0; if a container knows the size, set true_width and true_height",
            ));
        }
        if self.frame_of(&sof, true)?.has_equal_ids() {
            self.structure.departures.note(DepartureKind::EqualComponentIds, sof.offset);
        }
        if sof.marker == SOF0 && sof.precision != 8 {
            self.structure.departures.note(DepartureKind::NotBaseline, sof.offset);
        }
        self.parser.frame = Some(OpenFrame { sof, progression: Progression::new(sof.process()) });
        Ok(())
    }

    /// The frame as it is known now. A component that has had no scan gets the quantisation table in its slot, on
    /// which no coefficient depends so far.
    fn current_frame(&self, OpenFrame { sof, progression }: &OpenFrame) -> Result<(Frame, Order)> {
        let mut sof = *sof;
        let dct_components = if sof.process() == Process::Lossless { 0 } else { sof.count };
        for index in (0..dct_components).filter(|&index| !progression.has_started(index)) {
            let table = self.parser.tables.quant.get(usize::from(sof.quant_slots[index]));
            sof.components[index].quant = table.copied().flatten().unwrap_or([1; 64]);
        }
        let frame = self.frame_of(&sof, false).map_err(|error| error.in_file(sof.offset))?;
        Ok((frame.reordered(Order::Zigzag, self.options.order), self.options.order))
    }

    /// Gives the caller of a pushed file the frame, once the first scan has begun and the height is known.
    #[inline(never)]
    fn show_early_frame(&mut self) -> Result<()> {
        if let Some(frame) = &self.parser.frame
            && self.structure.frame.as_ref().is_none_or(|(shown, _)| shown.height() != u32::from(frame.sof.height))
            && !self.structure.scans.is_empty()
            && frame.sof.height != 0
        {
            self.structure.frame = Some(self.current_frame(frame)?);
        }
        Ok(())
    }

    #[inline(never)]
    fn finish(&mut self) -> Result<()> {
        let open = self.parser.frame.as_ref().expect("an image without a scan is refused");
        self.structure.frame = Some(self.current_frame(open)?);
        self.structure.is_unfinished = open.progression.first_unfinished(open.sof.count).is_some();
        let Structure { last_in_slot, tables, .. } = &mut *self.structure;
        for (class, slot) in (0..2).flat_map(|class| (0..SLOTS).map(move |slot| (class, slot))) {
            if let (None, Some(unused)) = (last_in_slot[class][slot], self.parser.tables.huffman[class][slot].get()) {
                last_in_slot[class][slot] = Some(tables.len());
                memory::push(tables, unused.clone())?;
            }
        }
        Ok(())
    }
}
