//! Reads a Multi-Picture Format index (CIPA DC-007), and corrects it for a first image whose size has changed.

use std::ops::Range;

use super::file::SEGMENT_HEADER_SIZE;
use super::kind::{Kind, MPF_SIGNATURE};
use super::tiff::{ByteOrder, Directory};
use crate::syntax::marker::Segment;

const MP_ENTRY: u16 = 0xB002;
/// An entry holds attributes, length, offset and two dependent images' numbers.
const ENTRY_SIZE: usize = 16;
const LENGTH: Range<usize> = 4..8;
const OFFSET: Range<usize> = 8..12;

impl<'a> Segment<'a> {
    /// Where in the file the further images lie, such as a gain map, if this segment is a Multi-Picture index. They
    /// are as the index claims, so in a damaged file they may reach past its end. The first image is not listed.
    pub fn indexed_images(&self) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let data = self.data;
        Index::find(self, 0).into_iter().flat_map(move |index| {
            data[index.entries.clone()].chunks_exact(ENTRY_SIZE).filter_map(move |entry| {
                let (length, offset) = (index.order.read_u32(&entry[LENGTH])?, index.order.read_u32(&entry[OFFSET])?);
                let start = index.old_base as u64 + u64::from(offset);
                (offset != 0 && length != 0).then_some(start..start + u64::from(length))
            })
        })
    }
}

/// An index that has been copied to the new file.
pub(super) struct Index {
    order: ByteOrder,
    /// Where its offsets count from in the old file, and in the new.
    old_base: usize,
    new_base: usize,
    /// Its entries in the new file.
    entries: Range<usize>,
}

impl Index {
    /// The index in a segment whose data starts at `new_start` in the new file.
    pub(super) fn find(segment: &Segment<'_>, new_start: usize) -> Option<Index> {
        let tiff = segment.data.strip_prefix(MPF_SIGNATURE).filter(|_| Kind::of(segment) == Kind::MultiPicture)?;
        let (directory, old_start) = (Directory::first(tiff)?, segment.offset + SEGMENT_HEADER_SIZE);
        let (field, offset) = directory.locate(MP_ENTRY)?;
        let (old_base, new_base) = (old_start + MPF_SIGNATURE.len(), new_start + MPF_SIGNATURE.len());
        let entries = new_base + offset..new_base + offset + field.value.len();
        Some(Index { order: directory.order, old_base, new_base, entries })
    }

    /// `image` is the new file through EOI, and `old_size` the old one's size through EOI.
    pub(super) fn correct(&self, old_size: usize, image: &mut [u8]) {
        let new_size = image.len();
        for (number, entry) in image[self.entries.clone()].chunks_exact_mut(ENTRY_SIZE).enumerate() {
            if number == 0 && entry[OFFSET] == [0; 4] {
                // Phones write a length that is a little off, and it stays off by as much.
                self.update(&mut entry[LENGTH], |length| {
                    (length + new_size as u64).checked_sub(old_size as u64).or(Some(new_size as u64))
                });
            } else {
                // What lies behind EOI moves with it. An offset that points before EOI finds no image there.
                self.update(&mut entry[OFFSET], |offset| {
                    let past_eoi = (self.old_base as u64 + offset).checked_sub(old_size as u64)?;
                    Some((new_size - self.new_base) as u64 + past_eoi)
                });
            }
        }
    }

    /// Leaves the number as it is when `change` gives none that fits.
    fn update(&self, number: &mut [u8], change: impl FnOnce(u64) -> Option<u64>) {
        let changed = self.order.read_u32(number).and_then(|old| u32::try_from(change(old.into())?).ok());
        if let Some(changed) = changed {
            number.copy_from_slice(&self.order.u32_bytes(changed));
        }
    }
}
