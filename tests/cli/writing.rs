//! How files are written and replaced.

use std::fs::{self, File};
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, MetadataExt, symlink};
use std::time::{Duration, SystemTime};

use jpeghuff::Process;

use crate::fixtures::*;
use crate::sandbox::Sandbox;

#[test]
fn replaces_a_file_of_each_process() {
    let files = [
        photo(1),
        encode(&picture(1, Process::Progressive), |options| options.restart_interval = Some(1)),
        encode(&picture(1, Process::Lossless), |options| options.restart_interval = Some(80)),
    ];
    for old in files {
        let sandbox = Sandbox::with(&[("a.jpg", &old)]);
        sandbox.run("optimize a.jpg --in-place").exits(0);
        assert_shrunk(&old, &sandbox.read("a.jpg"));
        assert_eq!(sandbox.files("."), ["a.jpg"]);
    }
}

#[test]
fn keeps_the_modification_time() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::options().write(true).open(sandbox.path("a.jpg")).unwrap().set_modified(time).unwrap();
    for (flags, name) in [("-o b.jpg", "b.jpg"), ("--in-place", "a.jpg")] {
        sandbox.run(&format!("optimize a.jpg {flags}")).exits(0);
        assert_shrunk(&photo(1), &sandbox.read(name));
        assert_eq!(sandbox.path(name).metadata().unwrap().modified().unwrap(), time);
    }
}

#[test]
fn replaces_more_files_than_one_sync_takes_and_reports_them_in_order() {
    for threads in [1, 3] {
        let sandbox = Sandbox::with(&[]);
        let names: Vec<String> = (100..400).map(|number| format!("in/{number}.jpg")).collect();
        let (whole, cut) = (photo(1), cut_photo());
        let is_cut = |name: &str| name.ends_with("7.jpg");
        names.iter().for_each(|name| sandbox.write(name, if is_cut(name) { &cut } else { &whole }));
        let run = sandbox.run(&format!("optimize -r in --in-place --json --effort fast --threads {threads}")).exits(1);
        assert_eq!((&run.each("path"), sandbox.files("in").len()), (&names, names.len()));
        for (name, status) in names.iter().zip(run.each("status")) {
            assert_eq!(status, if is_cut(name) { "failed" } else { "optimized" });
            assert!(if is_cut(name) { sandbox.read(name) == cut } else { sandbox.read(name).len() < whole.len() });
        }
    }
}

#[cfg(unix)]
#[test]
fn needs_few_open_files() {
    let sandbox = Sandbox::with(&[]);
    (0..40).for_each(|seed| sandbox.write(format!("{seed}.jpg"), &photo(seed)));
    sandbox.shell("ulimit -n 20; jpeghuff optimize -r . --in-place --effort fast --threads 2").exits(0);
    assert_shrunk(&photo(39), &sandbox.read("39.jpg"));
}

#[test]
fn replaces_a_file_with_data_in_odd_spots() {
    let photo = with_segment(&photo(1), 0xFE, b"note");
    let stray = [&photo[..10], b"\0\xE1\0\x08packet", &photo[10..]].concat();
    let second = self::photo(2);
    let clip = &b"\x18ftypmp42 \xFF\x01 clip"[..];
    let without_eoi = [&photo[..photo.len() - 2], b"\0\0\0", clip].concat();
    for (old, data) in
        [(stray, &b"\xE1\0\x08packet"[..]), (without_eoi, clip), (with_second_image(&photo, &second), &second)]
    {
        let sandbox = Sandbox::with(&[("a.jpg", &old)]);
        sandbox.run("optimize a.jpg --in-place --force").exits(0);
        assert_shrunk(&old, &sandbox.read("a.jpg"));
        assert!(contains(&sandbox.read("a.jpg"), data));
    }
}

#[test]
fn says_that_other_hard_links_keep_the_old_bytes() {
    let linked = || {
        let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &photo(2))]);
        fs::hard_link(sandbox.path("a.jpg"), sandbox.path("backup")).unwrap();
        sandbox
    };
    linked().run("optimize a.jpg").exits(0).prints("1 other hard link would keep the old bytes");
    assert!(!linked().run("optimize a.jpg -o c.jpg").exits(0).stdout().contains("link"));
    let run = linked().run("optimize a.jpg b.jpg --in-place").exits(0).prints("1 other hard link keeps the old bytes");
    let total = run.stdout().lines().last().unwrap().replace(',', "");
    assert!(total.ends_with(&format!("other hard links to 1 file keep {} old bytes on the disk", photo(1).len())));

    let sandbox = linked();
    let lines = sandbox.run("optimize a.jpg b.jpg --in-place --json").exits(0).json();
    assert_eq!([&lines[0]["other_links"], &lines[1]["other_links"]], [1, 0]);
    assert_shrunk(&photo(1), &sandbox.read("a.jpg"));
    assert_eq!(sandbox.read("backup"), photo(1));
}

