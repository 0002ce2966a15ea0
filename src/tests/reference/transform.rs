//! Turning and cropping, as a sequence of plain steps on whole planes.

use super::image::{Block, Component, Image, zigzag};
use crate::{Transform, Turn};

/// The visible blocks after a transform that trims where it must. The orientation is not looked at.
pub fn transformed(image: &Image, transform: &Transform) -> Image {
    let mut image = image.visible();
    if transform.grayscale || image.components.len() == 1 {
        let luminance = vec![Component { h: 1, v: 1, ..image.components[0] }];
        image = remade(&image, (image.width, image.height), luminance, |_, x, y| at(&image, 0, x, y));
    }
    let steps: &[fn(&Image) -> Image] = match transform.turn {
        Turn::None => &[],
        Turn::FlipHorizontal => &[flipped],
        Turn::Transpose => &[transposed],
        Turn::Rotate90 => &[transposed, flipped],
        Turn::Rotate270 => &[flipped, transposed],
        Turn::FlipVertical => &[transposed, flipped, transposed],
        Turn::Transverse => &[flipped, transposed, flipped],
        Turn::Rotate180 => &[transposed, flipped, transposed, flipped],
    };
    let image = steps.iter().fold(image, |image, step| step(&image));
    let Some(crop) = transform.crop else { return image };
    let ((mcu_width, mcu_height), (left, top)) = (mcu_size(&image), (crop.x as usize, crop.y as usize));
    let size = (crop.width as usize + left % mcu_width, crop.height as usize + top % mcu_height);
    remade(&image, size, image.components.clone(), |c, x, y| {
        at(&image, c, x + left / mcu_width * image.components[c].h, y + top / mcu_height * image.components[c].v)
    })
}

pub fn mcu_size(image: &Image) -> (usize, usize) {
    image.components.iter().fold((8, 8), |(width, height), own| (width.max(8 * own.h), height.max(8 * own.v)))
}

fn at(image: &Image, c: usize, x: usize, y: usize) -> Block {
    image.blocks[c][y * image.plane_size(c).0 + x]
}

fn remade(
    old: &Image,
    size: (usize, usize),
    components: Vec<Component>,
    block: impl Fn(usize, usize, usize) -> Block,
) -> Image {
    let mut new = Image::new(size.0, size.1, old.precision, old.process, components);
    for c in 0..new.components.len() {
        let ((across, down), stride) = (new.visible_size(c), new.plane_size(c).0);
        (0..across * down)
            .for_each(|i| new.blocks[c][i / across * stride + i % across] = block(c, i % across, i / across));
    }
    new
}

/// Exchanges left and right. A cosine of odd frequency changes its sign by that.
fn flipped(image: &Image) -> Image {
    let (columns, order) = (image.width / mcu_size(image).0, zigzag());
    remade(image, (columns * mcu_size(image).0, image.height), image.components.clone(), |c, x, y| {
        let block = at(image, c, columns * image.components[c].h - 1 - x, y);
        std::array::from_fn(|k| if order[k] % 2 == 1 { block[k].wrapping_neg() } else { block[k] })
    })
}

fn transposed(image: &Image) -> Image {
    let order = zigzag();
    let mirror = order.map(|index| order.iter().position(|&other| other == index % 8 * 8 + index / 8).unwrap());
    let components = image.components.iter().map(|own| Component {
        h: own.v,
        v: own.h,
        quant: mirror.map(|k| own.quant[k]),
        ..*own
    });
    remade(image, (image.height, image.width), components.collect(), |c, x, y| {
        let block = at(image, c, y, x);
        mirror.map(|k| block[k])
    })
}
