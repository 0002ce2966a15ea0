//! The serial decoder of a sequential scan. It consumes a lane's list from the start of a block on.

use std::ops::Range;

use super::block::BetweenBlocks;
use super::dc_differences::Totals;
use super::lanes::BlockCode;
use super::scatter::{Made, make_blocks};
use super::symbols::Symbol;
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::Portable;
use crate::base::simd::with_narrow_kernels;
use crate::entropy::bits::cursor::{Due, MAX_LOST_AT_ONCE, ScanCursor};
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BitPosition, BitReader};
use crate::entropy::speculate::{Chunk, SerialDecoder};
use crate::planes::grid::{GridMut, Scratch};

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
heap_size!(ScanState: cursor);

/// A thread makes its blocks after its turn. In the turn it only adds each span's totals to the predictions.
pub(super) struct Deferred<'grid> {
    /// Of each span of the chunk.
    totals: Vec<Totals>,
    /// A place in a span, the state there, and the blocks that the rest of the span gives.
    parts: Vec<((usize, usize), BetweenBlocks, GridMut<'grid>)>,
    scratch: Vec<Scratch>,
}

pub(super) struct SerialBlocks<'a, 'grid, O> {
    pub(super) state: &'a mut ScanState,
    pub(super) bytes: &'a [u8],
    pub(super) code: &'a BlockCode<'a>,
    pub(super) grid: &'a mut GridMut<'grid>,
    pub(super) scratch: &'a mut Scratch,
    pub(super) observer: O,
}

impl<'a, 'grid, O: Observer> SerialDecoder<BlockCode<'a>> for SerialBlocks<'a, 'grid, O> {
    type Deferred = Deferred<'grid>;

    fn cursor(&self) -> &ScanCursor {
        &self.state.cursor
    }

    #[inline(always)]
    fn mcus_wanted(&self) -> usize {
        let (ScanState { cursor, between, .. }, units) = (&*self.state, self.code.coding.shape.units());
        let blocks = self.grid.blocks().end.saturating_sub(cursor.mcu * units + between.unit);
        if blocks == 0 || cursor.failure.is_some() { 0 } else { (between.unit + blocks).div_ceil(units) }
    }

    fn decode(&mut self, chunk: &mut Chunk<Symbol>, end: BitPosition, mut deferred: Option<&mut Deferred<'grid>>) {
        let (units, last_block, mut misses) = (self.code.coding.shape.units(), self.grid.blocks().end, 0);
        loop {
            let ScanState { cursor, between, .. } = &mut *self.state;
            if cursor.position >= end || cursor.mcu * units + between.unit >= last_block {
                return;
            }
            let mcus = match cursor.next(self.bytes, usize::MAX) {
                Due::Nothing => return,
                Due::Restart => {
                    (*between, misses) = (BetweenBlocks::default(), 0);
                    continue;
                }
                Due::Lost(mcus) => {
                    return self.lose(mcus.start..mcus.end.min(last_block / units).min(mcus.start + MAX_LOST_AT_ONCE));
                }
                Due::Mcus(mcus) => mcus,
            };
            let blocks = mcus.start * units + between.unit..mcus.end.saturating_mul(units).min(last_block);
            if chunk.sync(self.code, cursor.position).is_some_and(|state| self.code.is_before(state, between.unit)) {
                self.consume(chunk, blocks, deferred.as_deref_mut());
                misses = 0;
                continue;
            }
            let count = match chunk.is_used_up() {
                true if end == BitPosition::MAX => usize::MAX,
                true if misses != 0 => MAX_MCUS_ALONE,
                // The longer no lane has synchronised, the less often it is worth asking.
                _ => (1 + misses / MISSES_PER_EXTRA_MCU).min(MAX_MCUS_ALONE),
            };
            self.decode_alone(blocks.start..blocks.end.min(mcus.start.saturating_add(count).saturating_mul(units)));
            misses += 1;
        }
    }

    fn before_turn(code: &BlockCode<'a>, chunk: &Chunk<Symbol>) -> Result<Deferred<'grid>> {
        let (mut totals, mut parts, units) = (Vec::new(), Vec::new(), code.coding.shape.units());
        memory::reserve(&mut totals, chunk.span_symbols().len())?;
        memory::reserve(&mut parts, chunk.span_symbols().len())?;
        for mut symbols in chunk.span_symbols() {
            totals.push(with_narrow_kernels!(code.coding.cpu, totals, |kernels| Totals::take(
                kernels,
                &mut symbols,
                usize::MAX,
                units
            )));
        }
        Ok(Deferred { totals, parts, scratch: memory::zeroed(1)? })
    }

    fn after_turn(code: &BlockCode<'a>, chunk: &Chunk<Symbol>, mut deferred: Deferred<'grid>) {
        for (place, mut between, mut grid) in deferred.parts {
            make_blocks(
                chunk.symbols_from(place),
                grid.blocks(),
                &mut between,
                &code.coding,
                &mut grid,
                &mut deferred.scratch[0],
            );
        }
    }
}

