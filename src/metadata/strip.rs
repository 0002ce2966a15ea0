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
}
