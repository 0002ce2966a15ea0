//! Sixteen lanes as the elements of vectors, for a CPU with fast gathers.
//!
//! The lanes of one vector are a *group*: AVX-512 has one, and AVX2 two. Two groups take their steps in turn, so that
//! one has work while the other waits for its gather.

use super::{Halt, Lists, MAX_BURST, Run, Stepper, StuckLane, for_each, list_capacity};
use crate::base::block::set_bits;
use crate::base::memory::Zeroable;
use crate::base::simd::wide::{Row, WIDTH, Wide, WideKernels};
use crate::entropy::sequential::block::Coding;
use crate::entropy::sequential::symbols::{Landing, ListedSymbol};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::decode::{ALL_ENTRIES, Entry, FIRST_LONG, LONG_BITS, LONG_INDEX_OFFSET, LOOKUP_BITS};

/// Steps in a burst. It equals the number of lanes, so that a burst's symbols form square matrices, which a transpose
/// turns from "a row a step" into "a row a lane".
const BURST: usize = WIDTH;
const CAPACITY: usize = list_capacity(WIDTH, BURST);
/// The lanes load their windows at the start of a burst, and after step N if bit N is set here. A window has 57 bits or
/// more, which mostly last for six symbols; a lane that needs more is mended.
const LOADS: u32 = 1 << 5 | 1 << 10;
/// Steps that skip AC values pass several symbols each, and so empty a window sooner.
const LOADS_WHEN_SKIPPING: u32 = 1 << 3 | 1 << 7 | 1 << 11;
const MAX_GROUPS: usize = 2;
const _: () = assert!(BURST <= MAX_BURST);

/// The bits of an index into one look-up's entries, the long ones included.
const INDEX_BITS: u32 = ALL_ENTRIES.next_power_of_two().ilog2();
const MAX_LOOKUPS: usize = 2 * MAX_COMPONENTS;
/// How many bytes [`Wide::pick`] chooses from.
const PICKS: usize = 16;
const _: () = assert!(MAX_UNITS <= PICKS);

/// The parts of an entry or a symbol, taken as one number.
const LENGTH_MASK: u32 = u32::BITS - 1;
const LANDING_MASK: u32 = 0xFF << ListedSymbol::LANDING_SHIFT;
/// The landing -1, shifted as in a symbol.
const BEFORE_BLOCK: u32 = u32::MAX << ListedSymbol::LANDING_SHIFT;

/// All that the lanes look up. A gather needs the entries in one block of memory, so they are copied here.
#[repr(C)]
pub(super) struct VectorTables {
    entries: [[Entry; 1 << INDEX_BITS]; MAX_LOOKUPS],
    /// The serial number of the look-up that each has. Later scans mostly bring the same, and need no copy.
    copied: [u64; MAX_LOOKUPS],
    /// By unit: the [`Course`] for the rest of its block, and that for the next block's DC value.
    within_block: [u8; PICKS],
    after_block: [u8; PICKS],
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
            self.within_block[unit] = Course::byte(number(unit, Class::Ac), unit);
            self.after_block[unit] = Course::byte(number(next, Class::Dc), next);
        }
        self
    }
}

/// What a lane decodes next, as byte 1 of a number whose other bytes mean nothing:
///
/// ```text
///  bit  15  14     12  11    8
///     |  0 | look-up |  unit  |
/// ```
///
/// The look-up's number stands where it gives the index of its first entry. The unit stands where a byte shuffle takes
/// it as an index, and so one shuffle gives the next course. An MCU starts with the course 0.
struct Course;

impl Course {
    const UNIT_SHIFT: u32 = u8::BITS;
    const LOOKUP_MASK: u32 = (MAX_LOOKUPS as u32 - 1) << INDEX_BITS;

    fn byte(lookup: u8, unit: usize) -> u8 {
        const { assert!(INDEX_BITS == Self::UNIT_SHIFT + PICKS.ilog2() && MAX_LOOKUPS * PICKS <= 1 << 7) };
        lookup * PICKS as u8 + unit as u8
    }
}

/// Where each lane stands, as vectors or as rows.
#[derive(Clone, Copy, Default)]
struct LaneStates<T> {
    /// A [`Course`].
    course: T,
    /// The last landing, shifted as in a symbol. Before a block the landing is -1.
    last: T,
    /// The coming 64 bits, from the top down.
    high: T,
    low: T,
    /// How many of those are true ones, and the bit of the data at which these run out.
    bits_left: T,
    limit: T,
}

pub(super) struct VectorLanes<'a, K> {
    kernels: K,
    tables: &'a VectorTables,
    rows: LaneStates<Row>,
}

/// The loop is surely unrolled, so that each group's state can have registers of its own.
macro_rules! for_each_group {
    ($group:ident => $body:block) => {
        for_each!($group in [0, 1] if $group < Self::GROUPS $body)
    };
}

