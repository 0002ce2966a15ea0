//! The part of a progressive scan that becomes tokens, and how DC values do (T.81 G.1.2.1).

use std::ops::Range;

use crate::bits::cursor::Restarts;
use crate::block::{Block, OrderMap, max_ac_size};
use crate::error::{Error, Result};
use crate::planes::rows::Rows;
use crate::syntax::frame::Frame;
use crate::syntax::layout::ScanLayout;
use crate::syntax::scan::ScanHeader;
use crate::tokens::{Token, TokenList};

/// Some MCUs of a scan, to be made one part of a token list.
pub(crate) struct ScanPart<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) restart_interval: u16,
    pub(crate) rows: &'a Rows<'a>,
    pub(crate) order: &'a OrderMap,
    pub(crate) mcus: Range<usize>,
}

/// Up to 64 neighbouring blocks of an AC scan, so that one mask can say which of them have anything to code.
pub(super) struct Group<'a> {
    pub(super) follows_restart: bool,
    pub(super) blocks: &'a [Block],
    /// Counted from the part's first block.
    pub(super) indices: Range<usize>,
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
                let (member, value) = (shape.member(unit), block[0] >> al);
                let difference = Token::dc_difference(value, std::mem::replace(&mut predictions[member], value));
                *token = if refines {
                    Token::raw(1, value as u16 & 1)
                } else {
                    Token::difference(member as u16, difference)
                };
                unit = shape.unit_after(unit);
            }
            restarts.pass_mcus(count);
            mcu += count;
        }
        list.end_part(self.mcus.start, None)
    }

    #[inline(always)]
    pub(super) fn groups(&self) -> impl Iterator<Item = Group<'a>> {
        let (mut restarts, mut index) = (Restarts::before_mcu(self.restart_interval, self.mcus.start), 0);
        let (component, mut x, mut y) = self.layout.locate(self.mcus.start, 0);
        std::iter::from_fn(move || {
            if index == self.mcus.len() {
                return None;
            }
            let follows_restart = restarts.is_due();
            if follows_restart {
                restarts.pass_marker();
            }
            let count = restarts.mcus_left().min(self.layout.columns - x).min(64);
            let group = Group {
                follows_restart,
                blocks: &self.rows.row(component, y)[x..][..count],
                indices: index..index + count,
            };
            restarts.pass_mcus(count);
            (index, (x, y)) =
                (index + count, if x + count == self.layout.columns { (0, y + 1) } else { (x + count, y) });
            Some(group)
        })
    }

    /// The largest size that an AC scan may code.
    pub(super) fn max_size(&self) -> u8 {
        max_ac_size(self.frame.precision()).saturating_sub(self.header.al())
    }

    /// Names the first block with an AC coefficient that the precision does not allow.
    #[cold]
    pub(super) fn out_of_range(&self) -> Error {
        let is_too_large = |value: &i16| value.unsigned_abs() >> max_ac_size(self.frame.precision()) != 0;
        let index = self.groups().flat_map(|group| group.blocks).position(|block| block[1..].iter().any(is_too_large));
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
