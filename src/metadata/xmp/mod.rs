//! XMP: packets of XML whose elements and attributes are *properties*.

mod edit;
mod names;
mod properties;
mod read;
mod strip;
mod xml;

pub(super) use edit::{Changes, Item, NewSizes, erase_places, write_edited};
pub(super) use read::{
    describes_gain_map, describes_trailer, has_provenance, holds_image, mentions_image, orientation,
};
pub(super) use strip::{Needs, write_stripped};
pub(super) use xml::find;
