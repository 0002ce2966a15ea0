//! The four steps, each for a whole batch of blocks. Step 1 also saturates the blocks to bytes.

use super::state::{BlockRun, BlockTokenizer};
use crate::base::block::{Block, Order, set_bits};
use crate::base::error::Result;
use crate::base::simd::batch::{
    AC_LABEL, BATCH_BLOCKS, BatchKernels, ByteBatch, ByteBlock, ByteEntry, ENTRY_SLACK, EntryListAfterOne, LABEL_BITS,
    Labels,
};
use crate::entropy::sequential::block::Predictions;
use crate::entropy::tokens::entries::{needs_zrl, symbol_positions, with_zrl_positions};
use crate::entropy::tokens::{INDICES, Token, TokenList};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::{MAX_UNITS, McuShape};
use crate::table::Class;
use crate::table::symbol::size_and_bits;

/// A batch may start at any unit of an MCU.
const PATTERN_BLOCKS: usize = MAX_UNITS + BATCH_BLOCKS;
/// Step 2 takes this many masks at a time, which is one vector of AVX2.
const MASKS_AT_ONCE: usize = 4;
/// The bits of a magnitude that does not fit a byte.
const PAST_A_BYTE: u16 = !(i8::MAX as u16);

/// The label of a position, as [`BatchKernels::make_tokens`] reads it.
const fn label(component: usize, position: usize) -> u8 {
    let class = if position == 0 { Class::Dc } else { Class::Ac };
    (Token::new(component as u16, class, (position as u16 % 16) << 4, 0).index() >> 4) as u8
}
const _: () = assert!(label(0, 16) == AC_LABEL && (LABEL_BITS as usize + 1) << 4 == INDICES);

/// The blocks of a batch that need more than the four steps, with a bit for each block.
#[derive(Default)]
struct Exceptions {
    after_restart: u32,
    may_saturate: u32,
}
const _: () = assert!(BATCH_BLOCKS <= u32::BITS as usize);

/// The buffers of the four steps.
#[repr(C)]
pub(super) struct BatchBuffers {
    blocks: [ByteBlock; BATCH_BLOCKS],
    /// The labels, components and units of a row of MCUs of this `shape`, block by block.
    labels: [Labels; PATTERN_BLOCKS],
    positions: [u64; BATCH_BLOCKS],
    /// Copies of the blocks that may saturate, each with its DC difference.
    wide_blocks: [Block; BATCH_BLOCKS],
    entries: EntryListAfterOne,
    components: [u8; PATTERN_BLOCKS],
    units: [u8; PATTERN_BLOCKS],
    shape: McuShape,
}

impl Default for BatchBuffers {
    fn default() -> Self {
        Self {
            blocks: [ByteBlock([0; 64]); _],
            labels: [[0; 64]; _],
            positions: [1; _],
            entries: [ByteEntry::BLANK; _],
            components: [0; _],
            units: [0; _],
            shape: McuShape::default(),
            wide_blocks: [[0; 64]; _],
        }
    }
}

impl BlockTokenizer {
    #[inline(always)]
    pub(super) fn in_batches<'a>(
        &mut self,
        kernels: impl BatchKernels,
        run: BlockRun<impl Iterator<Item = &'a Block>>,
        batch: &mut BatchBuffers,
        list: &mut TokenList,
    ) -> Result<()> {
        debug_assert_eq!(batch.shape, self.shape);
        let BlockRun { mut blocks, mut count, order } = run;
        while count != 0 {
            let taken = count.min(BATCH_BLOCKS);
            let exceptions = self.fill(kernels, order, &mut blocks, taken, batch);
            batch.add_symbol_positions(taken);
            let (entries, first) = (batch.list_entries(kernels, self.unit, taken), list.len());
            batch.make_tokens(kernels, entries, &mut list.with_room(entries + ENTRY_SLACK)?[first..]);
            list.set_len(first + entries);
            if exceptions.after_restart | exceptions.may_saturate != 0 {
                batch.handle_exceptions(kernels, order, exceptions, first, list)?;
            }
            (self.unit, count) = (batch.unit_at(self.unit + taken), count - taken);
        }
        Ok(())
    }

    /// Step 1, for the next `count` blocks.
    #[inline(always)]
    fn fill<'a>(
        &mut self,
        kernels: impl BatchKernels,
        order: Order,
        blocks: &mut impl Iterator<Item = &'a Block>,
        count: usize,
        batch: &mut BatchBuffers,
    ) -> Exceptions {
        let unit = self.unit.min(MAX_UNITS);
        let (mut done, mut exceptions) = (0, Exceptions::default());
        while done < count {
            if self.until_restart == 0 {
                exceptions.after_restart |= 1 << done;
                (self.predictions, self.until_restart) = (Predictions::default(), self.interval);
            }
            let end = done + self.until_restart.min((count - done) as u64) as usize;
            for index in done..end.min(BATCH_BLOCKS) {
                let block = blocks.next().expect("the caller has counted the blocks");
                let prediction = std::mem::replace(&mut self.predictions[batch.component_at(unit + index)], block[0]);
                if batch.set_block(kernels, index, block, prediction, order) {
                    exceptions.may_saturate |= 1 << index;
                    batch.wide_blocks[index] = *block;
                    batch.wide_blocks[index][0] = Token::dc_difference(block[0], prediction);
                }
            }
            (self.until_restart, done) = (self.until_restart - (end - done) as u64, end);
        }
        exceptions
    }
}

