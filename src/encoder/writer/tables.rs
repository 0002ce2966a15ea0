//! Which Huffman table each component gets, and in which slot.
//!
//! In a lossless frame, component N always has slot N, or else the last slot in use. LibRaw and its kin ignore the
//! selectors of the scan header, and take the tables in that way.

use super::plan::alphabet;
use crate::base::error::Result;
use crate::base::memory::{self, OnDemand, heap_size};
use crate::entropy::tokens::TokenCounts;
use crate::entropy::tokens::codebook::Codebook;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::parse::{BASELINE_SLOTS, SLOTS};
use crate::syntax::scan::{ScanHeader, ScanTables};
use crate::syntax::write;
use crate::table::build::cost_in_bits;
use crate::table::{Class, Counts, Table};

/// The optimal tables of one scan. Building one takes much stack, so they and their counts are kept off it.
#[derive(Default)]
pub(super) struct OptimalTables {
    /// Each with its class and slot.
    tables: Vec<(Class, u8, Table)>,
    counts: OnDemand<Counts>,
}
heap_size!(OptimalTables: [tables], [counts]);

impl OptimalTables {
    pub(super) fn clear(&mut self) {
        self.tables.clear();
    }

    /// Builds the table that some components of the scan share.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        (class, slot): (Class, u8),
        counts: &TokenCounts,
        components: impl Iterator<Item = usize>,
        build: fn(&Counts) -> Result<Table>,
    ) -> Result<&Table> {
        let sum = self.counts.get_or_zeroed()?;
        counts.sum_into(sum, components, class);
        let built = build(sum);
        self.store(class, slot, &built)
    }

    /// Its copies of the table are on the stack only once that is built.
    #[inline(never)]
    fn store(&mut self, class: Class, slot: u8, built: &Result<Table>) -> Result<&Table> {
        memory::push(&mut self.tables, (class, slot, built.clone()?))?;
        Ok(&self.tables[self.tables.len() - 1].2)
    }
}

/// What a scan's codes are made from, and where they go.
pub(crate) struct ScanCodes<'a> {
    pub(super) counts: &'a TokenCounts,
    /// It has no codes yet.
    pub(super) codebook: &'a mut Codebook,
    pub(super) optimal_tables: &'a mut OptimalTables,
}

/// A set of the components of a scan that share a table, with a bit for each.
type Group = u8;

