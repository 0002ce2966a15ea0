//! The picture after a transform.

use super::oracles::optimize::{optimize, transform};
use super::reference::image::{Image, Process};
use super::reference::read::read;
use super::reference::transform::{mcu_size, transformed};
use super::reference::write::{File, Style};
use super::support::generate::{GRAY, YUV420, YUV422, any_image, any_script, any_style, photo, usual_file};
use super::support::library::{Setup, assert_same_image};
use super::support::metadata::{app, content_credentials};
use super::support::phone::{Phone, exif, image, xmp};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{ErrorKind, Mode, Rectangle, Result, Transform, Turn};

pub fn turning(turn: Turn) -> Transform {
    Transform { turn, ..Transform::default() }
}

pub fn cropping([x, y, width, height]: [u32; 4]) -> Transform {
    Transform { crop: Some(Rectangle { x, y, width, height }), ..Transform::default() }
}

pub const UPRIGHT: Transform =
    Transform { auto_orient: true, turn: Turn::None, trim: false, crop: None, grayscale: false };

pub fn applied(jpeg: &[u8], how: Transform) -> Result<Vec<u8>> {
    transform(&Setup::plain(), jpeg, &how, |_| {}).map(|(jpeg, _)| jpeg)
}

/// The visible blocks, whichever process has coded them.
pub fn picture(jpeg: &[u8]) -> Image {
    Image { process: Process::Sequential, ..read(jpeg, usize::MAX).unwrap().image.visible() }
}

/// Any frame of at least one MCU.
fn any_jpeg(rng: &mut Rng, (width, height): (usize, usize)) -> Vec<u8> {
    let process = rng.pick(&[Process::Sequential, Process::Progressive]);
    let image = any_image(rng, process, (width + 4, height + 4));
    File::new(&image, &any_script(rng, &image), &any_style(rng)).bytes()
}

#[test]
fn any_transform_of_any_file_equals_the_plain_steps() {
    property(150, |rng, size| {
        let jpeg = any_jpeg(rng, size);
        let (old, mut how) = (picture(&jpeg), Transform { trim: true, ..turning(rng.pick(&Turn::ALL)) });
        how.grayscale = rng.one_in(3)
            && old.components.len() == 3
            && mcu_size(&old) == (8 * old.components[0].h, 8 * old.components[0].v);
        if rng.one_in(2) {
            let Image { width, height, .. } = transformed(&old, &how);
            let (x, y) = (rng.below(width), rng.below(height));
            how.crop =
                cropping([x, y, rng.within(1..=width - x), rng.within(1..=height - y)].map(|number| number as u32))
                    .crop;
        }
        let (mode, interval) =
            (rng.pick(&[Mode::Smallest, Mode::Sequential, Mode::Progressive]), rng.pick(&[None, Some(2)]));
        let (new, done) = transform(&Setup::any(rng), &jpeg, &how, |options| {
            (options.mode, options.restart_interval, options.force) = (mode, interval, true);
        })
        .unwrap();
        let Some(done) = done else { return assert_same_image(&picture(&new), &old, how) };
        assert_same_image(&picture(&new), &transformed(&old, &how), how);
        let again = transformed(&old, &Transform { crop: Some(done.rectangle), ..how });
        assert_eq!((again.width, again.height), (done.rectangle.width as usize, done.rectangle.height as usize));
        assert_same_image(&picture(&new), &again, "the reported rectangle");
    });
}

#[test]
fn each_turn_and_its_inverse_give_back_the_coefficients() {
    property(30, |rng, size| {
        let force = |options: &mut crate::EncoderOptions| options.force = true;
        let whole_mcus = Transform { trim: true, ..turning(Turn::Rotate180) };
        let jpeg = transform(&Setup::plain(), &any_jpeg(rng, size), &whole_mcus, force).unwrap().0;
        for turn in Turn::ALL {
            let inverse = match turn {
                Turn::Rotate90 => Turn::Rotate270,
                Turn::Rotate270 => Turn::Rotate90,
                _ => turn,
            };
            let back = applied(&applied(&jpeg, turning(turn)).unwrap(), turning(inverse)).unwrap();
            assert_same_image(&picture(&back), &picture(&jpeg), turn);
        }
    });
}

#[test]
fn each_orientation_composes_with_each_turn() {
    for (orientation, undoing) in (1..).zip(Turn::ALL) {
        let jpeg = image((48, 32), YUV422, &[exif(orientation % 2 == 0, orientation, (48, 32), b"", b"")]);
        let upright = transformed(&picture(&jpeg), &turning(undoing));
        for turn in Turn::ALL {
            let new = applied(&jpeg, Transform { turn, ..UPRIGHT }).unwrap();
            assert_same_image(&picture(&new), &transformed(&upright, &turning(turn)), (orientation, turn));
        }
    }
}

