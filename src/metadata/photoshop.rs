//! Photoshop's image resources, and the IPTC records among them. All edits are in place.

use crate::base::error::Result;

pub(super) const RESOLUTION: u16 = 0x03ED;
pub(super) const IPTC: u16 = 0x0404;
pub(super) const THUMBNAILS: [u16; 2] = [0x0409, 0x040C];
pub(super) const EXIF: [u16; 2] = [0x0422, 0x0423];
pub(super) const XMP: u16 = 0x0424;
/// The MD5 sum of the IPTC records.
pub(super) const IPTC_DIGEST: u16 = 0x0425;

/// In IPTC's record 2: the code and name of the content's location, city, sublocation, province, and the country's
/// code and name.
const PLACE_DATASETS: [u8; 7] = [26, 27, 90, 92, 95, 100, 101];

pub(super) struct Resource<'a> {
    id: &'a mut [u8; 2],
    pub(super) data: &'a mut [u8],
}

impl Resource<'_> {
    pub(super) fn id(&self) -> u16 {
        u16::from_be_bytes(*self.id)
    }

    /// Zeroes it, under an id that no reader knows.
    pub(super) fn erase(self) {
        self.id.fill(0);
        self.data.fill(0);
    }
}

/// Gives each resource to `visit`, and returns the size of the rest that is neither a resource nor padding.
pub(super) fn for_each_resource(
    mut bytes: &mut [u8],
    mut visit: impl FnMut(Resource<'_>) -> Result<()>,
) -> Result<usize> {
    while let Some((header_size, size)) = resource_sizes(bytes) {
        let (resource, rest) = bytes.split_at_mut((header_size + size.next_multiple_of(2)).min(bytes.len()));
        let (header, data) = resource.split_at_mut(header_size);
        let id = header[4..].first_chunk_mut().expect("a header has at least 12 bytes");
        visit(Resource { id, data: &mut data[..size] })?;
        bytes = rest;
    }
    Ok(size_unless_zeros(bytes))
}

/// A resource is a signature such as "8BIM", an id, a name with its length, the data's size, and the data. The name and
/// the data are padded to an even size.
fn resource_sizes(bytes: &[u8]) -> Option<(usize, usize)> {
    let name_size = (1 + usize::from(*bytes.get(6).filter(|_| bytes[0].is_ascii_graphic())?)).next_multiple_of(2);
    let (size, data) = bytes.get(6 + name_size..)?.split_first_chunk()?;
    Some((6 + name_size + size.len(), data.get(..u32::from_be_bytes(*size) as usize)?.len()))
}

fn size_unless_zeros(bytes: &[u8]) -> usize {
    if bytes.iter().all(|&byte| byte == 0) { 0 } else { bytes.len() }
}

/// Removes the datasets that name a place. The later ones move up, and zeros fill the end, which readers take as
/// padding. Returns how many bytes were removed, and how many were not understood.
pub(super) fn remove_places(records: &mut [u8]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    while let Some(size) = dataset_size(&records[read..]) {
        if records[read + 1] != 2 || !PLACE_DATASETS.contains(&records[read + 2]) {
            records.copy_within(read..read + size, written);
            written += size;
        }
        read += size;
    }
    let (removed, unread) = (read - written, size_unless_zeros(&records[read..]));
    records[written..read].fill(0);
    records[written..].rotate_left(removed);
    (removed, unread)
}

/// A dataset is 1C, the numbers of its record and of itself, a length, and the data. A length with its top bit set
/// counts the bytes of the real length.
fn dataset_size(bytes: &[u8]) -> Option<usize> {
    let (&[0x1C, _, _, high, low], rest) = bytes.split_first_chunk()? else { return None };
    let length = usize::from(u16::from_be_bytes([high & 0x7F, low]));
    let size = match high & 0x80 {
        0 => length,
        _ => rest
            .get(..length)?
            .iter()
            .try_fold(0_usize, |size, &byte| Some(size.checked_mul(256)? + usize::from(byte)))?
            .checked_add(length)?,
    };
    (size <= rest.len()).then(|| 5 + size)
}
