//! Lanes as the elements of a vector, for a CPU with gathers.

use std::mem::offset_of;

use super::tables::{INDEX_BITS, LaneTables};
use super::{LONGEST_BURST, Lanes, Run};
use crate::block::set_bits;
use crate::sequential::symbols::{Cells, Symbols};
use crate::simd::wide::{Row, WIDTH, Wide, WideKernels};
use crate::table::lookup::{Entry, LONG_BITS, LONG_INDEX_BIAS, LOOKUP_BITS};

const CAPACITY: usize = Symbols::capacity(WIDTH);
/// Its symbols make a square.
const BURST: usize = LONGEST_BURST;
/// The steps that one load of the data serves. It has 57 bits or more; a lane that needs more is mended.
const STEPS_PER_LOAD: usize = 4;
// An entry, gathered as a little-endian number. Its bias is the low half, so adding the whole gives the value there.
const LENGTH_SHIFT: u32 = 8 * offset_of!(Entry, length) as u32;
const ADVANCE_SHIFT: u32 = 8 * offset_of!(Entry, advance) as u32;

/// Where each lane stands, as vectors or as rows.
#[derive(Clone, Copy, Default)]
struct Places<T> {
    /// In bits of the data.
    position: T,
    cell: T,
    /// The zigzag position of the block's last symbol, or -1.
    last: T,
    /// Where the entries for the next symbol start.
    lookup: T,
}

/// The coming bits of each lane, from the top down, and the position at which they run out.
#[derive(Clone, Copy)]
struct Windows<T> {
    high: T,
    low: T,
    limit: T,
}

pub(super) struct VectorLanes<K> {
    kernels: K,
    rows: Places<Row>,
}

impl<K: WideKernels> Lanes for VectorLanes<K> {
    const COUNT: usize = WIDTH;

    #[inline(always)]
    fn start(&mut self, lane: usize, position: u32, _: &LaneTables) {
        let rows = &mut self.rows;
        (rows.position[lane], rows.cell[lane], rows.last[lane], rows.lookup[lane]) = (position, 0, u32::MAX, 0);
    }

    #[inline(always)]
    unsafe fn until_one_ends(&mut self, run: &Run<'_>, mut count: usize, symbols: &mut Symbols) -> (usize, u64) {
        let (kernels, rows, tables) = (self.kernels, &self.rows, run.tables);
        let mut places = Places {
            position: kernels.load(&rows.position),
            cell: kernels.load(&rows.cell),
            last: kernels.load(&rows.last),
            lookup: kernels.load(&rows.lookup),
        };
        let (mut square, mut ended) = ([places.cell; BURST], 0);
        while ended == 0 && count <= CAPACITY - BURST {
            let starts = &mut symbols.starts.as_chunks_mut().0[count..][..BURST];
            for first in (0..BURST).step_by(STEPS_PER_LOAD) {
                // SAFETY: a burst moves a lane less than OVERRUN past its end.
                let mut windows = unsafe { self.windows(run.data, places.position) };
                for step in first..first + STEPS_PER_LOAD {
                    starts[step] = places.position.row();
                    let entry = self.entry((tables, run), &places, &mut windows, count + step);
                    square[step] = self.step(tables, entry, &mut places, &mut windows);
                }
            }
            for (lane, column) in Wide::transpose(&square).iter().enumerate() {
                symbols.lists[lane * CAPACITY + count..][..BURST].copy_from_slice(column);
            }
            (count, ended) = (count + BURST, (kernels.load(&run.ends) - places.position).signs());
        }
        self.rows = places.rows();
        (count, ended)
    }
}

impl<K: WideKernels> VectorLanes<K> {
    #[inline(always)]
    pub(super) fn new(kernels: K) -> Self {
        Self { kernels, rows: Places::default() }
    }

    #[inline(always)]
    fn all(&self, number: u32) -> K::Wide {
        self.kernels.load(&[number; _])
    }

    /// # Safety
    /// Each position must be eight bytes or more before the end of the data.
    #[inline(always)]
    unsafe fn windows(&self, data: &[u8], position: K::Wide) -> Windows<K::Wide> {
        // SAFETY: the caller vouches for it.
        let [high, low] = unsafe { (position >> self.all(3)).gather_be64(data) };
        let used = position & self.all(7);
        Windows { high: high.shift_in(low, used), low: low << used, limit: position - used + self.all(64) }
    }

