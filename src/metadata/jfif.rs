//! When a stripped file needs a JFIF segment, and what stays of one.

use super::kind::Kind;
use crate::base::error::Result;
use crate::base::memory::append;
use crate::syntax::color_hints::ColorHints;
use crate::syntax::marker::{APP0, SOF0, SOF3, SOS, Segment};
use crate::syntax::parse::Sof;

/// A JFIF segment's data up to the thumbnail's width and height.
const FIELDS_SIZE: usize = 12;
/// The same with those two.
const MIN_SIZE: usize = FIELDS_SIZE + 2;
pub(super) const APP1: u8 = APP0 + 1;

/// Apple marks a file with further images by "AMPF" where the thumbnail would be.
pub(super) fn without_mark_of_further_images(data: &[u8]) -> &[u8] {
    if data.get(FIELDS_SIZE..) == Some(b"\0\0AMPF") { &data[..MIN_SIZE] } else { data }
}

pub(super) fn swap_densities(data: &mut [u8]) {
    if let Some(densities) = data.get_mut(FIELDS_SIZE - 4..FIELDS_SIZE) {
        densities.rotate_left(2);
    }
}

pub(super) fn write_without_thumbnail(data: &[u8], out: &mut Vec<u8>) -> Result<()> {
    match data.split_at_checked(FIELDS_SIZE) {
        None | Some((_, [] | [_] | b"\0\0AMPF")) => append(out, data),
        Some((fields, _)) => append(out, fields).and_then(|()| append(out, &[0, 0])),
    }
}

/// Whether the frame's colour would be read differently without the JFIF segment, by libjpeg or by Java.
pub(super) fn decides_color<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
    let (mut with_jfif, mut without_jfif) = (ColorHints::default(), ColorHints::default());
    for segment in segments.clone().take_while(|segment| segment.marker != SOS) {
        with_jfif.note(segment.marker, segment.data);
        if Kind::of(&segment) != Kind::Jfif {
            without_jfif.note(segment.marker, segment.data);
        }
    }
    let differs = |frame: Sof| {
        let color = |hints: ColorHints| hints.color(frame.process(), &frame.components[..frame.count]);
        color(with_jfif) != color(without_jfif)
    };
    frame_header(segments.clone()).is_some_and(differs) || java_would_guess_rgb(segments)
}

/// Whether Java reads the frame as YCbCr only because the file starts with APP1, which it takes for Exif. A JFIF
/// segment must then stand in for that one if it goes, and is no larger.
pub(super) fn must_replace_exif<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
    segments.clone().next().is_some_and(|first| first.marker == APP1 && first.data.len() >= MIN_SIZE)
        && !segments.clone().any(|segment| Kind::of(&segment) == Kind::Jfif)
        && java_would_guess_rgb(segments)
}

/// With no JFIF, Exif or Adobe segment, Java takes three components for RGB unless they are subsampled or have the
/// ids 1, 2 and 3. Where the ids spell RGB, it is right.
fn java_would_guess_rgb<'a>(segments: impl Iterator<Item = Segment<'a>> + Clone) -> bool {
    let mut head = segments.clone().take_while(|segment| segment.marker != SOS);
    !head.any(|segment| Kind::of(&segment) == Kind::Adobe)
        && frame_header(segments).is_some_and(|frame| {
            let [first, second, third, _] = frame.components;
            frame.count == 3
                && frame.marker != SOF3
                && ![[1, 2, 3], *b"RGB"].contains(&[first.id, second.id, third.id])
                && [second, third]
                    .iter()
                    .all(|other| (other.h_sampling, other.v_sampling) == (first.h_sampling, first.v_sampling))
        })
}

fn frame_header<'a>(mut segments: impl Iterator<Item = Segment<'a>>) -> Option<Sof> {
    Sof::read(&segments.find(|segment| (SOF0..=SOF3).contains(&segment.marker))?).ok()
}
