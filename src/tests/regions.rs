//! Regions, and the saved index.

use super::oracles::regions::{self, assert_region, seal};
use super::reference::image::Process;
use super::reference::write::Style;
use super::support::generate::{GRAY, Texture, YUV420, YUV444, any_file, blank, paint, photo, usual_file};
use super::support::library::{Setup, read, read_region};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{Decoder, ErrorKind, Index, Order, PlaneMut, Region};

/// A file and its index, as each version of the format was first written. These bytes never change.
const SAVED: [(&[u8], &[u8]); 2] = [
    (include_bytes!("fixtures/sequential.jpg"), include_bytes!("fixtures/sequential.v1.index")),
    (include_bytes!("fixtures/progressive.jpg"), include_bytes!("fixtures/progressive.v1.index")),
];

const CORNER: Region = Region { x: 0, y: 0, width: 1, height: 1 };

fn photo_file(process: Process) -> Vec<u8> {
    usual_file(&photo(process, (640, 400), YUV420), &Style::PLAIN).bytes()
}

fn index_of(jpeg: &[u8]) -> Index {
    Decoder::new().open(jpeg).unwrap().build_index().unwrap()
}

#[test]
fn a_region_has_what_the_whole_picture_has_there() {
    property(150, |rng, size| {
        let process = rng.pick(&[Process::Sequential, Process::Progressive]);
        let jpeg = any_file(rng, process, size).0.bytes();
        regions::check(rng, &jpeg);
    });
}

#[test]
fn each_saved_version_still_opens() {
    for (jpeg, saved) in SAVED {
        let mut decoder = Setup::plain().with_tiny_pieces(true).decoder();
        let (whole, index) = (read(&mut decoder, jpeg).unwrap().image, Index::from_bytes(saved).unwrap());
        let mut file = decoder.open_indexed(jpeg, &index).unwrap();
        for (x, y) in (0..5).flat_map(|x| (0..3).map(move |y| (x, y))) {
            assert_region(&mut file, Region { x, y, ..CORNER }, Order::Zigzag, &whole);
        }
        assert!(decoder.open(jpeg).unwrap().build_index().unwrap().as_bytes() == saved, "the format has changed");
    }
}

#[test]
fn an_index_that_is_cut_damaged_or_later_is_refused() {
    let saved = SAVED[1].1;
    for length in 0..saved.len() {
        assert_fails(Index::from_bytes(&saved[..length]), ErrorKind::Truncated, &["cut short"]);
    }
    for bit in 0..8 * saved.len() {
        let mut changed = saved.to_vec();
        changed[bit / 8] ^= 1 << (bit % 8);
        let kind = Index::from_bytes(&changed).unwrap_err().kind();
        // A changed version or length cannot be told from a later index or a cut one.
        assert!(kind == ErrorKind::Corrupt || (4..16).contains(&(bit / 8)), "{kind:?} for bit {bit}");
    }
    assert_fails(Index::from_bytes(&[saved, &[0]].concat()), ErrorKind::Corrupt, &["damaged"]);
    assert_fails(Index::from_bytes(SAVED[0].0), ErrorKind::Corrupt, &["not a saved index"]);
    let mut later = saved.to_vec();
    later[4] = 2;
    seal(&mut later);
    assert_fails(Index::from_bytes(&later), ErrorKind::Unsupported, &["version 2"]);
}

#[test]
fn an_index_of_another_file_is_refused() {
    let (jpeg, mut decoder) = (photo_file(Process::Sequential), Decoder::new());
    let (index, scan) = (index_of(&jpeg), decoder.open(&jpeg).unwrap().scans().next().unwrap());
    let changed_at = |offset: usize| [&jpeg[..offset], &[jpeg[offset] ^ 1], &jpeg[offset + 1..]].concat();
    let quantiser = jpeg.windows(2).position(|pair| pair == [0xFF, 0xDB]).unwrap() + 20;
    let ends = [quantiser, scan.offset + 5, scan.offset + scan.size - 5].map(changed_at);
    let others = [photo_file(Process::Progressive), jpeg[..jpeg.len() - 1].to_vec(), SAVED[0].0.to_vec(), Vec::new()];
    for other in ends.iter().chain(&others) {
        assert_fails(decoder.open_indexed(other, &index), ErrorKind::Argument, &["another file"]);
    }
    let with_trailer = [&jpeg[..], b"a clip"].concat();
    assert_eq!(decoder.open_indexed(&with_trailer, &index).unwrap().image_size(), jpeg.len());
}