impl<K: WideKernels> Stepper for VectorLanes<'_, K> {
    const LANES: usize = WIDTH;
    const CAPACITY: usize = CAPACITY;

    #[inline(always)]
    fn start(&mut self, lane: usize, offset: usize) {
        let rows = &mut self.rows;
        (rows.course[lane], rows.last[lane]) = (0, BEFORE_BLOCK);
        (rows.bits_left[lane], rows.limit[lane]) = (0, 8 * offset as u32);
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, mut length: usize, lists: &mut Lists) -> Halt {
        let mut groups = [self.load_group(0), self.load_group(Self::GROUPS - 1)];
        let (mut symbols, mut ended) = ([[self.all(0); BURST]; MAX_GROUPS], 0);
        let loads = if run.coding.lookup(0, Class::Ac).skips_values() { LOADS_WHEN_SKIPPING } else { LOADS };
        while ended == 0 && length <= CAPACITY - BURST {
            let mut entries = [self.all(0); MAX_GROUPS];
            for_each_group!(group => {
                // SAFETY: a burst moves a lane less than OVERRUN past its end.
                unsafe { self.load_windows(run.data, &mut groups[group]) };
                entries[group] = self.look_up(&groups[group]);
            });
            #[allow(clippy::needless_range_loop, reason = "the step indexes each group's symbols in turn")]
            for step in 0..BURST {
                for_each_group!(group => {
                    let entry = self.checked(run, entries[group], &mut groups[group], group, length + step);
                    symbols[group][step] = self.step(entry, &mut groups[group]);
                    if loads >> step & 1 != 0 {
                        // SAFETY: as above.
                        unsafe { self.load_windows(run.data, &mut groups[group]) };
                    }
                    if step + 1 < BURST {
                        entries[group] = self.look_up(&groups[group]);
                    }
                });
            }
            for_each_group!(group => {
                let first = group * K::Wide::LENGTH;
                let heads = &mut lists.0[first * CAPACITY + length..][..(K::Wide::LENGTH - 1) * CAPACITY + BURST];
                Self::append(&symbols[group], heads);
                ended |= (self.kernels.load(&run.ends[first..]) - groups[group].bit()).signs() << first;
            });
            length += BURST;
        }
        for_each_group!(group => { self.store_group(group, &groups[group]) });
        Halt { length, ended }
    }
}

impl<'a, K: WideKernels> VectorLanes<'a, K> {
    const GROUPS: usize = WIDTH / K::Wide::LENGTH;

    #[inline(always)]
    pub(super) fn new(kernels: K, tables: &'a VectorTables) -> Self {
        Self { kernels, tables, rows: LaneStates::default() }
    }

    #[inline(always)]
    fn all(&self, number: u32) -> K::Wide {
        self.kernels.load(&[number; WIDTH])
    }

    #[inline(always)]
    fn load_group(&self, group: usize) -> LaneStates<K::Wide> {
        let (kernels, rows, first) = (self.kernels, &self.rows, group * K::Wide::LENGTH);
        LaneStates {
            course: kernels.load(&rows.course[first..]),
            last: kernels.load(&rows.last[first..]),
            high: kernels.load(&rows.high[first..]),
            low: kernels.load(&rows.low[first..]),
            bits_left: kernels.load(&rows.bits_left[first..]),
            limit: kernels.load(&rows.limit[first..]),
        }
    }

    #[inline(always)]
    fn store_group(&mut self, group: usize, lanes: &LaneStates<K::Wide>) {
        let (rows, own) = (&mut self.rows, group * K::Wide::LENGTH..(group + 1) * K::Wide::LENGTH);
        rows.course[own.clone()].copy_from_slice(lanes.course.numbers());
        rows.last[own.clone()].copy_from_slice(lanes.last.numbers());
        rows.high[own.clone()].copy_from_slice(lanes.high.numbers());
        rows.low[own.clone()].copy_from_slice(lanes.low.numbers());
        rows.bits_left[own.clone()].copy_from_slice(lanes.bits_left.numbers());
        rows.limit[own].copy_from_slice(lanes.limit.numbers());
    }

    /// Turns a group's symbols of one burst from "a vector a step" into "a row a lane". `heads` starts where the
    /// list of its first lane ends.
    #[inline(always)]
    fn append(symbols: &[K::Wide; BURST], heads: &mut [ListedSymbol]) {
        for first in (0..Self::GROUPS).map(|square| square * K::Wide::LENGTH) {
            Wide::transpose(
                &symbols[first..],
                #[inline(always)]
                |lane, column: K::Wide| {
                    for (head, &number) in
                        heads[lane * CAPACITY + first..][..K::Wide::LENGTH].iter_mut().zip(column.numbers())
                    {
                        *head = ListedSymbol::from_number(number);
                    }
                },
            );
        }
    }

    /// # Safety
    /// Each lane must stand eight bytes or more before the end of the data.
    #[inline(always)]
    unsafe fn load_windows(&self, data: &[u8], lanes: &mut LaneStates<K::Wide>) {
        let bit = lanes.bit();
        debug_assert!(bit.numbers().iter().all(|&bit| bit as usize / 8 + 8 <= data.len()));
        // SAFETY: the caller vouches for it.
        let [high, low] = unsafe { (bit >> self.all(u8::BITS.ilog2())).gather_be64(data) };
        let taken = bit & self.all(u8::BITS - 1);
        (lanes.high, lanes.low) = (high.shift_in(low, taken), low << taken);
        lanes.bits_left = self.all(u64::BITS) - taken;
        lanes.limit = bit + lanes.bits_left;
    }

