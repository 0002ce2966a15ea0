//! A part of a scan that the lanes have decoded ahead, and the serial decoder's way through their lists.
//!
//! A *position* counts bits of the scan's stuffed bytes, as the cursor does. A *bit* counts those of the chunk's data,
//! from which the stuffing and the markers have been taken out.

use std::ops::Range;

use super::lanes::{Code, State, WIDE_LANES};
use super::lists::{Lists, Point, Queues, SLACK, Span};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Kernels, with_narrow_kernels};
use crate::base::tuning::Tuning;
use crate::entropy::bits::reader::{BitPosition, offset_of, position_of};

/// In bytes. A chunk's lists then stay in the second-level cache, and its offsets fit 16 bits.
pub(super) const MAX_CHUNK: usize = (64 << 10) - 256;
/// In a shorter chunk, so many sync points cost more than the vectors gain.
const MIN_FOR_WIDE_LANES: usize = 28 << 10;
/// The bytes that the serial decoder may decode for each lane, for wide lanes still to pay.
const MAX_LOST_BY_A_LANE: usize = 256;
/// A lane that stops for its next span holds up the others, which fewer bytes do not pay for.
const MIN_SPAN: usize = 48;

/// What the last chunk lets one expect of the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Guess {
    pub(super) bits_per_symbol: f32,
    /// Whether lanes synchronise so soon that even the short shares of wide lanes are mostly true.
    pub(super) syncs_soon: bool,
}

/// A byte that follows a stuffed 00 or a marker, by its offsets in the chunk. Both rise alike up to the next anchor.
#[derive(Clone, Copy)]
struct Anchor {
    data: u16,
    stuffed: u16,
}

/// Where the serial decoder stands in a span.
#[derive(Clone, Copy)]
struct Consumer {
    span: usize,
    point: Point,
    /// Counted from the chunk's start. `None` until the serial decoder, having found the lane's state right, consumes.
    position: Option<BitPosition>,
    /// The last anchor that is not after it.
    anchor: usize,
}

#[derive(Default)]
pub(crate) struct Chunk<S> {
    /// It wraps below zero once the cursor has forgotten the chunk's first bytes.
    start: BitPosition,
    /// In stuffed bytes. The last lane runs a little further.
    length: usize,
    /// The cursor's origin from which `start` counts.
    origin: usize,
    data: Vec<u8>,
    anchors: Vec<Anchor>,
    /// In the order of the data.
    spans: Vec<Span>,
    lists: Lists<S>,
    consumer: Option<Consumer>,
    /// Positions at which no span lies, as the last search has found. They count from the chunk's start.
    gap: Range<BitPosition>,
    /// `None` if the lanes have not run, or the statistics have been taken.
    bits_consumed: Option<u32>,
}
heap_size!(Chunk<S>: data, [anchors], [spans], lists);

impl<S: Copy> Chunk<S> {
    /// Becomes the chunk of these bytes, with no lists.
    pub(super) fn reset(&mut self, source: Range<usize>, origin: usize) {
        (self.start, self.length, self.origin) = (position_of(source.start), source.len(), origin);
        (self.consumer, self.bits_consumed, self.gap) = (None, None, 0..BitPosition::MAX);
        self.spans.clear();
    }

    /// Follows a cursor that has forgotten bytes.
    #[inline(always)]
    pub(super) fn rebased(&mut self, origin: usize) -> &mut Self {
        self.start = self.start.wrapping_sub(position_of(origin.wrapping_sub(self.origin)));
        self.origin = origin;
        self
    }

    pub(super) fn contains(&self, position: BitPosition) -> bool {
        position.wrapping_sub(self.start) < position_of(self.length)
    }

    /// Where the next chunk starts. The last one never ends, so that the serial decoder finds that the bytes do.
    pub(super) fn end(&self, bytes: &[u8]) -> BitPosition {
        let end = self.start.wrapping_add(position_of(self.length));
        if end < position_of(bytes.len()) { end } else { BitPosition::MAX }
    }

