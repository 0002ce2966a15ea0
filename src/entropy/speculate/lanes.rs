//! The lanes' inner loop, and what it needs of each process.
//!
//! In a *round* each lane loads 64 bits, and all decode the same number of symbols from theirs, with no branch. A
//! *mark* then notes where they stand. With rounds of two symbols:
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

use std::marker::PhantomData;

use crate::base::simd::{Cpu, with_narrow_kernels};

/// The most lanes in registers.
pub(crate) const MAX_LANES: usize = 6;
/// As many as two vectors of AVX-512 hold.
pub(crate) const WIDE_LANES: usize = 32;
/// What the lists of all lanes hold together.
pub(super) const MAX_SYMBOLS: usize = 242 << 10;
/// A mark is the length of each list so far, and then a word for each lane: its bit, and its state from this bit up.
pub(crate) const STATE_SHIFT: u32 = 20;

/// It is an odd number of cache lines, so that the lists' ends lie in different sets of the cache.
pub(crate) const fn list_length(lanes: usize) -> usize {
    ((MAX_SYMBOLS / lanes / 16 - 1) | 1) * 16
}

/// The most symbols of each lane in a round.
pub(crate) const MAX_STEPS: usize = 8;
/// What a lane must know between two symbols besides its bit, such as which table comes next.
pub(crate) type State = u16;

/// A lane during a round.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    /// The coming bits from the top down, and then the sentinel.
    pub(crate) buffer: u64,
    pub(crate) state: usize,
}

/// A loop over the first `$count` lanes that is surely unrolled, so that each can have registers of its own.
macro_rules! for_each_lane {
    ($lane:ident < $count:expr => $body:block) => {
        for_each_lane!($lane < $count, [0, 1, 2, 3, 4, 5] $body)
    };
    ($lane:ident < $count:expr, [$($number:literal),+] $body:block) => {
        const { assert!($count <= [$($number),+].len()) };
        $(if $number < $count { let $lane: usize = $number; $body })+
    };
}
pub(crate) use for_each_lane;

/// How the symbols of one scan are coded. Each `buffer` has the coming bits from the top down.
///
/// # Safety
/// [`fast_round`](Self::fast_round) and [`wide_rounds`](Self::wide_rounds) must write the symbols and marks of all the
/// rounds that they take. Every state that a method gives must fit a mark, and be safe to pass to `fast_round`.
pub(crate) unsafe trait Code: Sync {
    type Symbol: Copy + Default + Send;
    /// As many as the registers of x86-64 hold.
    const LANES: usize;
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
    /// writable, from `lists + N * list_length(Self::LANES)` on.
    unsafe fn fast_round(&self, lanes: &mut [Lane; MAX_LANES], steps: usize, lists: *mut Self::Symbol);

    fn has_wide_lanes(&self) -> bool {
        false
    }

    /// Takes rounds of [`WIDE_LANES`] until one fails, which leaves that lane's mark 64 bits past the byte where it
    /// was. Returns how many it has taken, and whether none failed.
    fn wide_rounds(&self, _rounds: &Rounds<'_, Self::Symbol>) -> (usize, bool) {
        unreachable!("there are no wide lanes")
    }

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
    pub(crate) is_undecodable: bool,
}

/// Some rounds to take, which are known to stay within the data, the lists and the marks.
pub(crate) struct Rounds<'a, S> {
    pub(crate) data: &'a [u8],
    /// The last mark.
    pub(crate) mark: *mut u32,
    pub(crate) lists: *mut S,
    pub(crate) lanes: usize,
    pub(crate) count: usize,
    pub(crate) steps: usize,
    /// It is private, so that only [`new`](Self::new) makes one.
    memory: PhantomData<&'a mut [S]>,
}

impl<'a, S> Rounds<'a, S> {
    /// The rounds write to the spare capacity of both vectors.
    #[inline(always)]
    pub(super) fn new(
        data: &'a [u8],
        marks: &'a mut Vec<u32>,
        lists: &'a mut Vec<S>,
        [lanes, count, steps]: [usize; 3],
    ) -> Self {
        let last = marks.len() - (1 + lanes);
        // A round takes a lane at most eight bytes further, and may store as many symbols as the longest round has.
        let furthest = marks[last + 1..].iter().fold(0, |furthest, &word| furthest.max(bit_of(word))) as usize;
        assert!(furthest / 8 + 8 * count <= data.len() && 8 * data.len() < 1 << STATE_SHIFT && steps <= MAX_STEPS);
        assert!(marks[last] as usize + count * MAX_STEPS <= list_length(lanes) && lists.capacity() >= MAX_SYMBOLS);
        assert!(marks.len() + count * (1 + lanes) <= marks.capacity());
        let (mark, lists) = (marks.as_mut_ptr().wrapping_add(last), lists.as_mut_ptr());
        Self { data, mark, lists, lanes, count, steps, memory: PhantomData }
    }

    /// As [`Code::wide_rounds`], for lanes in registers.
    ///
    /// # Safety
    /// The states of the last mark must be ones that `code` has given.
    #[inline(never)]
    pub(super) unsafe fn take<C: Code<Symbol = S>>(&self, cpu: Cpu, code: &C) -> (usize, bool) {
        assert!(self.lanes == C::LANES);
        // SAFETY: `new` has checked the loads, the symbols and the marks.
        with_narrow_kernels!(cpu, lanes, |_kernels| unsafe {
            let Self { data, mut mark, lists, count, steps, .. } = *self;
            let (mut lanes, mut all_heights, last) =
                ([Lane::default(); MAX_LANES], 0, mark.add(count * (1 + C::LANES)));
            for_each_lane!(lane < C::LANES => { lanes[lane].state = state_of(*mark.add(1 + lane)).into() });
            while all_heights < u64::BITS && mark < last {
                // The marks are volatile only so that the compiler keeps none in registers or vectors, which is slower.
                for_each_lane!(lane < C::LANES => {
                    let bit = bit_of(mark.add(1 + lane).read_volatile());
                    let bytes = data.as_ptr().add(bit as usize / 8).cast::<[u8; 8]>().read();
                    lanes[lane].buffer = (u64::from_be_bytes(bytes) | 1) << (bit % 8);
                });
                code.fast_round(&mut lanes, steps, lists.add(*mark as usize));
                let next = mark.add(1 + C::LANES);
                all_heights = 0;
                for_each_lane!(lane < C::LANES => {
                    let height = lanes[lane].buffer.trailing_zeros();
                    let bit = (bit_of(*mark.add(1 + lane)) & !7) + height;
                    next.add(1 + lane).write_volatile(bit | (lanes[lane].state as u32) << STATE_SHIFT);
                    all_heights |= height;
                });
                next.write(*mark + steps as u32);
                mark = next;
            }
            let is_valid = (1..=C::LANES).all(|lane| code.is_valid(state_of(*mark.add(lane))));
            (mark.offset_from_unsigned(self.mark) / (1 + C::LANES), all_heights < u64::BITS && is_valid)
        })
    }
}

#[inline(always)]
pub(super) fn bit_of(word: u32) -> u32 {
    word & ((1 << STATE_SHIFT) - 1)
}

#[inline(always)]
pub(super) fn state_of(word: u32) -> State {
    (word >> STATE_SHIFT) as State
}

pub(super) fn word_of(bit: u32, state: State) -> u32 {
    bit | u32::from(state) << STATE_SHIFT
}
