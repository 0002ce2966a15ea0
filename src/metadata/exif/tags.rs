//! The numbers of the fields that we read or change.

pub(super) const INTEROPERABILITY_INDEX: u16 = 0x0001;
pub(super) const IMAGE_WIDTH: u16 = 0x0100;
pub(super) const IMAGE_LENGTH: u16 = 0x0101;
pub(super) const MAKE: u16 = 0x010F;
pub(super) const STRIP_OFFSETS: u16 = 0x0111;
pub(super) const ORIENTATION: u16 = 0x0112;
pub(super) const STRIP_BYTE_COUNTS: u16 = 0x0117;
pub(super) const X_RESOLUTION: u16 = 0x011A;
pub(super) const Y_RESOLUTION: u16 = 0x011B;
pub(super) const RESOLUTION_UNIT: u16 = 0x0128;
pub(super) const WHITE_POINT: u16 = 0x013E;
pub(super) const PRIMARY_CHROMATICITIES: u16 = 0x013F;
pub(super) const THUMBNAIL_OFFSET: u16 = 0x0201;
pub(super) const THUMBNAIL_LENGTH: u16 = 0x0202;
pub(super) const XMP_PACKET: u16 = 0x02BC;
pub(super) const RELATED_IMAGE_WIDTH: u16 = 0x1001;
pub(super) const RELATED_IMAGE_LENGTH: u16 = 0x1002;
pub(super) const IPTC_RECORDS: u16 = 0x83BB;
pub(super) const EXIF_DIRECTORY: u16 = 0x8769;
pub(super) const GPS_DIRECTORY: u16 = 0x8825;
/// Xiaomi's gallery looks for a clip only if this is set.
pub(super) const XIAOMI_MOTION_PHOTO: u16 = 0x8897;
pub(super) const MAKER_NOTE: u16 = 0x927C;
pub(super) const USER_COMMENT: u16 = 0x9286;
pub(super) const COLOR_SPACE: u16 = 0xA001;
pub(super) const PIXEL_X_DIMENSION: u16 = 0xA002;
pub(super) const PIXEL_Y_DIMENSION: u16 = 0xA003;
pub(super) const INTEROPERABILITY_DIRECTORY: u16 = 0xA005;
pub(super) const FOCAL_PLANE_X_RESOLUTION: u16 = 0xA20E;
pub(super) const FOCAL_PLANE_Y_RESOLUTION: u16 = 0xA20F;
pub(super) const GAMMA: u16 = 0xA500;