    /// The first lane starts at bit `first_bit` of the first byte.
    pub(super) fn run_lanes<C: Code<Symbol = S>>(
        &mut self,
        bytes: &[u8],
        code: &C,
        first_bit: u64,
        guess: Guess,
        tuning: Tuning,
    ) -> Result<()> {
        const { assert!(MAX_CHUNK + 2 * C::OVERLAP <= u16::MAX as usize) };
        let is_worth_wide_lanes = self.length >= tuning.usual_or_tiny(MIN_FOR_WIDE_LANES, 200) && guess.syncs_soon;
        // A lane that fails to synchronise costs the same, and wide lanes get through an overlap sooner.
        let (lanes, overlap) = match code.has_wide_lanes() && is_worth_wide_lanes {
            true => (WIDE_LANES, 3 * C::OVERLAP / 2),
            false => (C::LANES, C::OVERLAP),
        };
        let (start, overlap) = (offset_of(self.start), tuning.usual_or_tiny(overlap, overlap / 4));
        let stuffed = &bytes[start..bytes.len().min(start + self.length + overlap)];
        let min_span = tuning.usual_or_tiny(MIN_SPAN, 1);
        self.data.clear();
        self.anchors.clear();
        memory::reserve(&mut self.data, stuffed.len() + 1 + SLACK)?;
        memory::reserve(&mut self.anchors, stuffed.len() / 2 + 2)?;
        memory::reserve(&mut self.spans, stuffed.len() / min_span + WIDE_LANES)?;
        // The byte after an FF is a stuffed 00 or a marker's code.
        let skipped = usize::from(first_bit == 0 && bytes[..start].ends_with(&[0xFF]));
        with_narrow_kernels!(tuning.cpu, unstuff, |kernels| self.unstuff(kernels, stuffed, skipped, min_span));
        if let Some(first) = self.spans.first_mut().filter(|first| first.bits.start == 0) {
            first.bits.start = first_bit as u32;
        }
        let queues = &mut self.share_out(lanes, 8 * overlap as u32);
        self.data.resize(self.data.len() + SLACK, 0);
        let ran = self.lists.run(tuning.cpu, code, &self.data, &mut self.spans, queues, guess.bits_per_symbol);
        if !self.spans.is_empty() {
            (self.bits_consumed, self.gap) = (Some(0), 0..0);
        }
        ran.inspect_err(|_| self.reset(0..0, 0))
    }

    /// Copies the data bytes from `offset` on, and notes the anchors and the spans between the markers.
    #[inline(always)]
    fn unstuff(&mut self, kernels: impl Kernels, stuffed: &[u8], mut offset: usize, min_span: usize) {
        let Self { data, anchors, spans, .. } = self;
        let mut span_start = 0;
        while offset < stuffed.len() {
            anchors.push(Anchor { data: data.len() as u16, stuffed: offset as u16 });
            offset += copy_until_ff(kernels, &stuffed[offset..], data);
            let is_stuffed = stuffed[offset..].starts_with(&[0xFF, 0]);
            // A zero takes a marker's place, so that the end of one span is never the start of the next. After the 1 bits
            // of padding it mostly makes a code, and so keeps the lane off its slow path.
            data.push(if is_stuffed { 0xFF } else { 0 });
            offset += stuffed[offset..].iter().take_while(|&&byte| byte == 0xFF).count() + 1;
            if !is_stuffed || offset == stuffed.len() {
                // An FF at the very end is left out, as no anchor follows it.
                let end = data.len() - 1;
                if end - span_start >= min_span {
                    spans.push(Span::new(8 * span_start as u32..8 * end as u32));
                }
                span_start = data.len();
            }
        }
    }

