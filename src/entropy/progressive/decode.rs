//! Decoding all scans of a progressive frame side by side, one band of MCU rows at a time.
//!
//! A band's blocks so stay in the cache from the first scan to the last. Each thread takes its own band through
//! all scans, one scan behind the thread with the band above.

use std::ops::Range;

use super::ac_decode::{AcDecoder, History};
use super::dc_decode::DcDecoder;
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::with_narrow_kernels;
use crate::base::threads::Turnstile;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::entry_point::EntryPoint;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::planes::grid::GridMut;
use crate::planes::rows::RowsMut;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::ScanLayout;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::table::decode::{DecodeSpec, DecodeTables};
use crate::table::symbol::Alphabet;

const BLOCKS_PER_BAND: usize = 2048;
const MIN_BANDS_FOR_A_THREAD: usize = 4;

/// One scan, between bands.
pub(crate) struct ProgressiveScan {
    pub(crate) cursor: ScanCursor,
    header: ScanHeader,
    layout: ScanLayout,
    /// Where its coded bytes lie in the file.
    bytes: Range<usize>,
    /// By component of the scan. `None` if the scan is not wanted.
    decode_tables: Option<[usize; MAX_COMPONENTS]>,
    predictions: [i16; MAX_COMPONENTS],
    eob_run: usize,
}
heap_size!(ProgressiveScan: cursor);

impl ProgressiveScan {
    /// A scan that is passed over, unless it is made ready.
    pub(crate) fn new(header: ScanHeader, layout: ScanLayout, bytes: Range<usize>) -> Self {
        let (cursor, predictions) = (ScanCursor::default(), [0; MAX_COMPONENTS]);
        Self { cursor, header, layout, bytes, decode_tables: None, predictions, eob_run: 0 }
    }

    pub(crate) fn make_ready(
        &mut self,
        precision: u8,
        tables: &ScanTables<'_>,
        decode_tables: &mut DecodeTables,
    ) -> Result<()> {
        let alphabets = [Alphabet::dc(precision), Alphabet::band(precision, self.header.al(), self.header.refines())];
        for (index, tables) in self.decode_tables.insert([0; MAX_COMPONENTS]).iter_mut().zip(tables) {
            for (table, alphabet) in tables.iter().zip(alphabets) {
                if let Some(table) = table {
                    *index = decode_tables.add(DecodeSpec { table, alphabet, eob_from: None })?;
                }
            }
        }
        Ok(())
    }

    /// Where it stands, which is always between two MCUs.
    pub(crate) fn entry_point(&self) -> EntryPoint {
        EntryPoint { position: self.cursor.position, predictions: self.predictions, eob_run: self.eob_run as u16 }
    }

    pub(crate) fn seek(&mut self, mcu: usize, point: EntryPoint) {
        self.cursor.seek(mcu, point.position);
        (self.predictions, self.eob_run) = (point.predictions, point.eob_run.into());
    }

    /// The component whose history the scan needs, if it is an AC scan.
    fn ac_component(&self) -> Option<usize> {
        (self.header.ss() != 0).then(|| self.header.components()[0].into())
    }

    /// Decodes up to the grid's last block. The history of an AC scan must cover the grid.
    fn decode(
        &mut self,
        file: &[u8],
        grid: GridMut<'_>,
        histories: &mut Histories,
        context: &DecodeContext<'_>,
        observer: impl Observer,
    ) {
        let history = self.ac_component().map(|component| &mut histories.0[component]);
        let Self { cursor, header, layout, predictions, eob_run, .. } = self;
        let (bytes, end, cpu) =
            (&file[self.bytes.clone()], grid.blocks().end / layout.shape.units(), context.control.tuning.cpu);
        // A first DC scan is ready before any other is, so a table exists even for a scan that uses none.
        let Some(decode_tables) =
            self.decode_tables.map(|indices| indices.map(|index| &context.decode_tables.as_slice()[index]))
        else {
            return;
        };
        if let Some(history) = history {
            let (table, order) = (decode_tables[0], context.order.map());
            let mut decoder = AcDecoder { cpu, header, table, order, eob_run, grid, history, observer };
            cursor.advance(bytes, end, &mut decoder);
        } else {
            let mut decoder =
                DcDecoder { header, shape: layout.shape, tables: decode_tables, predictions, grid, observer };
            with_narrow_kernels!(cpu, dc_scan, |_kernels| cursor.advance(bytes, end, &mut decoder));
        }
    }
}

