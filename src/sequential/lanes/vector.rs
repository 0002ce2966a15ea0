//! Sixteen lanes as the elements of a vector, for a CPU with fast gathers.

use super::{Halt, LONGEST_BURST, Lists, Run, Stepper, StuckLane, list_capacity};
use crate::block::set_bits;
use crate::memory::Zeroable;
use crate::sequential::block::Coding;
use crate::sequential::symbols::{Landing, ListedSymbol};
use crate::simd::wide::{Row, WIDTH, Wide, WideKernels};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::lookup::{ALL_ENTRIES, ENDS_BLOCK, Entry, FIRST_LONG, LONG_BITS, LONG_INDEX_OFFSET, LOOKUP_BITS};

/// Steps in a burst. It equals the number of lanes, so that a burst's symbols form a square matrix, which one
/// transpose turns from "a row a step" into "a row a lane".
const BURST: usize = WIDTH;
const CAPACITY: usize = list_capacity(WIDTH, BURST);
/// The steps that one load of the data serves. It has 57 bits or more; a lane that needs more is mended.
const STEPS_PER_LOAD: usize = 4;
const _: () = assert!(BURST <= LONGEST_BURST && BURST.is_multiple_of(STEPS_PER_LOAD));

/// The bits of an index into one look-up's entries, the long ones included.
const INDEX_BITS: u32 = ALL_ENTRIES.next_power_of_two().ilog2();
const MOST_LOOKUPS: usize = 2 * MAX_COMPONENTS;
/// How many bytes [`Wide::pick`] chooses from.
const PICKS: usize = 16;
const _: () = assert!(MAX_UNITS <= PICKS);

/// The parts of an entry or a symbol, taken as one number.
const LENGTH_MASK: u32 = 0xFF;
const LANDING_MASK: u32 = 0xFF << ListedSymbol::LANDING_SHIFT;

/// All that the lanes look up. A gather needs the entries in one block of memory, so they are copied here.
#[repr(C)]
pub(super) struct VectorTables {
    entries: [[Entry; 1 << INDEX_BITS]; MOST_LOOKUPS],
    /// The serial number of the look-up that each has. Later scans mostly bring the same, and need no copy.
    copied: [u64; MOST_LOOKUPS],
    /// By unit: the number of its AC look-up, and that of the next unit's DC look-up. An MCU starts with number 0.
    ac: [u8; PICKS],
    next_dc: [u8; PICKS],
    /// By unit: what leads to the next one, modulo [`PICKS`].
    unit_step: [u8; PICKS],
}

// SAFETY: arrays of integers.
unsafe impl Zeroable for VectorTables {}

impl VectorTables {
    pub(super) fn filled_for(&mut self, coding: &Coding<'_>) -> &Self {
        let (shape, indices) = (coding.shape, coding.indices.as_flattened());
        // Members that share a look-up share its copy, so that the cache holds it once.
        let first_same = |index: usize| indices.iter().take_while(|&&other| other != index).count();
        for (number, &index) in indices.iter().enumerate().take(2 * shape.member_count()) {
            let lookup = &coding.lookups[index];
            if first_same(index) == number
                && std::mem::replace(&mut self.copied[number], lookup.serial) != lookup.serial
            {
                let (usual, long) = lookup.entries();
                self.entries[number][..FIRST_LONG].copy_from_slice(&usual[..FIRST_LONG]);
                self.entries[number][FIRST_LONG..ALL_ENTRIES].copy_from_slice(long);
            }
        }
        let number = |unit: usize, class: Class| first_same(coding.indices[shape.member(unit)][class as usize]) as u8;
        for unit in 0..shape.units() {
            let next = shape.unit_after(unit);
            (self.ac[unit], self.next_dc[unit]) = (number(unit, Class::Ac), number(next, Class::Dc));
            self.unit_step[unit] = ((PICKS + next - unit) % PICKS) as u8;
        }
        self
    }
}

/// Where each lane stands, as vectors or as rows.
#[derive(Clone, Copy, Default)]
struct LaneStates<T> {
    /// The next bit of the data.
    bit: T,
    /// Modulo [`PICKS`].
    unit: T,
    /// The last landing as `landing << 8 | 0xFF`, or -1 before a block. The FF lets an OR with a mask give that -1,
    /// and makes the carry in [`VectorLanes::entry`].
    last: T,
    /// Where the entries for the next symbol start.
    lookup: T,
}

