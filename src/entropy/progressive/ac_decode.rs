//! Decoding the AC scans of a progressive frame (T.81 G.1.2.2 and G.1.2.3).
//!
//! Each block has a mask of its coefficients that are not zero. A refinement finds its way by that mask alone, and
//! never reads the block.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::base::block::{Block, OrderMap, band_mask, set_bits};
use crate::base::error;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, Kernels, with_kernels, with_narrow_kernels};
use crate::entropy::bits::cursor::McuDecoder;
use crate::entropy::bits::fault::{Failure, Fault};
use crate::entropy::bits::observer::Observer;
use crate::entropy::bits::reader::{BITS_PER_REFILL, BitReader};
use crate::planes::grid::GridMut;
use crate::syntax::scan::ScanHeader;
use crate::table::Class;
use crate::table::decode::{DecodeTable, ENDS_BLOCK};

/// How many blocks that are not kept are decoded at a time.
const DISCARDED_BLOCKS: usize = 64;

/// Masks of zigzag positions, for each of some consecutive blocks of one component's AC scans.
#[derive(Default)]
pub(super) struct History {
    blocks: Range<usize>,
    nonzero: Vec<u64>,
    /// What a salvage lost. A refinement cannot be read there, as its bits depend on what was lost.
    lost: Vec<u64>,
    has_losses: bool,
    /// Takes the blocks that are not kept. Nothing depends on its values.
    discarded: Vec<Block>,
}
heap_size!(History: [nonzero], [lost], [discarded]);

impl History {
    pub(super) fn reserve(&mut self, blocks: usize) -> error::Result<()> {
        memory::at_least(&mut self.discarded, DISCARDED_BLOCKS, || [0; 64])?;
        memory::at_least(&mut self.nonzero, blocks, || 0)?;
        memory::at_least(&mut self.lost, blocks, || 0).map(drop)
    }

    pub(super) fn blocks(&self) -> Range<usize> {
        self.blocks.clone()
    }

    /// Moves to these blocks, for which there must be room, before their first scan.
    pub(super) fn cover(&mut self, blocks: Range<usize>) {
        if std::mem::take(&mut self.has_losses) {
            self.lost[..self.blocks.len()].fill(0);
        }
        self.nonzero[..blocks.len()].fill(0);
        self.blocks = blocks;
    }
}

pub(super) struct AcDecoder<'a, O> {
    pub(super) cpu: Cpu,
    pub(super) header: &'a ScanHeader,
    pub(super) table: &'a DecodeTable,
    pub(super) order: &'static OrderMap,
    /// The blocks that the last EOBn still covers.
    pub(super) eob_run: &'a mut usize,
    pub(super) grid: GridMut<'a>,
    pub(super) history: &'a mut History,
    pub(super) observer: O,
}

impl<O: Observer> McuDecoder for AcDecoder<'_, O> {
    fn restart(&mut self) {
        *self.eob_run = 0;
    }

    #[inline(always)]
    fn decode(&mut self, shared: &mut BitReader<'_>, mcus: Range<usize>, ends_interval: bool) -> Result<(), Failure> {
        let (end, mut mcu) = (self.first_unreadable(&mcus), mcus.start);
        let keeps_blocks = self.grid.keeps_ac();
        while mcu < end {
            let blocks = self.grid.rest_of_row(mcu).unwrap_or(&mut self.history.discarded);
            let length = blocks.len().min(end - mcu);
            let blocks = &mut blocks[..length];
            let masks = &mut self.history.nonzero[mcu - self.history.blocks.start..][..length];
            let Self { cpu, header, table, order, observer, .. } = *self;
            let (ss, se, al) = (header.ss().into(), header.se().into(), header.al().into());
            let mut row =
                RunOfBlocks { reader: *shared, eob_run: *self.eob_run, table, order, ss, se, al, mcu, observer };
            let outcome = match header.refines() {
                true if !keeps_blocks => with_kernels!(cpu, passing_ac_scan, |kernels| row.locally(
                    #[inline(always)]
                    |row| row.pass_refinement(kernels, masks)
                )),
                true => with_kernels!(cpu, refining_ac_scan, |kernels| row.locally(
                    #[inline(always)]
                    |row| row.refine(kernels, blocks, masks)
                )),
                false => with_narrow_kernels!(cpu, first_ac_scan, |_kernels| row.locally(
                    #[inline(always)]
                    |row| row.first(blocks, masks)
                )),
            };
            (*shared, *self.eob_run) = (row.reader, row.eob_run);
            outcome.map_err(|FaultInRow { fault, x }| shared.failure(fault, mcu + x))?;
            mcu += length;
        }
        match end < mcus.end {
            true => Err(shared.failure(Fault::HistoryLost, end)),
            false if ends_interval && *self.eob_run != 0 => Err(shared.failure(Fault::EobRunPastEnd, end - 1)),
            false => Ok(()),
        }
    }

    fn lose(&mut self, mcus: Range<usize>) {
        let (band, indices) =
            (self.band(), mcus.start - self.history.blocks.start..mcus.end - self.history.blocks.start);
        // Only the first block can have been begun. A refinement enters a block in the history once it is whole.
        let nonzero = &mut self.history.nonzero[indices.start];
        *nonzero &= if self.header.refines() { u64::MAX } else { !band };
        let block = &mut self.grid.rest_of_row(mcus.start).unwrap_or(&mut self.history.discarded)[0];
        set_bits(band & !*nonzero).for_each(|position| block[self.order.index(position)] = 0);
        self.history.lost[indices].iter_mut().for_each(|lost| *lost |= band);
        self.history.has_losses = true;
    }
}

