//! Drives the library with the reference's types.

use std::cell::Cell;
use std::fmt::Debug;

use super::rng::Rng;
use crate::tests::reference::huffman::Lists;
use crate::tests::reference::image::{self, Image, zigzag};
use crate::{
    Block, Color, Component, Cpu, Decoder, Departure, Encoder, Frame, Loss, OpenFile, Order, Picture, PlaneMut,
    Process, Region, Result, SamplePlaneMut, ScanHeader, Table, Tuning,
};

/// All that may change how the work is done, and must not change its result.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub tuning: Tuning,
    pub threads: usize,
    pub order: Order,
}

impl Setup {
    /// The simplest path.
    pub fn plain() -> Setup {
        Setup::new(Cpu::available()[0], false, false, 1, Order::Zigzag)
    }

    pub fn new(cpu: Cpu, lanes: bool, tiny_pieces: bool, threads: usize, order: Order) -> Setup {
        Setup { tuning: Tuning { cpu, lanes, tiny_pieces }, threads, order }
    }

    /// Each CPU level in pieces of ordinary size, and in tiny ones with and without lanes, on 1 to 4 threads.
    pub fn all(rng: &mut Rng) -> Vec<Setup> {
        let mut setups = Vec::new();
        for cpu in Cpu::available() {
            let mut threads = [2, 3, 4];
            rng.shuffle(&mut threads);
            let ways =
                [(rng.one_in(2), false, 1), (true, true, 1), (false, true, threads[0]), (true, true, threads[1])];
            for (lanes, tiny_pieces, threads) in ways {
                setups.push(Setup::new(cpu, lanes, tiny_pieces, threads, rng.pick(&[Order::Natural, Order::Zigzag])));
            }
        }
        setups
    }

    /// One of `all` for each CPU level.
    pub fn some(rng: &mut Rng) -> Vec<Setup> {
        Setup::all(rng).chunks(4).map(|level| rng.pick(level)).collect()
    }

    pub fn any(rng: &mut Rng) -> Setup {
        let all = Setup::all(rng);
        rng.pick(&all)
    }

    pub fn with_tiny_pieces(mut self, tiny_pieces: bool) -> Setup {
        self.tuning.tiny_pieces = tiny_pieces;
        self
    }

    pub fn decoder(&self) -> Decoder {
        let mut decoder = Decoder::new();
        decoder.tune(self.tuning);
        let options = decoder.options_mut();
        (options.threads, options.order) = (self.threads, self.order);
        decoder
    }

    pub fn encoder(&self) -> Encoder {
        let mut encoder = Encoder::new();
        encoder.tune(self.tuning);
        let options = encoder.options_mut();
        (options.threads, options.order) = (self.threads, self.order);
        encoder
    }
}

static ZIGZAG: std::sync::LazyLock<[usize; 64]> = std::sync::LazyLock::new(zigzag);

pub fn to_order<T: Copy>(zigzagged: &[T; 64], order: Order) -> [T; 64] {
    let mut block = *zigzagged;
    if order == Order::Natural {
        ZIGZAG.iter().zip(zigzagged).for_each(|(&index, &value)| block[index] = value);
    }
    block
}

pub fn from_order<T: Copy>(block: &[T; 64], order: Order) -> [T; 64] {
    if order == Order::Natural { ZIGZAG.map(|index| block[index]) } else { *block }
}

pub fn table_of(lists: &Lists) -> Table {
    Table::from_lists(&lists.bits, &lists.huffval).unwrap()
}

pub fn lists_of(table: &Table) -> Lists {
    Lists { bits: *table.bits(), huffval: table.huffval().to_vec() }
}

pub fn header_of(scan: &image::Scan) -> Result<ScanHeader> {
    let components: Vec<u8> = scan.components.iter().map(|&c| c as u8).collect();
    ScanHeader::new(&components, scan.ss as u8, scan.se as u8, scan.ah, scan.al)
}

pub fn frame_of(image: &Image, order: Order) -> Frame {
    let component = |c: &image::Component| Component::new(c.id, c.h as u8, c.v as u8, to_order(&c.quant, order));
    let components: Vec<Component> = image.components.iter().map(component).collect();
    let process = match image.process {
        image::Process::Sequential => Process::Sequential,
        image::Process::Progressive => Process::Progressive,
        image::Process::Lossless => Process::Lossless,
    };
    Frame::new(image.width as u32, image.height as u32, image.precision, process, Color::Unknown, &components).unwrap()
}

