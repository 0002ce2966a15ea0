//! The four steps without a byte shuffle. The first three take a block at a time, and values keep their 16 bits.

use super::state::{BlockRun, BlockTokenizer};
use crate::base::block::Block;
use crate::base::error::Result;
use crate::base::simd::Kernels;
use crate::base::simd::Portable;
use crate::entropy::sequential::block::Predictions;
use crate::entropy::tokens::entries::{Entries, Head, symbol_positions};
use crate::entropy::tokens::{Token, TokenList};
use crate::table::Class;
use crate::table::symbol::size_and_bits;

/// How many blocks' masks are taken before step 3 gets the first. That step branches on the mask, and a wrong guess
/// costs less once the mask is at hand.
const MASKS_AHEAD: usize = 12;

impl BlockTokenizer {
    #[inline(never)]
    pub(super) fn block_by_block<'a>(
        &mut self,
        run: BlockRun<impl Iterator<Item = &'a Block>>,
        entries: &mut Entries,
        list: &mut TokenList,
    ) -> Result<()> {
        let Self { shape, mut unit, mut predictions, interval, mut until_restart } = *self;
        let (mut blocks, order, mut count) = (run.blocks, run.order.map(), 0);
        let mut ahead = [(&[0; 64], 0); MASKS_AHEAD];
        loop {
            let mut found = 0;
            for (masked, block) in ahead.iter_mut().zip(&mut blocks) {
                (*masked, found) = ((block, Portable.mask_where(block, order, u16::MAX)), found + 1);
            }
            for &(block, nonzero) in &ahead[..found] {
                if until_restart == 0 {
                    list.restart_before(list.len() + count)?;
                    (predictions, until_restart) = (Predictions::default(), interval);
                }
                let component = shape.component_of(unit);
                let value = Token::dc_difference(block[0], std::mem::replace(&mut predictions[component], block[0]));
                count =
                    entries.add(Portable, count, block, order, symbol_positions(nonzero), Head { component, value });
                if Entries::is_full(count) {
                    append_tokens(entries, std::mem::take(&mut count), list)?;
                }
                (unit, until_restart) = (shape.unit_after(unit), until_restart - 1);
            }
            if found < MASKS_AHEAD {
                break;
            }
        }
        *self = Self { shape, unit, predictions, interval, until_restart };
        append_tokens(entries, count, list)
    }
}

/// Step 4.
#[inline(always)]
fn append_tokens(entries: &Entries, count: usize, list: &mut TokenList) -> Result<()> {
    for (token, entry) in list.append(count)?.iter_mut().zip(entries.first(count)) {
        let (size, bits) = size_and_bits(entry.value);
        // A mask and not a branch, so that the loop becomes vector code. No precision has AC size 15 or DC size 16,
        // so values that are out of range find no code; but AC size 16 would spill into the run.
        let if_ac = u16::from(entry.position() != 0).wrapping_neg();
        let ac_offset = Token::new(0, Class::Ac, (entry.gap() % 16) << 4, 0).index() as u16 - size / 16;
        *token = Token::new(entry.component(), Class::Dc, size + (ac_offset & if_ac), bits);
    }
    Ok(())
}
