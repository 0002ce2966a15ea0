//! Makes an XMP packet follow a transform, and erases the places in it.

use super::names::{DYNAMIC_DEPTH, EXIF, Purpose, TIFF, is_clip_name, is_place_name};
use super::properties::{Edit, Properties, Property};
use super::xml::find;
use crate::base::error::Result;
use crate::base::memory;
use crate::metadata::changes::{Gone, NewPicture};

/// What Google's container says of an item in the trailer.
pub(crate) enum Item {
    GainMap,
    Image { size: usize },
    Other,
}

/// What the new trailer makes of the lengths that XMP states. `None` leaves one as it is.
pub(crate) trait NewSizes {
    fn distance_from_end(&self, old_distance: usize) -> Option<usize>;

    /// It is 0 for an item that is gone. `next_part` starts at 0, and keeps two items from matching one image.
    fn of_item(&self, item: Item, next_part: &mut usize) -> Option<usize>;
}

/// What has changed in the file.
#[derive(Clone, Copy)]
pub(crate) struct Changes<'a> {
    pub(crate) picture: Option<NewPicture>,
    pub(crate) trailer: &'a dyn NewSizes,
    pub(crate) gone: Gone,
    pub(crate) drops_inline_images: bool,
    pub(crate) drops_extended_xmp: bool,
}

const RESOLUTIONS: [(&[u8], [&[u8]; 2]); 2] =
    [(TIFF, [b"XResolution", b"YResolution"]), (EXIF, [b"FocalPlaneXResolution", b"FocalPlaneYResolution"])];

/// Appends the new packet, and tells whether a thumbnail was dropped from it.
pub(crate) fn write_edited(packet: &[u8], changes: Changes<'_>, out: &mut Vec<u8>) -> Result<bool> {
    let (properties, mut edits) = (Properties::of(packet)?, Vec::new());
    memory::reserve(&mut edits, properties.list.len())?;
    edits.extend(properties.list.iter().map(|property| edit_of(&properties, property, changes)));
    if changes.picture.is_some_and(|picture| picture.is_transposed) {
        swap_resolutions(&properties, &mut edits);
    }
    let is_container = |property: &Property<'_>| property.purpose() == Some(Purpose::Container);
    if let Some(container) = properties.list.iter().position(is_container) {
        edit_container(&properties, container, changes, &mut edits);
    }
    properties.write_edited(&edits, out)?;
    Ok(changes.picture.is_some() && properties.list.iter().any(Property::is_thumbnail))
}

fn edit_of(properties: &Properties<'_>, property: &Property<'_>, changes: Changes<'_>) -> Edit<'static> {
    let Changes { picture, gone, .. } = changes;
    let is_obsolete = match property.purpose() {
        Some(Purpose::GainMap) => gone.gain_map,
        Some(Purpose::Container) => gone.everything,
        _ => {
            (gone.clip && is_clip_name(property.name))
                || (gone.other_images && property.namespace.starts_with(DYNAMIC_DEPTH))
                || (picture.is_some() && property.is_thumbnail())
                || (changes.drops_inline_images && property.is_inline_image(properties.value(property)))
                || (changes.drops_extended_xmp && property.name == b"HasExtendedXMP")
        }
    };
    match (property.namespace, property.name, picture) {
        _ if is_obsolete => Edit::Remove,
        (TIFF, b"Orientation", Some(picture)) if picture.is_upright => Edit::Number(1),
        (TIFF, b"ImageWidth", Some(picture)) | (EXIF, b"PixelXDimension", Some(picture)) => {
            Edit::Number(picture.width as usize)
        }
        (TIFF, b"ImageLength" | b"ImageHeight", Some(picture)) | (EXIF, b"PixelYDimension", Some(picture)) => {
            Edit::Number(picture.height as usize)
        }
        (_, b"MicroVideoOffset", _) => properties
            .number(property)
            .and_then(|old| changes.trailer.distance_from_end(old))
            .map_or(Edit::Keep, Edit::Number),
        _ => Edit::Keep,
    }
}

fn swap_resolutions<'a>(properties: &Properties<'a>, edits: &mut [Edit<'a>]) {
    for (namespace, names) in RESOLUTIONS {
        let find =
            |name| properties.list.iter().position(|property| (property.namespace, property.name) == (namespace, name));
        if let [Some(across), Some(down)] = names.map(find) {
            edits[across] = Edit::Text(properties.value(&properties.list[down]));
            edits[down] = Edit::Text(properties.value(&properties.list[across]));
        }
    }
}

/// Google's container lists the primary image and then each item of the trailer, with its length. Corrects those
/// lengths, and removes the items that are gone.
fn edit_container(properties: &Properties<'_>, container: usize, changes: Changes<'_>, edits: &mut [Edit<'_>]) {
    let (mut rest, mut next_part) = (properties.within(container), 0);
    let (mut kept, mut removed) = (0, 0);
    while let Some(entry) = rest.find(|&number| properties.list[number].name == b"li") {
        let fields = properties.within(entry);
        rest.start = fields.end;
        let field = |name: &[u8]| fields.clone().find(|&number| properties.list[number].name == name);
        let says = |name: &[u8], word: &[u8]| {
            field(name).is_some_and(|number| find(properties.value(&properties.list[number]), word).is_some())
        };
        if let Some(padding) = field(b"Padding").filter(|_| changes.gone.clip) {
            // Whatever lay between the images has gone with the clip.
            edits[padding] = Edit::Number(0);
        }
        let Some(length) = field(b"Length").filter(|_| kept + removed > 0 && !says(b"Semantic", b"Primary")) else {
            kept += 1;
            continue;
        };
        let item = match properties.number(&properties.list[length]) {
            _ if says(b"Semantic", b"GainMap") => Item::GainMap,
            Some(size) if says(b"Mime", b"image/jpeg") => Item::Image { size },
            _ => Item::Other,
        };
        match changes.trailer.of_item(item, &mut next_part) {
            Some(0) => (edits[entry], removed) = (Edit::Remove, removed + 1),
            Some(size) => (edits[length], kept) = (Edit::Number(size), kept + 1),
            None => kept += 1,
        }
    }
    if removed > 0 && kept <= 1 {
        edits[container] = Edit::Remove;
    }
}

/// Overwrites each property that names a place with spaces, which XML ignores. Tells whether the whole packet was
/// understood, and holds no image that might have a location of its own.
pub(crate) fn erase_places(packet: &mut [u8]) -> Result<bool> {
    let (properties, mut spans) = (Properties::of(packet)?, Vec::new());
    let mut erased_end = 0;
    for property in properties.list.iter().filter(|property| is_place_name(property.name)) {
        if property.span.start >= erased_end {
            erased_end = property.span.end;
            memory::push(&mut spans, property.span.clone())?;
        }
    }
    // Thumbnails are named "image", and have no metadata.
    let is_image =
        |property: &Property<'_>| property.name != b"image" && property.is_inline_image(properties.value(property));
    let is_understood = properties.is_well_formed && !properties.list.iter().any(is_image);
    spans.into_iter().for_each(|span| packet[span].fill(b' '));
    Ok(is_understood)
}
