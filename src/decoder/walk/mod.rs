//! The walk from SOI to EOI. It finds every scan and its tables, and decodes none.

mod scan;
mod tables_only;

pub(super) use tables_only::tables_only;

use super::DecoderOptions;
use super::structure::Structure;
use crate::departure::{Departure, DepartureKind, Departures};
use crate::error::{Error, ErrorKind, Limit, Result};
use crate::memory;
use crate::syntax::color_hints::ColorHints;
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::{
    self, DAC, DHT, DNL, DQT, DRI, EOI, Marker, SOF0, SOF3, SOI, SOS, Segment, markers, without_fill,
};
use crate::syntax::parse::{self, SLOTS, Sof, TableSet};
use crate::syntax::progression::Progression;
use crate::table::Table;
use crate::table::lookup::Lookup;

/// The error that the strict option makes of the first departure.
pub(super) fn refuse_departures(departures: &Departures) -> Result<()> {
    let Some(&Departure { kind, offset, .. }) = departures.as_slice().first() else { return Ok(()) };
    let status = if kind == DepartureKind::MissingEoi { ErrorKind::Truncated } else { ErrorKind::Corrupt };
    Err(Error::new(status, format!("{kind}, which the strict option refuses")).at(offset))
}

/// The next marker outside a scan. Those that belong in one count as stray bytes, with all else before it.
fn marker_after(file: &[u8], from: usize, departures: &mut Departures) -> Option<Marker> {
    let found = markers(file, from).find(|found| !marker::stands_alone(found.code) || matches!(found.code, SOI | EOI));
    if !without_fill(&file[from..found.map_or(file.len(), |found| found.offset)]).is_empty() {
        departures.note(DepartureKind::StrayBytes, from);
    }
    found
}

/// Fills `structure`. It has a frame only if this succeeds.
pub(super) fn walk(
    file: &[u8],
    options: &DecoderOptions,
    presets: Option<&TableSet>,
    structure: &mut Structure,
) -> Result<()> {
    structure.clear();
    structure.salvage = options.salvage;
    parse::start_of_image(file)?;
    let tables = presets.cloned().unwrap_or_default();
    let mut walk = Walk {
        file,
        options,
        structure,
        from: 2,
        tables,
        restart_interval: 0,
        hints: ColorHints::default(),
        frame: None,
    };
    loop {
        match walk.step() {
            Ok(true) => {}
            Ok(false) => break,
            Err(error) if walk.structure.scans.is_empty() => return Err(error),
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Memory) => return Err(error),
            Err(error) => {
                walk.structure.damage.get_or_insert(error);
                walk.structure.size = file.len();
                if !options.salvage {
                    break;
                }
            }
        }
    }
    walk.finish()
}

/// The frame as far as it is known.
struct OpenFrame {
    sof: Sof,
    progression: Progression,
}

struct Walk<'a> {
    file: &'a [u8],
    options: &'a DecoderOptions,
    structure: &'a mut Structure,
    from: usize,
    tables: TableSet,
    restart_interval: u16,
    hints: ColorHints,
    frame: Option<OpenFrame>,
}

