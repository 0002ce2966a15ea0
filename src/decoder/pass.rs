//! One pass through a file's scans, from the top of the picture to its bottom.

use std::ops::Range;

use super::DecoderOptions;
use super::arrival::Arrival;
use super::findings::{Findings, ScanFault};
use super::input::Input;
use super::structure::{ScanEntry, Structure};
use crate::base::block::Keep;
use crate::base::error::{Error, Result, require};
use crate::base::memory;
use crate::base::threads::Turnstile;
use crate::base::tuning::Tuning;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::observer::Observer;
use crate::entropy::lossless::decode::{LosslessScan, LosslessSetup};
use crate::entropy::progressive::decode::{ProgressiveFrame, ProgressiveScan};
use crate::entropy::sequential::decode::{ScanSetup, SequentialScan};
use crate::planes::blocks::PlaneMut;
use crate::planes::rows::RowsMut;
use crate::planes::samples::{SamplePlaneMut, SampleRowsMut};
use crate::syntax::departure::{Departure, DepartureKind};
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};
use crate::table::decode::DecodeTables;

/// Look-ups that skip AC values take longer to make, which a smaller frame does not pay back.
const MIN_BLOCKS_FOR_SKIPPING: usize = 2048;

/// An open file, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) input: Input<'a>,
    pub(super) frame: &'a Frame,
    pub(super) structure: &'a Structure,
    pub(super) options: &'a DecoderOptions,
    pub(super) tuning: Tuning,
}

/// Where a read puts its rows.
pub(super) enum Planes<'a, 'b> {
    /// The rows go to the top of the caller's planes. With `is_whole`, all below them is zeroed.
    Blocks {
        planes: &'a mut [PlaneMut<'b>],
        is_whole: bool,
    },
    Samples {
        planes: &'a mut [SamplePlaneMut<'b>],
        is_whole: bool,
    },
    /// Rows that have been set up already.
    Rows(&'a mut RowsMut<'b>),
    /// The read only checks the file.
    None,
}

/// [`Planes`], once they are known to fit some rows of the frame.
pub(super) enum Target<'a> {
    Blocks(RowsMut<'a>),
    Samples(SampleRowsMut<'a>),
}

impl Planes<'_, '_> {
    pub(super) fn target(&mut self, frame: &Frame, mcu_rows: Range<usize>) -> Result<Target<'_>> {
        Ok(match self {
            Self::Blocks { planes, .. } => Target::Blocks(RowsMut::new(frame, planes, mcu_rows)?),
            Self::Samples { planes, .. } => Target::Samples(SampleRowsMut::new(frame, planes, mcu_rows)?),
            Self::Rows(rows) => Target::Blocks(rows.part(mcu_rows)),
            Self::None if frame.is_lossless() => Target::Samples(SampleRowsMut::discarding(mcu_rows)),
            Self::None => Target::Blocks(RowsMut::discarding(frame, mcu_rows)?),
        })
    }

    fn keeps(&self) -> [Keep; MAX_COMPONENTS] {
        match self {
            Self::Blocks { planes, .. } => {
                std::array::from_fn(|index| planes.get(index).map_or(Keep::Nothing, PlaneMut::keep))
            }
            Self::Samples { .. } | Self::Rows(_) => [Keep::All; _],
            Self::None => [Keep::Nothing; _],
        }
    }
}

#[derive(Default)]
pub(super) struct FilePass {
    /// The MCU row that comes next.
    pub(super) next_row: usize,
    /// What this pass gives of each component. `None` until its scans have been started.
    pub(super) keeps: Option<[Keep; MAX_COMPONENTS]>,
    /// Whether it decodes even the scans that hold nothing that it gives.
    is_thorough: bool,
    /// How the pass ended, once it has.
    pub(super) verdict: Option<Result<()>>,
    pub(super) findings: Findings,
    pub(super) arrival: Arrival,
    decode_tables: DecodeTables,
    /// By the number of the scan, in each of the three lists.
    pub(super) sequential: Vec<SequentialScan>,
    progressive: ProgressiveFrame,
    pub(super) lossless: Vec<LosslessScan>,
}

impl FilePass {
    pub(super) fn rewind(&mut self) {
        self.stand_at_top();
        self.findings.clear();
    }

