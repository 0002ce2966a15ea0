//! Taking the lanes through their spans, and finding places in the lists that they leave.
#![allow(unsafe_code)]

use std::hint::select_unpredictable;
use std::ops::Range;

use super::lanes::{Code, MAX_STEPS, MAX_SYMBOLS, Rounds, State, WIDE_LANES, bit_of, list_length, state_of, word_of};
use crate::base::block::set_bits;
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, with_narrow_kernels};

const MAX_MARK_WORDS: usize = MAX_SYMBOLS / 3;
/// It takes a second step to push the sentinel out after an unknown first.
const MIN_STEPS: usize = 2;
/// The most rounds between two looks at whether a lane has finished its span, and whether `steps` suits the data.
const MAX_ROUNDS: usize = 32;
/// The bits that a load surely gives: 64, less up to 7 that were read before, less the sentinel.
const BITS_PER_LOAD: u32 = 64 - 7 - 1;
/// The longest code (T.81 Annex C). Its extra bits are no more.
const MAX_CODE: u32 = 16;
/// The zeros after the data: enough for all fast rounds between two looks, two slow ones, and a load.
pub(super) const SLACK: usize = 8 * MAX_ROUNDS + 2 * MAX_STEPS * 2 * MAX_CODE as usize / 8 + 8;

/// In bytes. A shorter piece of a span before undecodable bits is discarded.
const MIN_KEPT: usize = 256;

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
    /// The mark at the start of each round that may be true.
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

/// The spans that each lane has still to decode.
pub(super) struct Queues {
    pub(super) lanes: usize,
    pub(super) spans: [Range<usize>; WIDE_LANES],
}

#[derive(Default)]
pub(super) struct Lists<S> {
    lanes: usize,
    list_length: usize,
    /// Its length stays 0, and its capacity holds each lane's list, which is never cleared. As many symbols of each as
    /// the last mark says have been written.
    symbols: Vec<S>,
    marks: Vec<u32>,
}
heap_size!(Lists<S>: [symbols], [marks]);

impl<S: Copy> Lists<S> {
    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    #[inline(always)]
    fn point(&self, mark: usize, lane: usize) -> Point {
        let (first, word) = (mark * (1 + self.lanes), self.marks[mark * (1 + self.lanes) + 1 + lane]);
        Point { index: self.marks[first], bit: bit_of(word), state: state_of(word) }
    }

    #[inline(always)]
    fn list(&self, lane: usize) -> &[S] {
        assert!(lane < self.lanes);
        let (first, length) = (lane * self.list_length, self.marks[self.marks.len() - 1 - self.lanes]);
        // SAFETY: `run` makes the room before the first mark, and a round writes its symbols before its mark counts.
        unsafe { std::slice::from_raw_parts(self.symbols.as_ptr().add(first), length as usize) }
    }

    #[inline(always)]
    pub(super) fn of(&self, span: &Span) -> &[S] {
        &self.list(span.lane)[span.start.index as usize..span.end.index as usize]
    }

    /// Finds a point by binary search. `is_early` must hold from the span's start up to that point, and not after it.
    pub(super) fn last_point(
        &self,
        code: &impl Code<Symbol = S>,
        data: &[u8],
        span: &Span,
        is_early: impl Fn(Point) -> bool,
    ) -> Point {
        let (mut mark, mut count) = (span.marks.start, span.marks.len());
        while count > 1 {
            let middle = mark + count / 2;
            (mark, count) =
                (select_unpredictable(is_early(self.point(middle, span.lane)), middle, mark), count - count / 2);
        }
        self.last_point_of_round(code, data, (mark, span.lane), is_early)
    }

    /// As [`last_point`](Self::last_point) for a point near the span's end, which becomes the new end.
    fn trim(&self, code: &impl Code<Symbol = S>, data: &[u8], span: &mut Span, is_early: impl Fn(Point) -> bool) {
        while span.marks.len() > 1 && !is_early(self.point(span.marks.end - 1, span.lane)) {
            span.marks.end -= 1;
        }
        span.end = self.last_point_of_round(code, data, (span.marks.end - 1, span.lane), is_early);
    }

