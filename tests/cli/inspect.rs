//! `jpeghuff inspect`.

use std::io::Cursor;

use jpeghuff::{Color, Component, Frame, Picture, Process, Tables};
use serde_json::{Value, json};

use crate::fixtures::*;
use crate::sandbox::Sandbox;

fn inspect(jpeg: &[u8], flags: &str) -> Value {
    Sandbox::with(&[]).run_with_input(&format!("inspect - --json {flags}"), jpeg).exits(0).json().remove(0)
}

/// 64 blocks, each with a DC difference of 0 (2 bits of code), an AC value of size 3 (3 + 3 bits) and EOB (4 bits).
fn even_picture() -> Vec<u8> {
    let frame = Frame::new(64, 64, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])]);
    let mut picture = Picture::new(frame.unwrap()).unwrap();
    picture.blocks_mut(0).iter_mut().for_each(|block| block[1] = 5);
    encode(&picture, |options| options.tables = Tables::Standard)
}

#[test]
fn shows_frame_segments_scans_departures_and_bars() {
    let sandbox = Sandbox::with(&[("a.jpg", &with_segment(&photo_with_surplus(), 0xFE, b"by the lake"))]);
    let run =
        sandbox.run("inspect a.jpg").exits(0).prints("160 x 96 pixels, 8 bit, sequential").prints("Y (id 1, 2x2)");
    run.prints("by the lake")
        .prints("SOF0")
        .prints("Y Cb Cr")
        .prints("surplus-bytes: ")
        .prints("AC codes")
        .prints("███");
}

#[test]
fn json_has_these_fields() {
    let jpeg = [&with_segment(&even_picture(), 0xFE, b"note")[..], b"end"].concat();
    let report = inspect(&jpeg, "");
    let component = json!({ "name": "Y", "id": 1, "h_sampling": 1, "v_sampling": 1 });
    let frame = json!({
        "width": 64, "height": 64, "precision": 8, "process": "sequential", "color": "gray", "components": [component],
    });
    let scan = json!({
        "components": [0], "ss": 0, "se": 63, "ah": 0, "al": 0, "restart_interval": 0,
        "offset": jpeg.len() - 101, "size": 96,
    });
    let bytes = json!({
        "metadata": 26, "headers": jpeg.len() - 125, "dc_codes": 16, "dc_values": 0, "ac_codes": 56, "ac_values": 24,
        "refinement": 0, "stuffing": 0, "trailer": 3, "components": [96],
    });
    assert_eq!((&report["size"], &report["frame"]), (&json!(jpeg.len()), &frame));
    assert_eq!(report["segments"][0], json!({ "marker": "COM", "offset": 2, "size": 8, "text": "note" }));
    assert_eq!((&report["scans"], &report["bytes"]), (&json!([scan]), &bytes));
}

#[test]
fn the_parts_add_up_for_each_process() {
    for process in [Process::Sequential, Process::Progressive, Process::Lossless] {
        let jpeg = encode(&picture(1, process), |_| {});
        let bytes = &inspect(&jpeg, "")["bytes"];
        assert_eq!(bytes.as_object().unwrap().values().filter_map(Value::as_u64).sum::<u64>(), jpeg.len() as u64);
        assert_eq!(bytes["refinement"] != 0, process == Process::Progressive);
        assert!(bytes["stuffing"].as_u64().unwrap() < jpeg.len() as u64 / 20, "{bytes}");
    }
}

#[test]
fn tables_list_each_symbol_and_the_waste() {
    let table = &inspect(&even_picture(), "--tables")["tables"][1];
    let entry = json!({ "symbol": 3, "meaning": "run 0, size 3", "code": "100", "count": 64, "code_bits": 192 });
    assert_eq!((&table["class"], &table["symbols"][2]), (&json!("ac"), &entry));
    // The best codes for two symbols are 0 and 10.
    assert_eq!([&table["code_bits"], &table["optimal_code_bits"]], [64 * 7, 64 * 3]);
    let run = Sandbox::with(&[]).run_with_input("inspect - --tables", &even_picture()).exits(0);
    run.prints("a waste of 256 bits").prints("All tables waste 40 bytes");
}

#[test]
fn the_heat_map_is_bright_where_the_bits_go() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    sandbox.run("inspect a.jpg --heatmap map.png").exits(0).prints("Wrote map.png");
    let mut decoder = png::Decoder::new(Cursor::new(sandbox.read("map.png")));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut pixels = vec![0; (WIDTH * HEIGHT * 3) as usize];
    let info = decoder.read_info().unwrap().next_frame(&mut pixels).unwrap();
    assert_eq!((info.width, info.height), (WIDTH, HEIGHT));
    for (number, pixel) in (0..).zip(pixels.chunks(3)) {
        assert_eq!(pixel[0] > 128, number % WIDTH >= WIDTH / 2, "pixel {number} is {pixel:?}");
    }
}

#[test]
fn draws_each_process() {
    for process in [Process::Progressive, Process::Lossless] {
        let sandbox = Sandbox::with(&[("a.jpg", &encode(&picture(1, process), |_| {}))]);
        assert_eq!(
            sandbox.run("inspect a.jpg --heatmap map.png --json").exits(0).json()[0]["heatmap"]["block_size"],
            8
        );
        assert!(sandbox.read("map.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn shows_the_headers_of_a_damaged_file_and_fails() {
    let sandbox = Sandbox::with(&[("a.jpg", &cut_photo())]);
    sandbox.run("inspect a.jpg").exits(1).prints("160 x 96").complains("at byte 2000");
}

#[test]
fn lists_a_flood_of_segments_only_in_json() {
    let (photo, comments) = (photo(1), b"\xFF\xFE\0\x03a".repeat(3000));
    let jpeg = [&photo[..2], &comments, &photo[2..]].concat();
    let count = inspect(&jpeg, "")["segments"].as_array().unwrap().len();
    assert_eq!(count, 3005);
    Sandbox::with(&[]).run_with_input("inspect -", &jpeg).exits(0).prints("and 1,005 more");
}

#[test]
fn only_a_whole_picture_is_said_to_miss_its_eoi() {
    let photo = photo(1);
    let sandbox = Sandbox::with(&[("cut.jpg", &cut_photo()), ("whole.jpg", &photo[..photo.len() - 2])]);
    let lines = sandbox.run("inspect cut.jpg whole.jpg --json").exits(1).json();
    assert_eq!((&lines[0]["departures"], &lines[0]["error"]["kind"]), (&json!([]), &json!("truncated")));
    assert_eq!(lines[1]["departures"][0]["kind"], "missing-eoi");
}
