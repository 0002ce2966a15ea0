//! A picture without its zeros, for rows that must wait until a search has chosen their scans.

use std::ops::Range;

use super::sources::RowSupply;
use crate::base::block::{Order, set_bits};
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::base::simd::{Cpu, Kernels, with_narrow_kernels};
use crate::base::threads::Job;
use crate::planes::rows::{DcEdge, RowBuffer, Rows};
use crate::syntax::frame::Frame;

/// Where an MCU row starts in the lists, and the last DC values of the row above.
#[derive(Clone, Copy)]
struct RowStart {
    mask: usize,
    value: usize,
    edge: DcEdge,
}

/// Blocks lie by MCU row, then by component, then row by row.
#[derive(Default)]
pub(crate) struct PackedRows {
    starts: Vec<RowStart>,
    /// For each block, the zigzag positions that are not zero.
    masks: Vec<u64>,
    /// The coefficients at those positions.
    values: Vec<i16>,
    next_edge: DcEdge,
}
heap_size!(PackedRows: [starts], [masks], [values]);

fn block_rows(frame: &Frame, mcu_row: usize) -> impl Iterator<Item = (usize, usize)> {
    frame.component_indices().flat_map(move |component| {
        let v = frame.sampling(component).1;
        (mcu_row * v..(mcu_row + 1) * v).map(move |y| (component, y))
    })
}

impl PackedRows {
    pub(crate) fn clear(&mut self) {
        self.starts.clear();
        self.masks.clear();
        self.values.clear();
        self.next_edge = DcEdge::default();
    }

    /// Adds the MCU row that comes next, which `rows` must hold.
    pub(crate) fn push_row(&mut self, frame: &Frame, rows: &Rows<'_>, order: Order, cpu: Cpu) -> Result<()> {
        let (mcu_row, order) = (self.starts.len(), order.map());
        let start = RowStart { mask: self.masks.len(), value: self.values.len(), edge: self.next_edge };
        memory::push(&mut self.starts, start)?;
        for (component, y) in block_rows(frame, mcu_row) {
            let blocks = &rows.row(component, y)[..frame.plane(component).0];
            // The component's lowest row is the last to set the edge.
            let last_mcu = &blocks[blocks.len() - frame.sampling(component).0..];
            self.next_edge[component].iter_mut().zip(last_mcu).for_each(|(value, block)| *value = block[0]);
            memory::reserve(&mut self.masks, blocks.len())?;
            memory::reserve(&mut self.values, 64 * blocks.len())?;
            with_narrow_kernels!(cpu, pack_blocks, |kernels| for block in blocks {
                let mask = kernels.mask_where(block, order, u16::MAX);
                self.masks.push(mask);
                set_bits(mask).for_each(|position| self.values.push(block[order.index(position)]));
            });
        }
        Ok(())
    }

    /// Gives the blocks back, in zigzag order.
    pub(crate) fn supply<'a>(&'a self, frame: &'a Frame) -> impl RowSupply {
        Unpacked { frame, packed: self }
    }
}

struct Unpacked<'a> {
    frame: &'a Frame,
    packed: &'a PackedRows,
}

impl RowSupply for Unpacked<'_> {
    fn mcu_rows(&self) -> Range<usize> {
        0..self.packed.starts.len()
    }

    fn holds_all(&self) -> bool {
        false
    }

    fn rewind(&mut self) -> Result<()> {
        Ok(())
    }

    fn rows<'a>(&'a self, _: Job<'_>, mcu_rows: Range<usize>, buffer: &'a mut RowBuffer) -> Result<Rows<'a>> {
        let start = self.packed.starts[mcu_rows.start];
        let (mut masks, mut values) =
            (self.packed.masks[start.mask..].iter(), self.packed.values[start.value..].iter());
        let mut rows = buffer.rows(self.frame, mcu_rows.clone())?;
        for (component, y) in mcu_rows.flat_map(|mcu_row| block_rows(self.frame, mcu_row)) {
            for (block, &mask) in rows.row(component, y).into_iter().flatten().zip(&mut masks) {
                *block = [0; 64];
                set_bits(mask).zip(&mut values).for_each(|(position, &value)| block[position % 64] = value);
            }
        }
        Ok(rows.finished(start.edge))
    }
}
