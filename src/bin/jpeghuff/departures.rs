//! A file's departures from T.81, as `check` and `inspect` report them.

use jpeghuff::{Departure, DepartureKind};
use serde::Serialize;

#[derive(Serialize)]
pub struct DepartureReport {
    pub kind: &'static str,
    pub message: String,
    pub offset: usize,
    pub count: u64,
}

pub fn of(departures: &[Departure]) -> Vec<DepartureReport> {
    let report = |&Departure { kind, offset, count, .. }: &Departure| DepartureReport {
        kind: kind.name(),
        message: kind.to_string(),
        offset,
        count,
    };
    departures.iter().map(report).collect()
}

/// A file that is cut in a scan has no EOI either, but to say so would hide what is wrong with it.
pub fn forget_missing_eoi(departures: &mut Vec<DepartureReport>) {
    departures.retain(|departure| departure.kind != DepartureKind::MissingEoi.name());
}
