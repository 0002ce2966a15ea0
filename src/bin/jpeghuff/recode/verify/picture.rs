//! Decodes two files and compares their pictures.

use jpeghuff::{Block, Frame, OpenFile, PlaneMut, Process};

/// About this much of each picture is held at a time, so that memory does not grow with the picture's height.
const STRIP_BYTES: u64 = 256 << 10;
/// Fewer rows a call would slow the decoding of a wide picture.
const MIN_STRIP_MCU_ROWS: usize = 4;

/// It keeps its buffers from one pair of files to the next.
#[derive(Default)]
pub struct PictureComparer {
    pub old: RowStrip,
    new: RowStrip,
}

impl PictureComparer {
    pub fn are_equal(&mut self, old: &mut OpenFile<'_>, new: &mut OpenFile<'_>) -> jpeghuff::Result<bool> {
        let frame = *old.frame();
        if frame.process() == Process::Lossless || new.frame().process() == Process::Lossless {
            return Ok(frame == *new.frame() && have_equal_samples(old, new)?);
        }
        // A frame includes the component ids and the quantisation tables.
        Ok(frame == new.frame().with_process(frame.process())? && self.have_equal_blocks(old, new)?)
    }

    fn have_equal_blocks(&mut self, old: &mut OpenFile<'_>, new: &mut OpenFile<'_>) -> jpeghuff::Result<bool> {
        let frame = *old.frame();
        let mut mcu_row = 0;
        while mcu_row < frame.mcu_rows() {
            let count = self.old.read(old)?;
            if count != self.new.read(new)? {
                return Ok(false);
            }
            for (component, (old, new)) in self.old.planes.iter().zip(&self.new.planes).enumerate() {
                let first_row = mcu_row * frame.rows_per_mcu(component)?;
                if !are_visibly_equal(&frame, component, first_row, old, new)? {
                    return Ok(false);
                }
            }
            mcu_row += count;
        }
        Ok(true)
    }
}

fn have_equal_samples(old: &mut OpenFile<'_>, new: &mut OpenFile<'_>) -> jpeghuff::Result<bool> {
    let (frame, old, new) = (*old.frame(), old.read_picture()?, new.read_picture()?);
    for component in 0..frame.components().len() {
        if !are_visibly_equal(&frame, component, 0, old.samples(component), new.samples(component))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Compares rows of a plane from `first_row` on, but for the padding of the last MCUs, which no viewer shows.
fn are_visibly_equal<T: PartialEq>(
    frame: &Frame,
    component: usize,
    first_row: usize,
    old: &[T],
    new: &[T],
) -> jpeghuff::Result<bool> {
    let ((stride, _), (width, height)) = (frame.plane_size(component)?, frame.visible_size(component)?);
    let mut rows = old.chunks(stride).zip(new.chunks(stride)).take(height.saturating_sub(first_row));
    Ok(rows.all(|(old, new)| old[..width] == new[..width]))
}

/// Some MCU rows of each component.
#[derive(Default)]
pub struct RowStrip {
    pub planes: Vec<Vec<Block>>,
}

impl RowStrip {
    /// Reads the file's next rows, and says how many there were.
    pub fn read(&mut self, file: &mut OpenFile<'_>) -> jpeghuff::Result<usize> {
        let frame = file.frame();
        let bytes_per_mcu_row = frame.plane_bytes() / frame.mcu_rows() as u64;
        let mcu_rows = ((STRIP_BYTES / bytes_per_mcu_row) as usize).max(MIN_STRIP_MCU_ROWS);
        self.planes.resize_with(frame.components().len(), Vec::new);
        let planes = self.planes.iter_mut().enumerate().map(|(component, blocks)| {
            let (width, height) = (frame.plane_size(component)?.0, mcu_rows * frame.rows_per_mcu(component)?);
            blocks.resize(width * height, [0; 64]);
            PlaneMut::new(blocks, width, height, width)
        });
        let mut planes = planes.collect::<jpeghuff::Result<Vec<_>>>()?;
        file.read_rows(&mut planes, mcu_rows)
    }
}

#[cfg(test)]
mod tests {
    use jpeghuff::{Color, Component, Decoder, Encoder, Picture};

    use super::*;

    /// 3 by 401 visible luma blocks in a plane of 4 by 402, which takes two strips.
    fn picture(process: Process, quantizer: u16) -> Picture {
        let components =
            [(1, 2), (2, 1), (3, 1)].map(|(id, factor)| Component::new(id, factor, factor, [quantizer; 64]));
        Picture::new(Frame::new(24, 3208, 8, process, Color::YCbCr, &components).unwrap()).unwrap()
    }

    fn encode(picture: &Picture) -> Vec<u8> {
        Encoder::new().write_picture(picture).unwrap().to_vec()
    }

    fn passes(old: &Picture, new: &[u8]) -> bool {
        let (old, mut decoder) = (encode(old), Decoder::new());
        let mut old = decoder.open(&old).unwrap();
        Decoder::new().open(new).and_then(|mut new| PictureComparer::default().are_equal(&mut old, &mut new))
            == Ok(true)
    }

    #[test]
    fn sees_one_changed_coefficient_unless_it_is_padding() {
        let old = picture(Process::Sequential, 1);
        for (component, block, is_padding) in
            [(0, 0, false), (0, 1602, false), (2, 401, false), (0, 3, true), (0, 1604, true)]
        {
            let mut new = old.clone();
            new.blocks_mut(component)[block][63] = 1;
            assert_eq!(passes(&old, &encode(&new)), is_padding, "component {component}, block {block}");
        }
    }

    #[test]
    fn sees_another_frame_or_a_cut_file() {
        let old = picture(Process::Sequential, 1);
        let progressive = encode(&picture(Process::Progressive, 1));
        assert!(passes(&old, &progressive));
        assert!(!passes(&old, &progressive[..progressive.len() / 2]));
        assert!(!passes(&old, &encode(&picture(Process::Sequential, 2))));
        assert!(!passes(&old, &encode(&picture(Process::Lossless, 1))));
    }

    #[test]
    fn sees_one_changed_sample() {
        let old = picture(Process::Lossless, 1);
        let mut new = old.clone();
        assert!(passes(&old, &encode(&new)));
        *new.samples_mut(2).last_mut().unwrap() = 1;
        assert!(!passes(&old, &encode(&new)));
    }
}
