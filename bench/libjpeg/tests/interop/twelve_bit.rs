//! The 12-bit sequential and progressive processes.

use anyhow::{Context, Result};
use fastrand::Rng;
use jpeghuff::{Encoder, Picture, Process};
use libjpeg::{Coding, Shape, TURBO, WriteOptions};

use crate::pictures::{self, SamplingFactors, YCBCR_420};
use crate::strict_decoder;

const SAMPLINGS: [SamplingFactors; 6] = [
    &[(1, 1)],
    &[(1, 1); 2],
    &[(2, 1), (1, 1), (1, 1)],
    YCBCR_420,
    &[(4, 1), (1, 2), (2, 1)],
    &[(2, 2), (1, 1), (1, 1), (2, 2)],
];
const CODINGS: [(Coding, Process); 2] =
    [(Coding::Optimal, Process::Sequential), (Coding::Progressive, Process::Progressive)];

fn assert_we_read_as_turbo(jpeg: &[u8], process: Process) -> Result<Picture> {
    let picture = strict_decoder().open(jpeg)?.read_picture()?;
    assert_eq!(picture.frame().process(), process);
    assert_eq!(picture.frame().precision(), 12);
    TURBO.read(jpeg)?.check(&picture)?;
    Ok(picture)
}

#[test]
fn turbo_reads_what_we_write() -> Result<()> {
    for (seed, sampling) in (0..).zip(SAMPLINGS) {
        for (_, process) in CODINGS {
            for interval in [0, 1, 7] {
                let picture = pictures::dct(seed, 12, process, sampling);
                let mut encoder = Encoder::new();
                encoder.options_mut().restart_interval = Some(interval);
                let jpeg = encoder.write_picture(&picture)?;
                let result = TURBO.read(jpeg).and_then(|theirs| theirs.check(&picture));
                result.with_context(|| format!("{process:?}, {sampling:?}, restart interval {interval}"))?;
            }
        }
    }
    Ok(())
}

#[test]
fn we_read_the_coefficients_that_turbo_recodes() -> Result<()> {
    let mut jpeg = Vec::new();
    for (seed, sampling) in (0..).zip(SAMPLINGS) {
        let picture = pictures::dct(seed, 12, Process::Sequential, sampling);
        let source = TURBO.read(Encoder::new().write_picture(&picture)?)?;
        for (coding, process) in CODINGS {
            for restart_rows in [0, 1, 2] {
                let options = WriteOptions { restart_rows, ..coding.into() };
                source.write(options, &mut jpeg)?;
                let result = assert_we_read_as_turbo(&jpeg, process).and_then(|ours| source.check(&ours));
                result.with_context(|| format!("{sampling:?}, {options:?}"))?;
            }
        }
    }
    Ok(())
}

#[test]
fn we_read_what_turbo_makes_from_pixels() -> Result<()> {
    let (rng, mut jpeg) = (&mut Rng::with_seed(1), Vec::new());
    for components in 1..=4 {
        let shape = Shape { width: 91, height: 45, precision: 12, components };
        let samples = pictures::samples(rng, 12, shape.sample_count());
        for (coding, process) in CODINGS {
            for restart_rows in [0, 1] {
                let options = WriteOptions { restart_rows, ..coding.into() };
                TURBO.compress(shape, &samples, options, None, &mut jpeg)?;
                let picture = assert_we_read_as_turbo(&jpeg, process).context(format!("{shape:?}, {options:?}"))?;
                let past_8_bit_range = picture.blocks(0).as_flattened().iter().any(|value| value.abs() > 2047);
                assert!(past_8_bit_range);
            }
        }
    }
    Ok(())
}

#[test]
fn one_wrong_coefficient_is_noticed() -> Result<()> {
    let mut picture = pictures::dct(1, 12, Process::Sequential, YCBCR_420);
    let theirs = TURBO.read(Encoder::new().write_picture(&picture)?)?;
    picture.blocks_mut(2)[1][63] ^= 1;
    assert_eq!(
        theirs.check(&picture).unwrap_err().to_string(),
        "libjpeg-turbo reads other blocks in row 0 of component 2"
    );
    Ok(())
}
