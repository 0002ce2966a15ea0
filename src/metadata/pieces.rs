//! Data that is spread over several segments: extended XMP, and Photoshop's resources.

use std::collections::BinaryHeap;

use super::file::{data_range, segments_of};
use super::kind::Kind;
use crate::base::error::Result;
use crate::base::memory;

/// After its signature, a piece of extended XMP has the packet's id, the packet's size, and its own offset in that.
const XMP_ID_SIZE: usize = 32;
const XMP_HEADER_SIZE: usize = XMP_ID_SIZE + 8;

/// Lets `edit` change in place each whole that the image's segments of this kind make up.
pub(super) fn edit_joined(image: &mut [u8], kind: Kind, mut edit: impl FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
    let header_size = if kind == Kind::ExtendedXmp { XMP_HEADER_SIZE } else { 0 };
    let mut pieces = Vec::new();
    for segment in segments_of(image).filter(|segment| Kind::of(segment) == kind) {
        let (mut header, data) = ([0; XMP_HEADER_SIZE], data_range(&segment));
        let Some(bytes) = segment.data[kind.signature_size()..].get(..header_size) else { continue };
        header[..header_size].copy_from_slice(bytes);
        memory::push(&mut pieces, (header, data.start + kind.signature_size() + header_size, data.end))?;
    }
    // The numbers in a header are big-endian, so this sorts by id and then by offset. A heap takes less code than
    // `sort`.
    let pieces = BinaryHeap::from(pieces).into_sorted_vec();
    let mut joined = Vec::new();
    for whole in pieces.chunk_by(|first, second| first.0[..XMP_ID_SIZE] == second.0[..XMP_ID_SIZE]) {
        joined.clear();
        whole.iter().try_for_each(|&(_, start, end)| memory::append(&mut joined, &image[start..end]))?;
        edit(&mut joined)?;
        whole.iter().fold(&joined[..], |rest, &(_, start, end)| {
            image[start..end].copy_from_slice(&rest[..end - start]);
            &rest[end - start..]
        });
    }
    Ok(())
}
