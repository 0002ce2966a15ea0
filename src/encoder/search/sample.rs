//! Evenly spaced rows of a picture, reduced to what the cost of a scan depends on.

use std::ops::Range;
use std::sync::Mutex;

use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::base::threads::{Control, Job, lock};
use crate::encoder::writer::sources::RowSupply;
use crate::planes::rows::{RowBuffer, Rows};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};

/// The largest sample takes tens of milliseconds to go through, so progress is reported on the way.
pub(super) const BLOCKS_PER_REPORT: usize = 8192;

/// SSSS of each coefficient of a block, in zigzag order.
pub(super) type Sizes = [u8; 64];

#[derive(Default)]
pub(super) struct ComponentSample {
    /// Row by row.
    pub(super) blocks: Vec<Sizes>,
    /// How many blocks the component has in all.
    pub(super) total_blocks: u64,
    /// How many AC coefficients of the rows taken are not zero, and the largest of their sizes.
    pub(super) coefficients: usize,
    pub(super) largest_size: u8,
    /// One row in so many is taken.
    row_step: usize,
}
heap_size!(ComponentSample: [blocks]);

#[derive(Default)]
pub(super) struct Sample {
    components: [ComponentSample; MAX_COMPONENTS],
    count: usize,
}
heap_size!(Sample: components);

impl Sample {
    /// Makes room for about `blocks` blocks of each component.
    pub(super) fn start(&mut self, frame: &Frame, blocks: usize, control: Control<'_>) -> Result<()> {
        self.count = frame.components().len();
        for (component, sample) in frame.component_indices().zip(&mut self.components) {
            let (width, height) = frame.visible(component);
            // An even step would take only the upper or only the lower blocks of MCUs.
            sample.row_step = ((width * height).div_ceil(blocks) | 1).min(height);
            (sample.total_blocks, sample.coefficients, sample.largest_size) = ((width * height) as u64, 0, 0);
            let length = width * (height - sample.row_step / 2).div_ceil(sample.row_step);
            sample.blocks.clear();
            memory::reserve(&mut sample.blocks, length)?;
            while sample.blocks.len() < length {
                sample.blocks.resize(length.min(sample.blocks.len() + BLOCKS_PER_REPORT), [0; 64]);
                control.poll()?;
            }
        }
        Ok(())
    }

    pub(super) fn components(&self) -> &[ComponentSample] {
        &self.components[..self.count]
    }

    /// Drops blocks until each component has about so many nonzero AC coefficients, if it has twice that or more.
    pub(super) fn thin(&mut self, coefficients: usize) {
        self.components[..self.count].iter_mut().for_each(|sample| sample.thin(coefficients));
    }

    /// Whether every block of the picture was taken.
    pub(super) fn is_whole(&self) -> bool {
        self.components().iter().all(|sample| sample.row_step == 1)
    }
}

impl ComponentSample {
    /// Keeps evenly spaced runs of blocks, until about `coefficients` nonzero ones are left.
    fn thin(&mut self, coefficients: usize) {
        /// Runs keep neighbours together, as EOB runs need. With an odd length they fall on varying columns.
        const RUN: usize = 7;
        let (step, mut index) = ((self.coefficients / coefficients).max(1), 0..);
        self.blocks.retain(|_| index.next().is_some_and(|index: usize| (index / RUN).is_multiple_of(step)));
    }

    #[inline(always)]
    fn take_row(&mut self, y: usize, row: &[[i16; 64]], order: Order) {
        let mut largest = [0; 64];
        for (sizes, block) in self.blocks[y / self.row_step * row.len()..].iter_mut().zip(row) {
            for (size, &value) in sizes.iter_mut().zip(block) {
                *size = size_of_value(value);
            }
            if order != Order::Zigzag {
                *sizes = order.map().index_of.map(|index| sizes[usize::from(index)]);
            }
            let nonzero: u8 = sizes.iter().map(|&size| u8::from(size != 0)).sum();
            self.coefficients += usize::from(nonzero - u8::from(sizes[0] != 0));
            largest.iter_mut().zip(&*sizes).for_each(|(largest, &size)| *largest = size.max(*largest));
        }
        self.largest_size = largest[1..].iter().copied().fold(self.largest_size, u8::max);
    }
}

/// SSSS by way of a float's exponent, which becomes vector code on CPUs that cannot count leading zeros in vectors.
#[inline(always)]
fn size_of_value(value: i16) -> u8 {
    /// The biased exponent of 0.5, whose size would be 0.
    const EXPONENT_OF_SIZE_0: u8 = 126;
    let exponent = (f32::from(value).to_bits() >> (f32::MANTISSA_DIGITS - 1)) as u8;
    exponent.saturating_sub(EXPONENT_OF_SIZE_0)
}

/// A supply that fills a sample from the rows that pass through it, in any order.
pub(super) struct Sampling<'a> {
    pub(super) supply: &'a mut dyn RowSupply,
    pub(super) sample: Mutex<&'a mut Sample>,
    pub(super) frame: &'a Frame,
    /// The order of the supply's blocks.
    pub(super) order: Order,
    pub(super) cpu: Cpu,
}

impl RowSupply for Sampling<'_> {
    fn mcu_rows(&self) -> Range<usize> {
        self.supply.mcu_rows()
    }

    /// Each row must pass through here exactly once.
    fn holds_all(&self) -> bool {
        false
    }

    fn rewind(&mut self) -> Result<()> {
        self.supply.rewind()
    }

    fn rows<'a>(&'a self, job: Job<'_>, mcu_rows: Range<usize>, buffer: &'a mut RowBuffer) -> Result<Rows<'a>> {
        let rows = self.supply.rows(job, mcu_rows.clone(), buffer)?;
        for (component, sample) in self.frame.component_indices().zip(&mut lock(&self.sample).components) {
            let ((width, height), v, row_step) =
                (self.frame.visible(component), self.frame.sampling(component).1, sample.row_step);
            for y in (mcu_rows.start * v..height.min(mcu_rows.end * v)).filter(|y| y % row_step == row_step / 2) {
                let row = &rows.row(component, y)[..width];
                with_narrow_kernels!(self.cpu, sample_row, |_kernels| sample.take_row(y, row, self.order));
            }
        }
        Ok(rows)
    }
}
