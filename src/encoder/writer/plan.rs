//! The scans that a file is to have.

use crate::base::error::{Error, Result, require};
use crate::base::memory;
use crate::entropy::tokens::TokenCounts;
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};
use crate::syntax::layout::ScanLayout;
use crate::syntax::mcu::MAX_UNITS;
use crate::syntax::progression::{Progression, check_lossless};
use crate::syntax::scan::ScanHeader;
use crate::syntax::write::{self, SCAN_HEADER_BYTES};
use crate::table::Class;
use crate::table::build::cost_in_bits;
use crate::table::symbol::Alphabet;

/// Ss, Se, Ah and Al of a sequential scan, and of a progressive one that gives all of DC.
pub(crate) const WHOLE_BLOCKS: [u8; 4] = [0, 63, 0, 0];
pub(crate) const WHOLE_DC: [u8; 4] = [0, 0, 0, 0];

#[derive(Debug, Clone, Copy)]
pub(crate) struct ScanPlan {
    pub(crate) header: ScanHeader,
    pub(crate) layout: ScanLayout,
    pub(crate) restart_interval: u16,
    pub(crate) earlier: Earlier,
}

/// What the segments before a scan have set, so that the scan's own need not repeat it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Earlier {
    restart_interval: u16,
    /// Whether each component of the frame has been in a scan.
    has_coded: [bool; MAX_COMPONENTS],
}

impl Earlier {
    pub(super) fn components(&self) -> impl Iterator<Item = usize> {
        (0..MAX_COMPONENTS).filter(|&component| self.has_coded[component])
    }
}

/// Scans of one frame that are coded together, band by band.
#[derive(Clone, Copy)]
pub(crate) struct Scans<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) plans: &'a [ScanPlan],
}

impl ScanPlan {
    /// The plan writes no DRI segment of its own, unless [`chain_plans`] finds that it needs one.
    pub(crate) fn new(frame: &Frame, header: ScanHeader, restart_interval: u16) -> Result<Self> {
        let layout = ScanLayout::new(frame, &header)?;
        if frame.is_lossless() {
            check_lossless(frame, &header, &layout, restart_interval)?;
        }
        let earlier = Earlier { restart_interval, has_coded: Default::default() };
        Ok(Self { header, layout, restart_interval, earlier })
    }

    /// Writes a DRI segment, if the scan needs one.
    pub(super) fn write_restart_interval(&self, out: &mut Vec<u8>) -> Result<()> {
        let is_set = self.restart_interval == self.earlier.restart_interval;
        if is_set { Ok(()) } else { write::dri(out, self.restart_interval) }
    }

    /// About what the scan takes in a file, when each component has optimal tables of its own.
    pub(crate) fn cost_in_bits(&self, frame: &Frame, counts: &TokenCounts) -> u64 {
        let classes = Class::BOTH.into_iter().filter(|&class| self.header.uses(class));
        8 * SCAN_HEADER_BYTES + classes.map(|class| self.cost_of_class(frame, counts, class)).sum::<u64>()
    }

    fn cost_of_class(&self, frame: &Frame, counts: &TokenCounts, class: Class) -> u64 {
        let alphabet = alphabet(frame, &self.header, class);
        let extra_bits = |symbol: u8| alphabet.meaning(symbol).map_or(0, |meaning| meaning.extra_bits.into());
        let by_component = (0..self.header.components().len()).map(|in_scan| counts.of(in_scan, class));
        by_component
            .map(|counts| {
                cost_in_bits(counts)
                    + (0..=255).zip(counts).map(|(symbol, count)| count * extra_bits(symbol)).sum::<u64>()
            })
            .sum()
    }
}

/// The symbols that a scan may have in one class.
pub(super) fn alphabet(frame: &Frame, header: &ScanHeader, class: Class) -> Alphabet {
    match (frame.process(), class) {
        (Process::Lossless, _) => Alphabet::Lossless { old_dng: false },
        (_, Class::Dc) => Alphabet::dc(frame.precision()),
        (Process::Sequential, Class::Ac) => Alphabet::ac(frame.precision()),
        (Process::Progressive, Class::Ac) => Alphabet::band(frame.precision(), header.al(), header.refines()),
    }
}

/// One scan of all components; or one for each, where an MCU would be too large or `apart` says so.
pub(crate) fn scans_of_all(
    frame: &Frame,
    [ss, se, ah, al]: [u8; 4],
    apart: bool,
) -> impl Iterator<Item = ScanHeader> + use<> {
    let blocks_per_mcu: usize = frame.component_indices().map(|index| frame.sampling(index)).map(|(h, v)| h * v).sum();
    let together = if apart || blocks_per_mcu > MAX_UNITS { 1 } else { frame.components().len() };
    frame
        .component_indices()
        .step_by(together)
        .map(move |first| ScanHeader::of(first..first + together, ss, se, ah, al))
}

/// Replaces `plans` with one for each header.
pub(crate) fn make_plans(
    plans: &mut Vec<ScanPlan>,
    frame: &Frame,
    headers: impl Iterator<Item = ScanHeader>,
    restart_interval: u16,
) -> Result<()> {
    plans.clear();
    for header in headers {
        memory::push(plans, ScanPlan::new(frame, header, restart_interval)?)?;
    }
    Ok(())
}

/// Tells each of a file's scans what came before it. `restart_interval` was written with the frame header.
pub(crate) fn chain_plans(plans: &mut [ScanPlan], restart_interval: u16) {
    let mut earlier = Earlier { restart_interval, has_coded: Default::default() };
    for plan in plans {
        plan.earlier = earlier;
        earlier.restart_interval = plan.restart_interval;
        plan.header.indices().for_each(|component| earlier.has_coded[component] = true);
    }
}

pub(crate) fn is_sequential(header: &ScanHeader) -> bool {
    [header.ss(), header.se(), header.ah(), header.al()] == WHOLE_BLOCKS
}

/// Checks a script, as far as that can be done without its frame.
pub(crate) fn check_script(script: impl Iterator<Item = ScanHeader>, process: Process) -> Result<()> {
    let mut progression = Progression::new(process);
    for (number, header) in script.enumerate() {
        require!(header.components().is_sorted(), "scan {number} of the script lists its components out of order");
        progression.add(&header).map_err(|error| Error::argument(format!("scan {number} of the script: {error}")))?;
    }
    Ok(())
}

/// Each AC scan has one component, and names it by its id alone. So the ids must differ.
pub(crate) fn check_ids_for_progressive(frame: &Frame) -> Result<()> {
    match frame.has_equal_ids() {
        true => Err(Error::unencodable("components with equal ids have no progressive form")),
        false => Ok(()),
    }
}
