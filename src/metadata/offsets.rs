//! Finds offsets that lead from one side of the scans to the other, and would go stale if the scans changed in size.
//!
//! Makers store them in ways that are their own and seldom published, so no list of formats would be complete. We
//! look for what they have in common instead, and err towards finding one:
//!
//! | Where | What counts | Found so |
//! |---|---|---|
//! | Exif's directories, as they are linked, and a maker note's first one | A value or an offset tag that lies past the scans | Sony's and Olympus's previews, Leica's maker note |
//! | Other bytes of a maker note that look like a directory | The same, if it leads close to the end of the image | Previews behind a header |
//! | A maker note or a maker's segment | Any number that leads exactly to the start of something there | Samsung's previews, Canon's recipes |
//! | The trailer | Such a number near either end; a signature | AFCP, Samsung's sound clips, a ZIP archive |
//!
//! A guess has to hit one of a few spots, and nothing counts that leads into a clip. So a long trailer does not make a
//! false find more likely.
//!
//! What phones add is not found, and need not be: a Multi-Picture index is corrected, and the lengths in XMP and in
//! Samsung's directory count from the end of the file.

use std::ops::Range;

use super::file::{
    OldFile, data_range, find_clip, is_padding, late_segments, padding_size, pair_offsets, starts_clip, starts_jpeg,
};
use super::kind::{EXIF_SIGNATURE, Kind};
use super::tiff::{ByteOrder, Directory, DirectoryEntry};
use super::{exif, xmp};
use crate::syntax::marker::Segment;

/// TIFF's tags whose value is the offset of other data than a directory: strips, tiles, a JPEG and a maker note.
const TIFF_OFFSET_TAGS: [u16; 4] = [0x0111, 0x0144, 0x0201, 0x927C];
/// The same in maker notes: the previews of Pentax and Casio, Sigma (two), Minolta and Olympus (three), Canon's
/// original decision data and recipe, and Sony's hidden data.
const MAKER_OFFSET_TAGS: [u16; 9] = [0x0004, 0x001A, 0x001C, 0x0088, 0x0101, 0x1036, 0x0083, 0x00D0, 0x2044];
/// Offsets in a maker note may count from its start, or from the end of a signature of one of these sizes.
const NOTE_SIGNATURE_SIZES: [usize; 3] = [0, 8, 10];
/// A maker note's first directory starts within so many bytes.
const MAX_NOTE_HEADER_SIZE: usize = 32;
/// An offset in a guessed directory counts up to so many bytes into the trailer, after any padding.
const MAX_GUESSED_DISTANCE: usize = 256;
/// How the things start that follow an image, JPEGs and clips aside.
const SIGNATURES: [&[u8]; 8] =
    [b"II*\0", b"MM\0*", b"AXS!", b"AXS*", b"CANON OPTIONAL DATA", b"LEICA", b"RIFF", b"PK\x01\x02"];
/// Sony's offset leads to a header of this size, and the preview follows.
const SONY_PREVIEW_HEADER_SIZE: usize = 32;
/// How many bytes are searched at the start of the data after the image, and at its end, where directories stand.
const TRAILER_HEAD_SIZE: usize = 64;
const TRAILER_TAIL_SIZE: usize = 1024;
/// Where a length stands beside its offset: in the next or last number, or in the next or last directory entry.
const LENGTH_DISTANCES: [isize; 4] = [4, -4, 12, -12];

/// Whether a segment holds an offset that leads past the scans.
pub(super) fn are_in_segments<'a>(source: OldFile<'a>, segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
    let start = late_segments(segments.clone()).next().map_or(source.image_size, |segment| segment.offset);
    let Some(moving) = MovingBytes::new(source, start) else { return false };
    // Phones fill whole segments with their sensors' statistics, where some number might fit by chance.
    let is_from_phone = segments.clone().any(|segment| match Kind::of(&segment) {
        Kind::Xmp => xmp::describes_trailer(segment.data),
        kind => kind == Kind::MultiPicture,
    });
    let mut tiff_start = 0;
    segments.filter(|segment| segment.offset < start).any(|segment| {
        let data = data_range(&segment);
        match (Kind::of(&segment), segment.marker) {
            (Kind::Exif, _) => {
                tiff_start = data.start + EXIF_SIGNATURE.len();
                moving.is_reached_from_exif(tiff_start..data.end)
            }
            (Kind::Other, 0xE2..=0xEC | 0xEF) if !is_from_phone => {
                moving.is_reached_from_numbers(data.clone(), &[0, tiff_start, data.start])
            }
            _ => false,
        }
    })
}

/// Whether the data after the image holds an offset that counts from the start of the file.
pub(super) fn are_in_trailer(source: OldFile<'_>) -> bool {
    let Some(moving) = MovingBytes::new(source, source.image_size) else { return false };
    let (trailer, start, end) = (source.trailer(), source.image_size, source.bytes.len());
    // The numbers in a JPEG or a clip count from its own start.
    let has_head = !starts_jpeg(trailer) && !starts_clip(trailer);
    let has_tail = !trailer.ends_with(b"\xFF\xD9");
    (has_head && moving.is_reached_from_numbers(start..end.min(start + TRAILER_HEAD_SIZE), &[0]))
        || (has_tail && moving.is_reached_from_numbers(start.max(end.saturating_sub(TRAILER_TAIL_SIZE))..end, &[0]))
        || trailer.ends_with(b"QDIOBS")
        || has_afcp_footer(source)
}

