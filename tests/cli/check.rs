//! `jpeghuff check`.

use jpeghuff::{Decoder, Process};
use serde_json::json;

use crate::fixtures::*;
use crate::sandbox::Sandbox;

#[test]
fn says_which_files_are_damaged() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo(1)), ("in/b.jpg", &cut_photo())]);
    assert_eq!(sandbox.run("check in/a.jpg").exits(0).stdout(), "in/a.jpg: ok\n");
    let run = sandbox.run("check -r in c.jpg").exits(1).prints("in/b.jpg: damaged: ").prints("at byte 2000");
    run.prints("Total of 3 files: 1 ok, 1 damaged, 1 not checked").complains("c.jpg: cannot read");
    assert_eq!(sandbox.run("check -r in c.jpg --json").exits(1).each("status"), ["ok", "damaged", "failed"]);
    assert!(!sandbox.run("check -r in --quiet").exits(1).prints("b.jpg").stdout().contains("a.jpg"));
}

#[test]
fn says_which_rows_are_lost() {
    // One restart interval is one row of MCUs. The third loses its second half.
    let mut jpeg = encode(&picture(1, Process::Sequential), |options| options.restart_interval = Some(10));
    let [start, end] = [0xD1, 0xD2].map(|marker| jpeg.windows(2).rposition(|pair| pair == [0xFF, marker]).unwrap());
    jpeg.drain((start + end) / 2..end);
    let sandbox = Sandbox::with(&[("a.jpg", &jpeg)]);
    sandbox.run("check a.jpg").exits(1).prints("pixel rows 32 to 47 lack data of scan 1");

    let mut decoder = Decoder::new();
    decoder.options_mut().salvage = true;
    let mut file = decoder.open(&jpeg).unwrap();
    file.check().unwrap();
    let loss = json!({ "scan": 0, "first_row": 32, "row_count": 16, "offset": file.losses()[0].offset });
    assert_eq!(sandbox.run("check a.jpg --json").exits(1).json()[0]["losses"], json!([loss]));
}

#[test]
fn a_departure_is_damage_only_when_strict() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo_with_surplus()), ("b.jpg", &photo(1))]);
    sandbox.run("check a.jpg").exits(0).prints("ok, but departs from T.81: surplus-bytes");
    assert_eq!(sandbox.run("check a.jpg --json").json()[0]["departures"][0]["kind"], "surplus-bytes");
    assert_eq!(sandbox.run("check a.jpg b.jpg --strict --json").exits(1).each("status"), ["damaged", "ok"]);
}

#[test]
fn checks_the_images_that_the_index_lists() {
    let (whole, second_size) = (with_second_image(&photo(1), &photo(2)), photo(2).len());
    let start = whole.len() - second_size;
    let sandbox = Sandbox::with(&[("whole.jpg", &whole)]);
    assert_eq!(sandbox.run("check whole.jpg --strict").exits(0).stdout(), "whole.jpg: ok\n");
    for kept in [1, 2, 100, 2000] {
        sandbox.write("cut.jpg", &whole[..start + kept]);
        sandbox.run("check cut.jpg").exits(1).prints("damaged: image 2 of the Multi-Picture index");
        let error = &sandbox.run("check cut.jpg --json").exits(1).json()[0]["error"];
        assert_eq!(error["kind"], "truncated");
        assert!(kept < 2000 || error["offset"] == start + kept);
    }
}

#[test]
fn an_index_whose_images_an_editor_dropped_is_a_departure() {
    let whole = with_second_image(&photo(1), &photo(2));
    let sandbox = Sandbox::with(&[("a.jpg", &whole[..whole.len() - photo(2).len()])]);
    sandbox.run("check a.jpg").exits(0).prints("stale-index");
    sandbox.run("check a.jpg --strict").exits(1).prints("no image starts where the index points");
}

#[test]
fn only_a_whole_picture_is_said_to_lack_its_eoi() {
    let whole = photo(1);
    let sandbox = Sandbox::with(&[("cut.jpg", &cut_photo()), ("whole.jpg", &whole[..whole.len() - 2])]);
    let lines = sandbox.run("check cut.jpg whole.jpg --json").exits(1).json();
    assert_eq!(lines[0]["error"]["kind"], "truncated");
    let cut =
        json!([{"kind": "cut-short", "message": "the file ends before the picture does", "offset": 2000, "count": 1}]);
    assert_eq!(lines[0]["departures"], cut);
    assert_eq!(lines[1]["departures"][0]["kind"], "missing-eoi");
}
