//! What a progressive scan would cost, for every band between the search's cuts, from one pass over a sample.
//!
//! The cuts divide the zigzag positions into *cells*, and a band is a range of cells. A coefficient's symbol is the
//! same in every band that also holds the coefficient before it; only the first of a band needs a count of its own.
//! The extra bits of coefficients add up to the same in every script, so only those of EOB runs are counted.

use super::sample::{BLOCKS_PER_REPORT, ComponentSample, Sizes};
use crate::base::block::set_bits;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand, heap_size};
use crate::base::simd::Kernels;
use crate::base::threads::Control;
use crate::syntax::write::SCAN_HEADER_BYTES;
use crate::table::Counts;
use crate::table::build::cost_in_bits;
use crate::table::symbol::MAX_EOB_RUN;

pub(super) const MAX_CELLS: usize = 20;

/// In bits, by a band's first and last cell.
pub(super) type BandCosts = [[u64; MAX_CELLS]; MAX_CELLS];

/// Symbols are counted at `RUNS * SSSS + RRRR`, with the halves of the symbol swapped. So the list can end after
/// the largest size that occurs, and is short for most scans. Size 0 holds EOBn at n, and ZRL.
const RUNS: usize = 16;
const ZRL_INDEX: usize = RUNS - 1;
const MAX_SIZE: u8 = 15;
const _: () = assert!((MAX_EOB_RUN.ilog2() as usize) < ZRL_INDEX);

/// The positions at which a band may start. Each starts a cell.
#[derive(Clone, Copy)]
pub(super) struct Cuts(&'static [u8]);

impl Cuts {
    pub(super) const fn new(positions: &'static [u8]) -> Self {
        assert!(positions[0] == 1 && positions.len() <= MAX_CELLS);
        Self(positions)
    }

    pub(super) fn cells(self) -> usize {
        self.0.len()
    }

    /// The first position of a cell.
    #[inline(always)]
    pub(super) fn start(self, cell: usize) -> u8 {
        self.0[cell]
    }

    /// The last position of a cell.
    pub(super) fn end(self, cell: usize) -> u8 {
        self.0.get(cell + 1).map_or(63, |next| next - 1)
    }
}

/// A first scan or a refinement, and the bit that it brings its band to.
#[derive(Clone, Copy)]
pub(super) struct ScanKind {
    al: u8,
    refines: bool,
}

impl ScanKind {
    pub(super) fn first(al: u8) -> Self {
        Self { al, refines: false }
    }

    pub(super) fn refinement(al: u8) -> Self {
        Self { al, refines: true }
    }

    /// Kinds are numbered so that a search up to any `Al` needs the first few: first to 0, refinement to 0, first to 1.
    pub(super) fn number(self) -> usize {
        2 * usize::from(self.al) + usize::from(self.refines)
    }

    pub(super) fn numbered(number: usize) -> Self {
        Self { al: (number / 2) as u8, refines: number % 2 == 1 }
    }
}

/// Which of 64 consecutive blocks have symbols in one cell, with a bit for each block.
#[derive(Clone, Copy, Default)]
struct Occupied {
    /// The block has a symbol in the cell.
    anywhere: u64,
    /// It has one at the cell's last position, so that a band which ends there needs no EOB.
    at_end: u64,
}

/// A list of symbol counts for each pair of cells.
#[derive(Default)]
struct CountsByCells {
    counts: Vec<u32>,
    cells: usize,
    symbols: usize,
}
heap_size!(CountsByCells: [counts]);

impl CountsByCells {
    fn clear(&mut self, cells: usize, symbols: usize) -> Result<()> {
        (self.cells, self.symbols) = (cells, symbols);
        memory::refill(&mut self.counts, cells * cells * symbols, 0)
    }

    #[inline(always)]
    fn of(&self, earlier: usize, cell: usize) -> &[u32] {
        &self.counts[(earlier * self.cells + cell) * self.symbols..][..self.symbols]
    }

    #[inline(always)]
    fn counter(&mut self) -> Counter<'_> {
        Counter { counts: &mut self.counts, cells: self.cells, symbols: self.symbols }
    }
}

