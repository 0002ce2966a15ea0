//! Compares a transformed picture with the old one, by code that shares nothing with the library's.
//!
//! The two files have their blocks in different orders. So that neither need be held, each gives a sum of hashes, one
//! for each block with its position in the new picture.

use jpeghuff::{Frame, OpenFile, Transformed, Turn};

use super::picture::RowStrip;

/// A turn as a transposition, and then a mirroring of each axis of the result.
#[derive(Clone, Copy, Default)]
struct Mapping {
    transposes: bool,
    mirrors: [bool; 2],
    /// By component: the column and row, on the transposed old plane, of the edges that become the left and top ones.
    edges: [[i64; 2]; 4],
}

impl Mapping {
    fn new(old: &Frame, new: &Frame, done: &Transformed) -> Mapping {
        let transposes = matches!(done.turn, Turn::Transpose | Turn::Rotate90 | Turn::Transverse | Turn::Rotate270);
        let mirrors = [[Turn::FlipHorizontal, Turn::Rotate90], [Turn::FlipVertical, Turn::Rotate270]]
            .map(|turns| turns.contains(&done.turn) || matches!(done.turn, Turn::Rotate180 | Turn::Transverse));
        let mut mapping = Mapping { transposes, mirrors, ..Mapping::default() };
        let sizes = mapping.arrange([old.width(), old.height()]);
        let (trimmed, offsets) = ([done.trimmed_columns, done.trimmed_rows], [done.rectangle.x, done.rectangle.y]);
        let factors: Vec<[u8; 2]> = new.components().iter().map(|own| [own.h_sampling, own.v_sampling]).collect();
        for (edges, own) in mapping.edges.iter_mut().zip(&factors) {
            *edges = [0, 1].map(|axis| {
                let [size, trimmed, offset] = [sizes, trimmed, offsets].map(|pair| i64::from(pair[axis]));
                let mcu_size = 8 * factors.iter().fold(1, |largest, other| other[axis].max(largest));
                (if mirrors[axis] { size - trimmed - offset } else { offset }) * i64::from(own[axis])
                    / i64::from(mcu_size)
            });
        }
        mapping
    }

    fn arrange<T>(&self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes { [down, across] } else { [across, down] }
    }

    /// Where a block lands, which may be outside the new picture.
    fn position(&self, component: usize, old: [usize; 2]) -> [i64; 2] {
        let (old, edges) = (self.arrange(old), self.edges[component]);
        [0, 1].map(
            |axis| if self.mirrors[axis] { edges[axis] - 1 - old[axis] as i64 } else { old[axis] as i64 - edges[axis] },
        )
    }

    /// For each old coefficient, an odd factor that depends on its new index, with the sign that mirroring gives it.
    fn weights(&self) -> [u32; 64] {
        std::array::from_fn(|index| {
            let [u, v] = self.arrange([index % 8, index / 8]);
            let weight = mix(8 * v as u64 + u as u64 + 1) as u32 | 1;
            if (self.mirrors[0] && u % 2 == 1) != (self.mirrors[1] && v % 2 == 1) {
                weight.wrapping_neg()
            } else {
                weight
            }
        })
    }
}

/// No two numbers give the same result.
fn mix(number: u64) -> u64 {
    (0..2).fold(number, |number, _| {
        let product = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        product ^ (product >> 32)
    })
}

/// Both files give their blocks in natural order.
pub fn follows(
    old: &mut OpenFile<'_>,
    new: &mut OpenFile<'_>,
    done: &Transformed,
    strip: &mut RowStrip,
) -> jpeghuff::Result<bool> {
    let (old_frame, frame) = (*old.frame(), *new.frame());
    let (mapping, count) = (Mapping::new(&old_frame, &frame, done), frame.components().len());
    let components_follow = old_frame.components().iter().zip(frame.components()).all(|(old, new)| {
        let quantizer = |index: usize| {
            let [u, v] = mapping.arrange([index % 8, index / 8]);
            old.quant[8 * v + u]
        };
        (old.id, std::array::from_fn(quantizer)) == (new.id, new.quant)
            && (count == 1 || mapping.arrange([old.h_sampling, old.v_sampling]) == [new.h_sampling, new.v_sampling])
    });
    Ok(components_follow
        && (frame.width(), frame.height(), frame.precision())
            == (done.rectangle.width, done.rectangle.height, old_frame.precision())
        && checksum(old, &mapping, &frame, strip)? == checksum(new, &Mapping::default(), &frame, strip)?)
}