    /// Ends a pass, and keeps what it found.
    pub(super) fn stand_at_top(&mut self) {
        (self.next_row, self.keeps, self.verdict) = (0, None, None);
    }

    /// Starts the scans, unless this pass has done so.
    pub(super) fn start_scans(&mut self, source: &Source<'_>, planes: &Planes<'_, '_>, is_watched: bool) -> Result<()> {
        let (keeps, is_check) = (planes.keeps(), matches!(planes, Planes::None));
        if let Some(started) = self.keeps {
            let asks_no_more = |(now, before): (&Keep, &Keep)| now == before || is_check;
            require!(
                keeps.iter().zip(&started).all(asks_no_more),
                "the rows of one pass must keep the same of each component"
            );
            return Ok(());
        }
        // The end of a pushed file is found by its one scan, so that is never left out.
        self.is_thorough = is_check || source.options.strict || self.arrival.early_height.is_some();
        self.decode_tables.start_over();
        self.progressive.scans.clear();
        for (number, entry) in source.structure.scans.iter().enumerate() {
            let cursor = self.start_scan(source, number, keeps, is_watched)?;
            cursor.start(entry.layout.mcu_count(), entry.info.restart_interval, source.structure.salvage);
        }
        self.keeps = Some(keeps);
        Ok(())
    }

    fn start_scan(
        &mut self,
        source: &Source<'_>,
        number: usize,
        keeps: [Keep; MAX_COMPONENTS],
        is_watched: bool,
    ) -> Result<&mut ScanCursor> {
        let (Source { frame, structure, tuning, .. }, entry) = (*source, &source.structure.scans[number]);
        let (header, layout, tables) = (&entry.info.header, &entry.layout, structure.tables_of(entry));
        match frame.process() {
            Process::Sequential => {
                let may_skip = !is_watched && frame.data_units() >= tuning.piece(MIN_BLOCKS_FOR_SKIPPING, 0) as u64;
                let mut skips_ac = [false; MAX_COMPONENTS];
                skips_ac
                    .iter_mut()
                    .zip(header.indices())
                    .for_each(|(skips, index)| *skips = may_skip && keeps[index] != Keep::All);
                let scan = &mut memory::at_least(&mut self.sequential, number + 1, SequentialScan::default)?[number];
                let setup = ScanSetup {
                    shape: layout.shape,
                    precision: frame.precision(),
                    tables,
                    skips_ac,
                    is_watched,
                    scan_count: structure.scans.len(),
                };
                scan.start(&setup, &mut self.decode_tables)?;
                Ok(scan.cursor())
            }
            Process::Progressive => {
                let mut scan = ProgressiveScan::new(*header, *layout, entry.bytes());
                if self.is_thorough || is_wanted(entry, keeps) {
                    scan.make_ready(frame.precision(), &tables, &mut self.decode_tables)?;
                }
                memory::push(&mut self.progressive.scans, Turnstile::new(scan))?;
                Ok(&mut self.progressive.scans[number].rewind().cursor)
            }
            Process::Lossless => {
                let scan = &mut memory::at_least(&mut self.lossless, number + 1, LosslessScan::default)?[number];
                scan.start(&lossless_form(source, entry))?;
                Ok(&mut scan.cursor)
            }
        }
    }

    /// Sets `mcu_rows`, which follow those of the last call. What is wrong with the bytes is left in the cursors.
    pub(super) fn decode(
        &mut self,
        source: &Source<'_>,
        planes: &mut Planes<'_, '_>,
        mcu_rows: Range<usize>,
        observer: impl Observer,
    ) -> Result<()> {
        let is_whole = matches!(planes, Planes::Blocks { is_whole: true, .. } | Planes::Samples { is_whole: true, .. });
        match planes.target(source.frame, mcu_rows)? {
            Target::Blocks(mut rows) => {
                if is_whole {
                    rows.zero_below();
                }
                self.decode_blocks(source, &mut rows, observer)
            }
            Target::Samples(mut rows) => {
                if is_whole {
                    rows.reach_to_the_bottom();
                }
                self.decode_samples(source, &mut rows, observer)
            }
        }
    }

