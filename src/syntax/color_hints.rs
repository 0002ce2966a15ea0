//! Telling a file's colour from its JFIF and Adobe segments, and from its components.

use super::color::Color;
use super::frame::{Component, Process};
use super::marker::{APP0, APP14};

/// What the segments seen so far say about colour.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ColorHints {
    jfif: bool,
    adobe_transform: Option<u8>,
}

impl ColorHints {
    pub(crate) fn note(&mut self, marker: u8, data: &[u8]) {
        match marker {
            APP0 => self.jfif |= data.starts_with(b"JFIF\0"),
            APP14 if data.starts_with(b"Adobe") => {
                self.adobe_transform = data.get(11).copied().or(self.adobe_transform)
            }
            _ => {}
        }
    }

    /// Without a segment, DCT frames are taken as viewers take them; camera files with Exif rely on that.
    /// Lossless frames are mostly sensor or medical data, so nothing is guessed for them.
    pub(crate) fn color(self, process: Process, components: &[Component]) -> Color {
        match (components.len(), self.adobe_transform) {
            (3, _) if self.jfif => Color::YCbCr,
            (3, Some(0)) => Color::Rgb,
            (3, Some(_)) => Color::YCbCr,
            (3, None) if components.iter().map(|component| component.id).eq(*b"RGB") => Color::Rgb,
            (4, Some(0)) => Color::Cmyk,
            (4, Some(_)) => Color::Ycck,
            _ if process == Process::Lossless && !self.jfif => Color::Unknown,
            (1, _) => Color::Gray,
            (3, _) => Color::YCbCr,
            (4, _) => Color::Cmyk,
            _ => Color::Unknown,
        }
    }
}