#[test]
fn exif_decides_the_orientation_and_xmp_stands_in() {
    let size_after = |segments: &[_]| {
        let new = picture(&applied(&image((16, 8), GRAY, segments), UPRIGHT).unwrap());
        (new.width, new.height)
    };
    let on_its_side = xmp("", "<tiff:Orientation> 8 </tiff:Orientation>");
    assert_eq!(size_after(std::slice::from_ref(&on_its_side)), (8, 16));
    assert_eq!(size_after(&[on_its_side, exif(true, 1, (16, 8), b"", b"")]), (16, 8));
    assert_eq!(size_after(&[exif(true, 9, (16, 8), b"", b"")]), (16, 8));
}

#[test]
fn an_upright_file_is_only_optimised_and_a_second_run_changes_nothing() {
    let optimized = |jpeg: &[u8]| optimize(&Setup::plain(), jpeg, |_| {}).unwrap().0;
    let signed = image((20, 20), YUV420, &[content_credentials()]);
    let lossless = usual_file(&photo(Process::Lossless, (9, 9), GRAY), &Style::PLAIN).bytes();
    for jpeg in [Phone { orientation: 1, ..Phone::usual() }.bytes(), signed, lossless] {
        assert_eq!(transform(&Setup::plain(), &jpeg, &UPRIGHT, |_| {}).unwrap(), (optimized(&jpeg), None));
    }
    property(40, |rng, (width, height)| {
        let size = (8 * width + rng.within(8..=15), 8 * height + rng.within(8..=15));
        let jpeg = image(size, YUV420, &[exif(false, rng.within(2..=8), size, b"", b"")]);
        let once = applied(&jpeg, Transform { trim: true, ..UPRIGHT }).unwrap();
        assert!(applied(&once, UPRIGHT).unwrap() == once);
    });
}

#[test]
fn blocks_that_only_fill_an_mcu_keep_nothing_of_what_is_cut() {
    let jpeg = image((64, 64), YUV420, &[]);
    let new = transform(&Setup::plain(), &jpeg, &cropping([0, 0, 8, 8]), |options| options.mode = Mode::Sequential)
        .unwrap()
        .0;
    let luminance = &read(&new, usize::MAX).unwrap().image.blocks[0];
    let flat: [i16; 64] = std::array::from_fn(|k| if k == 0 { luminance[0][0] } else { 0 });
    assert_eq!(luminance[1..], [flat; 3]);
}

#[test]
fn what_would_lose_pixels_or_cannot_be_done_fails_with_the_cause() {
    use ErrorKind::*;
    let jpeg = image((75, 49), YUV420, &[]);
    assert_fails(
        applied(&jpeg, turning(Turn::Rotate90)),
        Unencodable,
        &["left edge", "trim drops those 1 pixel column"],
    );
    assert_fails(applied(&jpeg, turning(Turn::Rotate270)), Unencodable, &["top edge", "11 pixel rows"]);
    assert_fails(
        applied(&jpeg, Transform { turn: Turn::Transpose, ..cropping([0, 0, 50, 1]) }),
        Argument,
        &["49 by 75"],
    );
    assert_fails(applied(&jpeg, cropping([0, 0, 0, 1])), Argument, &["empty"]);
    let trimmed = Transform { trim: true, ..turning(Turn::FlipVertical) };
    assert_fails(applied(&image((75, 15), YUV420, &[]), trimmed), Unencodable, &["less than one MCU"]);
    let (gray, rgb) = (Transform { grayscale: true, ..Transform::default() }, app(14, &[b"Adobe\0\x64\0\0\0\0\0"]));
    assert_fails(applied(&image((8, 8), &[(1, 1); 3], &[rgb]), gray), Unencodable, &["YCbCr"]);
    let lossless = usual_file(&photo(Process::Lossless, (8, 8), GRAY), &Style::PLAIN).bytes();
    assert_fails(applied(&lossless, turning(Turn::Transpose)), Unsupported, &["lossless"]);
    assert_fails(applied(&jpeg[..jpeg.len() - 50], turning(Turn::Transpose)), Truncated, &[]);

    let surplus = [&jpeg[..jpeg.len() - 2], b"surplus\xFF\xD9"].concat();
    for (jpeg, cause) in [(image((8, 8), GRAY, &[content_credentials()]), "Content Credentials"), (surplus, "surplus")]
    {
        assert_fails(applied(&jpeg, turning(Turn::Transpose)), Unencodable, &[cause, "force"]);
        assert!(transform(&Setup::plain(), &jpeg, &turning(Turn::Transpose), |options| options.force = true).is_ok());
    }
}