impl<'grid, O: Observer> SerialBlocks<'_, 'grid, O> {
    /// Takes as many of `blocks` as the span has with which it has synchronised.
    fn consume(&mut self, chunk: &mut Chunk<Symbol>, blocks: Range<usize>, deferred: Option<&mut Deferred<'grid>>) {
        let coding = &self.code.coding;
        let made = deferred.and_then(|deferred| self.defer(chunk, blocks.clone(), deferred)).unwrap_or_else(|| {
            make_blocks(chunk.unconsumed(), blocks.clone(), &mut self.state.between, coding, self.grid, self.scratch)
        });
        let mcu = (blocks.start + made.blocks) / coding.shape.units();
        self.state.cursor.reach(mcu, chunk.consume(self.code, made.symbols));
        self.state.blocks_from_lanes += made.blocks as u64;
    }

    /// Passes the rest of the span, and leaves its blocks for after the turn. `None` if it has more than `blocks`.
    fn defer(&mut self, chunk: &Chunk<Symbol>, blocks: Range<usize>, deferred: &mut Deferred<'grid>) -> Option<Made> {
        let (place @ (span, skipped), shape) = (chunk.place(), self.code.coding.shape);
        let (all, units) = (deferred.totals[span], shape.units());
        let behind = Totals::take(Portable, &mut &chunk.symbols_from((span, 0))[..skipped], usize::MAX, units);
        let count = Some(all.blocks - behind.blocks).filter(|&count| count <= blocks.len())?;
        // A span ends with a whole MCU, so a later salvage, which zeroes from the start of an MCU, needs none of these.
        let between = &mut self.state.between;
        deferred.parts.push((place, *between, self.grid.split_off(blocks.start..blocks.start + count)));
        all.pass(&behind, between, shape);
        Some(Made { symbols: chunk.unconsumed().len(), blocks: count })
    }

    /// After a fault, the state stands before the block that has it.
    #[inline(never)]
    fn decode_alone(&mut self, blocks: Range<usize>) {
        let (bytes, coding, observer) = (self.bytes, &self.code.coding, self.observer);
        let (ScanState { cursor, between, .. }, grid) = (&mut *self.state, &mut *self.grid);
        with_narrow_kernels!(coding.cpu, serial_blocks, |_kernels| {
            let (mut reader, mut state, mut mcu) = (BitReader::new(bytes, cursor.position), *between, cursor.mcu);
            let (mut before_block, mut unkept) = (reader, [0; 64]);
            let outcome = grid.try_for_each(
                blocks,
                #[inline(always)]
                |mut slot| {
                    let block = slot.zeroed_block().unwrap_or(&mut unkept);
                    coding.decode_block(&mut reader, mcu, state.unit, block, observer)?;
                    let dc = state.pass_block(coding.shape, block[0]);
                    slot.set_dc(dc);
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
        let units = self.code.coding.shape.units();
        self.grid.for_each(mcus.start * units..mcus.end * units, &|mut slot| {
            slot.zeroed_block();
            slot.set_dc(0);
        });
        self.state.cursor.pass_lost(mcus.end);
    }
}
