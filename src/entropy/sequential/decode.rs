//! A sequential scan that is being decoded. Whole files, rows, pushed bytes and the scan calls all come here.
//!
//! Each call decodes as far as its grid goes. The lanes work a chunk at a time however little is asked for, and the
//! chunk waits here for the next call.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::block::{BetweenBlocks, Coding};
use super::chunk::{Chunk, Cutting};
use super::lanes::{LaneTables, MAX_CHUNK, MAX_LANES, OVERLAP};
use super::true_decoder::{ScanState, TrueDecoder};
use crate::base::block::Block;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::with_narrow_kernels;
use crate::base::threads::{self, Turnstile};
use crate::base::tuning::Tuning;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::{CursorSnapshot, ScanCursor};
use crate::entropy::bits::entry_point::EntryPoint;
use crate::entropy::bits::observer::{Observer, Unobserved};
use crate::entropy::bits::reader::offset_of;
use crate::planes::grid_mut::GridMut;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::layout::piece_of;
use crate::syntax::mcu::{MAX_UNITS, McuShape};
use crate::syntax::scan::ScanTables;
use crate::table::decode::{DecodeSpec, DecodeTables};
use crate::table::symbol::Alphabet;

/// Below this, the seams cost more than lanes gain: each lane's share must be at least as long as its overlap.
const MIN_BYTES_FOR_LANES: usize = MAX_LANES * OVERLAP;
/// A lane that stops for its next stretch holds up all others, which a few blocks do not pay for.
const MIN_STRETCH: usize = 48;
/// For so few blocks, setting up a grid and the true decoder costs more than making them. Two MCUs always fit.
const FEW_BLOCKS: usize = 2 * MAX_UNITS;
/// Below this for each thread, starting it costs more than it gains.
const MIN_BYTES_FOR_A_THREAD: usize = 32 << 10;

/// What a scan is made of, and how closely it is to be read.
pub(crate) struct ScanSetup<'a> {
    pub(crate) shape: McuShape,
    pub(crate) precision: u8,
    pub(crate) tables: ScanTables<'a>,
    /// By member: whether one step may pass several AC symbols, and lose their values.
    pub(crate) skips_ac: [bool; MAX_COMPONENTS],
    /// Whether an observer must see each symbol, so that no step may pass two. There are no lanes then.
    pub(crate) is_watched: bool,
    /// How many scans the file has. They are decoded side by side, and share one budget of scratch memory.
    pub(crate) scan_count: usize,
}

/// A point to which a scan can go back.
pub(crate) struct ScanSnapshot {
    cursor: CursorSnapshot,
    between: BetweenBlocks,
}

/// What [`SequentialScan::go_ahead`] has done.
#[derive(PartialEq, Eq)]
enum Ahead {
    ChunkIsReady,
    DecodedOnThreads,
}

/// How many bytes some blocks took. It tells how far the next ones will reach.
#[derive(Clone, Copy, Default)]
struct Pace {
    bytes: usize,
    blocks: usize,
}

#[derive(Default)]
pub(crate) struct SequentialScan {
    state: ScanState,
    shape: McuShape,
    /// Into the context's look-ups, by member and class.
    indices: [[usize; 2]; MAX_COMPONENTS],
    /// The chunk that the true decoder is in.
    chunk: Chunk,
    /// One for each thread, while several are at work.
    workers: Vec<Chunk>,
    lane_tables: LaneTables,
    backoff: LaneBackoff,
    chunks_done: usize,
    scan_count: usize,
    pace: Pace,
}

impl SequentialScan {
    /// The caller starts the cursor.
    pub(crate) fn start(&mut self, setup: &ScanSetup<'_>, decode_tables: &mut DecodeTables) -> Result<()> {
        (self.state.between, self.state.blocks_from_lanes) = Default::default();
        (self.shape, self.backoff, self.chunks_done) = (setup.shape, LaneBackoff::default(), 0);
        self.scan_count = setup.scan_count;
        // Photos take about four bytes a block.
        self.pace = Pace { bytes: 4, blocks: 1 };
        self.set_tables(setup, decode_tables)
    }

