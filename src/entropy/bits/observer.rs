//! A way to watch where a scan's bits go, which costs nothing when no one watches.

use crate::table::Class;

pub(crate) trait Observer: Copy + Send + Sync {
    /// Shortcuts that hide single symbols are off while this holds.
    const WATCHES: bool;

    /// The observer of one scan of the file.
    fn of_scan(self, scan: usize) -> Self;

    /// A data unit took `bits`. If they start with a code, `symbol` has its class and the bits from the top down.
    fn spent(self, mcu: usize, unit: usize, symbol: Option<(Class, u64)>, bits: u32);
}

#[derive(Clone, Copy)]
pub(crate) struct Unobserved;

impl Observer for Unobserved {
    const WATCHES: bool = false;

    fn of_scan(self, _: usize) -> Self {
        self
    }

    #[inline(always)]
    fn spent(self, _: usize, _: usize, _: Option<(Class, u64)>, _: u32) {}
}
