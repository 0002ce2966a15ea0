//! A rectangle of a frame's MCUs.

use super::frame::Frame;
use crate::base::error::{Result, require};

/// A rectangle in MCUs, whose size in pixels [`Frame::mcu_size`] gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Region {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// How many columns.
    pub width: u32,
    /// How many rows.
    pub height: u32,
}

impl Frame {
    /// The width and height of an MCU, in pixels.
    pub fn mcu_size(&self) -> (u32, u32) {
        (self.mcu_pixels().0 as u32, self.mcu_pixels().1 as u32)
    }

    /// The frame of the picture that a region shows. It ends where this picture does, which may be within an MCU.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if the region is empty, or reaches outside the frame.
    pub fn of_region(&self, region: Region) -> Result<Self> {
        let (Region { x, y, width, height }, columns, rows) = (region, self.mcu_columns(), self.mcu_rows());
        require!(width != 0 && height != 0, "the region is empty");
        require!(
            u64::from(x) + u64::from(width) <= columns as u64 && u64::from(y) + u64::from(height) <= rows as u64,
            "the region of {width} by {height} MCUs at ({x}, {y}) reaches outside the frame, which has {columns} by {rows}"
        );
        let (mcu_width, mcu_height) = self.mcu_size();
        let width = (width * mcu_width).min(self.width() - x * mcu_width);
        let height = (height * mcu_height).min(self.height() - y * mcu_height);
        Self::new(width, height, self.precision(), self.process(), self.color(), self.components())
    }
}
