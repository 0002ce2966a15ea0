//! A part of a scan that lanes have decoded ahead of the true decoder.
//!
//! It outlives the call that made it, so a caller that asks for a row or an MCU at a time gets the rest of the
//! lanes' work in later calls.

use std::ops::Range;

use super::block::{BetweenBlocks, Coding};
use super::dc_differences::dc_sums;
use super::lanes::{LaneWork, Lanes, Lists, MAX_LANES, OVERRUN};
use super::scatter::{make_blocks, make_few_blocks};
use super::stretch::{Bookmark, Stretch, StretchView};
use super::symbols::{Extent, ListedSymbol};
use crate::base::block::Block;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand};
use crate::base::simd::portable::Portable;
use crate::base::simd::{Cpu, Kernels, with_narrow_kernels};
use crate::entropy::bits::reader::{BitPosition, position_of};
use crate::entropy::bits::stuffing::unstuff;
use crate::planes::grid_mut::GridMut;

/// How a scan is cut for the lanes, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Cutting {
    pub(super) longest_chunk: usize,
    /// Shorter stretches are left to the true decoder.
    pub(super) shortest_stretch: usize,
    /// How far a lane goes on into the next one's share. That one is mostly in step by then, and leaves no gap.
    pub(super) overlap: usize,
}

/// Blocks that the true decoder has passed, and that are still to be made from their symbols.
struct Postponed {
    first_symbol: usize,
    blocks: Range<usize>,
    before: BetweenBlocks,
}

/// The blocks that the true decoder took from a lane, and where that leaves it in the scan.
pub(super) struct Ride {
    pub(super) blocks: usize,
    pub(super) end: BitPosition,
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Where it lies in the scan's bytes. The last stretch may go on into the next chunk.
    source: Range<usize>,
    /// The stretches, without their stuffing.
    data: Vec<u8>,
    lists: OnDemand<Lists>,
    stretches: Vec<Stretch>,
    /// The stretch that the true decoder is in or before, and how far it has come there.
    current: usize,
    bookmark: Bookmark,
    /// Where in the scan the bookmark stands, if the true decoder has boarded the current stretch.
    aboard_at: Option<BitPosition>,
    bits_ridden: usize,
    /// At most one a stretch.
    postponed: Vec<Postponed>,
}

impl Chunk {
    /// Becomes a chunk in which the lanes have nothing to offer.
    pub(super) fn leave_to_true_decoder(&mut self, source: Range<usize>) {
        self.data.clear();
        self.stretches.clear();
        self.postponed.clear();
        (self.source, self.current, self.bookmark) = (source, 0, Bookmark::default());
        (self.aboard_at, self.bits_ridden) = (None, 0);
    }

    pub(super) fn source(&self) -> Range<usize> {
        self.source.clone()
    }

    /// The scan's bytes have lost their first `count`, all of which lay before this chunk.
    pub(super) fn shift(&mut self, count: usize) {
        self.source = self.source.start - count..self.source.end - count;
        self.aboard_at = self.aboard_at.map(|position| position - position_of(count));
    }

    /// Makes room, so that nothing later allocates.
    pub(super) fn reserve(&mut self, cutting: Cutting) -> Result<()> {
        self.leave_to_true_decoder(0..0);
        self.lists.get_or_zeroed()?;
        let bytes = cutting.longest_chunk + MAX_LANES * cutting.overlap;
        let stretches = bytes / cutting.shortest_stretch + MAX_LANES;
        memory::reserve(&mut self.data, bytes + 2 * OVERRUN)?;
        memory::reserve(&mut self.stretches, stretches)?;
        memory::reserve(&mut self.postponed, stretches)
    }

    /// Runs the lanes over `bytes[source]`.
    pub(super) fn decode_ahead(&mut self, bytes: &[u8], source: Range<usize>, cutting: Cutting, lanes: &Lanes<'_>) {
        self.leave_to_true_decoder(source);
        let queues = with_narrow_kernels!(lanes.cpu, cut, |kernels| self.cut(kernels, bytes, cutting, lanes.count()));
        let Some(lists) = self.lists.get_mut() else { unreachable!("`reserve` has made the lists") };
        lanes.run(LaneWork { data: &self.data, stretches: &mut self.stretches, queues, lists });
        let units = lanes.coding.shape.units();
        with_narrow_kernels!(lanes.cpu, measure, |_kernels| for stretch in &mut self.stretches {
            stretch.measure(&lists.0[stretch.list.clone()], &self.data[stretch.data.clone()], units);
        });
    }