    #[inline(always)]
    fn look_up(&self, lanes: &LaneStates<K::Wide>) -> K::Wide {
        let long_index = (lanes.high >> self.all(u32::BITS - LONG_BITS)) - self.all(LONG_INDEX_OFFSET);
        let within_lookup = (lanes.high >> self.all(u32::BITS - LOOKUP_BITS)).max(long_index);
        let indices = (lanes.course & self.all(Course::LOOKUP_MASK)) + within_lookup;
        let entries = self.tables.entries.as_flattened();
        debug_assert!(indices.numbers().iter().all(|&index| (index as usize) < entries.len()));
        // SAFETY: the mask leaves the start of one of the look-ups, and each has room for any such index.
        unsafe { indices.gather(entries.as_ptr().cast()) }
    }

    /// The entry for symbol number `index` of each lane. All of them hold, and their bits are in the windows.
    #[inline(always)]
    fn checked(
        &mut self,
        run: &Run<'_>,
        entry: K::Wide,
        lanes: &mut LaneStates<K::Wide>,
        group: usize,
        index: usize,
    ) -> K::Wide {
        // This is `Landing::holds`. The wrong landings are 64 to 127, and 191 to 255; all but 191 have the bit of 64.
        const PAST_END_BIT: u32 = ListedSymbol::LANDING_SHIFT + (Landing::LAST + 1).ilog2();
        let landing = (lanes.last + entry) & self.all(LANDING_MASK);
        let is_eob_after_last = landing.where_equal(self.all(Landing::EOB_AFTER_LAST << ListedSymbol::LANDING_SHIFT));
        let sign_if_wrong = landing << self.all(u32::BITS - 1 - PAST_END_BIT) | is_eob_after_last;
        let troubled = (sign_if_wrong | (lanes.bits_left - (entry & self.all(LENGTH_MASK)))).signs();
        if troubled == 0 {
            return entry;
        }
        let (first, mut entries) = (group * K::Wide::LENGTH, Row::default());
        entries[first..][..K::Wide::LENGTH].copy_from_slice(entry.numbers());
        self.store_group(group, lanes);
        mend(run, troubled << first, index, &mut self.rows, &mut entries);
        *lanes = self.load_group(group);
        self.kernels.load(&entries[first..])
    }

    /// Moves each lane past its entry, and returns the symbols.
    #[inline(always)]
    fn step(&self, entry: K::Wide, lanes: &mut LaneStates<K::Wide>) -> K::Wide {
        // The last landing turns the entry's advance into a landing, and the symbol's bits turn its bias into a value.
        let (length, landed) = (entry & self.all(LENGTH_MASK), lanes.last + entry);
        let rest = (self.all(u32::BITS) - entry) & self.all(LENGTH_MASK);
        let symbol = landed + (lanes.high >> rest << self.all(ListedSymbol::VALUE_SHIFT));

        let landing = landed & self.all(LANDING_MASK);
        let ends_block = landing.where_greater(self.all((Landing::LAST - 1) << ListedSymbol::LANDING_SHIFT));
        *lanes = LaneStates {
            course: ends_block
                .select(lanes.course.pick(&self.tables.after_block), lanes.course.pick(&self.tables.within_block)),
            last: ends_block.select(self.all(BEFORE_BLOCK), landing),
            high: lanes.high << length | lanes.low >> rest,
            low: lanes.low << length,
            bits_left: lanes.bits_left - length,
            limit: lanes.limit,
        };
        symbol
    }
}

/// Gives each troubled lane a full window, and an entry that holds for symbol number `index`.
#[cold]
#[inline(never)]
fn mend(run: &Run<'_>, troubled: u64, index: usize, lanes: &mut LaneStates<Row>, entries: &mut Row) {
    for number in set_bits(troubled) {
        let bit = lanes.limit[number] - lanes.bits_left[number];
        let (unit, window) = ((lanes.course[number] >> Course::UNIT_SHIFT) as usize % PICKS, run.window(bit));
        (lanes.high[number], lanes.low[number]) = ((window >> u32::BITS) as u32, window as u32);
        lanes.bits_left[number] = u64::BITS - bit % u8::BITS;
        lanes.limit[number] = bit + lanes.bits_left[number];
        let last =
            Landing::BEFORE_BLOCK.after(lanes.last[number].wrapping_sub(BEFORE_BLOCK) >> ListedSymbol::LANDING_SHIFT);
        entries[number] = Entry::giving(run.rare_step(&StuckLane { number, index, bit, unit, last }), window).number();
    }
}

impl<W: Wide> LaneStates<W> {
    /// The next bit of the data.
    #[inline(always)]
    fn bit(&self) -> W {
        self.limit - self.bits_left
    }
}