    #[inline(always)]
    fn length(&self, entry: K::Wide) -> K::Wide {
        entry >> self.all(LENGTH_SHIFT) & self.all(31)
    }

    /// The entry for symbol number `index` of each lane. All of them hold, and their bits are in the windows.
    #[inline(always)]
    fn entry(
        &self,
        (tables, run): (&LaneTables, &Run<'_>),
        places: &Places<K::Wide>,
        windows: &mut Windows<K::Wide>,
        index: usize,
    ) -> K::Wide {
        let long_index = (windows.high >> self.all(32 - LONG_BITS)) - self.all(LONG_INDEX_BIAS);
        let within_lookup = (windows.high >> self.all(32 - LOOKUP_BITS)).max(long_index);
        // SAFETY: `lookup` is always the start of one of the look-ups, and each has room for any such index.
        let entry = unsafe { (places.lookup + within_lookup).gather(tables.entries.as_flattened().as_ptr().cast()) };

        // `entry_holds`, for a place less one: adding bit 7 carries into bit 6 only for an EOB after position 63.
        let reached = places.last + (entry >> self.all(ADVANCE_SHIFT));
        let misplaced = (reached + (reached >> self.all(7))) << self.all(31 - 6);
        let troubled = (misplaced | (windows.limit - (places.position + self.length(entry)))).signs();
        if troubled == 0 {
            return entry;
        }
        let mut entries = entry.row();
        let mut rows = Windows { high: windows.high.row(), low: windows.low.row(), limit: windows.limit.row() };
        mend(run, (troubled, index), &places.rows(), &mut rows, &mut entries);
        let kernels = self.kernels;
        *windows =
            Windows { high: kernels.load(&rows.high), low: kernels.load(&rows.low), limit: kernels.load(&rows.limit) };
        kernels.load(&entries)
    }

    /// Moves each lane past its entry, and returns the symbols.
    #[inline(always)]
    fn step(
        &self,
        LaneTables { by_cell, .. }: &LaneTables,
        entry: K::Wide,
        places: &mut Places<K::Wide>,
        windows: &mut Windows<K::Wide>,
    ) -> K::Wide {
        let (length, reached) = (self.length(entry), places.last + (entry >> self.all(ADVANCE_SHIFT)));
        let value = self.all(0).shift_in(windows.high, length) + entry;
        let symbol = value << self.all(16) | places.cell << self.all(6) | (reached & self.all(63));
        (windows.high, windows.low) = (windows.high.shift_in(windows.low, length), windows.low << length);

        let (cell, ends_block) = (places.cell, (self.all(62) - reached).where_negative());
        let ac = cell.pick(&by_cell.ac) << self.all(INDEX_BITS);
        let next_dc = cell.pick(&by_cell.next_dc) << self.all(INDEX_BITS);
        *places = Places {
            position: places.position + length,
            cell: (cell + (cell.pick(&by_cell.cell_step) & ends_block)) & self.all(1023),
            last: reached | ends_block,
            lookup: ac ^ ((ac ^ next_dc) & ends_block),
        };
        symbol
    }
}

/// Gives each troubled lane a full window, and an entry that holds.
#[cold]
#[inline(never)]
fn mend(
    run: &Run<'_>,
    (troubled, index): (u64, usize),
    places: &Places<Row>,
    windows: &mut Windows<Row>,
    entries: &mut Row,
) {
    for lane in set_bits(troubled) {
        let (position, done) = (places.position[lane], places.last[lane].wrapping_add(1));
        let window = run.window(position);
        (windows.high[lane], windows.low[lane]) = ((window >> 32) as u32, window as u32);
        windows.limit[lane] = position / 8 * 8 + 64;
        let unit = places.cell[lane] as usize & (Cells::per_mcu(&run.coding.shape) - 1);
        let Entry { bias, length, advance } =
            Entry::giving(run.rare_step((lane, index), position, (unit, done)), window);
        entries[lane] = u32::from(bias) | u32::from(length) << LENGTH_SHIFT | u32::from(advance) << ADVANCE_SHIFT;
    }
}

impl<W: Wide> Places<W> {
    #[inline(always)]
    fn rows(&self) -> Places<Row> {
        Places {
            position: self.position.row(),
            cell: self.cell.row(),
            last: self.last.row(),
            lookup: self.lookup.row(),
        }
    }
}
