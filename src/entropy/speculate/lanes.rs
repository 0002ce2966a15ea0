//! The loop that runs the lanes, and the lists that they leave.
//!
//! In a *round* each lane loads 64 bits, and all decode the same number of symbols from theirs, with no branch. A
//! [`Mark`] then notes where they stand. With rounds of two symbols:
//!
//! ```text
//!  mark              0       1       2
//!  symbols so far    0       2       4
//!  lane 0 at bit     0       17      30        list:  a b | c d |
//!  lane 1 at bit     8000    8009    8031      list:  e f | g h |
//! ```
//!
//! A lane's bit buffer has a 1, the *sentinel*, below its bits. The shifts that take the symbols out move it up, so its
//! height tells how many bits were read. If it is gone, the symbols were too long for one load or one was not in the
//! table, and that lane does its round again on the slow path.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, with_narrow_kernels};

/// As many as the registers of x86-64 hold.
pub(crate) const LANES: usize = 6;
/// The symbols that a lane's list holds. It is no power of two, so that the lists' ends lie in different cache sets.
pub(crate) const LIST_LENGTH: usize = (40 << 10) + 160;
const MAX_MARKS: usize = 10 << 10;

/// The symbols of each lane in a round. It takes a second one to push the sentinel out after an unknown first.
const MIN_STEPS: usize = 2;
pub(crate) const MAX_STEPS: usize = 8;
/// The most rounds between two looks at whether a lane has finished its span, and whether `steps` suits the data.
const MAX_ROUNDS: usize = 32;
/// The bits that a load surely gives: 64, less up to 7 that were read before, less the sentinel.
const BITS_PER_LOAD: u32 = 64 - 7 - 1;
/// The longest code (T.81 Annex C). Its extra bits are no more.
const MAX_CODE: u32 = 16;
/// The zeros after the data: enough for all fast rounds between two looks, two slow ones, and a load.
pub(super) const SLACK: usize = 8 * MAX_ROUNDS + 2 * MAX_STEPS * 2 * MAX_CODE as usize / 8 + 8;

/// The bytes before bits that are no symbol from which a lane's list is kept.
const MIN_KEPT: usize = 256;

/// What a lane must know between two symbols besides its bit, such as which table comes next.
pub(crate) type State = u16;

/// A lane during a round.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    /// The coming bits from the top down, and then the sentinel.
    pub(crate) buffer: u64,
    pub(crate) state: usize,
}

/// A loop that is surely unrolled, so that each lane can have registers of its own.
macro_rules! for_each_lane {
    ($lane:ident => $body:block) => { $crate::entropy::speculate::for_each_lane!($lane in [0, 1, 2, 3, 4, 5] $body) };
    ($lane:ident in [$($number:literal),+] $body:block) => {
        const { assert!([$($number),+].len() == $crate::entropy::speculate::LANES) };
        $({ let $lane: usize = $number; $body })+
    };
}
pub(crate) use for_each_lane;

/// How the symbols of one scan are coded. Each `buffer` has the coming bits from the top down.
///
/// # Safety
/// [`fast_round`](Self::fast_round) must write all the symbols that it is asked for.
pub(crate) unsafe trait Code: Sync {
    type Symbol: Copy + Default + Send;
    /// The bytes by which a lane runs into the next one's share. Most lanes synchronise within fewer.
    const OVERLAP: usize;
    /// Fewer do not pay for starting a thread.
    const MIN_BYTES_PER_THREAD: usize;
    /// The bits of a load that a round leaves for symbols longer than the mean.
    const SPARE_BITS: u32;

    /// The guess with which a lane starts a span. `last` is its state so far, and 0 at first.
    fn first_state(&self, last: State) -> State;

    /// Decodes `steps` symbols in each lane. Where that fails, it leaves a buffer of 0. After a failure in the last
    /// step it may leave a state that is not valid instead, from which the next round fails.
    ///
    /// # Safety
    /// The states must be ones that `self` has given, and `steps` at most [`MAX_STEPS`]. Lane N's symbols must be
    /// writable, from `lists + N * LIST_LENGTH` on.
    unsafe fn fast_round(&self, lanes: &mut [Lane; LANES], steps: usize, lists: *mut Self::Symbol);

    fn is_valid(&self, state: State) -> bool;

    /// The slow path, for any valid state. It leaves a valid one.
    fn decode(&self, state: State, buffer: u64) -> Decoded<Self::Symbol>;

    /// The length of a listed symbol, and the state after it.
    fn replay(&self, symbol: Self::Symbol, state: State, buffer: u64) -> (u32, State);

