//! Lanes: several decoders that take turns on one core, each from a guessed start in the unstuffed data.
//!
//! One decoder waits for each look-up before it can start the next, and leaves most of the core idle. Lanes fill that
//! time. A lane that starts inside a symbol reads nonsense at first, but soon ends a symbol where a true one ends,
//! and is *in step* from there on. The lanes do not know when that happens; `chunk.rs` finds out.
//!
//! In a *round* each lane loads 64 bits and decodes the same number of symbols from them. A [`Mark`] then notes where
//! they all stand. With rounds of two symbols:
//!
//! ```text
//! mark            0          1          2
//! symbols so far  0          2          4
//! lane 0 at bit   0          17         30      list: -3 12 | 0 5 |
//! lane 1 at bit   8000       8009       8031    list:  1  0 | 40 -7 |
//! ```
#![allow(unsafe_code)]

use super::lane_tables::{DifferenceTable, DifferenceTables, MAX_SYMBOL};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::syntax::mcu::MAX_UNITS;

/// As many as keep their windows in the registers of x86-64.
pub(super) const LANES: usize = 6;

/// The bits that a load surely gives: 64, less up to 7 that were read before, less the sentinel.
const BITS_PER_LOAD: u32 = 64 - 7 - 1;
/// The symbols of a lane in a round. A second one is what pushes the sentinel out after an unknown first.
const MIN_STEPS: usize = 2;
const MAX_STEPS: usize = 8;
/// The rounds between two looks at whether the lanes are done, and whether their rounds have the best length.
pub(super) const BATCH: usize = 32;

/// The symbols that a lane's list holds. Five cache lines more than a power of two keep the lists' heads in different
/// sets of the cache.
pub(super) const LIST_LENGTH: usize = (32 << 10) + 5 * 64 / size_of::<u16>();
const MAX_MARKS: usize = 8 << 10;
/// The zeros after the data. A lane that starts a batch within the data loads nothing beyond them.
pub(super) const DATA_SLACK: usize = BATCH * MAX_STEPS * MAX_SYMBOL as usize / 8 + 8;
const _: () = assert!(MAX_SYMBOL <= BITS_PER_LOAD && BATCH * MAX_STEPS <= LIST_LENGTH && BATCH < MAX_MARKS);

/// A loop that is surely unrolled, so that each lane's window can have a register of its own.
macro_rules! for_each_lane {
    ($lane:ident => $body:block) => { for_each_lane!($lane in [0, 1, 2, 3, 4, 5] $body) };
    ($lane:ident in [$($number:literal),+] $body:block) => {
        const _: () = assert!([$($number),+].len() == LANES);
        $({ let $lane: usize = $number; $body })+
    };
}

/// Where the lanes stand between two rounds.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// In bits of the data.
    pub(super) bits: [u32; LANES],
    /// The length of each list so far.
    pub(super) symbols: u32,
}

/// A round in which some lanes met bits that are no symbol. Each skipped one bit, and went on.
#[derive(Clone, Copy)]
struct Stumble {
    /// The mark before the round.
    mark: usize,
    lanes: [bool; LANES],
}

/// What the lanes made of some data.
#[derive(Default)]
pub(super) struct DifferenceLists {
    /// [`LIST_LENGTH`] differences for each lane. A lane takes the one at index N to have the phase N modulo the cycle.
    differences: Vec<u16>,
    marks: Vec<Mark>,
    /// How many of the marks hold for each lane. One that leaves the data early idles from then on.
    mark_counts: [usize; LANES],
    stumbles: Vec<Stumble>,
}

/// How a run of the lanes is cut up.
#[derive(Clone, Copy)]
pub(super) struct RoundPlan {
    /// The bytes that a lane goes on into the next one's share, which is mostly in step by then.
    pub(super) overlap: usize,
    /// At most [`BATCH`].
    pub(super) batch: usize,
    /// A guess, for the length of the first rounds.
    pub(super) bits_per_symbol: f32,
}

impl DifferenceLists {
    /// Takes all the memory that a run needs.
    pub(super) fn reserve(&mut self) -> Result<()> {
        if self.differences.is_empty() {
            memory::reserve(&mut self.marks, MAX_MARKS)?;
            memory::reserve(&mut self.stumbles, MAX_MARKS)?;
            self.differences = memory::zeroed(LANES * LIST_LENGTH)?;
        }
        Ok(())
    }

    pub(super) fn list(&self, lane: usize) -> &[u16] {
        &self.differences[lane * LIST_LENGTH..][..LIST_LENGTH]
    }

    pub(super) fn marks(&self, lane: usize) -> &[Mark] {
        &self.marks[..self.mark_counts[lane]]
    }

