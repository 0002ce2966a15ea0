//! The lossless process.

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use jpeghuff::{Encoder, Picture, Process};
use libjpeg::{Coding, LosslessOptions, Shape, TURBO, WriteOptions};

use crate::pictures::{self, SamplingFactors};
use crate::strict_decoder;

#[derive(Clone, Copy, Debug)]
struct Case {
    precision: u8,
    predictor: u8,
    point_transform: u8,
    restart_rows: u16,
    sampling: SamplingFactors,
}

/// Every precision with every predictor, the ends of the point transform's range, and restarts.
fn cases(sampling: SamplingFactors) -> Vec<Case> {
    let mut cases = Vec::new();
    for precision in 2..=16 {
        for predictor in 1..=7 {
            for (point_transform, restart_rows) in [(0, 0), (0, 1), (0, 3), (1, 0), (1, 2), (precision - 1, 2)] {
                cases.push(Case { precision, predictor, point_transform, restart_rows, sampling });
            }
        }
    }
    cases
}

fn unsampled_cases() -> impl Iterator<Item = Case> {
    (1..=4).flat_map(|components| cases(&[(1, 1); 4][..components]))
}

impl Case {
    fn picture(&self, rng: &mut Rng) -> Result<Picture> {
        let mut picture = Picture::new(pictures::frame(rng, self.precision, Process::Lossless, self.sampling))?;
        for c in 0..self.sampling.len() {
            let plane = picture.samples_mut(c);
            plane.copy_from_slice(&pictures::samples(rng, self.precision, plane.len()));
        }
        Ok(picture)
    }

    fn without_low_bits(&self, samples: Vec<u16>) -> Vec<u16> {
        samples.into_iter().map(|sample| sample >> self.point_transform << self.point_transform).collect()
    }

    fn write_for_turbo(&self, rng: &mut Rng) -> Result<()> {
        let picture = self.picture(rng)?;
        let mcus_per_row = picture.frame().width().div_ceil(self.sampling[0].0.into()) as u16;
        let mut encoder = Encoder::new();
        encoder.options_mut().predictor = self.predictor;
        encoder.options_mut().point_transform = self.point_transform;
        encoder.options_mut().restart_interval = Some(self.restart_rows * mcus_per_row);
        let jpeg = encoder.write_picture(&picture)?;
        self.check_scans(jpeg)?;

        let shape = Shape::of(picture.frame());
        let mut theirs = vec![0x5A5A; shape.sample_count()];
        TURBO.decompress(jpeg, shape, &mut theirs)?;
        ensure!(theirs == self.without_low_bits(interleaved(&picture)?), "libjpeg-turbo reads other samples");
        Ok(())
    }

    fn read_from_turbo(&self, rng: &mut Rng, separate_scans: bool) -> Result<()> {
        let picture = self.picture(rng)?;
        let (samples, mut jpeg) = (interleaved(&picture)?, Vec::new());
        let options = WriteOptions { restart_rows: self.restart_rows.into(), ..Coding::Optimal.into() };
        let (predictor, point_transform) = (self.predictor.into(), self.point_transform.into());
        let lossless = LosslessOptions { predictor, point_transform, separate_scans };
        TURBO.compress(Shape::of(picture.frame()), &samples, options, Some(lossless), &mut jpeg)?;
        ensure!(self.check_scans(&jpeg)? == if separate_scans { self.sampling.len() } else { 1 });

        let ours = strict_decoder().open(&jpeg)?.read_picture()?;
        ensure!(Shape::of(ours.frame()) == Shape::of(picture.frame()));
        ensure!(interleaved(&ours)? == self.without_low_bits(samples), "we read other samples");
        Ok(())
    }

    /// Makes sure that the file is coded as the case says, and counts its scans.
    fn check_scans(&self, jpeg: &[u8]) -> Result<usize> {
        let mut decoder = strict_decoder();
        let file = decoder.open(jpeg)?;
        for scan in file.scans() {
            ensure!(scan.header.ss() == self.predictor || self.predictor == 0);
            ensure!(scan.header.al() == self.point_transform);
            ensure!((scan.restart_interval == 0) == (self.restart_rows == 0));
        }
        Ok(file.scans().count())
    }
}