/// A borrowed [`CountsByCells`], so that a loop can keep its fields in registers.
struct Counter<'a> {
    counts: &'a mut [u32],
    cells: usize,
    symbols: usize,
}

impl Counter<'_> {
    /// Counts a coefficient of `size` after `run` zeros.
    #[inline(always)]
    fn count(&mut self, earlier: usize, cell: usize, run: u32, size: u8) {
        let start = (earlier * self.cells + cell) * self.symbols;
        self.counts[start + RUNS * usize::from(size) + run as usize % RUNS] += 1;
        if run >= RUNS as u32 {
            self.counts[start + ZRL_INDEX] += run / RUNS as u32;
        }
    }
}

#[derive(Default)]
pub(super) struct Estimator {
    /// By a band's first cell and the coefficient's cell: the symbols of coefficients that are first in that band.
    first: CountsByCells,
    /// By the cell of the coefficient before, and its own: the symbols of the others.
    later: CountsByCells,
    /// For each 64 blocks, and each cell.
    occupied: Vec<Occupied>,
    /// For each 64 blocks, those that have a symbol anywhere in the current band.
    in_band: Vec<u64>,
    /// The current band's counts of the symbols of coefficients; and of all its symbols, scaled to the picture.
    band_counts: Vec<u32>,
    all_counts: OnDemand<Counts>,
}
heap_size!(Estimator: first, later, [occupied], [in_band], [band_counts], [all_counts]);

/// The AC positions whose coefficients are not zero once `al` bits are dropped.
#[inline(always)]
fn nonzero_positions(kernels: impl Kernels, sizes: &Sizes, al: u8) -> u64 {
    let mut flags = [0; 64];
    for (flag, &size) in flags.iter_mut().zip(sizes) {
        *flag = if size > al { 0xFF } else { 0 };
    }
    kernels.ff_mask(&flags) & !1
}

