//! Keeping only the DC values of a component, or nothing of it.

use super::oracles::push::Sender;
use super::reference::image::Process;
use super::reference::write::Style;
use super::support::generate::{self, TEXTURES, YUV420, any_file, damage, photo, usual_file};
use super::support::library::{Setup, from_order, read, table_of};
use super::support::scan_layout::ScanLayout;
use super::{assert_fails, property};
use crate::{Block, Decoder, ErrorKind, Frame, Keep, OpenFile, PlaneMut, Result, Scan, ScanComponent, Table};

const KEEPS: [Keep; 3] = [Keep::All, Keep::Dc, Keep::Nothing];
const DIRT: i16 = 0x5A5A;

/// For each component what was kept of each block, read so many MCU rows at a time.
fn read_less(file: &mut OpenFile, keeps: &[Keep], step: usize) -> Result<Vec<Vec<i16>>> {
    let frame = *file.frame();
    read_less_with(frame, keeps, step, |planes| match step >= frame.mcu_rows() {
        true => file.read_planes(planes),
        false => file.read_rows(planes, step).map(drop),
    })
}

fn read_less_with(
    frame: Frame,
    keeps: &[Keep],
    step: usize,
    mut read_step: impl FnMut(&mut [PlaneMut]) -> Result<()>,
) -> Result<Vec<Vec<i16>>> {
    let values_per_block = |c: usize| [64, 1, 0][KEEPS.iter().position(|&keep| keep == keeps[c]).unwrap()];
    let mut kept: Vec<Vec<i16>> = frame
        .component_indices()
        .map(|c| vec![DIRT; values_per_block(c) * frame.plane(c).0 * frame.plane(c).1])
        .collect();
    for first in (0..frame.mcu_rows()).step_by(step) {
        let planes = kept.iter_mut().enumerate().map(|(c, values)| {
            let ((width, height), top) = (frame.plane(c), first * frame.sampling(c).1);
            let values = &mut values[values_per_block(c) * width * top..];
            match keeps[c] {
                Keep::All => PlaneMut::new(values.as_chunks_mut().0, width, height - top, width).unwrap(),
                Keep::Dc => PlaneMut::dc(values, width, height - top, width).unwrap(),
                _ => PlaneMut::nothing(),
            }
        });
        read_step(&mut planes.collect::<Vec<_>>())?;
    }
    Ok(kept)
}

#[test]
fn each_component_gives_what_is_kept_of_it() {
    property(200, |rng, size| {
        let process = rng.pick(&[Process::Sequential, Process::Sequential, Process::Progressive]);
        let (mut jpeg, salvage) = (any_file(rng, process, size).0.bytes(), rng.one_in(3));
        if salvage {
            damage(rng, &mut jpeg);
        }
        for setup in Setup::some(rng) {
            let mut decoder = setup.decoder();
            (decoder.options_mut().salvage, decoder.options_mut().max_pixels) = (salvage, 1 << 18);
            let Some(whole) = read(&mut decoder, &jpeg).ok().filter(|whole| whole.image.process != Process::Lossless)
            else {
                return assert!(salvage, "a sound file is refused");
            };
            let keeps: Vec<Keep> = whole.image.components.iter().map(|_| rng.pick(&KEEPS)).collect();
            let got = read_less(&mut decoder.open(&jpeg).unwrap(), &keeps, rng.pick(&[1, 2, 1000])).unwrap();
            for ((got, wanted), keep) in got.iter().zip(&whole.image.blocks).zip(&keeps) {
                let is_right = match keep {
                    Keep::All => {
                        got.as_chunks().0.iter().map(|block| from_order(block, setup.order)).eq(wanted.iter().copied())
                    }
                    Keep::Dc => got.iter().eq(wanted.iter().map(|block| &block[0])),
                    _ => got.is_empty(),
                };
                assert!(is_right, "{keeps:?} with {setup:?}");
            }
        }
    });
}

