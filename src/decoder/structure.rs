//! What the parser finds in a file: its frame, its scans and their tables, and where it ends.

use std::ops::Range;

use super::index::Index;
use super::input::Input;
use super::options::DecoderOptions;
use super::tail::{DoubtfulEnd, PossibleEnd, Tail, TailStop};
use crate::base::block::Order;
use crate::base::error::{Error, Result, require};
use crate::base::memory::{self, heap_size};
use crate::base::threads::Control;
use crate::entropy::bits::cursor::DataEnd;
use crate::syntax::departure::{DepartureKind, Departures};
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

/// An open file, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) input: Input<'a>,
    pub(super) frame: &'a Frame,
    pub(super) structure: &'a Structure,
    pub(super) options: &'a DecoderOptions,
    pub(super) control: Control<'a>,
}

/// Until the image has ended, all here is what the bytes so far show, and the last scan may still grow.
#[derive(Default)]
pub(super) struct Structure {
    /// With the order of its quantisation tables. `None` until a pushed file shows it.
    pub(super) frame: Option<(Frame, Order)>,
    /// Whether the first scan holds the whole picture, and can be read before it has ended.
    pub(super) is_streamable: bool,
    pub(super) scans: Vec<ScanEntry>,
    /// Only those that scans use, and the last of each other slot.
    pub(super) tables: Vec<Table>,
    /// By class and slot.
    pub(super) last_in_slot: [[Option<usize>; SLOTS]; 2],
    /// Of the image, through EOI if it has one.
    pub(super) size: usize,
    /// Where the last APPn or COM segment ends.
    pub(super) metadata_end: usize,
    /// While this is set, `size` and `departures` may go on into data after the image.
    pub(super) doubtful_end: Option<DoubtfulEnd>,
    /// The image has neither a whole picture nor an EOI, so `size` is only where the parser stopped.
    pub(super) is_cut: bool,
    pub(super) departures: Departures,
    /// What is wrong after the first scan's header. It waits, as the scans may have an earlier fault.
    pub(super) damage: Option<Error>,
    /// Some bit of some coefficient is in no scan.
    pub(super) is_unfinished: bool,
    /// Whether the parser passes over damage.
    pub(super) salvage: bool,
    /// Regions start at its entry points, and the parser takes the scans' sizes from it.
    pub(super) index: Option<Index>,
}
heap_size!(Structure: [scans], tables, damage);

impl Structure {
    pub(super) fn clear(&mut self, salvage: bool) {
        self.scans.clear();
        self.tables.clear();
        let (scans, tables) = (std::mem::take(&mut self.scans), std::mem::take(&mut self.tables));
        *self = Self { scans, tables, salvage, ..Self::default() };
    }

    /// Takes over what the parser has found in an image whose end is settled.
    pub(super) fn copy_from(&mut self, other: &Self) -> Result<()> {
        self.clear(other.salvage);
        let (mut scans, mut tables) = (std::mem::take(&mut self.scans), std::mem::take(&mut self.tables));
        memory::append(&mut scans, &other.scans)?;
        other.tables.iter().try_for_each(|table| memory::push(&mut tables, table.clone()))?;
        *self = Self {
            scans,
            tables,
            doubtful_end: None,
            damage: other.damage.clone(),
            index: other.index.clone(),
            ..*other
        };
        Ok(())
    }

    /// The size of an image that has ended, unless it is cut short. A salvage takes a cut image too.
    pub(super) fn image_end(&self) -> Result<usize> {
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

    /// The columns and rows of a component's plane that its scan in a sequential or lossless frame codes.
    pub(super) fn coded_size(&self, frame: &Frame, component: usize) -> (usize, usize) {
        let mut headers = self.scans.iter().map(|scan| scan.info.header);
        match headers.find(|header| header.indices().any(|index| index == component)) {
            None => (0, 0),
            Some(header) if header.components().len() == 1 => frame.visible(component),
            Some(_) => frame.plane(component),
        }
    }

    /// The segments at or after `from`. They are found anew and not listed, as a file may have millions.
    pub(super) fn segments_from<'a>(&self, input: Input<'a>, from: usize) -> impl Iterator<Item = Segment<'a>> + Clone {
        let (image, mut from) = (input.cut(self.size), from);
        std::iter::from_fn(move || {
            loop {
                let started = self.scans.partition_point(|scan| scan.info.offset <= from);
                let marker =
                    image.next_marker(from.max(self.scans[..started].last().map_or(0, |scan| scan.bytes().end)))?;
                from = marker.end();
                if !stands_alone(marker.code)
                    && let Ok(segment) = image.segment(marker)
                {
                    from = segment.end();
                    return Some(segment);
                }
            }
        })
    }

    /// Sets the image's size and departures. `data` is `None` if the last scan could not be decoded to its end.
    pub(super) fn settle(&mut self, end: DoubtfulEnd, data: Option<DataEnd>) {
        let DoubtfulEnd { tail: Tail { after_scan, after_segments, goes_further, .. }, stop } = end;
        let Some(data) = data else {
            self.is_cut = !matches!(stop, TailStop::Eoi);
            // A salvage takes what there is for the whole picture.
            if self.salvage && matches!(stop, TailStop::NoEoi) {
                self.departures.note(DepartureKind::MissingEoi, self.size);
            }
            if let TailStop::Fault(error) = stop {
                self.damage.get_or_insert(error);
                // A salvage tells the size, which must not depend on how much of the input has arrived.
                if self.salvage {
                    self.size = after_segments.offset;
                }
            }
            return;
        };
        let end = match stop {
            TailStop::Eoi if !data.has_surplus => return,
            TailStop::NoEoi if !data.has_surplus && !goes_further => {
                PossibleEnd { offset: self.size, ..after_segments }
            }
            _ if !data.has_surplus && after_segments.offset != after_scan.offset => after_segments,
            _ => {
                let scan = &mut self.scans.last_mut().expect("a tail follows a scan").info;
                scan.size = data.offset;
                PossibleEnd { offset: scan.offset + scan.size, ..after_scan }
            }
        };
        (self.size, self.departures) = (end.offset, end.departures);
        self.departures.note(DepartureKind::MissingEoi, end.offset);
    }
}