    /// How many of a list's symbols the serial decoder can use. `state` is the one after the last.
    fn usable(&self, symbols: &[Self::Symbol], _state: State) -> usize {
        symbols.len()
    }
}

pub(crate) struct Decoded<S> {
    pub(crate) symbol: S,
    pub(crate) length: u32,
    pub(crate) state: State,
    /// The bits are no symbol, and the rest is only a guess by which the lane may synchronise.
    pub(crate) is_guess: bool,
}

/// A lane's place between two symbols.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    /// Of the next symbol in the lane's list.
    pub(crate) index: u32,
    pub(crate) bit: u32,
    pub(crate) state: State,
}

/// Data without a marker, which one lane decodes from one guess.
#[derive(Default)]
pub(super) struct Span {
    pub(super) bits: Range<u32>,
    lane: usize,
    /// The marks before those of its rounds that may be true.
    marks: Range<usize>,
    /// The part of the lane's list that may be true: whole symbols within `bits`, with no undecodable one among them.
    pub(super) start: Point,
    pub(super) end: Point,
}

impl Span {
    pub(super) fn new(bits: Range<u32>) -> Self {
        Self { bits, ..Self::default() }
    }
}

/// Where the lanes stand between two rounds.
#[derive(Clone, Copy, Default)]
struct Mark {
    bits: [u32; LANES],
    states: [State; LANES],
    /// The length of each list so far.
    symbols: u32,
}

impl Mark {
    #[inline(always)]
    fn point(&self, lane: usize) -> Point {
        Point { index: self.symbols, bit: self.bits[lane], state: self.states[lane] }
    }
}

#[derive(Default)]
pub(super) struct Lists<S> {
    /// Its length stays 0, and its capacity holds [`LIST_LENGTH`] symbols for each lane, which are never cleared. As
    /// many of each list as the last mark says have been written.
    symbols: Vec<S>,
    marks: Vec<Mark>,
}
heap_size!(Lists<S>: [symbols], [marks]);

impl<S: Copy> Lists<S> {
    #[inline(always)]
    fn list(&self, lane: usize) -> &[S] {
        let Some(last) = self.marks.last().filter(|_| lane < LANES) else { return &[] };
        // SAFETY: `run` makes the room before the first mark, and a round writes its symbols before its mark.
        unsafe { std::slice::from_raw_parts(self.symbols.as_ptr().add(lane * LIST_LENGTH), last.symbols as usize) }
    }

    #[inline(always)]
    pub(super) fn of(&self, span: &Span) -> &[S] {
        &self.list(span.lane)[span.start.index as usize..span.end.index as usize]
    }

    /// The last point of a span that `is_early`, which holds for its start and for no point after one that is not.
    pub(super) fn last_point(
        &self,
        code: &impl Code<Symbol = S>,
        data: &[u8],
        span: &Span,
        is_early: impl Fn(Point) -> bool,
    ) -> Point {
        let marks = &self.marks[span.marks.clone()];
        let mark = marks.partition_point(|mark| is_early(mark.point(span.lane))) - 1;
        let mut point = marks[mark].point(span.lane);
        let round = point.index as usize..self.marks[span.marks.start + mark + 1].symbols as usize;
        for &symbol in &self.list(span.lane)[round] {
            let (length, state) = code.replay(symbol, point.state, buffer_at(data, point.bit));
            let next = Point { index: point.index + 1, bit: point.bit + length, state };
            if !is_early(next) {
                break;
            }
            point = next;
        }
        point
    }

