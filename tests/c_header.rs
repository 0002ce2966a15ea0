//! Holds the committed header to the Rust source, to the languages that it claims, and to what the library exports.

#![cfg(unix)]

mod c_support;

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};

use c_support::{c_programs, compiler, output_of, project_path};

fn read(relative: &str) -> String {
    fs::read_to_string(project_path(relative)).unwrap()
}

/// The header without its comments.
fn declarations() -> String {
    let header = read("include/jpeghuff.h");
    let code = header.lines().skip_while(|line| !line.starts_with("#ifndef"));
    code.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

/// The identifiers that start with `prefix` and are followed by `next`.
fn identifiers(code: &str, prefix: &str, next: char) -> BTreeSet<String> {
    let pieces = code.split_inclusive(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    pieces
        .filter_map(|piece| piece.strip_suffix(next))
        .filter(|name| name.starts_with(prefix))
        .map(Into::into)
        .collect()
}

fn listed_exports() -> BTreeSet<String> {
    read("c_tests/exports.txt").lines().map(Into::into).collect()
}

#[test]
#[cfg(feature = "header")]
fn the_header_is_what_the_source_generates() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/jpeghuff.h"));
    assert!(read("include/jpeghuff.h") == generated, "include/jpeghuff.h is out of date: run scripts/refresh-header");
}

#[test]
fn the_header_is_valid_c99() {
    let header = project_path("include/jpeghuff.h");
    output_of(compiler().args(["-fsyntax-only", "-std=c99", "-Wstrict-prototypes", "-xc"]).arg(header)).unwrap();
}

#[test]
fn the_header_is_valid_cpp11() {
    let mut language = ["-std=c++11", "-xc++"];
    if output_of(compiler().args(["-fsyntax-only", "-xc++", "/dev/null"])).is_err() {
        // Written past the harness's capture, so that it shows.
        writeln!(io::stderr(), "warning: no C++ compiler; the header gets only C's check for C++ compatibility")
            .unwrap();
        language = ["-Wc++-compat", "-xc"];
    }
    output_of(compiler().arg("-fsyntax-only").args(language).arg(project_path("include/jpeghuff.h"))).unwrap();
}

#[test]
fn the_header_declares_the_listed_exports() {
    assert_eq!(identifiers(&declarations(), "jpeghuff_", '('), listed_exports());
}

#[test]
#[cfg(target_os = "linux")]
fn the_shared_library_has_its_soname_and_only_the_listed_exports() {
    let inspect = |tool: &str, options: &[&str]| {
        let program = output_of(compiler().arg(format!("-print-prog-name={tool}"))).unwrap();
        output_of(std::process::Command::new(program.trim()).args(options).arg(c_support::library("so"))).unwrap()
    };
    let symbols = inspect("nm", &["--dynamic", "--defined-only", "--extern-only"]);
    let exports: BTreeSet<String> =
        symbols.lines().filter_map(|line| line.rsplit(' ').next()).map(Into::into).collect();
    assert_eq!(exports, listed_exports());
    let headers = inspect("objdump", &["--private-headers"]);
    assert!(headers.lines().any(|line| line.split_whitespace().eq(["SONAME", "libjpeghuff.so.0"])), "{headers}");
}

#[test]
fn the_c_tests_call_every_function() {
    let sources: String = c_programs().iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let used = &identifiers(&sources, "jpeghuff_", '(') | &identifiers(&sources, "jpeghuff_", ',');
    let untested = &listed_exports() - &used;
    assert!(untested.is_empty(), "no C test calls {untested:?}");
}

#[test]
fn the_abi_test_pins_every_constant_and_struct() {
    let (header, abi_test) = (declarations(), read("c_tests/abi.c"));
    let mut constants = identifiers(&header, "JPEGHUFF_", ' ');
    constants.retain(|name| !name.starts_with("JPEGHUFF_VERSION_") && name != "JPEGHUFF_H");
    assert_eq!(constants, identifiers(&abi_test, "JPEGHUFF_", ','));
    let types = header.lines().filter_map(|line| line.strip_prefix("} ")?.strip_suffix(';'));
    assert_eq!(types.map(Into::into).collect::<BTreeSet<String>>(), identifiers(&abi_test, "jpeghuff_", ')'));
}
