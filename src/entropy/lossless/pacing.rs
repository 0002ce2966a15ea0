//! How much of a scan the lanes should take next. These choices change the speed, and never the result.

use super::lanes::{BATCH, LANES, LIST_LENGTH, RoundPlan};
use crate::base::tuning::Tuning;

/// The symbols that a chunk should have. A lane's list has room for four times its share, as their density varies.
const SYMBOLS_PER_CHUNK: usize = LANES * (LIST_LENGTH / 4);
/// Fewer symbols than this in a call are left to the true decoder.
const MIN_SYMBOLS: usize = 768;
/// So are restart intervals of fewer symbols, as the lanes must fall into step anew in each.
const MIN_INTERVAL: usize = 192;
/// The most restart intervals in a chunk that the lanes take.
pub(super) const INTERVALS_PER_CHUNK: usize = SYMBOLS_PER_CHUNK.div_ceil(MIN_INTERVAL);
/// The chunks that make a thread worth its start, and those after which the threads' work is planned anew.
const MIN_CHUNKS_PER_THREAD: usize = 3;
const MAX_CHUNKS_PER_THREAD: usize = 128;
/// The most chunks that the lanes sit out after they have not paid.
const MAX_REST: usize = 24;
/// The bytes by which a lane goes on into the next one's share. Lanes mostly fall into step within fewer.
const OVERLAP: usize = 24;
/// The lanes take this part more than a call is expected to need, and at least this many bytes more.
const SPARE_DIVISOR: u64 = 16;
const SPARE_BYTES: usize = 16;

/// The next bytes of a scan, in parts of one length.
pub(super) struct Leg {
    pub(super) part_length: usize,
    pub(super) parts: usize,
    pub(super) threads: usize,
    /// `None` if the true decoder goes alone.
    pub(super) plan: Option<RoundPlan>,
}

/// What is left of a call.
pub(super) struct Remainder {
    pub(super) symbols: u64,
    pub(super) bytes: usize,
}

/// What a leg has done.
pub(super) struct Covered {
    pub(super) symbols: u64,
    pub(super) bits: u64,
    pub(super) from_lanes: u64,
}

impl Covered {
    /// A row that failed can leave the cursor before where it was.
    pub(super) fn since(&self, earlier: &Self) -> Self {
        Self {
            symbols: self.symbols.saturating_sub(earlier.symbols),
            bits: self.bits.saturating_sub(earlier.bits),
            from_lanes: self.from_lanes - earlier.from_lanes,
        }
    }
}

/// What the last legs have taught.
#[derive(Default)]
pub(super) struct Pacer {
    bits_per_symbol: f32,
    /// The symbols that the true decoder is to read alone. It outlasts a scan, as the tiles of a picture are alike.
    rest_left: u64,
    /// In chunks. It doubles each time that the lanes fail, so data in which they never fall into step costs little.
    next_rest: usize,
}

impl Pacer {
    pub(super) fn can_use_lanes(tuning: Tuning, symbols_per_interval: u64) -> bool {
        tuning.lanes && symbols_per_interval >= tuning.piece(MIN_INTERVAL, 1) as u64
    }

    pub(super) fn expect(&mut self, bits_per_symbol: f32) {
        self.bits_per_symbol = bits_per_symbol.clamp(1.0, 32.0);
    }

    /// `None` if the true decoder should do all that is left.
    pub(super) fn next_leg(&self, left: &Remainder, threads: usize, tuning: Tuning) -> Option<Leg> {
        let bytes_of = |symbols: u64| (symbols as f32 * self.bits_per_symbol / 8.0) as usize;
        let symbols_in_bytes = (8.0 * left.bytes as f32 / self.bits_per_symbol) as u64;
        if left.symbols.min(symbols_in_bytes) < tuning.piece(MIN_SYMBOLS, 1) as u64 {
            return None;
        }
        if self.rest_left != 0 {
            return Some(Leg { part_length: 1 + bytes_of(self.rest_left), parts: 1, threads: 1, plan: None });
        }
        // A little too much costs the lanes less than too little costs the true decoder.
        let wanted = left.bytes.min(bytes_of(left.symbols + left.symbols / SPARE_DIVISOR).saturating_add(SPARE_BYTES));
        let chunks = wanted.div_ceil(tuning.piece(bytes_of(SYMBOLS_PER_CHUNK as u64), 96));
        let threads = crate::base::threads::count(threads, chunks / MIN_CHUNKS_PER_THREAD);
        let parts = if threads == 1 { 1 } else { chunks.min(threads * MAX_CHUNKS_PER_THREAD) };
        let plan = RoundPlan {
            overlap: tuning.piece(OVERLAP, 2),
            batch: tuning.piece(BATCH, 2),
            bits_per_symbol: self.bits_per_symbol,
        };
        Some(Leg { part_length: wanted.div_ceil(chunks), parts, threads, plan: Some(plan) })
    }

    pub(super) fn learn(&mut self, leg: &Leg, covered: &Covered, tuning: Tuning) {
        if covered.symbols >= MIN_SYMBOLS as u64 {
            self.expect(covered.bits as f32 / covered.symbols as f32);
        }
        if leg.plan.is_none() {
            self.rest_left = self.rest_left.saturating_sub(covered.symbols);
        } else if 5 * covered.from_lanes >= 2 * covered.symbols {
            // The lanes take about two fifths of the true decoder's time.
            self.next_rest = 0;
        } else {
            // One bad leg may be a flat patch, and is let off.
            self.rest_left = covered.symbols.min(SYMBOLS_PER_CHUNK as u64) * tuning.piece(self.next_rest, 1) as u64;
            self.next_rest = (2 * self.next_rest).clamp(2, MAX_REST);
        }
    }
}