#[test]
fn replacing_one_hard_link_is_no_change_to_the_others() {
    for threads in [1, 3] {
        let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
        for name in ["b.jpg", "c.jpg"] {
            fs::hard_link(sandbox.path("a.jpg"), sandbox.path(name)).unwrap();
        }
        let run = sandbox.run(&format!("optimize -r . --in-place --json --threads {threads}")).exits(0);
        assert_eq!(run.each("status"), ["optimized"; 3]);
    }
}

#[cfg(unix)]
#[test]
fn a_name_of_standard_output_gets_only_the_picture() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    let expected = sandbox.run("optimize a.jpg -o -").exits(0).bytes().to_vec();
    assert_eq!(sandbox.run("optimize a.jpg -o /dev/stdout").exits(0).complains("saved").bytes(), expected);
    sandbox.shell("jpeghuff optimize a.jpg -o /dev/fd/1 > b.jpg").exits(0).complains("saved");
    assert_eq!(sandbox.read("b.jpg"), expected);
    let run = sandbox.run("inspect a.jpg --heatmap /dev/stdout").exits(0).complains("Segments");
    assert!(run.bytes().ends_with(b"IEND\xAE\x42\x60\x82"));
    assert_eq!(sandbox.shell("jpeghuff optimize a.jpg -o /dev/null > /dev/null").exits(0).stderr(), "");
}

#[cfg(unix)]
#[test]
fn a_file_that_is_left_is_not_touched() {
    let sandbox = Sandbox::with(&[("a.jpg", &signed_photo())]);
    let inode = || sandbox.path("a.jpg").metadata().unwrap().ino();
    let before = inode();
    sandbox.run("optimize a.jpg --in-place").exits(0);
    assert_eq!(inode(), before);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let sandbox = Sandbox::with(&[("real/a.jpg", &photo(1))]);
    symlink("real/a.jpg", sandbox.path("link.jpg")).unwrap();
    symlink("real/b.jpg", sandbox.path("dangling.jpg")).unwrap();
    sandbox.run("optimize link.jpg -o dangling.jpg").exits(0);
    sandbox.run("optimize link.jpg --in-place").exits(0);
    for (link, target) in [("link.jpg", "real/a.jpg"), ("dangling.jpg", "real/b.jpg")] {
        assert!(sandbox.path(link).is_symlink());
        assert_shrunk(&photo(1), &sandbox.read(target));
    }
}

#[cfg(unix)]
#[test]
fn a_named_pipe_stays_a_pipe() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    // Each `cat` ends even if the command never opens the pipe, so that a fault does not hang the test.
    sandbox.shell("mkfifo pipe; cat pipe > b.jpg & jpeghuff optimize a.jpg -o pipe 3> pipe && wait").exits(0);
    assert_shrunk(&photo(1), &sandbox.read("b.jpg"));
    sandbox
        .shell("cat a.jpg > pipe & jpeghuff optimize pipe --in-place; status=$?; kill $!; exit $status")
        .exits(1)
        .complains("not a regular file");
    assert!(sandbox.path("pipe").metadata().unwrap().file_type().is_fifo());
}

/// A limit on the size of files stops a write halfway, as a full disk does. Its signal kills, unless it is ignored.
#[cfg(unix)]
#[test]
fn a_failed_write_or_a_kill_leaves_the_original_whole() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &photo(2))]);
    for flags in ["--in-place", "-o a.jpg", "-o b.jpg"] {
        sandbox.shell(&format!("ulimit -f 1; jpeghuff optimize a.jpg {flags}")).exits(1).complains("cannot");
        assert_eq!(sandbox.files("."), ["a.jpg", "b.jpg"]);
    }
    assert_eq!([sandbox.read("a.jpg"), sandbox.read("b.jpg")], [photo(1), photo(2)]);
}
