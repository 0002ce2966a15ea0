//! What a decoder's plane holds of each block: all of it, its DC value, or nothing.

use std::ops::Range;

use super::Rectangle;
use super::window::PlaneRows;
use crate::base::block::Block;
use crate::base::error::Result;

#[derive(Debug, Clone, Copy)]
pub(super) enum KeptPlane {
    Blocks(Rectangle<Block>),
    Dc(Rectangle<i16>),
    Nothing,
}

impl PlaneRows for KeptPlane {
    const UNUSED: Self = Self::Nothing;

    fn check_fits(&self, component: usize, width: usize, height: usize) -> Result<()> {
        self.dc_values().map_or(Ok(()), |values| values.check_fits(component, width, height))
    }

    fn only(self, rows: Range<usize>) -> Self {
        match self {
            Self::Blocks(blocks) => Self::Blocks(blocks.only(rows)),
            Self::Dc(values) => Self::Dc(values.only(rows)),
            Self::Nothing => Self::Nothing,
        }
    }
}

impl KeptPlane {
    /// Where the DC values lie. Each starts `item_stride` values that belong to the plane.
    pub(super) fn dc_values(&self) -> Option<Rectangle<i16>> {
        match *self {
            Self::Blocks(Rectangle { data, width, height, row_stride, .. }) => {
                Some(Rectangle { data: data.cast(), width, height, row_stride: 64 * row_stride, item_stride: 64 })
            }
            Self::Dc(values) => Some(values),
            Self::Nothing => None,
        }
    }

    /// Planes may lie side by side in one buffer, so their rows are compared, in the order of their addresses.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let (Some(own_plane), Some(other_plane)) = (self.dc_values(), other.dc_values()) else { return false };
        let bytes = |plane: &Rectangle<i16>, y: usize| {
            (y < plane.height)
                .then(|| plane.row(y).addr()..plane.row(y).wrapping_add(plane.width * plane.item_stride).addr())
        };
        let (mut own_row, mut other_row) = (0, 0);
        while let (Some(own), Some(theirs)) = (bytes(&own_plane, own_row), bytes(&other_plane, other_row)) {
            if own.end <= theirs.start {
                own_row += 1 + (theirs.start - own.end) / (own_plane.row_stride * size_of::<i16>());
            } else if theirs.end <= own.start {
                other_row += 1 + (own.start - theirs.end) / (other_plane.row_stride * size_of::<i16>());
            } else {
                return true;
            }
        }
        false
    }
}
