//! What a symbol means: RRRR and SSSS, and the extra bits that follow its code (T.81 F.1.2, G.1.2, H.1.2).

use crate::base::block::{max_ac_size, max_dc_size};

pub(crate) const EOB: u8 = 0x00;
pub(crate) const ZRL: u8 = 0xF0;
/// The lossless size that stands for the difference 32768.
pub(crate) const SIZE_OF_32768: u8 = 16;
/// EOB14 with all its extra bits set.
pub(crate) const MAX_EOB_RUN: u32 = 0x7FFF;

/// SSSS and the extra bits of a value: the value itself, or its one's complement if it is negative.
#[inline(always)]
pub(crate) fn size_and_bits(value: i16) -> (u16, u16) {
    // Only operations that every vector unit has on 16 bits.
    let mut ones = value.unsigned_abs();
    for distance in [1, 2, 4, 8] {
        ones |= ones >> distance;
    }
    (ones.count_ones() as u16, value.wrapping_add(value >> 15) as u16 & ones)
}

/// The symbols that a kind of scan may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Alphabet {
    /// DC differences.
    Dc { max_size: u8 },
    /// Sequential AC coefficients, with ZRL and EOB.
    Ac { max_size: u8 },
    /// The same, for a decoder that only wants to get past them.
    SkippedAc { max_size: u8 },
    /// Progressive AC coefficients, with ZRL and EOBn.
    Band { max_size: u8 },
    /// Lossless differences. Early DNG writers put 16 extra bits after size 16.
    Lossless { old_dng: bool },
}

/// What follows a code, and what it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Meaning {
    pub(crate) extra_bits: u8,
    /// The zeros that come before the value. `None` ends the block.
    pub(crate) run: Option<u8>,
    /// What is added to the extra bits. `None` if they are signed, as EXTEND reads them (T.81 Figure F.12).
    base: Option<u16>,
}

impl Meaning {
    pub(crate) fn is_signed(self) -> bool {
        self.base.is_none()
    }

    /// A coefficient, a difference, or the length of an EOB run; modulo 2^16.
    #[inline(always)]
    pub(crate) fn value(self, extra: u32) -> u16 {
        let below_half = 2 * extra < 1 << self.extra_bits;
        let negative_base = 1_u32.wrapping_sub(1 << self.extra_bits) as u16;
        self.base.unwrap_or(if below_half { negative_base } else { 0 }).wrapping_add(extra as u16)
    }
}

impl Alphabet {
    pub(crate) fn dc(precision: u8) -> Self {
        Self::Dc { max_size: max_dc_size(precision) }
    }

    pub(crate) fn ac(precision: u8) -> Self {
        Self::Ac { max_size: max_ac_size(precision) }
    }

    pub(crate) fn skipped_ac(precision: u8) -> Self {
        Self::SkippedAc { max_size: max_ac_size(precision) }
    }

    /// For a progressive AC scan that brings its band to bit `al`.
    pub(crate) fn band(precision: u8, al: u8, refines: bool) -> Self {
        let max_size = max_ac_size(precision).saturating_sub(al);
        Self::Band { max_size: if refines { max_size.min(1) } else { max_size } }
    }

    /// `None` for a symbol that cannot occur.
    #[inline(always)]
    pub(crate) fn meaning(self, symbol: u8) -> Option<Meaning> {
        let value = |run: u8, size: u8| Meaning { extra_bits: size, run: Some(run), base: (size == 0).then_some(0) };
        let (run, size) = (symbol >> 4, symbol & 15);
        match self {
            Self::Dc { max_size } => (symbol <= max_size).then(|| value(0, symbol)),
            Self::Lossless { old_dng: false } if symbol == SIZE_OF_32768 => {
                Some(Meaning { extra_bits: 0, run: Some(0), base: Some(1 << 15) })
            }
            Self::Lossless { .. } => (symbol <= SIZE_OF_32768).then(|| value(0, symbol)),
            Self::Ac { max_size } | Self::SkippedAc { max_size } | Self::Band { max_size }
                if size != 0 || symbol == ZRL =>
            {
                (size <= max_size).then(|| value(run, size))
            }
            Self::Ac { .. } | Self::SkippedAc { .. } => {
                (symbol == EOB).then_some(Meaning { extra_bits: 0, run: None, base: Some(0) })
            }
            Self::Band { .. } => Some(Meaning { extra_bits: run, run: None, base: Some(1 << run) }),
        }
    }
}