/// Of the file's blocks that land on visible ones of the `new` frame. It reads no further once it has them all.
fn checksum(file: &mut OpenFile<'_>, mapping: &Mapping, new: &Frame, strip: &mut RowStrip) -> jpeghuff::Result<u64> {
    let (frame, weights) = (*file.frame(), mapping.weights());
    let sizes =
        (0..new.components().len()).map(|component| new.visible_size(component)).collect::<Result<Vec<_>, _>>()?;
    let (mut sum, mut missing, mut top) = (0_u64, sizes.iter().map(|(width, height)| width * height).sum::<usize>(), 0);
    while missing > 0 && top < frame.mcu_rows() {
        let count = strip.read(file)?;
        for (component, (blocks, &(width, height))) in strip.planes.iter().zip(&sizes).enumerate() {
            let (stride, per_mcu) = (frame.plane_size(component)?.0, frame.rows_per_mcu(component)?);
            for (y, row) in (top * per_mcu..(top + count) * per_mcu).zip(blocks.chunks(stride)) {
                for (x, block) in row.iter().enumerate() {
                    let [x, y] = mapping.position(component, [x, y]);
                    if (0..width as i64).contains(&x) && (0..height as i64).contains(&y) {
                        let products =
                            block.iter().zip(weights).map(|(&value, weight)| weight.wrapping_mul(value as u32));
                        let position = (component as u64) << 28 | (y as u64) << 14 | x as u64;
                        sum = sum.wrapping_add(mix(position << 32 | u64::from(products.fold(0, u32::wrapping_add))));
                        missing -= 1;
                    }
                }
            }
        }
        top += count;
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use jpeghuff::{Color, Component, Decoder, Encoder, Picture, Process, Rectangle, Transform};

    use super::*;

    #[test]
    fn sees_a_changed_or_misplaced_block_and_another_turn() {
        let components = [(1, 2), (2, 1), (3, 1)].map(|(id, factor)| Component::new(id, factor, 1, [2; 64]));
        let mut old =
            Picture::new(Frame::new(70, 70, 8, Process::Sequential, Color::YCbCr, &components).unwrap()).unwrap();
        for component in 0..3 {
            old.blocks_mut(component)
                .as_flattened_mut()
                .iter_mut()
                .zip(0..)
                .for_each(|(value, index)| *value = index % 61);
        }
        let (old, mut transform, mut encoder) =
            (Encoder::new().write_picture(&old).unwrap().to_vec(), Transform::default(), Encoder::new());
        (transform.turn, transform.trim) = (Turn::Rotate90, true);
        transform.crop = Some(Rectangle { x: 9, y: 17, width: 30, height: 30 });
        let result = encoder.transform(&Decoder::new().open(&old).unwrap(), &transform).unwrap();
        let passes = |change: &dyn Fn(&mut Picture, &mut Transformed)| {
            let (mut new, mut done) =
                (Decoder::new().open(result.jpeg).unwrap().read_picture().unwrap(), result.transformed.unwrap());
            change(&mut new, &mut done);
            let (new, mut decoders) =
                (Encoder::new().write_picture(&new).unwrap().to_vec(), (Decoder::new(), Decoder::new()));
            follows(
                &mut decoders.0.open(&old).unwrap(),
                &mut decoders.1.open(&new).unwrap(),
                &done,
                &mut RowStrip::default(),
            )
            .unwrap()
        };
        assert!(passes(&|_, _| {}));
        assert!(!passes(&|new, _| new.blocks_mut(2)[1][63] *= -1));
        assert!(!passes(&|new, _| new.blocks_mut(0).swap(0, 1)));
        assert!(!passes(&|_, done| done.turn = Turn::Transverse));
    }
}
