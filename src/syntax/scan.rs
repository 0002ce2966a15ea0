//! What a scan codes: its header in a file (T.81 B.2.3), or its description for the scan calls.

use super::frame::{MAX_COMPONENTS, check_dct_precision};
use super::mcu::McuShape;
use crate::base::block::Keep;
use crate::base::error::{Error, Result, require};
use crate::table::{Class, Table};

/// The components of a scan, and the part of them that it codes.
///
/// In a lossless scan `ss` is the predictor and `al` the point transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScanHeader {
    components: [u8; MAX_COMPONENTS],
    component_count: u8,
    ss: u8,
    se: u8,
    ah: u8,
    al: u8,
}

impl ScanHeader {
    /// A scan of the frame's components with these indices. It codes the zigzag positions `ss..=se` down to bit
    /// `al`. `ah` is the `al` of the last scan of those positions, or 0 if this is their first.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) unless there are 1 to 4 different indices below 4.
    pub fn new(components: &[u8], ss: u8, se: u8, ah: u8, al: u8) -> Result<Self> {
        check_component_count(components.len())?;
        for (earlier, &index) in components.iter().enumerate() {
            require!(usize::from(index) < MAX_COMPONENTS, "a scan names component {index}, and indices end at 3");
            require!(!components[..earlier].contains(&index), "a scan names component {index} twice");
        }
        Ok(Self::of(components.iter().map(|&index| index.into()), ss, se, ah, al))
    }

    /// For indices that are known to be good.
    pub(crate) fn of(indices: impl IntoIterator<Item = usize>, ss: u8, se: u8, ah: u8, al: u8) -> Self {
        let mut header = Self { components: [0; MAX_COMPONENTS], component_count: 0, ss, se, ah, al };
        for (component, index) in header.components.iter_mut().zip(indices) {
            *component = index as u8;
            header.component_count += 1;
        }
        header
    }

    /// Indices into the frame's components.
    pub fn components(&self) -> &[u8] {
        &self.components[..usize::from(self.component_count)]
    }

    /// The first zigzag position.
    pub fn ss(&self) -> u8 {
        self.ss
    }

    /// The last zigzag position.
    pub fn se(&self) -> u8 {
        self.se
    }

    /// The lowest bit that earlier scans gave, or 0 in a first scan.
    pub fn ah(&self) -> u8 {
        self.ah
    }

    /// The lowest bit that this scan gives.
    pub fn al(&self) -> u8 {
        self.al
    }

    pub(crate) fn indices(&self) -> impl Iterator<Item = usize> + Clone {
        self.components().iter().map(|&index| index.into())
    }

    pub(crate) fn refines(&self) -> bool {
        self.ah != 0
    }

    /// Whether a scan needs tables of this class. A lossless scan has `se` 0.
    pub(crate) fn uses(&self, class: Class) -> bool {
        match class {
            Class::Dc => (self.ss == 0 || self.se == 0) && !self.refines(),
            Class::Ac => self.se != 0,
        }
    }
}

pub(crate) fn check_component_count(count: usize) -> Result<()> {
    require!((1..=MAX_COMPONENTS).contains(&count), "a scan has {count} components, and must have 1 to 4");
    Ok(())
}

/// One component of a [`Scan`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ScanComponent<'a> {
    /// The DC table. A scan that is only counted needs none.
    pub dc: Option<&'a Table>,
    /// The AC table. A scan that is only counted needs none.
    pub ac: Option<&'a Table>,
    /// Its blocks in each MCU. All components together have at most 10.
    pub blocks_per_mcu: u32,
    /// With less than all, a decoder writes only the DC value of each of its blocks. Encoders ignore it.
    pub keep: Keep,
}

impl<'a> ScanComponent<'a> {
    /// A component with these fields, all of which is kept.
    pub const fn new(dc: Option<&'a Table>, ac: Option<&'a Table>, blocks_per_mcu: u32) -> Self {
        Self { dc, ac, blocks_per_mcu, keep: Keep::All }
    }
}

/// A sequential scan without a file around it, for callers that handle the container themselves.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Scan<'a> {
    /// 8 or 12.
    pub precision: u8,
    /// In MCUs; 0 for none.
    pub restart_interval: u16,
    /// One to four, in the order of their blocks within an MCU.
    pub components: &'a [ScanComponent<'a>],
}

/// A component's DC and AC table, by [`Class`], for each component of a scan.
pub(crate) type ScanTables<'a> = [[Option<&'a Table>; 2]; MAX_COMPONENTS];

impl<'a> Scan<'a> {
    /// A scan with these fields. They are checked when it begins.
    pub const fn new(precision: u8, restart_interval: u16, components: &'a [ScanComponent<'a>]) -> Self {
        Self { precision, restart_interval, components }
    }

    pub(crate) fn checked_shape(&self) -> Result<McuShape> {
        check_dct_precision(self.precision)?;
        check_component_count(self.components.len())?;
        McuShape::new(self.components.iter().map(|component| component.blocks_per_mcu as usize))
    }

    pub(crate) fn all_tables(&self) -> Result<ScanTables<'a>> {
        let mut tables = ScanTables::default();
        for (tables, component) in tables.iter_mut().zip(self.components) {
            *tables = [component.dc, component.ac];
            if tables.contains(&None) {
                return Err(Error::argument("a component of the scan lacks a table, so it can only be counted"));
            }
        }
        Ok(tables)
    }
}