impl BatchBuffers {
    pub(super) fn set_shape(&mut self, shape: McuShape) {
        if self.shape != shape {
            const BY_COMPONENT: [Labels; MAX_COMPONENTS] = {
                let (mut labels, mut index) = ([[0; 64]; MAX_COMPONENTS], 0);
                while index < MAX_COMPONENTS * 64 {
                    labels[index / 64][index % 64] = label(index / 64, index % 64);
                    index += 1;
                }
                labels
            };
            self.shape = shape;
            shape.repeat_components(&mut self.components);
            for (labels, &component) in self.labels.iter_mut().zip(&self.components) {
                *labels = BY_COMPONENT[usize::from(component)];
            }
            self.units = std::array::from_fn(|block| (block % shape.units()) as u8);
        }
    }

    #[inline(always)]
    pub(super) fn unit_at(&self, block: usize) -> usize {
        self.units[block].into()
    }

    #[inline(always)]
    pub(super) fn component_at(&self, block: usize) -> usize {
        usize::from(self.components[block]) % MAX_COMPONENTS
    }

    /// Step 1 for one block. Says whether it may have saturated.
    #[inline(always)]
    pub(super) fn set_block(
        &mut self,
        kernels: impl BatchKernels,
        index: usize,
        block: &Block,
        prediction: i16,
        order: Order,
    ) -> bool {
        let facts = kernels.to_bytes(block, prediction, order, &mut self.blocks[index]);
        self.positions[index] = facts.nonzero;
        facts.may_saturate
    }

    /// Step 2 for one block. A vector would have to wait until the masks of so few had been stored.
    #[inline(always)]
    pub(super) fn add_symbol_positions_of(&mut self, index: usize) {
        self.positions[index] = symbol_positions(self.positions[index]);
    }

    /// Step 3 for `count` blocks, of which the first is this `unit` of its MCU. Returns how many entries they have.
    #[inline(always)]
    pub(super) fn list_entries(&mut self, kernels: impl BatchKernels, unit: usize, count: usize) -> usize {
        let labels = self.labels[unit..].first_chunk().expect("the pattern has room for any first unit");
        let bytes = ByteBatch { blocks: &self.blocks, labels, positions: &self.positions, count };
        kernels.list_entries(bytes, self.entries.last_chunk_mut().expect("it is one longer"))
    }

    /// Step 2. Runs that need a ZRL are rare, so the vector loop only looks for them.
    #[inline(always)]
    fn add_symbol_positions(&mut self, count: usize) {
        for masks in &mut self.positions.as_chunks_mut::<MASKS_AT_ONCE>().0[..count.div_ceil(MASKS_AT_ONCE)] {
            let mut long_runs = 0;
            for mask in &mut *masks {
                let mut up_to_last = *mask | 1;
                long_runs |= needs_zrl(up_to_last);
                for distance in [1, 2, 4, 8, 16, 32] {
                    up_to_last |= up_to_last >> distance;
                }
                *mask |= 1 | up_to_last.wrapping_add(1);
            }
            if long_runs != 0 {
                masks.iter_mut().for_each(|mask| *mask = with_zrl_positions(*mask));
            }
        }
    }

    /// Step 4. `tokens` has room for [`ENTRY_SLACK`] more.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn make_tokens(&self, kernels: impl BatchKernels, count: usize, tokens: &mut [Token]) {
        // SAFETY: the kernel makes each index of LABEL_BITS and four more, which is below INDICES.
        kernels.make_tokens(&self.entries, count, unsafe { Token::as_pairs(tokens) });
    }

    /// Notes the restarts, and puts the tokens of saturated values right. `first` is the batch's first token.
    #[inline(always)]
    fn handle_exceptions(
        &self,
        kernels: impl BatchKernels,
        order: Order,
        exceptions: Exceptions,
        mut first: usize,
        list: &mut TokenList,
    ) -> Result<()> {
        let mut passed = 0;
        for index in set_bits((exceptions.after_restart | exceptions.may_saturate).into()) {
            while passed < index {
                (first, passed) = (first + self.positions[passed].count_ones() as usize, passed + 1);
            }
            if exceptions.after_restart >> index & 1 != 0 {
                list.restart_before(first)?;
            }
            if exceptions.may_saturate >> index & 1 == 0 {
                continue;
            }
            let (block, order) = (&self.wide_blocks[index], order.map());
            for position in set_bits(kernels.mask_where(block, order, PAST_A_BYTE)) {
                let token = first + (self.positions[index] & !(u64::MAX << position)).count_ones() as usize;
                let (old, (size, bits)) =
                    (list.tokens(token..token + 1)[0], size_and_bits(block[order.index(position)]));
                // No precision has size 15 in AC or 16 in DC, so values that are out of range find no code. An AC size
                // of 16 would spill into the run.
                let size = if position == 0 { size } else { size.min(15) };
                list.replace(token, old.with_symbol(u16::from(old.symbol() & 0xF0) | size, bits));
            }
        }
        Ok(())
    }
}