    #[inline(always)]
    fn last_point_of_round(
        &self,
        code: &impl Code<Symbol = S>,
        data: &[u8],
        (mark, lane): (usize, usize),
        is_early: impl Fn(Point) -> bool,
    ) -> Point {
        let mut point = self.point(mark, lane);
        for &symbol in &self.list(lane)[point.index as usize..self.point(mark + 1, 0).index as usize] {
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
        queues: &mut Queues,
        bits_per_symbol: f32,
    ) -> Result<()> {
        let (lanes, data_end) = (queues.lanes, 8 * (data.len() - SLACK) as u32);
        assert!([C::LANES, WIDE_LANES].contains(&lanes));
        self.marks.clear();
        memory::reserve(&mut self.symbols, MAX_SYMBOLS)?;
        memory::reserve(&mut self.marks, MAX_MARK_WORDS)?;
        memory::reserve(spans, data.len() / MIN_KEPT + WIDE_LANES)?;
        self.marks.resize(1 + lanes, 0);
        (self.lanes, self.list_length) = (lanes, list_length(lanes));
        let (mut current, mut ends) = ([None::<usize>; WIDE_LANES], [0; WIDE_LANES]);
        let (mut number, mut busy, mut round_length) = (0, 0, RoundLength::new::<C>(bits_per_symbol, lanes));
        with_narrow_kernels!(cpu, run_lanes, |_kernels| loop {
            let is_full = self.marks.len() + MAX_ROUNDS * (1 + lanes) > MAX_MARK_WORDS
                || self.point(number, 0).index as usize + MAX_ROUNDS * MAX_STEPS > self.list_length;
            let words = &mut self.marks[number * (1 + lanes) + 1..];
            let fewest_bits_left = |words: &[u32], ends: &[u32]| {
                words
                    .iter()
                    .zip(ends)
                    .fold(i32::MAX, |fewest, (&word, &end)| fewest.min(end as i32 - bit_of(word) as i32))
            };
            if is_full || fewest_bits_left(words, &ends) <= 0 {
                for (lane, word) in words.iter_mut().enumerate() {
                    if bit_of(*word) < ends[lane] && !is_full {
                        continue;
                    }
                    current[lane].inspect(|&done| spans[done].marks.end = number);
                    let next = queues.spans[lane].next().filter(|_| !is_full);
                    busy = busy + usize::from(next.is_some()) - usize::from(current[lane].is_some());
                    // A lane that is out of work must keep pace, so it decodes the data again, for no one.
                    let bits = next.map_or(0..data_end, |next| {
                        (spans[next].lane, spans[next].marks) = (lane, number..number);
                        spans[next].bits.clone()
                    });
                    (*word, ends[lane], current[lane]) =
                        (word_of(bits.start, code.first_state(state_of(*word))), bits.end, next);
                }
                if busy == 0 {
                    break;
                }
            }
            // A round mostly takes fewer bits than this, so no lane goes far past its end.
            let count = (fewest_bits_left(words, &ends) as usize / 40 + 2).min(MAX_ROUNDS);
            let (first, steps) = (number, round_length.steps);
            let rounds = &Rounds::new(data, &mut self.marks, &mut self.symbols, [lanes, count, steps]);
            // SAFETY: `code` has given every state in the marks, and writes the marks of the rounds that it takes.
            let fit = unsafe {
                let (taken, fit) = if lanes == C::LANES { rounds.take(cpu, code) } else { code.wide_rounds(rounds) };
                number += taken;
                self.marks.set_len((number + 1) * (1 + lanes));
                fit
            };
            let overflowed = !fit && self.slow_rounds(code, data, spans, &mut current, number);
            round_length.learn::<C>(number - first, overflowed, || {
                let (from, to) = (&self.marks[first * (1 + lanes)..], &self.marks[number * (1 + lanes)..]);
                let bits = (1..=lanes).map(|lane| bit_of(to[lane]) - bit_of(from[lane])).max();
                bits.unwrap_or(0) as f32 / (to[0] - from[0]) as f32
            });
        });
        spans.sort_unstable_by_key(|span| span.bits.start);
        for span in spans.iter_mut().filter(|span| !span.marks.is_empty()) {
            span.start = self.point(span.marks.start, span.lane);
            let end = span.bits.end;
            self.trim(code, data, span, |point| point.bit <= end);
            let index = span.start.index + code.usable(self.of(span), span.end.state) as u32;
            self.trim(code, data, span, |point| point.index <= index);
        }
        Ok(())
    }

    /// Does the round before mark `last` again, symbol by symbol, in the lanes where it failed; and the one before it,
    /// if that left a state that is not valid. Returns whether some lane's symbols were too long for one load.
    #[inline(always)]
    fn slow_rounds(
        &mut self,
        code: &impl Code<Symbol = S>,
        data: &[u8],
        spans: &mut Vec<Span>,
        current: &mut [Option<usize>; WIDE_LANES],
        last: usize,
    ) -> bool {
        let (lanes, stride, mut overflowed) = (self.lanes, self.list_length, false);
        let (before, after) = self.marks[(last - 1) * (1 + lanes) + 1..].split_at(1 + lanes);
        let has_failed = |(&before, &after): (&u32, &u32)| {
            bit_of(after) - (bit_of(before) & !7) >= u64::BITS
                || (lanes != WIDE_LANES && !code.is_valid(state_of(after)))
        };
        let failed = before
            .iter()
            .zip(after)
            .map(has_failed)
            .enumerate()
            .fold(0, |mask, (lane, has)| mask | u32::from(has) << lane);
        for lane in set_bits(failed.into()) {
            for number in last - usize::from(!code.is_valid(self.point(last - 1, lane).state))..=last {
                let (first, end) = (self.point(number - 1, lane), self.point(number, lane).index);
                let Point { index, mut bit, mut state } = first;
                for listed in &mut self.symbols.spare_capacity_mut()[lane * stride..][index as usize..end as usize] {
                    let decoded = code.decode(state, buffer_at(data, bit));
                    if let Some(span) = current[lane].as_mut().filter(|_| decoded.is_undecodable) {
                        *span = break_span(spans, *span, bit, number);
                    }
                    listed.write(decoded.symbol);
                    (bit, state) = (bit + decoded.length, decoded.state);
                }
                overflowed |= bit - first.bit > BITS_PER_LOAD;
                self.marks[number * (1 + lanes) + 1 + lane] = word_of(bit, state);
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
    /// So many overflows in [`MAX_ROUNDS`] cost less than a step fewer would.
    tolerated: usize,
}

impl RoundLength {
    fn new<C: Code>(bits_per_symbol: f32, lanes: usize) -> Self {
        Self { steps: Self::fitting::<C>(bits_per_symbol), rounds: 0, overflows: 0, tolerated: 2 + lanes / 16 }
    }

    fn fitting<C: Code>(bits_per_symbol: f32) -> usize {
        (((BITS_PER_LOAD - C::SPARE_BITS) as f32 / bits_per_symbol) as usize).clamp(MIN_STEPS, MAX_STEPS)
    }

    /// `longest_mean_symbol` gives the mean length of a symbol in the last `rounds`, in the lane where that is
    /// greatest.
    #[inline(always)]
    fn learn<C: Code>(&mut self, rounds: usize, overflowed: bool, longest_mean_symbol: impl FnOnce() -> f32) {
        (self.rounds, self.overflows) = (self.rounds + rounds, self.overflows + usize::from(overflowed));
        if self.rounds >= MAX_ROUNDS || self.overflows > self.tolerated {
            let steps = match self.overflows {
                0 => Self::fitting::<C>(longest_mean_symbol()).clamp(self.steps, self.steps + 1),
                overflows if overflows <= self.tolerated => self.steps,
                _ => MIN_STEPS.max(self.steps - 1),
            };
            *self = Self { steps, rounds: 0, overflows: 0, ..*self };
        }
    }
}

/// At least 57 bits of the data from `bit` on, from the top down.
#[inline(always)]
fn buffer_at(data: &[u8], bit: u32) -> u64 {
    let bytes = data[bit as usize / 8..].first_chunk().expect("the data has its slack");
    u64::from_be_bytes(*bytes) << (bit % 8)
}