/// The coming 64 bits of each lane, from the top down, and the position at which the true ones run out.
#[derive(Clone, Copy)]
struct Windows<T> {
    high: T,
    low: T,
    limit: T,
}

pub(super) struct VectorLanes<'a, K> {
    kernels: K,
    tables: &'a VectorTables,
    rows: LaneStates<Row>,
}

impl<K: WideKernels> Stepper for VectorLanes<'_, K> {
    const LANES: usize = WIDTH;
    const CAPACITY: usize = CAPACITY;

    #[inline(always)]
    fn start(&mut self, lane: usize, offset: usize) {
        let rows = &mut self.rows;
        (rows.bit[lane], rows.unit[lane], rows.last[lane], rows.lookup[lane]) = (8 * offset as u32, 0, u32::MAX, 0);
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, mut length: usize, lists: &mut Lists) -> Halt {
        let (kernels, rows) = (self.kernels, &self.rows);
        let mut lanes = LaneStates {
            bit: kernels.load(&rows.bit),
            unit: kernels.load(&rows.unit),
            last: kernels.load(&rows.last),
            lookup: kernels.load(&rows.lookup),
        };
        let (mut square, mut ended) = ([lanes.unit; BURST], 0);
        while ended == 0 && length <= CAPACITY - BURST {
            for first in (0..BURST).step_by(STEPS_PER_LOAD) {
                // SAFETY: a burst moves a lane less than OVERRUN past its end.
                let mut windows = unsafe { self.windows(run.data, lanes.bit) };
                for (step, symbols) in (first..).zip(&mut square[first..first + STEPS_PER_LOAD]) {
                    let entry = self.entry(run, &lanes, &mut windows, length + step);
                    *symbols = self.step(entry, &mut lanes, &mut windows);
                }
            }
            for (lane, column) in Wide::transpose(&square).into_iter().enumerate() {
                lists.0[lane * CAPACITY + length..][..BURST].copy_from_slice(&column.map(ListedSymbol::from_number));
            }
            (length, ended) = (length + BURST, (kernels.load(&run.ends) - lanes.bit).signs());
        }
        self.rows = lanes.rows();
        Halt { length, ended }
    }
}

impl<'a, K: WideKernels> VectorLanes<'a, K> {
    #[inline(always)]
    pub(super) fn new(kernels: K, tables: &'a VectorTables) -> Self {
        Self { kernels, tables, rows: LaneStates::default() }
    }

    #[inline(always)]
    fn all(&self, number: u32) -> K::Wide {
        self.kernels.load(&[number; _])
    }

    /// # Safety
    /// Each lane must stand eight bytes or more before the end of the data.
    #[inline(always)]
    unsafe fn windows(&self, data: &[u8], bit: K::Wide) -> Windows<K::Wide> {
        debug_assert!(bit.row().iter().all(|&bit| bit as usize / 8 + 8 <= data.len()));
        // SAFETY: the caller vouches for it.
        let [high, low] = unsafe { (bit >> self.all(u8::BITS.ilog2())).gather_be64(data) };
        let taken = bit & self.all(u8::BITS - 1);
        Windows { high: high.shift_in(low, taken), low: low << taken, limit: bit - taken + self.all(u64::BITS) }
    }