    fn decode_blocks(&mut self, source: &Source<'_>, rows: &mut RowsMut<'_>, observer: impl Observer) -> Result<()> {
        let Source { input, frame, structure, options, tuning } = *source;
        let context = DecodeContext {
            decode_tables: &self.decode_tables,
            order: options.order,
            threads: options.threads,
            tuning,
        };
        if frame.process() == Process::Progressive {
            return self.progressive.decode(input.bytes, frame, rows, &context, observer);
        }
        for component in frame.component_indices() {
            let (width, height) = match scan_of(structure, component).map(|scan| scan.info.header.components().len()) {
                None => (0, 0),
                Some(1) => frame.visible(component),
                Some(_) => frame.plane(component),
            };
            rows.zero_outside(component, width, height);
        }
        for (number, (scan, entry)) in self.sequential.iter_mut().zip(&structure.scans).enumerate() {
            if self.is_thorough || self.keeps.is_some_and(|keeps| is_wanted(entry, keeps)) {
                scan.decode(
                    input.get(entry.bytes()),
                    &mut rows.grid(&entry.layout),
                    &context,
                    observer.of_scan(number),
                )?;
            }
        }
        Ok(())
    }

    fn decode_samples(
        &mut self,
        source: &Source<'_>,
        rows: &mut SampleRowsMut<'_>,
        observer: impl Observer,
    ) -> Result<()> {
        let Source { input, frame, structure, options, tuning } = *source;
        for component in frame.component_indices() {
            let coded_lines = scan_of(structure, component).map_or(0, |_| frame.visible(component).1);
            rows.zero_lines(component, coded_lines..usize::MAX);
        }
        for (number, (scan, entry)) in self.lossless.iter_mut().zip(&structure.scans).enumerate() {
            scan.decode(input.get(entry.bytes()), rows, options.threads, tuning, observer.of_scan(number))?;
        }
        Ok(())
    }

    pub(super) fn cursor(&mut self, process: Process, number: usize) -> &mut ScanCursor {
        match process {
            Process::Sequential => self.sequential[number].cursor(),
            Process::Progressive => &mut self.progressive.scans[number].rewind().cursor,
            Process::Lossless => &mut self.lossless[number].cursor,
        }
    }

    /// The damage that comes first in the file.
    pub(super) fn first_fault(
        &mut self,
        input: Input<'_>,
        structure: &Structure,
        process: Process,
    ) -> Result<Option<ScanFault>> {
        let mut fault = self.arrival.fault;
        for (number, entry) in structure.scans.iter().enumerate() {
            let cursor = self.cursor(process, number);
            if cursor.out_of_memory {
                return Err(Error::memory());
            }
            fault = fault.or_else(|| ScanFault::of(number, cursor, input.get(entry.bytes())));
        }
        Ok(fault)
    }

    /// Lists what the scans of a finished pass have found.
    pub(super) fn gather_findings(&mut self, source: &Source<'_>) -> Result<()> {
        let mut findings = std::mem::take(&mut self.findings);
        findings.begin(source.structure);
        let result = source.structure.scans.iter().enumerate().try_for_each(|(number, entry)| {
            if source.frame.is_lossless()
                && let count @ 1.. = self.lossless[number].wrapped_rows()
            {
                findings.add(Departure { kind: DepartureKind::SamplesWrap, offset: entry.info.offset, count });
            }
            match self.cursor(source.frame.process(), number) {
                cursor if cursor.mcus_left() == 0 => findings.add_scan(source, number, cursor),
                // The scan was not wanted.
                _ => Ok(()),
            }
        });
        self.findings = findings;
        result
    }
}

pub(super) fn lossless_form<'a>(source: &Source<'a>, entry: &'a ScanEntry) -> LosslessSetup<'a> {
    LosslessSetup {
        frame: source.frame,
        header: &entry.info.header,
        layout: &entry.layout,
        tables: source.structure.tables_of(entry),
        old_dng: source.options.old_dng,
        bare_differences: source.options.differences,
    }
}

/// Whether a scan holds anything that is kept.
fn is_wanted(scan: &ScanEntry, keeps: [Keep; MAX_COMPONENTS]) -> bool {
    let header = &scan.info.header;
    header.indices().any(|index| keeps[index] == Keep::All || (keeps[index] == Keep::Dc && header.ss() == 0))
}

fn scan_of(structure: &Structure, component: usize) -> Option<&ScanEntry> {
    structure.scans.iter().find(|scan| scan.info.header.indices().any(|index| index == component))
}