#[test]
fn with_an_index_the_bytes_far_from_a_region_are_not_read() {
    for process in [Process::Sequential, Process::Progressive] {
        let (mut jpeg, mut decoder) = (photo_file(process), Setup::plain().decoder());
        let (index, whole) = (index_of(&jpeg), read(&mut decoder, &jpeg).unwrap().image);
        let scans: Vec<_> = decoder.open(&jpeg).unwrap().scans().filter(|scan| scan.size > 400).collect();
        for scan in scans {
            jpeg[scan.offset + scan.size / 4..][..2].copy_from_slice(&[0xFF, 0xD9]);
        }
        let region = Region { x: 30, y: 20, width: 4, height: 4 };
        assert_region(&mut decoder.open_indexed(&jpeg, &index).unwrap(), region, Order::Zigzag, &whole);
        assert!(read_region(&mut decoder.open(&jpeg).unwrap(), region, Order::Zigzag).is_err());
    }
}

#[test]
fn without_an_index_a_read_stops_after_the_region() {
    let (jpeg, mut decoder) = (photo_file(Process::Sequential), Setup::plain().decoder());
    let whole = read(&mut decoder, &jpeg).unwrap().image;
    let mut file = decoder.open(&jpeg[..jpeg.len() / 2]).unwrap();
    assert_region(&mut file, Region { x: 3, y: 2, width: 5, height: 5 }, Order::Zigzag, &whole);
    assert_fails(read_region(&mut file, Region { y: 20, ..CORNER }, Order::Zigzag), ErrorKind::Truncated, &["scan 1"]);
}

#[test]
fn a_region_gives_what_is_kept_of_each_component() {
    for process in [Process::Sequential, Process::Progressive] {
        let (jpeg, mut decoder) = (photo_file(process), Setup::plain().decoder());
        let (region, index) = (Region { x: 7, y: 9, width: 3, height: 2 }, index_of(&jpeg));
        let wanted = read_region(&mut decoder.open(&jpeg).unwrap(), region, Order::Zigzag).unwrap().blocks;
        for is_indexed in [false, true] {
            let mut file = if is_indexed { decoder.open_indexed(&jpeg, &index) } else { decoder.open(&jpeg) }.unwrap();
            let (mut luma, mut red) = ([0; 24], [[0; 64]; 6]);
            let (dc, blocks) = (PlaneMut::dc(&mut luma, 6, 4, 6).unwrap(), PlaneMut::new(&mut red, 3, 2, 3).unwrap());
            file.read_region(region, &mut [dc, PlaneMut::nothing(), blocks]).unwrap();
            assert!(wanted[0].iter().map(|block| block[0]).eq(luma) && wanted[2] == red);
        }
    }
}

#[test]
fn a_region_must_lie_in_the_frame_and_fit_the_planes() {
    let mut decoder = Decoder::new();
    let mut file = decoder.open(SAVED[0].0).unwrap();
    let mut read = |region| file.read_region(region, &mut [(); 3].map(|()| PlaneMut::nothing()));
    assert_fails(read(Region { width: 0, ..CORNER }), ErrorKind::Argument, &["empty"]);
    assert_fails(read(Region { x: 4, width: 2, ..CORNER }), ErrorKind::Argument, &["which has 5 by 3"]);
    assert_fails(read(Region { y: u32::MAX, ..CORNER }), ErrorKind::Argument, &["outside"]);
    let mut blocks = [[0; 64]; 2];
    let planes = &mut [PlaneMut::new(&mut blocks, 2, 1, 2).unwrap(), PlaneMut::nothing(), PlaneMut::nothing()];
    assert_fails(file.read_region(CORNER, planes), ErrorKind::Argument, &["plane 0"]);
}

/// The worst case has few bytes for each MCU, and DC values that need their whole range.
#[test]
fn an_index_keeps_to_its_share_of_the_file() {
    for (process, percent) in [(Process::Sequential, 3), (Process::Progressive, 8)] {
        for (sampling, texture) in [(GRAY, None), (YUV444, None), (YUV420, Some(Texture::Photo))] {
            let (mut image, rng) = (blank(process, 8, (1024, 512), sampling), &mut Rng(1));
            image.blocks.iter_mut().flatten().for_each(|block| block[0] = -1024);
            let image = texture.map_or(image.clone(), |texture| paint(rng, image, texture));
            let jpeg = usual_file(&image, &Style::PLAIN).bytes();
            let scans = Decoder::new().open(&jpeg).unwrap().scans().count();
            let (size, without_entries) = (index_of(&jpeg).as_bytes().len(), 36 + 20 * scans);
            assert!(size <= (jpeg.len() * percent / 100).max(without_entries), "{size} of {}", jpeg.len());
            assert!(size > without_entries || texture.is_none(), "no entry points");
        }
    }
}
