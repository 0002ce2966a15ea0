//! The decoders of a file's scans. They go through the picture side by side, so that a pass can stop after any row.

use std::ops::Range;

use super::structure::{ScanEntry, Source};
use super::target::{Keeps, Target};
use crate::base::block::Keep;
use crate::base::error::Result;
use crate::base::memory::{self, HeapSize, heap_size};
use crate::base::threads::Turnstile;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::entry_point::EntryPoint;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::entropy::lossless::decode::{LosslessScan, LosslessSetup};
use crate::entropy::progressive::decode::{ProgressiveFrame, ProgressiveScan};
use crate::entropy::sequential::decode::{ScanSetup, SequentialScan};
use crate::planes::grid::GridMut;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::table::decode::DecodeTables;

/// Decode tables that skip AC values take longer to build, which fewer blocks do not pay back.
const MIN_BLOCKS_FOR_SKIPPING: usize = 2048;

/// By component of the frame: whether its decode tables pass over AC values.
type SkipsAc = [bool; MAX_COMPONENTS];

/// One decoder for each scan, in the file's order. Decoders left from a file with more scans may follow.
pub(super) enum ScanList {
    Sequential(Vec<SequentialScan>),
    Progressive(ProgressiveFrame),
    Lossless(Vec<LosslessScan>),
}

impl HeapSize for ScanList {
    fn heap_size(&self) -> usize {
        match self {
            Self::Sequential(scans) => scans.heap_size(),
            Self::Progressive(progressive) => progressive.heap_size(),
            Self::Lossless(scans) => scans.heap_size(),
        }
    }
}

impl Default for ScanList {
    fn default() -> Self {
        Self::Sequential(Vec::new())
    }
}

#[derive(Default)]
pub(super) struct ScanDecoders {
    pub(super) list: ScanList,
    pub(super) tables: DecodeTables,
    /// The scans that hold nothing of this are left out. `None` if every scan is decoded.
    wanted: Option<Keeps>,
}
heap_size!(ScanDecoders: list, tables);

impl ScanDecoders {
    /// Puts each scan at its first bit. With `is_watched`, an observer sees every symbol.
    pub(super) fn start(&mut self, source: &Source<'_>, keeps: Keeps, is_watched: bool) -> Result<()> {
        self.start_with(source, keeps, skips_ac(source, keeps, is_watched), is_watched)
    }

    /// As [`start`](Self::start), for rows that are only passed over, until [`stop_skipping`](Self::stop_skipping).
    pub(super) fn start_skipping(&mut self, source: &Source<'_>, keeps: Keeps) -> Result<()> {
        self.start_with(source, keeps, skips_ac(source, [Keep::Nothing; _], false), false)
    }

    pub(super) fn stop_skipping(&mut self, source: &Source<'_>, keeps: Keeps) -> Result<()> {
        let ScanList::Sequential(scans) = &mut self.list else { return Ok(()) };
        scans.iter_mut().zip(&source.structure.scans).try_for_each(|(scan, entry)| {
            scan.set_tables(&sequential_setup(source, entry, skips_ac(source, keeps, false), false), &mut self.tables)
        })
    }

    fn start_with(&mut self, source: &Source<'_>, keeps: Keeps, skips_ac: SkipsAc, is_watched: bool) -> Result<()> {
        let Source { frame, structure, options, control, .. } = *source;
        // A read that keeps nothing can only be meant as a check.
        self.wanted = Some(keeps).filter(|&keeps| !options.strict && keeps != [Keep::Nothing; _]);
        self.tables.start_over();
        match (&mut self.list, frame.process()) {
            (ScanList::Progressive(progressive), Process::Progressive) => progressive.clear(),
            (ScanList::Sequential(_), Process::Sequential) | (ScanList::Lossless(_), Process::Lossless) => {}
            (list, Process::Sequential) => *list = ScanList::Sequential(Vec::new()),
            (list, Process::Progressive) => *list = ScanList::Progressive(ProgressiveFrame::default()),
            (list, Process::Lossless) => *list = ScanList::Lossless(Vec::new()),
        }
        for (number, entry) in structure.scans.iter().enumerate() {
            match &mut self.list {
                ScanList::Sequential(scans) => {
                    let scans = memory::at_least(scans, structure.scans.len(), SequentialScan::default)?;
                    scans[number].start(&sequential_setup(source, entry, skips_ac, is_watched), &mut self.tables)?;
                }
                ScanList::Progressive(progressive) => {
                    let mut scan = ProgressiveScan::new(entry.info.header, entry.layout, entry.bytes());
                    if is_wanted(entry, self.wanted) {
                        scan.make_ready(frame.precision(), &structure.tables_of(entry), &mut self.tables)?;
                    }
                    memory::push(&mut progressive.scans, Turnstile::new(scan))?;
                }
                ScanList::Lossless(scans) => {
                    let scans = memory::at_least(scans, structure.scans.len(), LosslessScan::default)?;
                    scans[number].start(&lossless_setup(source, entry))?;
                }
            }
            control.poll()?;
            self.cursor(number).start(entry.layout.mcu_count(), entry.info.restart_interval, structure.salvage);
        }
        Ok(())
    }

