//! Raw camera frames, coded losslessly.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use jpeghuff::{Class, Color, Component, Encoder, Frame, Process, SamplePlane, SamplePlaneMut};
use libjpeg::{Coding, LosslessOptions, Shape, TURBO};

use super::Entrants;
use crate::allocator::{HeapUse, watch};
use crate::race::{Contender, OTHER_BUILD};
use crate::released::{CSamplePlane, ENCODER_PREDICTOR, OtherBuild};

const PRECISION: u8 = 14;
const BLACK_LEVEL: f32 = 512.0;
const READ_NOISE: f32 = 3.0;

/// How a scene is cut into files and components.
#[derive(Clone, Copy)]
pub struct RawForm {
    /// Of a file, in pixels of the JPEG frame.
    width: usize,
    height: usize,
    /// The light that each component gets, in even and in odd lines.
    sensitivity: &'static [[f32; 2]],
    predictor: u8,
    /// The files that lie side by side and below each other.
    tiles_across: usize,
    tiles_down: usize,
    /// Whether the components are so unlike that the encoder must give each a table.
    own_tables: bool,
    /// Whether an even ramp stands in for the scene. Its code repeats, so lanes do not synchronise.
    is_ramp: bool,
}

impl RawForm {
    /// The two colours of a Bayer pattern's line as two components.
    pub const PAIRS: Self = Self {
        width: 6000,
        height: 4000,
        sensitivity: &[[0.5, 1.0], [1.0, 0.7]],
        predictor: 1,
        tiles_across: 1,
        tiles_down: 1,
        own_tables: false,
        is_ramp: false,
    };
    pub const ONE: Self = Self { sensitivity: &[[1.0; 2]], ..Self::PAIRS };
    pub const RAMP: Self = Self { is_ramp: true, ..Self::ONE };
    pub const FOUR: Self = Self { width: 1500, sensitivity: &[[1.0; 2]; 4], ..Self::PAIRS };
    pub const FOUR_TABLES: Self =
        Self { sensitivity: &[[1.0; 2], [0.25; 2], [0.06; 2], [0.015; 2]], own_tables: true, ..Self::FOUR };
    pub const RGB: Self = Self { sensitivity: &[[0.5; 2], [1.0; 2], [0.7; 2]], predictor: 6, ..Self::PAIRS };
    /// A DNG's tiles of 256 by 256 samples.
    pub const TILES: Self = Self { width: 128, height: 256, tiles_across: 24, tiles_down: 16, ..Self::PAIRS };

    fn components(&self) -> usize {
        self.sensitivity.len()
    }

    /// The samples in a line of a file. The components are interleaved.
    fn stride(&self) -> usize {
        self.width * self.components()
    }

    fn planes_mut<'a>(&self, tile: &'a mut [u16]) -> Result<Vec<SamplePlaneMut<'a>>> {
        let cells = Cell::from_mut(tile).as_slice_of_cells();
        let plane = |c| SamplePlaneMut::new(&cells[c..], self.width, self.height, self.stride(), self.components());
        Ok((0..self.components()).map(plane).collect::<Result<_, _>>()?)
    }

    fn tile_length(&self) -> usize {
        self.stride() * self.height
    }
}

pub struct RawScene {
    form: RawForm,
    frame: Frame,
    /// Tile after tile.
    samples: Vec<u16>,
}

impl RawScene {
    /// A smooth scene of about seven stops, with shot noise and read noise.
    pub fn new(form: RawForm) -> Result<Self> {
        let RawForm { width, height, .. } = form;
        let components: Vec<_> = (1..=form.components() as u8).map(|id| Component::new(id, 1, 1, [1; 64])).collect();
        let frame = Frame::new(width as u32, height as u32, PRECISION, Process::Lossless, Color::Unknown, &components)?;
        if form.is_ramp {
            let samples = (0..form.tile_length()).map(|at| (8192 + at % width * 5 % 8000) as u16).collect();
            return Ok(Self { form, frame, samples });
        }
        let wave = |at: usize, period: f32| (1.75 * (at as f32 / period).sin()).exp2();
        let across: Vec<f32> = (0..width * form.tiles_across).map(|x| wave(x, 310.0)).collect();
        let (mut rng, mut samples) = (Rng::with_seed(1), Vec::new());
        for top in (0..form.tiles_down).map(|tile| tile * height) {
            for (across, y) in across.chunks(width).flat_map(|across| (top..top + height).map(move |y| (across, y))) {
                let down = 1000.0 * wave(y, 230.0);
                for light in across.iter().map(|across| down * across) {
                    samples.extend(form.sensitivity.iter().map(|share| exposed(light * share[y % 2], &mut rng)));
                }
            }
        }
        Ok(Self { form, frame, samples })
    }

