//! Counting the MCUs between restart markers (T.81 E.1.4).

use super::fault::Fault;
use crate::syntax::marker::restart_number;

/// When the next restart marker is due, and which.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Restarts {
    pub(super) interval: usize,
    pub(super) mcus_left: usize,
    pub(super) next_number: u8,
}

impl Restarts {
    pub(crate) fn new(interval: u16) -> Self {
        Self { interval: interval.into(), mcus_left: interval.into(), next_number: 0 }
    }

    /// As it stands before `mcu`. A marker comes with the MCU after it, so one may be due.
    pub(crate) fn before_mcu(interval: u16, mcu: usize) -> Self {
        let mut restarts = Self::new(interval);
        if let Some(previous) = mcu.checked_sub(1).filter(|_| interval != 0) {
            restarts.mcus_left -= previous % restarts.interval + 1;
            restarts.next_number = (previous / restarts.interval % 8) as u8;
        }
        restarts
    }

    /// The MCUs until a marker is due.
    #[inline(always)]
    pub(crate) fn mcus_left(&self) -> usize {
        if self.interval == 0 { usize::MAX } else { self.mcus_left }
    }

    #[inline(always)]
    pub(crate) fn is_due(&self) -> bool {
        self.mcus_left() == 0
    }

    #[inline(always)]
    pub(crate) fn pass_mcus(&mut self, count: usize) {
        self.mcus_left = self.mcus_left.wrapping_sub(count);
    }

    #[inline(always)]
    pub(crate) fn pass_marker(&mut self) {
        (self.mcus_left, self.next_number) = (self.interval, (self.next_number + 1) % 8);
    }

    /// Passes a marker that was read, if it is the one that is due.
    pub(crate) fn accept(&mut self, code: u8) -> Result<(), Fault> {
        match restart_number(code) {
            Some(found) if found == self.next_number => {
                self.pass_marker();
                Ok(())
            }
            Some(found) => Err(Fault::WrongRestart { due: self.next_number, found }),
            None => Err(Fault::Starved),
        }
    }
}
