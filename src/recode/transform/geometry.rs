//! Which pixels of the old picture the new one has, and where. Pairs are for across and down, in the new picture.
//!
//! Blocks can only be moved whole, and a picture starts with a whole MCU. So the edge of the kept pixels that becomes
//! the left or top one must lie on the grid of MCUs. The opposite edge may lie anywhere.

use std::ops::Range;

use super::options::{Rectangle, Steps, Transform, Turn};
use crate::base::block::Order;
use crate::base::error::{Error, ErrorKind, Result, require};
use crate::syntax::color::Color;
use crate::syntax::frame::{Component, Frame, MAX_COMPONENTS};

/// One axis of the new picture, in the pixels of the old one's axis that becomes it.
#[derive(Clone, Copy)]
struct Axis {
    old_size: u32,
    mcu_size: u32,
    is_mirrored: bool,
    /// The pixels that stay.
    start: u32,
    end: u32,
    /// How many pixels a trim has taken off the old picture's end.
    trimmed: u32,
}

impl Axis {
    fn len(self) -> u32 {
        self.end - self.start
    }

    /// The edge that becomes the left or top one, and the opposite edge.
    fn edges(self) -> (u32, u32) {
        if self.is_mirrored { (self.end, self.start) } else { (self.start, self.end) }
    }

    /// Where the kept pixels start in the turned and trimmed picture.
    fn offset(self) -> u32 {
        if self.is_mirrored { self.old_size - self.trimmed - self.end } else { self.start }
    }

    /// Keeps `size` pixels from `offset`, and those between `offset` and the grid line before it.
    fn crop(&mut self, offset: u32, size: u32) {
        let (near, far) = (offset - offset % self.mcu_size, offset + size);
        (self.start, self.end) = if self.is_mirrored { (self.end - far, self.end - near) } else { (near, far) };
    }
}

/// How an image that goes with the picture has to follow it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is stretched over the picture, whatever its shape, and keeps its components.
    GainMap,
    /// A thumbnail, a preview, a depth map. Its last blocks must hide nothing that a crop has cut away.
    Likeness,
}

#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub(super) turn: Turn,
    /// The chrominance is dropped.
    pub(super) loses_color: bool,
    axes: [Axis; 2],
}

impl Geometry {
    /// For the first image of a file. `turn` includes the orientation's.
    pub(super) fn new(frame: &Frame, turn: Turn, transform: &Transform) -> Result<Self> {
        let mut geometry = Self::of_whole(frame, turn, transform.grayscale)?;
        for axis in geometry.axes.iter_mut().filter(|axis| axis.is_mirrored) {
            axis.trimmed = axis.old_size % axis.mcu_size;
            axis.end -= axis.trimmed;
        }
        geometry.check_trim(transform.trim)?;
        if let Some(Rectangle { x, y, width, height }) = transform.crop {
            let [across, down] = &mut geometry.axes;
            let fits =
                |offset: u32, size: u32, axis: &Axis| offset.checked_add(size).is_some_and(|end| end <= axis.len());
            require!(width != 0 && height != 0, "the crop {width}x{height}+{x}+{y} is empty");
            require!(
                fits(x, width, across) && fits(y, height, down),
                "the crop {width}x{height}+{x}+{y} reaches outside the picture, which is then {} by {} pixels",
                across.len(),
                down.len()
            );
            across.crop(x, width);
            down.crop(y, height);
        }
        Ok(geometry)
    }

    fn of_whole(frame: &Frame, turn: Turn, grayscale: bool) -> Result<Self> {
        if frame.is_lossless() {
            return Err(Error::new(ErrorKind::Unsupported, "a file of the lossless process cannot be transformed"));
        }
        let (loses_color, (mcu_width, mcu_height)) = (grayscale && frame.components().len() > 1, frame.mcu_pixels());
        if loses_color && (frame.color() != Color::YCbCr || frame.sampling(0) != (mcu_width / 8, mcu_height / 8)) {
            return Err(Error::unencodable(
                "only a YCbCr picture whose luminance is not subsampled can lose its colour",
            ));
        }
        let (steps, mcu) = (turn.steps(), if loses_color { [8, 8] } else { [mcu_width as u32, mcu_height as u32] });
        let (sizes, mcu) = (steps.arrange([frame.width(), frame.height()]), steps.arrange(mcu));
        let axis = |index: usize| {
            let (old_size, mcu_size, is_mirrored) = (sizes[index], mcu[index], steps.mirrors[index]);
            Axis { old_size, mcu_size, is_mirrored, start: 0, end: old_size, trimmed: 0 }
        };
        Ok(Self { turn, loses_color, axes: [axis(0), axis(1)] })
    }

    fn check_trim(&self, may_trim: bool) -> Result<()> {
        let pixels = |count: u32, what: &str| format!("{count} pixel {what}{}", if count == 1 { "" } else { "s" });
        let cause = match self.trimmed() {
            [0, 0] => return Ok(()),
            _ if self.axes.iter().any(|axis| axis.len() == 0) => {
                "a picture of less than one MCU cannot be turned that way".into()
            }
            _ if may_trim => return Ok(()),
            [columns, 0] => {
                format!("a partial MCU would land on the left edge; trim drops those {}", pixels(columns, "column"))
            }
            [0, rows] => format!("a partial MCU would land on the top edge; trim drops those {}", pixels(rows, "row")),
            [columns, rows] => format!(
                "partial MCUs would land on the left and top edges; trim drops those {} and {}",
                pixels(columns, "column"),
                pixels(rows, "row")
            ),
        };
        Err(Error::unencodable(cause))
    }

