//! Three lanes that take turns, for a CPU without fast gathers. A fourth would not fit the registers.

use super::{Halt, LONGEST_BURST, Lists, Run, Stepper, StuckLane, list_capacity};
use crate::memory::Zeroable;
use crate::sequential::block::Coding;
use crate::sequential::symbols::{Landing, Symbol};
use crate::simd::{Kernels, apart};
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::lookup::{Entry, LONGEST_SEQUENTIAL_ENTRY, LOOKUP_BITS};

pub(super) const LANES: usize = 3;
/// A load has 64 bits. Up to seven lie before the lane's position, and one is the sentinel.
const BITS_PER_LOAD: u32 = u64::BITS - 7 - 1;
const STEPS_PER_LOAD: usize = (BITS_PER_LOAD / LONGEST_SEQUENTIAL_ENTRY) as usize;
const BURST: usize = 5 * STEPS_PER_LOAD;
const CAPACITY: usize = list_capacity(LANES, BURST);
const _: () = assert!(BURST <= LONGEST_BURST);
// The loop in `list_symbols` is written out for these numbers.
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
    /// The addresses that the tables were made for, by unit and class. Tiles and rows come back with the same.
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

#[derive(Clone, Copy, Default)]
struct Lane {
    /// The byte of the data from which the window was loaded.
    offset: usize,
    /// The coming bits from the top down, and then the *sentinel*, a 1 that only zeros follow. It moves up as bits
    /// are taken, so the zeros count the bits from the start of byte `offset` to the lane's position.
    window: u64,
    /// As in [`ScalarTables`].
    entries: usize,
    base: isize,
}

pub(super) struct ScalarLanes<'a, K> {
    kernels: K,
    tables: &'a ScalarTables,
    lanes: [Lane; LANES],
}

impl<'a, K> ScalarLanes<'a, K> {
    #[inline(always)]
    pub(super) fn new(kernels: K, tables: &'a ScalarTables) -> Self {
        Self { kernels, tables, lanes: Default::default() }
    }
}

/// A loop that is surely unrolled, so that each lane's state can have registers of its own.
macro_rules! for_each {
    ($name:ident in [$($value:literal),+] $body:expr) => {{ $({ let $name: usize = $value; $body })+ }};
}

impl<K: Kernels> Stepper for ScalarLanes<'_, K> {
    const LANES: usize = LANES;
    const CAPACITY: usize = CAPACITY;

    #[inline(always)]
    fn start(&mut self, lane: usize, offset: usize) {
        self.lanes[lane] = Lane { offset, window: 1, entries: self.tables.made_for[0][Class::Dc as usize], base: -1 };
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, length: usize, lists: &mut Lists) -> Halt {
        let (lanes, tables) = (&mut self.lanes, self.tables);
        // SAFETY: the caller vouches for it.
        let length = apart!(self.kernels, scalar_steps, unsafe { list_symbols(lanes, tables, run, length, lists) });
        let ended = (0..LANES).map(|number| u64::from(self.lanes[number].bit() > run.ends[number]) << number).sum();
        Halt { length, ended }
    }
}

/// Returns the new length of the lists.
///
/// # Safety
/// As [`Stepper::until_one_ends`].
#[inline(always)]
unsafe fn list_symbols(
    stored: &mut [Lane; LANES],
    tables: &ScalarTables,
    run: &Run<'_>,
    mut length: usize,
    lists: &mut Lists,
) -> usize {
    let (mut lanes, first) = (*stored, lists.0.as_mut_ptr());
    while length != CAPACITY && lanes.iter().zip(&run.ends).all(|(lane, &end)| lane.bit() <= end) {
        debug_assert!(length + BURST <= CAPACITY);
        // SAFETY: a burst ends within the lists, and moves a lane less than OVERRUN past its end.
        unsafe {
            let (mut next, end) = (first.add(length), first.add(length + BURST));
            while next != end {
                for_each!(number in [0, 1, 2] lanes[number].load(run.data));
                // Step by step and not lane by lane, so that the CPU need not look far ahead for work.
                for_each!(step in [0, 1, 2] for_each!(number in [0, 1, 2] {
                    let symbol = next.add(number * CAPACITY + step);
                    if !lanes[number].step(tables, symbol) {
                        lanes[number] = lanes[number].rare_step(tables, run, &mut *symbol, symbol.offset_from_unsigned(first));
                    }
                }));
                next = next.add(STEPS_PER_LOAD);
            }
        }
        length += BURST;
    }
    *stored = lanes;
    length
}

impl Lane {
    /// Its position in the data.
    #[inline(always)]
    fn bit(&self) -> u32 {
        8 * self.offset as u32 + self.window.trailing_zeros()
    }

    /// # Safety
    /// The lane must stand eight bytes or more before the end of the data.
    #[inline(always)]
    unsafe fn load(&mut self, data: &[u8]) {
        debug_assert!(self.window != 0 && self.bit() as usize / 8 + 8 <= data.len());
        let taken = self.window.trailing_zeros();
        self.offset += taken as usize / 8;
        // SAFETY: the caller vouches for it.
        let bytes = unsafe { data.as_ptr().add(self.offset).cast::<[u8; 8]>().read() };
        self.window = (u64::from_be_bytes(bytes) | 1) << (taken % 8);
    }

    /// Takes one step and writes its symbol. Does nothing, and returns false, if the entry does not hold.
    ///
    /// # Safety
    /// `symbol` must be writable, and the look-ups that `tables` were filled for must still exist.
    #[inline(always)]
    unsafe fn step(&mut self, tables: &ScalarTables, symbol: *mut Symbol) -> bool {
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
            symbol.write(Symbol::from_number(number.wrapping_add(bits << Symbol::VALUE_SHIFT)));
            // Volatile only so that the two stores are not merged, which takes more instructions.
            symbol.cast::<u8>().add(Symbol::LANDING_BYTE).write_volatile(state as u8);
            let (window, base) = (self.window.wrapping_shl(number), *tables.bases.get_unchecked(state) as isize);
            *self = Self { offset: self.offset, window, entries, base };
            true
        }
    }

    fn unit(&self) -> usize {
        (self.base + 1) as usize / STATES_PER_UNIT
    }

    /// The lane after its next symbol, with a full window. `in_lists` is the index of `symbol`.
    #[cold]
    #[inline(never)]
    fn rare_step(self, tables: &ScalarTables, run: &Run<'_>, symbol: &mut Symbol, in_lists: usize) -> Self {
        let (bit, unit) = (self.bit(), self.unit());
        let last = Landing::BEFORE_BLOCK.after((self.base + 1) as u32 % STATES_PER_UNIT as u32);
        let step =
            run.rare_step(&StuckLane { number: in_lists / CAPACITY, index: in_lists % CAPACITY, bit, unit, last });
        *symbol = Symbol::new(step.length, last.after(step.advance), step.value);
        let (state, bit) = ((self.base + step.advance as isize) as usize, bit + step.length);
        let window = run.window(bit) | 1 << (bit % 8);
        Self { offset: bit as usize / 8, window, entries: tables.entries[state], base: tables.bases[state] as isize }
    }
}
