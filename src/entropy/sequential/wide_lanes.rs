//! The rounds of 32 lanes, as two vectors of AVX-512. One vector has work while the other waits for its gather.
//!
//! A step does what one of [`lanes`](super::lanes) does, but works the next table out instead of looking it up.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::block::Coding;
use super::symbols::{BiasedK, Symbol};
use crate::entropy::speculate::{MAX_STEPS, Rounds, STATE_SHIFT, WIDE_LANES, list_length};
use crate::table::Class;
use crate::table::decode::{Entries, Entry, INDEX_BITS};

const WIDTH: usize = 16;
const _: () = assert!(WIDE_LANES == 2 * WIDTH && MAX_STEPS == 8);

/// Sixteen lanes.
#[derive(Clone, Copy)]
struct Group {
    /// The coming 64 bits, from the top down.
    high: __m512i,
    low: __m512i,
    /// The bits of those that have been taken.
    taken: __m512i,
    /// The last symbol, of which only the [`BiasedK`] in byte 1 counts, and its block's number in the MCU.
    last: __m512i,
    unit: __m512i,
}

/// Takes the rounds until one fails in some lane. Returns how many it has taken, and whether none failed.
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")]
pub(super) fn take_rounds(coding: &Coding<'_>, rounds: &Rounds<'_, Symbol>) -> (usize, bool) {
    assert!(rounds.lanes == WIDE_LANES && size_of_val(coding.tables) <= i32::MAX as usize);
    let (all, zero) = (|number: u32| _mm512_set1_epi32(number as i32), _mm512_setzero_si512());
    // SAFETY: a vector is so many plain numbers.
    let each = |number: &dyn Fn(usize) -> usize| unsafe {
        transmute::<[u32; WIDTH], __m512i>(std::array::from_fn(|index| number(index) as u32))
    };
    let (first_entry, shape) = (coding.tables.as_ptr().cast::<Entry>(), coding.shape);
    // By block of the MCU: the next block, and the first entry of each table that may follow, counted from
    // `first_entry`.
    let mut by_unit = [[0; WIDTH]; 4];
    for unit in 0..shape.units() {
        let index = |entries: &Entries| {
            let offset = entries.as_ptr().addr().wrapping_sub(first_entry.addr());
            assert!(offset < size_of_val(coding.tables));
            (offset / size_of::<Entry>()) as u32
        };
        let (next, ac) = (shape.unit_after(unit), coding.table(unit, Class::Ac));
        let row = [
            next as u32,
            index(coding.table(next, Class::Dc).entries()),
            index(ac.entries()),
            index(ac.long_entries()),
        ];
        by_unit.iter_mut().zip(row).for_each(|(numbers, number)| numbers[unit] = number);
    }
    // SAFETY: as above.
    let [next_unit, next_dc, ac, long_ac] = unsafe { transmute::<[[u32; WIDTH]; 4], [__m512i; 4]>(by_unit) };
    let first_four_bytes = each(&|lane| 0x0001_0203 + 0x0808_0808 * lane);
    let halves = [each(&|index| index / 2 + index % 2 * WIDTH), each(&|index| (WIDTH + index) / 2 + index % 2 * WIDTH)];
    let (mut mark, mut symbols) = (rounds.mark, [[zero; MAX_STEPS]; 2]);
    // SAFETY: `Rounds::new` has checked the marks, the data and the lists. Whatever a lane's state, it picks the start
    // of some table's entries, and an index stays within those.
    unsafe {
        let words = |mark: *mut u32, group: usize| mark.add(1 + WIDTH * group).cast::<__m512i>();
        let mut groups = [0, 1].map(|group| {
            let state = _mm512_srli_epi32::<STATE_SHIFT>(words(mark, group).read_unaligned());
            Group {
                high: zero,
                low: zero,
                taken: zero,
                last: _mm512_slli_epi32::<8>(state),
                unit: _mm512_srli_epi32::<8>(state),
            }
        });
        for round in 1..=rounds.count {
            let mut starts = [zero; 2];
            for (number, group) in groups.iter_mut().enumerate() {
                let bit = _mm512_and_si512(words(mark, number).read_unaligned(), all((1 << STATE_SHIFT) - 1));
                let (offsets, data) = (_mm512_srli_epi32::<3>(bit), rounds.data.as_ptr().cast());
                let early = _mm512_i32gather_epi64::<1>(_mm512_castsi512_si256(offsets), data);
                let late = _mm512_i32gather_epi64::<1>(_mm512_extracti64x4_epi64::<1>(offsets), data);
                let high = _mm512_permutex2var_epi8(early, first_four_bytes, late);
                let low = _mm512_permutex2var_epi8(early, _mm512_add_epi8(first_four_bytes, _mm512_set1_epi8(4)), late);
                (group.taken, starts[number]) = (_mm512_and_si512(bit, all(7)), _mm512_andnot_si512(all(7), bit));
                (group.high, group.low) =
                    (_mm512_shldv_epi32(high, low, group.taken), _mm512_sllv_epi32(low, group.taken));
            }
            // How far each lane's BiasedK has come past the last valid one, without and with an EOB, at the least.
            let mut past = [[all(u32::MAX); 2]; 2];
            #[allow(clippy::needless_range_loop, reason = "the step indexes each group's symbols in turn")]
            for step in 0..rounds.steps.min(MAX_STEPS) {
                for (number, group) in groups.iter_mut().enumerate() {
                    let Group { high, low, taken, last, unit } = *group;
                    let ended = _mm512_test_epi32_mask(last, all(Symbol::END_FLAG));
                    let is_long = _mm512_testn_epi32_mask(last, all(BiasedK::BEFORE_BLOCK.0 << 8));
                    let [next_dc, ac, long_ac] =
                        [next_dc, ac, long_ac].map(|tables| _mm512_permutexvar_epi32(unit, tables));
                    let table = _mm512_mask_mov_epi32(_mm512_mask_mov_epi32(ac, is_long, long_ac), ended, next_dc);
                    let index = _mm512_add_epi32(table, _mm512_srli_epi32::<{ u32::BITS - INDEX_BITS }>(high));
                    let entry = _mm512_i32gather_epi32::<4>(index, first_entry.cast());
                    let base = _mm512_or_si512(
                        _mm512_maskz_and_epi32(!ended, last, all(0xFF00)),
                        all(BiasedK::BEFORE_BLOCK.0 << 8),
                    );
                    let (last, length) = (_mm512_add_epi8(entry, base), _mm512_and_si512(entry, all(0xFF)));
                    let bits = _mm512_shldv_epi32(zero, high, entry);
                    symbols[number][step] = _mm512_add_epi32(last, _mm512_slli_epi32::<16>(bits));
                    for (past, first_wrong) in past[number].iter_mut().zip([BiasedK::LAST.0 + 1, BiasedK::WITH_EOB.end])
                    {
                        *past = _mm512_min_epu8(*past, _mm512_sub_epi8(last, all(first_wrong << 8)));
                    }
                    *group = Group {
                        high: _mm512_shldv_epi32(high, low, entry),
                        low: _mm512_sllv_epi32(low, length),
                        taken: _mm512_add_epi32(taken, length),
                        last,
                        unit: _mm512_mask_permutexvar_epi32(unit, ended, unit, next_unit),
                    };
                }
            }
            let (lists, mut failed) = (rounds.lists.add(*mark as usize), 0);
            mark.add(1 + WIDE_LANES).write(*mark + rounds.steps as u32);
            mark = mark.add(1 + WIDE_LANES);
            for (number, &Group { taken, last, unit, .. }) in groups.iter().enumerate() {
                // The wrong numbers are 129 to 160, and 224 round to 0.
                let is_below = |past: __m512i, count: u32| {
                    _mm512_cmplt_epu32_mask(_mm512_and_si512(past, all(0xFF00)), all(count << 8))
                };
                let is_wrong = is_below(past[number][0], 32) | is_below(past[number][1], 33);
                let taken = _mm512_mask_min_epu32(all(u64::BITS), !is_wrong, taken, all(u64::BITS));
                failed |= _mm512_test_epi32_mask(taken, all(u64::BITS));
                let state = _mm512_or_si512(
                    _mm512_slli_epi32::<8>(unit),
                    _mm512_and_si512(_mm512_srli_epi32::<8>(last), all(0xFF)),
                );
                let bit = _mm512_add_epi32(starts[number], taken);
                words(mark, number).write_unaligned(_mm512_or_si512(bit, _mm512_slli_epi32::<STATE_SHIFT>(state)));

                // Interleaving the early steps with the late ones three times leaves two lanes' symbols in each vector.
                let mut rows = symbols[number];
                for _ in 0..3 {
                    let before = rows;
                    for (index, row) in rows.iter_mut().enumerate() {
                        *row = _mm512_permutex2var_epi32(before[index / 2], halves[index % 2], before[index / 2 + 4]);
                    }
                }
                for (pair, row) in rows.into_iter().enumerate() {
                    let list = lists.add((WIDTH * number + 2 * pair) * list_length(WIDE_LANES));
                    _mm256_storeu_si256(list.cast(), _mm512_castsi512_si256(row));
                    _mm256_storeu_si256(list.add(list_length(WIDE_LANES)).cast(), _mm512_extracti64x4_epi64::<1>(row));
                }
            }
            if failed != 0 {
                return (round, false);
            }
        }
    }
    (rounds.count, true)
}
