//! How a lane decodes a sequential scan.
//!
//! Its state is a [`BiasedK`] in the low byte, and the block's number in its MCU above that. The state indexes
//! two arrays, which give the table for the next symbol and the number to which that symbol's increment is added. So a
//! lane goes from DC to AC and from block to block with no branch.
#![allow(unsafe_code)]

use std::ops::Range;

use super::block::Coding;
use super::symbols::{BiasedK, Symbol};
use crate::base::memory::Zeroable;
use crate::entropy::speculate::{Code, Decoded, Lane, MAX_LANES, State, for_each_lane, list_length};
use crate::syntax::mcu::MAX_UNITS;
use crate::table::Class;
use crate::table::decode::{ESCAPE_BITS, Entries, Entry, INDEX_BITS, Step};

const STATES_PER_UNIT: usize = 1 << u8::BITS;
const STATES: usize = STATES_PER_UNIT * MAX_UNITS;
/// The table of every state that is not valid.
static NO_SYMBOLS: Entries = [Entry::UNKNOWN; _];

fn state_of(unit: usize, k: BiasedK) -> State {
    (STATES_PER_UNIT * unit) as State + k.0 as State
}

/// The state of a lane that stands before this block of an MCU.
#[inline(always)]
pub(super) fn before_block(unit: usize) -> State {
    state_of(unit, BiasedK::BEFORE_BLOCK)
}

/// By state. They are kept from scan to scan, as most scans bring the same tables.
#[repr(C)]
pub(super) struct Transitions {
    /// The address of the [`Entries`] for the next symbol.
    entries: [usize; STATES],
    /// The state itself within a block, and at its end the state before the next block.
    bases: [usize; STATES],
    /// The addresses of the DC, AC and long AC entries that they were made for, by block of the MCU.
    made_for: [[usize; 3]; MAX_UNITS],
}

// SAFETY: arrays of integers.
unsafe impl Zeroable for Transitions {}

/// A scan's tables, with transitions that lead to none but those.
pub(super) struct BlockCode<'a> {
    pub(super) coding: Coding<'a>,
    transitions: &'a Transitions,
}

impl<'a> BlockCode<'a> {
    pub(super) fn new(coding: Coding<'a>, transitions: &'a mut Transitions) -> Self {
        let address = |entries: &Entries| entries.as_ptr().expose_provenance();
        let (units, mut addresses) = (coding.shape.units(), [[0; 3]; MAX_UNITS]);
        for (unit, addresses) in addresses[..units].iter_mut().enumerate() {
            let (dc, ac) = (coding.table(unit, Class::Dc), coding.table(unit, Class::Ac));
            *addresses = [address(dc.entries()), address(ac.entries()), address(ac.long_entries())];
        }
        if std::mem::replace(&mut transitions.made_for, addresses) != addresses {
            for (unit, &[dc, ac, long_ac]) in addresses[..units].iter().enumerate() {
                let entries = &mut transitions.entries[STATES_PER_UNIT * unit..][..STATES_PER_UNIT];
                let bases = &mut transitions.bases[STATES_PER_UNIT * unit..][..STATES_PER_UNIT];
                // From the first of `numbers` on, the bases rise by `slope`.
                let mut set = |numbers: Range<u32>, table: usize, base: State, slope: usize| {
                    let numbers = numbers.start as usize..numbers.end as usize;
                    entries[numbers.clone()].fill(table);
                    bases[numbers].iter_mut().enumerate().for_each(|(n, own)| *own = usize::from(base) + slope * n);
                };
                let (next, after_dc) = (coding.shape.unit_after(unit), state_of(unit, BiasedK::DC));
                set(0..STATES_PER_UNIT as u32, address(&NO_SYMBOLS), before_block(0), 0);
                set(BiasedK::IN_LONG_CODE, long_ac, after_dc, 1);
                set(BiasedK::BEFORE_BLOCK.0..BiasedK::DC.0, dc, before_block(unit), 0);
                set(BiasedK::DC.0..BiasedK::LAST.0, ac, after_dc, 1);
                set(BiasedK::LAST.0..BiasedK::LAST.0 + 1, addresses[next][0], before_block(next), 0);
                set(BiasedK::WITH_EOB, addresses[next][0], before_block(next), 0);
            }
        }
        Self { coding, transitions }
    }

    /// Whether a lane in `state` stands before this block of an MCU.
    #[inline(always)]
    pub(super) fn is_before(&self, state: State, unit: usize) -> bool {
        self.transitions.bases[usize::from(state)] == usize::from(before_block(unit))
    }