/// The samples as libjpeg-turbo gives them: pixel by pixel, repeated where a component is subsampled.
/// The first component has the largest sampling factors.
fn interleaved(picture: &Picture) -> Result<Vec<u16>> {
    let frame = picture.frame();
    let (components, width) = (frame.components(), frame.width() as usize);
    let mut samples = vec![0; Shape::of(frame).sample_count()];
    for (c, component) in components.iter().enumerate() {
        let across = usize::from(components[0].h_sampling / component.h_sampling);
        let down = usize::from(components[0].v_sampling / component.v_sampling);
        let (plane, stride) = (picture.samples(c), frame.plane_size(c)?.0);
        for (at, pixel) in samples.chunks_mut(components.len()).enumerate() {
            pixel[c] = plane[at / width / down * stride + at % width / across];
        }
    }
    Ok(samples)
}

#[test]
fn turbo_reads_what_we_write() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    unsampled_cases().try_for_each(|case| case.write_for_turbo(rng).context(format!("{case:?}")))
}

/// libjpeg-turbo reads these, but cannot write them.
#[test]
fn turbo_reads_our_subsampled_frames() -> Result<()> {
    let rng = &mut Rng::with_seed(2);
    let mut subsampled =
        [pictures::YCBCR_420, &[(2, 1), (1, 1), (1, 1)], &[(1, 2), (1, 1)]].into_iter().flat_map(cases);
    subsampled.try_for_each(|case| case.write_for_turbo(rng).context(format!("{case:?}")))
}

#[test]
fn turbo_reads_the_predictor_that_we_pick() -> Result<()> {
    let rng = &mut Rng::with_seed(3);
    let mut picked = unsampled_cases().filter(|case| case.predictor == 1).map(|case| Case { predictor: 0, ..case });
    picked.try_for_each(|case| case.write_for_turbo(rng).context(format!("{case:?}")))
}

#[test]
fn we_read_what_turbo_writes() -> Result<()> {
    let rng = &mut Rng::with_seed(4);
    unsampled_cases().try_for_each(|case| case.read_from_turbo(rng, false).context(format!("{case:?}")))
}

#[test]
fn we_read_a_scan_for_each_component() -> Result<()> {
    let rng = &mut Rng::with_seed(5);
    cases(&[(1, 1); 3]).into_iter().try_for_each(|case| case.read_from_turbo(rng, true).context(format!("{case:?}")))
}

/// Size 16 has no extra bits, so a row of nothing else takes one bit a sample from both writers.
#[test]
fn difference_32768_has_the_same_spelling() -> Result<()> {
    let mut picture = Picture::new(pictures::frame(&mut Rng::with_seed(6), 16, Process::Lossless, &[(1, 1)]))?;
    // The width is odd, so this is a chequerboard.
    picture.samples_mut(0).iter_mut().skip(1).step_by(2).for_each(|sample| *sample = 32768);
    let mut encoder = Encoder::new();
    encoder.options_mut().predictor = 1;
    let (ours, mut theirs) = (encoder.write_picture(&picture)?, Vec::new());
    let lossless = LosslessOptions { predictor: 1, point_transform: 0, separate_scans: false };
    TURBO.compress(
        Shape::of(picture.frame()),
        picture.samples(0),
        Coding::Optimal.into(),
        Some(lossless),
        &mut theirs,
    )?;

    for jpeg in [ours, &theirs] {
        let mut decoder = strict_decoder();
        let mut file = decoder.open(jpeg)?;
        assert_eq!(file.scans().map(|scan| scan.size).sum::<usize>(), picture.samples(0).len().div_ceil(8));
        assert_eq!(file.read_picture()?.samples(0), picture.samples(0));
    }
    Ok(())
}
