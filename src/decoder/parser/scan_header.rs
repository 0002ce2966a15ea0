//! What the parser does at an SOS segment: it finds the scan's components and tables, and checks them.

use super::{OpenFrame, ParseCall, Stage};
use crate::base::error::{Error, Limit, Result};
use crate::base::memory;
use crate::decoder::structure::{ScanEntry, ScanInfo, Structure, TableRef};
use crate::syntax::departure::DepartureKind;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::{SOF0, Segment};
use crate::syntax::parse::{BASELINE_SLOTS, Sof, Sos};
use crate::syntax::progression::{Progression, check_lossless};
use crate::syntax::scan::ScanHeader;
use crate::table::{Class, Table};

impl ParseCall<'_> {
    /// Lists the scan, so far without bytes.
    pub(super) fn begin_scan(&mut self, segment: &Segment<'_>) -> Result<()> {
        self.parser.stage = Stage::InScan { is_listed: false };
        let (max_scans, restart_interval) = (self.options.max_scans, self.parser.restart_interval);
        let Some(OpenFrame { mut sof, mut progression }) = self.parser.frame else {
            return Err(Error::corrupt("a scan comes before the frame header"));
        };
        if self.structure.scans.len() as u64 >= max_scans {
            let found = format_args!("the file has more than {max_scans} scans");
            return Err(Error::past_limit(Limit::Scans, found, max_scans));
        }
        let (frame, sos) = (self.frame_of(&sof, true)?, Sos::read(segment)?);
        let header = self.header_of(&sos, &sof, &progression, segment.offset)?;
        for index in header.indices().filter(|&index| !progression.has_started(index) && !frame.is_lossless()) {
            sof.components[index].quant = self.quant_table(&sof, index, segment.offset)?;
        }
        progression.add(&header)?;
        let layout = ScanLayout::new(&frame, &header)?;
        let suits_frame =
            if frame.is_lossless() { check_lossless(&frame, &header, &layout, restart_interval) } else { Ok(()) };
        if self.parser.is_past_first_scan {
            suits_frame?;
        } else {
            // The first scan is checked at its end, where a DNL segment may have changed the height.
            let is_all = !matches!(frame.process(), Process::Progressive) && header.components().len() == sof.count;
            self.structure.is_streamable = is_all && sof.height != 0 && suits_frame.is_ok();
        }
        let mut tables = [[None; 2]; MAX_COMPONENTS];
        for (tables, &[_, slots]) in tables.iter_mut().zip(sos.components) {
            for (class, slot) in
                Class::BOTH.into_iter().zip([slots >> 4, slots & 15]).filter(|&(class, _)| header.uses(class))
            {
                tables[class as usize] = Some(self.huffman_table(class, slot, &sof, segment.offset)?);
            }
        }
        let [dc_slots, ac_slots] = [0, 1].map(|class| tables.map(|pair| pair[class].map_or(0, |table| table.slot)));
        let info = ScanInfo { header, restart_interval, offset: segment.end(), size: 0, dc_slots, ac_slots };
        memory::push(&mut self.structure.scans, ScanEntry { info, layout, tables })?;
        (self.parser.frame, self.parser.stage) =
            (Some(OpenFrame { sof, progression }), Stage::InScan { is_listed: true });
        self.parser.possible_cut = None;
        Ok(())
    }

    fn header_of(&mut self, sos: &Sos<'_>, sof: &Sof, progression: &Progression, offset: usize) -> Result<ScanHeader> {
        let [ss, se, ah, al] = match (sof.process(), sos.parameters) {
            (Process::Sequential, _) => [0, 63, 0, 0],
            (Process::Progressive, stated) => stated,
            (Process::Lossless, [predictor, _, _, point_transform]) => [predictor, 0, 0, point_transform],
        };
        if [ss, se, ah, al] != sos.parameters {
            self.structure.departures.note(DepartureKind::ScanParameters, offset);
        }
        let (part, mut indices) = (ScanHeader::of([], ss, se, ah, al), [usize::MAX; MAX_COMPONENTS]);
        for (position, &[id, _]) in sos.components.iter().enumerate() {
            // Among components with one id, the first that is due for such a scan.
            let candidates = (0..sof.count).filter(|index| sof.components[*index].id == id && !indices.contains(index));
            let index = candidates.min_by_key(|&index| !progression.allows(index, &part));
            indices[position] =
                index.ok_or_else(|| Error::corrupt(format!("a scan names id {id} twice, or the frame lacks it")))?;
        }
        let indices = &indices[..sos.components.len()];
        if !indices.is_sorted() {
            self.structure.departures.note(DepartureKind::ComponentOrder, offset);
        }
        Ok(ScanHeader::of(indices.iter().copied(), ss, se, ah, al))
    }

    fn quant_table(&mut self, sof: &Sof, component: usize, offset: usize) -> Result<[u16; 64]> {
        let slot = usize::from(sof.quant_slots[component]);
        let Some(&Some(table)) = self.parser.tables.quant.get(slot) else {
            return Err(Error::corrupt(format!("the quantisation table in slot {slot} is not defined")));
        };
        if sof.marker == SOF0 && self.parser.tables.wide_quant[slot] {
            self.structure.departures.note(DepartureKind::NotBaseline, offset);
        }
        Ok(table)
    }

    #[inline(never)]
    fn huffman_table(&mut self, class: Class, slot: u8, sof: &Sof, offset: usize) -> Result<TableRef> {
        let undefined = || Error::corrupt(format!("the {} Huffman table in slot {slot} is not defined", class.name()));
        let Structure { tables, last_in_slot, departures, .. } = &mut *self.structure;
        let table = match self.parser.tables.huffman[class as usize].get(usize::from(slot)).ok_or_else(undefined)?.get()
        {
            Some(table) => table,
            None => {
                departures.note(DepartureKind::MissingTables, offset);
                Table::standard_in_slot(class, slot.into()).ok_or_else(undefined)?
            }
        };
        if sof.marker == SOF0 && usize::from(slot) >= BASELINE_SLOTS {
            departures.note(DepartureKind::NotBaseline, offset);
        }
        let last = &mut last_in_slot[class as usize][usize::from(slot)];
        let index = last.filter(|&index| tables[index] == *table).unwrap_or(tables.len());
        if index == tables.len() {
            memory::push(tables, table.clone())?;
        }
        *last = Some(index);
        Ok(TableRef { slot, index })
    }
}
