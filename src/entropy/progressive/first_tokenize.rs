//! How blocks become the symbols of a first AC scan (T.81 G.1.2.2).
//!
//! As in a sequential scan, blocks are reduced to lists of positions and values, which become tokens without a
//! branch. Where that scan has a block's DC difference, this one has the EOB run that comes before the block.

use super::bit_planes::BitPlanes;
use super::eob_runs::{RunSoFar, room_in_run};
use super::tokenize::{ScanPart, occupied};
use crate::base::block::{band_mask, set_bits};
use crate::base::error::Result;
use crate::base::simd::Kernels;
use crate::entropy::tokens::entries::{Entries, Head, ListedEntry, with_zrl_positions};
use crate::entropy::tokens::list::OpenRun;
use crate::entropy::tokens::{Token, TokenList};
use crate::table::Class;
use crate::table::symbol::size_and_bits;

impl ScanPart<'_> {
    /// `planes` holds exactly these blocks. `so_far` is the run that is open before them, and then after them.
    #[inline(always)]
    pub(crate) fn tokenize_first_ac(
        &self,
        kernels: impl Kernels,
        planes: &BitPlanes,
        so_far: &mut RunSoFar,
        list: &mut TokenList,
    ) -> Result<()> {
        let (ss, se, order) = (self.header.ss(), self.header.se(), self.order);
        let (band, before_band, reaching) = (band_mask(ss, se), 1 << (ss - 1), planes.reaching(self.header.al()));
        let (mut entries, mut count, mut run) = (Entries::default(), 0, 0);
        // `run` counts this part's blocks alone. Those of the parts above count only towards the limit.
        let (mut groups, mut above) = (self.groups(), so_far.blocks);
        while let Some(group) = groups.next(room_in_run(above + run)) {
            if group.follows_restart {
                self.append_first_ac(&entries, std::mem::take(&mut count), list)?;
                end_run(run, list)?;
                (run, above) = (0, 0);
                list.restart_before(list.len())?;
            }
            let (masks, mut next) = (&reaching[group.indices], 0);
            for offset in set_bits(occupied(masks, band)) {
                let nonzero = masks[offset] & band;
                let positions = with_zrl_positions(nonzero | before_band) & band | 1;
                let head = Head { component: 0, value: (run + (offset - next) as u32) as i16 };
                count = entries.add(kernels, count, &group.blocks[offset], order, positions, head);
                (run, next) = (u32::from(nonzero >> se == 0), offset + 1);
                if Entries::is_full(count) {
                    self.append_first_ac(&entries, std::mem::take(&mut count), list)?;
                }
            }
            run += (masks.len() - next) as u32;
            above = if next == 0 { above } else { 0 };
            if room_in_run(above + run) == 0 {
                self.append_first_ac(&entries, std::mem::take(&mut count), list)?;
                end_run(run, list)?;
                (run, above) = (0, 0);
            }
        }
        self.append_first_ac(&entries, count, list)?;
        so_far.blocks = above + run;
        let open_run = (run != 0).then_some(OpenRun { token: list.len(), blocks: run });
        end_run(run, list)?;
        list.end_part(self.mcus.start, open_run)
    }

    #[inline(always)]
    fn append_first_ac(&self, entries: &Entries, count: usize, list: &mut TokenList) -> Result<()> {
        let (before_band, al, mut largest) = (u16::from(self.header.ss()) - 1, self.header.al() % 16, 0);
        for (token, entry @ ListedEntry { value, .. }) in list.append(count)?.iter_mut().zip(entries.first(count)) {
            // The point transform of an AC coefficient rounds towards zero, which also clears the value of a ZRL.
            let (size, bits) = size_and_bits(value.wrapping_add(value >> 15 & ((1 << al) - 1)) >> al);
            let run = entry.gap_after(before_band);
            let if_ac = u16::from(entry.position() != 0).wrapping_neg();
            *token =
                Token::new(0, Class::Ac, run << 4 & 0xF0 | size, bits).or_else(if_ac, Token::eob_run(value as u16));
            largest = largest.max(size & if_ac);
        }
        if largest > self.max_size().into() { Err(self.out_of_range()) } else { Ok(()) }
    }
}

#[inline(always)]
fn end_run(run: u32, list: &mut TokenList) -> Result<()> {
    list.append(usize::from(run != 0)).map(|room| room.fill(Token::eob_run(run as u16)))
}
