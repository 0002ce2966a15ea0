//! Lossless coding of one restart interval (H.1.2, H.2).

use std::collections::BTreeMap;

use super::Fault;
use super::bits::{DC, Reader, Token, value_tokens};
use super::image::{DataUnit, Image, Scan};

/// The samples of the interval so far, padding included, after the point transform.
struct History {
    predictor: usize,
    first_prediction: i32,
    /// By position in the scan and line. An interval is whole rows of MCUs, so each line starts at the left edge.
    lines: [BTreeMap<usize, Vec<i32>>; 4],
}

impl History {
    fn new(image: &Image, scan: &Scan) -> History {
        History {
            predictor: scan.ss,
            first_prediction: 1 << (image.precision - scan.al - 1),
            lines: Default::default(),
        }
    }

    /// H.1.2.1 and Table H.1.
    fn predict(&self, DataUnit { position, x, y, .. }: DataUnit) -> i32 {
        let lines = &self.lines[position];
        let Some(above) = y.checked_sub(1).and_then(|y| lines.get(&y)) else {
            return if x == 0 { self.first_prediction } else { lines[&y][x - 1] };
        };
        if x == 0 {
            return above[0];
        }
        let (ra, rb, rc) = (lines[&y][x - 1], above[x], above[x - 1]);
        [ra, rb, rc, ra + rb - rc, ra + ((rb - rc) >> 1), rb + ((ra - rc) >> 1), (ra + rb) >> 1][self.predictor - 1]
    }

    fn record(&mut self, unit: DataUnit, sample: i32) {
        self.lines[unit.position].entry(unit.y).or_default().push(sample);
    }
}

/// With `old_dng`, size 16 is followed by 16 bits.
pub fn encode_interval(tokens: &mut Vec<Token>, image: &Image, scan: &Scan, units: &[DataUnit], old_dng: bool) {
    let mut history = History::new(image, scan);
    for &unit in units {
        // Padding repeats the edge, as A.2.4 advises.
        let (width, height) = image.plane_size(unit.component);
        let index = unit.y.min(height - 1) * width + unit.x.min(width - 1);
        let sample = i32::from(image.samples[unit.component][index] >> scan.al);
        let difference = (sample - history.predict(unit)) as i16;
        let [size, bits] = value_tokens(DC, unit.position, 0, difference.into());
        tokens.push(size);
        if difference != i16::MIN || old_dng {
            tokens.push(bits);
        }
        history.record(unit, sample);
    }
}

pub fn decode_interval(reader: &mut Reader, image: &mut Image, scan: &Scan, units: &[DataUnit]) -> Result<(), Fault> {
    let mut history = History::new(image, scan);
    for &unit in units {
        let difference = match reader.decode(DC, unit.position)? {
            size @ 0..16 => reader.receive_extended(size)?,
            16 => 32768,
            _ => return Err("a difference of more than 16 bits"),
        };
        let sample = (history.predict(unit) + difference).rem_euclid(1 << (image.precision - scan.al));
        history.record(unit, sample);
        let (width, height) = image.plane_size(unit.component);
        if unit.x < width && unit.y < height {
            image.samples[unit.component][unit.y * width + unit.x] = (sample << scan.al) as u16;
        }
    }
    Ok(())
}