    /// Sets the target's rows, which follow those of the last call. What is wrong with the bytes is left in the cursors.
    pub(super) fn decode(&mut self, source: &Source<'_>, target: Target<'_>, observer: impl Observer) -> Result<()> {
        let Source { input, frame, structure, .. } = *source;
        let context = context(source, &self.tables);
        // A scan's share of the progress is its share of the bytes.
        let (first, last) = (structure.scans[0].bytes(), structure.scans[structure.scans.len() - 1].bytes());
        let share_before = |offset: usize| (offset - first.start) as f32 / (last.end - first.start).max(1) as f32;
        let context_of = |entry: &ScanEntry| DecodeContext {
            control: context.control.part(share_before(entry.bytes().start), share_before(entry.bytes().end)),
            ..context
        };
        match (&mut self.list, target) {
            (ScanList::Sequential(scans), Target::Blocks(mut rows)) => {
                for component in frame.component_indices() {
                    let (width, height) = structure.coded_size(frame, component);
                    rows.zero_outside(component, width, height);
                }
                for (number, (scan, entry)) in scans.iter_mut().zip(&structure.scans).enumerate() {
                    if is_wanted(entry, self.wanted) {
                        let (bytes, grid) = (input.get(entry.bytes()), &mut rows.grid(&entry.layout));
                        scan.decode(bytes, grid, &context_of(entry), observer.of_scan(number))?;
                    }
                }
                Ok(())
            }
            (ScanList::Progressive(progressive), Target::Blocks(mut rows)) => {
                progressive.decode(input.bytes, frame, &mut rows, &context, observer)
            }
            (ScanList::Lossless(scans), Target::Samples(mut rows)) => {
                for component in frame.component_indices() {
                    rows.zero_lines(component, structure.coded_size(frame, component).1..usize::MAX);
                }
                scans.iter_mut().zip(&structure.scans).enumerate().try_for_each(|(number, (scan, entry))| {
                    scan.decode(input.get(entry.bytes()), &mut rows, &context_of(entry), observer.of_scan(number))
                })
            }
            _ => unreachable!("a target is made only for a frame of its kind"),
        }
    }

    pub(super) fn wants(&self, scan: &ScanEntry) -> bool {
        is_wanted(scan, self.wanted)
    }

    /// See [`ProgressiveFrame::begin_mcu_range`].
    pub(super) fn begin_mcu_range(&mut self, number: usize, mcus: Range<usize>) -> Result<()> {
        if let ScanList::Progressive(progressive) = &mut self.list {
            progressive.begin_mcu_range(number, mcus)
        } else {
            Ok(())
        }
    }

    /// Decodes the next MCUs of one DCT scan, which lie within its first `size` bytes.
    pub(super) fn decode_grid(
        &mut self,
        source: &Source<'_>,
        number: usize,
        size: usize,
        mut grid: GridMut<'_>,
    ) -> Result<()> {
        let (context, offset) = (&context(source, &self.tables), source.structure.scans[number].info.offset);
        match &mut self.list {
            ScanList::Sequential(scans) => {
                scans[number].decode(source.input.get(offset..offset + size), &mut grid, context, Unobserved)?;
            }
            ScanList::Progressive(progressive) => progressive.decode_grid(number, source.input.bytes, grid, context),
            ScanList::Lossless(_) => unreachable!("a lossless frame has no regions"),
        }
        Ok(())
    }

    pub(super) fn entry_point(&mut self, number: usize) -> EntryPoint {
        match &mut self.list {
            ScanList::Sequential(scans) => scans[number].entry_point(),
            ScanList::Progressive(progressive) => progressive.scans[number].rewind().entry_point(),
            ScanList::Lossless(_) => unreachable!("a lossless frame has no index"),
        }
    }

    pub(super) fn seek(&mut self, number: usize, mcu: usize, point: EntryPoint) {
        match &mut self.list {
            ScanList::Sequential(scans) => scans[number].seek(mcu, point),
            ScanList::Progressive(progressive) => progressive.scans[number].rewind().seek(mcu, point),
            ScanList::Lossless(_) => unreachable!("a lossless frame has no index"),
        }
    }

    pub(super) fn cursor(&mut self, number: usize) -> &mut ScanCursor {
        match &mut self.list {
            ScanList::Sequential(scans) => scans[number].cursor(),
            ScanList::Progressive(progressive) => &mut progressive.scans[number].rewind().cursor,
            ScanList::Lossless(scans) => &mut scans[number].cursor,
        }
    }
}

pub(super) fn context<'a>(source: &Source<'a>, decode_tables: &'a DecodeTables) -> DecodeContext<'a> {
    DecodeContext { decode_tables, order: source.options.order, control: source.control }
}

fn skips_ac(source: &Source<'_>, keeps: Keeps, is_watched: bool) -> SkipsAc {
    let may_skip = !is_watched
        && source.frame.data_units() >= source.control.tuning.usual_or_tiny(MIN_BLOCKS_FOR_SKIPPING, 0) as u64;
    keeps.map(|keep| may_skip && keep != Keep::All)
}

fn sequential_setup<'a>(source: &Source<'a>, entry: &ScanEntry, skips_ac: SkipsAc, is_watched: bool) -> ScanSetup<'a> {
    let mut components = entry.info.header.indices();
    ScanSetup {
        shape: entry.layout.shape,
        precision: source.frame.precision(),
        tables: source.structure.tables_of(entry),
        skips_ac: std::array::from_fn(|_| components.next().is_some_and(|component| skips_ac[component])),
        is_watched,
    }
}

pub(super) fn lossless_setup<'a>(source: &Source<'a>, entry: &'a ScanEntry) -> LosslessSetup<'a> {
    LosslessSetup {
        frame: source.frame,
        header: &entry.info.header,
        layout: &entry.layout,
        tables: source.structure.tables_of(entry),
        old_dng: source.options.old_dng,
        bare_differences: source.options.differences,
    }
}

fn is_wanted(scan: &ScanEntry, wanted: Option<Keeps>) -> bool {
    let header = &scan.info.header;
    let is_kept = |keep: Keep| keep == Keep::All || (keep == Keep::Dc && header.ss() == 0);
    wanted.is_none_or(|keeps| header.indices().any(|component| is_kept(keeps[component])))
}
