//! What the walk does at an SOS segment: it finds the scan's end, components and tables, and checks them.

use super::{OpenFrame, Walk};
use crate::decoder::structure::{ScanEntry, ScanInfo, Structure, TableRef};
use crate::departure::DepartureKind;
use crate::error::{Error, Limit, Result};
use crate::memory;
use crate::syntax::frame::{MAX_COMPONENTS, Process};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::{
    self, DAC, DHT, DNL, DQT, DRI, EOI, Marker, SOF0, SOI, SOS, Segment, markers, next_marker,
};
use crate::syntax::parse::{self, BASELINE_SLOTS, Sof, Sos};
use crate::syntax::progression::{Progression, check_lossless};
use crate::syntax::scan::ScanHeader;
use crate::table::{Class, Table};

impl Walk<'_> {
    pub(super) fn add_scan(&mut self, segment: &Segment<'_>) -> Result<()> {
        let (offset, scan_end) = (segment.end(), self.end_of_scan(segment.end()));
        self.from = scan_end.map_or(self.file.len(), |marker| marker.offset);
        let (is_first, max_scans) = (self.structure.scans.is_empty(), self.options.max_scans);
        let Some(OpenFrame { mut sof, mut progression }) = self.frame else {
            return Err(Error::corrupt("a scan comes before the frame header"));
        };
        if self.structure.scans.len() as u64 >= max_scans {
            return Err(Error::past_limit(
                Limit::Scans,
                format_args!("the file has more than {max_scans} scans"),
                max_scans,
            ));
        }
        if is_first {
            sof.height = self.real_height(sof.height, scan_end)?;
        }
        let (frame, sos) = (self.frame_of(&sof)?, Sos::read(segment)?);
        let header = self.header_of(&sos, &sof, &progression, segment.offset)?;
        for index in header.indices().filter(|&index| !progression.has_started(index) && !frame.is_lossless()) {
            sof.components[index].quant = self.quant_table(&sof, index, segment.offset)?;
        }
        progression.add(&header)?;
        let layout = ScanLayout::new(&frame, &header)?;
        if frame.is_lossless() {
            check_lossless(&frame, &header, &layout, self.restart_interval)?;
        }
        let (units, bytes) = (layout.mcu_count() as u64 * layout.shape.units() as u64, self.file.len() - offset);
        if is_first && !self.options.salvage && units > 8 * bytes as u64 {
            let size = format_args!("{} by {} pixels", frame.width(), frame.height());
            return Err(Error::truncated(format!("only {bytes} bytes follow the headers, too few for {size}")));
        }
        let mut tables = [[None; 2]; MAX_COMPONENTS];
        for (tables, &[_, slots]) in tables.iter_mut().zip(sos.components) {
            for (class, slot) in
                Class::BOTH.into_iter().zip([slots >> 4, slots & 15]).filter(|&(class, _)| header.uses(class))
            {
                tables[class as usize] = Some(self.huffman_table(class, slot, &sof, segment.offset)?);
            }
        }
        self.frame = Some(OpenFrame { sof, progression });
        let [dc_slots, ac_slots] = [0, 1].map(|class| tables.map(|pair| pair[class].map_or(0, |table| table.slot)));
        let (restart_interval, size) = (self.restart_interval, self.from - offset);
        let info = ScanInfo { header, restart_interval, offset, size, dc_slots, ac_slots };
        memory::push(&mut self.structure.scans, ScanEntry { info, layout, tables })
    }

    /// Damage can look like any marker. A salvage ends the scan only at one that leads somewhere.
    fn end_of_scan(&self, from: usize) -> Option<Marker> {
        let leads_on = |found: Marker| match (found.code, Segment::read(self.file, found)) {
            (EOI, _) => true,
            (SOI, _) => next_marker(self.file, found.end()).is_some_and(|next| next.offset == found.end()),
            (SOS, Ok(segment)) => Sos::read(&segment).is_ok(),
            // Later scans depend on these, so stray bytes after them must not hide them.
            (DHT | DQT | DRI | DNL, Ok(segment)) if parse::fits_its_length(&segment) => true,
            (code, Ok(segment)) if matches!(code, DHT | DQT | DRI | DNL | DAC) || marker::is_metadata(code) => {
                matches!(self.file[segment.end()..], [] | [0xFF] | [0xFF, DHT | DAC | EOI.., ..])
            }
            _ => false,
        };
        let mut candidates = markers(self.file, from).filter(|found| marker::restart_number(found.code).is_none());
        candidates.find(|&found| !self.options.salvage || leads_on(found))
    }

    /// A DNL segment after the first scan gives the height, or changes it (T.81 B.2.5).
    fn real_height(&self, stated: u16, scan_end: Option<Marker>) -> Result<u16> {
        match scan_end {
            Some(found) if found.code == DNL => parse::number("DNL", &Segment::read(self.file, found)?),
            _ if stated != 0 => Ok(stated),
            Some(_) => Err(Error::corrupt("the frame's height is 0, and no DNL segment follows the first scan")),
            None => Err(Error::truncated("the input ends before the DNL segment that gives the height")),
        }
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
        for (member, &[id, _]) in sos.components.iter().enumerate() {
            // Among components with one id, the first that is due for such a scan.
            let candidates = (0..sof.count).filter(|index| sof.components[*index].id == id && !indices.contains(index));
            let index = candidates.min_by_key(|&index| !progression.allows(index, &part));
            indices[member] =
                index.ok_or_else(|| Error::corrupt(format!("a scan names id {id} twice, or the frame lacks it")))?;
        }
        let indices = &indices[..sos.components.len()];
        if !indices.is_sorted() {
            self.structure.departures.note(DepartureKind::ComponentOrder, offset);
        }
        Ok(ScanHeader::of(indices.iter().copied(), ss, se, ah, al))
    }

    pub(super) fn quant_table(&mut self, sof: &Sof, component: usize, offset: usize) -> Result<[u16; 64]> {
        let slot = usize::from(sof.quant_slots[component]);
        let Some(&Some(table)) = self.tables.quant.get(slot) else {
            return Err(Error::corrupt(format!("the quantisation table in slot {slot} is not defined")));
        };
        if sof.marker == SOF0 && self.tables.wide_quant[slot] {
            self.structure.departures.note(DepartureKind::NotBaseline, offset);
        }
        Ok(table)
    }

    fn huffman_table(&mut self, class: Class, slot: u8, sof: &Sof, offset: usize) -> Result<TableRef> {
        let undefined = || Error::corrupt(format!("the {} Huffman table in slot {slot} is not defined", class.name()));
        let Structure { tables, last_in_slot, departures, .. } = &mut *self.structure;
        let table = match self.tables.huffman[class as usize].get(usize::from(slot)).ok_or_else(undefined)? {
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
