//! Speculative decoding, for sequential and lossless scans.
//!
//! A Huffman decoder cannot look up a symbol before it has the length of the last one, so it leaves most of a core
//! idle. Several decoders could fill each other's waits, if they knew where symbols start. They can guess, because
//! Huffman codes are *self-synchronising*: a decoder that starts at a wrong bit reads nonsense, but soon ends a symbol
//! where a true one ends, with the right table to come. From there on it reads what a decoder from the start would.
//!
//! So a scan is cut into *chunks*. A chunk's bytes are unstuffed and shared among *lanes*, which are decoders that take
//! turns on one core: five or six in registers, or 32 in vectors. Each lane guesses that its share starts an MCU, and
//! lists the symbols that it finds:
//!
//! ```text
//!  chunk    | share 0           | share 1     RST         | share 2           |
//!  lane 0   ========================>
//!  lane 1                       ??===========>   =============>
//!  lane 2                                                 ?????????===========>
//!  serial   consumes 0              consumes 1   consumes 1   .....consumes 2
//!                                   ^ sync point                   ^ sync point
//!
//!  ??? nonsense    === true symbols    ... decoded by the serial decoder itself
//! ```
//!
//! A lane cannot know when it has synchronised, but the *serial decoder* can. That is T.81's own procedure, which
//! follows the scan from its first bit. If a lane has stood at the serial decoder's bit with the same table to come,
//! the rest of that lane's list is true, and the serial decoder consumes it instead of decoding. A lane runs a little
//! into the next share, so the next lane has mostly synchronised where a list ends. If not, the serial decoder decodes
//! a little by itself, and asks again.
//!
//! A marker ends a *span*, the data that a lane decodes from one guess, and the lane starts anew after it. A list also
//! never leads across bits that are no symbol. So the serial decoder meets every marker and every fault itself, and no
//! result or error depends on the lanes.
//!
//! With several threads, each runs the lanes over a chunk of its own, and then takes its turn as the serial decoder.

mod chunk;
mod lanes;
mod lists;

use std::sync::Mutex;

pub(crate) use chunk::Chunk;
pub(crate) use lanes::{Code, Decoded, Lane, MAX_LANES, MAX_STEPS, State, for_each_lane, list_length};
#[cfg(target_arch = "x86_64")]
pub(crate) use lanes::{Rounds, STATE_SHIFT, WIDE_LANES};
pub(crate) use lists::Point;

use self::chunk::Guess;
use super::bits::cursor::ScanCursor;
use super::bits::reader::{BitPosition, offset_of};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::threads::{Control, Turnstile, lock};
use crate::base::tuning::Tuning;
use crate::syntax::layout::piece_of;

/// The symbols that a chunk should have. The lists have room for over twice as many, as their density varies.
const SYMBOLS_PER_CHUNK: usize = lanes::MAX_SYMBOLS * 2 / 5;
/// After so many chunks for each thread, their length is chosen anew.
const MAX_CHUNKS_PER_THREAD: usize = 128;
/// After the lanes have failed, they back off for at most 2 to this power chunks.
const MAX_DOUBLINGS: u32 = 5;

/// One call's way through a scan, which consumes the lanes' lists where it can.
pub(crate) trait SerialDecoder<C: Code>: Send {
    /// Work that a thread does before and after its turn, so that the turn is short.
    type Deferred;

    fn cursor(&self) -> &ScanCursor;

    /// The MCUs that the call has still to finish; 0 if the cursor has a failure.
    fn mcus_wanted(&self) -> usize;

    /// Decodes until no MCU is wanted or the cursor is at `end` or beyond. It may stop sooner, after some work.
    fn decode(&mut self, chunk: &mut Chunk<C::Symbol>, end: BitPosition, deferred: Option<&mut Self::Deferred>);

    fn before_turn(code: &C, chunk: &Chunk<C::Symbol>) -> Result<Self::Deferred>;

    fn after_turn(_code: &C, _chunk: &Chunk<C::Symbol>, _deferred: Self::Deferred) {}
}