/// What one thread knows of its band, for each component.
#[derive(Default)]
pub(crate) struct Histories([History; MAX_COMPONENTS]);
heap_size!(Histories: 0);

/// The scans of a frame, and the buffers of the threads.
#[derive(Default)]
pub(crate) struct ProgressiveFrame {
    pub(crate) scans: Vec<Turnstile<ProgressiveScan>>,
    workers: Vec<Histories>,
}
heap_size!(ProgressiveFrame: scans, workers);

impl ProgressiveFrame {
    /// Sets every block of `rows`, which follow those of the last call. A scan that fails leaves the others going,
    /// so that the first failure in the file is found, and the same on any number of threads.
    #[allow(unsafe_code)]
    pub(crate) fn decode(
        &mut self,
        file: &[u8],
        frame: &Frame,
        rows: &mut RowsMut<'_>,
        context: &DecodeContext<'_>,
        observer: impl Observer,
    ) -> Result<()> {
        let (control, tuning) = (&context.control, context.control.tuning);
        let length = frame.mcu_rows_holding(tuning.usual_or_tiny(BLOCKS_PER_BAND, 1));
        let bands = rows.mcu_rows().len().div_ceil(length);
        let threads = control.threads_for(bands / tuning.usual_or_tiny(MIN_BANDS_FOR_A_THREAD, 1));
        let workers = memory::at_least(&mut self.workers, threads, Histories::default)?;
        for (histories, component) in
            workers.iter_mut().flat_map(|worker| worker.0.iter_mut().zip(frame.component_indices()))
        {
            histories.reserve(frame.visible(component).0 * frame.sampling(component).1 * length)?;
        }
        self.scans.iter_mut().for_each(|scan| _ = scan.rewind());
        let (scans, rows) = (&self.scans, &*rows);
        control.run(workers, bands, &|histories, job| {
            // SAFETY: each job has its own number.
            let rows = &mut unsafe { rows.band(length, job.number) };
            rows.zero_all();
            for component in frame.component_indices() {
                let blocks_per_row = frame.visible(component).0 * frame.sampling(component).1;
                histories.0[component]
                    .cover(rows.mcu_rows().start * blocks_per_row..rows.mcu_rows().end * blocks_per_row);
            }
            for (number, scan) in scans.iter().enumerate() {
                let observer = observer.of_scan(number);
                scan.turn(job, |scan| scan.decode(file, rows.grid(&scan.layout), histories, context, observer));
            }
            Ok(())
        })
    }

    /// Starts a pass that goes on with [`begin_mcu_range`](Self::begin_mcu_range).
    pub(crate) fn clear(&mut self) {
        self.scans.clear();
        self.workers.iter_mut().flat_map(|worker| &mut worker.0).for_each(|history| history.cover(0..0));
    }

    /// Says that scan `number` will now decode `mcus`, in calls of [`decode_grid`](Self::decode_grid). All AC scans of
    /// a component must take the same range in turn, as a refinement needs to know what the earlier ones found there.
    pub(crate) fn begin_mcu_range(&mut self, number: usize, mcus: Range<usize>) -> Result<()> {
        let histories = &mut memory::at_least(&mut self.workers, 1, Histories::default)?[0].0;
        if let Some(history) = self.scans[number].rewind().ac_component().map(|component| &mut histories[component])
            && history.blocks() != mcus
        {
            history.reserve(mcus.len())?;
            history.cover(mcus);
        }
        Ok(())
    }

    /// Adds what scan `number` has to the grid's blocks, which come next in it.
    pub(crate) fn decode_grid(&mut self, number: usize, file: &[u8], grid: GridMut<'_>, context: &DecodeContext<'_>) {
        self.scans[number].rewind().decode(file, grid, &mut self.workers[0], context, Unobserved);
    }
}
