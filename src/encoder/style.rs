//! What the options and the presets mean for one frame: its tables, its scans and its first segments.

use super::options::{EncoderOptions, Tables};
use super::presets::{GivenTables, Presets};
use super::writer::headers::{Headers, frame_header};
use super::writer::libjpeg::LibjpegHeaders;
use super::writer::plan::{
    ScanPlan, WHOLE_BLOCKS, WHOLE_DC, chain_plans, check_ids_for_progressive, is_sequential, scans_of_all,
};
use super::writer::tables::FixedTables;
use crate::base::block::Order;
use crate::base::error::{Result, require};
use crate::base::memory;
use crate::entropy::progressive::eob_runs::RunRules;
use crate::entropy::progressive::script::{default_ac_scans, libjpeg_scans};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::{EOI, SOI};
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::syntax::write;

/// A frame, and how it is to be written.
pub(super) struct Style<'a> {
    pub(super) frame: &'a Frame,
    pub(super) options: &'a EncoderOptions,
    tables: TableStyle<'a>,
}

enum TableStyle<'a> {
    Own(FixedTables<'a>),
    Libjpeg(LibjpegHeaders<'a>),
}

impl<'a> Style<'a> {
    pub(super) fn new(frame: &'a Frame, options: &'a EncoderOptions, given: Option<&'a GivenTables>) -> Result<Self> {
        let standard = options.tables == Tables::Standard;
        if frame.process() == Process::Progressive {
            require!(!standard, "the standard tables lack the EOB-run symbols, so progressive scans need optimal ones");
            require!(given.is_none(), "each progressive scan gets its own optimal tables; clear the given ones");
            check_ids_for_progressive(frame)?;
        }
        let given = given
            .map_or(ScanTables::default(), |given| given.each_ref().map(|pair| pair.each_ref().map(Option::as_ref)));
        let tables = match options.like_libjpeg && !frame.is_lossless() {
            true => TableStyle::Libjpeg(LibjpegHeaders::new(frame, &given, standard, options.abbreviated)),
            false => TableStyle::Own(FixedTables::new(frame, &given, standard)),
        };
        Ok(Self { frame, options, tables })
    }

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
        let is_with_frame = self.options.restart_rows == 0 && matches!(self.tables, TableStyle::Own(_));
        self.options.restart_interval.filter(|_| is_with_frame).unwrap_or(0)
    }

    pub(super) fn plan(&self, header: ScanHeader) -> Result<ScanPlan> {
        let restart_interval = match usize::from(self.options.restart_rows) {
            0 => self.options.restart_interval.unwrap_or(0),
            rows => (rows * ScanLayout::new(self.frame, &header)?.columns).try_into().unwrap_or(u16::MAX),
        };
        ScanPlan::new(self.frame, header, restart_interval)
    }

    /// Replaces `plans` with those of [`scans`](Self::scans).
    pub(super) fn plan_all(&self, script: &[ScanHeader], plans: &mut Vec<ScanPlan>) -> Result<()> {
        plans.clear();
        for header in self.scans(script)? {
            memory::push(plans, self.plan(header)?)?;
        }
        chain_plans(plans, self.frame_interval());
        Ok(())
    }

    /// Whether the search chooses the frame's scans.
    pub(super) fn searches(&self, script: &[ScanHeader]) -> bool {
        self.options.search_scans && self.frame.process() == Process::Progressive && script.is_empty()
    }

    /// The scans of a DCT frame without a search: those of the script if it is for this process, or else the default.
    pub(super) fn scans(&self, script: &[ScanHeader]) -> Result<impl Iterator<Item = ScanHeader>> {
        let (frame, rules) = (self.frame, self.run_rules());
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

    /// Writes all that comes before the first scan's own segments.
    #[inline(never)]
    pub(super) fn start_file(&self, presets: &Presets, out: &mut Vec<u8>) -> Result<()> {
        write::marker(out, SOI)?;
        if let Some((marker, data)) = self.frame.color().segment().filter(|_| presets.color_hints == Default::default())
        {
            write::segment(out, marker, data)?;
        }
        memory::append(out, &presets.segments)?;
        let frame = self.frame.reordered(self.options.order, Order::Zigzag);
        match &self.tables {
            TableStyle::Own(fixed) => frame_header(out, &frame, fixed, self.frame_interval(), self.options.abbreviated),
            TableStyle::Libjpeg(headers) => headers.write_frame(&frame, out),
        }
    }

    /// Writes a tables-only stream.
    pub(super) fn write_tables(&self, out: &mut Vec<u8>) -> Result<()> {
        write::marker(out, SOI)?;
        self.headers().write_tables(&self.frame.reordered(self.options.order, Order::Zigzag), out)?;
        write::marker(out, EOI)
    }
}
