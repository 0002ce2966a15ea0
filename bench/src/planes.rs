//! Memory for blocks, as a caller who cares for speed would hold it.

use anyhow::{Result, ensure};
use jpeghuff::{Block, Decoder, Frame, Picture, PlaneMut};

use crate::released::CBlockPlane;

const CACHE_LINE: usize = 64;

/// Blocks that start on a cache line. They begin dirty, so that a block which is never written shows.
pub struct AlignedBlocks {
    values: Vec<i16>,
    start: usize,
    count: usize,
}

impl AlignedBlocks {
    pub fn new(count: usize) -> Self {
        let values = vec![0x5A5A_i16; 64 * count + CACHE_LINE];
        Self { start: values.as_ptr().align_offset(CACHE_LINE), values, count }
    }

    pub fn get(&mut self) -> &mut [Block] {
        &mut self.values[self.start..].as_chunks_mut().0[..self.count]
    }
}

/// The planes that a decoder fills.
pub struct AlignedPlanes(Vec<(AlignedBlocks, (usize, usize))>);

impl AlignedPlanes {
    pub fn new(frame: &Frame) -> Result<Self> {
        let plane =
            |c| frame.plane_size(c).map(|(width, height)| (AlignedBlocks::new(width * height), (width, height)));
        Ok(Self((0..frame.components().len()).map(plane).collect::<Result<_, _>>()?))
    }

    pub fn views(&mut self) -> Result<Vec<PlaneMut<'_>>> {
        let views =
            self.0.iter_mut().map(|(blocks, (width, height))| PlaneMut::new(blocks.get(), *width, *height, *width));
        Ok(views.collect::<Result<_, _>>()?)
    }

    /// The planes from an MCU row on down. It allocates nothing, so there are four whatever the frame has.
    pub fn views_from(&mut self, frame: &Frame, mcu_row: usize) -> Result<[PlaneMut<'_>; 4]> {
        let mut views = [(); 4].map(|()| PlaneMut::nothing());
        for (c, &mut (ref mut blocks, (width, height))) in self.0.iter_mut().enumerate() {
            let top = mcu_row * frame.rows_per_mcu(c)?;
            views[c] = PlaneMut::new(&mut blocks.get()[top * width..], width, height - top, width)?;
        }
        Ok(views)
    }

    pub fn c_views(&mut self) -> Vec<CBlockPlane> {
        let view = |&mut (ref mut blocks, (width, height)): &mut (AlignedBlocks, _)| CBlockPlane {
            data: blocks.get().as_mut_ptr().cast(),
            width,
            height,
            stride: width,
        };
        self.0.iter_mut().map(view).collect()
    }

    pub fn check(&mut self, picture: &Picture) -> Result<()> {
        for (c, (blocks, _)) in self.0.iter_mut().enumerate() {
            ensure!(blocks.get() == picture.blocks(c), "other blocks in component {c}");
        }
        Ok(())
    }
}

pub fn decode(decoder: &mut Decoder, jpeg: &[u8], planes: &mut [PlaneMut]) -> jpeghuff::Result<()> {
    decoder.open(jpeg)?.read_planes(planes)
}
