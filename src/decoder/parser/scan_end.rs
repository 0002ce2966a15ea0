//! What the parser does in a scan's entropy-coded bytes: it finds their end, and what follows from that.

use super::{ParseCall, Stage, Step};
use crate::base::error::{Error, Result};
use crate::decoder::index::{Index, made_for_another_file};
use crate::decoder::tail::{PossibleEnd, Tail};
use crate::syntax::layout::ScanLayout;
use crate::syntax::marker::{self, DAC, DHT, DNL, DQT, DRI, EOI, Marker, SOI, SOS, without_fill};
use crate::syntax::parse::{self, Sos};
use crate::syntax::progression::check_lossless;

/// The size of an SOS segment without its components, and what each of them adds (T.81 B.2.3).
const SOS_BYTES: usize = 8;
const SOS_BYTES_PER_COMPONENT: usize = 2;

enum ScanEnd {
    At(Marker),
    /// The input ends in the scan.
    Nowhere,
    NotYetKnown,
}

impl ParseCall<'_> {
    #[inline(never)]
    pub(super) fn take_scan(&mut self, is_listed: bool) -> Result<Step> {
        let resumed_at = self.parser.searched;
        let end = match &self.structure.index {
            Some(index) => self.scan_end_in(index).filter(|_| is_listed).ok_or_else(made_for_another_file)?,
            None => self.find_scan_end()?,
        };
        let end_marker = match end {
            ScanEnd::At(marker) => Some(marker),
            ScanEnd::Nowhere => None,
            ScanEnd::NotYetKnown => return Ok(self.wait_in_scan(resumed_at, is_listed)),
        };
        if !self.parser.is_past_first_scan && !self.close_first_scan(end_marker)? {
            return Ok(self.wait_in_scan(resumed_at, is_listed));
        }
        let end = end_marker.map_or(self.input.len(), |marker| marker.offset);
        self.move_to(end);
        (self.parser.stage, self.parser.is_past_first_scan) = (Stage::BetweenSegments, true);
        if let Some(scan) = self.structure.scans.last_mut().filter(|_| is_listed) {
            scan.info.size = end - scan.info.offset;
        }
        if self.parser.frame.as_ref().is_some_and(|frame| frame.progression.first_unfinished(frame.sof.count).is_none())
        {
            let here = PossibleEnd { offset: end, departures: self.structure.departures };
            self.parser.tail =
                Some(Tail { after_scan: here, after_segments: here, goes_further: false, has_stray_bytes: false });
        }
        Ok(Step::Moved)
    }

    /// Lets the scan reach as far as its bytes surely go. FF bytes at the end may yet turn out to be a marker's.
    fn wait_in_scan(&mut self, resumed_at: usize, is_listed: bool) -> Step {
        let is_at_marker = self.input.rest(self.parser.searched).starts_with(&[0xFF]);
        let passed = self.input.get(resumed_at..if is_at_marker { self.parser.searched } else { self.input.len() });
        if let Some(scan) = self.structure.scans.last_mut().filter(|_| is_listed)
            && let sure @ 1.. = without_fill(passed).len()
        {
            scan.info.size = resumed_at + sure - scan.info.offset;
        }
        Step::NeedsInput
    }

    /// Where an index says that the scan ends, if a scan can end there.
    fn scan_end_in(&self, index: &Index) -> Option<ScanEnd> {
        let offset = self.parser.from.checked_add(index.scan_size(self.structure.scans.len().checked_sub(1)?)?)?;
        match *self.input.bytes.get(offset..)? {
            [] => Some(ScanEnd::Nowhere),
            [0xFF, code @ 1..=0xFE, ..] => Some(ScanEnd::At(Marker { offset, code })),
            _ => None,
        }
    }

    /// Leaves `searched` at the marker that ends the scan or may do so, or else at an FF that ends the input.
    fn find_scan_end(&mut self) -> Result<ScanEnd> {
        while let Some(found) = self.find_marker(|code| marker::restart_number(code).is_none())? {
            self.parser.searched = found.offset;
            match if self.structure.salvage { self.is_plausible(found) } else { Some(true) } {
                Some(true) => return Ok(ScanEnd::At(found)),
                Some(false) => self.parser.searched = found.end(),
                None => return Ok(ScanEnd::NotYetKnown),
            }
        }
        self.parser.searched = self.input.len() - usize::from(self.input.rest(self.parser.searched).ends_with(&[0xFF]));
        Ok(if self.input.has_ended { ScanEnd::Nowhere } else { ScanEnd::NotYetKnown })
    }

    /// Damage can look like any marker, so a salvage ends the scan only at one that has what should follow it. `None` if the
    /// bytes that tell are still to come.
    fn is_plausible(&self, found: Marker) -> Option<bool> {
        let input = self.input;
        match found.code {
            EOI => return Some(true),
            SOI => {
                return input
                    .knows_until(found.end() + 2)
                    .then(|| matches!(input.rest(found.end()), [0xFF, 1..=0xFE, ..]));
            }
            SOS | DHT | DQT | DRI | DNL | DAC => {}
            code if marker::is_metadata(code) => {}
            _ => return Some(false),
        }
        input.knows_segment(found, 2).then(|| match (found.code, input.segment(found)) {
            (_, Err(_)) => false,
            (SOS, Ok(segment)) => Sos::read(&segment).is_ok(),
            // Later scans depend on these, so stray bytes after them must not hide them.
            (DHT | DQT | DRI | DNL, Ok(segment)) if parse::fits_its_length(&segment) => true,
            (_, Ok(segment)) => matches!(input.rest(segment.end()), [] | [0xFF] | [0xFF, DHT | DAC | EOI.., ..]),
        })
    }

    /// Takes the height from a DNL segment, and makes the checks that need it. False if that needs more input.
    fn close_first_scan(&mut self, end_marker: Option<Marker>) -> Result<bool> {
        let info = self.structure.scans[0].info;
        let sos_offset = info.offset - SOS_BYTES - SOS_BYTES_PER_COMPONENT * info.header.components().len();
        self.take_height(end_marker).map_err(|error| error.in_file(sos_offset))
    }

    fn take_height(&mut self, end_marker: Option<Marker>) -> Result<bool> {
        let (input, dnl) = (self.input, end_marker.filter(|found| found.code == DNL && self.options.true_height == 0));
        if dnl.is_some_and(|dnl| !input.knows_segment(dnl, 0)) {
            return Ok(false);
        }
        let mut sof = self.parser.frame.as_ref().expect("a scan that is listed has a frame").sof;
        // T.81 B.2.5 lets a DNL segment give the height, or change it.
        sof.height = match dnl.map(|dnl| parse::number("DNL", &input.segment(dnl)?)) {
            Some(Ok(height)) => height,
            _ if sof.height != 0 => sof.height,
            Some(Err(error)) => return Err(error),
            None if end_marker.is_some() => {
                return Err(Error::corrupt(
                    "the frame's height is 0, and no DNL segment follows the first scan; \
                     if a container knows the height, set true_height",
                ));
            }
            None => return Err(Error::truncated("the input ends before the DNL segment that gives the height")),
        };
        let (frame, info) = (self.frame_of(&sof, false)?, self.structure.scans[0].info);
        let layout = ScanLayout::new(&frame, &info.header)?;
        if frame.is_lossless() {
            check_lossless(&frame, &info.header, &layout, info.restart_interval)?;
        }
        // Each data unit takes a bit at least. This spares the caller the planes that a tiny file can ask for.
        let (units, bytes) = (layout.mcu_count() as u64 * layout.shape.units() as u64, input.len() - info.offset);
        if !self.structure.salvage && units > 8 * bytes as u64 {
            if !input.has_ended {
                return Ok(false);
            }
            let size = format_args!("{} by {} pixels", frame.width(), frame.height());
            return Err(Error::truncated(format!("only {bytes} bytes follow the headers, too few for {size}")));
        }
        self.parser.frame.iter_mut().for_each(|frame| frame.sof = sof);
        self.structure.scans[0].layout = layout;
        Ok(true)
    }
}