/// The speculative part of a scan that is being decoded. `S` is the type of its symbols.
#[derive(Default)]
pub(crate) struct Speculator<S> {
    /// One for each thread. The first stays between calls, so a caller who reads a row at a time loses no lane's work.
    chunks: Vec<Chunk<S>>,
    pacing: Pacing,
    /// How many bytes the last MCUs took, and how many those were.
    last_mcus: (usize, usize),
}
heap_size!(Speculator<S>: chunks);

impl<S: Copy + Default + Send> Speculator<S> {
    /// For a new scan, whose symbols are expected to have this mean length.
    pub(crate) fn start(&mut self, bits_per_symbol: f32) {
        self.drop_chunk();
        (self.pacing, self.last_mcus) =
            (Pacing { guess: Guess { bits_per_symbol, syncs_soon: false }, ..Pacing::default() }, (32, 1));
    }

    /// Forgets the lanes' work. That is due whenever bytes that they may have read change.
    pub(crate) fn drop_chunk(&mut self) {
        if let Some(chunk) = self.chunks.first_mut() {
            chunk.reset(0..0, 0);
        }
    }

    /// How many chunks of this scan the lanes have not backed off from.
    #[cfg(test)]
    pub(crate) fn chunks_tried(&self) -> usize {
        self.pacing.tries
    }

    /// The chunk that the last call has left.
    #[inline(always)]
    pub(crate) fn chunk(&mut self, cursor: &ScanCursor) -> Option<&mut Chunk<S>> {
        self.chunks.first_mut().map(|chunk| chunk.rebased(cursor.origin))
    }

    /// Runs `serial` until it wants no more MCUs. `bytes` are those of the last call, and may have grown at their end.
    pub(crate) fn decode<C: Code<Symbol = S>>(
        &mut self,
        bytes: &[u8],
        code: &C,
        serial: &mut impl SerialDecoder<C>,
        control: &Control<'_>,
    ) -> Result<()> {
        memory::at_least(&mut self.chunks, 1, Chunk::default)?;
        let all = serial.mcus_wanted();
        while let wanted @ 1.. = serial.mcus_wanted() {
            let &ScanCursor { position, origin, .. } = serial.cursor();
            let rest = offset_of(position)..bytes.len();
            let mut threads = 1;
            if !self.chunks[0].rebased(origin).contains(position) {
                let (tuning, length) = (control.tuning, self.bytes_of(wanted, serial.cursor()).min(rest.len()));
                threads = control.threads_for(length / tuning.usual_or_tiny(C::MIN_BYTES_PER_THREAD, 32));
                threads = if tuning.lanes { threads } else { 1 };
                self.pacing.learn(&mut self.chunks[0], tuning);
                let longest = self.pacing.chunk_length(tuning);
                if threads > 1 {
                    let run = length.min(threads * MAX_CHUNKS_PER_THREAD * longest);
                    let fraction =
                        |bytes: usize| 1.0 - wanted as f32 / all as f32 * (1.0 - bytes as f32 / length as f32);
                    self.on_threads(bytes, run, threads, code, serial, &control.part(fraction(0), fraction(run)))?;
                } else {
                    // Equal chunks, so that the last is not too short for the lanes.
                    let source = piece_of(&rest, rest.len().div_ceil(rest.len().div_ceil(longest).max(1)), 0);
                    self.chunks[0].reset(source.clone(), origin);
                    if let Some(guess) = self.pacing.try_lanes::<C>(source.len(), tuning) {
                        self.chunks[0].run_lanes(bytes, code, position % 8, guess, tuning)?;
                    }
                }
            }
            if threads == 1 {
                let end = self.chunks[0].end(bytes);
                serial.decode(&mut self.chunks[0], end, None);
            }
            if let mcus @ 1.. = wanted - serial.mcus_wanted() {
                self.last_mcus = (offset_of(serial.cursor().position).saturating_sub(rest.start), mcus);
            }
            control.report(all - serial.mcus_wanted(), all)?;
        }
        Ok(())
    }

