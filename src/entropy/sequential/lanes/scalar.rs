//! Three lanes that take turns, for a CPU without fast gathers. A fourth would not fit the registers.

use std::ops::Range;

use super::{Halt, Lists, MAX_BURST, Run, Stepper, StuckLane, for_each, list_capacity};
use crate::base::memory::Zeroable;
use crate::base::simd::{Kernels, apart};
use crate::entropy::sequential::block::Coding;
use crate::entropy::sequential::symbols::{Landing, ListedSymbol};
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::decode::{Entry, LOOKUP_BITS, MAX_SEQUENTIAL_ENTRY};

pub(super) const LANES: usize = 3;
/// A load has 64 bits. Up to seven lie before the lane's position, and one is the sentinel.
const BITS_PER_LOAD: u32 = u64::BITS - 7 - 1;
const STEPS_PER_LOAD: usize = (BITS_PER_LOAD / MAX_SEQUENTIAL_ENTRY) as usize;
/// The rounds that a lane may take past the end of its stretch, so that the last ones are not taken one by one.
const ROUNDS_PAST_END: usize = MAX_BURST / STEPS_PER_LOAD - 1;
// Even with one round more, and with the longest symbols, that is within the burst that OVERRUN allows for.
const _: () = assert!((ROUNDS_PAST_END + 1) * STEPS_PER_LOAD <= MAX_BURST);
const CAPACITY: usize = list_capacity(LANES, MAX_BURST * STEPS_PER_LOAD);
// The loop in `take_rounds` is written out for these numbers.
const _: () = assert!(LANES == 3 && STEPS_PER_LOAD == 3);

/// A lane's *state* is 256 times its unit, plus its last landing. It indexes both tables, so a lane goes from block
/// to block and from DC to AC by two loads, and no branch.
const STATES_PER_UNIT: usize = 1 << u8::BITS;

#[repr(C)]
pub(super) struct ScalarTables {
    /// The address of the entries for the next symbol; 0 if the entry that led to this state does not hold.
    entries: [usize; STATES_PER_UNIT * MAX_UNITS],
    /// The state to which the next advance is added: the same within a block, and at its end position -1 of the
    /// next unit. For unit 0 that is a negative number.
    bases: [i32; STATES_PER_UNIT * MAX_UNITS],
    /// The addresses that the tables were made for, by unit and class. Later scans mostly bring the same.
    made_for: [[usize; 2]; MAX_UNITS],
}

// SAFETY: arrays of integers.
unsafe impl Zeroable for ScalarTables {}

impl ScalarTables {
    pub(super) fn filled_for(&mut self, coding: &Coding<'_>) -> &Self {
        let (shape, mut addresses) = (coding.shape, [[0; 2]; MAX_UNITS]);
        for (unit, addresses) in addresses.iter_mut().enumerate().take(shape.units()) {
            *addresses = Class::BOTH.map(|class| {
                let lookup = coding.lookup(unit, class);
                assert!(lookup.is_for_lanes);
                lookup.entries().0.as_ptr().expose_provenance()
            });
        }
        if std::mem::replace(&mut self.made_for, addresses) == addresses {
            return self;
        }
        for state in 0..STATES_PER_UNIT * shape.units() {
            let (unit, landing) = (state / STATES_PER_UNIT, Landing::from_byte(state as u8));
            let next_unit = shape.unit_after(unit);
            (self.entries[state], self.bases[state]) = match (landing.holds(), landing.ends_block()) {
                (false, _) => (0, 0),
                (true, false) => (addresses[unit][Class::Ac as usize], state as i32),
                (true, true) => (addresses[next_unit][Class::Dc as usize], (STATES_PER_UNIT * next_unit) as i32 - 1),
            };
        }
        self
    }
}

/// What a lane keeps in registers.
#[derive(Clone, Copy, Default)]
struct Lane {
    /// The coming bits from the top down, and then the *sentinel*, a 1 that only zeros follow. It moves up as bits
    /// are taken, so the zeros count the bits that lie between the lane's offset and its position.
    window: u64,
    /// As in [`ScalarTables`].
    entries: usize,
    base: isize,
}

