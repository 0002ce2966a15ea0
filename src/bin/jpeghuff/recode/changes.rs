//! Tells what a transform has done to a file, in words and in JSON.

use jpeghuff::{Dropped, Rectangle, Transform, Transformed, Turn};
use serde::Serialize;

use crate::text::counted;

#[derive(Serialize)]
pub struct ChangeFields {
    turn: &'static str,
    trimmed_columns: u32,
    trimmed_rows: u32,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
    dropped: Vec<&'static str>,
}

/// The name in JSON, and the words.
fn names_of(turn: Turn) -> (&'static str, &'static str) {
    match turn {
        Turn::None => ("none", "not turned"),
        Turn::FlipHorizontal => ("flip-horizontal", "flipped horizontally"),
        Turn::Rotate180 => ("rotate-180", "turned by 180 degrees"),
        Turn::FlipVertical => ("flip-vertical", "flipped vertically"),
        Turn::Transpose => ("transpose", "transposed"),
        Turn::Rotate90 => ("rotate-90", "turned by 90 degrees"),
        Turn::Transverse => ("transverse", "transversed"),
        Turn::Rotate270 => ("rotate-270", "turned by 270 degrees"),
    }
}

fn dropped_parts(dropped: Dropped) -> impl Iterator<Item = (&'static str, &'static str)> {
    let parts = [
        (dropped.thumbnail, "thumbnail", "The thumbnail"),
        (dropped.gain_map, "gain-map", "The gain map"),
        (dropped.other_image, "other-image", "A preview or depth map"),
        (dropped.clip, "clip", "The motion clip"),
        (dropped.unknown_data, "unknown-data", "Unknown data after the image"),
    ];
    parts.into_iter().filter(|part| part.0).map(|(_, name, words)| (name, words))
}

pub fn fields(done: &Transformed) -> ChangeFields {
    let (&Transformed { trimmed_columns, trimmed_rows, .. }, Rectangle { x, y, width, height }) =
        (done, done.rectangle);
    let dropped = dropped_parts(done.dropped).map(|(name, _)| name).collect();
    ChangeFields { turn: names_of(done.turn).0, trimmed_columns, trimmed_rows, x, y, width, height, dropped }
}

pub fn summary(asked: &Transform, done: &Transformed) -> String {
    let Rectangle { x, y, width, height } = done.rectangle;
    let trimmed = |count: u32, what: &str| (count > 0).then(|| format!("{} trimmed", counted(count.into(), what)));
    let steps = [
        (done.turn != Turn::None).then(|| names_of(done.turn).1.into()),
        asked.grayscale.then(|| "grey".into()),
        trimmed(done.trimmed_columns, "pixel column"),
        trimmed(done.trimmed_rows, "pixel row"),
        Some(if asked.crop.is_some() {
            format!("cropped to {width}x{height}+{x}+{y}")
        } else {
            format!("now {width}x{height}")
        }),
    ];
    steps.into_iter().flatten().collect::<Vec<String>>().join(", ")
}

pub fn losses(dropped: Dropped) -> impl Iterator<Item = String> {
    dropped_parts(dropped).map(|(_, words)| format!("{words} cannot follow the picture, and is dropped."))
}
