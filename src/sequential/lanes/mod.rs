//! Decoding several stretches of a scan at once on one core, from guessed starts.
//!
//! One decoder waits on its own table loads and stumbles at the end of each block. A lane has no branch but for
//! rare symbols, so many of them fill each other's waits. Lanes write lists of symbols and no blocks, as they know
//! neither which block they are in nor whether they are in step yet.
#![allow(unsafe_code)]

mod scalar;
pub(super) mod tables;
#[allow(dead_code, reason = "not every CPU has a level with gathers")]
mod vector;

use std::cell::Cell;
use std::ops::Range;

use super::block::{BLOCK_END, Coding, place_after};
use super::symbols::{MOST_LANES, Symbols};
use crate::block::set_bits;
use crate::simd::Cpu;
use crate::simd::wide::{Row, WIDTH, with_wide_kernels};
use crate::table::lookup::{ENDS_BLOCK, Step};
use tables::LaneTables;

/// A burst is the steps between two looks at the lanes' ends.
const LONGEST_BURST: usize = WIDTH;
/// The spare bytes that must follow the data: a burst of the longest symbols, and a load.
pub(super) const OVERRUN: usize = 4 * LONGEST_BURST + 16;

/// Data without a marker in it, which a lane decodes as if an MCU started at its first bit.
#[derive(Clone)]
pub(super) struct Stretch {
    /// Where it lies in the scan's stuffed bytes.
    pub(super) source: Range<usize>,
    /// Where it lies in the unstuffed data.
    pub(super) data: Range<usize>,
    pub(super) lane: usize,
    /// The lane's symbols since the last one that made no sense. The final ones may lie past its end.
    pub(super) symbols: Range<usize>,
}

/// Where the lanes stand, and the loop that moves them.
trait Lanes {
    const COUNT: usize;

    /// Puts a lane at the start of an MCU, at this bit of the data.
    fn start(&mut self, lane: usize, position: u32, tables: &LaneTables);

    /// Lists symbols from index `first` on, until a lane is past its end or the lists are full. Returns their new
    /// length, and the lanes that are past their ends.
    ///
    /// # Safety
    /// Each lane must stand within its stretch, which must end [`OVERRUN`] bytes or more before the data does.
    /// `first` is 0, or what the last call returned.
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, first: usize, symbols: &mut Symbols) -> (usize, u64);
}

struct Run<'a> {
    data: &'a [u8],
    coding: &'a Coding<'a>,
    tables: &'a LaneTables,
    /// The bit at which each lane's stretch ends.
    ends: Row,
    /// The first symbol of each lane's stretch that may be true.
    firsts: [Cell<usize>; MOST_LANES],
}

pub(super) fn count(cpu: Cpu) -> usize {
    if cpu.is_wide() { WIDTH } else { scalar::ScalarLanes::COUNT }
}

/// Decodes `stretches[queues[N]]` in lane N, and sets their `symbols`. `data` ends with [`OVERRUN`] spare bytes.
pub(super) fn run(
    cpu: Cpu,
    data: &[u8],
    (coding, tables): (&Coding<'_>, &LaneTables),
    work: (&mut [Stretch], [Range<usize>; MOST_LANES]),
    symbols: &mut Symbols,
) {
    assert!((OVERRUN..1 << 24).contains(&data.len()));
    let mut run = Run { data, coding, tables, ends: [0; _], firsts: Default::default() };
    with_wide_kernels!(
        cpu,
        |kernels| run.through(vector::VectorLanes::new(kernels), work, symbols),
        run.through(scalar::ScalarLanes::default(), work, symbols)
    );
}

impl Run<'_> {
    #[inline(always)]
    fn through<L: Lanes>(
        &mut self,
        mut lanes: L,
        (stretches, mut queues): (&mut [Stretch], [Range<usize>; MOST_LANES]),
        symbols: &mut Symbols,
    ) {
        let (whole, capacity, all_lanes) =
            (0..self.data.len() - OVERRUN, Symbols::capacity(L::COUNT), (1 << L::COUNT) - 1);
        symbols.lanes = L::COUNT;
        let (mut current, mut count, mut ended) = ([None::<usize>; MOST_LANES], 0, all_lanes);
        loop {
            for lane in set_bits(ended) {
                if let Some(done) = current[lane] {
                    stretches[done].symbols = self.firsts[lane].get()..count;
                }
                current[lane] = queues[lane].next().filter(|_| count < capacity);
                // A lane that is out of work keeps pace on data that no one asked for.
                let data = current[lane].map_or(&whole, |next| &stretches[next].data);
                assert!(data.start <= data.end && data.end <= whole.end);
                lanes.start(lane, 8 * data.start as u32, self.tables);
                self.ends[lane] = 8 * data.end as u32;
                self.firsts[lane].set(count);
            }
            if current.iter().all(Option::is_none) {
                return;
            }
            // SAFETY: each lane stands within its stretch, which lies in `whole`.
            (count, ended) = unsafe { lanes.until_one_ends(self, count, symbols) };
            ended |= if count == capacity { all_lanes } else { 0 };
        }
    }

    /// At least 57 bits from `position` on.
    #[inline(always)]
    fn window(&self, position: u32) -> u64 {
        let bytes = self.data[position as usize / 8..].first_chunk().expect("the data has spare bytes");
        u64::from_be_bytes(*bytes) << (position % 8)
    }

    /// A step that holds for a lane's symbol number `index`, after `done` coefficients of a unit's block.
    #[inline(always)]
    fn rare_step(&self, (lane, index): (usize, usize), position: u32, (unit, done): (usize, u32)) -> Step {
        let window = self.window(position);
        let step = self.coding.lookups[self.coding.shape.member(unit)][usize::from(done != 0)].resolve(window).ok();
        let step = step.and_then(|step| Some(Step { advance: place_after(done, step)? - done, ..step }));
        step.unwrap_or_else(|| {
            // The lane was not in step, or the data is damaged: guess that a block starts 16 bits on. Near the end
            // it may be mere padding; then the earlier symbols stay good, and all later ones start past the end.
            if position + 16 <= self.ends[lane] {
                self.firsts[lane].set(index + 1);
            }
            Step { length: 16, advance: if done + 1 == BLOCK_END { 1 } else { 1 + u32::from(ENDS_BLOCK) }, value: 0 }
        })
    }
}
