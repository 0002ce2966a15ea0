//! How a decoder reads.

use crate::base::block::Order;

/// How a [`Decoder`](crate::Decoder) reads. The limits apply when a file is opened, and the rest when it is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The most threads for one call, the caller's included; 0 is one a core. Default 1.
    pub threads: usize,
    /// Of blocks and of quantisation tables.
    pub order: Order,
    /// The largest width times height. Default 2^30.
    pub max_pixels: u64,
    /// The most scans in a file. Default 500.
    pub max_scans: u64,
    /// The most bytes that a file's planes and Huffman tables may need, and the most pushed bytes that are kept. By
    /// default only the latter have [a limit](crate::Decoder::push).
    pub max_memory: u64,
    /// Makes every [`Departure`](crate::Departure) of a file from T.81 an error.
    pub strict: bool,
    /// Reads what can be had of a damaged file, and lists each [`Loss`](crate::Loss). Set it before the file is opened.
    pub salvage: bool,
    /// Reads the lossless form of early DNG and DICOM writers, in which 16 bits follow size 16.
    pub old_dng: bool,
    /// Makes a read of a lossless frame give the coded differences, modulo 2^16, for a caller who predicts in its own
    /// way. Planes that reach to whole MCUs also get those of the samples that only fill the last MCUs.
    pub differences: bool,
    /// The picture's width in pixels, for a container that knows it better than the file does. It replaces the frame
    /// header's when a file is opened. The default, 0, keeps that.
    pub true_width: u16,
    /// The same for the height. It also overrides a DNL segment.
    pub true_height: u16,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self {
            threads: 1,
            order: Order::Natural,
            max_pixels: 1 << 30,
            max_scans: 500,
            max_memory: u64::MAX,
            strict: false,
            salvage: false,
            old_dng: false,
            differences: false,
            true_width: 0,
            true_height: 0,
        }
    }
}
