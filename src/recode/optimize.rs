//! Recodes a file smaller, with nothing lost, or leaves it as it is.

use super::frame::{self, Task};
use super::left_reason::LeftReason;
use super::protection::{has, reason_in_headers, reason_in_scans, refuse};
use crate::base::error::{ErrorKind, Result};
use crate::decoder::OpenFile;
use crate::encoder::Strip;
use crate::metadata::Carrier;
use crate::syntax::departure::DepartureKind;

/// Replaces `out` with the recoded file, or with a copy if there is a reason to leave it.
#[inline(never)]
pub(super) fn run<'a>(
    task: &mut Task<'_, 'a>,
    carrier: &mut Carrier<'a>,
    out: &mut Vec<u8>,
) -> Result<Option<LeftReason>> {
    let (is_explicit, is_forced) = (task.request.is_explicit(task.file), task.request.force || task.request.salvage);
    // A damaged file is refused even when it would be left, and some reasons show only once it is decoded.
    let mut reason = if is_forced { None } else { reason_in_headers(task.file, carrier) };
    let is_written = match reason {
        Some(_) => task.file.check_with_control(task.control).map(|()| false)?,
        None => write_file(task, carrier, out)?,
    };
    if !is_forced && reason != Some(LeftReason::ContentCredentials) {
        reason = reason_in_scans(task.file).or(reason);
    }
    refuse(reason.filter(|_| is_explicit))?;
    if reason.is_some() || !is_written {
        out.clear();
        task.control.append(out, task.file.bytes())?;
    }
    Ok(reason.or((!is_written && !is_explicit).then_some(LeftReason::NotSmaller)))
}

/// Writes the new file, and checks the old one on the way. False if the old one is as good.
fn write_file<'a>(task: &mut Task<'_, 'a>, carrier: &mut Carrier<'a>, out: &mut Vec<u8>) -> Result<bool> {
    let (needs_new_scans, is_stripped) = (task.request.needs_new_scans(task.file), task.request.strip != Strip::None);
    carrier.start(task.file.segments(), out)?;
    let frame_start = out.len();
    let is_recoded = match frame::write(task, out) {
        // DC differences can be in range in the order of the file's own scans, and out of range in ours.
        Err(error) if error.kind() == ErrorKind::Unencodable && !needs_new_scans => {
            task.file.check_with_control(task.control).map(|()| false)?
        }
        result => result.map(|()| true)?,
    };
    let old_size: usize = old_frame(task.file).map(<[u8]>::len).sum();
    let keeps_old_frame = is_stripped && !needs_new_scans && (!is_recoded || out.len() - frame_start > old_size);
    if keeps_old_frame {
        out.truncate(frame_start);
        old_frame(task.file).try_for_each(|bytes| task.control.append(out, bytes))?;
    } else if !is_recoded {
        return Ok(false);
    }
    let lost_surplus = if keeps_old_frame { &[] } else { task.file.final_surplus() };
    carrier.finish(task.file.segments(), lost_surplus, task.control, out)?;
    // A strip that finds nothing to drop must not even add a missing EOI.
    let adds_only_eoi = has(task.file, DepartureKind::MissingEoi) && out.len() > task.file.bytes().len();
    Ok(needs_new_scans || if is_stripped { !adds_only_eoi } else { out.len() < task.file.bytes().len() })
}

/// The file's tables, headers and scans, as they stand.
fn old_frame<'a>(file: &OpenFile<'a>) -> impl Iterator<Item = &'a [u8]> {
    let (bytes, mut scans) = (file.bytes(), file.scans().peekable());
    file.segments().filter(|segment| !segment.is_metadata()).map(move |segment| {
        let coded_size = scans.next_if(|scan| scan.offset == segment.end()).map_or(0, |scan| scan.size);
        &bytes[segment.offset..segment.end() + coded_size]
    })
}