impl<O> AcDecoder<'_, O> {
    fn band(&self) -> u64 {
        band_mask(self.header.ss(), self.header.se())
    }

    fn first_unreadable(&self, mcus: &Range<usize>) -> usize {
        let mut suspects = mcus.clone().take_while(|_| self.history.has_losses);
        suspects.find(|mcu| self.history.lost[mcu - self.history.blocks.start] & self.band() != 0).unwrap_or(mcus.end)
    }
}

/// A fault, and the index of its block among those given.
struct FaultInRow {
    fault: Fault,
    x: usize,
}

/// The decoding of neighbouring blocks, with all its state by value.
#[derive(Clone, Copy)]
struct RunOfBlocks<'a, 'bytes, O> {
    reader: BitReader<'bytes>,
    eob_run: usize,
    table: &'a DecodeTable,
    order: &'static OrderMap,
    ss: u32,
    se: u32,
    al: u32,
    mcu: usize,
    observer: O,
}

impl<O: Observer> RunOfBlocks<'_, '_, O> {
    /// Works on a copy, which can live in registers.
    #[inline(always)]
    fn locally<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut copy = *self;
        let result = work(&mut copy);
        *self = copy;
        result
    }

    /// A block has few symbols in one scan, so a branch at its end would mostly be mispredicted. There is none.
    #[inline(always)]
    fn first(&mut self, blocks: &mut [Block], masks: &mut [u64]) -> Result<(), FaultInRow> {
        let (mut x, mut next) = (self.eob_run, self.ss);
        while x < blocks.len() {
            let step = self.reader.peek_symbol(self.table).map_err(|fault| FaultInRow { fault, x })?;
            let position = next + (step.increment as u32 & !(ENDS_BLOCK as u32)) - 1;
            if position > self.se {
                return Err(FaultInRow { fault: self.reader.blame(self.table, Fault::RunPastEnd), x });
            }
            self.observer.spent(self.mcu + x, 0, Some((Class::Ac, self.reader.buffer())), step.length);
            self.reader.skip(step.length);
            if self.reader.is_starved() {
                return Err(FaultInRow { fault: Fault::Starved, x });
            }
            let if_eob = -i16::from(step.increment >= ENDS_BLOCK.into());
            let (value, eob_run) = (step.value & !if_eob, (step.value & if_eob) as u16);
            blocks[x][self.order.index(usize::from(position as u8))] = value.wrapping_shl(self.al);
            masks[x] |= u64::from(value != 0).wrapping_shl(position);
            let passed = usize::from(eob_run).max(usize::from(position == self.se));
            (x, next) = (x + passed, select_unpredictable(passed != 0, self.ss, position + 1));
        }
        self.eob_run = x - blocks.len();
        Ok(())
    }

    #[inline(always)]
    fn refine(&mut self, kernels: impl Kernels, blocks: &mut [Block], masks: &mut [u64]) -> Result<(), FaultInRow> {
        const GROUP: usize = 32;
        let band = band_mask(self.ss as u8, self.se as u8);
        for (group, (blocks, masks)) in blocks.chunks_mut(GROUP).zip(masks.chunks_mut(GROUP)).enumerate() {
            if self.eob_run >= blocks.len() && masks.iter().fold(0, |all, mask| all | mask) & band == 0 {
                self.eob_run -= blocks.len();
                continue;
            }
            // Corrections wait for the group's end, as a vector load just after a small store to it is slow.
            let (mut waiting, mut count) = ([(0, 0, 0); GROUP], 0);
            let mut outcome = Ok(());
            for (index, (block, mask)) in blocks.iter_mut().zip(masks).enumerate() {
                let (x, history) = (group * GROUP + index, *mask & band);
                match self.refine_block(kernels, x, Some(block), band, history) {
                    Ok((fresh, corrections)) => {
                        *mask |= fresh;
                        waiting[count % GROUP] = (index, history, corrections);
                        count += usize::from(corrections != 0);
                    }
                    Err(fault) => {
                        outcome = Err(FaultInRow { fault, x });
                        break;
                    }
                }
            }
            for &(index, history, corrections) in &waiting[..count] {
                kernels.correct(&mut blocks[index], self.order, history, corrections, 1_i16.wrapping_shl(self.al));
            }
            outcome?;
        }
        Ok(())
    }

    /// As [`refine`](Self::refine), for blocks that are not kept. Only their masks are.
    #[inline(always)]
    fn pass_refinement(&mut self, kernels: impl Kernels, masks: &mut [u64]) -> Result<(), FaultInRow> {
        let band = band_mask(self.ss as u8, self.se as u8);
        if self.eob_run >= masks.len() && masks.iter().fold(0, |all, mask| all | mask) & band == 0 {
            self.eob_run -= masks.len();
            return Ok(());
        }
        for (x, mask) in masks.iter_mut().enumerate() {
            *mask |=
                self.refine_block(kernels, x, None, band, *mask & band).map_err(|fault| FaultInRow { fault, x })?.0;
        }
        Ok(())
    }

    /// Writes the coefficients that become nonzero. Returns their mask, and the correction bits of the others.
    #[inline(always)]
    fn refine_block(
        &mut self,
        kernels: impl Kernels,
        x: usize,
        mut block: Option<&mut Block>,
        band: u64,
        history: u64,
    ) -> Result<(u64, u64), Fault> {
        let (mut fresh, mut corrections) = (0, Corrections { bits: 0, count: 0 });
        let (mut zeros, mut next) = (band & !history, self.ss);
        while self.eob_run == 0 {
            let step = self.reader.peek_symbol(self.table)?;
            self.observer.spent(self.mcu + x, 0, Some((Class::Ac, self.reader.buffer())), step.length);
            if step.increment >= ENDS_BLOCK.into() {
                self.reader.skip(step.length);
                self.eob_run = usize::from(step.value as u16);
                break;
            }
            let run = step.increment as u32 - 1;
            let target = kernels.nth_set_bit(zeros, run);
            if target == 0 {
                return Err(self.reader.blame(self.table, Fault::RunPastEnd));
            }
            let position = target.trailing_zeros();
            let passed = position - next - run;
            self.reader.skip(step.length);
            // A code and its sign take up to 17 bits.
            self.read_corrections(&mut corrections, passed, BITS_PER_REFILL - 17, x);
            if let Some(block) = &mut block {
                block[self.order.index(position as usize)] = step.value.wrapping_shl(self.al);
            }
            fresh |= select_unpredictable(step.value != 0, target, 0);
            (zeros, next) = (zeros & target.wrapping_neg() << 1, position + 1);
            self.eob_run = usize::from(position == self.se);
        }
        self.eob_run -= 1;
        self.reader.refill();
        let unread = history.count_ones() - corrections.count;
        self.read_corrections(&mut corrections, unread, BITS_PER_REFILL, x);
        if self.reader.is_starved() { Err(Fault::Starved) } else { Ok((fresh, corrections.bits)) }
    }

    /// Reads `count` more, of which `at_hand` may be taken without a refill.
    #[inline(always)]
    fn read_corrections(&mut self, corrections: &mut Corrections, mut count: u32, at_hand: u32, x: usize) {
        self.observer.spent(self.mcu + x, 0, None, count);
        if count > at_hand {
            corrections.take(&mut self.reader, at_hand);
            count -= at_hand;
            self.reader.refill();
        }
        corrections.take(&mut self.reader, count);
    }
}

/// A block's correction bits, at most 63, from the top down.
struct Corrections {
    bits: u64,
    count: u32,
}

impl Corrections {
    #[inline(always)]
    fn take(&mut self, reader: &mut BitReader<'_>, count: u32) {
        self.bits |= reader.take(count).wrapping_shr(self.count);
        self.count += count;
    }
}
