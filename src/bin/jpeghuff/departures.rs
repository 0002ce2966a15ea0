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

/// A cut file has no EOI either, but `missing-eoi` would suggest that only those two bytes are gone.
pub fn report_as_cut(departures: &mut [DepartureReport]) {
    for departure in departures.iter_mut().filter(|departure| departure.kind == DepartureKind::MissingEoi.name()) {
        (departure.kind, departure.message) = ("cut-short", "the file ends before the picture does".into());
    }
}
