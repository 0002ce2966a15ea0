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

/// A file that is cut in a scan has no EOI either, but that departure is meant for a picture that `is_whole`.
pub fn of(departures: &[Departure], is_whole: bool) -> Vec<DepartureReport> {
    let report = |&Departure { kind, offset, count, .. }: &Departure| DepartureReport {
        kind: kind.name(),
        message: kind.to_string(),
        offset,
        count,
    };
    departures.iter().filter(|departure| is_whole || departure.kind != DepartureKind::MissingEoi).map(report).collect()
}
