//! All that a lane looks up, in one block of memory, so that one register reaches it.

use crate::memory::Zeroable;
use crate::sequential::block::{BLOCK_END, Coding, entry_holds};
use crate::sequential::symbols::Cells;
use crate::simd::Cpu;
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::lookup::{Entry, FIRST_LONG, LONG_ENTRIES, Lookup, UNKNOWN};

/// The bits of an index into one look-up's entries.
pub(super) const INDEX_BITS: u32 = LONG_ENTRIES.next_power_of_two().ilog2();
/// Scalar lanes take longer symbols as rare ones, so that one load of the data serves several steps.
pub(super) const LONGEST_SCALAR_STEP: u32 = 19;
pub(super) const ENTRY_DOES_NOT_HOLD: u32 = u32::MAX;

/// What follows a symbol, by its cell modulo 16. Look-ups are given by number; the one that starts an MCU has 0.
#[repr(C)]
pub(super) struct ByCell {
    pub(super) ac: [u8; 16],
    pub(super) next_dc: [u8; 16],
    /// To the next block's cell.
    pub(super) cell_step: [u8; 16],
}

/// The same, by a symbol's place plus 256 times its unit.
#[repr(C)]
pub(super) struct ByPlace {
    /// Where the entries for the next symbol start.
    pub(super) first_entry: [u32; 256 * MAX_UNITS],
    /// 256 times the next symbol's unit, plus the coefficients done there.
    pub(super) done: [u32; 256 * MAX_UNITS],
    /// The symbol's zigzag position, and 64 times the step to the next symbol's cell.
    pub(super) position_and_step: [(u16, u16); 1 << 12],
}

#[repr(C)]
pub(in crate::sequential) struct LaneTables {
    /// Of each different look-up. For scalar lanes the lengths are negated, as a shift to the right wants them.
    pub(super) entries: [[Entry; 1 << INDEX_BITS]; 2 * MAX_COMPONENTS],
    /// The look-up that each has, and whether in the form for vector lanes. Rows and tiles come back with the same.
    copied: [(u64, bool); 2 * MAX_COMPONENTS],
    pub(super) by_cell: ByCell,
    pub(super) by_place: ByPlace,
    /// A place that ends an MCU.
    pub(super) mcu_end: usize,
}

// SAFETY: arrays of integers and flags.
unsafe impl Zeroable for LaneTables {}

impl LaneTables {
    pub(in crate::sequential) fn fill(&mut self, cpu: Cpu, Coding { shape, lookups, .. }: &Coding<'_>) {
        let lookups = &lookups.as_flattened()[..2 * shape.member_count()];
        let first_same = |lookup: &Lookup| lookups.iter().take_while(|&&other| !std::ptr::eq(other, lookup)).count();
        for (number, (lookup, entries)) in lookups.iter().zip(&mut self.entries).enumerate() {
            let wanted = (lookup.serial, cpu.is_wide());
            if first_same(lookup) == number && std::mem::replace(&mut self.copied[number], wanted) != wanted {
                copy_entries(lookup, cpu, entries);
            }
        }
        let number = |unit: usize, class: usize| first_same(lookups[2 * shape.member(unit) + class]) as u8;
        let (per_mcu, Self { by_cell, by_place, .. }) = (Cells::per_mcu(shape), &mut *self);
        for unit in 0..shape.units() {
            let next_unit = shape.unit_after(unit);
            for cell in (unit..16).step_by(per_mcu) {
                (by_cell.ac[cell], by_cell.next_dc[cell]) = (number(unit, 1), number(next_unit, 0));
                by_cell.cell_step[cell] = if next_unit == 0 { (per_mcu - unit) as u8 } else { 1 };
            }
            if !cpu.is_wide() {
                by_place.fill_unit(unit, next_unit, by_cell);
            }
        }
        self.mcu_end = 256 * (shape.units() - 1) + BLOCK_END as usize;
    }
}

fn copy_entries(lookup: &Lookup, cpu: Cpu, entries: &mut [Entry]) {
    let (usual, long) = lookup.entries();
    if cpu.is_wide() {
        entries[..FIRST_LONG].copy_from_slice(&usual[..FIRST_LONG]);
        entries[FIRST_LONG..LONG_ENTRIES].copy_from_slice(long);
    } else {
        for (entry, &Entry { bias, length, advance }) in entries.iter_mut().zip(usual) {
            let advance = if u32::from(length) > LONGEST_SCALAR_STEP { UNKNOWN } else { advance };
            *entry = Entry { bias, length: length.wrapping_neg(), advance };
        }
    }
}

impl ByPlace {
    fn fill_unit(&mut self, unit: usize, next_unit: usize, by_cell: &ByCell) {
        let [ac, next_dc] = [by_cell.ac[unit], by_cell.next_dc[unit]].map(|number| u32::from(number) << INDEX_BITS);
        for (place, index) in (0..256).zip(256 * unit..) {
            let (next_dc, position) =
                (if entry_holds(place) { next_dc } else { ENTRY_DOES_NOT_HOLD }, (place as u16 + 63) % 64);
            (self.first_entry[index], self.done[index], self.position_and_step[index]) = match place {
                ..BLOCK_END => (ac, index as u32, (position, 0)),
                _ => (next_dc, 256 * next_unit as u32, (position, 64 * u16::from(by_cell.cell_step[unit]))),
            };
        }
    }
}
