//! How a block becomes symbols (T.81 F.1.2). Files, the scan calls, counting and the optimiser all come here.
//!
//! Each symbol belongs to one position of its block. So a block is first reduced to a list of positions and values,
//! and the lists of many blocks then become tokens in one loop without a branch.

use super::block::Predictions;
use crate::bits::cursor::Restarts;
use crate::block::{Block, OrderMap};
use crate::error::Result;
use crate::simd::{Kernels, MOST_MASKS_AHEAD};
use crate::syntax::mcu::McuShape;
use crate::table::Class;
use crate::table::symbol::size_and_bits;
use crate::tokens::entries::{Entries, with_zrl_positions};
use crate::tokens::{Token, TokenList};

/// The positions that give a symbol: DC, the coefficients that are not zero, ZRLs, and the first zero of the last
/// run, which with its value 0 comes out as EOB.
#[inline(always)]
fn symbol_positions(nonzero: u64) -> u64 {
    with_zrl_positions(nonzero | 1) | 2 << (nonzero | 1).ilog2()
}

/// An encoder's place in a sequential scan.
#[derive(Clone, Copy)]
pub(crate) struct BlockTokenizer {
    shape: McuShape,
    unit: usize,
    predictions: Predictions,
    /// In blocks. Without restarts both are more than any scan has.
    interval: u64,
    until_restart: u64,
}

impl BlockTokenizer {
    /// At the start of an MCU.
    pub(crate) fn new(shape: McuShape, predictions: Predictions, mut restarts: Restarts) -> Self {
        let blocks = |mcus: usize| if mcus == usize::MAX { u64::MAX } else { (mcus * shape.units()) as u64 };
        let until_restart = blocks(restarts.mcus_left());
        restarts.pass_marker();
        Self { shape, unit: 0, predictions, interval: blocks(restarts.mcus_left()), until_restart }
    }

    #[inline(always)]
    pub(crate) fn tokenize<'a, K: Kernels>(
        &mut self,
        kernels: K,
        order: &OrderMap,
        mut blocks: impl Iterator<Item = &'a Block>,
        list: &mut TokenList,
    ) -> Result<()> {
        let Self { shape, mut unit, mut predictions, interval, mut until_restart } = *self;
        let (mut entries, mut count) = (Entries::new(), 0);
        let mut group = [(&[0; 64], 0); MOST_MASKS_AHEAD];
        loop {
            let mut found = 0;
            for (masked, block) in group[..K::MASKS_AHEAD].iter_mut().zip(&mut blocks) {
                (*masked, found) = ((block, kernels.mask_where(block, order, u16::MAX)), found + 1);
            }
            for &(block, nonzero) in &group[..found] {
                if until_restart == 0 {
                    list.restart_before(list.len() + count)?;
                    (predictions, until_restart) = (Predictions::default(), interval);
                }
                let (member, positions) = (shape.member(unit), symbol_positions(nonzero));
                let difference = Token::dc_difference(block[0], std::mem::replace(&mut predictions[member], block[0]));
                count = entries.add(kernels, count, (block, order, positions), (64 * member as u8, difference));
                if Entries::is_full(count) {
                    append_tokens(&entries, std::mem::take(&mut count), list)?;
                }
                (unit, until_restart) = (shape.unit_after(unit), until_restart - 1);
            }
            if found < K::MASKS_AHEAD {
                break;
            }
        }
        *self = Self { shape, unit, predictions, interval, until_restart };
        append_tokens(&entries, count, list)
    }
}

#[inline(always)]
fn append_tokens(entries: &Entries, count: usize, list: &mut TokenList) -> Result<()> {
    for (token, (value, place, before)) in list.append(count)?.iter_mut().zip(entries.first(count)) {
        let (member, run) = (place / 64, place.wrapping_sub(before).wrapping_sub(1) % 16);
        let (size, bits) = size_and_bits(value);
        // A mask and not a branch, so that the loop becomes vector code. No precision has AC size 15 or DC size 16,
        // so values that are out of range find no code; but AC size 16 would spill into the run.
        let if_ac = u16::from(place % 64 != 0).wrapping_neg();
        let ac_offset = Token::new(0, Class::Ac, run << 4, 0).index() as u16 - size / 16;
        *token = Token::new(member, Class::Dc, size + (ac_offset & if_ac), bits);
    }
    Ok(())
}
