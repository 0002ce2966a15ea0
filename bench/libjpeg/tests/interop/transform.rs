//! Transforms of 12-bit files beside libjpeg-turbo 3's jpegtran. The command's tests compare those of 8 bits.

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use jpeghuff::{Decoder, Encoder, Process, Rectangle, Transform, Turn};
use libjpeg::{JPEGTRAN, TURBO};

use crate::pictures::{self, SamplingFactors, YCBCR_420};

const SAMPLINGS: [SamplingFactors; 4] = [&[(1, 1)], &[(2, 1), (1, 1), (1, 1)], YCBCR_420, &[(4, 1), (1, 2), (2, 1)]];
const TURNS: [(Turn, &str); 7] = [
    (Turn::FlipHorizontal, "-flip horizontal"),
    (Turn::FlipVertical, "-flip vertical"),
    (Turn::Transpose, "-transpose"),
    (Turn::Transverse, "-transverse"),
    (Turn::Rotate90, "-rotate 90"),
    (Turn::Rotate180, "-rotate 180"),
    (Turn::Rotate270, "-rotate 270"),
];

fn jpegtran(flags: &str, jpeg: &[u8]) -> Result<Vec<u8>> {
    let mut child =
        Command::new(JPEGTRAN).args(flags.split_whitespace()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    // It writes nothing before it has read all.
    child.stdin.take().context("no pipe")?.write_all(jpeg)?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "jpegtran failed");
    Ok(output.stdout)
}

#[test]
fn each_turn_and_crop_equals_jpegtrans() -> Result<()> {
    let crop = Rectangle { x: 17, y: 19, width: 21, height: 20 };
    for (seed, sampling) in (0..).zip(SAMPLINGS) {
        for (process, crop, flag) in
            [(Process::Sequential, None, ""), (Process::Progressive, Some(crop), "-crop 21x20+17+19")]
        {
            let picture = pictures::dct(seed, 12, process, sampling);
            let jpeg = Encoder::new().write_picture(&picture)?.to_vec();
            for (turn, flags) in TURNS {
                let (mut transform, mut encoder) = (Transform::default(), Encoder::new());
                (transform.turn, transform.trim, transform.crop) = (turn, true, crop);
                let ours = encoder.transform(&Decoder::new().open(&jpeg)?, &transform)?.jpeg;
                let theirs = TURBO.read(&jpegtran(&format!("-trim {flags} {flag}"), &jpeg)?)?;
                theirs
                    .check(&Decoder::new().open(ours)?.read_picture()?)
                    .with_context(|| format!("{sampling:?} {flags} {flag}"))?;
            }
        }
    }
    Ok(())
}
