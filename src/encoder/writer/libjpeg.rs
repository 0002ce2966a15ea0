//! The tables and segments that libjpeg writes.
//!
//! It gives slots by colour, even to equal tables, and builds optimal tables by T.81 K.2. Each table has a segment
//! of its own. A Huffman table comes just before the first scan that uses it, and the restart interval after that.

use super::headers::Headers;
use super::plan::{ScanPlan, alphabet};
use super::tables::ScanCodes;
use crate::base::error::Result;
use crate::syntax::color::Color;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::parse::BASELINE_SLOTS;
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::syntax::write;
use crate::table::build::Build;
use crate::table::{Class, Table};

/// A slot for each component of the frame.
type Slots = [u8; MAX_COMPONENTS];

pub(crate) struct LibjpegHeaders<'a> {
    /// By class and component. `None` stands for an optimal table.
    fixed: [[Option<&'a Table>; MAX_COMPONENTS]; 2],
    /// By class.
    slots: [Slots; 2],
    /// Leaves out all tables but optimal ones.
    abbreviated: bool,
}

/// Only Cb and Cr use slot 1.
fn usual_slot(frame: &Frame, component: usize) -> u8 {
    u8::from(matches!(frame.color(), Color::YCbCr | Color::Ycck) && matches!(component, 1 | 2))
}

/// The usual slots. A component whose slot holds another table than its own takes the first that is free or has its table.
fn slots_for<T: PartialEq>(frame: &Frame, table_of: impl Fn(usize) -> T) -> Slots {
    let mut slots = Slots::default();
    for component in frame.component_indices() {
        let fits = |&slot: &u8| {
            (0..component).all(|earlier| slots[earlier] != slot || table_of(earlier) == table_of(component))
        };
        let mut candidates = std::iter::once(usual_slot(frame, component)).chain(0..);
        slots[component] = candidates.find(fits).expect("there are as many slots as components");
    }
    slots
}

fn quant_slots(frame: &Frame) -> Slots {
    if frame.is_lossless() {
        Slots::default()
    } else {
        slots_for(frame, |component| frame.components()[component].quant)
    }
}

fn is_first_in_slot(slots: &Slots, component: usize) -> bool {
    !slots[..component].contains(&slots[component])
}

fn write_quant_tables(frame: &Frame, out: &mut Vec<u8>) -> Result<()> {
    let slots = quant_slots(frame);
    let mut owners = frame.component_indices().filter(|&index| !frame.is_lossless() && is_first_in_slot(&slots, index));
    owners.try_for_each(|index| write::dqt_of(out, [(slots[index], &frame.components()[index].quant)].into_iter()))
}

impl<'a> LibjpegHeaders<'a> {
    /// `given` is by component of the frame. With `standard`, no table is left to be optimal.
    pub(crate) fn new(frame: &Frame, given: &ScanTables<'a>, standard: bool, abbreviated: bool) -> Self {
        let fixed = Class::BOTH.map(|class| {
            std::array::from_fn(|component| {
                let usual = Table::standard_in_slot(class, usual_slot(frame, component).into()).filter(|_| standard);
                let is_used = component < frame.components().len() && (class == Class::Dc || !frame.is_lossless());
                given[component][class as usize].or(usual).filter(|_| is_used)
            })
        });
        let slots = fixed.each_ref().map(|tables| slots_for(frame, |component| &tables[component]));
        Self { fixed, slots, abbreviated }
    }

    /// All that comes between the metadata and the first scan's own segments.
    pub(crate) fn write_frame(&self, frame: &Frame, out: &mut Vec<u8>) -> Result<()> {
        if !self.abbreviated {
            write_quant_tables(frame, out)?;
        }
        let has_few_tables = self.slots.as_flattened().iter().all(|&slot| usize::from(slot) < BASELINE_SLOTS);
        write::sof(out, frame, write::may_be_baseline(frame) && has_few_tables, quant_slots(frame))
    }
}

impl Headers for LibjpegHeaders<'_> {
    fn write_tables(&self, frame: &Frame, out: &mut Vec<u8>) -> Result<()> {
        write_quant_tables(frame, out)?;
        for component in frame.component_indices() {
            for class in Class::BOTH {
                let slots = &self.slots[class as usize];
                let table = self.fixed[class as usize][component].filter(|_| is_first_in_slot(slots, component));
                write::dht(out, table.map(|table| (class, slots[component], table)).into_iter())?;
            }
        }
        Ok(())
    }

    fn needs_counts(&self, header: &ScanHeader) -> bool {
        let lacks = |class: Class| header.indices().any(|component| self.fixed[class as usize][component].is_none());
        Class::BOTH.into_iter().any(|class| header.uses(class) && lacks(class))
    }

    fn open_scan(&self, frame: &Frame, plan: &ScanPlan, codes: ScanCodes<'_>, out: &mut Vec<u8>) -> Result<()> {
        let (header, ScanCodes { counts, codebook, optimal_tables }) = (&plan.header, codes);
        let mut named_slots = [[0; 2]; MAX_COMPONENTS];
        for (in_scan, component) in header.indices().enumerate() {
            for class in Class::BOTH.into_iter().filter(|&class| header.uses(class)) {
                let slots = &self.slots[class as usize];
                let slot = slots[component];
                named_slots[in_scan][class as usize] = slot;
                let sharers = header.indices().enumerate().filter(|&(_, other)| slots[other] == slot);
                let sharers = sharers.map(|(in_scan, _)| in_scan);
                if sharers.clone().next() != Some(in_scan) {
                    continue;
                }
                let (table, is_written) = match self.fixed[class as usize][component] {
                    Some(table) => {
                        (table, self.abbreviated || plan.earlier.components().any(|earlier| slots[earlier] == slot))
                    }
                    None => {
                        let build = |counts: &_| Table::from_counts(counts, Build::AnnexK);
                        (optimal_tables.add((class, slot), counts, sharers.clone(), build)?, false)
                    }
                };
                sharers.for_each(|in_scan| codebook.add(in_scan, class, table, alphabet(frame, header, class)));
                if !is_written {
                    write::dht(out, [(class, slot, table)].into_iter())?;
                }
            }
        }
        if header.refines() {
            codebook.add_corrections();
        }
        plan.write_restart_interval(out)?;
        write::sos(out, frame, header, &named_slots)
    }
}
