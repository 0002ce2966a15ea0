//! What a frame's components mean. T.81 does not say; the JFIF and Adobe segments do.

use super::marker::{APP0, APP14};

/// What a frame's components mean. It is read from, and written as, a JFIF or an Adobe segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Color {
    /// Nothing says. No segment is written.
    #[default]
    Unknown,
    /// One component.
    Gray,
    /// Luminance and two chrominances.
    YCbCr,
    /// Red, green and blue.
    Rgb,
    /// Cyan, magenta, yellow and black.
    Cmyk,
    /// Cyan, magenta and yellow as YCbCr, and black.
    Ycck,
}

impl Color {
    pub(crate) fn component_count(self) -> Option<usize> {
        match self {
            Self::Unknown => None,
            Self::Gray => Some(1),
            Self::YCbCr | Self::Rgb => Some(3),
            Self::Cmyk | Self::Ycck => Some(4),
        }
    }

    /// Whether the standard chrominance tables suit a component better than the luminance ones.
    pub(crate) fn is_chrominance(self, component: usize) -> bool {
        !matches!(self, Self::Rgb | Self::Cmyk) && matches!(component, 1 | 2)
    }

    /// The marker and data of the segment that states this colour.
    pub(crate) fn segment(self) -> Option<(u8, &'static [u8])> {
        match self {
            Self::Unknown => None,
            Self::Gray | Self::YCbCr => Some((APP0, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0")),
            Self::Rgb | Self::Cmyk => Some((APP14, b"Adobe\0\x64\0\0\0\0\0")),
            Self::Ycck => Some((APP14, b"Adobe\0\x64\0\0\0\0\x02")),
        }
    }
}
