//! Pictures, scan scripts and damage, made from a seed.

use super::rng::Rng;
use super::tables;
use crate::tests::reference::bits::find_marker;
use crate::tests::reference::image::{Block, Component, Image, Process, Scan};
use crate::tests::reference::write::{File, Style};

pub type Sampling<'a> = &'a [(usize, usize)];

pub const GRAY: Sampling = &[(1, 1)];
pub const YUV444: Sampling = &[(1, 1), (1, 1), (1, 1)];
pub const YUV422: Sampling = &[(2, 1), (1, 1), (1, 1)];
pub const YUV420: Sampling = &[(2, 2), (1, 1), (1, 1)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    /// Small values that thin out towards the high frequencies.
    Photo,
    /// Values of every size everywhere.
    Dense,
    /// Long runs of zeros.
    Sparse,
    /// Nothing at all.
    Flat,
    /// A few blocks, over and over.
    Periodic,
    /// Only the largest values, whose bits need the most stuffing.
    Extreme,
    /// Patches of the others.
    Patchy,
}

pub const TEXTURES: [Texture; 7] = {
    use Texture::*;
    [Photo, Dense, Sparse, Flat, Periodic, Extreme, Patchy]
};

/// A value of exactly `size` bits, of either sign.
fn value_of_size(rng: &mut Rng, size: usize) -> i16 {
    let magnitude = rng.within((1 << size) >> 1..=(1 << size) - 1) as i16;
    rng.pick(&[magnitude, -magnitude])
}

fn block(rng: &mut Rng, texture: Texture, precision: u8) -> Block {
    let widest = usize::from(precision) + 2;
    let largest = (1 << widest) - 1;
    let gap = rng.pick(&[1, 1, 2, 16, 17, 33, 63]);
    let busyness = rng.within(1..=16);
    std::array::from_fn(|k| {
        let size = match texture {
            Texture::Extreme if k == 0 => return rng.pick(&[largest, -largest - 1]),
            Texture::Extreme if k % gap == 0 => return rng.pick(&[largest, largest, -largest]),
            Texture::Dense => rng.within(0..=widest),
            Texture::Sparse if rng.one_in(50) => rng.within(1..=widest),
            Texture::Photo if k == 0 => rng.within(0..=7),
            Texture::Photo if rng.below(k * k / 16 + 8) < busyness => 1 + rng.below(1 + 12 / (k + 2)),
            _ => 0,
        };
        value_of_size(rng, size)
    })
}

fn sample(rng: &mut Rng, texture: Texture, precision: u8) -> u16 {
    let (middle, largest) = (1 << (precision - 1), (1 << precision) - 1);
    (match texture {
        Texture::Dense => rng.within(0..=largest),
        Texture::Extreme => rng.pick(&[0, middle, largest]),
        Texture::Sparse if rng.one_in(50) => rng.within(0..=largest),
        Texture::Photo => (middle + rng.below(9) + rng.below(9)).min(largest),
        _ => middle,
    }) as u16
}

fn fill<T: Copy>(rng: &mut Rng, texture: Texture, count: usize, one: &impl Fn(&mut Rng, Texture) -> T) -> Vec<T> {
    let mut items = Vec::new();
    while items.len() < count {
        let left = count - items.len();
        match texture {
            Texture::Periodic => {
                let (length, texture) =
                    (rng.within(1..=3), rng.pick(&[Texture::Photo, Texture::Sparse, Texture::Extreme]));
                items.extend(fill(rng, texture, length, one).iter().cycle().take(left));
            }
            Texture::Patchy => {
                let (length, texture) = (rng.within(1..=left.min(count / 4 + 1)), rng.pick(&TEXTURES[..6]));
                items.extend(fill(rng, texture, length, one));
            }
            _ => items.push(one(rng, texture)),
        }
    }
    items
}

pub fn blocks(rng: &mut Rng, texture: Texture, precision: u8, count: usize) -> Vec<Block> {
    fill(rng, texture, count, &|rng, texture| block(rng, texture, precision))
}