    /// A guess at the bytes of the next MCUs.
    fn bytes_of(&self, mcus: usize, cursor: &ScanCursor) -> usize {
        let guess = (self.last_mcus.0 as u64).saturating_mul(mcus as u64) / self.last_mcus.1 as u64;
        guess.try_into().ok().filter(|_| mcus < cursor.mcus_left()).unwrap_or(usize::MAX)
    }

    /// Runs `serial` through the next `length` bytes.
    fn on_threads<C: Code<Symbol = S>, D: SerialDecoder<C>>(
        &mut self,
        bytes: &[u8],
        length: usize,
        threads: usize,
        code: &C,
        serial: &mut D,
        control: &Control<'_>,
    ) -> Result<()> {
        let (&ScanCursor { position, origin, .. }, tuning) = (serial.cursor(), control.tuning);
        let all = offset_of(position)..offset_of(position) + length;
        let each = length.div_ceil(length.div_ceil(self.pacing.chunk_length(tuning)).next_multiple_of(threads));
        let (serial, pacing) = (Turnstile::new(serial), Mutex::new(&mut self.pacing));
        control.run(
            memory::at_least(&mut self.chunks, threads, Chunk::default)?,
            length.div_ceil(each),
            &|chunk, job| {
                chunk.reset(piece_of(&all, each, job.number), origin);
                let guess = lock(&pacing).try_lanes::<C>(each, tuning);
                if let Some(guess) = guess {
                    chunk.run_lanes(bytes, code, if job.number == 0 { position % 8 } else { 0 }, guess, tuning)?;
                }
                let (mut deferred, end) = (D::before_turn(code, chunk)?, chunk.end(bytes));
                let turn = serial.turn(job, |serial| {
                    while serial.mcus_wanted() != 0 && serial.cursor().position < end {
                        serial.decode(chunk, end, Some(&mut deferred));
                        control.poll()?;
                    }
                    if serial.mcus_wanted() == 0 {
                        job.stop_the_rest();
                    } else {
                        lock(&pacing).learn(chunk, tuning);
                    }
                    Ok(())
                });
                D::after_turn(code, chunk, deferred);
                turn.unwrap_or(Ok(()))
            },
        )
    }
}

/// What the last chunks have shown. It changes the speed, and never the result.
#[derive(Default)]
struct Pacing {
    guess: Guess,
    /// How many chunks in a row have not paid. Some very regular data never lets a lane synchronise.
    misses: u32,
    /// The chunks that are left to the serial decoder before the lanes try again.
    back_off: u32,
    /// For the tests, which must notice if the lanes never back off.
    tries: usize,
}

impl Pacing {
    fn chunk_length(&self, tuning: Tuning) -> usize {
        let bytes = (SYMBOLS_PER_CHUNK as f32 * self.guess.bits_per_symbol.max(1.0) / 8.0) as usize;
        tuning.usual_or_tiny(bytes.min(chunk::MAX_CHUNK), 320)
    }

    /// `None` unless the lanes are to run over the next chunk. A share must be as long as the overlap to pay for it.
    fn try_lanes<C: Code>(&mut self, length: usize, tuning: Tuning) -> Option<Guess> {
        let backs_off = self.back_off != 0;
        self.back_off -= u32::from(backs_off);
        self.tries += usize::from(!backs_off);
        let guess = Guess { syncs_soon: self.guess.syncs_soon || tuning.tiny_pieces, ..self.guess };
        (tuning.lanes && !backs_off && length >= tuning.usual_or_tiny(C::LANES * C::OVERLAP, 8)).then_some(guess)
    }

    /// Learns from a chunk that the serial decoder has left. Tests with tiny pieces never back off.
    fn learn<S: Copy>(&mut self, chunk: &mut Chunk<S>, tuning: Tuning) {
        let Some((guess, fraction_consumed)) = chunk.take_statistics() else { return };
        // The lanes take about two fifths of the serial decoder's time.
        self.misses = if fraction_consumed >= 0.4 || tuning.tiny_pieces { 0 } else { self.misses + 1 };
        // One miss may be a flat patch, so there is no back-off until the second.
        self.back_off = (1 << self.misses.min(MAX_DOUBLINGS)) & !3;
        self.guess = guess;
    }
}
