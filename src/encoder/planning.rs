//! What the options and the caller's presets mean for one frame: its tables, its scans and its first segments.

use super::{Encoder, Tables};
use crate::base::block::Order;
use crate::base::error::{Result, require};
use crate::base::memory;
use crate::encoder::writer;
use crate::encoder::writer::headers::Headers;
use crate::encoder::writer::libjpeg::LibjpegHeaders;
use crate::encoder::writer::plan::{
    ScanPlan, WHOLE_BLOCKS, WHOLE_DC, chain_plans, check_ids_for_progressive, is_sequential, scans_of_all,
};
use crate::encoder::writer::tables::FixedTables;
use crate::entropy::progressive::eob_runs::RunRules;
use crate::entropy::progressive::script::{default_ac_scans, libjpeg_scans};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::SOI;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::syntax::write;

/// The options that shape a file, as they stood when it began.
pub(super) struct Style {
    tables: TableStyle,
    /// In MCUs, for each scan; unless `restart_rows` is set.
    restart_interval: u16,
    restart_rows: u16,
}

enum TableStyle {
    Own(FixedTables),
    Libjpeg(LibjpegHeaders),
}

impl Style {
    pub(super) fn headers(&self) -> &dyn Headers {
        match &self.tables {
            TableStyle::Own(tables) => tables,
            TableStyle::Libjpeg(headers) => headers,
        }
    }

    pub(super) fn run_rules(&self) -> RunRules {
        if let TableStyle::Libjpeg(_) = self.tables { RunRules::Libjpeg } else { RunRules::Own }
    }

    /// The restart interval that is written with the frame header. Any other is written with its scan.
    pub(super) fn frame_interval(&self) -> u16 {
        if self.restart_rows == 0 && matches!(self.tables, TableStyle::Own(_)) { self.restart_interval } else { 0 }
    }

    pub(super) fn plan(&self, frame: &Frame, header: ScanHeader) -> Result<ScanPlan> {
        if self.restart_rows == 0 {
            return ScanPlan::new(frame, header, self.restart_interval);
        }
        let mcus = usize::from(self.restart_rows) * ScanLayout::new(frame, &header)?.columns;
        ScanPlan::new(frame, header, mcus.try_into().unwrap_or(u16::MAX))
    }

    /// Replaces `plans`.
    pub(super) fn plan_all(
        &self,
        frame: &Frame,
        headers: impl Iterator<Item = ScanHeader>,
        plans: &mut Vec<ScanPlan>,
    ) -> Result<()> {
        plans.clear();
        for header in headers {
            memory::push(plans, self.plan(frame, header)?)?;
        }
        chain_plans(plans, self.frame_interval());
        Ok(())
    }
}

impl Encoder {
    /// `in_one_pass` takes the standard tables, whatever the option says.
    pub(super) fn style(&self, frame: &Frame, in_one_pass: bool) -> Result<Style> {
        let (given, standard) = (self.extras.tables.get(), in_one_pass || self.options.tables == Tables::Standard);
        if frame.process() == Process::Progressive {
            require!(!standard, "the standard tables lack the EOB-run symbols, so progressive scans need optimal ones");
            require!(given.is_none(), "each progressive scan gets its own optimal tables; clear the given ones");
            check_ids_for_progressive(frame)?;
        }
        let given = given
            .map_or(ScanTables::default(), |given| given.each_ref().map(|pair| pair.each_ref().map(Option::as_ref)));
        let tables = match self.options.like_libjpeg && !frame.is_lossless() {
            true => TableStyle::Libjpeg(LibjpegHeaders::new(frame, &given, standard, self.options.abbreviated)),
            false => TableStyle::Own(FixedTables::new(frame, &given, standard)),
        };
        let restart_interval = self.options.restart_interval.unwrap_or(0);
        Ok(Style { tables, restart_interval, restart_rows: self.options.restart_rows })
    }

    /// Whether the frame's scans are left to the search.
    pub(super) fn searches(&self, frame: &Frame) -> bool {
        self.options.search_scans && frame.process() == Process::Progressive && self.extras.script.is_empty()
    }

    /// Writes all that comes before the first scan's own segments.
    pub(super) fn start_file(&self, frame: &Frame, style: &Style, out: &mut Vec<u8>) -> Result<()> {
        write::marker(out, SOI)?;
        if let Some((marker, data)) = frame.color().segment().filter(|_| self.extras.color_hints == Default::default())
        {
            write::segment(out, marker, data)?;
        }
        memory::append(out, &self.extras.segments)?;
        let frame = frame.reordered(self.options.order, Order::Zigzag);
        match &style.tables {
            TableStyle::Own(fixed) => {
                writer::frame_header(out, &frame, fixed, style.frame_interval(), self.options.abbreviated)
            }
            TableStyle::Libjpeg(headers) => headers.write_frame(&frame, out),
        }
    }
}

/// The scans of a DCT frame that no search has chosen: those of the script, if it is for such a frame.
pub(super) fn scans_of<'a>(
    frame: &'a Frame,
    script: &'a [ScanHeader],
    rules: RunRules,
) -> Result<impl Iterator<Item = ScanHeader>> {
    let is_progressive = frame.process() == Process::Progressive;
    let script = match script.first().map(is_sequential) {
        Some(true) => {
            require!(!is_progressive, "the script has sequential scans, and the frame is progressive");
            let coded: usize = script.iter().map(|scan| scan.components().len()).sum();
            require!(coded >= frame.components().len(), "the sequential script leaves a component out");
            script
        }
        Some(false) if is_progressive => script,
        _ => &[],
    };
    let by_default = |wanted: bool| script.is_empty() && wanted;
    let sequential = by_default(!is_progressive).then(|| scans_of_all(frame, WHOLE_BLOCKS, false));
    let own = by_default(is_progressive && rules == RunRules::Own)
        .then(|| scans_of_all(frame, WHOLE_DC, false).chain(default_ac_scans(frame)));
    let libjpeg = by_default(is_progressive && rules == RunRules::Libjpeg)
        .then(|| libjpeg_scans(frame, |fields| scans_of_all(frame, fields, false)));
    let defaults =
        sequential.into_iter().flatten().chain(own.into_iter().flatten()).chain(libjpeg.into_iter().flatten());
    Ok(script.iter().copied().chain(defaults))
}
