use std::cell::Cell;

use super::{assert_departs, assert_legal, assert_legal_script, assert_reads};
use crate::tests::reference::bits::{DC, value_tokens};
use crate::tests::reference::image::{Image, Process::Lossless, Scan};
use crate::tests::reference::marker::{DHT, SOS};
use crate::tests::reference::write::{File, Style};
use crate::tests::support::generate::{GRAY, Sampling, Texture, YUV420, YUV422, blank, paint, usual_file};
use crate::tests::support::library::{Setup, assert_same_image, read};
use crate::tests::support::{rng::Rng, tables};
use crate::{DepartureKind, SamplePlaneMut};

fn noise(precision: u8, sampling: Sampling) -> Image {
    paint(&mut Rng(12), blank(Lossless, precision, (23, 11), sampling), Texture::Dense)
}

/// Every other difference is 32768.
fn half_range_steps() -> Image {
    let mut image = blank(Lossless, 16, (40, 6), GRAY);
    image.samples[0] = (0..240).map(|i| i / 2 % 2 * 32768 + i / 4).collect();
    image
}

#[test]
fn all_ones_code() {
    let image = noise(12, GRAY);
    assert_reads(
        &usual_file(&image, &Style { table: tables::all_ones, ..Style::PLAIN }),
        &image,
        &[DepartureKind::AllOnesCode],
    );
}

#[test]
fn difference_32768_has_no_extra_bits() {
    assert!(assert_legal(&half_range_steps(), &Style::PLAIN).segment(DHT)[17..].contains(&16));
}

#[test]
fn difference_32768_of_old_dng_has_16() {
    let image = half_range_steps();
    let jpeg = usual_file(&image, &Style { old_dng: true, ..Style::PLAIN }).bytes();
    for setup in Setup::all(&mut Rng(0)) {
        let mut decoder = setup.decoder();
        assert!(read(&mut decoder, &jpeg).ok().is_none_or(|outcome| outcome.image != image));
        decoder.options_mut().old_dng = true;
        assert_same_image(&read(&mut decoder, &jpeg).unwrap().image, &image, setup);
    }
}

#[test]
fn four_components_with_a_table_each() {
    assert_eq!(assert_legal(&noise(14, &[(1, 1); 4]), &Style { slots: 4, ..Style::PLAIN }).all(DHT).len(), 4);
}

#[test]
fn point_transform() {
    assert_legal_script(&noise(12, GRAY), &[Scan::new(&[0], 4, 0, 0, 3)], &Style::PLAIN);
}

#[test]
fn each_predictor_with_differences_that_wrap() {
    for predictor in 1..=7 {
        assert_legal_script(&noise(16, &[(1, 1); 2]), &[Scan::new(&[0, 1], predictor, 0, 0, 0)], &Style::PLAIN);
    }
}

#[test]
fn restarts() {
    assert_legal_script(&noise(8, YUV420), &[Scan::new(&[0, 1, 2], 6, 0, 0, 0)], &Style::restarts(2));
}

#[test]
fn subsampled() {
    assert_legal(&noise(15, YUV422), &Style::PLAIN);
}

/// Long codes for wide differences make pairs that one refill cannot serve.
#[test]
fn raw_frames_of_one_to_four_components() {
    let rng = &mut Rng(5);
    for (count, precision) in (1..=4).flat_map(|count| [5, 10, 14, 16].map(|precision| (count, precision))) {
        for texture in [Texture::Photo, Texture::Dense, Texture::Patchy] {
            let image = paint(rng, blank(Lossless, precision, (67, 9), &[(1, 1); 4][..count]), texture);
            let style = Style { slots: count, restart_interval: rng.pick(&[0, 4]), ..Style::PLAIN };
            assert_legal(&image, &style);
            assert_legal(&image, &Style { table: tables::ten_bits, ..style });
        }
    }
}

/// A file of one interleaved scan that codes these differences, whatever samples they make.
fn file_of_differences(image: &Image, predictor: usize, differences: &[i32]) -> File {
    let all: Vec<usize> = (0..image.components.len()).collect();
    let units = image.intervals(&all, 0).into_iter().flatten();
    let tokens: Vec<_> = units.zip(differences).flat_map(|(unit, &d)| value_tokens(DC, unit.position, 0, d)).collect();
    let mut file = File::begin(image, &Style::PLAIN);
    file.add_scan(image, &Scan::new(&all, predictor, 0, 0, 0), &Style::PLAIN, &tokens);
    file
}

#[test]
fn samples_wrap_around_and_predict_from_the_wrapped_value() {
    let mut image = blank(Lossless, 8, (2, 3), GRAY);
    // The second line is (52 + 128) / 2 + 10 in its second sample. From -128 it would be 228.
    image.samples[0] = vec![52, 128, 52, 100, 2, 51];
    let file = file_of_differences(&image, 7, &[-76, -180, 0, 10, 206, 0]);
    assert_departs(&file, &image, DepartureKind::SamplesWrap, file.offset(file.find(SOS) + 1), 2);
}

#[test]
fn samples_wrap_with_every_predictor_as_in_the_reference() {
    let rng = &mut Rng(9);
    for sampling in [GRAY, &[(1, 1); 2], &[(1, 1); 3], &[(1, 1); 4], YUV420] {
        for predictor in 1..=7 {
            let differences: Vec<i32> = (0..4 * 70 * 6).map(|_| rng.within(0..=1000) as i32 - 500).collect();
            let file = file_of_differences(&blank(Lossless, 9, (70, 6), sampling), predictor, &differences);
            let wanted = crate::tests::reference::read::read(&file.bytes(), usize::MAX).unwrap().image;
            assert_reads(&file, &wanted, &[DepartureKind::SamplesWrap]);
        }
    }
}

/// 5 by 3 pixels are 3 by 2 MCUs, so the last luma column and line only fill them.
#[test]
fn bare_differences_are_all_there_in_planes_of_whole_mcus() {
    let differences: Vec<i32> = (0..36).map(|number| 100 * number - 1000).collect();
    let jpeg = file_of_differences(&blank(Lossless, 8, (5, 3), YUV420), 1, &differences).bytes();
    for setup in Setup::all(&mut Rng(0)) {
        let mut decoder = setup.decoder();
        (decoder.options_mut().differences, decoder.options_mut().strict) = (true, true);
        let buffers = [24, 6, 6].map(|length| vec![Cell::new(1); length]);
        let plane = |c: usize, width, height| SamplePlaneMut::new(&buffers[c], width, height, width, 1).unwrap();
        decoder.open(&jpeg).unwrap().read_samples(&mut [plane(0, 6, 4), plane(1, 3, 2), plane(2, 3, 2)]).unwrap();
        for (mcu, coded) in differences.chunks(6).enumerate() {
            let luma = [0, 1, 6, 7].map(|at| &buffers[0][mcu / 3 * 12 + mcu % 3 * 2 + at]);
            let got = luma.into_iter().chain([&buffers[1][mcu], &buffers[2][mcu]]);
            assert_eq!(got.map(|cell| i32::from(cell.get() as i16)).collect::<Vec<_>>(), coded);
        }
        let visible = decoder.open(&jpeg).unwrap().read_picture().unwrap();
        let wanted = buffers[0].chunks(6).take(3).flat_map(|line| &line[..5]).map(Cell::get);
        assert_eq!(visible.samples(0), wanted.collect::<Vec<_>>());
    }
}
