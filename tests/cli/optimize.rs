//! What `optimize` does to one file, and what it reports.

use jpeghuff::{Decoder, Effort, Encoder, Process};
use serde_json::json;

use crate::fixtures::*;
use crate::sandbox::Sandbox;

#[test]
fn writes_a_smaller_file_and_prints_the_saving() {
    let old = [&with_segment(&photo(1), 0xFE, b"a comment")[..], b"a clip"].concat();
    let sandbox = Sandbox::with(&[("a.jpg", &old)]);
    let run = sandbox.run("optimize a.jpg -o b.jpg").exits(0);
    let new = sandbox.read("b.jpg");
    assert_shrunk(&old, &new);
    assert!(contains(&new, b"a comment") && new.ends_with(b"\xFF\xD9a clip"));
    assert_eq!(sandbox.read("a.jpg"), old);
    let (saved, share) = (old.len() - new.len(), 100.0 - 100.0 * new.len() as f64 / old.len() as f64);
    let line = format!("a.jpg: {} -> {} bytes saved {saved} ({share:.1}%)\n", old.len(), new.len());
    assert_eq!((&*run.stdout().replace(',', ""), run.stderr()), (&*line, ""));
}

#[test]
fn only_reports_without_a_destination() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    sandbox.run("optimize a.jpg").exits(0).prints("would save").prints("Add -o OUT").prints("--in-place");
    assert_eq!((sandbox.files("."), sandbox.read("a.jpg")), (vec!["a.jpg".into()], photo(1)));
}

#[test]
fn works_as_a_filter_and_reports_beside_it() {
    let sandbox = Sandbox::with(&[]);
    for (flag, report) in [("", "saved"), ("--json", r#""status":"optimized""#)] {
        let run = sandbox.run_with_input(&format!("optimize - -o - {flag}"), &photo(1)).exits(0).complains(report);
        assert_shrunk(&photo(1), run.bytes());
        assert!(run.bytes().ends_with(b"\xFF\xD9"));
    }
    assert!(sandbox.run_with_input("optimize - -o -", &cut_photo()).exits(1).bytes().is_empty());
}

#[test]
fn obeys_mode_and_restart() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    for (mode, process) in [("sequential", Process::Sequential), ("progressive", Process::Progressive)] {
        let run = sandbox.run(&format!("optimize a.jpg -o - --mode {mode} --restart 7")).exits(0);
        let mut decoder = Decoder::new();
        let file = decoder.open(run.bytes()).unwrap();
        assert_eq!(file.frame().process(), process);
        assert!(file.scans().all(|scan| scan.restart_interval == 7));
        assert!(decode(run.bytes()) == decode(&photo(1)));
    }
}

#[test]
fn each_effort_gives_the_librarys_bytes_on_any_number_of_threads() {
    let photo = include_bytes!("../../samples/photo.jpg");
    let sandbox = Sandbox::with(&[("a.jpg", photo)]);
    for (flag, effort, threads) in [("fast", Effort::Fast, 1), ("default", Effort::Default, 3), ("max", Effort::Max, 0)]
    {
        let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
        encoder.options_mut().effort = effort;
        let expected = encoder.optimize(&decoder.open(photo).unwrap()).unwrap();
        let run = sandbox.run(&format!("optimize a.jpg -o - --effort {flag} --threads {threads}")).exits(0);
        assert!(run.bytes() == expected.jpeg, "{flag}");
    }
}

#[test]
fn strips_by_level() {
    let old = with_segment(&with_segment(&photo(1), 0xFE, b"my street"), 0xE2, b"ICC_PROFILE\0\x01\x01colours");
    let sandbox = Sandbox::with(&[("a.jpg", &[&old[..], b"a clip"].concat())]);
    for (level, expected) in [("none", [true; 3]), ("safe", [false, true, true]), ("all", [false; 3])] {
        let run = sandbox.run(&format!("optimize a.jpg -o - --strip {level}")).exits(0);
        assert_eq!(["my street", "colours", "a clip"].map(|part| contains(run.bytes(), part.as_bytes())), expected);
        assert_eq!(run.stderr().contains("6 bytes after the image stay"), level == "safe");
    }
}

