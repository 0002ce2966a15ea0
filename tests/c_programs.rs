//! Compiles each program in `c_tests/`, links it to the real libraries, and runs it.

#![cfg(unix)]

mod c_support;
mod runner;

use std::env;
use std::ffi::OsStr;
use std::os::unix::fs::symlink;
use std::path::Path;

use c_support::{c_programs, compiler, library, output_of};

/// The name that the loader looks for. Cargo's own folder has no such link.
const SONAME: &str = if cfg!(target_vendor = "apple") { "libjpeghuff.0.dylib" } else { "libjpeghuff.so.0" };

fn run_programs(folder: &Path, link_arguments: &[&OsStr]) {
    let mut failures = Vec::new();
    for source in c_programs() {
        let program = folder.join(source.file_stem().unwrap());
        let built = output_of(compiler().arg("-std=c99").arg(&source).arg("-o").arg(&program).args(link_arguments));
        failures.extend(built.and_then(|_| output_of(&mut runner::start(&program))).err());
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn with_the_shared_library() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let shared = library(env::consts::DLL_EXTENSION);
    symlink(&shared, folder.path().join(SONAME)).unwrap();
    let rpath = ["-Xlinker", "-rpath", "-Xlinker"].map(OsStr::new);
    run_programs(
        folder.path(),
        &[&[shared.as_os_str()], &rpath[..], &[folder.path().as_os_str(), "-lpthread".as_ref()]].concat(),
    );
}

#[test]
fn with_the_static_library() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let archive = library("a");
    run_programs(folder.path(), &[archive.as_os_str(), "-lpthread".as_ref(), "-ldl".as_ref(), "-lm".as_ref()]);
}
