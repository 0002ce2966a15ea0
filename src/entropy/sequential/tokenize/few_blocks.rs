//! A shortcut through the four steps for a call that brings about one MCU, whose tokens then need no list that grows.

use super::{BlockTokenizer, Workspace};
use crate::base::block::{Block, Order};
use crate::base::simd::batch::{BATCH_BLOCKS, BatchKernels, ENTRY_SLACK};
use crate::base::simd::prefetch;
use crate::entropy::tokens::Token;
use crate::entropy::tokens::codebook::TOKENS_PER_STORE;
use crate::syntax::mcu::MAX_UNITS;

/// With more, the usual way's fixed costs no longer count.
const FEW_BLOCKS: usize = 16;
const _: () = assert!(MAX_UNITS <= FEW_BLOCKS && FEW_BLOCKS <= BATCH_BLOCKS && TOKENS_PER_STORE <= ENTRY_SLACK);
const MAX_TOKENS: usize = 64 * FEW_BLOCKS;
/// How far ahead blocks are fetched into the cache. The next call's blocks often follow this one's.
pub(crate) const BLOCKS_AHEAD: usize = 24;

pub(crate) type FewTokens = [Token; MAX_TOKENS + ENTRY_SLACK];

impl BlockTokenizer {
    /// The tokens of the next blocks, padded to whole stores. It gives up if they are too many, meet a restart or may
    /// saturate; and `self` is then of no more use, so keep a copy.
    #[inline(always)]
    pub(crate) fn few_blocks<'a>(
        &mut self,
        kernels: impl BatchKernels,
        blocks: &[Block],
        order: Order,
        space: &mut Workspace,
        tokens: &'a mut FewTokens,
    ) -> Option<&'a [Token]> {
        let (batch, unit) = (&mut space.batch, self.unit);
        if blocks.len() > FEW_BLOCKS || blocks.len() as u64 > self.until_restart || unit >= MAX_UNITS {
            return None;
        }
        for (index, block) in blocks.iter().enumerate() {
            prefetch(std::ptr::from_ref(block).wrapping_add(BLOCKS_AHEAD));
            let prediction = std::mem::replace(&mut self.predictions[batch.component_at(unit + index)], block[0]);
            if batch.set_block(kernels, index, block, prediction, order) {
                return None;
            }
            batch.add_symbol_positions_of(index);
        }
        let count = batch.list_entries(kernels, unit, blocks.len()).min(MAX_TOKENS);
        batch.make_tokens(kernels, count, tokens);
        tokens[count..][..TOKENS_PER_STORE].fill(Token::NOTHING);
        (self.unit, self.until_restart) =
            (batch.unit_at(unit + blocks.len()), self.until_restart - blocks.len() as u64);
        Some(&tokens[..count.next_multiple_of(TOKENS_PER_STORE)])
    }
}