    /// The last mark that `lane` reaches from `mark` without a stumble.
    pub(super) fn last_sound_mark(&self, lane: usize, mark: usize) -> usize {
        let later = &self.stumbles[self.stumbles.partition_point(|stumble| stumble.mark < mark)..];
        let stumble = later.iter().find(|stumble| stumble.lanes[lane]);
        stumble.map_or(usize::MAX, |stumble| stumble.mark).min(self.mark_counts[lane] - 1)
    }

    /// Gives each lane an equal share of `data`, which ends with [`DATA_SLACK`] zeros, and runs them until all have
    /// done their shares or the lists are full.
    pub(super) fn run(&mut self, cpu: Cpu, data: &[u8], tables: &DifferenceTables, plan: RoundPlan) {
        assert!(self.differences.len() == LANES * LIST_LENGTH && plan.batch <= BATCH);
        assert!(tables.is_prepared());
        let length = data.len().checked_sub(DATA_SLACK).expect("the data has its slack");
        let data_end = u32::try_from(8 * data.len()).expect("a chunk is short") - 8 * DATA_SLACK as u32;
        let share_start = |lane: usize| 8 * (length * lane / LANES) as u32;
        let ends: [u32; LANES] =
            std::array::from_fn(|lane| data_end.min(share_start(lane + 1) + 8 * plan.overlap as u32));
        self.marks.clear();
        self.stumbles.clear();
        self.marks.push(Mark { bits: std::array::from_fn(share_start), symbols: 0 });
        self.mark_counts = [usize::MAX; LANES];

        let schedule = TableSchedule::new(tables);
        let mut steps = steps_for(plan.bits_per_symbol);
        loop {
            let count = self.marks.len();
            let mark = &mut self.marks[count - 1];
            let is_done = |lane: usize| self.mark_counts[lane] < count || mark.bits[lane] >= ends[lane];
            let is_full = count + BATCH > MAX_MARKS || mark.symbols as usize + BATCH * MAX_STEPS > LIST_LENGTH;
            if is_full || (0..LANES).all(is_done) {
                break;
            }
            for (bit, mark_count) in mark.bits.iter_mut().zip(&mut self.mark_counts) {
                if *bit > data_end {
                    // The lane must go on with the others, so it reads the data again, for no one.
                    (*bit, *mark_count) = (0, (count - 1).min(*mark_count));
                }
            }
            let before = *mark;
            let batch = RoundBatch { data, tables, schedule: &schedule, rounds: plan.batch, steps };
            // SAFETY: all lanes are within the data, and the lists and the marks have room for a batch.
            let overflows = with_narrow_kernels!(cpu, list_differences, |_kernels| unsafe { self.run_batch(&batch) });
            // Rounds grow by at most a step after a batch without overflows, and shrink after one with several.
            steps = match overflows {
                0 => steps_for(densest(&before, &self.marks[self.marks.len() - 1])).clamp(steps, steps + 1),
                1 | 2 => steps,
                _ => MIN_STEPS.max(steps - 1),
            };
        }
        self.mark_counts = self.mark_counts.map(|count| count.min(self.marks.len()));
    }

    /// Returns how often a lane's symbols were too long for one load.
    ///
    /// A lane's window has a 1 bit, the *sentinel*, below its data. The shifts that take the symbols out move it up, so
    /// its distance from the bottom tells how many bits were read, and nothing need be counted on the way. If it is
    /// gone, the round was too long or met an unknown code, and that lane does it again the careful way.
    ///
    /// # Safety
    /// No lane of the last mark may stand in the data's slack. The lists and the marks must have room for the batch.
    #[inline(always)]
    unsafe fn run_batch(&mut self, batch: &RoundBatch<'_>) -> usize {
        let RoundBatch { data, tables, schedule, rounds, steps } = *batch;
        let (index_shift, mut overflows, first) = (tables.index_shift, 0, self.marks.len() - 1);
        let mut symbols = self.marks[first].symbols as usize;
        let mut phase = symbols % tables.cycle;
        debug_assert!((MIN_STEPS..=MAX_STEPS).contains(&steps) && symbols + rounds * steps <= LIST_LENGTH);
        debug_assert!(first + rounds < self.marks.capacity());
        for round in first..first + rounds {
            // SAFETY: the caller vouches for the room, and the slack is what a batch can take. An index has at most as
            // many bits as a table's entries need, and the schedule reaches a round past any phase.
            unsafe {
                let mark = self.marks.as_mut_ptr().add(round);
                let mut windows = [0; LANES];
                for_each_lane!(lane => {
                    let bit = (*mark).bits[lane] as usize;
                    debug_assert!(bit / 8 + 8 <= data.len());
                    let bytes = data.as_ptr().add(bit / 8).cast::<[u8; 8]>().read();
                    windows[lane] = (u64::from_be_bytes(bytes) | 1) << (bit % 8);
                });
                let mut heads = self.differences.as_mut_ptr().add(symbols);
                for &table in schedule.tables.get_unchecked(phase..phase + steps) {
                    for_each_lane!(lane => {
                        let entry = table.entries.get_unchecked(windows[lane].wrapping_shr(index_shift) as usize);
                        // Volatile only so that the compiler does not gather the lanes into vectors, which is slower.
                        heads.add(lane * LIST_LENGTH).write_volatile(entry.difference(windows[lane]));
                        windows[lane] = windows[lane].wrapping_shl(entry.length.into());
                    });
                    heads = heads.add(1);
                }
                let (next, mut all_counts) = (mark.add(1), 0);
                for_each_lane!(lane => {
                    let bits_read = windows[lane].trailing_zeros();
                    (&raw mut (*next).bits[lane]).write_volatile(((*mark).bits[lane] & !7) + bits_read);
                    all_counts |= bits_read;
                });
                symbols += steps;
                (&raw mut (*next).symbols).write(symbols as u32);
                if all_counts >= u64::BITS {
                    self.marks.set_len(round + 2);
                    overflows += self.redo_round(batch, round);
                }
                phase = (*schedule.phases.get_unchecked(phase + steps)).into();
            }
        }
        // SAFETY: each round has written its mark.
        unsafe { self.marks.set_len(first + rounds + 1) };
        overflows
    }

