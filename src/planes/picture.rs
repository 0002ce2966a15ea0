//! A frame that owns its planes.

use std::cell::Cell;

use super::blocks::{Plane, PlaneMut};
use super::samples::{SamplePlane, SamplePlaneMut};
use crate::base::block::{Block, Order};
use crate::base::error::{Result, require};
use crate::base::memory;
use crate::syntax::frame::{Frame, MAX_COMPONENTS, Process};

/// A frame and its planes: blocks, or samples when it is lossless.
///
/// Each plane lies row by row, and is as large as [`Frame::plane_size`] says.
///
/// A picture that was read remembers the decoder's [`Order`], and is written in it whatever the encoder's option
/// says. One that you made is taken to be in the encoder's order. Equality compares the frames and planes alone.
#[derive(Clone, Eq)]
pub struct Picture {
    frame: Frame,
    order: Option<Order>,
    holds_differences: bool,
    blocks: [Vec<Block>; MAX_COMPONENTS],
    samples: [Vec<u16>; MAX_COMPONENTS],
}

impl Picture {
    /// A picture of zeros.
    ///
    /// # Errors
    /// [`Memory`](crate::ErrorKind::Memory) if the planes cannot be allocated.
    pub fn new(frame: Frame) -> Result<Self> {
        frame.check_addressable()?;
        let (blocks, samples) = Default::default();
        let mut picture = Self { frame, order: None, holds_differences: false, blocks, samples };
        for component in frame.component_indices() {
            let (width, height) = frame.plane(component);
            match frame.process() {
                Process::Lossless => picture.samples[component] = memory::zeroed(width * height)?,
                _ => picture.blocks[component] = memory::zeroed(width * height)?,
            }
        }
        Ok(picture)
    }

    /// The picture's frame.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The order of its blocks and quantisation tables, if it was read from a file.
    pub fn order(&self) -> Option<Order> {
        self.order
    }

    pub(crate) fn set_order(&mut self, order: Order) {
        self.order = Some(order);
    }

    /// Whether its planes hold a lossless file's [differences](crate::DecoderOptions::differences) in place of
    /// samples. An encoder refuses such a picture.
    pub fn holds_differences(&self) -> bool {
        self.holds_differences
    }

    /// Says what the planes of a lossless picture hold. Pass `false` once you have added the predictions.
    pub fn set_holds_differences(&mut self, holds_differences: bool) {
        self.holds_differences = holds_differences && self.frame.is_lossless();
    }

    /// Chooses between sequential and progressive coding.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) for a change from or to lossless.
    pub fn set_process(&mut self, process: Process) -> Result<()> {
        let same_planes = (process == Process::Lossless) == self.frame.is_lossless();
        require!(same_planes, "blocks cannot become samples, nor samples blocks");
        self.frame = self.frame.with_process(process)?;
        Ok(())
    }

    /// A component's blocks. Empty if it has none.
    pub fn blocks(&self, component: usize) -> &[Block] {
        self.blocks.get(component).map_or(&[], Vec::as_slice)
    }

    /// A component's blocks, to change. Empty if it has none.
    pub fn blocks_mut(&mut self, component: usize) -> &mut [Block] {
        self.blocks.get_mut(component).map_or(&mut [], Vec::as_mut_slice)
    }

    /// A component's samples. Empty if it has none.
    pub fn samples(&self, component: usize) -> &[u16] {
        self.samples.get(component).map_or(&[], Vec::as_slice)
    }

    /// A component's samples, to change. Empty if it has none.
    pub fn samples_mut(&mut self, component: usize) -> &mut [u16] {
        self.samples.get_mut(component).map_or(&mut [], Vec::as_mut_slice)
    }

    pub(crate) fn planes(&self) -> Result<[Plane<'_>; MAX_COMPONENTS]> {
        views(&self.frame, &self.blocks, [Plane::EMPTY; _], |blocks, width, height| {
            Plane::new(blocks, width, height, width)
        })
    }

    pub(crate) fn planes_mut(&mut self) -> Result<[PlaneMut<'_>; MAX_COMPONENTS]> {
        views(&self.frame, &mut self.blocks, [PlaneMut::EMPTY; _], |blocks, width, height| {
            PlaneMut::new(blocks, width, height, width)
        })
    }

    pub(crate) fn sample_planes(&self) -> Result<[SamplePlane<'_>; MAX_COMPONENTS]> {
        views(&self.frame, &self.samples, [SamplePlane::EMPTY; _], |samples, width, height| {
            SamplePlane::new(samples, width, height, width, 1)
        })
    }

    pub(crate) fn sample_planes_mut(&mut self) -> Result<[SamplePlaneMut<'_>; MAX_COMPONENTS]> {
        views(&self.frame, &mut self.samples, [SamplePlaneMut::EMPTY; _], |samples, width, height| {
            SamplePlaneMut::new(Cell::from_mut(&mut samples[..]).as_slice_of_cells(), width, height, width, 1)
        })
    }
}

/// Puts a view of each component's buffer in place of the empty ones.
fn views<B, V>(
    frame: &Frame,
    buffers: impl IntoIterator<Item = B>,
    mut views: [V; MAX_COMPONENTS],
    view: impl Fn(B, usize, usize) -> Result<V>,
) -> Result<[V; MAX_COMPONENTS]> {
    for (component, buffer) in frame.component_indices().zip(buffers) {
        let (width, height) = frame.plane(component);
        views[component] = view(buffer, width, height)?;
    }
    Ok(views)
}

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        self.frame == other.frame && self.blocks == other.blocks && self.samples == other.samples
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Picture")
            .field("frame", &self.frame)
            .field("order", &self.order)
            .field("holds_differences", &self.holds_differences)
            .finish_non_exhaustive()
    }
}
