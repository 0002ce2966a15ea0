//! How blocks become symbols (T.81 F.1.2). Files, the scan calls, counting and the optimiser all come here.
//!
//! Each symbol belongs to one position of its block: ZRL to the sixteenth zero of a run, and EOB to the first zero of
//! the last run. So all symbols follow from one rule, in loops that have no branch on the data. For a block with the DC
//! difference 5, with -2 at position 1 and with 1 at position 20:
//!
//! | Step | Gives |
//! |---|---|
//! | 1. Find the coefficients that are not zero | the mask of positions 1 and 20 |
//! | 2. Add DC, ZRL and EOB | positions 0, 1, 17, 20 and 21 |
//! | 3. List an *entry* for each position, with its value | (0, 5), (1, -2), (17, 0), (20, 1), (21, 0) |
//! | 4. Take each run from the entry before | DC size 3, then the AC symbols 02, F0, 21 and 00 |
//!
//! [`batches`] does each step for many blocks at a time, with vectors of bytes. [`portable`] is the fallback.

#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
mod batches;
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub(crate) mod few_blocks;
mod portable;
mod state;

pub(crate) use state::{BlockRun, BlockTokenizer};

use super::block::Predictions;
use crate::base::block::Block;
use crate::base::error::Result;
use crate::base::memory::Zeroable;
use crate::base::simd::Cpu;
use crate::base::simd::with_batch_kernels;
use crate::entropy::bits::cursor::Restarts;
use crate::entropy::tokens::TokenList;
use crate::entropy::tokens::entries::Entries;
use crate::syntax::mcu::McuShape;
use batches::BatchBuffers;

/// The lists between the steps. They are kept from call to call, as clearing them takes as long as coding an MCU.
#[derive(Default)]
pub(crate) struct Workspace {
    batch: BatchBuffers,
    entries: Entries,
}

// SAFETY: nothing but integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for Workspace {}

impl BlockTokenizer {
    /// At the start of an MCU. All later calls must get this workspace, and it must serve no other shape meanwhile.
    pub(crate) fn new(
        shape: McuShape,
        predictions: Predictions,
        mut restarts: Restarts,
        space: &mut Workspace,
    ) -> Self {
        space.batch.set_shape(shape);
        let blocks = |mcus: usize| if mcus == usize::MAX { u64::MAX } else { (mcus * shape.units()) as u64 };
        let until_restart = blocks(restarts.mcus_left());
        restarts.pass_marker();
        Self { shape, unit: 0, predictions, interval: blocks(restarts.mcus_left()), until_restart }
    }

    /// Appends the tokens of the next blocks.
    #[inline(always)]
    pub(crate) fn tokenize<'a>(
        &mut self,
        cpu: Cpu,
        run: BlockRun<impl Iterator<Item = &'a Block>>,
        space: &mut Workspace,
        list: &mut TokenList,
    ) -> Result<()> {
        with_batch_kernels!(
            cpu,
            sequential_scan,
            |kernels| self.in_batches(kernels, run, &mut space.batch, list),
            self.block_by_block(run, &mut space.entries, list)
        )
    }
}