    /// Gives each lane an equal share of the bytes, and parts that into stretches at its markers. Returns the
    /// stretches of each lane.
    #[inline(always)]
    fn cut(
        &mut self,
        kernels: impl Kernels,
        bytes: &[u8],
        cutting: Cutting,
        lanes: usize,
    ) -> [Range<usize>; MAX_LANES] {
        let Range { start: origin, end: chunk_end } = self.source;
        let share_start = |lane: usize| {
            let offset = origin + (chunk_end - origin) * lane / lanes;
            // No share starts between an FF and the byte after it.
            (offset + usize::from(bytes[..offset].ends_with(&[0xFF]))).min(bytes.len())
        };
        let mut queues = [const { 0..0 }; MAX_LANES];
        for (lane, queue) in queues[..lanes].iter_mut().enumerate() {
            let (mut from, end) = (share_start(lane), share_start(lane + 1));
            queue.start = self.stretches.len();
            while from < end {
                let start = self.data.len();
                let length = unstuff(kernels, &bytes[from..bytes.len().min(end + cutting.overlap)], &mut self.data);
                if length >= cutting.shortest_stretch {
                    let (source, data) = (from - origin..from - origin + length, start..self.data.len());
                    self.stretches.push(Stretch { source, data, ..Stretch::default() });
                }
                // A marker is passed whole, and a fill byte by itself.
                from += length + if bytes.get(from + length + 1) == Some(&0xFF) { 1 } else { 2 };
            }
            queue.end = self.stretches.len();
        }
        self.data.extend_from_slice(&[0; OVERRUN]);
        queues
    }

    /// Lets [`postpone`](Self::postpone) pass a stretch without reading it. Threads call it before their turn.
    pub(super) fn sum_dc_differences(&mut self, cpu: Cpu, coding: &Coding<'_>) {
        let Some(lists) = self.lists.get() else { return };
        with_narrow_kernels!(cpu, sum_dc, |kernels| for stretch in &mut self.stretches {
            stretch.dc_sums = dc_sums(kernels, &lists.0[stretch.list.clone()], stretch.whole.blocks, coding.shape);
        });
    }

    /// Whether the true decoder may still board a stretch.
    pub(super) fn has_more(&self) -> bool {
        self.current < self.stretches.len()
    }

    /// Whether the true decoder took most of the data from the lanes. `None` if they did not run.
    pub(super) fn has_paid_off(&self) -> Option<bool> {
        (!self.stretches.is_empty()).then_some(2 * self.bits_ridden > 8 * self.data.len())
    }

    fn next_stretch(&mut self) {
        (self.current, self.bookmark, self.aboard_at) = (self.current + 1, Bookmark::default(), None);
    }

    /// Whether a lane is in step with a decoder that stands at `position`, before a block of `unit`. Positions must
    /// not fall from call to call.
    #[inline(always)]
    pub(super) fn board(&mut self, position: BitPosition, unit: usize, units: usize) -> bool {
        self.aboard_at == Some(position) || (self.has_more() && self.search(position, unit, units))
    }

    fn search(&mut self, position: BitPosition, unit: usize, units: usize) -> bool {
        let Some(in_chunk) = position.checked_sub(position_of(self.source.start)) else { return false };
        while self.stretches.get(self.current).is_some_and(|stretch| in_chunk >= stretch.end) {
            self.next_stretch();
        }
        let Some(view) = view(&self.stretches, self.current, &self.lists, &self.data) else { return false };
        let Some(in_stretch) = in_chunk.checked_sub(position_of(view.stretch.source.start)) else { return false };
        self.aboard_at = self.bookmark.seek(&view, in_stretch, unit, units).then_some(position);
        self.aboard_at.is_some()
    }

    /// Makes as many of `blocks` as the boarded stretch has.
    #[inline(always)]
    pub(super) fn ride(
        &mut self,
        cpu: Cpu,
        blocks: Range<usize>,
        between: &mut BetweenBlocks,
        coding: &Coding<'_>,
        grid: &mut GridMut<'_>,
    ) -> Ride {
        let view = view(&self.stretches, self.current, &self.lists, &self.data).expect("a stretch was boarded");
        let (whole, passed) = (view.stretch.whole, self.bookmark.passed);
        let (count, left) = (blocks.len(), whole.blocks - passed.blocks);
        let (symbols, blocks) =
            (&view.list[passed.symbols..whole.symbols], blocks.start..blocks.start + count.min(left));
        let taken = make(cpu, symbols, blocks, between, coding, grid, count < left);
        if count >= left {
            return self.leave_stretch();
        }
        let end = self.bookmark.advance(Extent { blocks: count, ..taken }, &view);
        self.stay_aboard(count, taken, end)
    }

