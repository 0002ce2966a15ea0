//! The part of a progressive scan that becomes tokens, and how DC values do (T.81 G.1.2.1).

use std::ops::Range;

use super::eob_runs::RunRules;
use crate::base::block::{Block, OrderMap, max_ac_size};
use crate::base::error::{Error, Result};
use crate::entropy::bits::cursor::Restarts;
use crate::entropy::tokens::{Token, TokenList};
use crate::planes::rows::Rows;
use crate::syntax::frame::Frame;
use crate::syntax::layout::ScanLayout;
use crate::syntax::scan::ScanHeader;

/// Some MCUs of a scan, to be made one part of a token list.
pub(crate) struct ScanPart<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) restart_interval: u16,
    pub(crate) run_rules: RunRules,
    pub(crate) rows: &'a Rows<'a>,
    pub(crate) order: &'a OrderMap,
    pub(crate) mcus: Range<usize>,
}

/// So that one mask can say which blocks of a group have anything to code.
const GROUP_BLOCKS: usize = u64::BITS as usize;

/// Neighbouring blocks of an AC scan.
pub(super) struct Group<'a> {
    pub(super) follows_restart: bool,
    pub(super) blocks: &'a [Block],
    /// Counted from the part's first block.
    pub(super) indices: Range<usize>,
}

/// The blocks of an AC scan's part, group by group. No group crosses the end of a row or of a restart interval.
pub(super) struct Groups<'p, 'a> {
    part: &'p ScanPart<'a>,
    restarts: Restarts,
    component: usize,
    x: usize,
    y: usize,
    index: usize,
}

impl<'a> Groups<'_, 'a> {
    /// The next group, of at most `limit` blocks, which is not 0.
    #[inline(always)]
    pub(super) fn next(&mut self, limit: usize) -> Option<Group<'a>> {
        let Self { part, x, y, index, .. } = *self;
        if index == part.mcus.len() {
            return None;
        }
        let follows_restart = self.restarts.is_due();
        if follows_restart {
            self.restarts.pass_marker();
        }
        let count = self.restarts.mcus_left().min(part.layout.columns - x).min(limit).min(GROUP_BLOCKS);
        self.restarts.pass_mcus(count);
        self.index += count;
        (self.x, self.y) = if x + count == part.layout.columns { (0, y + 1) } else { (x + count, y) };
        let blocks = &part.rows.row(self.component, y)[x..][..count];
        Some(Group { follows_restart, blocks, indices: index..index + count })
    }
}

impl<'a> ScanPart<'a> {
    #[inline(always)]
    pub(crate) fn tokenize_dc(&self, list: &mut TokenList) -> Result<()> {
        let (al, refines, shape) = (self.header.al(), self.header.refines(), self.layout.shape);
        let mut predictions = self.rows.dc_before(self.frame, self.layout, self.mcus.start).map(|value| value >> al);
        let (mut grid, mut restarts) =
            (self.rows.grid(self.layout), Restarts::before_mcu(self.restart_interval, self.mcus.start));
        let mut mcu = self.mcus.start;
        while mcu < self.mcus.end {
            if restarts.is_due() {
                list.restart_before(list.len())?;
                restarts.pass_marker();
                predictions.fill(0);
            }
            let (count, mut unit) = (restarts.mcus_left().min(self.mcus.end - mcu), 0);
            for (token, block) in list.append(count * shape.units())?.iter_mut().zip(grid.blocks(mcu..mcu + count)) {
                let (component, value) = (shape.component_of(unit), block[0] >> al);
                let difference = Token::dc_difference(value, std::mem::replace(&mut predictions[component], value));
                *token = if refines {
                    Token::raw(1, value as u16 & 1)
                } else {
                    Token::difference(component as u16, difference)
                };
                unit = shape.unit_after(unit);
            }
            restarts.pass_mcus(count);
            mcu += count;
        }
        list.end_part(self.mcus.start, None)
    }

    #[inline(always)]
    pub(super) fn groups(&self) -> Groups<'_, 'a> {
        let (component, x, y) = self.layout.locate(self.mcus.start, 0);
        let restarts = Restarts::before_mcu(self.restart_interval, self.mcus.start);
        Groups { part: self, restarts, component, x, y, index: 0 }
    }

    /// The largest size that an AC scan may code.
    pub(super) fn max_size(&self) -> u8 {
        max_ac_size(self.frame.precision()).saturating_sub(self.header.al())
    }

    /// Names the first block with an AC coefficient that the precision does not allow.
    #[cold]
    pub(super) fn out_of_range(&self) -> Error {
        let is_too_large = |value: &i16| value.unsigned_abs() >> max_ac_size(self.frame.precision()) != 0;
        let mut groups = self.groups();
        let mut blocks = std::iter::from_fn(|| groups.next(GROUP_BLOCKS)).flat_map(|group| group.blocks);
        let index = blocks.position(|block| block[1..].iter().any(is_too_large));
        let (component, x, y) = self.layout.locate(self.mcus.start + index.unwrap_or(0), 0);
        Error::unencodable(format!(
            "an AC coefficient of block ({x}, {y}) of component {component} is out of range for the precision"
        ))
    }
}

/// Bit N says whether mask N, of at most 64, has a position of the band.
#[inline(always)]
pub(super) fn occupied(masks: &[u64], band: u64) -> u64 {
    let mut occupied = 0;
    for (index, mask) in masks.iter().enumerate() {
        occupied |= u64::from(mask & band != 0).wrapping_shl(index as u32);
    }
    occupied
}
