//! What only Windows needs.

use std::fs;
use std::os::windows::process::CommandExt;

use crate::fixtures::*;
use crate::sandbox::{Run, Sandbox};

#[test]
fn expands_wildcards() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo(1)), ("in/B.JPG", &photo(2)), ("in/c[1].png", &photo(3))]);
    let mut found = sandbox.run(r"check --json in\*.jpg").exits(0).each("path");
    found.sort();
    assert_eq!(found, ["in/B.JPG", "in/a.jpg"]);
    sandbox.run(r"check in\c[1].png").exits(0);
    sandbox.run("check *.jpe").exits(1).complains("*.jpe: cannot read");
    Run::of(sandbox.command("check").raw_arg(r#""in\*.jpg""#)).exits(0).prints("Total of 2 files");
}

#[test]
fn writes_to_the_null_device() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    sandbox.run("optimize a.jpg -o NUL").exits(0).prints("saved");
    assert_eq!(sandbox.files("."), ["a.jpg"]);
}

#[test]
fn leaves_a_read_only_file() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    let mut permissions = sandbox.path("a.jpg").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(sandbox.path("a.jpg"), permissions).unwrap();
    sandbox.run("optimize a.jpg --in-place").exits(0).prints("left as it is: it is read-only");
    assert_eq!((sandbox.files("."), sandbox.read("a.jpg")), (vec!["a.jpg".into()], photo(1)));
}
