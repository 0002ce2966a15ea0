//! Choices that change how the work is done, and never what a file decodes to.

use crate::base::simd::Cpu;

/// Which paths a context takes. Only the tests and the fuzz targets set it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tuning {
    /// The instruction set to use.
    pub cpu: Cpu,
    /// Cuts even tiny inputs into lanes, bands and jobs, so that there are many edges between them.
    pub tiny_pieces: bool,
    /// Whether sequential and lossless scans are decoded ahead in lanes.
    pub lanes: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { cpu: Cpu::best(), tiny_pieces: false, lanes: true }
    }
}

impl Tuning {
    /// The size of a piece of work.
    pub(crate) fn usual_or_tiny(self, usual: usize, tiny: usize) -> usize {
        if self.tiny_pieces { tiny } else { usual }
    }
}
