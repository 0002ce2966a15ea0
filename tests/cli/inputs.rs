//! Which files are found, and where their results go.

#[cfg(unix)]
use std::{fs, os::unix::fs::symlink};

use crate::fixtures::*;
use crate::sandbox::{Run, Sandbox};

#[test]
fn mirrors_a_tree_of_jpeg_files() {
    let names = ["a.jpg", "b.JPG", "deep/c.JpEg", "deep/er/d.jpe", "e.jfif", "folder.jpg/f.jpg", "g.MPO"];
    let sandbox = Sandbox::with(&[("in/notes.txt", b"text"), ("in/jpg", b"text")]);
    for (seed, name) in (0..).zip(names) {
        sandbox.write(format!("in/{name}"), &photo(seed));
    }
    #[cfg(unix)]
    symlink("..", sandbox.path("in/deep/loop")).unwrap();
    let run = sandbox.run("optimize -r in -o out --threads 4 --json").exits(0);
    assert_eq!(run.each("path"), names.map(|name| format!("in/{name}")));
    assert_eq!(sandbox.files("out"), names);
    for (seed, name) in (0..).zip(names) {
        assert_shrunk(&photo(seed), &sandbox.read(format!("out/{name}")));
    }
}

#[test]
fn a_folder_needs_the_flag() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo(1)), ("empty/notes.txt", b"")]);
    sandbox.run("optimize in").exits(1).complains("add -r");
    sandbox.run("optimize -r empty").exits(0).prints("No JPEG files found");
}

#[test]
fn does_not_search_its_own_output() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    for _ in 0..2 {
        sandbox.run("optimize -r . -o small").exits(0);
        assert_eq!(sandbox.files("."), ["a.jpg", "small/a.jpg"]);
    }
}

#[test]
fn one_file_goes_into_a_folder_that_exists_or_ends_in_a_slash() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo(1))]);
    sandbox.run("optimize in/a.jpg -o new/").exits(0);
    sandbox.run("optimize in/a.jpg -o .").exits(0);
    sandbox.run("optimize in/a.jpg -o missing/b.jpg").exits(1).complains("cannot write missing/b.jpg");
    assert_eq!(sandbox.files("."), ["a.jpg", "in/a.jpg", "new/a.jpg"]);
}

#[test]
fn listed_files_keep_their_folders_and_stay_inside_the_output() {
    let sandbox = Sandbox::with(&[("x/a.jpg", &photo(1)), ("y/a.jpg", &photo(2))]);
    let odd_name = if cfg!(windows) { " space.jpg" } else { " line\nbreak.jpg" };
    sandbox.write(odd_name, &photo(3));
    sandbox.write("list", b"./x/a.jpg\r\n\r\nx/../y/a.jpg\r\n");
    sandbox.run("optimize --files-from list -o out").exits(0);
    sandbox.run_with_input("optimize --files-from - -0 -o out", format!("{odd_name}\0").as_bytes()).exits(0);
    assert_eq!(sandbox.files("out"), [odd_name, "x/a.jpg", "y/a.jpg"]);
    assert_shrunk(&photo(2), &sandbox.read("out/y/a.jpg"));

    let absolute = sandbox.path("x/a.jpg");
    sandbox.run_with_input("optimize --files-from - -o far", absolute.to_str().unwrap().as_bytes()).exits(0);
    assert_eq!(sandbox.files("far"), [absolute.to_str().unwrap().replace('\\', "/").split_once('/').unwrap().1]);
}

#[test]
fn two_inputs_never_land_on_one_output() {
    let sandbox = Sandbox::with(&[("x/a.jpg", &photo(1)), ("y/a.jpg", &photo(2)), ("y/b.jpg", &photo(3))]);
    sandbox
        .run("optimize x/a.jpg y/a.jpg -o out")
        .exits(1)
        .complains("y/a.jpg: its output out/a.jpg is also that of x/a.jpg");
    sandbox.run("optimize -r x y -o out").exits(1).complains("also that of");
    assert_shrunk(&photo(1), &sandbox.read("out/a.jpg"));
}