/// A picture of zeros whose components have the ids 1, 2, ... and quantisers of their own.
pub fn blank(process: Process, precision: u8, (width, height): (usize, usize), sampling: Sampling) -> Image {
    let component = |(c, &(h, v)): (usize, &(usize, usize))| {
        let quant = std::array::from_fn(|k| if process == Process::Lossless { 0 } else { (1 + k + 7 * c) as u16 });
        Component { id: c as u8 + 1, h, v, quant }
    };
    Image::new(width, height, precision, process, sampling.iter().enumerate().map(component).collect())
}

/// Fills every block or sample, padding too.
pub fn paint(rng: &mut Rng, mut image: Image, texture: Texture) -> Image {
    let precision = image.precision;
    for plane in &mut image.blocks {
        *plane = blocks(rng, texture, precision, plane.len());
    }
    for plane in &mut image.samples {
        *plane = fill(rng, texture, plane.len(), &|rng, texture| sample(rng, texture, precision));
    }
    image
}

/// An ordinary 8-bit picture, the same on every call.
pub fn photo(process: Process, size: (usize, usize), sampling: Sampling) -> Image {
    paint(&mut Rng(1), blank(process, 8, size, sampling), Texture::Photo)
}

/// One interleaved scan; or, when progressive, each kind of scan for each component.
pub fn usual_script(image: &Image) -> Vec<Scan> {
    let all: Vec<usize> = (0..image.components.len()).collect();
    match image.process {
        Process::Sequential => vec![Scan::new(&all, 0, 63, 0, 0)],
        Process::Lossless => vec![Scan::new(&all, 1, 0, 0, 0)],
        Process::Progressive => {
            let mut script = vec![Scan::new(&all, 0, 0, 0, 1)];
            script.extend(all.iter().map(|&c| Scan::new(&[c], 1, 63, 0, 1)));
            script.push(Scan::new(&all, 0, 0, 1, 0));
            script.extend(all.iter().map(|&c| Scan::new(&[c], 1, 63, 1, 0)));
            script
        }
    }
}

pub fn usual_file(image: &Image, style: &Style) -> File {
    File::new(image, &usual_script(image), style)
}

/// A frame of any legal precision and sampling. The size is in steps of 8 pixels or, when lossless, of 2.
pub fn any_image(rng: &mut Rng, process: Process, (width, height): (usize, usize)) -> Image {
    let odd: Vec<(usize, usize)> = (0..rng.within(1..=4)).map(|_| (rng.within(1..=4), rng.within(1..=4))).collect();
    let mild: Vec<(usize, usize)> = (0..rng.within(2..=4)).map(|_| (rng.within(1..=2), rng.within(1..=2))).collect();
    let sampling = rng.pick(&[GRAY, YUV444, YUV422, YUV420, &[(1, 1); 2], &[(1, 1); 4], &odd, &odd, &mild]);
    let (precision, side) = match process {
        Process::Lossless => (rng.within(2..=20).min(16) as u8, 2),
        _ => (rng.pick(&[8, 8, 12]), 8),
    };
    let size = (width * side - rng.below(side), height * side - rng.below(side));
    let texture = rng.pick(&TEXTURES);
    paint(rng, blank(process, precision, size, sampling), texture)
}

/// `first` and some of the later components that qualify, within the ten data units of an MCU.
fn group(rng: &mut Rng, image: &Image, first: usize, qualifies: impl Fn(usize) -> bool) -> Vec<usize> {
    let units = |c: &usize| image.components[*c].h * image.components[*c].v;
    let mut group = vec![first];
    for c in (first + 1..image.components.len()).filter(|&c| qualifies(c)) {
        if !rng.one_in(6) && group.iter().chain([&c]).map(units).sum::<usize>() <= 10 {
            group.push(c);
        }
    }
    group
}

/// Any legal script that codes the whole picture.
pub fn any_script(rng: &mut Rng, image: &Image) -> Vec<Scan> {
    if image.process == Process::Progressive {
        return any_progression(rng, image);
    }
    let mut left: Vec<usize> = (0..image.components.len()).collect();
    let mut script = Vec::new();
    while let Some(&first) = left.first() {
        let components = group(rng, image, first, |c| left.contains(&c));
        left.retain(|c| !components.contains(c));
        script.push(if image.process == Process::Lossless {
            let point_transform = if rng.one_in(3) { rng.below(image.precision.into()) as u8 } else { 0 };
            Scan::new(&components, rng.within(1..=7), 0, 0, point_transform)
        } else {
            Scan::new(&components, 0, 63, 0, 0)
        });
    }
    rng.shuffle(&mut script);
    script
}