/// The tables that are known before any count: the caller's and the standard ones. They take the first slots, for
/// the whole frame. Each scan puts its optimal tables in the slots after them. A lossless frame has its own rule.
pub(crate) struct FixedTables<'a> {
    /// By class and slot.
    tables: [[Option<&'a Table>; SLOTS]; 2],
    /// By component and class.
    slots: [[Option<u8>; 2]; MAX_COMPONENTS],
    is_baseline: bool,
}

impl<'a> FixedTables<'a> {
    /// `given` is by component of the frame. With `standard`, no table is left to be optimal.
    pub(crate) fn new(frame: &Frame, given: &ScanTables<'a>, standard: bool) -> Self {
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
                fixed.tables[Class::Dc as usize][slot] = Some(table);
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
                let slot = tables.iter().take_while(|held| held.is_some_and(|held| held != table)).count();
                tables[slot] = Some(table);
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
        in_dht_order().filter_map(|(class, slot)| Some((class, slot as u8, self.tables[class as usize][slot]?)))
    }

    /// Whether a scan needs no optimal table.
    pub(super) fn cover(&self, header: &ScanHeader) -> bool {
        uses(header).all(|(_, component, class)| self.slots[component][class as usize].is_some())
    }

    /// Builds the scan's optimal tables, writes its DHT and SOS segments, and fills in its codes.
    pub(super) fn start_scan(
        &self,
        frame: &Frame,
        header: &ScanHeader,
        ScanCodes { counts, codebook, optimal_tables }: ScanCodes<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (mut slots, mut without_table) = ([[0; 2]; MAX_COMPONENTS], [0; 2]);
        let mut assign = |in_scan: usize, class: Class, slot: u8, table: &Table| {
            codebook.add(in_scan, class, table, alphabet(frame, header, class));
            slots[in_scan][class as usize] = slot;
        };
        for (in_scan, component, class) in uses(header) {
            let slot = self.slots[component][class as usize];
            match slot.and_then(|slot| Some((slot, self.tables[class as usize][usize::from(slot)]?))) {
                Some((slot, table)) => assign(in_scan, class, slot, table),
                None => without_table[class as usize] |= 1 << in_scan,
            }
        }
        let groups = Class::BOTH.map(|class| {
            let cost_of = |group: Group| cost_of_sharing(counts, group, class);
            match frame.is_lossless() {
                true => lossless_groups(frame, header, without_table[class as usize], cost_of),
                false => self.dct_groups(class, without_table[class as usize], cost_of),
            }
        });
        for (class, slot) in in_dht_order().filter(|&(class, slot)| groups[class as usize][slot] != 0) {
            let components = components_of(groups[class as usize][slot]);
            let table = optimal_tables.add((class, slot as u8), counts, components.clone(), Table::for_file)?;
            components.for_each(|in_scan| assign(in_scan, class, slot as u8, table));
        }
        if header.refines() {
            codebook.add_corrections();
        }
        write::dht(out, optimal_tables.tables.iter().map(|(class, slot, table)| (*class, *slot, table)))?;
        write::sos(out, frame, header, &slots)
    }

    /// Divides `components` of a DCT scan into groups, by slot.
    fn dct_groups(&self, class: Class, components: Group, cost_of: impl Fn(Group) -> u64) -> [Group; SLOTS] {
        let first_free = self.tables[class as usize].iter().flatten().count();
        let free = if self.is_baseline { BASELINE_SLOTS } else { SLOTS } - first_free;
        let mut by_slot = [0; SLOTS];
        let groups = cheapest_groups(components, free, cost_of).into_iter().filter(|&group| group != 0);
        by_slot[first_free..].iter_mut().zip(groups).for_each(|(slot, group)| *slot = group);
        by_slot
    }
}

/// The bits of a group's symbols and of its table. Not inlined, so that the counts are no part of the caller's frame.
#[inline(never)]
fn cost_of_sharing(counts: &TokenCounts, group: Group, class: Class) -> u64 {
    let mut sum = [0; _];
    counts.sum_into(&mut sum, components_of(group), class);
    cost_in_bits(&sum)
}

/// Divides `components` of a lossless scan into groups, by slot. Only the frame's last components can share a table,
/// and as many of them do as is cheapest.
fn lossless_groups(
    frame: &Frame,
    header: &ScanHeader,
    components: Group,
    cost_of: impl Fn(Group) -> u64,
) -> [Group; SLOTS] {
    let with_last_slot = |last_slot: usize| {
        let mut by_slot = [0; SLOTS];
        for (in_scan, component) in header.indices().enumerate() {
            by_slot[component.min(last_slot)] |= components & 1 << in_scan;
        }
        by_slot
    };
    let count = frame.components().len();
    if components == 0 || header.components().len() < count {
        return with_last_slot(count - 1);
    }
    // Readers of subsampled raw frames take slot 1 for both chrominances.
    let is_subsampled_raw = count == 3 && frame.sampling(0) != frame.sampling(1);
    let after_last_fixed = (0..count).rfind(|index| components >> index & 1 == 0).map_or(0, |index| index + 1);
    let highest = if is_subsampled_raw { after_last_fixed.clamp(1, count - 1) } else { count - 1 };
    let cost = |by_slot: &[Group; SLOTS]| {
        by_slot.iter().filter(|&&group| group != 0).map(|&group| cost_of(group)).sum::<u64>()
    };
    (after_last_fixed..=highest).map(with_last_slot).min_by_key(cost).unwrap_or_else(|| with_last_slot(highest))
}

/// Each class and slot, in the order in which tables are written.
fn in_dht_order() -> impl Iterator<Item = (Class, usize)> {
    (0..SLOTS).flat_map(|slot| Class::BOTH.map(|class| (class, slot)))
}

/// Each table that a scan needs: the component's index in the scan, its index in the frame, and the class.
fn uses(header: &ScanHeader) -> impl Iterator<Item = (usize, usize, Class)> {
    let all = header
        .indices()
        .enumerate()
        .flat_map(|(in_scan, component)| Class::BOTH.map(|class| (in_scan, component, class)));
    all.filter(|&(_, _, class)| header.uses(class))
}

fn components_of(group: Group) -> impl Iterator<Item = usize> + Clone {
    (0..MAX_COMPONENTS).filter(move |in_scan| group >> in_scan & 1 != 0)
}

/// Starts with a group for each component, and joins two while that saves bits or there are more than `max_groups`.
fn cheapest_groups(components: Group, max_groups: usize, cost_of: impl Fn(Group) -> u64) -> [Group; MAX_COMPONENTS] {
    let mut groups: [Group; MAX_COMPONENTS] = std::array::from_fn(|in_scan| components & 1 << in_scan);
    let mut known = [None; 1 << MAX_COMPONENTS];
    let mut cost = |group: Group| *known[usize::from(group)].get_or_insert_with(|| cost_of(group) as i64);
    loop {
        let pairs = (0..MAX_COMPONENTS).flat_map(|second| (0..second).map(move |first| (first, second)));
        let joins =
            pairs.filter(|&(first, second)| groups[first] != 0 && groups[second] != 0).map(|(first, second)| {
                (cost(groups[first] | groups[second]) - cost(groups[first]) - cost(groups[second]), first, second)
            });
        let are_too_many = groups.iter().filter(|&&group| group != 0).count() > max_groups;
        match joins.min() {
            Some((extra_bits, first, second)) if extra_bits < 0 || are_too_many => {
                groups[first] |= std::mem::take(&mut groups[second]);
            }
            _ => return groups,
        }
    }
}
