//! A frame of a video may be cut anywhere. Its neighbours come out right, and nothing else passes for a frame.

use super::oracles::push::Sender;
use super::reference::image::Process;
use super::reference::marker::COM;
use super::reference::write::{Part, Style};
use super::support::generate::{GRAY, Texture, YUV420, blank, paint, usual_file};
use super::support::library::{Outcome, Setup, assert_same_outcome, read};
use super::support::rng::Rng;
use crate::DepartureKind;

fn frame(seed: u64, process: Process, metadata: &[Part]) -> Vec<u8> {
    let mut image = paint(&mut Rng(seed), blank(process, 8, (32, 24), YUV420), Texture::Photo);
    image.components.iter_mut().for_each(|component| component.quant[9] = seed as u16);
    let mut file = usual_file(&image, &Style::PLAIN);
    file.parts.splice(1..1, metadata.iter().cloned());
    file.bytes()
}

fn jfif() -> Part {
    Part::Segment(0xE0, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0".to_vec())
}

fn exif_with_thumbnail(padding: usize) -> Part {
    let image = paint(&mut Rng(9), blank(Process::Sequential, 8, (8, 8), GRAY), Texture::Photo);
    let thumbnail = usual_file(&image, &Style::PLAIN).bytes();
    Part::Segment(0xE1, [&b"Exif\0\0MM\0*\0\0\0\x08"[..], &thumbnail, &vec![0; padding]].concat())
}

/// The images of a stream that can be read.
fn sound_images(stream: &[u8], rng: &mut Rng) -> Vec<Outcome> {
    let (mut decoder, mut images) = (Setup::plain().decoder(), Vec::new());
    let mut sender = Sender::new(stream, rng.pick(&[7, 200, 9000]));
    decoder.begin_push().unwrap();
    loop {
        images.extend(sender.read(&mut decoder, rng));
        if !sender.until(&mut decoder, rng, |decoder, _| decoder.next_image()).unwrap() {
            return images;
        }
    }
}

#[test]
fn the_neighbours_of_a_cut_frame_come_out_right() {
    let comment = Part::Segment(COM, vec![b'c'; 40]);
    let boundary = b"\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n";
    for (process, metadata, between) in [
        (Process::Sequential, vec![], &b""[..]),
        (Process::Sequential, vec![jfif(), comment], b""),
        (Process::Sequential, vec![exif_with_thumbnail(0)], b""),
        (Process::Sequential, vec![jfif(), exif_with_thumbnail(30)], boundary),
        (Process::Progressive, vec![jfif()], b""),
    ] {
        let frames = [1, 2, 3, 4].map(|seed| frame(seed, process, &metadata));
        let wanted = [0, 2, 3].map(|number| read(&mut Setup::plain().decoder(), &frames[number]).unwrap());
        // Without its last bytes a picture may still be whole.
        for cut in 0..=frames[1].len() - 3 {
            let stream = [&frames[0][..], &frames[1][..cut], &frames[2], &frames[3]].join(between);
            let mut got = sound_images(&stream, &mut Rng(cut as u64));
            // A boundary's bytes may decode as the rest of a scan. Only the missing EOI shows that.
            let lacks_eoi =
                |image: &Outcome| image.departures.iter().any(|found| found.kind == DepartureKind::MissingEoi);
            got.retain(|image| between.is_empty() || !lacks_eoi(image));
            assert!(got == wanted, "{} images when cut at {cut}, with {} segments", got.len(), metadata.len());
        }
    }
}

#[test]
fn a_sound_segment_may_hold_what_looks_like_another_image() {
    let Part::Segment(_, preview) = exif_with_thumbnail(0) else { unreachable!() };
    let spread = |at: usize| [&preview[..at], &preview[at..]].map(|part| Part::Segment(0xE2, part.to_vec())).to_vec();
    let ends_with_soi = vec![jfif(), Part::Segment(0xE1, b"Exif\0\0MM\0*\xFF\xD8".to_vec())];
    let wanted = read(&mut Setup::plain().decoder(), &frame(1, Process::Sequential, &[])).unwrap().image;
    for metadata in [spread(15), spread(30), spread(preview.len() - 6), ends_with_soi] {
        let jpeg = frame(1, Process::Sequential, &metadata);
        assert!(sound_images(&jpeg, &mut Rng(1)).into_iter().map(|outcome| outcome.image).eq([wanted.clone()]));
    }
    for at in [20, 60, 62] {
        let mut image = wanted.clone();
        image.components[0].quant[at..].iter_mut().zip([255, 216, 255, 219]).for_each(|(to, from)| *to = from);
        let (jpeg, mut decoder) = (usual_file(&image, &Style::PLAIN).bytes(), Setup::plain().decoder());
        let opened = read(&mut decoder, &jpeg);
        assert_eq!(opened.as_ref().unwrap().image, image);
        decoder.begin_push().unwrap();
        let mut sender = Sender::new(&jpeg, 1);
        assert_same_outcome(&sender.read(&mut decoder, &mut Rng(1)), &opened, at);
        assert!(!sender.has_ended, "an image with an EOI waits for the end of the input");
    }
}