    /// Gives each lane an equal share of the data, and splits the spans that cross from one share to the next. Returns
    /// the spans of each lane.
    fn share_out(&mut self, lanes: usize, overlap: u32) -> Queues {
        let (bits, mut first) = (8 * self.data.len() as u32, 0);
        let mut queues = [const { 0..0 }; WIDE_LANES];
        for (lane, queue) in queues[..lanes].iter_mut().enumerate() {
            let edge = (bits.saturating_sub(overlap) * (lane as u32 + 1) / lanes as u32) & !7;
            let is_own = |span: &Span| span.bits.start < edge || lane == lanes - 1;
            let end = first + self.spans[first..].partition_point(is_own);
            if let Some(last) = self.spans[first..end].last_mut()
                && last.bits.end > edge + overlap
                && lane < lanes - 1
            {
                let rest = Span::new(edge..std::mem::replace(&mut last.bits.end, edge + overlap));
                self.spans.insert(end, rest);
            }
            *queue = std::mem::replace(&mut first, end)..end;
        }
        Queues { lanes, spans: queues }
    }

    /// A guess for the next chunk, and the fraction of this one's data that was consumed. It answers once.
    pub(super) fn take_statistics(&mut self) -> Option<(Guess, f32)> {
        let consumed = self.bits_consumed.take()? as f32 / (8 * (self.data.len() - SLACK)) as f32;
        let listed = self.spans.iter().map(|span| (span.end.bit - span.start.bit, span.end.index - span.start.index));
        let (bits, symbols) = listed.fold((8, 1), |(bits, symbols), more| (bits + more.0, symbols + more.1));
        let syncs_soon = (1.0 - consumed) * (self.data.len() as f32) < (MAX_LOST_BY_A_LANE * self.lists.lanes()) as f32;
        Some((Guess { bits_per_symbol: bits as f32 / symbols as f32, syncs_soon }, consumed))
    }

    /// After a [`sync`](Self::sync) in vain: whether no span lies further on, so that it is no use to try again.
    pub(crate) fn is_used_up(&self) -> bool {
        self.gap.end == BitPosition::MAX
    }

    /// The bit of the data at a position, and its anchor.
    fn bit_at(&self, position: BitPosition) -> Option<(u32, usize)> {
        let position = u32::try_from(position.wrapping_sub(self.start)).ok()?;
        let anchor = self.anchors.partition_point(|anchor| 8 * u32::from(anchor.stuffed) <= position).checked_sub(1)?;
        let Anchor { data, stuffed } = self.anchors[anchor];
        let bit = position - 8 * u32::from(stuffed - data);
        // Fill bytes and markers have no bits in the data.
        self.anchors.get(anchor + 1).is_none_or(|next| bit < 8 * u32::from(next.data)).then_some((bit, anchor))
    }

    /// Looks for a lane that has stood at `position` between two symbols, and returns the state that it had there. If
    /// that is the serial decoder's own, the [`unconsumed`](Self::unconsumed) symbols are true.
    #[inline(always)]
    pub(crate) fn sync(&mut self, code: &impl Code<Symbol = S>, position: BitPosition) -> Option<State> {
        if self.gap.contains(&position.wrapping_sub(self.start)) {
            self.consumer = None;
        } else if self.consumed_until(position).is_none() {
            self.consumer = self.next_span_at(position).or_else(|| self.search(code, position));
        }
        self.consumer.map(|consumer| consumer.point.state)
    }

    /// Where the serial decoder stands in a span, if the last symbols that it consumed end at `position` and more
    /// follow.
    #[inline(always)]
    pub(crate) fn consumed_until(&self, position: BitPosition) -> Option<Point> {
        let consumer = self.consumer.filter(|consumer| consumer.position == Some(position.wrapping_sub(self.start)))?;
        Some(consumer.point).filter(|point| point.index < self.spans[consumer.span].end.index)
    }

    /// Fast path for restart intervals: whether the span after the last one starts at `position`, with the next anchor.
    #[inline(always)]
    fn next_span_at(&self, position: BitPosition) -> Option<Consumer> {
        let (span, anchor) = self.consumer.map(|last| (last.span + 1, last.anchor + 1))?;
        let (Span { start, end, .. }, Anchor { data, stuffed }) = (self.spans.get(span)?, *self.anchors.get(anchor)?);
        let is_there =
            self.start.wrapping_add(position_of(stuffed.into())) == position && start.bit == 8 * u32::from(data);
        (is_there && start.index < end.index).then_some(Consumer { span, point: *start, position: None, anchor })
    }

