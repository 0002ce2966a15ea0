//! The most bytes that a file can take, whatever its planes hold.

use super::presets::Presets;
use super::search::MAX_SCANS;
use super::style::Style;
use super::writer::plan::{ScanPlan, scans_of_all};
use crate::base::block::{max_ac_size, max_dc_size};
use crate::base::error::{Error, Result};
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};
use crate::syntax::progression::MAX_AL;

const MAX_CODE_BITS: u64 = 16;
/// A lossless difference of size 16 has no extra bits.
const LOSSLESS_EXTRA_BITS: u64 = 15;
const AC_POSITIONS: u64 = 63;

/// A marker and a length.
const SEGMENT_BYTES: u64 = 4;
/// Two tables for each component, each in a segment of its own.
const DHT_BYTES: u64 = 2 * MAX_COMPONENTS as u64 * (SEGMENT_BYTES + 1 + 16 + 256);
const DQT_BYTES: u64 = MAX_COMPONENTS as u64 * (SEGMENT_BYTES + 1 + 2 * 64);
const DRI_BYTES: u64 = SEGMENT_BYTES + 2;
const SOF_BYTES: u64 = SEGMENT_BYTES + 6 + 3 * MAX_COMPONENTS as u64;
const SOS_BYTES: u64 = SEGMENT_BYTES + 4 + 2 * MAX_COMPONENTS as u64;
/// The JFIF segment is longer than Adobe's.
const COLOR_BYTES: u64 = SEGMENT_BYTES + 14;
/// With SOI and EOI.
const FRAME_BYTES: u64 = 2 + COLOR_BYTES + DQT_BYTES + SOF_BYTES + DHT_BYTES + DRI_BYTES + 2;
/// A padded byte, its stuffing, and a restart marker.
const INTERVAL_BYTES: u64 = 4;

/// The most bits of one block or sample, in all of a frame's scans together. Progressive EOBs and ZRLs are extra.
///
/// A coefficient has at most one code, and as many further bits as its size, however they are split among scans. In a
/// sequential scan, ZRL and EOB stand for zeros and cost less than coefficients would.
fn bits_per_data_unit(frame: &Frame) -> u64 {
    if frame.is_lossless() {
        return MAX_CODE_BITS + LOSSLESS_EXTRA_BITS;
    }
    let dc = MAX_CODE_BITS + u64::from(max_dc_size(frame.precision()));
    // The DC refinements of a value that is out of range can still be coded.
    let refinements = if frame.process() == Process::Progressive { MAX_AL.into() } else { 0 };
    dc + refinements + AC_POSITIONS * (MAX_CODE_BITS + u64::from(max_ac_size(frame.precision())))
}

/// What one scan adds to [`bits_per_data_unit`].
#[derive(Clone, Copy)]
struct ScanCost {
    bits: u64,
    bytes: u64,
}

impl ScanCost {
    fn of(plan: &ScanPlan) -> Self {
        let (mcus, header) = (plan.layout.mcu_count() as u64, plan.header);
        // A band of a block may end in an EOB, and has at most one ZRL for each 16 positions.
        let is_band = header.ss() != 0 && header.se() != 0;
        let bits = if is_band { mcus * (MAX_CODE_BITS + u64::from(header.se() - header.ss()) + 1) } else { 0 };
        let intervals = if plan.restart_interval == 0 { 1 } else { mcus.div_ceil(plan.restart_interval.into()) };
        Self { bits, bytes: DHT_BYTES + DRI_BYTES + SOS_BYTES + intervals * INTERVAL_BYTES }
    }

    /// Each byte of the coded bits may be stuffed.
    fn in_bytes(self) -> u64 {
        2 * self.bits.div_ceil(8) + self.bytes
    }
}

pub(super) fn max_file_size(style: &Style<'_>, presets: &Presets) -> Result<usize> {
    let frame = style.frame;
    let cost = |header| style.plan(header).map(|plan| ScanCost::of(&plan).in_bytes());
    let scans = if frame.is_lossless() {
        scans_of_all(frame, [1, 0, 0, style.options.point_transform], false).map(cost).sum::<Result<u64>>()?
    } else if style.searches(&presets.script) {
        // No scan costs more than a band of all positions, of the largest component.
        let mut bands = scans_of_all(frame, [1, 63, 0, 0], true).map(cost);
        MAX_SCANS as u64 * bands.try_fold(0, |most, cost| cost.map(|cost| cost.max(most)))?
    } else {
        style.scans(&presets.script)?.map(cost).sum::<Result<u64>>()?
    };
    let sizes = frame.component_indices().map(|component| frame.in_whole_mcus(component));
    let own = ScanCost {
        bits: sizes.map(|(width, height)| width as u64 * height as u64).sum::<u64>() * bits_per_data_unit(frame),
        bytes: FRAME_BYTES + presets.segments.len() as u64,
    };
    usize::try_from(own.in_bytes() + scans).map_err(|_| Error::memory())
}
