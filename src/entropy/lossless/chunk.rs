//! A part of a scan that the lanes decode ahead, and the way through their lists that is known to be true.
//!
//! A [`Follower`] starts where the true decoder stands, and reads single symbols until it stands on a lane's mark.
//! From the same bit and the same table the same symbols follow, so it takes the lane's list from there on. Where that
//! ends it reads single symbols again, across the *seam* to the next lane. It stops before anything odd, such as a
//! marker or a bad code, and leaves that to the true decoder. So no verdict ever comes from a lane.

use std::ops::Range;

use super::lane_tables::DifferenceTables;
use super::lanes::{DATA_SLACK, DifferenceLists, LANES, RoundPlan, window_at};
use super::pacing::INTERVALS_PER_CHUNK;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::{Cpu, with_kernels};
use crate::entropy::bits::reader::{BitPosition, offset_of, position_of};
use crate::entropy::bits::stuffing::unstuff;

/// A chunk ends early if it has more markers than this, which leaves room for data that is denser than expected.
const MAX_SPANS: usize = 2 * INTERVALS_PER_CHUNK;
/// How many single symbols a follower reads in search of a mark. The true decoder is faster for more.
const MAX_SINGLE_SYMBOLS: usize = 64;

/// One byte, by its offset in the scan and in the unstuffed data.
#[derive(Clone, Copy)]
struct ByteOffsets {
    stuffed: usize,
    data: usize,
}

/// The bytes between two markers. The lanes run over the joints, and fall into step again after each.
#[derive(Clone, Copy)]
struct MarkerFreeSpan {
    /// At first the span's start. It moves on with each position that is converted, so that no byte is counted twice.
    known: ByteOffsets,
    end: ByteOffsets,
}

#[derive(Default)]
pub(super) struct DifferenceChunk {
    data: Vec<u8>,
    spans: Vec<MarkerFreeSpan>,
    lists: DifferenceLists,
}

/// A true position in a chunk.
#[derive(Clone)]
pub(super) struct Follower {
    span: usize,
    /// The lane that it takes symbols from, or hopes to.
    lane: usize,
    /// The part of that lane's list which is known to be true, and has not been taken yet.
    ahead: Range<usize>,
    /// The bit of the data after `ahead`.
    bit: u32,
    /// Of the next symbol to be taken.
    phase: usize,
    /// How many symbols it has taken from the lists.
    pub(super) taken: usize,
}

impl DifferenceChunk {
    /// Runs the lanes over `bytes[range]`.
    pub(super) fn decode_ahead(
        &mut self,
        cpu: Cpu,
        bytes: &[u8],
        range: Range<usize>,
        tables: &DifferenceTables,
        plan: RoundPlan,
    ) -> Result<()> {
        self.data.clear();
        self.spans.clear();
        memory::reserve(&mut self.data, range.len() + DATA_SLACK)?;
        memory::reserve(&mut self.spans, MAX_SPANS)?;
        self.lists.reserve()?;
        // If the first byte is a stuffed zero or a marker's code, it passes for data. No follower starts on such a byte.
        let mut from = range.start;
        while from < range.end && self.spans.len() < MAX_SPANS {
            let known = ByteOffsets { stuffed: from, data: self.data.len() };
            let stuffed = from
                + with_kernels!(cpu, unstuff_span, |kernels| unstuff(kernels, &bytes[from..range.end], &mut self.data));
            self.spans.push(MarkerFreeSpan { known, end: ByteOffsets { stuffed, data: self.data.len() } });
            // A marker has two bytes, and a fill byte before it one.
            from = stuffed + if bytes.get(stuffed + 1) == Some(&0xFF) { 1 } else { 2 };
        }
        self.data.resize(self.data.len() + DATA_SLACK, 0);
        self.lists.run(cpu, &self.data, tables, plan);
        Ok(())
    }

    /// A follower at `position` of the scan, if the chunk has that. `phase` is that of the symbol there.
    pub(super) fn enter(&mut self, bytes: &[u8], position: BitPosition, phase: usize) -> Option<Follower> {
        let offset = offset_of(position);
        let span = self.spans.partition_point(|span| span.end.stuffed <= offset);
        let known = &mut self.spans.get_mut(span)?.known;
        let between = bytes.get(known.stuffed..offset)?;
        *known = ByteOffsets { stuffed: offset, data: known.data + between.len() - count_ff(between) };
        let bit = 8 * known.data as u32 + (position % 8) as u32;
        Some(Follower { span, lane: 0, ahead: 0..0, bit, phase, taken: 0 })
    }

