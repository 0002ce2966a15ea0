//! The option to write libjpeg's bytes, against the `jpegtran` of the system's libjpeg-turbo.

use std::process::Command;

use super::property;
use super::reference::image::{Image, Process, Scan};
use super::rows::write_picture_by_rows;
use super::support::generate::{self, GRAY, TEXTURES, YUV420, YUV422, YUV444, blank, paint};
use super::support::library::{Setup, assert_same_items, header_of, picture_of};
use super::support::rng::Rng;
use crate::{Color, Frame, Order, Picture, ScanHeader, Tables};

#[derive(Debug, Default)]
struct Request {
    is_progressive: bool,
    tables: Tables,
    restart_interval: u16,
    restart_rows: u16,
    script: Vec<Scan>,
}

fn jpegtran(source: &[u8], request: &Request) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (input, script) = (folder.path().join("in.jpg"), folder.path().join("scans"));
    std::fs::write(&input, source).unwrap();
    let mut command = Command::new("jpegtran");
    command.args(["-copy", "none"]).args((request.tables == Tables::Optimal).then_some("-optimize"));
    match request.restart_rows {
        0 => command.args(["-restart", &format!("{}B", request.restart_interval)]),
        rows => command.args(["-restart", &rows.to_string()]),
    };
    if !request.script.is_empty() {
        let line = |scan: &Scan| {
            let components: Vec<String> = scan.components.iter().map(usize::to_string).collect();
            format!("{}: {} {} {} {};\n", components.join(" "), scan.ss, scan.se, scan.ah, scan.al)
        };
        std::fs::write(&script, request.script.iter().map(line).collect::<String>()).unwrap();
        command.arg("-scans").arg(&script);
    } else if request.is_progressive {
        command.arg("-progressive");
    }
    let output = command.arg(&input).output().expect("this test needs jpegtran, from libjpeg-turbo-progs");
    assert!(output.status.success(), "{request:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// A sequential file of the image, with the slots that libjpeg would give its quantisation tables.
fn source_file(image: &Image, color: Color) -> Vec<u8> {
    let plain = picture_of(image, Order::Zigzag);
    let (old, mut encoder) = (plain.frame(), Setup::plain().encoder());
    let frame = Frame::new(old.width(), old.height(), 8, crate::Process::Sequential, color, old.components()).unwrap();
    encoder.options_mut().like_libjpeg = true;
    encoder.write_planes(&frame, &plain.planes().unwrap()[..image.components.len()]).unwrap().to_vec()
}

fn assert_bytes_of_jpegtran(source: &[u8], request: &Request, setups: &[Setup], rng: &mut Rng) {
    let wanted = jpegtran(source, request);
    let script: Vec<ScanHeader> = request.script.iter().map(|scan| header_of(scan).unwrap()).collect();
    for setup in setups {
        // libjpeg makes up its own padding blocks, so the picture is the one that its file holds.
        let picture: Picture = setup.decoder().open(&wanted).unwrap().read_picture().unwrap();
        let mut encoder = setup.encoder();
        let options = encoder.options_mut();
        (options.like_libjpeg, options.hold_rows, options.tables) = (true, true, request.tables);
        (options.restart_interval, options.restart_rows) = (Some(request.restart_interval), request.restart_rows);
        options.max_kept_bytes = rng.below(8 * wanted.len());
        encoder.set_script(&script).unwrap();
        assert_same_items(encoder.write_picture(&picture).unwrap(), &wanted, (setup, request));
        assert_same_items(&write_picture_by_rows(&mut encoder, &picture, rng).unwrap(), &wanted, (setup, request));
    }
}

#[test]
fn any_frame_script_and_restarts() {
    /// jpegtran reads no longer script.
    const MAX_SCANS: usize = 100;
    /// libjpeg refuses more in a file of 8 bits.
    const HIGHEST_AL: u8 = 10;
    property(80, |rng, (width, height)| {
        let (color, sampling) = rng.pick(&[
            (Color::Gray, GRAY),
            (Color::YCbCr, YUV420),
            (Color::YCbCr, YUV422),
            (Color::Rgb, YUV444),
            (Color::Cmyk, &[(1, 1); 4]),
            (Color::Ycck, &[(2, 2), (1, 1), (1, 1), (2, 2)]),
            (Color::Unknown, &[(2, 1), (1, 1)]),
        ]);
        let (process, texture) = (rng.pick(&[Process::Sequential, Process::Progressive]), rng.pick(&TEXTURES));
        let size = (8 * width - rng.below(8), 8 * height - rng.below(8));
        let mut image = paint(rng, blank(process, 8, size, sampling), texture);
        if rng.one_in(2) {
            image.components.iter_mut().for_each(|component| component.quant = [1; 64]);
        }
        let is_progressive = process == Process::Progressive;
        let script = Some(generate::any_script(rng, &image)).filter(|script| {
            !rng.one_in(3) && script.len() <= MAX_SCANS && script.iter().all(|scan| scan.al <= HIGHEST_AL)
        });
        let request = Request {
            is_progressive,
            tables: if is_progressive || rng.one_in(2) { Tables::Optimal } else { Tables::Standard },
            restart_interval: generate::any_restart_interval(rng) as u16,
            restart_rows: rng.pick(&[0, 0, 1, 3]),
            script: script.unwrap_or_default(),
        };
        assert_bytes_of_jpegtran(&source_file(&image, color), &request, &Setup::some(rng), rng);
    });
}

/// Runs of more than 32767 blocks, and runs whose correction bits fill libjpeg's buffer, across many bands.
#[test]
fn long_eob_runs_end_where_libjpeg_ends_them() {
    let rng = &mut Rng(5);
    let mut image = blank(Process::Progressive, 8, (2056, 2100), GRAY);
    for (index, block) in image.blocks[0].iter_mut().enumerate() {
        // These reach the refinements as correction bits alone.
        let older = if index < 20_000 { rng.below(6) } else { usize::from(index % 50 == 0) };
        block[1..=older].iter_mut().for_each(|value| *value = rng.pick(&[4, 5, -6, 7]));
    }
    (image.blocks[0][3][9], image.blocks[0][9_000][5], image.blocks[0][9_001][63]) = (1, -1, 1);
    let bands = [(1, 5, 0, 2), (6, 63, 0, 2), (1, 63, 2, 1), (1, 5, 1, 0), (6, 63, 1, 0)];
    let ac_scans = bands.map(|(ss, se, ah, al)| Scan::new(&[0], ss, se, ah, al));
    let script = [&[Scan::new(&[0], 0, 0, 0, 0)], &ac_scans[..]].concat();
    let (source, setup) = (source_file(&image, Color::Gray), Setup::any(rng));
    for (restart_interval, tiny_pieces) in [(0, false), (40_000, true)] {
        let request = Request { is_progressive: true, restart_interval, script: script.clone(), ..Request::default() };
        assert_bytes_of_jpegtran(&source, &request, &[setup.with_tiny_pieces(tiny_pieces)], rng);
    }
}
