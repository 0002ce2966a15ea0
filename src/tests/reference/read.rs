//! Reads a file (Annex B), and puts up with the same departures as the library is documented to.

use super::bits::{AC, DC, Reader, UsedTable, find_marker};
use super::huffman::Lists;
use super::image::{Component, Image, Process, Scan};
use super::marker::*;
use super::{Fault, lossless, progressive, require, sequential};

/// All that a file holds.
pub struct Contents {
    pub image: Image,
    pub sof: u8,
    pub script: Vec<Scan>,
    /// Every table, in the order of definition.
    pub tables: Vec<UsedTable>,
    /// The APPn and COM segments.
    pub metadata: Vec<(u8, Vec<u8>)>,
    /// The offset after the image.
    pub end: usize,
    /// Whether each interval ends in 1 bits and a marker, with at most fill bytes between.
    pub tidy: bool,
}

pub fn read(jpeg: &[u8], max_pixels: usize) -> Result<Contents, Fault> {
    require(jpeg.starts_with(&[0xFF, SOI]), "no SOI")?;
    let mut state = State { jpeg, offset: 2, max_pixels, tidy: true, ..State::default() };
    let (end, has_eoi) = loop {
        if state.is_whole() {
            break (state.end_after_picture(), true);
        }
        match state.next_part()? {
            Found::Segment => {}
            Found::Eoi => break (state.offset, true),
            Found::NoEoi(end) => break (end, false),
        }
    };
    let State { image, sof, script, tables, metadata, progress, tidy, quant, quant_slots, .. } = state;
    let mut image = image.ok_or("no frame")?;
    let finished = progress.iter().flatten().all(|&al| al == Some(0));
    let may_stop_early = image.process == Process::Progressive && has_eoi && !script.is_empty();
    require(finished || may_stop_early, "scans are missing")?;
    for c in (0..progress.len()).filter(|&c| progress[c][0].is_none()) {
        image.components[c].quant = quant.get(quant_slots[c]).copied().flatten().unwrap_or([1; 64]);
    }
    Ok(Contents { image, sof, script, tables, metadata, end, tidy })
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn only_number(data: &[u8]) -> Result<usize, Fault> {
    require(data.len() == 2, "a segment of the wrong length").map(|()| number(data))
}

fn nibbles(byte: u8) -> (usize, usize) {
    ((byte >> 4).into(), (byte & 15).into())
}

/// What follows the length of the segment whose marker code is at `at`.
fn segment_data(jpeg: &[u8], at: usize) -> Result<&[u8], Fault> {
    let length = number(jpeg.get(at + 1..at + 3).ok_or("a segment is cut")?);
    let length = if matches!(jpeg[at], APP0..=APP15 | COM | DNL) { length.max(2) } else { length };
    jpeg.get(at + 3..at + 1 + length).ok_or("a segment is cut")
}

fn take<'a>(data: &mut &'a [u8], count: usize) -> Result<&'a [u8], Fault> {
    data.split_off(..count).ok_or("a segment is too short")
}

#[derive(Default)]
struct State<'a> {
    jpeg: &'a [u8],
    offset: usize,
    max_pixels: usize,
    image: Option<Image>,
    sof: u8,
    quant_slots: Vec<usize>,
    quant: [Option<[u16; 64]>; 4],
    tables: Vec<UsedTable>,
    /// Indices into `tables`, by class and slot.
    slots: [[Option<usize>; 4]; 2],
    restart_interval: usize,
    /// For each coefficient of each component, Al of its last scan.
    progress: Vec<[Option<u8>; 64]>,
    script: Vec<Scan>,
    metadata: Vec<(u8, Vec<u8>)>,
    tidy: bool,
    /// Whether bytes other than fill have stood before a marker.
    has_stray_bytes: bool,
}

enum Found {
    Segment,
    Eoi,
    /// The input ends here, or another image starts.
    NoEoi(usize),
}