    /// Where a follower stands in the scan. Those of one span must be asked for in order.
    pub(super) fn position_of(&mut self, follower: &Follower, tables: &DifferenceTables) -> BitPosition {
        let bit = self.bit_of(follower, tables);
        let (MarkerFreeSpan { known, end }, data) = (&mut self.spans[follower.span], bit as usize / 8);
        let stuffed_length = |range: Range<usize>| range.len() + count_ff(&self.data[range]);
        let stuffed = match data - known.data < end.data - data {
            true => known.stuffed + stuffed_length(known.data..data),
            false => end.stuffed - stuffed_length(data..end.data),
        };
        *known = ByteOffsets { stuffed, data };
        position_of(stuffed) + u64::from(bit % 8)
    }

    /// Within a list only the marks have positions, so this reads on from the last one.
    fn bit_of(&self, follower: &Follower, tables: &DifferenceTables) -> u32 {
        if follower.ahead.is_empty() {
            return follower.bit;
        }
        let (marks, next) = (self.lists.marks(follower.lane), follower.ahead.start);
        let mark = &marks[marks.partition_point(|mark| mark.symbols as usize <= next) - 1];
        let mut bit = mark.bits[follower.lane];
        for index in mark.symbols as usize..next {
            let symbol = tables.decode(index % tables.cycle, window_at(&self.data, bit));
            bit += symbol.expect("the lane has decoded it").length;
        }
        bit
    }

    /// Fills `out` with the next differences, as far as it can. Returns how many.
    pub(super) fn follow(&self, follower: &mut Follower, tables: &DifferenceTables, out: &mut [u16]) -> usize {
        let mut done = 0;
        while done < out.len() {
            if follower.ahead.is_empty() {
                done += self.cross_seam(follower, tables, &mut out[done..]);
                if follower.ahead.is_empty() {
                    break;
                }
            }
            let count = follower.ahead.len().min(out.len() - done);
            out[done..][..count].copy_from_slice(&self.lists.list(follower.lane)[follower.ahead.start..][..count]);
            follower.ahead.start += count;
            follower.taken += count;
            follower.phase = (follower.phase + count) % tables.cycle;
            done += count;
        }
        done
    }

    /// Reads single symbols into `out` until a lane's list can be taken, or it must stop. Returns how many.
    fn cross_seam(&self, follower: &mut Follower, tables: &DifferenceTables, out: &mut [u16]) -> usize {
        let span_end = 8 * self.spans[follower.span].end.data as u32;
        // The first mark of the lane that is not behind the follower, once that has been searched for.
        let mut next_mark = None;
        for (done, out) in out.iter_mut().take(MAX_SINGLE_SYMBOLS).enumerate() {
            let is_behind = |lane| self.lists.marks(lane).last().is_none_or(|last| last.bits[lane] <= follower.bit);
            while follower.lane < LANES && is_behind(follower.lane) {
                (follower.lane, next_mark) = (follower.lane + 1, None);
            }
            if let lane @ ..LANES = follower.lane {
                let marks = self.lists.marks(lane);
                let mark =
                    next_mark.get_or_insert_with(|| marks.partition_point(|mark| mark.bits[lane] < follower.bit));
                while marks[*mark].bits[lane] < follower.bit {
                    *mark += 1;
                }
                if marks[*mark].bits[lane] == follower.bit && self.join(follower, *mark, span_end, tables) {
                    return done;
                }
            }
            match tables.decode(follower.phase, window_at(&self.data, follower.bit)) {
                Some(symbol) if follower.bit + symbol.length <= span_end => {
                    *out = symbol.difference;
                    follower.bit += symbol.length;
                    follower.phase = tables.phase_after(follower.phase);
                }
                _ => return done,
            }
        }
        out.len().min(MAX_SINGLE_SYMBOLS)
    }

    /// Puts as much of its lane's list ahead of a follower that stands on `mark` as is true. False if that is nothing.
    fn join(&self, follower: &mut Follower, mark: usize, span_end: u32, tables: &DifferenceTables) -> bool {
        let lane = follower.lane;
        let mut marks = &self.lists.marks(lane)[mark..=self.lists.last_sound_mark(lane, mark)];
        marks = &marks[..marks.partition_point(|mark| mark.bits[lane] <= span_end)];
        let first = marks[0].symbols as usize;
        if first % tables.cycle != follower.phase {
            // The lane has taken the symbols for those of other components. Tables that are much alike can keep it in
            // step that way for long, and it is right up to the first symbol on which they differ.
            let listed = &self.lists.list(lane)[first..marks[marks.len() - 1].symbols as usize];
            let end = first + tables.agreed_prefix(listed);
            marks = &marks[..marks.partition_point(|mark| mark.symbols as usize <= end)];
        }
        let last = &marks[marks.len() - 1];
        (follower.ahead, follower.bit) = (first..last.symbols as usize, last.bits[lane]);
        !follower.ahead.is_empty()
    }
}

fn count_ff(bytes: &[u8]) -> usize {
    // Counts that fit a byte let the compiler compare and add whole vectors.
    let in_block = |block: &[u8]| block.iter().fold(0_u8, |count, &byte| count + u8::from(byte == 0xFF));
    bytes.chunks(128).map(in_block).map(usize::from).sum()
}