pub(super) struct ScalarLanes<'a, K> {
    kernels: K,
    tables: &'a ScalarTables,
    lanes: [Lane; LANES],
    /// The byte of the data from which each lane's window was loaded.
    offsets: [usize; LANES],
}

/// A *round* is the steps that all lanes take from one load each. This is where in a round a lane got stuck.
struct Stop {
    /// The length of the lists before the round.
    length: usize,
    /// The steps taken in the round, by all lanes together.
    turn: usize,
}

impl<K: Kernels> Stepper for ScalarLanes<'_, K> {
    const LANES: usize = LANES;
    const CAPACITY: usize = CAPACITY;

    #[inline(always)]
    fn start(&mut self, lane: usize, offset: usize) {
        self.lanes[lane] = Lane { window: 1, entries: self.tables.made_for[0][Class::Dc as usize], base: -1 };
        self.offsets[lane] = offset;
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, mut length: usize, lists: &mut Lists) -> Halt {
        loop {
            let bits_left = |number: usize| run.ends[number].checked_sub(self.bit(number));
            let ended = (0..LANES).map(|number| u64::from(bits_left(number).is_none()) << number).sum();
            if ended != 0 || length == CAPACITY {
                return Halt { length, ended };
            }
            // A round takes no more bits than its load has, unless it meets a rare symbol, and then it is the last of
            // these. So the lanes need no watching for so many rounds.
            let fewest_bits = (0..LANES).filter_map(bits_left).min().unwrap_or(0);
            let rounds = (fewest_bits / BITS_PER_LOAD) as usize + ROUNDS_PAST_END;
            let end = CAPACITY.min(length + STEPS_PER_LOAD * rounds);
            // SAFETY: the rounds end within the lists, and move a lane less than OVERRUN past its end.
            length = match apart!(self.kernels, scalar_steps, unsafe { self.take_rounds(run.data, length..end, lists) })
            {
                Ok(()) => end,
                // SAFETY: as above.
                Err(stop) => unsafe { self.finish_round(run, stop, lists) },
            };
        }
    }
}

impl<'a, K> ScalarLanes<'a, K> {
    #[inline(always)]
    pub(super) fn new(kernels: K, tables: &'a ScalarTables) -> Self {
        Self { kernels, tables, lanes: Default::default(), offsets: [0; LANES] }
    }

    /// A lane's position in the data.
    #[inline(always)]
    fn bit(&self, number: usize) -> u32 {
        8 * self.offsets[number] as u32 + self.lanes[number].window.trailing_zeros()
    }

    /// Fills `indices` of each list, or stops at an entry that does not hold. It calls nothing, as a call would cost
    /// the lanes their registers.
    ///
    /// # Safety
    /// `indices` must be whole rounds within the capacity, and take no lane within eight bytes of the data's end.
    #[inline(always)]
    unsafe fn take_rounds(&mut self, data: &[u8], indices: Range<usize>, lists: &mut Lists) -> Result<(), Stop> {
        debug_assert!(indices.end <= CAPACITY && indices.len().is_multiple_of(STEPS_PER_LOAD));
        let (mut lanes, tables, first) = (self.lanes, self.tables, lists.0.as_mut_ptr());
        // SAFETY: the caller vouches for it.
        unsafe {
            let (mut next, end) = (first.add(indices.start), first.add(indices.end));
            let turn = 'rounds: loop {
                if next == end {
                    break None;
                }
                for_each!(number in [0, 1, 2] lanes[number].load(data, &mut self.offsets[number]));
                // Step by step and not lane by lane, so that the CPU need not look far ahead for work.
                for_each!(step in [0, 1, 2] for_each!(number in [0, 1, 2] {
                    if !lanes[number].step(tables, next.add(number * CAPACITY + step)) {
                        break 'rounds Some(step * LANES + number);
                    }
                }));
                next = next.add(STEPS_PER_LOAD);
            };
            self.lanes = lanes;
            turn.map_or(Ok(()), |turn| Err(Stop { length: next.offset_from_unsigned(first), turn }))
        }
    }

    /// Takes the rest of a round, rare symbols too, and returns the new length of the lists.
    ///
    /// # Safety
    /// `stop` is what [`take_rounds`](Self::take_rounds) has just given.
    #[inline(always)]
    unsafe fn finish_round(&mut self, run: &Run<'_>, stop: Stop, lists: &mut Lists) -> usize {
        for turn in stop.turn..STEPS_PER_LOAD * LANES {
            let (number, index) = (turn % LANES, stop.length + turn / LANES);
            let symbol = &mut lists.0[number * CAPACITY + index];
            // SAFETY: the tables are those of the run.
            if !unsafe { self.lanes[number].step(self.tables, symbol) } {
                *symbol = self.rare_step(run, number, index);
            }
        }
        stop.length + STEPS_PER_LOAD
    }

    /// Moves a lane past its symbol number `index`, and gives it a full window.
    #[inline(always)]
    fn rare_step(&mut self, run: &Run<'_>, number: usize, index: usize) -> ListedSymbol {
        let (lane, bit) = (self.lanes[number], self.bit(number));
        let last = Landing::BEFORE_BLOCK.after((lane.base + 1) as u32 % STATES_PER_UNIT as u32);
        let step = run.rare_step(&StuckLane { number, index, bit, unit: lane.unit(), last });
        let (state, bit) = ((lane.base + step.advance as isize) as usize, bit + step.length);
        let (entries, base) = (self.tables.entries[state], self.tables.bases[state] as isize);
        self.lanes[number] = Lane { window: run.window(bit) | 1 << (bit % 8), entries, base };
        self.offsets[number] = bit as usize / 8;
        ListedSymbol::new(step.length, last.after(step.advance), step.value)
    }
}