#[test]
fn a_file_that_is_left_is_a_success_and_is_copied() {
    let sandbox = Sandbox::with(&[("signed.jpg", &signed_photo()), ("surplus.jpg", &photo_with_surplus())]);
    sandbox.run_with_input("optimize - -o small.jpg", &photo(1)).exits(0);
    for (name, reason) in [("small", "not-smaller"), ("signed", "content-credentials"), ("surplus", "surplus-bytes")] {
        let run = sandbox.run(&format!("optimize {name}.jpg -o out.jpg --json")).exits(0);
        assert_eq!((run.each("status"), run.each("reason")), (vec!["left".into()], vec![reason.into()]));
        assert_eq!(sandbox.read("out.jpg"), sandbox.read(format!("{name}.jpg")));
    }
    sandbox.run("optimize signed.jpg").exits(0).prints("left as it is").prints("Content Credentials").prints("--force");
    assert_shrunk(&signed_photo(), sandbox.run("optimize signed.jpg -o - --force").exits(0).bytes());
}

#[test]
fn a_flag_that_cannot_be_obeyed_is_a_failure() {
    let lossless = encode(&picture(1, Process::Lossless), |_| {});
    let sandbox = Sandbox::with(&[("signed.jpg", &signed_photo()), ("lossless.jpg", &lossless)]);
    sandbox
        .run("optimize signed.jpg -o out.jpg --strip safe")
        .exits(1)
        .complains("Content Credentials")
        .complains("--force");
    sandbox.run("optimize lossless.jpg -o out.jpg --mode progressive").exits(1).complains("lossless");
    assert!(!sandbox.path("out.jpg").exists());
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let sandbox = Sandbox::with(&[("a.jpg", &cut_photo()), ("b.jpg", b"text"), ("d.jpg", &photo(1))]);
    let run = sandbox.run("optimize a.jpg b.jpg c.jpg d.jpg --in-place").exits(1);
    run.complains("a.jpg: ")
        .complains("b.jpg: ")
        .complains("c.jpg: cannot read")
        .prints("Total of 4 files")
        .prints("3 failed");
    assert_eq!(sandbox.read("a.jpg"), cut_photo());
    assert_shrunk(&photo(1), &sandbox.read("d.jpg"));
}

#[test]
fn json_has_these_fields() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &cut_photo())]);
    let lines = sandbox.run("optimize a.jpg b.jpg -o out --json").exits(1).json();
    let optimized = json!({
        "path": "a.jpg", "status": "optimized", "error": null, "reason": null,
        "unstripped_size": 0, "unread_size": 0, "transform": null, "other_links": 0, "damage": null, "losses": [],
        "output": std::path::Path::new("out").join("a.jpg"), "input_size": photo(1).len(), "output_size": sandbox.read("out/a.jpg").len(),
    });
    let error = Decoder::new().open(&cut_photo()).and_then(|mut file| file.check()).unwrap_err();
    let failed = json!({
        "path": "b.jpg", "status": "failed", "reason": null, "output": null, "input_size": null, "output_size": null,
        "unstripped_size": null, "unread_size": null, "transform": null, "other_links": null, "damage": null, "losses": [],
        "error": { "kind": "truncated", "message": error.to_string(), "offset": 2000 },
    });
    assert_eq!(lines, [optimized, failed]);
}

#[test]
fn quiet_prints_only_errors() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &cut_photo())]);
    let run = sandbox.run("optimize a.jpg b.jpg --quiet").exits(1).complains("b.jpg");
    assert_eq!((run.stdout(), run.stderr().lines().count()), ("", 1));
}

