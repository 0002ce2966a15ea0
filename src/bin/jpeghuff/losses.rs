//! The parts of a damaged picture that could not be read, as `check` and `optimize --salvage` report them.

use jpeghuff::Loss;
use serde::Serialize;

use crate::text;

/// More losses than this are listed only in JSON.
const LOSSES_SHOWN: usize = 5;

#[derive(Serialize)]
pub struct LossReport {
    scan: usize,
    first_row: u32,
    row_count: u32,
    offset: usize,
}

pub fn of(losses: &[Loss]) -> Vec<LossReport> {
    let report =
        |&Loss { scan, first_row, row_count, offset, .. }: &Loss| LossReport { scan, first_row, row_count, offset };
    losses.iter().map(report).collect()
}

/// One indented line a loss.
pub fn describe(losses: &[LossReport]) -> String {
    let line = |loss: &LossReport| {
        let last_row = (loss.first_row + loss.row_count).saturating_sub(1);
        format!("  pixel rows {} to {last_row} lack data of scan {}\n", loss.first_row, loss.scan + 1)
    };
    losses.iter().take(LOSSES_SHOWN).map(line).collect::<String>() + &text::more_in_json(losses.len(), LOSSES_SHOWN)
}
