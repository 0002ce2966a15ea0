//! The flags that say what `transform` does to the picture.

use clap::ValueEnum;
use jpeghuff::{Rectangle, Transform, Turn};

#[derive(clap::Args)]
#[command(next_help_heading = "Picture", group = clap::ArgGroup::new("turn"))]
pub struct TransformFlags {
    /// First turn the picture upright, by its orientation, and set that to 1
    #[arg(long)]
    auto_orient: bool,

    /// Turn it clockwise
    #[arg(long, value_enum, value_name = "DEGREES", group = "turn", allow_negative_numbers = true)]
    rotate: Option<Degrees>,

    /// Mirror it
    #[arg(long, value_enum, value_name = "DIRECTION", group = "turn", ignore_case = true)]
    flip: Option<Direction>,

    /// Mirror it in the diagonal through its top left corner
    #[arg(long, group = "turn")]
    transpose: bool,

    /// Mirror it in the diagonal through its top right corner
    #[arg(long, group = "turn")]
    transverse: bool,

    /// Drop the pixels of a partial MCU that would land on the top or left edge; without it, such a file fails
    #[arg(long)]
    trim: bool,

    /// Last, keep W by H pixels from column X and row Y; the corner moves up and left to the grid of MCUs
    #[arg(long, value_name = "WxH+X+Y", value_parser = parse_crop)]
    crop: Option<Rectangle>,

    /// Keep only the luminance
    #[arg(long, alias = "greyscale")]
    grayscale: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Degrees {
    #[value(name = "90")]
    Quarter,
    #[value(name = "180")]
    Half,
    #[value(name = "270", alias = "-90")]
    ThreeQuarters,
}

#[derive(Clone, Copy, ValueEnum)]
enum Direction {
    /// Exchange left and right
    Horizontal,
    /// Exchange top and bottom
    Vertical,
}

impl TransformFlags {
    pub fn transform(&self) -> Transform {
        let mut transform = Transform::default();
        transform.turn = match (self.rotate, self.flip) {
            (Some(Degrees::Quarter), _) => Turn::Rotate90,
            (Some(Degrees::Half), _) => Turn::Rotate180,
            (Some(Degrees::ThreeQuarters), _) => Turn::Rotate270,
            (_, Some(Direction::Horizontal)) => Turn::FlipHorizontal,
            (_, Some(Direction::Vertical)) => Turn::FlipVertical,
            _ if self.transpose => Turn::Transpose,
            _ if self.transverse => Turn::Transverse,
            _ => Turn::None,
        };
        (transform.auto_orient, transform.grayscale) = (self.auto_orient, self.grayscale);
        (transform.trim, transform.crop) = (self.trim, self.crop);
        transform
    }
}

/// A size alone is refused: jpegtran would take the top left corner, and other programs the centre.
fn parse_crop(text: &str) -> Result<Rectangle, &'static str> {
    const EXPECTED: &str = "expected whole pixels as WxH+X+Y, such as 640x480+32+0";
    let number = |text: &str| text.trim().parse::<u32>().map_err(|_| EXPECTED);
    let &[size, x, y] = &text.trim_start_matches('\u{FEFF}').split('+').collect::<Vec<_>>()[..] else {
        return Err(EXPECTED);
    };
    let (width, height) = size.split_once(['x', 'X', '×']).ok_or(EXPECTED)?;
    let crop = Rectangle { x: number(x)?, y: number(y)?, width: number(width)?, height: number(height)? };
    if crop.width == 0 || crop.height == 0 { Err("the width and the height must be at least 1") } else { Ok(crop) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_crop_as_it_is_typed_or_pasted() {
        for text in ["640x480+32+0", "640X480+032+0", " 640 × 480 + 32 + 0\r\n", "\u{FEFF}640x480+32+0"] {
            assert_eq!(parse_crop(text), Ok(Rectangle { x: 32, y: 0, width: 640, height: 480 }), "{text}");
        }
        for text in
            ["", "640x480", "640x480+32", "640x480-32-0", "0x480+0+0", "1.000x480+0+0", "1,000x4+0+0", "9x9+1+2+3"]
        {
            assert!(parse_crop(text).is_err(), "{text}");
        }
    }
}
