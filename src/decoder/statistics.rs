//! Where a file's bits go: to which symbols, and to which blocks.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::structure::{ScanEntry, Structure};
use crate::base::error::Result;
use crate::base::memory;
use crate::entropy::bits::observer::Observer;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::parse::SLOTS;
use crate::table::{Class, Table};

/// A Huffman table in one scan.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableUse {
    /// The scan, counted from 0.
    pub scan: usize,
    /// What the table codes.
    pub class: Class,
    /// Its slot, 0 to 3.
    pub slot: u8,
    /// The table.
    pub table: Table,
    /// How often the scan has each symbol.
    pub counts: [u64; 256],
}

/// Where a file's bits go.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// By scan, class and slot.
    pub tables: Vec<TableUse>,
    /// For each component, the bits that all scans spend on each block of its plane, row by row. A lossless plane
    /// has one figure for each 8 by 8 samples, rounded up.
    pub block_bits: Vec<Vec<u32>>,
}

/// Only one thread counts. The counters are atomic because an observer must be fit to share.
pub(super) struct Tally {
    frame: Frame,
    scans: Vec<ScanEntry>,
    tables: Vec<Table>,
    /// By scan, class, slot and symbol.
    counts: Vec<AtomicU64>,
    block_bits: [Vec<AtomicU32>; MAX_COMPONENTS],
}

fn first_count(scan: usize, class: Class, slot: u8) -> usize {
    ((2 * scan + class as usize) * SLOTS + usize::from(slot)) * 256
}

/// How many data units along each side share one figure.
fn units_per_figure(frame: &Frame) -> usize {
    if frame.is_lossless() { 8 } else { 1 }
}

impl Tally {
    pub(super) fn new(frame: &Frame, structure: &Structure) -> Result<Self> {
        let (mut scans, mut tables) = (Vec::new(), Vec::new());
        memory::append(&mut scans, &structure.scans)?;
        structure.tables.iter().try_for_each(|table| memory::push(&mut tables, table.clone()))?;
        let mut tally = Self { frame: *frame, scans, tables, counts: Vec::new(), block_bits: Default::default() };
        memory::at_least(&mut tally.counts, first_count(structure.scans.len(), Class::Dc, 0), AtomicU64::default)?;
        for component in frame.component_indices() {
            let ((width, height), side) = (frame.plane(component), units_per_figure(frame));
            memory::at_least(
                &mut tally.block_bits[component],
                width.div_ceil(side) * height.div_ceil(side),
                AtomicU32::default,
            )?;
        }
        Ok(tally)
    }

    pub(super) fn observer(&self) -> impl Observer {
        ScanTally { tally: self, scan: 0 }
    }

    pub(super) fn finish(self) -> Result<Statistics> {
        let mut statistics = Statistics { tables: Vec::new(), block_bits: Vec::new() };
        for (scan, entry) in self.scans.iter().enumerate() {
            for (class, slot) in
                Class::BOTH.into_iter().flat_map(|class| (0..SLOTS as u8).map(move |slot| (class, slot)))
            {
                if let Some(used) =
                    entry.tables.iter().filter_map(|pair| pair[class as usize]).find(|used| used.slot == slot)
                {
                    let counts = std::array::from_fn(|symbol| {
                        self.counts[first_count(scan, class, slot) + symbol].load(Relaxed)
                    });
                    let table = self.tables[used.index].clone();
                    memory::push(&mut statistics.tables, TableUse { scan, class, slot, table, counts })?;
                }
            }
        }
        for figures in self.block_bits.iter().take(self.frame.components().len()) {
            let mut bits = Vec::new();
            memory::reserve(&mut bits, figures.len())?;
            bits.extend(figures.iter().map(|figure| figure.load(Relaxed)));
            memory::push(&mut statistics.block_bits, bits)?;
        }
        Ok(statistics)
    }
}

#[derive(Clone, Copy)]
struct ScanTally<'a> {
    tally: &'a Tally,
    scan: usize,
}

impl Observer for ScanTally<'_> {
    const WATCHES: bool = true;

    fn of_scan(self, scan: usize) -> Self {
        Self { scan, ..self }
    }

    #[inline(never)]
    fn spent(self, mcu: usize, unit: usize, symbol: Option<(Class, u64)>, bits: u32) {
        let Tally { frame, scans, tables, counts, block_bits } = self.tally;
        let entry = &scans[self.scan];
        if let Some((class, window)) = symbol
            && let Some(used) = entry.tables[entry.layout.shape.component_of(unit)][class as usize]
            && let Some((symbol, _)) = tables[used.index].symbol((window >> 48) as u16)
        {
            counts[first_count(self.scan, class, used.slot) + usize::from(symbol)].fetch_add(1, Relaxed);
        }
        // Samples that only fill the last MCUs count for their neighbours.
        let (component, x, y) = entry.layout.locate(mcu, unit);
        let ((width, height), side) = (frame.plane(component), units_per_figure(frame));
        block_bits[component][y.min(height - 1) / side * width.div_ceil(side) + x.min(width - 1) / side]
            .fetch_add(bits, Relaxed);
    }
}
