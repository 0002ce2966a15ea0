//! Turning the differences of an MCU row into lines of samples in the planes.

use super::predictor::{Line, Predictor};
use crate::base::error::Result;
use crate::base::memory::heap_size;
use crate::base::simd::{Cpu, with_narrow_kernels};
use crate::planes::samples::SampleRowsMut;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::{ScanLayout, UnitSite};
use crate::syntax::scan::{ScanHeader, ScanTables};

/// A scan, and how to read it.
pub(crate) struct LosslessSetup<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) tables: ScanTables<'a>,
    pub(crate) old_dng: bool,
    /// Whether the planes get the coded differences, and not the samples.
    pub(crate) bare_differences: bool,
}

/// The width and height of a component, in samples.
#[derive(Clone, Copy, Default)]
struct ComponentSize {
    width: usize,
    height: usize,
}

#[derive(Default)]
struct Buffers {
    /// The differences of one MCU row, in the order of coding.
    row: Line,
    /// One line of one component, picked out of `row`.
    picked: Line,
    /// Room for the predictor's partial sums.
    sums: Line,
    /// The last line of each component. Where the components stay interleaved, the first holds them all.
    above: [Line; MAX_COMPONENTS],
}
heap_size!(Buffers: row, picked, sums, above);

pub(super) struct Lines {
    pub(super) layout: ScanLayout,
    /// `None` if the planes get the bare differences.
    predictor: Option<Predictor>,
    extents: [ComponentSize; MAX_COMPONENTS],
    /// Whether the next MCU row starts the scan or a restart interval, and so has nothing above it.
    is_first: bool,
    pub(super) wrapped_rows: u64,
    buffers: Buffers,
}
heap_size!(Lines: buffers);

impl Lines {
    /// Takes over the buffers of `old`.
    pub(super) fn new(setup: &LosslessSetup<'_>, old: Option<Self>) -> Result<Self> {
        let LosslessSetup { frame, header, layout, bare_differences, .. } = *setup;
        let mut buffers = old.map(|old| old.buffers).unwrap_or_default();
        for line in [&mut buffers.row, &mut buffers.picked, &mut buffers.sums].into_iter().chain(&mut buffers.above) {
            line.make_room(layout.columns * layout.shape.units())?;
        }
        let (predictor, extents) = ((!bare_differences).then(|| Predictor::new(frame, header)), Default::default());
        let mut lines = Self { layout: *layout, predictor, extents, is_first: true, wrapped_rows: 0, buffers };
        lines.set_extents(setup);
        Ok(lines)
    }

    /// Only the height may differ from that of the last setup.
    pub(super) fn set_extents(&mut self, setup: &LosslessSetup<'_>) {
        self.layout = *setup.layout;
        for component in setup.header.indices() {
            let (width, height) = setup.frame.visible(component);
            self.extents[component] = ComponentSize { width, height };
        }
    }

    pub(super) fn restart(&mut self) {
        self.is_first = true;
    }

    /// The differences in an MCU row.
    #[inline(always)]
    pub(super) fn row_length(&self) -> usize {
        self.layout.columns * self.layout.shape.units()
    }

    /// Where the differences of the next MCU row go.
    #[inline(always)]
    pub(super) fn differences(&mut self) -> &mut [u16] {
        let length = self.row_length();
        self.buffers.row.samples_mut(length)
    }

    /// Makes the samples of [`differences`](Self::differences), which are those of the scan's MCU row `mcu_row`.
    #[inline(never)]
    pub(super) fn finish_row(&mut self, cpu: Cpu, mcu_row: usize, rows: &mut SampleRowsMut<'_>) {
        let wraps = match self.layout.shape.units() == self.layout.shape.component_count() {
            true => self.finish_interleaved(cpu, mcu_row, rows),
            false => self.finish_subsampled(cpu, mcu_row, rows),
        };
        self.wrapped_rows += u64::from(wraps);
        self.is_first = false;
    }

    /// With one sample of each component in an MCU, the row is one line in which they take turns.
    fn finish_interleaved(&mut self, cpu: Cpu, y: usize, rows: &mut SampleRowsMut<'_>) -> bool {
        let (length, sites) = (self.row_length(), self.layout.sites());
        let mut components = [0; MAX_COMPONENTS];
        components.iter_mut().zip(sites).for_each(|(component, site)| *component = site.component);
        let Buffers { row, sums, above: [above, ..], .. } = &mut self.buffers;
        let target = LineTarget { components: &components[..sites.len()], y, length, is_first: self.is_first };
        target.finish(cpu, self.predictor, LineBuffers { line: row, above, sums }, rows)
    }

    /// No sample is predicted from those that only fill the last MCUs, so they are dropped. Bare differences keep them.
    fn finish_subsampled(&mut self, cpu: Cpu, mcu_row: usize, rows: &mut SampleRowsMut<'_>) -> bool {
        let (row_length, units, mut wraps) = (self.row_length(), self.layout.shape.units(), false);
        let Buffers { row, picked, sums, above } = &mut self.buffers;
        for (unit, &UnitSite { component, h, v, dx, dy }) in self.layout.sites().iter().enumerate() {
            let (ComponentSize { width, height }, y) = (self.extents[component], mcu_row * v + dy);
            if dx != 0 || (y >= height && self.predictor.is_some()) {
                continue;
            }
            let coded_width = self.layout.columns * h;
            for dx in 0..h {
                let own = picked.samples_mut(coded_width)[dx..].chunks_mut(h);
                own.zip(row.samples(row_length)[unit + dx..].chunks(units)).for_each(|(own, mcu)| own[0] = mcu[0]);
            }
            let length = if self.predictor.is_some() { width } else { coded_width };
            let target = LineTarget { components: &[component], y, length, is_first: self.is_first && dy == 0 };
            let buffers = LineBuffers { line: picked, above: &mut above[component], sums };
            wraps |= target.finish(cpu, self.predictor, buffers, rows);
        }
        wraps
    }
}

/// Where a line belongs.
struct LineTarget<'a> {
    /// The components that take turns in it.
    components: &'a [usize],
    y: usize,
    length: usize,
    is_first: bool,
}

struct LineBuffers<'a> {
    line: &'a mut Line,
    above: &'a mut Line,
    sums: &'a mut Line,
}

impl LineTarget<'_> {
    /// Undoes the prediction, writes the line, and makes it the one above. Returns whether a sample wrapped.
    #[inline(never)]
    fn finish(
        &self,
        cpu: Cpu,
        predictor: Option<Predictor>,
        buffers: LineBuffers<'_>,
        rows: &mut SampleRowsMut<'_>,
    ) -> bool {
        let (LineBuffers { line, above, sums }, length) = (buffers, self.length);
        let wraps = with_narrow_kernels!(cpu, make_samples, |_kernels| {
            let (mut wraps, mut shift) = (false, 0);
            if let Some(predictor) = predictor {
                let above = (!self.is_first).then(|| above.samples(length));
                wraps = predictor.undo(line, length, self.components.len(), above, sums);
                shift = predictor.point_transform;
            }
            rows.write_line(self.components, self.y, line.samples(length), shift);
            wraps
        });
        if predictor.is_some_and(Predictor::is_left) {
            // Only the first column looks up, and one buffer fewer in the cache pays.
            above.samples_mut(MAX_COMPONENTS).copy_from_slice(line.samples(MAX_COMPONENTS));
        } else {
            std::mem::swap(line, above);
        }
        wraps
    }
}