    /// Takes each lane through the spans in its queue, until all are done or the lists are full. `data` ends with
    /// [`SLACK`] zeros.
    pub(super) fn run<C: Code<Symbol = S>>(
        &mut self,
        cpu: Cpu,
        code: &C,
        data: &[u8],
        spans: &mut Vec<Span>,
        mut queues: [Range<usize>; LANES],
        bits_per_symbol: f32,
    ) -> Result<()> {
        self.marks.clear();
        memory::reserve(&mut self.symbols, LANES * LIST_LENGTH)?;
        memory::reserve(&mut self.marks, MAX_MARKS)?;
        memory::reserve(spans, data.len() / MIN_KEPT + LANES)?;
        self.marks.push(Mark::default());
        let (mut current, mut ends) = ([None::<usize>; LANES], [0; LANES]);
        let mut round_length = RoundLength::new::<C>(bits_per_symbol);
        loop {
            let number = self.marks.len() - 1;
            let mark = &mut self.marks[number];
            let is_full =
                number + MAX_ROUNDS >= MAX_MARKS || mark.symbols as usize + MAX_ROUNDS * MAX_STEPS > LIST_LENGTH;
            for lane in 0..LANES {
                if mark.bits[lane] < ends[lane] && !is_full {
                    continue;
                }
                current[lane].inspect(|&done| spans[done].marks.end = number);
                current[lane] = queues[lane].next().filter(|_| !is_full);
                // A lane that is out of work must keep pace, so it decodes the data again, for no one.
                let bits = current[lane].map_or(0..8 * (data.len() - SLACK) as u32, |next| {
                    (spans[next].lane, spans[next].marks) = (lane, number..number);
                    spans[next].bits.clone()
                });
                (mark.bits[lane], ends[lane]) = (bits.start, bits.end);
                mark.states[lane] = code.first_state(mark.states[lane]);
            }
            if current == [None; LANES] {
                break;
            }
            // A round mostly takes fewer bits than this, so no lane goes far past its end.
            let rounds = (0..LANES).map(|lane| (ends[lane].saturating_sub(mark.bits[lane]) / 40) as usize + 1).min();
            let (rounds, steps) = (rounds.unwrap_or(1).min(MAX_ROUNDS), round_length.steps);
            // SAFETY: `code` has given the states of the last mark.
            let fit =
                with_narrow_kernels!(cpu, lanes, |_kernels| unsafe { self.fast_rounds(code, data, rounds, steps) });
            let overflowed = !fit && self.slow_rounds(code, data, spans, &mut current);
            round_length.learn::<C>(&self.marks[number..], overflowed);
        }
        spans.sort_unstable_by_key(|span| span.bits.start);
        for span in spans.iter_mut().filter(|span| !span.marks.is_empty()) {
            span.start = self.marks[span.marks.start].point(span.lane);
            span.end = self.last_point(code, data, span, |point| point.bit <= span.bits.end.max(span.start.bit));
            let index = span.start.index + code.usable(self.of(span), span.end.state) as u32;
            if index < span.end.index {
                span.end = self.last_point(code, data, span, |point| point.index <= index);
            }
        }
        Ok(())
    }

    /// Takes up to `rounds` rounds. Returns false if it has stopped after one that failed in some lane.
    ///
    /// # Safety
    /// The states of the last mark must be ones of `code`.
    #[inline(always)]
    unsafe fn fast_rounds(&mut self, code: &impl Code<Symbol = S>, data: &[u8], rounds: usize, steps: usize) -> bool {
        let (count, first) = (self.marks.len(), self.marks[self.marks.len() - 1]);
        // A round takes a lane at most eight bytes further, and it then loads eight.
        assert!(first.bits.iter().all(|&bit| bit as usize / 8 + 8 * rounds + 8 <= data.len()));
        assert!(steps <= MAX_STEPS && first.symbols as usize + rounds * steps <= LIST_LENGTH);
        assert!(count + rounds <= self.marks.capacity() && self.symbols.capacity() >= LANES * LIST_LENGTH);
        let mut lanes = first.states.map(|state| Lane { buffer: 0, state: state.into() });
        // SAFETY: the assertions cover the loads, the symbols and the marks. Each mark is written before it counts.
        unsafe {
            let (lists, mut mark) = (self.symbols.as_mut_ptr(), self.marks.as_mut_ptr().add(count - 1));
            let load = |bit: u32| {
                let bytes = data.as_ptr().add(bit as usize / 8).cast::<[u8; 8]>().read();
                (u64::from_be_bytes(bytes) | 1) << (bit % 8)
            };
            for_each_lane!(lane => { lanes[lane].buffer = load(first.bits[lane]) });
            let (last, mut all_heights) = (mark.add(rounds), 0);
            while all_heights < u64::BITS && mark < last {
                code.fast_round(&mut lanes, steps, lists.add((*mark).symbols as usize));
                let next = mark.add(1);
                all_heights = 0;
                for_each_lane!(lane => {
                    let height = lanes[lane].buffer.trailing_zeros();
                    let bit = ((*mark).bits[lane] & !7) + height;
                    // Volatile only so that the compiler does not gather the lanes into vectors, which is slower.
                    (&raw mut (*next).bits[lane]).write_volatile(bit);
                    (&raw mut (*next).states[lane]).write_volatile(lanes[lane].state as State);
                    (lanes[lane].buffer, all_heights) = (load(bit), all_heights | height);
                });
                (&raw mut (*next).symbols).write((*mark).symbols + steps as u32);
                mark = next;
            }
            self.marks.set_len(mark.offset_from_unsigned(self.marks.as_ptr()) + 1);
            all_heights < u64::BITS && (*mark).states.iter().all(|&state| code.is_valid(state))
        }
    }

