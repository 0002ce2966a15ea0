//! The reasons not to recode a file.

use super::left_reason::LeftReason;
use crate::base::error::{Error, Result};
use crate::decoder::OpenFile;
use crate::encoder::Strip;
use crate::metadata::{Carrier, OldFile, has_content_credentials};
use crate::syntax::departure::DepartureKind;

/// As far as the file has been read.
pub(super) fn has(file: &OpenFile<'_>, kind: DepartureKind) -> bool {
    file.departures().iter().any(|departure| departure.kind == kind)
}

pub(super) fn outline<'a>(file: &OpenFile<'a>) -> OldFile<'a> {
    let (bytes, image_size) = (file.bytes(), file.image_size());
    let has_eoi = bytes[..image_size].ends_with(b"\xFF\xD9") && !has(file, DepartureKind::MissingEoi);
    OldFile { bytes, image_size, has_eoi, has_stray_bytes: has(file, DepartureKind::StrayBytes) }
}

#[inline(never)]
pub(super) fn carrier_for<'a>(file: &OpenFile<'a>, strip: Strip) -> Carrier<'a> {
    Carrier::new(outline(file), file.segments(), strip)
}

#[inline(never)]
pub(super) fn reason_in_headers<'a>(file: &OpenFile<'a>, carrier: &Carrier<'a>) -> Option<LeftReason> {
    if has_content_credentials(file.segments()) {
        Some(LeftReason::ContentCredentials)
    } else if file.is_unfinished() {
        Some(LeftReason::UnfinishedScans)
    } else {
        carrier.has_file_offsets(file.segments()).then_some(LeftReason::FileOffsets)
    }
}

/// These show only once the file has been decoded.
pub(super) fn reason_in_scans(file: &OpenFile<'_>) -> Option<LeftReason> {
    let surplus = has(file, DepartureKind::SurplusBytes).then_some(LeftReason::SurplusBytes);
    surplus.or(has(file, DepartureKind::SamplesWrap).then_some(LeftReason::SamplesWrap))
}

/// For a caller who has asked for a change, and so cannot be given the old file.
pub(super) fn refuse(reason: Option<LeftReason>) -> Result<()> {
    reason.map_or(Ok(()), |reason| {
        Err(Error::unencodable(format!("the file is not recoded as asked, because {reason}; force overrides this")))
    })
}
