//! Decoding a sequential scan: chunks are decoded ahead on any thread, and the true decoder passes through them in
//! order. It reads the seams and the restart markers itself, so every verdict is that of a single lane.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::block::{Coding, Predictions, SingleLane};
use super::chunk::{Chunk, Cutting};
use super::lanes::tables::LaneTables;
use crate::bits::cursor::{McuDecoder, ScanCursor};
use crate::bits::fault::Failure;
use crate::bits::observer::Observer;
use crate::bits::reader::{BitPosition, BitReader, offset_of, position_of};
use crate::block::Order;
use crate::error::Result;
use crate::memory;
use crate::planes::grid::GridMut;
use crate::simd::with_kernels;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::layout::piece_of;
use crate::syntax::mcu::McuShape;
use crate::syntax::scan::ScanTables;
use crate::table::lookup::{Lookups, Recipe};
use crate::table::symbol::Alphabet;
use crate::threads::{self, Relay};
use crate::tuning::Tuning;

/// Larger chunks have fewer seams, and the symbols of smaller ones stay in the cache.
const CHUNK_BYTES: usize = 64 << 10;
/// Below this, the seams cost more than lanes gain.
const FEWEST_BYTES_FOR_LANES: usize = 3 << 9;
const SHORTEST_STRETCH: usize = 48;
const OVERLAP: usize = 96;
/// Below this for each thread, starting it costs more than it gains.
const FEWEST_BYTES_FOR_A_THREAD: usize = 32 << 10;

/// The buffers of the lanes.
#[derive(Default)]
pub(crate) struct Chunks {
    /// One for each thread.
    chunks: Vec<Chunk>,
    /// One, once it is needed.
    tables: Vec<LaneTables>,
}

/// What a call brings to a scan.
pub(crate) struct Workplace<'a> {
    pub(crate) lookups: &'a Lookups,
    pub(crate) chunks: &'a mut Chunks,
    pub(crate) order: Order,
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
}

pub(crate) struct SequentialScan {
    pub(crate) cursor: ScanCursor,
    pub(super) predictions: Predictions,
    pub(super) shape: McuShape,
    lookups: [[usize; 2]; MAX_COMPONENTS],
    /// The bytes and MCUs last decoded, which tell how far ahead the next MCUs reach.
    pace: (usize, usize),
}

impl SequentialScan {
    pub(crate) fn new() -> Self {
        Self {
            cursor: ScanCursor::default(),
            predictions: Predictions::default(),
            shape: McuShape::default(),
            lookups: Default::default(),
            pace: (0, 1),
        }
    }

    /// The caller starts the cursor. With `pair_eobs`, a symbol and its EOB are one step.
    pub(crate) fn start(
        &mut self,
        (shape, precision): (McuShape, u8),
        tables: &ScanTables<'_>,
        pair_eobs: bool,
        lookups: &mut Lookups,
    ) -> Result<()> {
        let mut indices = [[0; 2]; MAX_COMPONENTS];
        for (indices, tables) in indices.iter_mut().zip(tables) {
            if let [Some(dc), Some(ac)] = *tables {
                let eob_from = pair_eobs.then_some(ac);
                indices[0] = lookups.add(Recipe { table: dc, alphabet: Alphabet::dc(precision), eob_from })?;
                indices[1] = lookups.add(Recipe { table: ac, alphabet: Alphabet::ac(precision), eob_from })?;
            }
        }
        (self.shape, self.lookups) = (shape, indices);
        // Photos take about four bytes a block.
        (self.predictions, self.pace) = (Predictions::default(), (4 * shape.units(), 1));
        Ok(())
    }

