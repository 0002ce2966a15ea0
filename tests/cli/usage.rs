//! What all subcommands share: exit codes, limits, closed pipes and the manual.

use std::fs::File;

use crate::fixtures::*;
use crate::sandbox::{Run, Sandbox};

#[test]
fn wrong_usage_exits_with_2_and_writes_nothing() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &photo(2))]);
    let cases = [
        ("", "Usage"),
        ("optimize", "PATH"),
        ("optimize a.jpg --mode best", "possible values"),
        ("optimize a.jpg --restart 65536", "65535"),
        ("optimize a.jpg --max-memory lots", "expected a number"),
        ("optimize a.jpg -o c.jpg --in-place", "cannot be used with"),
        ("optimize a.jpg b.jpg -o c.jpg", "name a folder"),
        ("optimize a.jpg b.jpg -o -", "one input"),
        ("optimize a.jpg --min-saving 2,5%", "with a point"),
        ("optimize a.jpg --min-saving -1", "expected whole bytes"),
        ("optimize a.jpg --predictor 8", "1..=7"),
        ("optimize a.jpg --salvage", "with -o"),
        ("optimize a.jpg --salvage --in-place", "never works in place"),
        ("optimize - --in-place", "standard input"),
        ("optimize - -o .", "no name"),
        ("optimize - --files-from -", "only once"),
        ("optimize --files-from missing", "cannot read the list"),
        ("optimize --files-from a.jpg", "not a list"),
        ("inspect a.jpg --heatmap b.jpg", "PNG"),
        ("inspect a.jpg b.jpg --heatmap map.png", "one file"),
        ("table", "WEIGHT"),
        ("table 1 -2", "at least 0"),
    ];
    for (arguments, cause) in cases {
        sandbox.run(arguments).exits(2).complains(cause);
    }
    assert_eq!(sandbox.files("."), ["a.jpg", "b.jpg"]);
    assert_eq!([sandbox.read("a.jpg"), sandbox.read("b.jpg")], [photo(1), photo(2)]);
}

#[test]
fn a_limit_names_its_flag() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    let limits = [("--max-pixels", "15359", "15360"), ("--max-scans", "0", "1"), ("--max-memory", "20K", "10M")];
    for subcommand in ["optimize", "check", "inspect"] {
        for (flag, too_low, enough) in limits {
            sandbox.run(&format!("{subcommand} a.jpg {flag} {too_low}")).exits(1).complains(&format!("raise {flag}"));
            sandbox.run(&format!("{subcommand} a.jpg {flag} {enough}")).exits(0);
        }
    }
    sandbox.run_with_input("check - --max-memory 1K", &photo(1)).exits(1).complains("larger than 1,000 bytes");
}

#[cfg(unix)]
#[test]
fn an_endless_input_is_refused_by_its_start() {
    let sandbox = Sandbox::with(&[("a.jpg", &cut_photo())]);
    sandbox
        .shell("cat a.jpg /dev/zero | jpeghuff check - --max-pixels 9 --max-memory 99M")
        .exits(1)
        .complains("--max-pixels");
    sandbox.run("check /dev/zero --max-memory 99M").exits(1).prints("damaged");
}

#[test]
fn a_large_file_is_read_to_its_end() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    File::options().write(true).open(sandbox.path("a.jpg")).unwrap().set_len(20_000_000).unwrap();
    assert_eq!(sandbox.run("inspect a.jpg --json").exits(0).json()[0]["size"], 20_000_000);
}

#[test]
fn a_closed_pipe_is_no_failure_and_stops_no_writing() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &photo(2)), ("c.jpg", &photo(3))]);
    let all =
        ["--help", "man", "completions bash", "table 1 2", "inspect a.jpg", "check -r .", "optimize a.jpg -q -o -"];
    for arguments in all.into_iter().chain(["optimize -r . --in-place"]) {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(Run::of(sandbox.command(arguments).stdout(writer)).exits(0).stderr(), "");
    }
    assert_shrunk(&photo(3), &sandbox.read("c.jpg"));
}

#[test]
fn a_closed_pipe_does_not_end_the_check() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1)), ("b.jpg", &photo(2)), ("c.jpg", &cut_photo())]);
    for arguments in ["check -r . --threads 1", "check -r . --json", "optimize -r . --threads 1"] {
        let (_, writer) = std::io::pipe().unwrap();
        Run::of(sandbox.command(arguments).stdout(writer)).exits(1);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_a_failure() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    for arguments in ["optimize a.jpg -o -", "check a.jpg --json", "--help", "optimize -h", "--version"] {
        sandbox
            .shell(&format!("jpeghuff {arguments} > /dev/full"))
            .exits(1)
            .complains("cannot write to standard output");
    }
}

#[test]
fn man_page_completions_and_docs_know_every_flag() {
    let sandbox = Sandbox::with(&[]);
    let mut texts = ["man", "completions bash", "completions zsh"]
        .map(|arguments| sandbox.run(arguments).exits(0).stdout().replace(r"\-", "-"))
        .to_vec();
    texts.push(include_str!("../../docs/command-line.md").into());
    for subcommand in ["optimize", "inspect", "check", "table"] {
        let help = sandbox.run(&format!("{subcommand} -h")).exits(0).prints("--json");
        let words = help.stdout().split(|character: char| !character.is_ascii_lowercase() && character != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(texts.iter().all(|text| text.contains(flag)), "{subcommand} {flag}");
        }
    }
}