    fn search(&mut self, code: &impl Code<Symbol = S>, position: BitPosition) -> Option<Consumer> {
        let (bit, anchor) = self.bit_at(position)?;
        // Where two spans overlap, the earlier has had longer to synchronise.
        let started = self.spans.partition_point(|span| span.bits.start <= bit);
        let has_bit = |&span: &usize| (self.spans[span].start.bit..self.spans[span].end.bit).contains(&bit);
        let Some(span) = (started.saturating_sub(2)..started).find(has_bit) else {
            if self.spans[..started].last().is_none_or(|last| bit >= last.bits.end) {
                // The stuffed bytes up to the next span are no fewer than those of the data.
                let here = position.wrapping_sub(self.start);
                self.gap = here..self
                    .spans
                    .get(started)
                    .map_or(BitPosition::MAX, |next| here + u64::from(next.bits.start - bit));
            }
            return None;
        };
        let point = self.lists.last_point(code, &self.data, &self.spans[span], |point| point.bit <= bit);
        (point.bit == bit).then_some(Consumer { span, point, position: None, anchor })
    }

    /// The symbols of each span that may be true.
    pub(crate) fn span_symbols(&self) -> impl ExactSizeIterator<Item = &[S]> {
        self.spans.iter().map(|span| self.lists.of(span))
    }

    /// After a sync: the number of the span, and how many of its symbols lie before the serial decoder.
    #[inline(always)]
    pub(crate) fn place(&self) -> (usize, usize) {
        let Consumer { span, point, .. } = self.consumer.expect("the serial decoder has synchronised");
        (span, (point.index - self.spans[span].start.index) as usize)
    }

    /// The symbols from a [`place`](Self::place) to the end of its span.
    #[inline(always)]
    pub(crate) fn symbols_from(&self, (span, skipped): (usize, usize)) -> &[S] {
        &self.lists.of(&self.spans[span])[skipped..]
    }

    #[inline(always)]
    pub(crate) fn unconsumed(&self) -> &[S] {
        self.symbols_from(self.place())
    }

    /// Passes `count` of the unconsumed symbols, and returns the position after them.
    pub(crate) fn consume(&mut self, code: &impl Code<Symbol = S>, count: usize) -> BitPosition {
        let Consumer { span, point, .. } = self.consumer.expect("the serial decoder has synchronised");
        let (span, index) = (&self.spans[span], point.index + count as u32);
        self.consume_until(match index == span.end.index {
            true => span.end,
            false => self.lists.last_point(code, &self.data, span, |point| point.index <= index),
        })
    }

    /// As [`consume`](Self::consume), for a caller that has worked out the point after the symbols.
    #[inline(always)]
    pub(crate) fn consume_until(&mut self, point: Point) -> BitPosition {
        let consumer = self.consumer.as_mut().expect("the serial decoder has synchronised");
        while self.anchors.get(consumer.anchor + 1).is_some_and(|next| 8 * u32::from(next.data) <= point.bit) {
            consumer.anchor += 1;
        }
        let Anchor { data, stuffed } = self.anchors[consumer.anchor];
        self.bits_consumed = self.bits_consumed.map(|bits| bits.saturating_add(point.bit - consumer.point.bit));
        let position = (point.bit + 8 * u32::from(stuffed - data)).into();
        (consumer.point, consumer.position) = (point, Some(position));
        self.start.wrapping_add(position)
    }
}

/// Appends the bytes before the first FF, and returns how many they are.
#[inline(always)]
fn copy_until_ff(kernels: impl Kernels, bytes: &[u8], out: &mut Vec<u8>) -> usize {
    let (before, (strides, rest)) = (out.len(), bytes.as_chunks::<64>());
    for stride in strides {
        out.extend_from_slice(stride);
        if let ffs @ 1.. = kernels.ff_mask(stride) {
            out.truncate(out.len() - stride.len() + ffs.trailing_zeros() as usize);
            return out.len() - before;
        }
    }
    out.extend(rest.iter().take_while(|&&byte| byte != 0xFF));
    out.len() - before
}
