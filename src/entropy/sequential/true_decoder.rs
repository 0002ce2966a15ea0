//! The decoder that follows a scan from its first bit. It reads every restart marker itself, and takes only such
//! symbols from the lanes as it would have found, so every result and verdict is that of T.81's own procedure.

use std::ops::Range;

use super::block::{BetweenBlocks, Coding};
use super::chunk::Chunk;
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::entropy::bits::cursor::{Due, ScanCursor};
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BitPosition, BitReader, position_of};
use crate::planes::grid_mut::GridMut;

/// The most MCUs that it decodes by itself before it looks for a lane again.
const MAX_MCUS_ALONE: usize = 16;
/// After so many looks in vain, it decodes one MCU more between two looks.
const MISSES_PER_EXTRA_MCU: usize = 4;

/// All that changes as a scan is decoded. Decoding can stop between any two blocks, and go on from this.
#[derive(Default)]
pub(super) struct ScanState {
    pub(super) cursor: ScanCursor,
    pub(super) between: BetweenBlocks,
    /// For the tests, which must notice if the lanes never take over.
    pub(super) blocks_from_lanes: u64,
}

impl ScanState {
    #[inline(always)]
    pub(super) fn next_block(&self, units: usize) -> usize {
        self.cursor.mcu * units + self.between.unit
    }

    /// Whether there is more to decode before block `end`.
    #[inline(always)]
    pub(super) fn goes_on_before(&self, end: usize, units: usize) -> bool {
        self.next_block(units) < end && self.cursor.failure.is_none()
    }
}

pub(super) struct TrueDecoder<'a, 'grid, O> {
    pub(super) state: &'a mut ScanState,
    pub(super) bytes: &'a [u8],
    pub(super) coding: &'a Coding<'a>,
    pub(super) grid: &'a mut GridMut<'grid>,
    pub(super) cpu: Cpu,
    pub(super) observer: O,
    /// Whether to leave the making of blocks for later where it can, as other threads wait for their turn.
    pub(super) postpones: bool,
}

impl<O: Observer> TrueDecoder<'_, '_, O> {
    /// Decodes until the grid is full, the cursor has a failure, or an MCU starts past the chunk.
    #[inline(always)]
    pub(super) fn pass_through(&mut self, chunk: &mut Chunk) {
        let (units, end) = (self.coding.shape.units(), self.grid.blocks().end);
        let is_last_chunk = chunk.source().end >= self.bytes.len();
        let until = if is_last_chunk { BitPosition::MAX } else { position_of(chunk.source().end) };
        let mut misses = 0;
        while self.state.goes_on_before(end, units) {
            let ScanState { cursor, between, .. } = &mut *self.state;
            if cursor.position >= until && between.unit == 0 {
                return;
            }
            let mcus = match cursor.next(self.bytes, usize::MAX) {
                Due::Nothing => return,
                Due::Restart => {
                    (*between, misses) = (BetweenBlocks::default(), 0);
                    continue;
                }
                Due::Lost(mcus) => {
                    self.lose(mcus.start..mcus.end.min(end / units));
                    continue;
                }
                Due::Mcus(mcus) => mcus,
            };
            let blocks = mcus.start * units + between.unit..mcus.end.saturating_mul(units).min(end);
            if chunk.board(cursor.position, between.unit, units) {
                self.ride(chunk, blocks);
                misses = 0;
            } else {
                let count = match chunk.has_more() {
                    // With no stretch left it finishes the scan, or goes on in strides to where the next chunk starts.
                    false if is_last_chunk => usize::MAX,
                    false if misses != 0 => MAX_MCUS_ALONE,
                    // The longer a lane has not been in step, the less often it is worth asking.
                    _ => (1 + misses / MISSES_PER_EXTRA_MCU).min(MAX_MCUS_ALONE),
                };
                self.decode_alone(blocks.start..blocks.end.min(mcus.start.saturating_add(count).saturating_mul(units)));
                misses += 1;
            }
        }
    }

    #[inline(always)]
    fn ride(&mut self, chunk: &mut Chunk, blocks: Range<usize>) {
        let ScanState { cursor, between, blocks_from_lanes } = &mut *self.state;
        let postponed = self.postpones.then(|| chunk.postpone(blocks.clone(), between, self.coding)).flatten();
        let ride = postponed.unwrap_or_else(|| chunk.ride(self.cpu, blocks.clone(), between, self.coding, self.grid));
        cursor.reach((blocks.start + ride.blocks) / self.coding.shape.units(), ride.end);
        *blocks_from_lanes += ride.blocks as u64;
    }

    /// After a fault, the state stands before the block that has it.
    #[inline(never)]
    fn decode_alone(&mut self, blocks: Range<usize>) {
        let Self { bytes, coding, observer, .. } = *self;
        let (ScanState { cursor, between, .. }, grid) = (&mut *self.state, &mut *self.grid);
        with_narrow_kernels!(self.cpu, decode_blocks, |_kernels| {
            let (mut reader, mut state, mut mcu) = (BitReader::new(bytes, cursor.position), *between, cursor.mcu);
            let mut before_block = reader;
            let outcome = grid.try_for_each(
                blocks,
                #[inline(always)]
                |batch, index| {
                    let block = batch.block(index);
                    coding.decode_block(&mut reader, mcu, state.unit, block, observer)?;
                    *batch.dc(index) = state.pass_block(coding.shape, block[0]);
                    (before_block, mcu) = (reader, mcu + usize::from(state.unit == 0));
                    Ok(())
                },
            );
            *between = state;
            cursor.reach(mcu, before_block.position());
            if let Err(fault) = outcome {
                cursor.fail(bytes, reader.failure(fault, mcu));
            }
        });
    }

    #[cold]
    fn lose(&mut self, mcus: Range<usize>) {
        let units = self.coding.shape.units();
        self.grid.for_each(mcus.start * units..mcus.end * units, &|batch, index| {
            *batch.block(index) = [0; 64];
            *batch.dc(index) = 0;
        });
        self.state.cursor.pass_lost(mcus.end);
    }
}
