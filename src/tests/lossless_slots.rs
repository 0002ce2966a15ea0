//! In a lossless file, component N uses table N or else the last one.

use super::optimize::{WASTEFUL, recoded};
use super::property;
use super::reference::image::{Image, Process::Lossless};
use super::reference::read::read;
use super::support::generate::{blank, usual_file};
use super::support::library::{assert_same_image, write};
use super::support::rng::Rng;
use crate::{Class, Decoder, Encoder, Table, Tables};

/// Each component is flat or noise, and those of one kind would gain from sharing a table.
fn image(sampling: &[(usize, usize)], is_noise: &[bool]) -> Image {
    let (mut image, mut rng) = (blank(Lossless, 8, (32, 32), sampling), Rng(5));
    for (samples, _) in image.samples.iter_mut().zip(is_noise).filter(|(_, is_noise)| **is_noise) {
        samples.fill_with(|| rng.below(256) as u16);
    }
    image
}

fn slots(jpeg: &[u8]) -> Vec<u8> {
    let scan = Decoder::new().open(jpeg).unwrap().scans().next().unwrap();
    scan.dc_slots[..scan.header.components().len()].to_vec()
}

#[test]
fn only_the_last_components_share_an_optimal_table() {
    for (sampling, is_noise, wanted) in [
        (&[(1, 1); 4][..], &[true, false, true, false][..], &[0, 1, 2, 3][..]),
        (&[(1, 1); 4], &[true, true, false, false], &[0, 1, 2, 2]),
        (&[(1, 1); 3], &[false, true, true], &[0, 1, 1]),
        (&[(1, 1); 3], &[true, true, true], &[0, 0, 0]),
        (&[(2, 1), (1, 1), (1, 1)], &[true, true, false], &[0, 1, 1]),
    ] {
        let image = image(sampling, is_noise);
        assert_eq!(slots(&write(&mut Encoder::new(), &image).unwrap()), wanted);
        assert_eq!(slots(&recoded(&usual_file(&image, &WASTEFUL).bytes(), |_| ()).0), wanted);
    }
}

#[test]
fn given_and_standard_tables_follow_the_rule_in_any_mix() {
    property(60, |rng, _| {
        let count = rng.within(1..=4);
        let image = image(&[(1, 1); 4][..count], &[(); 4].map(|()| rng.one_in(2)));
        let mut encoder = Encoder::new();
        encoder.options_mut().tables = rng.pick(&[Tables::Optimal, Tables::Standard]);
        encoder.options_mut().like_libjpeg = rng.one_in(2);
        for component in 0..count {
            if let Some(table) = Table::standard_in_slot(Class::Dc, rng.below(4)) {
                encoder.set_tables(component, table, None).unwrap();
            }
        }
        let jpeg = write(&mut encoder, &image).unwrap();
        let slots = slots(&jpeg);
        assert!((0..).zip(&slots).all(|(component, &slot)| slot == slots[count - 1].min(component)), "{slots:?}");
        assert_same_image(&read(&jpeg, usize::MAX).unwrap().image, &image, &slots);
    });
}
