//! Which metadata to drop.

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