    pub(super) fn coding<'a>(&self, lookups: &'a Lookups, order: Order) -> Coding<'a> {
        let lookups = self.lookups.map(|pair| pair.map(|index| &lookups.as_slice()[index]));
        Coding { shape: self.shape, lookups, order: order.map() }
    }

    /// Decodes up to the grid's last MCU, or until the cursor has a failure.
    pub(crate) fn decode<O: Observer>(
        &mut self,
        bytes: &[u8],
        grid: &mut GridMut<'_>,
        workplace: &mut Workplace<'_>,
        observer: O,
    ) -> Result<()> {
        let (end, tuning) = (grid.mcus().end, workplace.tuning);
        while self.cursor.goes_on_before(end) {
            let (start, first_mcu) = (offset_of(self.cursor.position), self.cursor.mcu);
            let ahead = start..start + self.bytes_for(end - first_mcu).min(bytes.len() - start);
            if !O::WATCHES && tuning.lanes && ahead.len() >= tuning.piece(FEWEST_BYTES_FOR_LANES, 8) {
                self.decode_in_chunks(bytes, ahead, grid, workplace)?;
            } else {
                let coding = &self.coding(workplace.lookups, workplace.order);
                let mut decoder = SingleLane { coding, predictions: &mut self.predictions, grid, observer };
                with_kernels!(tuning.cpu, |_kernels| self.cursor.advance(bytes, end, &mut decoder));
            }
            if self.cursor.mcu > first_mcu {
                self.pace = (offset_of(self.cursor.position) - start, self.cursor.mcu - first_mcu);
            }
        }
        Ok(())
    }

    fn bytes_for(&self, mcus: usize) -> usize {
        let guess = (self.pace.0 as u64).saturating_mul(mcus as u64) / self.pace.1 as u64;
        if mcus == self.cursor.mcus_left() { usize::MAX } else { guess.try_into().unwrap_or(usize::MAX) }
    }

    /// Decodes the MCUs that start in `bytes[ahead]`, as far as the grid goes.
    #[allow(unsafe_code)]
    fn decode_in_chunks(
        &mut self,
        bytes: &[u8],
        ahead: Range<usize>,
        grid: &mut GridMut<'_>,
        workplace: &mut Workplace<'_>,
    ) -> Result<()> {
        let Workplace { lookups, order, tuning, .. } = *workplace;
        let threads = threads::count(workplace.threads, ahead.len() / tuning.piece(FEWEST_BYTES_FOR_A_THREAD, 32));
        let longest = tuning.piece(CHUNK_BYTES, 640);
        let cutting = Cutting { shortest: tuning.piece(SHORTEST_STRETCH, 1), overlap: tuning.piece(OVERLAP, 24) };
        let length = ahead.len().div_ceil(ahead.len().div_ceil(longest).next_multiple_of(threads));
        let Chunks { chunks, tables } = workplace.chunks;
        if tables.is_empty() {
            *tables = memory::zeroed(1)?;
        }
        let chunks = memory::at_least(chunks, threads, Chunk::default)?;
        chunks.iter_mut().try_for_each(|chunk| chunk.reserve(longest, cutting))?;

        let (coding, end, grid) = (&self.coding(lookups, order), grid.mcus().end, &*grid);
        tables[0].fill(tuning.cpu, coding);
        let (true_decoder, patience) = (Relay::new((&mut self.cursor, &mut self.predictions)), Patience::default());
        threads::run(chunks, ahead.len().div_ceil(length), &|chunk, job| {
            let range = piece_of(&ahead, length, job.number);
            let tries_lanes = patience.allows(job.number);
            chunk.clear();
            if tries_lanes {
                let tables = (coding, &tables[0]);
                with_kernels!(tuning.cpu, |kernels| chunk.decode_ahead(
                    (tuning.cpu, kernels),
                    (bytes, range.clone()),
                    cutting,
                    tables
                ));
            }
            // SAFETY: each job writes only the MCUs that the cursor passed during its own turn.
            let grid = &mut unsafe { grid.share() };
            true_decoder.turn(job, |(cursor, predictions)| {
                let lane = SingleLane { coding, predictions, grid, observer: crate::bits::observer::Unobserved };
                let mut decoder = Shortcutting { lane, chunk, until: position_of(range.end) };
                with_kernels!(tuning.cpu, |_kernels| cursor.advance(bytes, end, &mut decoder));
                if !cursor.goes_on_before(end) {
                    job.stop_the_rest();
                } else if tries_lanes && !tuning.tiny_pieces {
                    patience.learn(job.number, chunk.has_paid());
                }
            });
            with_kernels!(tuning.cpu, |_kernels| chunk.fill_blocks(coding, grid));
            Ok(())
        })
    }
}

/// Rests the lanes for ever longer while they do not fall into step, so that such a stream costs little extra.
#[derive(Default)]
struct Patience {
    misses: AtomicUsize,
    next_try: AtomicUsize,
}

impl Patience {
    fn allows(&self, job: usize) -> bool {
        job >= self.next_try.load(Ordering::Relaxed)
    }

    fn learn(&self, job: usize, has_paid: bool) {
        let misses = if has_paid { 0 } else { self.misses.load(Ordering::Relaxed) + 1 };
        self.misses.store(misses, Ordering::Relaxed);
        self.next_try.store(job + (1 << misses.min(5)), Ordering::Relaxed);
    }
}

/// The true decoder within a chunk. It pauses at the first MCU that starts at or after `until`.
struct Shortcutting<'a, 'grid, O> {
    lane: SingleLane<'a, 'grid, O>,
    chunk: &'a mut Chunk,
    until: BitPosition,
}

impl<O: Observer> McuDecoder for Shortcutting<'_, '_, O> {
    fn restart(&mut self) {
        self.lane.restart();
    }

    #[inline(always)]
    fn decode(
        &mut self,
        reader: &mut BitReader<'_>,
        mcus: Range<usize>,
        _: bool,
    ) -> std::result::Result<usize, Failure> {
        let (mut mcu, mut misses) = (mcus.start, 0);
        while mcu < mcus.end && reader.position() < self.until {
            if let Some((count, end)) = self.chunk.jump(reader.position(), mcu..mcus.end, self.lane.predictions) {
                reader.seek(end);
                (mcu, misses) = (mcu + count, 0);
            } else {
                // A lane that is in step stays so. The longer it has not been, the less often it is worth asking.
                let count = if self.chunk.has_more() || misses == 0 { 1 + misses / 4 } else { 16 };
                mcu = self.lane.decode(reader, mcu..mcus.end.min(mcu + count.min(16)), false)?;
                misses += 1;
            }
        }
        Ok(mcu)
    }

    fn lose(&mut self, mcus: Range<usize>) {
        self.lane.lose(mcus);
    }
}