impl State<'_> {
    fn is_whole(&self) -> bool {
        !self.script.is_empty() && self.progress.iter().flatten().all(|&al| al == Some(0))
    }

    fn next_part(&mut self) -> Result<Found, Fault> {
        let jpeg = self.jpeg;
        let found = find_marker(jpeg, self.offset);
        self.has_stray_bytes |= jpeg[self.offset..found.unwrap_or(jpeg.len())].iter().any(|&byte| byte != 0xFF);
        let Some(at) = found else { return Ok(Found::NoEoi(jpeg.len())) };
        self.offset = at + 1;
        match jpeg[at] {
            EOI => return Ok(Found::Eoi),
            SOI => return Ok(Found::NoEoi(at - 1)),
            TEM | RST0..=RST7 => {
                self.has_stray_bytes = true;
                return Ok(Found::Segment);
            }
            SOF0..=SOF3 | SOS => require(!self.is_whole(), "more after the picture")?,
            _ => {}
        }
        let data = segment_data(jpeg, at)?;
        self.offset += 2 + data.len();
        match jpeg[at] {
            sof @ SOF0..=SOF3 => self.frame_header(sof, data)?,
            DHT => self.huffman_tables(data)?,
            DQT => self.quantization_tables(data)?,
            DRI => self.restart_interval = only_number(data)?,
            DNL | DAC => {}
            SOS => self.scan(data)?,
            marker @ (APP0..=APP15 | COM) => self.metadata.push((marker, data.to_vec())),
            _ => return Err("a marker of no Huffman-coded process"),
        }
        Ok(Found::Segment)
    }

    /// Where the image ends, once its last block has been read. The rules are those of docs/formats.md.
    fn end_after_picture(&mut self) -> usize {
        let (jpeg, last_block, mut has_surplus) = (self.jpeg, self.offset, false);
        loop {
            let end = find_marker(jpeg, self.offset).map_or(jpeg.len(), |at| at - 1);
            has_surplus |= jpeg[self.offset..end].iter().any(|byte| !matches!(byte, 0 | 0xFF));
            let is_restart = matches!(jpeg.get(end + 1), Some(RST0..=RST7));
            self.offset = if is_restart { end + 2 } else { end };
            if !is_restart {
                break;
            }
        }
        self.has_stray_bytes = false;
        let own_metadata = self.metadata.len();
        let (mut sound_end, mut sound_metadata) = (last_block, own_metadata);
        let mut has_tables = false;
        loop {
            has_tables |= find_marker(jpeg, self.offset).is_some_and(|at| matches!(jpeg[at], DHT | DQT | DRI | DAC));
            match self.next_part() {
                Ok(Found::Segment) if self.has_stray_bytes || has_tables => {}
                Ok(Found::Segment) => (sound_end, sound_metadata) = (self.offset, self.metadata.len()),
                Ok(Found::Eoi) if !(has_surplus && self.has_stray_bytes) => return self.offset,
                Ok(Found::NoEoi(end)) if !has_surplus && !self.has_stray_bytes && !has_tables => return end,
                _ => break,
            }
        }
        self.metadata.truncate(if has_surplus { own_metadata } else { sound_metadata });
        if has_surplus { last_block } else { sound_end }
    }

    /// B.2.2.
    fn frame_header(&mut self, sof: u8, mut data: &[u8]) -> Result<(), Fault> {
        require(self.image.is_none(), "a second frame")?;
        let head = take(&mut data, 6)?;
        let (precision, width, count) = (head[0], number(&head[3..5]), usize::from(head[5]));
        let stated = number(&head[1..3]);
        let height =
            self.find_dnl().and_then(|at| only_number(segment_data(self.jpeg, at).ok()?).ok()).unwrap_or(stated);
        let process = match (sof, precision) {
            (SOF0 | SOF1, 8 | 12) => Process::Sequential,
            (SOF2, 8 | 12) => Process::Progressive,
            (SOF3, 2..=16) => Process::Lossless,
            _ => return Err("a precision that the process lacks"),
        };
        require(width > 0 && height > 0 && (1..=4).contains(&count) && data.len() == 3 * count, "a bad frame header")?;
        require(width * height.max(stated) <= self.max_pixels, "too many pixels")?;
        let mut components = Vec::new();
        for fields in data.chunks(3) {
            let (h, v) = nibbles(fields[1]);
            require((1..=4).contains(&h) && (1..=4).contains(&v), "a bad sampling factor")?;
            components.push(Component { id: fields[0], h, v, quant: [0; 64] });
            self.quant_slots.push(fields[2].into());
        }
        self.image = Some(Image::new(width, height, precision, process, components));
        self.progress = vec![[None; 64]; count];
        self.sof = sof;
        Ok(())
    }

    /// Looks ahead for a DNL segment at the end of the first scan (B.2.5).
    fn find_dnl(&self) -> Option<usize> {
        let (mut offset, mut in_scan) = (self.offset, false);
        loop {
            let at = find_marker(self.jpeg, offset)?;
            offset = match self.jpeg[at] {
                RST0..=RST7 => at + 1,
                marker if in_scan => return (marker == DNL).then_some(at),
                TEM => at + 1,
                _ => at + 3 + segment_data(self.jpeg, at).ok()?.len(),
            };
            in_scan |= self.jpeg[at] == SOS;
        }
    }

    /// B.2.4.1.
    fn quantization_tables(&mut self, mut data: &[u8]) -> Result<(), Fault> {
        while !data.is_empty() {
            let (wide, slot) = nibbles(take(&mut data, 1)?[0]);
            require(wide < 2 && slot < 4, "a bad DQT")?;
            let steps: Vec<&[u8]> = take(&mut data, 64 << wide)?.chunks(1 << wide).collect();
            self.quant[slot] = Some(std::array::from_fn(|k| number(steps[k]) as u16));
        }
        Ok(())
    }

    /// B.2.4.2.
    fn huffman_tables(&mut self, mut data: &[u8]) -> Result<(), Fault> {
        while !data.is_empty() {
            let (class, slot) = nibbles(take(&mut data, 1)?[0]);
            let bits: [u8; 16] = take(&mut data, 16)?.try_into().expect("16 bytes");
            let huffval = take(&mut data, bits.iter().map(|&count| usize::from(count)).sum())?.to_vec();
            let lists = Lists { bits, huffval };
            require(class < 2 && slot < 4 && lists.is_code(), "a bad DHT")?;
            self.define(class, slot, lists);
        }
        Ok(())
    }

    fn define(&mut self, class: usize, slot: usize, lists: Lists) {
        self.slots[class][slot] = Some(self.tables.len());
        self.tables.push(UsedTable::new(lists));
    }

    fn select(&mut self, class: usize, slot: usize) -> Result<usize, Fault> {
        if slot < 2 && self.slots[class][slot].is_none() {
            self.define(class, slot, Lists::standard(class, slot));
        }
        self.slots[class].get(slot).copied().flatten().ok_or("an undefined table")
    }

    /// B.2.3, and the data after it.
    fn scan(&mut self, mut data: &[u8]) -> Result<(), Fault> {
        let mut image = self.image.take().ok_or("a scan before the frame")?;
        let count = usize::from(take(&mut data, 1)?[0]);
        require((1..=4).contains(&count) && data.len() == 2 * count + 3, "a bad scan header")?;
        let fields = take(&mut data, 2 * count)?;
        let mut scan = Scan::new(&[], data[0].into(), data[1].into(), data[2] >> 4, data[2] & 15);
        match image.process {
            Process::Sequential => (scan.ss, scan.se, scan.ah, scan.al) = (0, 63, 0, 0),
            Process::Lossless => (scan.se, scan.ah) = (0, 0),
            Process::Progressive => require(scan.ss <= scan.se && scan.se < 64, "a bad band")?,
        }
        // Of components with one id, the scan means the first whose turn it is.
        for id in fields.iter().step_by(2) {
            let is_due = |c: usize| self.is_due(image.process, c, &scan);
            let fits = |&c: &usize| image.components[c].id == *id && !scan.components.contains(&c) && is_due(c);
            scan.components.push((0..image.components.len()).find(fits).ok_or("no such component, or not its turn")?);
        }
        for &c in &scan.components {
            if image.process != Process::Lossless && self.progress[c][0].is_none() {
                let quant = self.quant.get(self.quant_slots[c]).copied().flatten();
                image.components[c].quant = quant.ok_or("an undefined quantisation table")?;
            }
        }
        let shares = scan.components.iter().map(|&c| image.mcu_share(&scan.components, c));
        require(shares.map(|(h, v)| h * v).sum::<usize>() <= 10, "too many data units in an MCU")?;
        self.advance(&image, &scan)?;

        let mut selected = [[0; 4]; 2];
        for (position, selectors) in fields.iter().skip(1).step_by(2).enumerate() {
            let (dc, ac) = nibbles(*selectors);
            if image.process == Process::Lossless || (scan.ss, scan.ah) == (0, 0) {
                selected[DC][position] = self.select(DC, dc)?;
            }
            if scan.se > 0 {
                selected[AC][position] = self.select(AC, ac)?;
            }
        }
        self.decode(&mut image, &scan, selected)?;
        self.image = Some(image);
        self.script.push(scan);
        Ok(())
    }

    /// G.1.1.1: DC comes before AC, and each scan goes on from the bit at which the last one stopped.
    fn is_due(&self, process: Process, c: usize, scan: &Scan) -> bool {
        let progress = &self.progress[c];
        if process != Process::Progressive {
            return progress[0].is_none();
        }
        let last_al = (scan.ah > 0).then_some(scan.ah);
        (scan.ss == 0 || progress[0].is_some()) && progress[scan.ss..=scan.se].iter().all(|&al| al == last_al)
    }

    /// Checks Ss, Se, Ah and Al (Table B.3), and notes what the scan codes.
    fn advance(&mut self, image: &Image, scan: &Scan) -> Result<(), Fault> {
        let (mut band, mut al) = (0..=63, 0);
        match image.process {
            Process::Sequential => {}
            Process::Lossless => {
                require((1..=7).contains(&scan.ss) && scan.al < image.precision, "a bad predictor or point transform")?;
                let ((across, down), interval) = (image.mcu_grid(&scan.components), self.restart_interval);
                require(interval.is_multiple_of(across) || interval >= across * down, "a restart inside a row")?;
            }
            Process::Progressive => {
                require(scan.se == 0 || (scan.ss > 0 && scan.components.len() == 1), "a bad band")?;
                require(
                    scan.al <= 13 && scan.ah <= 13 && (scan.ah == 0 || scan.ah == scan.al + 1),
                    "bad bit positions",
                )?;
                (band, al) = (scan.ss..=scan.se, scan.al);
            }
        }
        scan.components.iter().for_each(|&c| self.progress[c][band.clone()].fill(Some(al)));
        Ok(())
    }

    fn decode(&mut self, image: &mut Image, scan: &Scan, selected: [[usize; 4]; 2]) -> Result<(), Fault> {
        let mut reader = Reader::new(self.jpeg, self.offset, &mut self.tables, selected);
        for (interval, units) in image.intervals(&scan.components, self.restart_interval).into_iter().enumerate() {
            if interval > 0 {
                reader.restart(interval)?;
            }
            match image.process {
                Process::Sequential => {
                    let mut pred = [0; 4];
                    for unit in units {
                        let pred = &mut pred[unit.position];
                        *image.block_mut(unit) =
                            sequential::decode_block(&mut reader, unit.position, image.precision, pred)?;
                    }
                }
                Process::Progressive => progressive::decode_interval(&mut reader, image, scan, &units)?,
                Process::Lossless => lossless::decode_interval(&mut reader, image, scan, &units)?,
            }
        }
        reader.end_interval();
        self.tidy &= reader.tidy;
        self.offset = reader.offset;
        Ok(())
    }
}