    /// Makes `blocks`, if a decoder at `position` is aboard a stretch that has more than those.
    #[inline(always)]
    pub(super) fn ride_a_little(
        &mut self,
        position: BitPosition,
        blocks: &mut [Block],
        between: &mut BetweenBlocks,
        coding: &Coding<'_>,
    ) -> Option<Ride> {
        let (view, passed) = (view(&self.stretches, self.current, &self.lists, &self.data)?, self.bookmark.passed);
        if self.aboard_at != Some(position) || passed.blocks + blocks.len() >= view.stretch.whole.blocks {
            return None;
        }
        let taken = make_few_blocks(&view.list[passed.symbols..], blocks, between, coding);
        let end = self.bookmark.advance(taken, &view);
        Some(self.stay_aboard(blocks.len(), taken, end))
    }

    /// `end` counts from the chunk's start.
    #[inline(always)]
    fn stay_aboard(&mut self, blocks: usize, taken: Extent, end: BitPosition) -> Ride {
        let end = position_of(self.source.start) + end;
        (self.aboard_at, self.bits_ridden) = (Some(end), self.bits_ridden + taken.bits);
        Ride { blocks, end }
    }

    /// Passes the rest of the boarded stretch, and leaves its blocks to [`make_postponed`](Self::make_postponed).
    /// `None` if it has more than `blocks`.
    pub(super) fn postpone(
        &mut self,
        blocks: Range<usize>,
        between: &mut BetweenBlocks,
        coding: &Coding<'_>,
    ) -> Option<Ride> {
        let StretchView { stretch, list, .. } = view(&self.stretches, self.current, &self.lists, &self.data)?;
        let passed = self.bookmark.passed;
        let left = Some(stretch.whole.blocks - passed.blocks).filter(|&left| left <= blocks.len())?;
        let (first_symbol, blocks) = (stretch.list.start + passed.symbols, blocks.start..blocks.start + left);
        self.postponed.push(Postponed { first_symbol, blocks, before: *between });
        let behind = dc_sums(Portable, list, passed.blocks, coding.shape);
        for (member, prediction) in between.predictions.iter_mut().enumerate() {
            *prediction = prediction.wrapping_add(stretch.dc_sums[member]).wrapping_sub(behind[member]);
        }
        between.unit = 0;
        Some(self.leave_stretch())
    }

    fn leave_stretch(&mut self) -> Ride {
        let (Stretch { whole, end, .. }, passed) = (&self.stretches[self.current], self.bookmark.passed);
        let ride = Ride { blocks: whole.blocks - passed.blocks, end: position_of(self.source.start) + end };
        self.bits_ridden += whole.bits - passed.bits;
        self.next_stretch();
        ride
    }

    pub(super) fn make_postponed(&mut self, cpu: Cpu, coding: &Coding<'_>, grid: &mut GridMut<'_>) {
        let Some(lists) = self.lists.get() else { return };
        for Postponed { first_symbol, blocks, mut before } in self.postponed.drain(..) {
            make(cpu, &lists.0[first_symbol..], blocks, &mut before, coding, grid, false);
        }
    }
}

/// It borrows fields and not the chunk, whose bookmark moves meanwhile.
#[inline(always)]
fn view<'a>(
    stretches: &'a [Stretch],
    index: usize,
    lists: &'a OnDemand<Lists>,
    data: &'a [u8],
) -> Option<StretchView<'a>> {
    let stretch = stretches.get(index)?;
    Some(StretchView { stretch, list: &lists.get()?.0[stretch.list.clone()], data: &data[stretch.data.clone()] })
}

/// Makes blocks. If it `measures`, it returns the extent of the symbols that they took.
fn make(
    cpu: Cpu,
    symbols: &[ListedSymbol],
    blocks: Range<usize>,
    between: &mut BetweenBlocks,
    coding: &Coding<'_>,
    grid: &mut GridMut<'_>,
    measures: bool,
) -> Extent {
    with_narrow_kernels!(cpu, make_blocks_of_symbols, |kernels| {
        let taken = make_blocks(kernels, symbols, blocks, between, coding, grid);
        if measures { Extent::of(&symbols[..taken]) } else { Extent::default() }
    })
}