    pub fn decoders(&self, entrants: Entrants) -> Result<Vec<Contender<'_>>> {
        let (form, files) = (self.form, self.files()?);
        let mut contenders = Vec::new();
        for (name, threads) in entrants.ours() {
            let mut decoder = super::decoder(threads);
            contenders.push(self.decoder(name, &files, move |jpeg, tile| {
                Ok(decoder.open(jpeg)?.read_samples(&mut form.planes_mut(tile)?)?)
            }));
        }
        if let Some(turbo) = entrants.turbo() {
            let shape = Shape::of(&self.frame);
            contenders.push(self.decoder(turbo.name, &files, move |jpeg, tile| turbo.decompress(jpeg, shape, tile)));
        }
        if entrants.has_other_build() {
            let mut other = OtherBuild::new()?;
            contenders.push(self.decoder(OTHER_BUILD, &files, move |jpeg, tile| {
                // SAFETY: the planes lie in the tile.
                unsafe { other.decode(jpeg, &self.c_planes(tile.as_mut_ptr())) }
            }));
        }
        Ok(contenders)
    }

    fn decoder<'a>(
        &'a self,
        name: &'static str,
        files: &[Vec<u8>],
        mut decode: impl FnMut(&[u8], &mut [u16]) -> Result<()> + 'a,
    ) -> Contender<'a> {
        let (files, mut samples) = (files.to_vec(), self.blank());
        Contender::new(name, move |lap| {
            let mut tiles = files.iter().zip(samples.chunks_mut(self.form.tile_length()));
            lap.time(|| tiles.try_for_each(|(jpeg, tile)| decode(jpeg, tile)))?;
            lap.check(files.iter().map(Vec::len).sum(), || self.check(&samples))
        })
    }

    /// For a form of one file. All of them build optimal tables.
    pub fn encoders(&self, entrants: Entrants) -> Result<Vec<Contender<'_>>> {
        let (mut contenders, predictor) = (Vec::new(), self.form.predictor);
        for (name, threads) in entrants.ours() {
            let (mut encoder, planes) = (self.encoder(threads), self.planes(&self.samples)?);
            contenders.push(Contender::new(name, move |lap| {
                let jpeg = lap.time(|| encoder.write_samples(&self.frame, &planes))?;
                lap.check(jpeg.len(), || self.check_file(jpeg))
            }));
        }
        if let Some(turbo) = entrants.turbo() {
            let lossless = LosslessOptions { predictor: predictor.into(), point_transform: 0, separate_scans: false };
            let (shape, mut jpeg) = (Shape::of(&self.frame), Vec::new());
            contenders.push(Contender::new(turbo.name, move |lap| {
                lap.time(|| turbo.compress(shape, &self.samples, Coding::Optimal.into(), Some(lossless), &mut jpeg))?;
                lap.check(jpeg.len(), || self.check_file(&jpeg))
            }));
        }
        if entrants.has_other_build() {
            let (mut other, planes) = (OtherBuild::new()?, self.c_planes(self.samples.as_ptr().cast_mut()));
            other.open(&self.files()?[0])?;
            other.set_encoder_option(ENCODER_PREDICTOR, predictor.into())?;
            contenders.push(Contender::new(OTHER_BUILD, move |lap| {
                // SAFETY: the planes lie in the samples.
                let jpeg = lap.time(|| unsafe { other.encode(&planes) })?;
                lap.check(jpeg.len(), || self.check_file(jpeg))
            }));
        }
        Ok(contenders)
    }

    /// The heap that a new decoder takes for the first file, and what it allocates for the same again.
    pub fn watch_decoder(&self, threads: usize) -> Result<[HeapUse; 2]> {
        let (jpeg, mut tile) = (self.files()?.swap_remove(0), vec![0; self.form.tile_length()]);
        let (mut decoder, mut planes) = (super::decoder(threads), self.form.planes_mut(&mut tile)?);
        let [(first, new), (second, reused)] =
            [(); 2].map(|()| watch(|| decoder.open(&jpeg)?.read_samples(&mut planes)));
        first.and(second)?;
        Ok([new, reused])
    }

    fn encoder(&self, threads: usize) -> Encoder {
        let mut encoder = super::encoder(threads);
        encoder.options_mut().predictor = self.form.predictor;
        encoder
    }

    /// One for each tile, with tables of its own.
    fn files(&self) -> Result<Vec<Vec<u8>>> {
        let mut encoder = self.encoder(1);
        let file = |tile| Ok(encoder.write_samples(&self.frame, &self.planes(tile)?)?.to_vec());
        let files = self.samples.chunks(self.form.tile_length()).map(file).collect::<Result<Vec<_>>>()?;
        let last_slot = self.form.components() as u8 - 1;
        let has_own_tables = super::decoder(1).open(&files[0])?.table(Class::Dc, last_slot).is_some();
        ensure!(has_own_tables || !self.form.own_tables, "the components share tables");
        Ok(files)
    }

    fn planes<'a>(&self, tile: &'a [u16]) -> Result<Vec<SamplePlane<'a>>> {
        let form = self.form;
        let plane = |c| SamplePlane::new(&tile[c..], form.width, form.height, form.stride(), form.components());
        Ok((0..form.components()).map(plane).collect::<Result<_, _>>()?)
    }

    fn c_planes(&self, tile: *mut u16) -> Vec<CSamplePlane> {
        let (RawForm { width, height, .. }, row_stride, count) =
            (self.form, self.form.stride(), self.form.components());
        let plane = |c| CSamplePlane { data: tile.wrapping_add(c), width, height, row_stride, sample_stride: count };
        (0..count).map(plane).collect()
    }

    fn blank(&self) -> Vec<u16> {
        vec![u16::MAX; self.samples.len()]
    }

    fn check(&self, samples: &[u16]) -> Result<()> {
        (samples == self.samples).then_some(()).context("other samples")
    }

    fn check_file(&self, jpeg: &[u8]) -> Result<()> {
        let mut samples = self.blank();
        TURBO.decompress(jpeg, Shape::of(&self.frame), &mut samples)?;
        self.check(&samples)
    }
}

/// What a sensor reads for this much light.
fn exposed(signal: f32, rng: &mut Rng) -> u16 {
    let noise = (signal + READ_NOISE * READ_NOISE).sqrt() * normal(rng);
    ((BLACK_LEVEL + signal + noise) as u16).min((1 << PRECISION) - 1)
}

/// Close to a standard normal value: the sum of eight random bytes, scaled.
fn normal(rng: &mut Rng) -> f32 {
    let sum: u16 = rng.u64(..).to_le_bytes().into_iter().map(u16::from).sum();
    (f32::from(sum) - 1020.0) / 209.0
}