impl Lane {
    fn unit(&self) -> usize {
        (self.base + 1) as usize / STATES_PER_UNIT
    }

    /// # Safety
    /// The lane must stand eight bytes or more before the end of the data.
    #[inline(always)]
    unsafe fn load(&mut self, data: &[u8], offset: &mut usize) {
        let taken = self.window.trailing_zeros();
        // SAFETY: the caller vouches for it. The offset is volatile only so that it stays out of the registers.
        unsafe {
            let moved = std::ptr::read_volatile(offset) + taken as usize / 8;
            debug_assert!(self.window != 0 && moved + 8 <= data.len());
            std::ptr::write_volatile(offset, moved);
            self.window = (u64::from_be_bytes(data.as_ptr().add(moved).cast::<[u8; 8]>().read()) | 1) << (taken % 8);
        }
    }

    /// Takes one step and writes its symbol. Does nothing, and returns false, if the entry does not hold.
    ///
    /// # Safety
    /// `symbol` must be writable, and the look-ups that `tables` were filled for must still exist.
    #[inline(always)]
    unsafe fn step(&mut self, tables: &ScalarTables, symbol: *mut ListedSymbol) -> bool {
        debug_assert!(self.entries != 0);
        // SAFETY: `entries` is never 0, so it leads to a look-up's entries, one for each index. An advance is at
        // least 1, and with the last position stays below 256, so the state is one of the lane's unit.
        unsafe {
            let entry = std::ptr::with_exposed_provenance::<Entry>(self.entries);
            let entry = entry.add((self.window >> (u64::BITS - LOOKUP_BITS)) as usize);
            let state = (self.base + isize::from((*entry).advance)) as usize;
            debug_assert!(state < tables.entries.len() && state / STATES_PER_UNIT == self.unit());
            let entries = *tables.entries.get_unchecked(state);
            if entries == 0 {
                return false;
            }
            // The whole entry serves as the length, since a shift looks at its low bits alone.
            let number = (*entry).number();
            let bits = self.window.wrapping_shr(number.wrapping_neg()) as u32;
            symbol.write(ListedSymbol::from_number(number.wrapping_add(bits << ListedSymbol::VALUE_SHIFT)));
            // Volatile only so that the two stores are not merged, which takes more instructions.
            symbol.cast::<u8>().add(ListedSymbol::LANDING_BYTE).write_volatile(state as u8);
            *self = Self {
                window: self.window.wrapping_shl(number),
                entries,
                base: *tables.bases.get_unchecked(state) as isize,
            };
            true
        }
    }
}