#[cfg(unix)]
#[test]
fn two_inputs_never_land_on_one_output_through_a_link() {
    let sandbox = Sandbox::with(&[("x/a.jpg", &photo(1)), ("y/b.jpg", &photo(3))]);
    fs::create_dir(sandbox.path("out")).unwrap();
    symlink("a.jpg", sandbox.path("out/b.jpg")).unwrap();
    sandbox.run("optimize x/a.jpg y/b.jpg -o out").exits(1).complains("also that of");
    assert_shrunk(&photo(1), &sandbox.read("out/a.jpg"));
}

#[test]
fn an_output_never_lands_on_another_input() {
    let sandbox = Sandbox::with(&[("x/a.jpg", &photo(1)), ("y/a.jpg", &photo(2))]);
    sandbox.run("optimize x/a.jpg y/a.jpg -o y").exits(1).complains("is the input y/a.jpg");
    assert_shrunk(&photo(2), &sandbox.read("y/a.jpg"));
}

#[cfg(unix)]
#[test]
fn a_file_named_twice_is_replaced_once() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    symlink("a.jpg", sandbox.path("b.jpg")).unwrap();
    assert_eq!(sandbox.run("optimize a.jpg ./a.jpg b.jpg --in-place --json").exits(0).each("path"), ["a.jpg"]);
}

// Apple's file systems take only UTF-8 names.
#[cfg(all(unix, not(target_vendor = "apple")))]
#[test]
fn names_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let name = std::path::Path::new(std::ffi::OsStr::from_bytes(b"\xE9.jpg"));
    let sandbox = Sandbox::with(&[]);
    sandbox.write(name, &photo(1));
    sandbox.run("optimize -r . -o out").exits(0).prints(r"./\xe9.jpg: ");
    assert_shrunk(&photo(1), &sandbox.read(sandbox.path("out").join(name)));
    let run = sandbox.run_with_input("check --files-from - --json", b"\xE9.jpg\n").exits(0);
    assert_eq!(run.each("path_hex"), ["e92e6a7067"]);
    sandbox.run_with_input("check --files-from -", b"\xFC.jpg\n").exits(1).complains("save any list of names as UTF-8");
}

#[cfg(unix)]
#[test]
fn control_characters_never_reach_the_terminal() {
    let name = "a\x1b[2J\n\u{9b}.jpg";
    let sandbox = Sandbox::with(&[(name, &with_segment(&photo(1), 0xFE, "note\x07\u{9b}".as_bytes()))]);
    let missing = format!("missing{name}");
    for arguments in ["optimize", "optimize --json", "check", "check --json", "inspect", "inspect --json", "table"] {
        let run = Run::of(sandbox.command(arguments).args([name, &missing]));
        let printed = [run.stdout(), run.stderr()].concat();
        assert!(printed.contains(r"\x1b[2J") || printed.contains(r"\u001b[2J"), "{arguments}: {printed}");
        assert!(printed.chars().all(|character| character == '\n' || !character.is_control()), "{arguments}");
    }
    Run::of(sandbox.command("inspect").arg(name)).prints(r"note\x07\u{9b}");
    assert_eq!(Run::of(sandbox.command("check --json").arg(name)).each("path"), [name]);
    Run::of(sandbox.command("check").arg("--\u{9b}.jpg")).exits(2).complains(r"--\u{9b}.jpg");
}

#[test]
fn passes_over_the_attribute_files_of_macos() {
    let apple_double = b"\0\x05\x16\x07\0\x02\0\0Mac OS X        ";
    let sandbox = Sandbox::with(&[("in/A.JPG", &photo(1)), ("in/._A.JPG", apple_double), ("in/._real.jpg", &photo(2))]);
    for subcommand in ["check", "optimize --in-place"] {
        let run = sandbox.run(&format!("{subcommand} -r in --json")).exits(0);
        assert_eq!(run.each("path"), ["in/._real.jpg", "in/A.JPG"]);
    }
}

#[test]
fn takes_any_unicode_name() {
    let name = "Zürich 東京 📷.jpg";
    let sandbox = Sandbox::with(&[(name, &photo(1))]);
    Run::of(sandbox.command("optimize --in-place").arg(name)).exits(0).prints(name);
    assert_shrunk(&photo(1), &sandbox.read(name));
    assert_eq!(sandbox.run_with_input("check --json --files-from -", name.as_bytes()).exits(0).each("path"), [name]);
}