    /// The entry for symbol number `index` of each lane. All of them hold, and their bits are in the windows.
    #[inline(always)]
    fn entry(
        &self,
        run: &Run<'_>,
        lanes: &LaneStates<K::Wide>,
        windows: &mut Windows<K::Wide>,
        index: usize,
    ) -> K::Wide {
        let long_index = (windows.high >> self.all(u32::BITS - LONG_BITS)) - self.all(LONG_INDEX_OFFSET);
        let indices = lanes.lookup + (windows.high >> self.all(u32::BITS - LOOKUP_BITS)).max(long_index);
        let entries = self.tables.entries.as_flattened();
        debug_assert!(indices.row().iter().all(|&index| (index as usize) < entries.len()));
        // SAFETY: `lookup` is always the start of one of the look-ups, and each has room for any such index.
        let entry = unsafe { indices.gather(entries.as_ptr().cast()) };

        // This is `Landing::holds`. The wrong landings are 64 to 127, 191 and all above. All but 191 have the bit of 64.
        // Adding the EOB's bit at the bottom carries through the FF there, and turns 191 into 192, which has it too.
        const EOB_BIT: u32 = ListedSymbol::LANDING_SHIFT + ENDS_BLOCK.ilog2();
        const PAST_END_BIT: u32 = ListedSymbol::LANDING_SHIFT + (Landing::LAST + 1).ilog2();
        let landing = lanes.last + (entry & self.all(LANDING_MASK));
        let sign_if_wrong = (landing + (landing >> self.all(EOB_BIT))) << self.all(u32::BITS - 1 - PAST_END_BIT);
        let bits_to_spare = windows.limit - (lanes.bit + (entry & self.all(LENGTH_MASK)));
        let troubled = (sign_if_wrong | bits_to_spare).signs();
        if troubled == 0 {
            return entry;
        }
        let mut entries = entry.row();
        let mut rows = Windows { high: windows.high.row(), low: windows.low.row(), limit: windows.limit.row() };
        mend(run, troubled, index, &lanes.rows(), &mut rows, &mut entries);
        let kernels = self.kernels;
        *windows =
            Windows { high: kernels.load(&rows.high), low: kernels.load(&rows.low), limit: kernels.load(&rows.limit) };
        kernels.load(&entries)
    }

    /// Moves each lane past its entry, and returns the symbols.
    #[inline(always)]
    fn step(&self, entry: K::Wide, lanes: &mut LaneStates<K::Wide>, windows: &mut Windows<K::Wide>) -> K::Wide {
        let (length, landing) = (entry & self.all(LENGTH_MASK), lanes.last + (entry & self.all(LANDING_MASK)));
        // The last landing turns the entry's advance into a landing, and the symbol's bits turn its bias into a value.
        let bits = self.all(0).shift_in(windows.high, length);
        let symbol = entry + (lanes.last - self.all(LENGTH_MASK)) + (bits << self.all(ListedSymbol::VALUE_SHIFT));
        (windows.high, windows.low) = (windows.high.shift_in(windows.low, length), windows.low << length);

        // The FF below the landing makes this negative from 63 on.
        let ends_block = (self.all(Landing::LAST << ListedSymbol::LANDING_SHIFT) - landing).where_negative();
        let (ac, next_dc) = (lanes.unit.pick(&self.tables.ac), lanes.unit.pick(&self.tables.next_dc));
        let (ac, next_dc) = (ac << self.all(INDEX_BITS), next_dc << self.all(INDEX_BITS));
        *lanes = LaneStates {
            bit: lanes.bit + length,
            unit: lanes.unit + (lanes.unit.pick(&self.tables.unit_step) & ends_block),
            last: landing | ends_block,
            lookup: ac ^ ((ac ^ next_dc) & ends_block),
        };
        symbol
    }
}

/// Gives each troubled lane a full window, and an entry that holds for symbol number `index`.
#[cold]
#[inline(never)]
fn mend(
    run: &Run<'_>,
    troubled: u64,
    index: usize,
    lanes: &LaneStates<Row>,
    windows: &mut Windows<Row>,
    entries: &mut Row,
) {
    for number in set_bits(troubled) {
        let (bit, unit) = (lanes.bit[number], lanes.unit[number] as usize % PICKS);
        let window = run.window(bit);
        (windows.high[number], windows.low[number]) = ((window >> u32::BITS) as u32, window as u32);
        windows.limit[number] = bit - bit % u8::BITS + u64::BITS;
        let last = Landing::BEFORE_BLOCK.after(lanes.last[number].wrapping_add(1) >> ListedSymbol::LANDING_SHIFT);
        entries[number] = Entry::giving(run.rare_step(&StuckLane { number, index, bit, unit, last }), window).number();
    }
}

impl<W: Wide> LaneStates<W> {
    #[inline(always)]
    fn rows(&self) -> LaneStates<Row> {
        LaneStates { bit: self.bit.row(), unit: self.unit.row(), last: self.last.row(), lookup: self.lookup.row() }
    }
}
