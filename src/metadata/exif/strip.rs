//! Builds an Exif segment of only the fields that change how the picture looks.

use super::read::{APPLE_SIGNATURE, is_oppo_flags};
use super::tags::*;
use crate::base::error::Result;
use crate::base::memory::append;
use crate::metadata::kind::EXIF_SIGNATURE;
use crate::metadata::tiff::{ByteOrder, Directory, DirectoryWriter, Field, LONG, UNDEFINED};

/// The colour spaces that tell a viewer nothing by themselves: sRGB, which it assumes, and "uncalibrated".
const PLAIN_COLOR_SPACES: [u16; 2] = [1, 0xFFFF];
/// The dots an inch at which a browser shows a picture at its size in pixels.
const PLAIN_RESOLUTION: u64 = 72;

/// The signature, a version and a byte order mark.
const APPLE_HEADER_SIZE: usize = 14;
/// The two numbers from which a viewer works out how far to apply Apple's gain map.
const APPLE_HEADROOM_TAGS: [u16; 2] = [33, 48];
const APPLE_NOTE_CAPACITY: usize = 64;

/// The longest value that is kept: the six rationals of the primary chromaticities.
const MAX_VALUE_SIZE: usize = 48;
/// The fields that may be kept, the pointers among them.
const MAX_FIELDS: usize = 17;
/// Room for the header and three directories, with every field at that size and Apple's note.
const CAPACITY: usize = 8 + 3 * 6 + MAX_FIELDS * (12 + MAX_VALUE_SIZE) + APPLE_NOTE_CAPACITY;

/// Appends the data of the stripped segment, and tells whether anything is left of it.
pub(crate) fn write_stripped(data: &[u8], keeps_trailer: bool, out: &mut Vec<u8>) -> Result<bool> {
    let old = &data[EXIF_SIGNATURE.len()..];
    let Some(root) = Directory::first(old) else { return Ok(false) };
    let Some(new) = strip(root, keeps_trailer) else { return Ok(false) };
    // A segment that is smaller than its stripped form has no room for other fields, and stripping must not grow it.
    let keeps_old = old.len() < new.bytes().len() && root.field(GPS_DIRECTORY).is_none();
    append(out, EXIF_SIGNATURE)?;
    append(out, if keeps_old { old } else { new.bytes() })?;
    Ok(true)
}

fn strip(root: Directory<'_>, keeps_trailer: bool) -> Option<DirectoryWriter<CAPACITY>> {
    let exif = root.child(EXIF_DIRECTORY);
    let exif_field = |tag: u16| small_field(exif?, tag);
    let note = exif.filter(|_| keeps_trailer).and_then(|exif| strip_apple_note(exif.field(MAKER_NOTE)?.value));
    // Cameras embed no ICC profile for Adobe RGB. They tell it by the index "R03", by primaries, or by colour space 2.
    let adobe_rgb = exif
        .and_then(|exif| small_field(exif.child(INTEROPERABILITY_DIRECTORY)?, INTEROPERABILITY_INDEX))
        .filter(|index| index.value.starts_with(b"R03"));
    let primaries = small_field(root, PRIMARY_CHROMATICITIES);
    let color_space = exif_field(COLOR_SPACE).filter(|space| {
        let is_plain = root.order.read_u16(space.value).is_some_and(|space| PLAIN_COLOR_SPACES.contains(&space));
        !is_plain || adobe_rgb.is_some() || primaries.is_some()
    });
    // Browsers scale a picture by its resolution, if the dimensions in Exif agree with that.
    let is_scaled = [X_RESOLUTION, Y_RESOLUTION].into_iter().filter_map(|tag| root.field(tag)).any(|resolution| {
        let number = |offset: usize| Some(u64::from(root.order.read_u32(resolution.value.get(offset..)?)?));
        number(0) != number(4).map(|denominator| denominator * PLAIN_RESOLUTION)
    });

    // Each list is in the order of its tags, as TIFF demands.
    let exif_fields = [
        exif_field(XIAOMI_MOTION_PHOTO).filter(|_| keeps_trailer),
        note.as_ref().map(|note| Field { tag: MAKER_NOTE, field_type: UNDEFINED, value: note.bytes() }),
        exif_field(USER_COMMENT).filter(|comment| keeps_trailer && is_oppo_flags(comment.value)),
        color_space,
        exif_field(PIXEL_X_DIMENSION).filter(|_| is_scaled),
        exif_field(PIXEL_Y_DIMENSION).filter(|_| is_scaled),
        adobe_rgb.map(|_| pointer(INTEROPERABILITY_DIRECTORY)),
        exif_field(GAMMA),
    ];
    let has_exif_fields = exif_fields.iter().any(Option::is_some);
    let root_fields = [
        // Readers choose the maker note's format by the make.
        note.as_ref().and_then(|_| small_field(root, MAKE)),
        small_field(root, ORIENTATION),
        small_field(root, X_RESOLUTION),
        small_field(root, Y_RESOLUTION),
        small_field(root, RESOLUTION_UNIT),
        small_field(root, WHITE_POINT),
        primaries,
        has_exif_fields.then(|| pointer(EXIF_DIRECTORY)),
    ];
    if root_fields.iter().all(Option::is_none) {
        return None;
    }

    let mut writer = DirectoryWriter::new(root.order);
    writer.push(&root.bytes[..4])?;
    writer.push(&root.order.u32_bytes(8))?;
    let root_offset = writer.push_directory(&root_fields)?;
    if has_exif_fields {
        let exif_offset = writer.push_child(root_offset, EXIF_DIRECTORY, &exif_fields)?;
        if adobe_rgb.is_some() {
            writer.push_child(exif_offset, INTEROPERABILITY_DIRECTORY, &[adobe_rgb])?;
        }
    }
    Some(writer)
}

fn small_field(directory: Directory<'_>, tag: u16) -> Option<Field<'_>> {
    directory.field(tag).filter(|field| field.value.len() <= MAX_VALUE_SIZE)
}

fn pointer(tag: u16) -> Field<'static> {
    Field { tag, field_type: LONG, value: &[0; 4] }
}

/// Apple's maker note with only the headroom. Its offsets count from its own start, so it can move.
fn strip_apple_note(note: &[u8]) -> Option<DirectoryWriter<APPLE_NOTE_CAPACITY>> {
    let header = note.get(..APPLE_HEADER_SIZE).filter(|header| header.starts_with(APPLE_SIGNATURE))?;
    let order = ByteOrder::from_mark(&header[APPLE_HEADER_SIZE - 2..])?;
    let directory = Directory { bytes: note, order, offset: APPLE_HEADER_SIZE };
    let fields = APPLE_HEADROOM_TAGS.map(|tag| directory.field(tag));
    if fields.iter().all(Option::is_none) {
        return None;
    }
    let mut writer = DirectoryWriter::new(order);
    writer.push(header)?;
    writer.push_directory(&fields)?;
    Some(writer)
}
