//! `optimize --salvage`.

use jpeghuff::Decoder;
use serde_json::json;

use crate::fixtures::*;
use crate::sandbox::Sandbox;

#[test]
fn writes_what_can_be_read_with_the_metadata() {
    let cut = with_segment(&cut_photo(), 0xFE, b"by the lake");
    let sandbox = Sandbox::with(&[("a.jpg", &cut)]);
    sandbox.run("optimize a.jpg -o b.jpg --salvage").exits(0).prints("a.jpg: salvaged: ").prints("to 95 lack data");
    sandbox.run("check b.jpg --strict").exits(0);

    let mut decoder = Decoder::new();
    decoder.options_mut().salvage = true;
    let (expected, new) = (decoder.open(&cut).unwrap().read_picture().unwrap(), sandbox.read("b.jpg"));
    assert!(decode(&new) == expected && expected.blocks(0)[..40] == decode(&photo(1)).blocks(0)[..40]);
    assert!(contains(&new, b"by the lake"));
    assert_eq!(sandbox.read("a.jpg"), cut);
}

#[test]
fn every_report_tells_the_loss() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &cut_photo()), ("in/b.jpg", &photo(1)), ("in/c.jpg", b"text")]);
    let run = sandbox.run("optimize -r in -o out --salvage --json").exits(1);
    assert_eq!(run.each("status"), ["salvaged", "optimized", "failed"]);
    let (salvaged, checked) = (&run.json()[0], &sandbox.run("check in/a.jpg --json").json()[0]);
    assert_eq!((&salvaged["damage"], &salvaged["losses"]), (&checked["error"], &checked["losses"]));
    assert_ne!(salvaged["losses"], json!([]));
    assert_eq!(sandbox.files("out"), ["a.jpg", "b.jpg"]);
    sandbox.run("optimize -r in -o out --salvage").prints("1 salvaged; 1 failed");
    sandbox.run("optimize in/a.jpg -o out --salvage -q").exits(0).complains("lack data of scan 1");
}

#[test]
fn never_replaces_the_damaged_file() {
    let sandbox = Sandbox::with(&[("a.jpg", &cut_photo())]);
    for output in ["a.jpg", "."] {
        sandbox.run(&format!("optimize a.jpg --salvage -o {output}")).exits(1).complains("never replaces");
    }
    assert_eq!(sandbox.read("a.jpg"), cut_photo());
}
