//! The lists of symbols that lanes leave, and what can be told from them without making blocks.
//!
//! A symbol has its value in the high 16 bits. The low ones are 64 times its block's *cell*, plus its zigzag
//! position. Cells count a lane's blocks, and wrap. Each MCU takes a power of two of them, so a mask gives the unit.

use std::ops::Range;

use super::block::Predictions;
use crate::memory::Zeroable;
use crate::simd::wide::WIDTH;
use crate::syntax::mcu::McuShape;

pub(super) const MOST_LANES: usize = WIDTH;
/// Enough for a chunk with two bits a symbol. An odd number of squares spreads the lists over the cache.
const MOST_SYMBOLS: usize = 1107 * WIDTH * WIDTH;

#[repr(C)]
pub(super) struct Symbols {
    /// Lane after lane.
    pub(super) lists: [u32; MOST_SYMBOLS],
    /// Each symbol's first bit in the data: the first of each lane, then the second of each.
    pub(super) starts: [u32; MOST_SYMBOLS],
    pub(super) lanes: usize,
}

// SAFETY: arrays of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for Symbols {}

impl Symbols {
    /// The length of each list.
    #[inline(always)]
    pub(super) const fn capacity(lanes: usize) -> usize {
        MOST_SYMBOLS / lanes
    }

    #[inline(always)]
    pub(super) fn list(&self, lane: usize) -> &[u32] {
        &self.lists[lane * Self::capacity(self.lanes)..]
    }

    #[inline(always)]
    pub(super) fn start(&self, lane: usize, index: usize) -> u32 {
        self.starts[index * self.lanes + lane]
    }

    /// The first of a lane's symbols in `range` that starts at or after this bit, or else the range's end.
    #[inline(always)]
    pub(super) fn first_from(&self, lane: usize, Range { mut start, mut end }: Range<usize>, bit: u32) -> usize {
        // It is mostly near the start, and distant ones are not in the cache.
        let mut reach = 64;
        while start < end {
            let middle = start + reach.min((end - start) / 2);
            if self.start(lane, middle) < bit { (start, reach) = (middle + 1, 2 * reach) } else { end = middle }
        }
        start
    }
}

/// How the blocks of a scan's MCUs are numbered.
#[derive(Clone, Copy, Default)]
pub(super) struct Cells {
    /// Leaves 64 times a symbol's unit, plus its position.
    within_mcu: u32,
    /// For the first three components of the scan, 64 times the unit after theirs.
    member_ends: [i16; 3],
}

/// What some symbols add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) mcus: usize,
    /// The sum of the DC differences of each component together with those before it.
    dc_through: Predictions,
}

impl Totals {
    pub(super) fn less(self, part: Self) -> Self {
        let dc_through = std::array::from_fn(|member| self.dc_through[member].wrapping_sub(part.dc_through[member]));
        Self { mcus: self.mcus - part.mcus, dc_through }
    }

    pub(super) fn add_to(self, predictions: &mut Predictions) {
        let mut before = 0;
        for (prediction, through) in predictions.iter_mut().zip(self.dc_through) {
            *prediction = prediction.wrapping_add(through.wrapping_sub(std::mem::replace(&mut before, through)));
        }
    }
}

impl Cells {
    pub(super) fn of(shape: &McuShape) -> Self {
        Self {
            within_mcu: 64 * Self::per_mcu(shape) as u32 - 1,
            member_ends: [1, 2, 3].map(|later| 64 * shape.first_unit_of(later) as i16),
        }
    }

    #[inline(always)]
    pub(super) fn per_mcu(shape: &McuShape) -> usize {
        shape.units().next_power_of_two()
    }

    #[inline(always)]
    pub(super) fn starts_mcu(self, symbol: u32) -> bool {
        symbol & self.within_mcu == 0
    }

    #[inline(always)]
    pub(super) fn totals(self, symbols: &[u32]) -> Totals {
        let (mut mcus, mut through_0, mut through_1, mut through_2, mut through_3) = (0, 0_i16, 0_i16, 0_i16, 0_i16);
        let (mut places, mut values, [end_0, end_1, end_2]) = ([0_i16; 512], [0_i16; 512], self.member_ends);
        for part in symbols.chunks(places.len()) {
            // The halves are parted first, as the sums then take twice as many at once.
            for ((place, value), &symbol) in places.iter_mut().zip(&mut values).zip(part) {
                (*place, *value) = ((symbol & self.within_mcu) as i16, (symbol >> 16) as i16);
            }
            let mut mcus_in_part = 0_u16;
            for (&place, &value) in places.iter().zip(&values).take(part.len()) {
                // Masks and not branches, so that the loop becomes vector code.
                let difference = value & -i16::from(place & 63 == 0);
                let before = |end: i16| difference & place.wrapping_sub(end) >> 15;
                mcus_in_part += u16::from(place == 0);
                through_0 = through_0.wrapping_add(before(end_0));
                through_1 = through_1.wrapping_add(before(end_1));
                through_2 = through_2.wrapping_add(before(end_2));
                through_3 = through_3.wrapping_add(difference);
            }
            mcus += usize::from(mcus_in_part);
        }
        // Seen as one vector, the four sums would keep the loop from being vectorised.
        let dc_through = [through_0, through_1, through_2, through_3].map(std::hint::black_box);
        Totals { mcus, dc_through }
    }

    /// The index at which the last `count` MCUs start. There are more than that.
    #[inline(always)]
    pub(super) fn start_of_last_mcus(self, symbols: &[u32], mut count: usize) -> usize {
        let mut end = symbols.len();
        for stride in symbols.rchunks(256) {
            let within = count_where(stride, |symbol| self.starts_mcu(symbol));
            if within >= count {
                break;
            }
            (count, end) = (count - within, end - stride.len());
        }
        (0..end).rev().filter(|&index| self.starts_mcu(symbols[index])).nth(count - 1).expect("the MCUs were counted")
    }
}

#[inline(always)]
pub(super) fn count_where<T: Copy>(items: &[T], holds: impl Fn(T) -> bool) -> usize {
    // Narrow sums keep the vectors full.
    let mut total = 0;
    for part in items.chunks(1 << 15) {
        total += usize::from(part.iter().fold(0_u16, |count, &item| count + u16::from(holds(item))));
    }
    total
}