pub fn picture_of(image: &Image, order: Order) -> Picture {
    let mut picture = Picture::new(frame_of(image, order)).unwrap();
    for c in 0..image.components.len() {
        let blocks: Vec<Block> = image.blocks[c].iter().map(|block| to_order(block, order)).collect();
        picture.blocks_mut(c).copy_from_slice(&blocks);
        picture.samples_mut(c).copy_from_slice(&image.samples[c]);
    }
    picture
}

pub fn write(encoder: &mut Encoder, image: &Image) -> Result<Vec<u8>> {
    let picture = picture_of(image, encoder.options().order);
    encoder.write_picture(&picture).map(<[u8]>::to_vec)
}

/// The frame as a picture of zeros.
pub fn blank_of(frame: &Frame, order: Order) -> Image {
    let process = match frame.process() {
        Process::Sequential => image::Process::Sequential,
        Process::Progressive => image::Process::Progressive,
        _ => image::Process::Lossless,
    };
    let component = |c: &Component| image::Component {
        id: c.id,
        h: c.h_sampling.into(),
        v: c.v_sampling.into(),
        quant: if process == image::Process::Lossless { [0; 64] } else { from_order(&c.quant, order) },
    };
    let components = frame.components().iter().map(component).collect();
    Image::new(frame.width() as usize, frame.height() as usize, frame.precision(), process, components)
}

/// All that a read tells.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub image: Image,
    pub departures: Vec<Departure>,
    pub losses: Vec<Loss>,
    pub image_size: usize,
}

/// What planes hold before a read: it must all be overwritten, and stay in the gaps between rows.
const DIRT: u16 = 0x5A5A;

pub fn read(decoder: &mut Decoder, jpeg: &[u8]) -> Result<Outcome> {
    let order = decoder.options().order;
    let mut file = decoder.open(jpeg)?;
    let mut image = blank_of(file.frame(), order);
    if image.process == image::Process::Lossless {
        read_samples(&mut file, &mut image, order == Order::Natural)?;
    } else {
        let rows = file.frame().mcu_rows();
        read_blocks(&mut image, order, rows, 0, |planes| file.read_planes(planes).map(|()| rows))?;
    }
    Ok(Outcome {
        image,
        departures: file.departures().to_vec(),
        losses: file.losses().to_vec(),
        image_size: file.image_size(),
    })
}

/// Reads a file a random number of MCU rows at a time.
pub fn read_by_rows(decoder: &mut Decoder, jpeg: &[u8], rng: &mut Rng) -> Result<Image> {
    let order = decoder.options().order;
    let mut file = decoder.open(jpeg)?;
    let mut image = blank_of(file.frame(), order);
    let (mut done, total) = (0, file.frame().mcu_rows());
    loop {
        let wanted = 1 + rng.piece(total);
        let got = read_some_rows(&mut file, &mut image, order, done, wanted)?;
        assert_eq!(got, wanted.min(total - done));
        if got == 0 {
            return Ok(image);
        }
        done += got;
    }
}

/// Reads a region, as a picture of its own.
pub fn read_region(file: &mut OpenFile, region: Region, order: Order) -> Result<Image> {
    let (mut image, rows) = (blank_of(&file.frame().of_region(region)?, order), region.height as usize);
    read_blocks(&mut image, order, rows, 0, |planes| file.read_region(region, planes).map(|()| rows))?;
    Ok(image)
}

/// Reads up to `wanted` MCU rows into the image, which has `done` already.
pub fn read_some_rows(
    file: &mut OpenFile,
    image: &mut Image,
    order: Order,
    done: usize,
    wanted: usize,
) -> Result<usize> {
    match image.process {
        image::Process::Lossless => read_sample_rows(file, image, wanted, done),
        _ => read_blocks(image, order, wanted, done, |planes| file.read_rows(planes, wanted)),
    }
}

/// Lends `read` planes of `mcu_rows`, and copies as many as it returns into the image from `first_mcu_row` on.
fn read_blocks(
    image: &mut Image,
    order: Order,
    mcu_rows: usize,
    first_mcu_row: usize,
    read: impl FnOnce(&mut [PlaneMut]) -> Result<usize>,
) -> Result<usize> {
    let all: Vec<usize> = (0..image.components.len()).collect();
    let sizes: Vec<(usize, usize)> = all.iter().map(|&c| (image.plane_size(c).0, image.mcu_share(&all, c).1)).collect();
    let mut buffers: Vec<Vec<Block>> =
        sizes.iter().map(|(width, v)| vec![[DIRT as i16; 64]; (width + 1) * v * mcu_rows]).collect();
    let planes =
        buffers.iter_mut().zip(&sizes).map(|(data, &(width, v))| PlaneMut::new(data, width, v * mcu_rows, width + 1));
    let got = read(&mut planes.collect::<Result<Vec<_>>>().unwrap())?;
    for ((buffer, (width, v)), plane) in buffers.iter().zip(sizes).zip(&mut image.blocks) {
        for (from, to) in buffer.chunks(width + 1).zip(plane.chunks_mut(width).skip(first_mcu_row * v).take(got * v)) {
            assert_eq!(from[width], [DIRT as i16; 64], "a block between the rows was written");
            to.iter_mut().zip(from).for_each(|(to, from)| *to = from_order(from, order));
        }
    }
    Ok(got)
}