    /// Does the round after `mark` symbol by symbol, for the lanes that lost their sentinel. Returns how many of them
    /// did so because their symbols were too long.
    #[cold]
    #[inline(never)]
    fn redo_round(&mut self, batch: &RoundBatch<'_>, mark: usize) -> usize {
        let (before, after) = (self.marks[mark], &mut self.marks[mark + 1]);
        let (mut stumble, mut overflows) = (Stumble { mark, lanes: [false; LANES] }, 0);
        for (lane, start) in before.bits.into_iter().enumerate() {
            if after.bits[lane] - (start & !7) < u64::BITS {
                continue;
            }
            let (mut bit, mut phase) = (start, before.symbols as usize % batch.tables.cycle);
            for difference in &mut self.differences[lane * LIST_LENGTH + before.symbols as usize..][..batch.steps] {
                let symbol = batch.tables.decode(phase, window_at(batch.data, bit));
                stumble.lanes[lane] |= symbol.is_none();
                *difference = symbol.map_or(0, |symbol| symbol.difference);
                bit += symbol.map_or(1, |symbol| symbol.length);
                phase = batch.tables.phase_after(phase);
            }
            after.bits[lane] = bit;
            overflows += usize::from(bit - start > BITS_PER_LOAD);
        }
        if stumble.lanes.contains(&true) {
            self.stumbles.push(stumble);
        }
        overflows
    }
}

/// What the rounds of a batch share.
#[derive(Clone, Copy)]
struct RoundBatch<'a> {
    data: &'a [u8],
    tables: &'a DifferenceTables,
    schedule: &'a TableSchedule<'a>,
    rounds: usize,
    /// The symbols of each lane in a round.
    steps: usize,
}

/// The cycle of tables, written out so far that a round which starts in any phase needs no division.
struct TableSchedule<'a> {
    tables: [&'a DifferenceTable; MAX_UNITS + MAX_STEPS],
    phases: [u8; MAX_UNITS + MAX_STEPS],
}

impl<'a> TableSchedule<'a> {
    fn new(tables: &'a DifferenceTables) -> Self {
        let phases = std::array::from_fn(|index| (index % tables.cycle) as u8);
        Self { tables: phases.map(|phase: u8| tables.of_phase(phase.into())), phases }
    }
}

/// The longest round that seldom outruns its load, as symbols vary about their mean.
fn steps_for(bits_per_symbol: f32) -> usize {
    /// The bits of a load that are left for symbols above the mean.
    const MARGIN: u32 = 6;
    (((BITS_PER_LOAD - MARGIN) as f32 / bits_per_symbol) as usize).clamp(MIN_STEPS, MAX_STEPS)
}

/// The mean length of a symbol between two marks, in the lane where that is greatest.
fn densest(from: &Mark, to: &Mark) -> f32 {
    let bits = (0..LANES).map(|lane| to.bits[lane] - from.bits[lane]).max().unwrap_or(0);
    bits as f32 / (to.symbols - from.symbols) as f32
}

/// At least 57 bits of the data from `bit` on, from the top down.
#[inline(always)]
pub(super) fn window_at(data: &[u8], bit: u32) -> u64 {
    let bytes = data[bit as usize / 8..].first_chunk().expect("the data has its slack");
    u64::from_be_bytes(*bytes) << (bit % 8)
}
