//! Reads a Multi-Picture Format index (CIPA DC-007), and corrects it for images whose sizes have changed.

use std::ops::Range;

use super::file::SEGMENT_HEADER_SIZE;
use super::kind::{Kind, MPF_SIGNATURE};
use super::tiff::{ByteOrder, Directory, DirectoryMut};
use crate::syntax::marker::Segment;

const NUMBER_OF_IMAGES: u16 = 0xB001;
const MP_ENTRY: u16 = 0xB002;
const IMAGE_ID_LIST: u16 = 0xB003;
/// An entry holds attributes, length, offset and two dependent images' numbers.
const ENTRY_SIZE: usize = 16;
const LENGTH: Range<usize> = 4..8;
const OFFSET: Range<usize> = 8..12;
/// Removing entries takes quadratic time. In a longer index, those of dropped images stay with a length of 0.
const MAX_EDITED_ENTRIES: usize = 256;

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
    /// The end of its segment, and its entries, in the new file.
    new_end: usize,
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
        Some(Index { order: directory.order, old_base, new_base, new_end: new_base + tiff.len(), entries })
    }

    /// `image` is the new file through EOI, and `old_size` the old one's size through EOI. `moved` tells how far into
    /// the new trailer a byte of the old file lands. Entries of images that are gone are removed.
    pub(super) fn correct(
        &self,
        old_size: usize,
        image: &mut [u8],
        is_new_picture: bool,
        moved: impl Fn(u64) -> Option<u64>,
    ) {
        let (new_size, mut count) = (image.len() as u64, self.entries.len() / ENTRY_SIZE);
        for number in (0..count).rev() {
            let entry = &mut image[self.entries.start + number * ENTRY_SIZE..][..ENTRY_SIZE];
            let [length, offset] =
                [LENGTH, OFFSET].map(|field| u64::from(self.order.read_u32(&entry[field]).unwrap_or(0)));
            let start = self.old_base as u64 + offset;
            if number == 0 && offset == 0 {
                // Phones write a length that is a little off. For the same picture it stays off by as much.
                let shifted = (length + new_size).checked_sub(old_size as u64).filter(|_| !is_new_picture);
                self.set(&mut entry[LENGTH], shifted.unwrap_or(new_size));
            } else if let (Some(new_start), Some(new_end)) = (moved(start), moved(start + length)) {
                self.set(&mut entry[OFFSET], new_size - self.new_base as u64 + new_start);
                self.set(&mut entry[LENGTH], new_end - new_start);
                if new_start == new_end && length != 0 && count <= MAX_EDITED_ENTRIES {
                    self.remove(number, count, image);
                    count -= 1;
                }
            }
        }
    }

    /// Removes one of `count` entries, and renumbers the references to the later ones.
    fn remove(&self, number: usize, count: usize, image: &mut [u8]) {
        let entries = &mut image[self.entries.start..][..count * ENTRY_SIZE];
        entries.copy_within((number + 1) * ENTRY_SIZE.., number * ENTRY_SIZE);
        for dependent in entries.chunks_exact_mut(ENTRY_SIZE).flat_map(|entry| entry[OFFSET.end..].chunks_exact_mut(2))
        {
            // These count from 1, and 0 is none.
            let (old, removed) = (self.order.read_u16(dependent).unwrap_or(0), number as u16 + 1);
            dependent.copy_from_slice(&self.order.u16_bytes(if old == removed {
                0
            } else {
                old - u16::from(old > removed)
            }));
        }
        let Some(mut directory) = DirectoryMut::find(&mut image[self.new_base..self.new_end], |first| Some(first))
        else {
            return;
        };
        directory.set_number(NUMBER_OF_IMAGES, count as u32 - 1);
        directory.shorten(MP_ENTRY, (count - 1) * ENTRY_SIZE);
        directory.remove(IMAGE_ID_LIST);
    }

    /// Leaves the field as it is if the number does not fit.
    fn set(&self, field: &mut [u8], number: u64) {
        if let Ok(number) = u32::try_from(number) {
            field.copy_from_slice(&self.order.u32_bytes(number));
        }
    }
}