/// Reads `mcu_rows` into planes of that height, and copies them into the image from `first_mcu_row` on.
fn read_sample_rows(file: &mut OpenFile, image: &mut Image, mcu_rows: usize, first_mcu_row: usize) -> Result<usize> {
    let frame = *file.frame();
    let size = |c: usize| (frame.plane_size(c).unwrap().0, frame.rows_per_mcu(c).unwrap());
    let buffers: Vec<_> =
        (0..image.components.len()).map(size).map(|(width, v)| vec![Cell::new(DIRT); width * v * mcu_rows]).collect();
    let plane = |c: usize| SamplePlaneMut::new(&buffers[c], size(c).0, size(c).1 * mcu_rows, size(c).0, 1).unwrap();
    let got = file.read_sample_rows(&mut (0..buffers.len()).map(plane).collect::<Vec<_>>(), mcu_rows)?;
    for (c, buffer) in buffers.iter().enumerate() {
        let per_mcu_row = size(c).0 * size(c).1;
        let (read, rest) = buffer.split_at(got * per_mcu_row);
        assert!(rest.iter().all(|sample| sample.get() == DIRT), "a sample below the rows was written");
        image.samples[c].iter_mut().skip(first_mcu_row * per_mcu_row).zip(read).for_each(|(to, from)| *to = from.get());
    }
    Ok(got)
}

/// Reads into one buffer, in which the planes are interleaved or follow each other.
fn read_samples(file: &mut OpenFile, image: &mut Image, interleaved: bool) -> Result<()> {
    let count = image.components.len();
    let sample_stride = if interleaved { count } else { 1 };
    let row_stride = image.width * sample_stride + 1;
    let plane_stride = if interleaved { 1 } else { row_stride * image.height };
    let buffer = vec![Cell::new(DIRT); row_stride * image.height * count];
    let plane = |c: usize| {
        let (width, height) = image.plane_size(c);
        SamplePlaneMut::new(&buffer[c * plane_stride..], width, height, row_stride, sample_stride).unwrap()
    };
    file.read_samples(&mut (0..count).map(plane).collect::<Vec<_>>())?;
    for c in 0..count {
        let width = image.plane_size(c).0;
        for (i, sample) in image.samples[c].iter_mut().enumerate() {
            *sample = buffer[c * plane_stride + i / width * row_stride + i % width * sample_stride].replace(DIRT);
        }
    }
    assert!(buffer.iter().all(|sample| sample.get() == DIRT), "a sample outside the planes was written");
    Ok(())
}

/// `assert_eq` for long lists: shows the first difference alone.
#[track_caller]
pub fn assert_same_items<T: PartialEq + Debug>(got: &[T], wanted: &[T], context: impl Debug) {
    if let Some(i) = (0..got.len().max(wanted.len())).find(|&i| got.get(i) != wanted.get(i)) {
        panic!("item {i} of {} is\n{:?} and not\n{:?} with {context:?}", wanted.len(), got.get(i), wanted.get(i));
    }
}

#[track_caller]
pub fn assert_same_image(got: &Image, wanted: &Image, context: impl Debug) {
    let frame = |image: &Image| (image.width, image.height, image.precision, image.process, image.components.clone());
    assert_eq!(frame(got), frame(wanted), "{context:?}");
    for c in 0..wanted.components.len() {
        assert_same_items(&got.blocks[c], &wanted.blocks[c], ("component", c, &context));
        assert_same_items(&got.samples[c], &wanted.samples[c], ("component", c, &context));
    }
}

#[track_caller]
pub fn assert_same_outcome(got: &Result<Outcome>, wanted: &Result<Outcome>, context: impl Debug) {
    assert_eq!(got.as_ref().err(), wanted.as_ref().err(), "{context:?}");
    if let (Ok(got), Ok(wanted)) = (got, wanted) {
        assert_eq!(got.losses, wanted.losses, "{context:?}");
        assert_eq!((&got.departures, got.image_size), (&wanted.departures, wanted.image_size), "{context:?}");
        assert_same_image(&got.image, &wanted.image, context);
    }
}