/// AFCP ends with its signature and the offset of its header, which starts alike. Other trailers may follow it.
fn has_afcp_footer(source: OldFile<'_>) -> bool {
    pair_offsets(source.trailer(), *b"AX").any(|start| {
        let footer = &source.trailer()[start..];
        let order = match footer {
            [b'A', b'X', b'S', b'!', ..] => ByteOrder::Big,
            [b'A', b'X', b'S', b'*', ..] => ByteOrder::Little,
            _ => return false,
        };
        let header = order.read_u32(&footer[4..]).and_then(|offset| source.bytes.get(offset as usize..));
        header.is_some_and(|header| header.starts_with(&footer[..4]))
    })
}

/// The end of a file, which moves when the scans before it change in size.
struct MovingBytes<'a> {
    file: &'a [u8],
    start: usize,
    /// Where the image ends, and where the padding after it does.
    trailer_starts: [usize; 2],
    /// The bytes of a clip but for its first.
    inside_clip: Range<usize>,
}

impl<'a> MovingBytes<'a> {
    /// `None` if there is nothing from `start` on that an offset could be meant for.
    fn new(source: OldFile<'a>, start: usize) -> Option<Self> {
        let padding = padding_size(source.trailer());
        let trailer_starts = [source.image_size, source.image_size + padding];
        let inside_clip = find_clip(source.trailer())
            .map_or(0..0, |clip| source.image_size + clip.start + 1..source.image_size + clip.end);
        (!is_padding(&source.bytes[start..])).then_some(Self { file: source.bytes, start, trailer_starts, inside_clip })
    }

    /// Where `offset` leads among these bytes, for each origin that it may count from.
    fn targets(&self, offset: u32, origins: &[usize]) -> impl Iterator<Item = usize> {
        let targets = origins.iter().filter_map(move |origin| origin.checked_add(offset as usize));
        targets.filter(|target| (self.start..self.file.len()).contains(target) && !self.inside_clip.contains(target))
    }

    fn something_starts_at(&self, target: usize) -> bool {
        let bytes = &self.file[target..];
        self.trailer_starts.contains(&target)
            || starts_jpeg(bytes)
            || starts_clip(bytes)
            || bytes.get(SONY_PREVIEW_HEADER_SIZE..).is_some_and(starts_jpeg)
            || SIGNATURES.iter().any(|signature| bytes.starts_with(signature))
    }

    /// Tries every four bytes of `range` as an offset, in both byte orders. It counts if it leads to the start of
    /// something, or if a length beside it makes the rest of the file.
    fn is_reached_from_numbers(&self, range: Range<usize>, origins: &[usize]) -> bool {
        let bytes = &self.file[range];
        ByteOrder::BOTH.into_iter().any(|order| {
            let number_at = |index: usize| order.read_u32(bytes.get(index..)?);
            (0..bytes.len()).filter_map(|index| Some((index, number_at(index)?))).any(|(index, offset)| {
                let lengths = LENGTH_DISTANCES.iter().filter_map(|&step| number_at(index.checked_add_signed(step)?));
                self.targets(offset, origins).any(|target| {
                    self.something_starts_at(target)
                        || lengths.clone().any(|length| length as usize == self.file.len() - target)
                })
            })
        })
    }

    /// `tiff` is the Exif data from its TIFF header on.
    fn is_reached_from_exif(&self, tiff: Range<usize>) -> bool {
        let bytes = &self.file[tiff.clone()];
        let note = exif::unknown_maker_note(bytes).map(|note| tiff.start + note.start..tiff.start + note.end);
        let [first, second, third] = NOTE_SIGNATURE_SIZES.map(|size| note.as_ref().map_or(0, |note| note.start + size));
        let note_origins = [tiff.start, 0, first, second, third];

        let is_exif_target = |directory| self.is_reached_from_directory(directory, &[], &[tiff.start], false);
        if Directory::first(bytes).is_some_and(|root| root.with_linked().any(is_exif_target)) {
            return true;
        }
        // Each maker has its own way to link the directories of a note, so they are recognised by their form.
        let Some(note) = note else { return false };
        let mut directories = (note.start - tiff.start..note.end - tiff.start)
            .flat_map(|offset| ByteOrder::BOTH.map(|order| Directory { bytes, order, offset }))
            .filter(Directory::is_plausible)
            .enumerate();
        directories.any(|(number, directory)| {
            let is_guess = number > 0 || tiff.start + directory.offset > note.start + MAX_NOTE_HEADER_SIZE;
            self.is_reached_from_directory(directory, &MAKER_OFFSET_TAGS, &note_origins, is_guess)
        }) || self.is_reached_from_numbers(note, &note_origins)
    }

    /// `is_guess` says that the bytes may only look like a directory.
    fn is_reached_from_directory(
        &self,
        directory: Directory<'_>,
        maker_tags: &[u16],
        origins: &[usize],
        is_guess: bool,
    ) -> bool {
        // An offset that stays within the Exif data is taken to be meant so.
        let targets = |offset: u32| {
            let targets = self.targets(offset, if offset as usize >= directory.bytes.len() { origins } else { &[] });
            targets.filter(|&target| !is_guess || target < self.trailer_starts[1] + MAX_GUESSED_DISTANCE)
        };
        let is_offset = |entry: &DirectoryEntry| {
            entry.points_at_directory() || TIFF_OFFSET_TAGS.contains(&entry.tag) || maker_tags.contains(&entry.tag)
        };
        let leads_here = |entry: DirectoryEntry| {
            (entry.is_out_of_line() && targets(entry.value_or_offset).next().is_some())
                || (is_offset(&entry) && directory.longs(&entry).any(|offset| targets(offset).next().is_some()))
        };
        let starts_directory = |offset: usize| Directory { bytes: self.file, offset, ..directory }.is_plausible();
        directory.entries().any(leads_here)
            || directory.next_offset().is_some_and(|next| targets(next).any(starts_directory))
    }
}