#[test]
fn a_pushed_file_gives_the_same_of_what_is_kept() {
    property(100, |rng, size| {
        let (jpeg, mut decoder) = (any_file(rng, Process::Sequential, size).0.bytes(), Setup::any(rng).decoder());
        let mut file = decoder.open(&jpeg).unwrap();
        let frame = *file.frame();
        let keeps: Vec<Keep> = frame.component_indices().map(|_| rng.pick(&KEEPS)).collect();
        let (wanted, mut sender) = (read_less(&mut file, &keeps, 1), Sender::new(&jpeg, rng.pick(&[3, 300])));
        decoder.begin_push().unwrap();
        let got = read_less_with(frame, &keeps, 1, |planes| {
            sender.until(&mut decoder, rng, |decoder, _| decoder.pushed()?.read_rows(planes, 1)).map(drop)
        });
        assert!(got.is_ok() && got == wanted, "{keeps:?}");
    });
}

#[test]
fn a_scan_that_is_not_wanted_is_decoded_only_when_strict() {
    let mut jpeg = usual_file(&photo(Process::Progressive, (64, 64), YUV420), &Style::PLAIN).bytes();
    let mut decoder = Decoder::new();
    let ac_scan = decoder.open(&jpeg).unwrap().scans().find(|scan| scan.header.ss() != 0).unwrap();
    jpeg.drain(ac_scan.offset + 2..ac_scan.offset + ac_scan.size);
    assert!(read_less(&mut decoder.open(&jpeg).unwrap(), &[Keep::Dc; 3], 1).is_ok());
    assert!(read_less(&mut decoder.open(&jpeg).unwrap(), &[Keep::All; 3], 1).is_err());
    decoder.options_mut().strict = true;
    assert!(read_less(&mut decoder.open(&jpeg).unwrap(), &[Keep::Dc; 3], 1).is_err());
}

#[test]
fn a_read_that_keeps_nothing_checks_the_file() {
    for process in [Process::Sequential, Process::Progressive] {
        let jpeg = usual_file(&photo(process, (64, 64), YUV420), &Style::PLAIN).bytes();
        let mut decoder = Decoder::new();
        let mut file = decoder.open(&jpeg[..jpeg.len() - 20]).unwrap();
        assert_fails(read_less(&mut file, &[Keep::Nothing; 3], 1), ErrorKind::Truncated, &["coded data ends"]);
    }
}

#[test]
fn the_rows_of_one_pass_keep_the_same() {
    let jpeg = usual_file(&photo(Process::Sequential, (8, 16), generate::GRAY), &Style::PLAIN).bytes();
    let mut decoder = Decoder::new();
    let mut file = decoder.open(&jpeg).unwrap();
    assert_eq!(file.read_rows(&mut [PlaneMut::dc(&mut [0], 1, 1, 1).unwrap()], 1), Ok(1));
    let whole_blocks = file.read_rows(&mut [PlaneMut::new(&mut [[0; 64]], 1, 1, 1).unwrap()], 1);
    assert_fails(whole_blocks, ErrorKind::Argument, &["keep the same"]);
}

#[test]
fn the_scan_calls_write_only_the_dc_value_of_such_a_component() {
    property(40, |rng, (width, height)| {
        let (layout, texture, setup) = (ScanLayout::any(rng), rng.pick(&TEXTURES), Setup::any(rng));
        let blocks = generate::blocks(rng, texture, layout.precision, width * height * layout.mcu.len());
        let [dc, ac]: [Vec<Table>; 2] = layout.tables.each_ref().map(|class| class.iter().map(table_of).collect());
        let share = |c: usize| layout.mcu.iter().filter(|&&other| other == c).count() as u32;
        let component = |c: usize| ScanComponent {
            keep: rng.pick(&KEEPS),
            ..ScanComponent::new(Some(&dc[c]), Some(&ac[c]), share(c))
        };
        let components: Vec<_> = (0..dc.len()).map(component).collect();
        let (mut decoder, mut got) = (setup.decoder(), vec![[DIRT; 64]; blocks.len()]);
        decoder.begin_scan(&Scan::new(layout.precision, layout.restart_interval as u16, &components)).unwrap();
        decoder.read_blocks(&layout.reference_write(&blocks).unwrap(), &mut got).1.unwrap();
        for ((got, block), &c) in got.iter().zip(&blocks).zip(layout.mcu.iter().cycle()) {
            let wanted: Block =
                std::array::from_fn(|k| if k == 0 || components[c].keep == Keep::All { block[k] } else { DIRT });
            assert_eq!(from_order(got, setup.order), wanted);
        }
    });
}