fn any_progression(rng: &mut Rng, image: &Image) -> Vec<Scan> {
    let count = image.components.len();
    let deepest = rng.pick(&[0, 1, 2, 2, 3, if count == 1 { 13 } else { 4 }]);
    let mut reached: Vec<[Option<u8>; 64]> = vec![[None; 64]; count];
    let mut script = Vec::new();
    loop {
        // Each band of coefficients that stand at one bit may get the next scan.
        let is_open = |&(c, k): &(usize, usize)| {
            let al = &reached[c];
            al[k] != Some(0) && (k == 0 || (al[0].is_some() && (k == 1 || al[k - 1] != al[k])))
        };
        let open: Vec<(usize, usize)> = (0..count).flat_map(|c| (0..64).map(move |k| (c, k))).filter(is_open).collect();
        if open.is_empty() {
            return script;
        }
        let (c, mut ss) = rng.pick(&open);
        let before = reached[c][ss];
        let (ah, al) = before.map_or((0, rng.within(0..=deepest) as u8), |ah| (ah, ah - 1));
        let scan = if ss == 0 {
            Scan::new(&group(rng, image, c, |other| reached[other][0] == before), 0, 0, ah, al)
        } else {
            let mut se = (ss..64).take_while(|&k| reached[c][k] == before).last().unwrap_or(ss);
            if script.len() < 12 && rng.one_in(2) {
                se = rng.within(ss..=se);
                ss = if rng.one_in(3) { rng.within(ss..=se) } else { ss };
            }
            Scan::new(&[c], ss, se, ah, al)
        };
        for &c in &scan.components {
            reached[c][scan.ss..=scan.se].fill(Some(al));
        }
        script.push(scan);
    }
}

pub fn any_restart_interval(rng: &mut Rng) -> usize {
    rng.pick(&[0, 0, 0, 0, 1, 2, 3, 7, 40])
}

pub fn any_style(rng: &mut Rng) -> Style {
    Style {
        table: if rng.one_in(6) { tables::all_ones } else { rng.pick(&tables::LEGAL) },
        slots: rng.within(1..=4),
        restart_interval: any_restart_interval(rng),
        padding_bit: u8::from(!rng.one_in(8)),
        longest_eob_run: rng.pick(&[32767, 32767, 1, 5]),
        old_dng: false,
    }
}

/// A file of any form, and what it decodes to.
pub fn any_file(rng: &mut Rng, process: Process, size: (usize, usize)) -> (File, Image) {
    let image = any_image(rng, process, size);
    let mut script = any_script(rng, &image);
    if process == Process::Progressive && rng.one_in(6) {
        script.truncate(rng.within(1..=script.len()));
    }
    (File::new(&image, &script, &any_style(rng)), image.as_coded(&script))
}

/// Does one of the things that disks, networks and careless programs do to a file.
pub fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    if bytes.is_empty() {
        return;
    }
    let at = rng.below(bytes.len());
    let part = at..bytes.len().min(at + rng.within(1..=40));
    match rng.below(9) {
        0 | 1 => bytes[at] ^= 1 << rng.below(8),
        2 => bytes[at] = rng.bits() as u8,
        3 => bytes[part].fill(rng.pick(&[0, 0xFF, 0xFE])),
        4 => _ = bytes.drain(part),
        5 => _ = bytes.splice(at..at, bytes[part].to_vec()),
        6 => _ = bytes.splice(at..at, [0xFF, rng.pick(&[0, 0xFF, 0xD0, 0xD1, 0xD5, 0xD9, 0xDA, 0xC4])]),
        7 => bytes.truncate(at),
        // The fields of the next segment, or the number of the next restart marker.
        _ => {
            let next = find_marker(bytes, at).unwrap_or(at);
            let at = (next + rng.pick(&[0, 0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11])).min(bytes.len() - 1);
            bytes[at] = bytes[at].wrapping_add(rng.pick(&[1, 255, 16, 240]));
        }
    }
}
