//! What a transform is asked to do, and what it tells of the result.

use crate::metadata::Dropped;

/// One of the eight ways to turn or mirror a picture. They are in the order of the Exif orientations that they undo.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Turn {
    /// Leaves it as it is.
    #[default]
    None,
    /// Exchanges left and right.
    FlipHorizontal,
    /// By 180 degrees.
    Rotate180,
    /// Exchanges top and bottom.
    FlipVertical,
    /// Mirrors it in the diagonal through its top left corner.
    Transpose,
    /// By 90 degrees, clockwise.
    Rotate90,
    /// Mirrors it in the diagonal through its top right corner.
    Transverse,
    /// By 270 degrees, clockwise.
    Rotate270,
}

/// A turn as a transposition, and then a mirroring of each axis of the result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Steps {
    pub(super) transposes: bool,
    /// Across and down.
    pub(super) mirrors: [bool; 2],
}

impl Turn {
    pub(crate) const ALL: [Turn; 8] = {
        use Turn::*;
        [None, FlipHorizontal, Rotate180, FlipVertical, Transpose, Rotate90, Transverse, Rotate270]
    };

    /// The turn that makes a picture of this Exif orientation upright. Viewers ignore numbers other than 1 to 8.
    pub(super) fn undoing(orientation: u32) -> Turn {
        Turn::ALL.get((orientation as usize).wrapping_sub(1)).copied().unwrap_or_default()
    }

    pub(super) fn steps(self) -> Steps {
        let mirrors = [[false, false], [true, false], [true, true], [false, true]][self as usize % 4];
        Steps { transposes: self as usize >= 4, mirrors }
    }

    /// The one turn that does the same as this one and then `next`.
    pub(super) fn then(self, next: Turn) -> Turn {
        let (first, next) = (self.steps(), next.steps());
        let [across, down] = next.arrange(first.mirrors);
        let both = Steps {
            transposes: first.transposes != next.transposes,
            mirrors: [across != next.mirrors[0], down != next.mirrors[1]],
        };
        Turn::ALL.into_iter().find(|turn| turn.steps() == both).unwrap_or_default()
    }
}

impl Steps {
    /// Takes a pair of values for across and down from the old picture's axes to the new one's, or back.
    pub(super) fn arrange<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes { [down, across] } else { [across, down] }
    }
}

/// A part of a picture, in pixels from its top left corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rectangle {
    /// Its left edge.
    pub x: u32,
    /// Its top edge.
    pub y: u32,
    /// At least 1.
    pub width: u32,
    /// At least 1.
    pub height: u32,
}

/// What [`Encoder::transform`](crate::Encoder::transform) does to a picture. The default does nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Transform {
    /// First turns the picture upright, by the orientation in Exif or else XMP, and sets both to 1.
    pub auto_orient: bool,
    /// Then turns or mirrors it.
    pub turn: Turn,
    /// Drops the pixels of a partial MCU that would land on the top or left edge. Without it, such a file fails.
    pub trim: bool,
    /// Then keeps this part of the result. Its corner moves up and left to the grid of MCUs, and its size grows by as
    /// much.
    pub crop: Option<Rectangle>,
    /// Keeps only the luminance. The grid is then of 8 by 8 pixels.
    pub grayscale: bool,
}

/// What a transform has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transformed {
    /// The orientation's turn and the one that was asked for, as one.
    pub turn: Turn,
    /// The pixel columns that were trimmed off the left edge of the turned picture.
    pub trimmed_columns: u32,
    /// The pixel rows that were trimmed off its top edge.
    pub trimmed_rows: u32,
    /// What the new file has of the turned and trimmed picture: all of it, unless it was cropped.
    pub rectangle: Rectangle,
    /// What could not follow the picture.
    pub dropped: Dropped,
}
