//! What a walk through a file's markers finds.

use std::ops::Range;

use super::input::Input;
use super::tail::DoubtfulEnd;
use crate::base::error::{Error, Result, require};
use crate::syntax::departure::Departures;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::{Segment, stands_alone};
use crate::syntax::parse::SLOTS;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::table::{Class, Table};

/// A scan of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScanInfo {
    /// What it codes. Fields that its process ignores have their proper values.
    pub header: ScanHeader,
    /// In MCUs; 0 for none.
    pub restart_interval: u16,
    /// Where its entropy-coded bytes start.
    pub offset: usize,
    /// How many there are, with the restart markers.
    pub size: usize,
    /// Td: the slot of the DC table of each of the scan's components; 0 if the scan uses none.
    pub dc_slots: [u8; 4],
    /// Ta: the same for the AC tables.
    pub ac_slots: [u8; 4],
}

/// A table as a scan names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct TableRef {
    pub(super) slot: u8,
    /// In [`Structure::tables`].
    pub(super) index: usize,
}

#[derive(Clone, Copy)]
pub(super) struct ScanEntry {
    pub(super) info: ScanInfo,
    pub(super) layout: ScanLayout,
    /// By component of the scan, and class.
    pub(super) tables: [[Option<TableRef>; 2]; MAX_COMPONENTS],
}

impl ScanEntry {
    pub(super) fn bytes(&self) -> Range<usize> {
        self.info.offset..self.info.offset + self.info.size
    }
}

#[derive(Default)]
pub(super) struct Structure {
    /// With quantisation tables in zigzag order. `None` until a pushed file shows it.
    pub(super) frame: Option<Frame>,
    /// Why the file cannot be opened.
    pub(super) refusal: Option<Error>,
    /// Whether the walk is over. Until then, all here is what the bytes so far show.
    pub(super) is_walked: bool,
    /// Whether the walk waits in the last scan, whose size so still grows.
    pub(super) is_in_scan: bool,
    /// Whether the first scan holds the whole picture, and can be read before it has ended.
    pub(super) is_one_scan: bool,
    pub(super) scans: Vec<ScanEntry>,
    /// Only those that scans use, and the last of each other slot.
    pub(super) tables: Vec<Table>,
    /// By class and slot.
    pub(super) last_in_slot: [[Option<usize>; SLOTS]; 2],
    /// Of the image, through EOI if it has one.
    pub(super) size: usize,
    /// While this is set, `size` and `departures` may go on into data after the image.
    pub(super) doubtful_end: Option<DoubtfulEnd>,
    /// The image has neither a whole picture nor an EOI, so `size` is only where the walk gave up.
    pub(super) is_cut: bool,
    pub(super) departures: Departures,
    /// What is wrong after the first scan's header. It waits, as the scans may have an earlier fault.
    pub(super) damage: Option<Error>,
    /// Some bit of some coefficient is in no scan.
    pub(super) is_unfinished: bool,
    /// Whether the walk passed over damage.
    pub(super) salvage: bool,
}

impl Structure {
    pub(super) fn clear(&mut self) {
        self.scans.clear();
        self.tables.clear();
        *self = Self {
            scans: std::mem::take(&mut self.scans),
            tables: std::mem::take(&mut self.tables),
            ..Self::default()
        };
    }

    pub(super) fn frame(&self) -> Result<&Frame> {
        self.refusal.clone().map_or_else(|| self.frame.as_ref().ok_or_else(Error::need_input), Err)
    }

    /// The size, if it is known and belongs to an image that has an end. A salvage takes a cut image too.
    pub(super) fn image_end(&self) -> Result<usize> {
        self.frame()?;
        if !self.is_walked {
            return Err(Error::need_input());
        }
        require!(
            self.doubtful_end.is_none(),
            "the image has no EOI, so its end is known only once its last row is read"
        );
        match &self.damage {
            _ if !self.is_cut || self.salvage => Ok(self.size),
            Some(damage) => Err(damage.clone()),
            None => Err(Error::truncated("the image has no EOI, and its picture is not whole").at(self.size)),
        }
    }

    pub(super) fn scan_infos(&self) -> impl ExactSizeIterator<Item = ScanInfo> {
        self.scans.iter().map(|scan| scan.info)
    }

    pub(super) fn table(&self, class: Class, slot: usize) -> Option<&Table> {
        self.last_in_slot[class as usize].get(slot)?.map(|index| &self.tables[index])
    }

    pub(super) fn tables_of(&self, scan: &ScanEntry) -> ScanTables<'_> {
        scan.tables.map(|pair| pair.map(|table| table.map(|table| &self.tables[table.index])))
    }

    /// The first segment at or after `from`. Segments are not listed, as a file may have millions.
    pub(super) fn segment_from<'a>(&self, input: Input<'a>, mut from: usize) -> Option<Segment<'a>> {
        let image = input.cut(self.size);
        loop {
            let started = self.scans.partition_point(|scan| scan.info.offset <= from);
            from = from.max(self.scans[..started].last().map_or(0, |scan| scan.bytes().end));
            let marker = image.next_marker(from)?;
            if !stands_alone(marker.code)
                && let Ok(segment) = image.segment(marker)
            {
                return Some(segment);
            }
            from = marker.end();
        }
    }
}
