//! Decoding several stretches of a scan at once on one core, from guessed starts.
//!
//! One decoder waits on its own table loads, and stumbles at the end of each block. A *lane* has no branch but for
//! rare symbols, so several of them fill each other's waits. They all take one step, and then all take the next:
//!
//! ```text
//!  data     | stretch 0           | stretch 1  RST | stretch 2 | stretch 3           |
//!  lanes      lane 0 ->             lane 1 ->       (waits for 1) lane 2 ->
//!
//!  lists    lane 0   | symbols of stretch 0                  | idle |
//!           lane 1   | symbols of stretch 1   | of stretch 2        |
//!           lane 2   | symbols of stretch 3           | idle        |
//! ```
//!
//! Each lane has an equal share of the chunk, which restart markers may part into several stretches. It writes a
//! list of [symbols](super::symbols) and no blocks, as it knows neither which block it is in nor whether it is in
//! step. [`stretch`](super::stretch) tells how that is found out.
#![allow(unsafe_code)]

mod scalar;
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86 has a level with gathers"))]
mod vector;

use std::cell::Cell;
use std::ops::Range;

use super::block::Coding;
use super::stretch::Stretch;
use super::symbols::{Landing, ListedSymbol};
use crate::base::block::set_bits;
use crate::base::error::Result;
use crate::base::memory::{OnDemand, Zeroable};
use crate::base::simd::wide::{Row, WIDTH, WideCpu, with_wide_kernels};
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::table::decode::{ENDS_BLOCK, Step};

pub(super) const MAX_LANES: usize = WIDTH;
/// In bytes. Larger chunks have fewer seams, and the symbols of smaller ones stay in the cache.
pub(super) const MAX_CHUNK: usize = 128 << 10;
/// The bytes by which a lane goes on into the next one's share.
pub(super) const OVERLAP: usize = 96;

/// The most bits in a code (T.81 Annex C), and in a code with its extra bits (Table F.6).
const MAX_CODE: u32 = 16;
const MAX_SYMBOL: u32 = MAX_CODE + 15;
/// A *burst* is the steps between two looks at whether a lane has passed the end of its stretch.
const MAX_BURST: usize = WIDTH;
/// The spare bytes that must follow the data: a burst of the longest symbols, and then one load.
pub(super) const OVERRUN: usize = (MAX_BURST * MAX_SYMBOL as usize).div_ceil(8) + 2 * size_of::<u64>();
/// Lanes count bits in 32-bit numbers, and compare them as signed ones.
const MAX_DATA: usize = i32::MAX as usize / 8;

/// The room for each lane's list. Symbols of under two bits on average fill it early, and leave the rest of the
/// share to the true decoder. It is an odd number of `granule`s, so that the lists meet in no set of the cache.
const fn list_capacity(lanes: usize, granule: usize) -> usize {
    const SYMBOLS_PER_BYTE: usize = 4;
    ((SYMBOLS_PER_BYTE * (MAX_CHUNK.div_ceil(lanes) + OVERLAP)).div_ceil(granule) | 1) * granule
}

/// The lanes' lists, one after another.
#[repr(C, align(64))]
pub(super) struct Lists(pub(super) [ListedSymbol; MAX_LANES * list_capacity(MAX_LANES, MAX_BURST)]);

// SAFETY: an array of integers.
unsafe impl Zeroable for Lists {}

/// What the lanes look up, kept from scan to scan. Each kind of lanes has its own, made when it is first needed.
#[derive(Default)]
pub(super) struct LaneTables {
    scalar: OnDemand<scalar::ScalarTables>,
    vector: OnDemand<vector::VectorTables>,
}

/// A kind of lanes together with its own tables, so that neither can be run on the other's.
enum LaneKind<'a> {
    Scalar(&'a scalar::ScalarTables),
    Vector(WideCpu, &'a vector::VectorTables),
}

/// Lanes whose tables are those of `coding`. Only [`LaneTables::lanes`] makes them.
pub(super) struct Lanes<'a> {
    pub(super) cpu: Cpu,
    pub(super) coding: Coding<'a>,
    kind: LaneKind<'a>,
}

impl LaneTables {
    pub(super) fn lanes<'a>(&'a mut self, cpu: Cpu, coding: Coding<'a>) -> Result<Lanes<'a>> {
        let kind = match cpu.wide() {
            Some(wide) => LaneKind::Vector(wide, self.vector.get_or_zeroed()?.filled_for(&coding)),
            None => LaneKind::Scalar(self.scalar.get_or_zeroed()?.filled_for(&coding)),
        };
        Ok(Lanes { cpu, coding, kind })
    }
}

/// A chunk as the lanes see it.
pub(super) struct LaneWork<'a> {
    /// It ends with [`OVERRUN`] spare bytes.
    pub(super) data: &'a [u8],
    /// The lanes set their `list` and `first_trusted`.
    pub(super) stretches: &'a mut [Stretch],
    /// The stretches of each lane.
    pub(super) queues: [Range<usize>; MAX_LANES],
    pub(super) lists: &'a mut Lists,
}