impl Estimator {
    /// Gives the cost of a scan of this kind, for every band.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        kernels: impl Kernels,
        sample: &ComponentSample,
        cuts: Cuts,
        kind: ScanKind,
        costs: &mut BandCosts,
        control: Control<'_>,
    ) -> Result<()> {
        let (cells, blocks) = (cuts.cells(), sample.blocks.len());
        let largest_size = if kind.refines { 1 } else { sample.largest_size.saturating_sub(kind.al).min(MAX_SIZE) };
        let symbols = RUNS * (usize::from(largest_size) + 1);
        self.first.clear(cells, symbols)?;
        self.later.clear(cells, symbols)?;
        memory::refill(&mut self.occupied, cells * blocks.div_ceil(64), Occupied::default())?;
        for (index, piece) in sample.blocks.chunks(BLOCKS_PER_REPORT).enumerate() {
            self.count_symbols(kernels, index * BLOCKS_PER_REPORT, piece, cuts, kind);
            control.poll()?;
        }

        let scale = |count: u64| (count * sample.total_blocks).div_ceil(blocks as u64);
        self.all_counts.clear();
        let counts = self.all_counts.get_or_zeroed()?;
        for (first, costs) in costs.iter_mut().enumerate().take(cells) {
            memory::refill(&mut self.band_counts, symbols, 0)?;
            memory::refill(&mut self.in_band, blocks.div_ceil(64), 0)?;
            for (last, cost) in costs.iter_mut().enumerate().take(cells).skip(first) {
                for more in (first..=last).map(|before| self.later.of(before, last)).chain([self.first.of(first, last)])
                {
                    self.band_counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
                }
                counts.iter_mut().zip(&self.band_counts).for_each(|(count, &in_band)| *count = in_band.into());
                let run_bits = Self::count_eob_runs(&mut self.in_band, &self.occupied[last..], cells, blocks, counts);
                if sample.total_blocks != blocks as u64 {
                    counts.iter_mut().filter(|count| **count != 0).for_each(|count| *count = scale(*count));
                }
                *cost = cost_in_bits(counts) + scale(run_bits) + 8 * SCAN_HEADER_BYTES;
                if blocks > BLOCKS_PER_REPORT {
                    control.poll()?;
                }
            }
        }
        Ok(())
    }

    /// `blocks` start at the sample's block number `start`.
    #[inline(always)]
    fn count_symbols(&mut self, kernels: impl Kernels, start: usize, blocks: &[Sizes], cuts: Cuts, kind: ScanKind) {
        let ScanKind { al, refines } = kind;
        let (cells, mut cell_of, mut end_of) = (cuts.cells(), [0_u8; 64], [0_u8; MAX_CELLS]);
        for (cell, end) in end_of.iter_mut().enumerate().take(cells) {
            cell_of[cuts.start(cell).into()..].fill(cell as u8);
            *end = cuts.end(cell);
        }
        let (mut first, mut later) = (self.first.counter(), self.later.counter());
        for (index, sizes) in (start..).zip(blocks) {
            // A refinement has symbols only for new coefficients, and its runs pass over the older ones.
            let nonzero = nonzero_positions(kernels, sizes, al);
            let with_symbol = if refines { nonzero & !nonzero_positions(kernels, sizes, al + 1) } else { nonzero };
            let zeros_between = |from: usize, to: usize| ((!nonzero & !(u64::MAX << to)) >> from).count_ones();
            let size_at = |position: usize| (sizes[position % 64] - al).min(MAX_SIZE);
            let cell_at = |position: usize| usize::from(cell_of[position % 64]);

            // Each cut starts bands, whose first symbol is the next one at or after the cut.
            let occupied = &mut self.occupied[index / 64 * cells..][..cells];
            for (cell, occupied) in occupied.iter_mut().enumerate() {
                let start = usize::from(cuts.start(cell));
                let Some(position) = set_bits(with_symbol >> start << start).next() else { break };
                first.count(cell, cell_at(position), zeros_between(start, position), size_at(position));
                occupied.anywhere |= u64::from(cell_at(position) == cell) << (index % 64);
                occupied.at_end |= (with_symbol >> end_of[cell] & 1) << (index % 64);
            }
            let mut positions = set_bits(with_symbol);
            let mut before = positions.next().unwrap_or(0);
            for position in positions {
                later.count(cell_at(before), cell_at(position), zeros_between(before, position), size_at(position));
                before = position;
            }
        }
    }

    /// Widens the current band by a cell, counts its EOBn symbols, and returns their extra bits. `occupied` starts at
    /// that cell.
    #[inline(always)]
    fn count_eob_runs(
        in_band: &mut [u64],
        occupied: &[Occupied],
        cells: usize,
        blocks: usize,
        counts: &mut [u64],
    ) -> u64 {
        let mut by_size = [0_u64; RUNS];
        let mut count_run =
            |blocks: usize| by_size[(blocks.min(MAX_EOB_RUN as usize) | 1).ilog2() as usize] += u64::from(blocks != 0);
        // The run that is open starts at this block.
        let (mut start, mut single) = (0, 0);
        for (word, in_band) in in_band.iter_mut().enumerate() {
            let Occupied { anywhere, at_end } = occupied[word * cells];
            *in_band |= anywhere;
            // Most runs are the one EOB between two blocks with symbols, and are counted in bulk.
            let (followed, follows) = (*in_band & *in_band >> 1, *in_band & *in_band << 1);
            single += u64::from((followed & !at_end).count_ones());
            for (first, last) in set_bits(*in_band & !follows).zip(set_bits(*in_band & !followed)) {
                count_run(64 * word + first - start);
                start = 64 * word + last + (at_end >> last & 1) as usize;
            }
        }
        count_run(blocks - start);
        by_size[0] += single;
        counts.iter_mut().zip(by_size).for_each(|(count, runs)| *count += runs);
        (0..).zip(by_size).map(|(size, runs)| size * runs).sum()
    }
}
