//! Three lanes that take turns, for a CPU without fast gathers. More would not fit the registers.

use super::tables::{ENTRY_DOES_NOT_HOLD, LONGEST_SCALAR_STEP, LaneTables};
use super::{Lanes, Run};
use crate::sequential::symbols::Symbols;
use crate::table::lookup::{Entry, LOOKUP_BITS};

const LANES: usize = 3;
const CAPACITY: usize = Symbols::capacity(LANES);
/// The steps that one load of the data serves: it has 57 bits or more.
const STEPS: usize = (57 / LONGEST_SCALAR_STEP) as usize;
const BURST: usize = 4 * STEPS;
const _: () = assert!(BURST <= super::LONGEST_BURST && CAPACITY.is_multiple_of(BURST));

#[derive(Clone, Copy, Default)]
struct Lane {
    /// In bits of the data.
    position: usize,
    /// Of the last symbol, plus 256 times its unit. Two loads by this number end blocks and MCUs, and change the table.
    place: usize,
}

#[derive(Default)]
pub(super) struct ScalarLanes {
    lanes: [Lane; LANES],
    /// 64 times the cell of each lane's next symbol.
    blocks: [u16; LANES],
}

/// A loop that is surely unrolled, so that each lane's state can have registers of its own.
macro_rules! for_each {
    ($name:ident in [$($value:literal),+] $body:expr) => {{ $({ let $name: usize = $value; $body })+ }};
}

impl Lanes for ScalarLanes {
    const COUNT: usize = LANES;

    #[inline(always)]
    fn start(&mut self, lane: usize, position: u32, tables: &LaneTables) {
        (self.lanes[lane], self.blocks[lane]) = (Lane { position: position as usize, place: tables.mcu_end }, 0);
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, first: usize, symbols: &mut Symbols) -> (usize, u64) {
        // SAFETY: the caller vouches for it.
        let count = unsafe { list_places(&mut self.lanes, run, first, symbols) };
        // The loop has no registers left to count cells, so they are filled in afterwards.
        let by_place = &run.tables.by_place;
        for (list, next_block) in symbols.lists.chunks_mut(CAPACITY).zip(&mut self.blocks) {
            let mut block = *next_block;
            for burst in list[first..count].as_chunks_mut::<BURST>().0 {
                for symbol in burst {
                    let [place, _] = halves(symbol);
                    let (position, block_step) = by_place.position_and_step[usize::from(*place) % (1 << 12)];
                    (*place, block) = (block + position, block.wrapping_add(block_step));
                    *symbol = symbol.rotate_left(if cfg!(target_endian = "big") { 16 } else { 0 });
                }
            }
            *next_block = block;
        }
        let ended = |lane: usize| u64::from(self.lanes[lane].position > run.ends[lane] as usize) << lane;
        (count, (0..LANES).map(ended).sum())
    }
}

#[inline(always)]
fn halves(symbol: &mut u32) -> &mut [u16; 2] {
    // SAFETY: both are four plain bytes, and the halves need less alignment.
    unsafe { &mut *std::ptr::from_mut(symbol).cast() }
}

/// Lists each symbol as its place and value. Returns the new length of the lists.
#[inline(never)]
unsafe fn list_places(stored: &mut [Lane; LANES], run: &Run<'_>, mut count: usize, symbols: &mut Symbols) -> usize {
    let mut lanes = *stored;
    while count != CAPACITY && lanes.iter().zip(&run.ends).all(|(lane, &end)| lane.position <= end as usize) {
        let end = count + BURST;
        while count != end {
            // SAFETY: a burst ends within CAPACITY, and moves a lane less than OVERRUN past its end.
            unsafe {
                let mut windows = [0; LANES];
                for (window, Lane { position, .. }) in windows.iter_mut().zip(lanes) {
                    *window = u64::from_be_bytes(run.data.as_ptr().add(position / 8).cast::<[u8; 8]>().read())
                        << (position % 8);
                }
                // Step by step and not lane by lane, so that the CPU need not look far ahead for work.
                for_each!(step in [0, 1, 2] for_each!(number in [0, 1, 2] {
                    lanes[number].step(&mut windows[number], run, (number, count + step), symbols);
                }));
            }
            count += STEPS;
        }
    }
    *stored = lanes;
    count
}

impl Lane {
    #[inline(always)]
    unsafe fn step(&mut self, window: &mut u64, run: &Run<'_>, (number, index): (usize, usize), symbols: &mut Symbols) {
        // SAFETY: a lane only takes places that lead to a look-up's entries, and the coefficients done plus an
        // advance stay below 256. The caller vouches for the rest.
        unsafe {
            let LaneTables { entries, by_place, .. } = run.tables;
            let entry =
                *by_place.first_entry.get_unchecked(self.place) as usize + (*window >> (64 - LOOKUP_BITS)) as usize;
            let Entry { bias, length, advance } = *entries.as_flattened().get_unchecked(entry);
            let place = (*by_place.done.get_unchecked(self.place) + u32::from(advance)) as usize;
            *symbols.starts.get_unchecked_mut(index * LANES + number) = self.position as u32;
            if *by_place.first_entry.get_unchecked(place) == ENTRY_DOES_NOT_HOLD {
                *self = self.rare_step(run, number * CAPACITY + index, symbols);
                *window = run.window(self.position as u32);
                return;
            }
            let (minus_length, symbol) =
                (length as i8, halves(symbols.lists.get_unchecked_mut(number * CAPACITY + index)));
            // Volatile only so that the two stores are not merged, which takes more instructions.
            std::ptr::write_volatile(&mut symbol[0], place as u16);
            symbol[1] = (window.wrapping_shr(minus_length as u32) as u16).wrapping_add(bias);
            *window = window.wrapping_shl(minus_length.wrapping_neg() as u32);
            *self = Self { position: self.position.wrapping_sub(minus_length as usize), place };
        }
    }

    #[cold]
    #[inline(never)]
    fn rare_step(self, run: &Run<'_>, index: usize, symbols: &mut Symbols) -> Self {
        let done = run.tables.by_place.done[self.place];
        let step = run.rare_step(
            (index / CAPACITY, index % CAPACITY),
            self.position as u32,
            (done as usize / 256, done % 256),
        );
        *halves(&mut symbols.lists[index]) = [(done + step.advance) as u16, step.value as u16];
        Self { position: self.position + step.length as usize, place: (done + step.advance) as usize }
    }
}