    /// The same change for an image of another size, if that is exact.
    #[inline(never)]
    pub(super) fn for_other(&self, frame: &Frame, role: Role) -> Result<Self> {
        let mut other = Self::of_whole(frame, self.turn, self.loses_color && role == Role::Likeness)?;
        let [[width, height], [other_width, other_height]] =
            [self, &other].map(|geometry| geometry.axes.map(|axis| u64::from(axis.old_size)));
        // One that lies the other way is stored turned already, and one of another shape has bars or is cut.
        let has_same_shape = match self.axes.iter().all(|axis| axis.len() == axis.old_size) {
            true => {
                width.cmp(&height) == other_width.cmp(&other_height) || width == height || other_width == other_height
            }
            false => (width * other_height).abs_diff(height * other_width) < width.max(height),
        };
        let size = format_args!("{} by {} pixels", frame.width(), frame.height());
        if role == Role::Likeness && !has_same_shape {
            return Err(Error::unencodable(format!("its {size} have another shape")));
        }
        for (axis, own) in other.axes.iter_mut().zip(self.axes) {
            // Both factors are below 2^16.
            let [start, end] = [own.start, own.end].map(|edge| edge * axis.old_size);
            (axis.start, axis.end) = (start / own.old_size, end / own.old_size);
            let (near, far) = axis.edges();
            let hides_pixels = role == Role::Likeness && far % axis.mcu_size != 0 && far != axis.old_size;
            if start % own.old_size != 0 || end % own.old_size != 0 || near % axis.mcu_size != 0 || hides_pixels {
                let step = axis.mcu_size * own.old_size / axis.old_size;
                let cause =
                    format!("an edge would miss the grid of its {size}, where an MCU spans {step} of the picture's");
                return Err(Error::unencodable(cause));
            }
        }
        Ok(other)
    }

    pub(super) fn steps(&self) -> Steps {
        self.turn.steps()
    }

    pub(super) fn trimmed(&self) -> [u32; 2] {
        self.axes.map(|axis| axis.trimmed)
    }

    pub(super) fn is_cropped(&self) -> bool {
        self.axes.iter().any(|axis| axis.len() + axis.trimmed != axis.old_size)
    }

    pub(super) fn changes_nothing(&self) -> bool {
        self.turn == Turn::None && !self.loses_color && !self.is_cropped()
    }

    /// What is kept of the turned and trimmed picture.
    pub(super) fn rectangle(&self) -> Rectangle {
        let [across, down] = self.axes;
        Rectangle { x: across.offset(), y: down.offset(), width: across.len(), height: down.len() }
    }

    /// Both frames have their quantisation tables in zigzag order.
    #[inline(never)]
    pub(super) fn new_frame(&self, old: &Frame) -> Frame {
        let (count, color) = if self.loses_color { (1, Color::Gray) } else { (old.components().len(), old.color()) };
        let (mut components, zigzag) = ([old.components()[0]; MAX_COMPONENTS], Order::Natural.map());
        for (new, &Component { id, h_sampling, v_sampling, quant }) in components.iter_mut().zip(old.components()) {
            let [h, v] = if count == 1 { [1, 1] } else { self.steps().arrange([h_sampling, v_sampling]) };
            let quant = zigzag.index_of.map(|index| {
                let [column, row] = self.steps().arrange([index % 8, index / 8]);
                quant[usize::from(zigzag.position_of[usize::from(8 * row + column)])]
            });
            *new = Component::new(id, h, v, quant);
        }
        Frame::new(self.axes[0].len(), self.axes[1].len(), old.precision(), old.process(), color, &components[..count])
            .expect("a part of a legal frame is legal")
    }

    /// The columns and rows of the old plane that become a component's visible blocks in the `new` frame.
    pub(super) fn old_blocks(&self, new: &Frame, component: usize) -> [Range<usize>; 2] {
        let (factors, counts): ([usize; 2], [usize; 2]) =
            (new.sampling(component).into(), new.visible(component).into());
        self.steps().arrange([0, 1].map(|index| {
            let axis = self.axes[index];
            let edge = (axis.edges().0 / axis.mcu_size) as usize * factors[index];
            if axis.is_mirrored { edge - counts[index]..edge } else { edge..edge + counts[index] }
        }))
    }

    /// The columns and rows of the `old` frame's MCUs that hold the kept pixels.
    pub(super) fn old_mcus(&self, old: &Frame) -> [Range<usize>; 2] {
        let (axes, mcu): (_, [usize; 2]) = (self.steps().arrange(self.axes), old.mcu_pixels().into());
        [0, 1].map(|index| axes[index].start as usize / mcu[index]..(axes[index].end as usize).div_ceil(mcu[index]))
    }
}