impl Lanes<'_> {
    pub(super) fn count(&self) -> usize {
        match self.kind {
            LaneKind::Scalar(_) => scalar::LANES,
            LaneKind::Vector(..) => WIDTH,
        }
    }

    pub(super) fn run(&self, work: LaneWork<'_>) {
        assert!((OVERRUN..=MAX_DATA).contains(&work.data.len()));
        let mut run = Run { data: work.data, coding: &self.coding, ends: [0; _], first_trusted: Default::default() };
        match self.kind {
            LaneKind::Scalar(tables) => {
                with_narrow_kernels!(self.cpu, scalar_lanes, |kernels| run
                    .through(scalar::ScalarLanes::new(kernels, tables), work));
            }
            #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
            LaneKind::Vector(cpu, tables) => {
                with_wide_kernels!(cpu, vector_lanes, |kernels| run
                    .through(vector::VectorLanes::new(kernels, tables), work));
            }
        }
    }
}

/// A loop that is surely unrolled, so that each lane's state can have registers of its own.
macro_rules! for_each {
    ($name:ident in [$($value:literal),+] $body:expr) => {{ $({ let $name: usize = $value; $body })+ }};
}
use for_each;

/// Where the lanes stand, and the loop that moves them.
trait Stepper {
    const LANES: usize;
    /// Of each list. It is a whole number of bursts.
    const CAPACITY: usize;

    /// Puts a lane at the start of an MCU, at this byte of the data.
    fn start(&mut self, lane: usize, offset: usize);

    /// Lists symbols from index `length` on, until a lane is past its end or the lists are full.
    ///
    /// # Safety
    /// Each lane must stand within its stretch, which must end [`OVERRUN`] bytes or more before the data does.
    /// `length` is 0, or what the last call gave.
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, length: usize, lists: &mut Lists) -> Halt;
}

/// Where [`Stepper::until_one_ends`] stopped.
struct Halt {
    /// Of every list.
    length: usize,
    /// Bit N is set if lane N is past its end.
    ended: u64,
}

/// A lane that has met a symbol for which its entry does not hold.
struct StuckLane {
    number: usize,
    /// The index that the symbol will have in the lane's list.
    index: usize,
    /// The symbol's first bit in the data.
    bit: u32,
    unit: usize,
    last: Landing,
}

/// One run of the lanes over a chunk.
struct Run<'a> {
    data: &'a [u8],
    coding: &'a Coding<'a>,
    /// The bit at which each lane's stretch ends.
    ends: Row,
    /// The index in each lane's list from which its stretch may be true.
    first_trusted: [Cell<usize>; MAX_LANES],
}

impl Run<'_> {
    #[inline(always)]
    fn through<S: Stepper>(&mut self, mut stepper: S, work: LaneWork<'_>) {
        const { assert!(S::LANES * S::CAPACITY * size_of::<ListedSymbol>() <= size_of::<Lists>()) };
        let LaneWork { stretches, mut queues, lists, .. } = work;
        let (all_data, all_lanes) = (0..self.data.len() - OVERRUN, (1 << S::LANES) - 1);
        let (mut current, mut halt) = ([None::<usize>; MAX_LANES], Halt { length: 0, ended: all_lanes });
        loop {
            for lane in set_bits(halt.ended) {
                let list_end = lane * S::CAPACITY + halt.length;
                if let Some(done) = current[lane].map(|index| &mut stretches[index]) {
                    done.list.end = list_end;
                    done.first_trusted = lane * S::CAPACITY + self.first_trusted[lane].get() - done.list.start;
                }
                current[lane] = queues[lane].next().filter(|_| halt.length < S::CAPACITY);
                // A lane that is out of work keeps pace on data that no one asked for.
                let data = current[lane].map_or(all_data.clone(), |index| {
                    stretches[index].list.start = list_end;
                    stretches[index].data.clone()
                });
                assert!(data.start <= data.end && data.end <= all_data.end);
                stepper.start(lane, data.start);
                self.ends[lane] = 8 * data.end as u32;
                self.first_trusted[lane].set(halt.length);
            }
            if current.iter().all(Option::is_none) {
                return;
            }
            // SAFETY: each lane stands within its stretch, which lies in `all_data`.
            halt = unsafe { stepper.until_one_ends(self, halt.length, lists) };
            halt.ended |= if halt.length == S::CAPACITY { all_lanes } else { 0 };
        }
    }

    /// At least 57 bits from `bit` on.
    #[inline(always)]
    fn window(&self, bit: u32) -> u64 {
        let bytes = self.data[bit as usize / 8..].first_chunk().expect("the data has spare bytes");
        u64::from_be_bytes(*bytes) << (bit % 8)
    }

    /// A step that holds where the lane's entry did not.
    #[inline(always)]
    fn rare_step(&self, lane: &StuckLane) -> Step {
        let step = self.coding.lookup(lane.unit, lane.last.class_of_next()).resolve(self.window(lane.bit)).ok();
        let held = |step: Step, landing: Landing| Step { advance: landing.advance_from(lane.last), ..step };
        step.and_then(|step| Some(held(step, lane.last.after_one_symbol(step.advance)?))).unwrap_or_else(|| {
            // The lane is not in step, or the data is damaged. It guesses that a block starts one long code further
            // on, and what it has listed so far is of no use. But if that guess passes the stretch's end, the bits
            // may be mere padding; then the earlier symbols stay good, and the later ones are cut off in any case.
            if lane.bit + MAX_CODE <= self.ends[lane.number] {
                self.first_trusted[lane.number].set(lane.index + 1);
            }
            let eob = Step { length: MAX_CODE, advance: 1 + u32::from(ENDS_BLOCK), value: 0 };
            held(eob, lane.last.after_one_symbol(eob.advance).expect("an EOB may come anywhere in a block"))
        })
    }
}
