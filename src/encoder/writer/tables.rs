//! Which Huffman table each component gets, and in which slot.
//!
//! In a lossless frame, component N always has slot N, or else the last slot in use. LibRaw and its kin ignore the
//! selectors of the scan header, and take the tables in that way.

use super::plan::alphabet;
use crate::base::error::Result;
use crate::entropy::tokens::TokenCounts;
use crate::entropy::tokens::codebook::Codebook;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::parse::{BASELINE_SLOTS, SLOTS};
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::syntax::write;
use crate::table::build::cost_in_bits;
use crate::table::{Class, Counts, Table};

/// The tables that are known before any count: the caller's and the standard ones. They take the first slots, for
/// the whole frame. Each scan puts its optimal tables in the slots after them. A lossless frame has its own rule.
pub(crate) struct FixedTables {
    /// By class and slot.
    tables: [[Option<Table>; SLOTS]; 2],
    /// By component and class.
    slots: [[Option<u8>; 2]; MAX_COMPONENTS],
    is_baseline: bool,
}

impl FixedTables {
    /// `given` is by component of the frame. With `standard`, no table is left to be optimal.
    pub(crate) fn new(frame: &Frame, given: &ScanTables<'_>, standard: bool) -> Self {
        let mut fixed =
            Self { tables: Default::default(), slots: Default::default(), is_baseline: write::may_be_baseline(frame) };
        let table_of = |component: usize, class: Class| {
            let usual = Table::standard_in_slot(class, frame.color().is_chrominance(component).into());
            given[component][class as usize].or(usual.filter(|_| standard))
        };
        if frame.is_lossless() {
            let table_of = |component: usize| table_of(component, Class::Dc);
            let last = frame.components().len() - 1;
            let last_slot = (0..last).rev().take_while(|&index| table_of(index) == table_of(last)).last();
            for (component, table) in frame.component_indices().filter_map(|index| Some((index, table_of(index)?))) {
                let slot = component.min(last_slot.unwrap_or(last));
                fixed.tables[Class::Dc as usize][slot] = Some(table.clone());
                fixed.slots[component][Class::Dc as usize] = Some(slot as u8);
            }
            return fixed;
        }
        for class in Class::BOTH {
            let (tables, mut needs_optimal) = (&mut fixed.tables[class as usize], false);
            for component in frame.component_indices() {
                let Some(table) = table_of(component, class) else {
                    needs_optimal = true;
                    continue;
                };
                let slot = tables.iter().take_while(|held| held.as_ref().is_some_and(|held| held != table)).count();
                tables[slot].get_or_insert_with(|| table.clone());
                fixed.slots[component][class as usize] = Some(slot as u8);
            }
            fixed.is_baseline &= tables.iter().flatten().count() + usize::from(needs_optimal) <= BASELINE_SLOTS;
        }
        fixed
    }

    pub(crate) fn none(frame: &Frame) -> Self {
        Self::new(frame, &ScanTables::default(), false)
    }