impl Walk<'_> {
    /// Takes one marker, and says whether to go on. Even when it fails, it moves forward.
    fn step(&mut self) -> Result<bool> {
        let found = marker_after(self.file, self.from, &mut self.structure.departures);
        let Some(found @ Marker { code, offset }) = found.filter(|found| !matches!(found.code, SOI | EOI)) else {
            return self.end_image(found).map(|()| false);
        };
        self.from = found.end();
        if self.frame.is_none()
            && let Some(process) = marker::unsupported_process(code)
        {
            return Err(Error::new(ErrorKind::Unsupported, format!("{process} is not supported")).at(offset));
        }
        let starts_frame = (SOF0..=SOF3).contains(&code) && self.frame.is_none();
        if !(starts_frame || matches!(code, DHT | DQT | DRI | SOS | DNL | DAC) || marker::is_metadata(code)) {
            return Err(Error::corrupt(format!("marker FF{code:02X} does not belong here")).at(offset));
        }
        let segment = Segment::read(self.file, found)?;
        self.from = segment.end();
        match code {
            DHT => self.tables.read_dht(&segment, &mut self.structure.departures)?,
            DQT => self.tables.read_dqt(&segment, &mut self.structure.departures)?,
            DRI => self.restart_interval = parse::number("DRI", &segment)?,
            SOS => self.add_scan(&segment).map_err(|error| error.in_file(offset))?,
            _ if starts_frame => self.start_frame(&segment).map_err(|error| error.in_file(offset))?,
            _ if self.structure.scans.is_empty() => self.hints.note(code, segment.data),
            _ => {}
        }
        Ok(true)
    }

    /// At EOI, at the SOI of the next frame of a video, or at the end of the input.
    fn end_image(&mut self, found: Option<Marker>) -> Result<()> {
        let (offset, has_eoi) = found.map_or((self.file.len(), false), |found| (found.offset, found.code == EOI));
        self.structure.size = if has_eoi { offset + 2 } else { offset };
        let Some(OpenFrame { sof, progression }) = self.frame.as_ref().filter(|_| !self.structure.scans.is_empty())
        else {
            let error = match found {
                None => Error::truncated("the input ends before the first scan"),
                Some(_) if !has_eoi => Error::corrupt("a second SOI marker comes before the first scan"),
                Some(_) if self.frame.is_some() => Error::truncated("the image ends before its first scan"),
                Some(_) => Error::corrupt("the stream holds no picture; if it holds tables only, load them"),
            };
            return Err(error.at(offset));
        };
        let scans = self.structure.scans.len();
        let cause = match progression.first_unfinished(sof.count) {
            None if !has_eoi => {
                self.structure.departures.note(DepartureKind::MissingEoi, offset);
                return Ok(());
            }
            Some(_) if !has_eoi => format!("the input ends after scan {scans}, before the picture is whole"),
            Some(index) if sof.process() != Process::Progressive => {
                format!("the image ends, and no scan has component {index}")
            }
            _ => return Ok(()),
        };
        self.structure.damage.get_or_insert(Error::truncated(cause).at(offset));
        Ok(())
    }

    fn frame_of(&self, sof: &Sof) -> Result<Frame> {
        let (process, components) = (sof.process(), &sof.components[..sof.count]);
        let frame = Frame::new(
            sof.width.into(),
            sof.height.into(),
            sof.precision,
            process,
            self.hints.color(process, components),
            components,
        )?;
        let (width, height, options) = (frame.width(), frame.height(), self.options);
        if u64::from(width) * u64::from(height) > options.max_pixels {
            return Err(Error::past_limit(
                Limit::Pixels,
                format_args!("the picture has {width} by {height} pixels"),
                options.max_pixels,
            ));
        }
        let bytes =
            frame.plane_bytes() + (self.structure.tables.len() * (size_of::<Table>() + size_of::<Lookup>())) as u64;
        if bytes > options.max_memory {
            return Err(Error::past_limit(
                Limit::Memory,
                format_args!("the picture needs {bytes} bytes"),
                options.max_memory,
            ));
        }
        frame.check_addressable()?;
        Ok(frame)
    }

    fn start_frame(&mut self, segment: &Segment<'_>) -> Result<()> {
        let sof = Sof::read(segment)?;
        let frame = self.frame_of(&Sof { height: sof.height.max(1), ..sof })?;
        if frame.has_equal_ids() {
            self.structure.departures.note(DepartureKind::EqualComponentIds, sof.offset);
        }
        if sof.marker == SOF0 && sof.precision != 8 {
            self.structure.departures.note(DepartureKind::NotBaseline, sof.offset);
        }
        self.frame = Some(OpenFrame { sof, progression: Progression::new(sof.process()) });
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        let OpenFrame { mut sof, progression } = self.frame.take().expect("a walk fails unless it finds a scan");
        let dct_components = if sof.process() == Process::Lossless { 0 } else { sof.count };
        for index in (0..dct_components).filter(|&index| !progression.has_started(index)) {
            // No coefficient depends on the table of a component that has no scan.
            sof.components[index].quant = self.quant_table(&sof, index, sof.offset).unwrap_or([1; 64]);
        }
        let frame = self.frame_of(&sof).map_err(|error| error.in_file(sof.offset))?;
        let structure = self.structure;
        for (class, slot) in (0..2).flat_map(|class| (0..SLOTS).map(move |slot| (class, slot))) {
            if let (None, Some(unused)) = (structure.last_in_slot[class][slot], self.tables.huffman[class][slot].take())
            {
                structure.last_in_slot[class][slot] = Some(structure.tables.len());
                memory::push(&mut structure.tables, unused)?;
            }
        }
        if self.options.strict {
            refuse_departures(&structure.departures)?;
        }
        structure.is_unfinished = progression.first_unfinished(sof.count).is_some();
        structure.frame = Some(frame);
        Ok(())
    }
}
