//! Where a read puts its rows.

use std::ops::Range;

use crate::base::block::Keep;
use crate::base::error::Result;
use crate::planes::blocks::PlaneMut;
use crate::planes::rows::RowsMut;
use crate::planes::samples::{SamplePlaneMut, SampleRowsMut};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};

/// What a read gives of each component.
pub(super) type Keeps = [Keep; MAX_COMPONENTS];

pub(super) fn keeps_of(planes: &[PlaneMut<'_>]) -> Keeps {
    std::array::from_fn(|index| planes.get(index).map_or(Keep::Nothing, PlaneMut::keep))
}

/// The planes of a call. The rows go to their top. With `is_whole`, all below the rows is zeroed.
pub(super) enum Planes<'a, 'b> {
    Blocks {
        planes: &'a mut [PlaneMut<'b>],
        is_whole: bool,
    },
    Samples {
        planes: &'a mut [SamplePlaneMut<'b>],
        is_whole: bool,
    },
    /// Rows that have been set up already.
    Rows(&'a mut RowsMut<'b>),
    /// The read only checks the file.
    None,
}

/// [`Planes`] that are known to fit some rows of the frame.
pub(super) enum Target<'a> {
    Blocks(RowsMut<'a>),
    Samples(SampleRowsMut<'a>),
}

impl Planes<'_, '_> {
    pub(super) fn target(&mut self, frame: &Frame, mcu_rows: Range<usize>) -> Result<Target<'_>> {
        Ok(match self {
            Self::Blocks { planes, is_whole } => {
                let mut rows = RowsMut::new(frame, planes, mcu_rows)?;
                if *is_whole {
                    rows.zero_below();
                }
                Target::Blocks(rows)
            }
            Self::Samples { planes, is_whole } => {
                let mut rows = SampleRowsMut::new(frame, planes, mcu_rows)?;
                if *is_whole {
                    rows.reach_to_the_bottom();
                }
                Target::Samples(rows)
            }
            Self::Rows(rows) => Target::Blocks(rows.part(mcu_rows)),
            Self::None if frame.is_lossless() => Target::Samples(SampleRowsMut::discarding(mcu_rows)),
            Self::None => Target::Blocks(RowsMut::discarding(frame, mcu_rows)?),
        })
    }

    /// Fails as [`target`](Self::target) does.
    pub(super) fn check_fit(&mut self, frame: &Frame, mcu_rows: Range<usize>) -> Result<()> {
        match self {
            Self::Blocks { planes, .. } => RowsMut::new(frame, planes, mcu_rows).map(drop),
            Self::Samples { planes, .. } => SampleRowsMut::new(frame, planes, mcu_rows).map(drop),
            Self::Rows(_) | Self::None => Ok(()),
        }
    }

    pub(super) fn is_check(&self) -> bool {
        matches!(self, Self::None)
    }

    pub(super) fn keeps(&self) -> Keeps {
        match self {
            Self::Blocks { planes, .. } => keeps_of(planes),
            Self::Samples { .. } | Self::Rows(_) => [Keep::All; _],
            Self::None => [Keep::Nothing; _],
        }
    }
}
