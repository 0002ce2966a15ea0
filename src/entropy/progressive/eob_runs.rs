//! When an encoder ends an EOB run that could go on (T.81 G.1.2.2 and G.1.2.3).

use crate::table::symbol::MAX_EOB_RUN;

/// Every run ends at [`MAX_EOB_RUN`] blocks. T.81 lets an encoder end it sooner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RunRules {
    /// Bands are tokenised apart, and a run ends at the last edge between them before it would grow too long.
    Own,
    /// A run ends exactly at its limit, and also when its correction bits would fill libjpeg's buffer. Both depend on
    /// the bands above, so these are tokenised one after another.
    Libjpeg,
}

/// libjpeg holds a run's correction bits until the run's symbol is written, in a buffer of this size.
const LIBJPEG_CORRECTION_BUFFER: u32 = 1000;

impl RunRules {
    /// A run ends after the block that takes its correction bits past this number.
    pub(super) fn max_corrections(self) -> u32 {
        match self {
            Self::Own => u32::MAX,
            // The next block may bring one for each AC coefficient.
            Self::Libjpeg => LIBJPEG_CORRECTION_BUFFER - 63,
        }
    }
}

/// The EOB run that is open after some blocks of a scan.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RunSoFar {
    pub(super) blocks: u32,
    pub(super) corrections: u32,
}

/// How many more blocks a run of this length can take.
#[inline(always)]
pub(super) fn room_in_run(blocks: u32) -> usize {
    (MAX_EOB_RUN - blocks) as usize
}
