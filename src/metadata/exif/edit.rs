//! Changes Exif in place. Only the thumbnail ever moves, so the offsets in a maker note stay good.

use super::read::{is_oppo_flags, thumbnail};
use super::tags::*;
use crate::base::error::Result;
use crate::base::memory::append;
use crate::metadata::changes::{EmbeddedImage, NewPicture};
use crate::metadata::kind::EXIF_SIGNATURE;
use crate::metadata::tiff::{Directory, DirectoryMut};
use crate::syntax::marker::MAX_SEGMENT_DATA;

/// The pairs of fields that hold a width and a height, and a resolution across and down.
const SIZES: [[u16; 2]; 3] =
    [[IMAGE_WIDTH, IMAGE_LENGTH], [PIXEL_X_DIMENSION, PIXEL_Y_DIMENSION], [RELATED_IMAGE_WIDTH, RELATED_IMAGE_LENGTH]];
const RESOLUTIONS: [[u16; 2]; 2] = [[X_RESOLUTION, Y_RESOLUTION], [FOCAL_PLANE_X_RESOLUTION, FOCAL_PLANE_Y_RESOLUTION]];

/// The way from the first directory to another.
type Path = fn(Directory<'_>) -> Option<Directory<'_>>;

const ROOT: Path = |root| Some(root);
const EXIF: Path = |root| root.child(EXIF_DIRECTORY);
const INTEROPERABILITY: Path = |root| root.child(EXIF_DIRECTORY)?.child(INTEROPERABILITY_DIRECTORY);
const THUMBNAIL: Path = |root| root.next();

/// Gives the orientation, sizes and resolutions the values of the new picture.
pub(crate) fn follow_picture(tiff: &mut [u8], picture: NewPicture) {
    [ROOT, EXIF, INTEROPERABILITY].into_iter().for_each(|path| describe(tiff, path, picture));
}

fn describe(tiff: &mut [u8], path: Path, picture: NewPicture) {
    let Some(mut directory) = DirectoryMut::find(tiff, path) else { return };
    for [width, height] in SIZES {
        directory.set_number(width, picture.width);
        directory.set_number(height, picture.height);
    }
    if picture.is_transposed {
        RESOLUTIONS.into_iter().for_each(|tags| directory.swap(tags));
    }
    if picture.is_upright {
        directory.set_number(ORIENTATION, 1);
    }
}

/// Erases the thumbnail of a segment's `data`, and puts the new one in if there is room. Tells whether one is lost.
pub(crate) fn replace_thumbnail(data: &mut Vec<u8>, new: Option<&EmbeddedImage>) -> Result<bool> {
    const BASE: usize = EXIF_SIGNATURE.len();
    let old = thumbnail(&data[BASE..]).map(|old| BASE + old.start..BASE + old.end);
    let Some(old) = old else {
        // A directory without a thumbnail goes too, as its orientation would mislead.
        unlink_thumbnail(&mut data[BASE..]);
        return Ok(false);
    };
    data[old.clone()].fill(0);
    if old.end == data.len() {
        data.truncate(old.start);
    }
    let fits_in_place = |new: &EmbeddedImage| old.start < data.len() && new.jpeg.len() <= old.len();
    let start = if new.is_some_and(fits_in_place) { old.start } else { data.len() };
    let Some(new) = new.filter(|new| start + new.jpeg.len() <= MAX_SEGMENT_DATA) else {
        unlink_thumbnail(&mut data[BASE..]);
        return Ok(true);
    };
    match data.get_mut(start..start + new.jpeg.len()) {
        Some(room) => room.copy_from_slice(&new.jpeg),
        None => append(data, &new.jpeg)?,
    }
    describe(&mut data[BASE..], THUMBNAIL, new.picture);
    if let Some(mut directory) = DirectoryMut::find(&mut data[BASE..], THUMBNAIL) {
        directory.set_number(THUMBNAIL_OFFSET, (start - BASE) as u32);
        directory.set_number(THUMBNAIL_LENGTH, new.jpeg.len() as u32);
    }
    Ok(false)
}

fn unlink_thumbnail(tiff: &mut [u8]) {
    DirectoryMut::find(tiff, ROOT).iter_mut().for_each(DirectoryMut::unlink_next);
}

/// Removes the fields by which Xiaomi and Oppo mark a photo with a clip.
pub(crate) fn remove_marks_of_clip(tiff: &mut [u8]) {
    let Some(mut exif) = DirectoryMut::find(tiff, EXIF) else { return };
    exif.remove(XIAOMI_MOTION_PHOTO);
    if exif.view().field(USER_COMMENT).is_some_and(|comment| is_oppo_flags(comment.value)) {
        exif.remove(USER_COMMENT);
    }
}

/// Zeroes each GPS directory with its values, and removes the entry that leads to it.
pub(crate) fn erase_gps(tiff: &mut [u8]) {
    /// Faulty editors write the entry twice. The bound keeps a forged file from taking quadratic time.
    const MAX_REPEATS: usize = 4;
    const PARENTS: [Path; 3] = [ROOT, EXIF, THUMBNAIL];
    for path in PARENTS.into_iter().flat_map(|path| [path; MAX_REPEATS]) {
        let gps = DirectoryMut::find(tiff, |root| {
            // A stale offset may lead to other data, which must stay.
            let is_other = |gps: &Directory<'_>| {
                PARENTS.iter().any(|path| path(root).is_some_and(|other| other.offset == gps.offset))
            };
            path(root)?.child(GPS_DIRECTORY).filter(|gps| gps.starts_plausibly() && !is_other(gps))
        });
        gps.into_iter().for_each(DirectoryMut::erase);
        if let Some(mut parent) = DirectoryMut::find(tiff, path) {
            parent.remove(GPS_DIRECTORY);
        }
    }
}