    /// The block of the MCU that the next symbol belongs to, and the k to which its increment is added.
    #[inline(always)]
    fn next(&self, state: State) -> (usize, BiasedK) {
        let base = self.transitions.bases[usize::from(state)];
        (base / STATES_PER_UNIT, BiasedK((base % STATES_PER_UNIT) as u32))
    }
}

// SAFETY: `fast_round` and `take_rounds` write a symbol for each lane in each step, and the latter each mark. Every
// state is a BiasedK in one of the MCU's blocks.
unsafe impl Code for BlockCode<'_> {
    type Symbol = Symbol;
    const LANES: usize = 5;
    const OVERLAP: usize = 96;
    const MIN_BYTES_PER_THREAD: usize = 32 << 10;
    const SPARE_BITS: u32 = 16;

    fn has_wide_lanes(&self) -> bool {
        self.coding.cpu.has_fast_gathers()
    }

    #[cfg(target_arch = "x86_64")]
    fn wide_rounds(&self, rounds: &crate::entropy::speculate::Rounds<'_, Symbol>) -> (usize, bool) {
        assert!(self.has_wide_lanes());
        // SAFETY: only a CPU with AVX-512 is said to have fast gathers.
        unsafe { super::wide_lanes::take_rounds(&self.coding, rounds) }
    }

    fn first_state(&self, _: State) -> State {
        state_of(self.coding.shape.units() - 1, BiasedK::LAST)
    }

    #[inline(always)]
    unsafe fn fast_round(&self, lanes: &mut [Lane; MAX_LANES], steps: usize, mut lists: *mut Symbol) {
        let Transitions { entries, bases, .. } = self.transitions;
        // SAFETY: `new` has given every state of this MCU's blocks entries that outlive `self`. Each base has a low
        // byte from 64 to 127, and `Entries` have increments from -64 to 127, which so lead to such a state again. The
        // caller vouches for the first states and for the lists.
        unsafe {
            let end = lists.add(steps);
            while lists < end {
                for_each_lane!(lane < Self::LANES => {
                    let Lane { buffer, state } = lanes[lane];
                    let table = &*std::ptr::with_exposed_provenance::<Entries>(*entries.get_unchecked(state));
                    let entry: &Entry = &table[(buffer >> (u64::BITS - INDEX_BITS)) as usize];
                    let state = bases.get_unchecked(state).wrapping_add_signed(entry.increment.into());
                    // The whole entry serves as the length, since a shift looks at its low bits alone.
                    let number = entry.number();
                    let bits = buffer.wrapping_shr(number.wrapping_neg()) as u32;
                    let symbol = lists.add(lane * list_length(Self::LANES));
                    symbol.cast::<u32>().write(number.wrapping_add(bits << 16).to_le());
                    (*symbol).k = state as u8;
                    lanes[lane] = Lane { buffer: buffer.wrapping_shl(number), state };
                });
                lists = lists.add(1);
            }
        }
    }

    #[inline(always)]
    fn is_valid(&self, state: State) -> bool {
        self.transitions.entries[usize::from(state)] != NO_SYMBOLS.as_ptr().addr()
    }

    #[inline(always)]
    fn decode(&self, state: State, buffer: u64) -> Decoded<Symbol> {
        let (unit, last) = self.next(state);
        // The first half of a long code is put back.
        let taken = if BiasedK::IN_LONG_CODE.contains(&(state as u8).into()) { ESCAPE_BITS } else { 0 };
        let (table, buffer) = (self.coding.table(unit, last.class_of_next()), !(!buffer >> taken));
        let mut step = table.entry(buffer).step(buffer);
        let mut k = Some(last.after(step.increment)).filter(|k| k.has_value());
        if k.is_none() {
            let resolved = table.resolve(buffer).ok();
            k = resolved.and_then(|step| last.after_one_symbol(step.increment));
            step = resolved.unwrap_or(Step { length: taken + 1, ..step });
        }
        // A lane whose run leaves the block has probably found the true symbols, but not yet their k.
        let (is_undecodable, k, length) = (k.is_none(), k.unwrap_or(BiasedK::DC), step.length - taken);
        let symbol = Symbol { length: length as u8, k: k.0 as u8, value: step.value.to_le_bytes() };
        Decoded { symbol, length, state: state_of(unit, k), is_undecodable }
    }

    #[inline(always)]
    fn replay(&self, symbol: Symbol, state: State, _: u64) -> (u32, State) {
        (symbol.length.into(), state_of(self.next(state).0, symbol.k()))
    }

    /// Up to the end of the last whole MCU.
    fn usable(&self, symbols: &[Symbol], state: State) -> usize {
        let mut block_ends = symbols.iter().enumerate().rev().filter(|(_, symbol)| symbol.ends_block());
        block_ends.nth(self.next(state).0).map_or(0, |(index, _)| index + 1)
    }
}
