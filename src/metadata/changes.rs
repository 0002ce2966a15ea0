//! What a transform tells the metadata, and what it hears back.

/// The parts of a file that a transform has dropped, because they could not follow the picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Dropped {
    /// A thumbnail in Exif, JFIF, XMP or Photoshop's resources. It alone is dropped without force.
    pub thumbnail: bool,
    /// The gain map of an HDR photo.
    pub gain_map: bool,
    /// A preview, a depth map or another image.
    pub other_image: bool,
    /// The clip of a motion photo.
    pub clip: bool,
    /// Data of an unknown form after the image.
    pub unknown_data: bool,
}

/// The picture after a transform.
#[derive(Clone, Copy)]
pub(crate) struct NewPicture {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) is_transposed: bool,
    /// It had three components, and now has one.
    pub(crate) has_lost_color: bool,
    /// The orientation has been applied, and is now 1.
    pub(crate) is_upright: bool,
}

/// A thumbnail or another image within a file, after a transform.
pub(crate) struct EmbeddedImage {
    pub(crate) jpeg: Vec<u8>,
    pub(crate) picture: NewPicture,
}

/// What the file must no longer announce.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Gone {
    pub(super) gain_map: bool,
    pub(super) other_images: bool,
    /// With it goes all else that is no image.
    pub(super) clip: bool,
    /// Every image that the Multi-Picture index lists.
    pub(super) index: bool,
    pub(super) everything: bool,
}

impl Gone {
    pub(super) const ALL: Self = Self { gain_map: true, other_images: true, clip: true, index: true, everything: true };
}