    pub(super) fn is_baseline(&self) -> bool {
        self.is_baseline
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (Class, u8, &Table)> {
        listed(&self.tables)
    }

    /// Whether a scan needs no optimal table.
    pub(super) fn cover(&self, header: &ScanHeader) -> bool {
        uses(header).all(|(_, component, class)| self.slots[component][class as usize].is_some())
    }

    /// The codes of the fixed tables in a scan.
    pub(super) fn codebook(&self, frame: &Frame, header: &ScanHeader) -> Codebook {
        let mut codebook = Codebook::new();
        for (member, component, class) in uses(header) {
            if let Some(slot) = self.slots[component][class as usize]
                && let Some(table) = &self.tables[class as usize][usize::from(slot)]
            {
                codebook.add(member, class, table, alphabet(frame, header, class));
            }
        }
        codebook
    }

    /// Builds the scan's optimal tables, writes its DHT and SOS segments, and returns its codes.
    pub(crate) fn start_scan(
        &self,
        frame: &Frame,
        header: &ScanHeader,
        counts: &TokenCounts,
        out: &mut Vec<u8>,
    ) -> Result<Codebook> {
        let (mut codebook, mut slots) = (self.codebook(frame, header), [[0; 2]; MAX_COMPONENTS]);
        let mut optimal: [[Option<Table>; SLOTS]; 2] = Default::default();
        let mut wanting = [0_u8; 2];
        for (member, component, class) in uses(header) {
            match self.slots[component][class as usize] {
                Some(slot) => slots[member][class as usize] = slot,
                None => wanting[class as usize] |= 1 << member,
            }
        }
        for class in Class::BOTH {
            let sum = |group: u8| counts.summed(members(group), class);
            let by_slot = match frame.is_lossless() {
                true => lossless_groups(frame, header, wanting[class as usize], sum),
                false => self.in_free_slots(class, wanting[class as usize], sum),
            };
            for (slot, group) in by_slot.into_iter().enumerate().filter(|&(_, group)| group != 0) {
                let table = optimal[class as usize][slot].insert(Table::for_file(&sum(group))?);
                for member in members(group) {
                    codebook.add(member, class, table, alphabet(frame, header, class));
                    slots[member][class as usize] = slot as u8;
                }
            }
        }
        if header.refines() {
            codebook.add_corrections();
        }
        write::dht(out, listed(&optimal))?;
        write::sos(out, frame, header, &slots)?;
        Ok(codebook)
    }

    /// The groups of a DCT scan that share an optimal table, by slot.
    fn in_free_slots(&self, class: Class, wanting: u8, counts_of: impl Fn(u8) -> Counts) -> [u8; SLOTS] {
        let first_free = self.tables[class as usize].iter().flatten().count();
        let free = if self.is_baseline { BASELINE_SLOTS } else { SLOTS } - first_free;
        let mut by_slot = [0; SLOTS];
        let groups = groups(wanting, free, counts_of).into_iter().filter(|&group| group != 0);
        by_slot[first_free..].iter_mut().zip(groups).for_each(|(slot, group)| *slot = group);
        by_slot
    }
}

/// The groups of a lossless scan that share an optimal table, by slot. Only the frame's last components can share
/// one, and as many of them do as is cheapest.
fn lossless_groups(frame: &Frame, header: &ScanHeader, wanting: u8, counts_of: impl Fn(u8) -> Counts) -> [u8; SLOTS] {
    let with_last_slot = |last_slot: usize| {
        let mut by_slot = [0; SLOTS];
        for (member, component) in header.indices().enumerate() {
            by_slot[component.min(last_slot)] |= wanting & 1 << member;
        }
        by_slot
    };
    let count = frame.components().len();
    if wanting == 0 || header.components().len() < count {
        return with_last_slot(count - 1);
    }
    // Readers of subsampled raw frames take slot 1 for both chrominances.
    let is_subsampled_raw = count == 3 && frame.sampling(0) != frame.sampling(1);
    let after_last_fixed = (0..count).rfind(|member| wanting >> member & 1 == 0).map_or(0, |member| member + 1);
    let highest = if is_subsampled_raw { after_last_fixed.clamp(1, count - 1) } else { count - 1 };
    let cost = |by_slot: &[u8; SLOTS]| {
        by_slot.iter().filter(|&&group| group != 0).map(|&group| cost_in_bits(&counts_of(group))).sum::<u64>()
    };
    (after_last_fixed..=highest).map(with_last_slot).min_by_key(cost).unwrap_or_else(|| with_last_slot(highest))
}

fn listed(tables: &[[Option<Table>; SLOTS]; 2]) -> impl Iterator<Item = (Class, u8, &Table)> {
    let all = (0..SLOTS).flat_map(|slot| Class::BOTH.map(|class| (class, slot)));
    all.filter_map(|(class, slot)| Some((class, slot as u8, tables[class as usize][slot].as_ref()?)))
}

/// Each table that a scan needs: the member, its component's index in the frame, and the class.
fn uses(header: &ScanHeader) -> impl Iterator<Item = (usize, usize, Class)> {
    let all = header
        .indices()
        .enumerate()
        .flat_map(|(member, component)| Class::BOTH.map(|class| (member, component, class)));
    all.filter(|&(_, _, class)| header.uses(class))
}

/// A group has a bit for each component of the scan that it holds.
fn members(group: u8) -> impl Iterator<Item = usize> {
    (0..MAX_COMPONENTS).filter(move |member| group >> member & 1 != 0)
}

/// Joins components that are to share a table: while that saves bits, and until there are at most `most` groups.
fn groups(wanting: u8, most: usize, counts_of: impl Fn(u8) -> Counts) -> [u8; MAX_COMPONENTS] {
    let mut groups: [u8; MAX_COMPONENTS] = std::array::from_fn(|member| wanting & 1 << member);
    let mut known = [None; 1 << MAX_COMPONENTS];
    let mut cost = |group: u8| *known[usize::from(group)].get_or_insert_with(|| cost_in_bits(&counts_of(group)) as i64);
    loop {
        let pairs = (0..MAX_COMPONENTS).flat_map(|second| (0..second).map(move |first| (first, second)));
        let joins =
            pairs.filter(|&(first, second)| groups[first] != 0 && groups[second] != 0).map(|(first, second)| {
                (cost(groups[first] | groups[second]) - cost(groups[first]) - cost(groups[second]), first, second)
            });
        match joins.min() {
            Some((extra, first, second)) if extra < 0 || groups.iter().filter(|&&group| group != 0).count() > most => {
                groups[first] |= std::mem::take(&mut groups[second]);
            }
            _ => return groups,
        }
    }
}