    /// Goes on with the decode tables of `setup`, which may skip the AC values of other components than before.
    pub(crate) fn set_tables(&mut self, setup: &ScanSetup<'_>, decode_tables: &mut DecodeTables) -> Result<()> {
        let precision = setup.precision;
        self.indices = Default::default();
        for ((indices, tables), skips_ac) in self.indices.iter_mut().zip(setup.tables).zip(setup.skips_ac) {
            let [Some(dc), Some(ac)] = tables else { continue };
            let eob_from = (!setup.is_watched).then_some(ac);
            let alphabet = if skips_ac { Alphabet::skipped_ac(precision) } else { Alphabet::ac(precision) };
            indices[0] = decode_tables.add(DecodeSpec { table: dc, alphabet: Alphabet::dc(precision), eob_from })?;
            indices[1] = decode_tables.add(DecodeSpec { table: ac, alphabet, eob_from })?;
        }
        self.drop_chunk();
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn cursor(&mut self) -> &mut ScanCursor {
        &mut self.state.cursor
    }

    /// The number of the block that comes next.
    #[inline(always)]
    pub(crate) fn next_block(&self) -> usize {
        self.state.next_block(self.shape.units())
    }

    #[cfg(test)]
    pub(crate) fn blocks_from_lanes(&self) -> u64 {
        self.state.blocks_from_lanes
    }

    #[inline(always)]
    pub(crate) fn snapshot(&self) -> ScanSnapshot {
        ScanSnapshot { cursor: self.state.cursor.snapshot(), between: self.state.between }
    }

    pub(crate) fn return_to(&mut self, snapshot: &ScanSnapshot) {
        self.state.cursor.return_to(&snapshot.cursor);
        self.state.between = snapshot.between;
        self.drop_chunk();
    }

    /// Where it stands, which must be between two MCUs.
    pub(crate) fn entry_point(&self) -> EntryPoint {
        EntryPoint { position: self.state.cursor.position, predictions: self.state.between.predictions, eob_run: 0 }
    }

    pub(crate) fn seek(&mut self, mcu: usize, point: EntryPoint) {
        self.state.cursor.seek(mcu, point.position);
        self.state.between = BetweenBlocks { unit: 0, predictions: point.predictions };
        self.drop_chunk();
    }

    /// Forgets the lanes' work. That is due whenever bytes that they may have read change.
    pub(crate) fn drop_chunk(&mut self) {
        self.chunk.leave_to_true_decoder(0..0);
    }

    /// How many of the first bytes no later call will need.
    pub(crate) fn bytes_done(&self) -> usize {
        let needed = self.state.cursor.first_byte_needed();
        if needed < self.chunk.source().end { needed.min(self.chunk.source().start) } else { needed }
    }

    /// Later calls will get the bytes without their first `count`, which are at most [`bytes_done`](Self::bytes_done).
    pub(crate) fn forget(&mut self, count: usize) {
        if count <= self.chunk.source().start {
            self.chunk.shift(count)
        } else {
            self.drop_chunk()
        }
        self.state.cursor.forget(count);
    }

    /// Decodes up to the grid's last block, or until the cursor has a failure. `bytes` are those of the last call,
    /// and may have grown at their end.
    #[inline(always)]
    pub(crate) fn decode<O: Observer>(
        &mut self,
        bytes: &[u8],
        grid: &mut GridMut<'_>,
        context: &DecodeContext<'_>,
        observer: O,
    ) -> Result<()> {
        let (units, end, cpu) = (self.shape.units(), grid.blocks().end, context.tuning.cpu);
        while self.state.goes_on_before(end, units) {
            let (start, first_block) = (offset_of(self.state.cursor.position), self.next_block());
            let ahead = match start < self.chunk.source().end {
                true => Ahead::ChunkIsReady,
                false => self.go_ahead(bytes, grid, context, O::WATCHES)?,
            };
            if ahead == Ahead::ChunkIsReady {
                let Self { state, shape, indices, chunk, .. } = self;
                let coding =
                    &Coding { shape, lookups: context.decode_tables.as_slice(), indices, order: context.order.map() };
                TrueDecoder { state, bytes, coding, grid, cpu, observer, postpones: false }.pass_through(chunk);
            }
            if let blocks @ 1.. = self.next_block().saturating_sub(first_block) {
                self.pace = Pace { bytes: offset_of(self.state.cursor.position) - start, blocks };
            }
        }
        Ok(())
    }

    /// A short way to the next few blocks, all of which are kept whole. It does nothing, and returns false, unless the
    /// last call has left the true decoder aboard a stretch that has them.
    #[inline(always)]
    pub(crate) fn decode_few(&mut self, blocks: &mut [Block], context: &DecodeContext<'_>) -> bool {
        let Self { state: ScanState { cursor, between, blocks_from_lanes }, shape, indices, chunk, .. } = self;
        let mcus = usize::from((between.unit + blocks.len()) as u8 / shape.units() as u8);
        if blocks.len() > FEW_BLOCKS || mcus >= cursor.restarts.mcus_left() {
            return false;
        }
        let coding = &Coding { shape, lookups: context.decode_tables.as_slice(), indices, order: context.order.map() };
        let ride = with_narrow_kernels!(context.tuning.cpu, few_blocks, |_kernels| chunk.ride_a_little(
            cursor.position,
            blocks,
            between,
            coding
        ));
        let Some(ride) = ride else { return false };
        cursor.reach(cursor.mcu + mcus, ride.end);
        *blocks_from_lanes += ride.blocks as u64;
        true
    }

    /// Makes the next chunk; or, if the grid is large enough to share, decodes on several threads.
    #[inline(never)]
    fn go_ahead(
        &mut self,
        bytes: &[u8],
        grid: &mut GridMut<'_>,
        context: &DecodeContext<'_>,
        is_watched: bool,
    ) -> Result<Ahead> {
        let (tuning, rest) = (context.tuning, offset_of(self.state.cursor.position)..bytes.len());
        if is_watched || !tuning.lanes || rest.len() < tuning.piece(MIN_BYTES_FOR_LANES, 8) {
            self.chunk.leave_to_true_decoder(rest);
            return Ok(Ahead::ChunkIsReady);
        }
        let wanted = self.bytes_until(grid.blocks().end).min(rest.len());
        let threads = threads::count(context.threads, wanted / tuning.piece(MIN_BYTES_FOR_A_THREAD, 32));
        if threads > 1 {
            return self
                .decode_on_threads(bytes, rest.start..rest.start + wanted, threads, grid, context)
                .map(|()| Ahead::DecodedOnThreads);
        }
        self.backoff.learn(self.chunks_done, self.chunk.has_paid_off(), tuning);
        self.chunks_done += 1;
        let cutting = cutting(tuning, self.scan_count);
        // Equal chunks, so that the last is not too short for its seams.
        let source = piece_of(&rest, rest.len().div_ceil(rest.len().div_ceil(cutting.longest_chunk)), 0);
        if self.backoff.allows(self.chunks_done) {
            let Self { shape, indices, chunk, lane_tables, .. } = self;
            let coding =
                Coding { shape, lookups: context.decode_tables.as_slice(), indices, order: context.order.map() };
            chunk.reserve(cutting)?;
            chunk.decode_ahead(bytes, source, cutting, &lane_tables.lanes(tuning.cpu, coding)?);
        } else {
            self.chunk.leave_to_true_decoder(source);
        }
        Ok(Ahead::ChunkIsReady)
    }

    /// A guess at the bytes from here to block `end`.
    fn bytes_until(&self, end: usize) -> usize {
        let cursor = &self.state.cursor;
        if end / self.shape.units() - cursor.mcu == cursor.mcus_left() {
            return usize::MAX;
        }
        let guess = (self.pace.bytes as u64).saturating_mul((end - self.next_block()) as u64) / self.pace.blocks as u64;
        guess.try_into().unwrap_or(usize::MAX)
    }

    /// Decodes the MCUs that start in `bytes[ahead]`, as far as the grid goes. Each thread runs the lanes over a
    /// chunk, takes its turn as the true decoder, and then makes the blocks that it passed.
    #[allow(unsafe_code)]
    fn decode_on_threads(
        &mut self,
        bytes: &[u8],
        ahead: Range<usize>,
        threads: usize,
        grid: &GridMut<'_>,
        context: &DecodeContext<'_>,
    ) -> Result<()> {
        let DecodeContext { decode_tables, order, tuning, .. } = *context;
        let (cutting, cpu) = (cutting(tuning, self.scan_count), tuning.cpu);
        let length = ahead.len().div_ceil(ahead.len().div_ceil(cutting.longest_chunk).next_multiple_of(threads));
        let Self { state, shape, indices, workers, lane_tables, .. } = self;
        let workers = memory::at_least(workers, threads, Chunk::default)?;
        workers.iter_mut().try_for_each(|chunk| chunk.reserve(cutting))?;
        let coding = &Coding { shape, lookups: decode_tables.as_slice(), indices, order: order.map() };
        let (lanes, state, backoff) = (lane_tables.lanes(cpu, *coding)?, Turnstile::new(state), LaneBackoff::default());
        threads::run(workers, ahead.len().div_ceil(length), &|chunk, job| {
            let source = piece_of(&ahead, length, job.number);
            if backoff.allows(job.number) {
                chunk.decode_ahead(bytes, source, cutting, &lanes);
                chunk.sum_dc_differences(cpu, coding);
            } else {
                chunk.leave_to_true_decoder(source);
            }
            // SAFETY: each job writes blocks during its own turn, and after it only those that it has postponed. These
            // end with a whole MCU, and a later salvage zeroes only from the faulty MCU on.
            let grid = &mut unsafe { grid.share() };
            state.turn(job, |state| {
                TrueDecoder { state, bytes, coding, grid, cpu, observer: Unobserved, postpones: true }
                    .pass_through(chunk);
                if !state.goes_on_before(grid.blocks().end, coding.shape.units()) {
                    job.stop_the_rest();
                }
                backoff.learn(job.number, chunk.has_paid_off(), tuning);
            });
            chunk.make_postponed(cpu, coding, grid);
            Ok(())
        })
    }
}

fn cutting(tuning: Tuning, scan_count: usize) -> Cutting {
    Cutting {
        longest_chunk: tuning.piece(MAX_CHUNK / scan_count.min(2), 640),
        shortest_stretch: tuning.piece(MIN_STRETCH, 1),
        overlap: tuning.piece(OVERLAP, 24),
    }
}

/// Rests the lanes for ever more chunks while they do not fall into step, so that such a stream costs little extra.
#[derive(Default)]
struct LaneBackoff {
    misses: AtomicUsize,
    next_try: AtomicUsize,
}

impl LaneBackoff {
    const MAX_DOUBLINGS: usize = 5;

    fn allows(&self, chunk: usize) -> bool {
        chunk >= self.next_try.load(Ordering::Relaxed)
    }

    /// Tests with tiny pieces want their many seams, so there the lanes never rest.
    fn learn(&self, chunk: usize, has_paid_off: Option<bool>, tuning: Tuning) {
        let Some(has_paid_off) = has_paid_off.filter(|_| !tuning.tiny_pieces) else { return };
        let misses = if has_paid_off { 0 } else { self.misses.load(Ordering::Relaxed) + 1 };
        self.misses.store(misses, Ordering::Relaxed);
        self.next_try.store(chunk + (1 << misses.min(Self::MAX_DOUBLINGS)), Ordering::Relaxed);
    }
}
