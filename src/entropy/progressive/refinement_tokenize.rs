//! How blocks become the symbols and correction bits of an AC refinement (T.81 G.1.2.3).

use std::hint::select_unpredictable;

use super::bit_planes::BitPlanes;
use super::eob_runs::{RunSoFar, room_in_run};
use super::tokenize::{ScanPart, occupied};
use crate::base::block::{band_mask, set_bits};
use crate::base::error::Result;
use crate::base::simd::Kernels;
use crate::entropy::tokens::list::OpenRun;
use crate::entropy::tokens::{MAX_RAW_BITS, MAX_SHARED_CORRECTIONS, Token, TokenList};
use crate::table::Class;
use crate::table::symbol::ZRL;

/// The most tokens of one block: one for each coefficient, and a few for ZRLs, EOB runs and long corrections.
const TOKENS_PER_BLOCK: usize = 64 + 16;

impl ScanPart<'_> {
    /// `planes` holds exactly these blocks. `so_far` is the run that is open before them, and then after them.
    #[inline(always)]
    pub(crate) fn tokenize_refinement(
        &self,
        kernels: impl Kernels,
        planes: &BitPlanes,
        so_far: &mut RunSoFar,
        list: &mut TokenList,
    ) -> Result<()> {
        let (ss, se, al) = (self.header.ss(), self.header.se(), self.header.al());
        let (band, max_corrections) = (band_mask(ss, se), self.run_rules.max_corrections());
        let first_token = list.len();
        let (mut groups, mut run) = (self.groups(), OpenRun { token: first_token, blocks: 0 });
        // The run that leads this part goes on from the parts above, whose blocks count towards its limit.
        let RunSoFar { blocks: mut blocks_above, corrections: mut run_corrections } = *so_far;
        while let Some(group) = groups.next(room_in_run(blocks_above + run.blocks)) {
            if group.follows_restart {
                list.restart_before(list.len())?;
                (run, blocks_above, run_corrections) = (OpenRun { token: list.len(), blocks: 0 }, 0, 0);
            }
            let [reaching, above, odd] = [planes.reaching(al), planes.reaching(al + 1), planes.odd(al)]
                .map(|masks| &masks[group.indices.clone()]);
            if self.max_size() == 0 && reaching.iter().zip(above).any(|(reaching, above)| reaching & !above & band != 0)
            {
                return Err(self.out_of_range());
            }
            let length = list.len();
            let mut out = RefinementWriter { tokens: list.with_room(reaching.len() * TOKENS_PER_BLOCK)?, length, run };
            let mut next = 0;
            for offset in set_bits(occupied(reaching, band)) {
                let (fresh, history) = (odd[offset] & !above[offset] & band, above[offset] & band);
                let mut older = OlderCoefficients { history, corrections: kernels.pick_bits(odd[offset], history) };
                out.extend_run((offset - next) as u32);
                if fresh != 0 {
                    let is_positive = |position| group.blocks[offset][self.order.index(position)] > 0;
                    out.symbols(kernels, ss.into(), fresh, is_positive, &mut older);
                    run_corrections = 0;
                }
                out.extend_run(u32::from(fresh >> se == 0));
                out.push_bits(&mut older.corrections, older.history.count_ones());
                run_corrections += older.history.count_ones();
                if run_corrections > max_corrections {
                    out.end_run();
                    run_corrections = 0;
                }
                next = offset + 1;
            }
            out.extend_run((reaching.len() - next) as u32);
            out.write_run();
            blocks_above = if out.run.token == first_token { blocks_above } else { 0 };
            if room_in_run(blocks_above + out.run.blocks) == 0 {
                out.end_run();
                (blocks_above, run_corrections) = (0, 0);
            }
            let length = out.length;
            run = out.run;
            list.set_len(length);
        }
        *so_far = RunSoFar { blocks: blocks_above + run.blocks, corrections: run_corrections };
        list.end_part(self.mcus.start, (run.blocks != 0).then_some(run))
    }
}

/// The coefficients of a block that earlier scans made nonzero, as far as the coding has not passed them.
struct OlderCoefficients {
    /// Their positions.
    history: u64,
    /// The bit that this scan gives each of them, the first at the top.
    corrections: u64,
}

/// In the file, an EOB run's symbol comes before the correction bits of its blocks. So the run's token is set aside
/// at its first block and gets its value later, and the bits need no buffer.
struct RefinementWriter<'a> {
    tokens: &'a mut [Token],
    length: usize,
    /// While it has no blocks, its token is the next free one.
    run: OpenRun,
}

impl RefinementWriter<'_> {
    #[inline(always)]
    fn push(&mut self, symbol: u16, extra: u16) {
        self.tokens[self.length] = Token::new(0, Class::Ac, symbol, extra);
        self.length += 1;
    }

    /// Moves `count` bits, which may be none, from the top of `bits` to the list.
    #[inline(always)]
    fn push_bits(&mut self, bits: &mut u64, mut count: u32) {
        let mut push = |count: u32| {
            self.tokens[self.length] = Token::raw(count, (*bits >> 1 >> (63 - count)) as u16);
            self.length += usize::from(count != 0);
            *bits <<= count;
        };
        while count > MAX_RAW_BITS {
            push(MAX_RAW_BITS);
            count -= MAX_RAW_BITS;
        }
        push(count);
    }

    #[inline(always)]
    fn write_run(&mut self) {
        self.tokens[self.run.token] = Token::eob_run(self.run.blocks as u16);
    }

    #[inline(always)]
    fn end_run(&mut self) {
        self.write_run();
        self.run = OpenRun { token: self.length, blocks: 0 };
    }

    #[inline(always)]
    fn extend_run(&mut self, blocks: u32) {
        self.run.token = select_unpredictable(self.run.blocks == 0, self.length, self.run.token);
        self.length += usize::from((self.run.blocks == 0) & (blocks != 0));
        self.run.blocks += blocks;
    }

    /// Codes the `fresh` positions, whose coefficients become nonzero in this scan, in a band that starts at `next`.
    /// Each symbol is followed by the corrections of the older coefficients that its run passes over.
    #[inline(always)]
    fn symbols(
        &mut self,
        kernels: impl Kernels,
        mut next: u32,
        fresh: u64,
        is_positive: impl Fn(usize) -> bool,
        older: &mut OlderCoefficients,
    ) {
        let OlderCoefficients { history, corrections } = older;
        self.end_run();
        for position in set_bits(fresh) {
            let mut passed = (*history & !(u64::MAX << position)).count_ones();
            let mut run = position as u32 - next - passed;
            while run >= 16 {
                let last_zero = kernels.nth_set_bit(!*history & u64::MAX << next, 15).trailing_zeros();
                let before = last_zero - next - 15;
                self.push(ZRL.into(), 0);
                self.push_bits(corrections, before);
                (next, passed, run) = (last_zero + 1, passed - before, run - 16);
            }
            // The sign and the first corrections share the symbol's token.
            let (is_positive, shared) = (is_positive(position), passed.min(MAX_SHARED_CORRECTIONS));
            let extra = (u64::from(is_positive) << 63 | *corrections >> 1) >> (63 - shared);
            self.push((run << 4 | (1 + shared)) as u16, extra as u16);
            *corrections <<= shared;
            if passed > shared {
                self.push_bits(corrections, passed - shared);
            }
            (next, *history) = (position as u32 + 1, *history & u64::MAX << position);
        }
    }
}