#[test]
fn data_that_may_hold_a_location_is_told_in_every_report() {
    let sandbox = Sandbox::with(&[("a.jpg", &[&photo(1)[..], b"a clip"].concat()), ("b.jpg", &photo(1))]);
    let lines = sandbox.run("optimize a.jpg b.jpg --strip safe --json").exits(0).json();
    assert_eq!([&lines[0]["unstripped_size"], &lines[1]["unstripped_size"]], [6, 0]);
    let run = sandbox.run("optimize a.jpg b.jpg --strip safe -q --in-place").exits(0);
    assert_eq!(run.complains("a.jpg: The 6 bytes after the image").complains("location").stderr().lines().count(), 1);
}

#[test]
fn the_help_says_what_stripping_all_loses() {
    for flag in ["-h", "--help"] {
        let help = Sandbox::with(&[]).run(&format!("optimize {flag}")).exits(0);
        let words = help.stdout().split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words.contains("orientation, colour profile, gain map and clip are lost"), "{words}");
    }
}

#[test]
fn leaves_a_file_that_would_shrink_by_less_than_the_minimum() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    let saving = photo(1).len() - sandbox.run("optimize a.jpg -o -").bytes().len();
    let percent = 100 * saving / photo(1).len();
    for (step, unit) in [(saving, ""), (percent, "%")] {
        let run = sandbox.run(&format!("optimize a.jpg -o b.jpg --json --min-saving {}{unit}", step + 1)).exits(0);
        assert_eq!((run.each("status"), run.each("reason")), (vec!["left".into()], vec!["below-min-saving".into()]));
        assert_eq!((sandbox.read("b.jpg"), &run.json()[0]["output_size"]), (photo(1), &json!(photo(1).len())));
        sandbox.run(&format!("optimize a.jpg -o b.jpg --min-saving {step}{unit}")).exits(0);
        assert_shrunk(&photo(1), &sandbox.read("b.jpg"));
    }
    sandbox.run("optimize a.jpg --in-place --min-saving 1M").exits(0).prints("less than --min-saving");
    sandbox.run("optimize a.jpg --in-place --min-saving 1M --strip all -q").exits(0).complains("not stripped");
    assert_eq!(sandbox.read("a.jpg"), photo(1));
}

#[test]
fn a_lossless_file_keeps_its_predictor_unless_told() {
    let old =
        encode(&picture(1, Process::Lossless), |options| (options.predictor, options.restart_interval) = (3, Some(80)));
    for (flags, predictor) in [("", 3), ("--predictor 2", 2)] {
        let run = Sandbox::with(&[]).run_with_input(&format!("optimize - -o - {flags}"), &old).exits(0);
        assert!(run.bytes() != old && decode(run.bytes()) == decode(&old));
        assert_eq!(Decoder::new().open(run.bytes()).unwrap().scans().next().unwrap().header.ss(), predictor);
    }
}

#[test]
fn a_file_in_the_form_of_early_dng_needs_its_flag_and_comes_out_in_the_standard_form() {
    // Eight samples of 16 bits, all 0. The first differs by 32768 from its prediction, so it has size 16, whose code is
    // 01. Then come the 16 bits that only this form has, and seven times the code 00 for no difference.
    let frame = b"\xFF\xD8\xFF\xC3\0\x0B\x10\0\x01\0\x08\x01\x01\x11\0";
    let table = [&b"\xFF\xC4\0\x15\0\0\x02"[..], &[0; 14], b"\0\x10"].concat();
    let scan = b"\xFF\xDA\0\x08\x01\x01\0\x01\0\0\x5F\xFF\0\xC0\0\xFF\xD9";
    let sandbox = Sandbox::with(&[("a.jpg", &[frame, &table[..], scan].concat())]);
    sandbox.run("optimize a.jpg --in-place").exits(1).complains("--old-dng");
    sandbox.run("check a.jpg").exits(1).prints("--old-dng");
    sandbox.run("check a.jpg --old-dng").exits(0);
    sandbox.run("optimize a.jpg --in-place --old-dng").exits(0);
    assert_eq!(decode(&sandbox.read("a.jpg")).samples(0), [0; 8]);
}