    /// Does the last round again, symbol by symbol, in the lanes where it failed; and the one before it, if that left a
    /// state that is not valid. Returns whether some lane's symbols were too long for one load.
    #[inline(never)]
    fn slow_rounds(
        &mut self,
        code: &impl Code<Symbol = S>,
        data: &[u8],
        spans: &mut Vec<Span>,
        current: &mut [Option<usize>; LANES],
    ) -> bool {
        let (last, mut overflowed) = (self.marks.len() - 1, false);
        for lane in 0..LANES {
            let (before, after) = (self.marks[last - 1].point(lane), self.marks[last].point(lane));
            if after.bit - (before.bit & !7) < u64::BITS && code.is_valid(after.state) {
                continue;
            }
            for number in last - usize::from(!code.is_valid(before.state))..=last {
                let Point { index, mut bit, mut state } = self.marks[number - 1].point(lane);
                let list = &mut self.symbols.spare_capacity_mut()[lane * LIST_LENGTH..];
                for listed in &mut list[index as usize..self.marks[number].symbols as usize] {
                    let decoded = code.decode(state, buffer_at(data, bit));
                    if let Some(span) = current[lane].as_mut().filter(|_| decoded.is_guess) {
                        *span = break_span(spans, *span, bit, number);
                    }
                    listed.write(decoded.symbol);
                    (bit, state) = (bit + decoded.length, decoded.state);
                }
                overflowed |= bit - self.marks[number - 1].bits[lane] > BITS_PER_LOAD;
                (self.marks[number].bits[lane], self.marks[number].states[lane]) = (bit, state);
            }
        }
        overflowed
    }
}

/// Sees to it that no span leads across `bit`, where its lane has found no symbol in the round before `mark`. Returns
/// the span that the lane is then in.
fn break_span(spans: &mut Vec<Span>, number: usize, bit: u32, mark: usize) -> usize {
    let span = &mut spans[number];
    if bit + MAX_CODE > span.bits.end {
        // The bits may be the padding before a marker.
        span.bits.end = span.bits.end.min(bit);
    } else if bit < span.bits.start + 8 * MIN_KEPT as u32 {
        // The lane has probably not yet synchronised, and starts over.
        (span.bits.start, span.marks) = (bit, mark..mark);
    } else {
        // Much may be true before damage, so the rest becomes a span of its own.
        let rest = Span { lane: span.lane, marks: mark..mark, ..Span::new(bit..span.bits.end) };
        (span.bits.end, span.marks.end) = (bit, mark);
        spans.push(rest);
        return spans.len() - 1;
    }
    number
}

/// Finds the most steps in a round that seldom overflow a load.
struct RoundLength {
    steps: usize,
    /// Since `steps` was last chosen.
    rounds: usize,
    overflows: usize,
}

impl RoundLength {
    fn new<C: Code>(bits_per_symbol: f32) -> Self {
        let steps = ((BITS_PER_LOAD - C::SPARE_BITS) as f32 / bits_per_symbol) as usize;
        Self { steps: steps.clamp(MIN_STEPS, MAX_STEPS), rounds: 0, overflows: 0 }
    }

    /// `marks` are those of the last rounds, in which no lane started a span.
    fn learn<C: Code>(&mut self, marks: &[Mark], overflowed: bool) {
        (self.rounds, self.overflows) = (self.rounds + marks.len() - 1, self.overflows + usize::from(overflowed));
        if self.rounds >= MAX_ROUNDS || self.overflows > 2 {
            let (from, to) = (&marks[0], &marks[marks.len() - 1]);
            let most_bits = (0..LANES).map(|lane| to.bits[lane] - from.bits[lane]).max().unwrap_or(0);
            let fitting = Self::new::<C>(most_bits as f32 / (to.symbols - from.symbols) as f32).steps;
            let steps = match self.overflows {
                0 => fitting.clamp(self.steps, self.steps + 1),
                1 | 2 => self.steps,
                _ => MIN_STEPS.max(self.steps - 1),
            };
            *self = Self { steps, rounds: 0, overflows: 0 };
        }
    }
}

/// At least 57 bits of the data from `bit` on, from the top down.
#[inline(always)]
fn buffer_at(data: &[u8], bit: u32) -> u64 {
    let bytes = data[bit as usize / 8..].first_chunk().expect("the data has its slack");
    u64::from_be_bytes(*bytes) << (bit % 8)
}
