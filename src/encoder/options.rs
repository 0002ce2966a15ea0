//! How an encoder writes.

use crate::base::block::Order;

/// The Huffman tables of a file that is written from planes, where the caller gives none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Tables {
    /// Built for the picture, which takes a second pass.
    #[default]
    Optimal,
    /// Those of T.81 Annex K. They lack the symbols of progressive scans, and the larger sizes of over 8 bits.
    Standard,
}

/// The form in which the optimiser writes a DCT frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Mode {
    /// Whichever is smaller.
    #[default]
    Smallest,
    /// Sequential, with optimal tables.
    Sequential,
    /// Progressive.
    Progressive,
}

/// How hard the optimiser searches for a progressive script.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Effort {
    /// A search among forms that every decoder takes: one interleaved DC scan first, and at most 32 scans.
    #[default]
    Default,
    /// A fixed script, and no search.
    Fast,
    /// A wider search, which may give each component its own DC scan, and has at most 96 scans.
    Max,
}

/// The metadata that the optimiser drops.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Strip {
    /// Nothing.
    #[default]
    None,
    /// All that does not change how the picture looks. The data after the image stays as it is, and a preview or
    /// clip there may still hold a location: see [`unstripped_size`](crate::Optimized::unstripped_size).
    Safe,
    /// All that decoding does not need: also the orientation, resolution, colour profile, gain map and clip. Data
    /// after an image that has no EOI stays.
    All,
    /// The GPS directory of Exif and the places in XMP and IPTC, in embedded images too. Their bytes are overwritten,
    /// and all else stays. [`unstripped_size`](crate::Optimized::unstripped_size) and
    /// [`unread_size`](crate::Optimized::unread_size) tell how much was kept that might still hold a location.
    Location,
}

impl Strip {
    /// Whether every segment stays, even one of an unknown kind.
    pub(crate) fn keeps_segments(self) -> bool {
        matches!(self, Strip::None | Strip::Location)
    }
}

/// How an [`Encoder`](crate::Encoder) writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// The most threads for one call, the caller's included; 0 is one a core. Default 1.
    pub threads: usize,
    /// The order of the values in blocks and quantisation tables. A file in rows keeps the one that it began with.
    pub order: Order,
    /// The Huffman tables of files that are written from planes.
    pub tables: Tables,
    /// The MCUs between the restart markers of a file; 0 for no markers. The default, `None`, writes none either, but
    /// does not make the optimiser recode a file only to remove its markers.
    pub restart_interval: Option<u16>,
    /// The form that the optimiser writes.
    pub mode: Mode,
    /// How hard the optimiser searches.
    pub effort: Effort,
    /// The metadata that the optimiser drops.
    pub strip: Strip,
    /// Makes the optimiser recode a file that it would leave as it is for any reason but its size.
    pub force: bool,
    /// The lossless predictor, 1 to 7. The default, 0, picks the best; for a large frame by a sample of its rows.
    /// For the optimiser, 0 keeps the file's own.
    pub predictor: u8,
    /// The low bits that a lossless file drops from each sample. Default 0.
    pub point_transform: u8,
    /// Leaves the tables that [`write_tables`](crate::Encoder::write_tables) gives out of each file.
    pub abbreviated: bool,
    /// Gives a file in rows the same bytes as [`write_planes`](crate::Encoder::write_planes) would: with the
    /// [`tables`](Self::tables) option's tables, and progressive or in several scans if the frame is. Where that needs
    /// the whole picture, the encoder holds its symbols, and [`end_file`](crate::Encoder::end_file) returns the scans.
    pub hold_rows: bool,
    /// Gives a file from planes or rows the bytes that libjpeg writes for the same coefficients: its optimal tables,
    /// slots and segments, its ends of EOB runs, and its default script. Such a file is a little larger, and its
    /// progressive scans are counted on one thread.
    pub like_libjpeg: bool,
    /// The restart interval of a file from planes or rows, in rows of each scan's MCUs, up to 65535 MCUs. It overrides
    /// [`restart_interval`](Self::restart_interval), unless it is 0, the default.
    pub restart_rows: u16,
    /// Gives a progressive file from planes or rows the scans that the optimiser would choose for it, with its
    /// [`effort`](Self::effort), unless a script is set.
    pub search_scans: bool,
    /// The most bytes of symbols that a file from planes keeps between counting and writing them. The rest of the
    /// planes is read a second time, which is slower and gives the same file. By default there is no limit.
    /// With any limit, the optimiser keeps no symbols of a large picture.
    pub max_kept_bytes: usize,
}

impl Default for EncoderOptions {
    fn default() -> Self {
        Self {
            threads: 1,
            order: Order::Natural,
            tables: Tables::Optimal,
            restart_interval: None,
            mode: Mode::Smallest,
            effort: Effort::Default,
            strip: Strip::None,
            force: false,
            predictor: 0,
            point_transform: 0,
            abbreviated: false,
            hold_rows: false,
            like_libjpeg: false,
            restart_rows: 0,
            search_scans: false,
            max_kept_bytes: usize::MAX,
        }
    }
}
