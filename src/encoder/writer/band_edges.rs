//! EOB runs that cross from one band into the next.
//!
//! Each band is tokenised as if the scan began with it, so a run that crosses an edge is at first two tokens. They
//! are then made one, so that bands cost no bits:
//!
//! ```text
//!           band 7              |  band 8  |      band 9
//!   before  … symbol, run of 3  | run of 40 | run of 2, symbol …
//!   after   … symbol, run of 45 | nothing   | nothing,  symbol …
//! ```

use crate::entropy::tokens::list::{OpenRun, Part};
use crate::entropy::tokens::{Token, TokenCounts, TokenList};
use crate::table::symbol::MAX_EOB_RUN;

/// The EOB runs at both ends of a band's part of one scan.
#[derive(Clone, Copy)]
pub(super) struct BandEdges {
    first_token: usize,
    /// The blocks of the run with which it starts, or 0.
    leading_run: u32,
    /// The leading run that the band would have if its rows had all come in one call.
    full_leading_run: u32,
    /// It is a later piece of a band whose rows came in several calls.
    continues_band: bool,
    /// The leading run has been joined to the run with which the band above ends.
    is_joined: bool,
    /// The run with which it ends. Its blocks include those of the runs below that are joined to it.
    open_run: Option<OpenRun>,
}

impl BandEdges {
    pub(super) fn of(part: &Part, continues_band: bool) -> Self {
        let &Part { leading_run, open_run, .. } = part;
        Self {
            first_token: part.tokens.start,
            leading_run,
            full_leading_run: 0,
            continues_band,
            is_joined: false,
            open_run,
        }
    }

    fn is_one_run(&self) -> bool {
        self.open_run.is_some_and(|run| run.token == self.first_token)
    }
}

/// Changes a band's tokens as [`join`] has decided for its edges.
pub(super) fn apply<'a>(bands: &[BandEdges], list: &'a mut TokenList) -> &'a TokenList {
    for edges in bands {
        if edges.is_joined {
            list.replace(edges.first_token, Token::NOTHING);
        }
        if let Some(OpenRun { token, blocks }) = edges.open_run {
            list.replace(token, Token::eob_run(blocks as u16));
        }
    }
    list
}

/// Comes before [`join`], so that the bytes do not depend on how the rows were split among calls.
pub(super) fn measure_leading_runs<'a>(from_the_bottom: impl Iterator<Item = &'a mut BandEdges>) {
    let mut below = 0;
    for edges in from_the_bottom {
        edges.full_leading_run = edges.leading_run + if edges.is_one_run() { below } else { 0 };
        below = if edges.continues_band { edges.full_leading_run } else { 0 };
    }
}

/// Lets each run go on into the next bands for as long as one EOBn symbol can code it, and corrects the counts.
pub(super) fn join<'a>(from_the_top: impl Iterator<Item = &'a mut BandEdges>, counts: &mut TokenCounts) {
    let mut open: Option<&mut u32> = None;
    for edges in from_the_top {
        if let Some(blocks) = open.as_deref_mut()
            && edges.leading_run != 0
            && *blocks + edges.full_leading_run <= MAX_EOB_RUN
        {
            counts.join_runs(*blocks, edges.leading_run);
            (*blocks, edges.is_joined) = (*blocks + edges.leading_run, true);
            if edges.is_one_run() {
                edges.open_run = None;
                continue;
            }
        }
        open = edges.open_run.as_mut().map(|run| &mut run.blocks);
    }
}
