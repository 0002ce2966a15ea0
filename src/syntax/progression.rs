//! Which scans may follow which (T.81 G.1.1.1, Table B.3 and H.1.1). Files and callers' scripts are held to it alike.

use std::ops::RangeInclusive;

use super::frame::{Frame, MAX_COMPONENTS, Process};
use super::layout::ScanLayout;
use super::scan::ScanHeader;
use crate::base::error::{Result, require};

/// The highest Al of a progressive scan.
pub(crate) const MAX_AL: u8 = 13;

pub(crate) const PREDICTORS: RangeInclusive<u8> = 1..=7;

/// For each coefficient of each component, the lowest bit that scans have given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Progression {
    process: Process,
    lowest_bit: [[Option<u8>; 64]; MAX_COMPONENTS],
}

impl Progression {
    pub(crate) fn new(process: Process) -> Self {
        Self { process, lowest_bit: [[None; 64]; MAX_COMPONENTS] }
    }

    /// Other processes give all of a component at once.
    fn part(&self, header: &ScanHeader) -> (RangeInclusive<usize>, u8) {
        match self.process {
            Process::Progressive => (header.ss().into()..=header.se().into(), header.al()),
            _ => (0..=63, 0),
        }
    }

    /// Whether such a scan of this component may come next.
    pub(crate) fn allows(&self, component: usize, header: &ScanHeader) -> bool {
        let (band, due) = (self.part(header).0, header.refines().then_some(header.ah()));
        let known = &self.lowest_bit[component];
        (*band.start() == 0 || known[0].is_some())
            && known.get(band).is_some_and(|band| band.iter().all(|&bit| bit == due))
    }

    /// Takes the next scan, or says why it cannot come here.
    pub(crate) fn add(&mut self, header: &ScanHeader) -> Result<()> {
        let (ss, se, ah, al) = (header.ss(), header.se(), header.ah(), header.al());
        if self.process == Process::Progressive {
            require!(ss <= se && se <= 63, "a scan's band runs from {ss} to {se}");
            require!(ss != 0 || se == 0, "a progressive scan mixes DC and AC coefficients");
            require!(ss == 0 || header.components().len() == 1, "an AC scan has more than one component");
            require!(al <= MAX_AL && ah <= MAX_AL, "a scan has Ah {ah} and Al {al}, and neither may pass {MAX_AL}");
            require!(ah == 0 || ah == al + 1, "a scan refines from bit {ah} to bit {al}, which is not one bit");
        }
        if let Some(index) = header.indices().find(|&index| !self.allows(index, header)) {
            require!(self.process == Process::Progressive, "component {index} is coded twice");
            require!(ss == 0 || self.has_started(index), "an AC scan of component {index} comes before its DC scan");
            require!(ah != 0, "coefficients {ss} to {se} of component {index} overlap an earlier first scan");
            require!(false, "coefficients {ss} to {se} of component {index} are refined, and do not stand at bit {ah}");
        }
        let (band, bit) = self.part(header);
        for index in header.indices() {
            self.lowest_bit[index][band.clone()].fill(Some(bit));
        }
        Ok(())
    }

    pub(crate) fn has_started(&self, component: usize) -> bool {
        self.lowest_bit[component][0].is_some()
    }

    /// The first component that still lacks a bit.
    pub(crate) fn first_unfinished(&self, component_count: usize) -> Option<usize> {
        self.lowest_bit[..component_count].iter().position(|bits| bits.iter().any(|&bit| bit != Some(0)))
    }
}

/// The rules for a lossless scan's own fields.
pub(crate) fn check_lossless(
    frame: &Frame,
    header: &ScanHeader,
    layout: &ScanLayout,
    restart_interval: u16,
) -> Result<()> {
    let (predictor, al, precision) = (header.ss(), header.al(), frame.precision());
    require!(PREDICTORS.contains(&predictor), "the predictor is {predictor}, and must be 1 to 7");
    require!(al < precision, "a point transform of {al} leaves nothing of {precision} bits");
    let (interval, row) = (usize::from(restart_interval), layout.columns);
    let whole_rows = interval % row == 0 || interval >= layout.mcu_count();
    require!(whole_rows, "a lossless restart interval must be whole rows of {row} MCUs, and is {interval}");
    Ok(())
}
