//! The data units of one MCU (T.81 A.2.3).

use super::frame::MAX_COMPONENTS;
use crate::base::error::{Result, require};

/// The most data units in an MCU. Within its MCU, a block or sample is known by its number, as a *unit*.
pub(crate) const MAX_UNITS: usize = 10;

/// Some of an MCU's units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct UnitSet(u16);

const _: () = assert!(MAX_UNITS < u16::BITS as usize);

impl UnitSet {
    #[inline(always)]
    pub(crate) fn has(self, unit: usize) -> bool {
        self.0 >> unit & 1 != 0
    }

    /// Whether it has every unit of an MCU of so many.
    #[inline(always)]
    pub(crate) fn has_all(self, units: usize) -> bool {
        self.0 == (1 << units) - 1
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// Which of the scan's components each unit of an MCU belongs to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct McuShape {
    components: [u8; MAX_UNITS],
    units: usize,
}

impl McuShape {
    pub(crate) fn new(units_of_components: impl Iterator<Item = usize>) -> Result<Self> {
        let mut shape = Self::default();
        for (component, units) in (0..).zip(units_of_components) {
            require!(units != 0, "a component of the scan has no block in the MCU");
            require!(units <= MAX_UNITS - shape.units, "an MCU has more than {MAX_UNITS} blocks or samples");
            shape.components[shape.units..][..units].fill(component);
            shape.units += units;
        }
        Ok(shape)
    }

    #[inline(always)]
    pub(crate) fn units(&self) -> usize {
        self.units
    }

    /// The component that has this unit, counted in the order of the scan header.
    #[inline(always)]
    pub(crate) fn component_of(&self, unit: usize) -> usize {
        usize::from(self.components[unit]) % MAX_COMPONENTS
    }

    #[inline(always)]
    pub(crate) fn unit_after(&self, unit: usize) -> usize {
        if unit + 1 == self.units { 0 } else { unit + 1 }
    }

    /// Fills a list of at least one MCU with the component of each unit.
    pub(crate) fn repeat_components(&self, components: &mut [u8]) {
        let mut done = self.units;
        components[..done].copy_from_slice(&self.components[..done]);
        while done < components.len() {
            components.copy_within(..done.min(components.len() - done), done);
            done *= 2;
        }
    }

    pub(crate) fn units_where(&self, holds: impl Fn(usize) -> bool) -> UnitSet {
        UnitSet((0..self.units).map(|unit| u16::from(holds(unit)) << unit).sum())
    }

    pub(crate) fn component_count(&self) -> usize {
        self.component_of(self.units - 1) + 1
    }
}
