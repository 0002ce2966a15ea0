//! What `check` has found in one file.

use serde::Serialize;

use crate::departures::DepartureReport;
use crate::errors::FileError;
use crate::losses::LossReport;

#[derive(Default, Serialize)]
pub struct CheckReport {
    #[serde(skip)]
    pub failure: Option<FileError>,
    pub departures: Vec<DepartureReport>,
    pub losses: Vec<LossReport>,
}
