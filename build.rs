//! Names the shared library for the loader. With the feature `header`, it also generates the C header into `OUT_DIR`.

use std::env;
use std::error::Error;

/// Rises only when a program linked to an earlier library would break.
const ABI_VERSION: u32 = 0;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    // The tests that compile C need both to find the compiler.
    println!("cargo::rustc-env=JPEGHUFF_TARGET={}", env::var("TARGET")?);
    println!("cargo::rustc-env=JPEGHUFF_HOST={}", env::var("HOST")?);

    // Cargo hands cdylib arguments on to dependent crates, whose libraries must not take this one's name.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        name_shared_library()?;
    }

    #[cfg(feature = "header")]
    generate_header()?;
    Ok(())
}

fn name_shared_library() -> Result<(), env::VarError> {
    if env::var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libjpeghuff.{ABI_VERSION}.dylib");
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libjpeghuff.so.{ABI_VERSION}");
    }
    Ok(())
}

#[cfg(feature = "header")]
fn generate_header() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi");

    let mut version_macros = String::new();
    for part in ["MAJOR", "MINOR", "PATCH"] {
        let number = env::var(format!("CARGO_PKG_VERSION_{part}"))?;
        version_macros += &format!("\n#define JPEGHUFF_VERSION_{part} {number}");
    }
    let mut config = cbindgen::Config::from_file("cbindgen.toml")?;
    config.after_includes = Some(version_macros);

    // Only the C layer is parsed, so nothing public in the Rust API can leak into the header.
    let mut header = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?.write(&mut header);
    let path = std::path::Path::new(&env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?).join("jpeghuff.h");
    Ok(std::fs::write(path, add_tags(&String::from_utf8(header)?))?)
}

/// Turns `typedef struct { ... } name;` into `typedef struct name { ... } name;`, so that callers can declare it ahead.
/// cbindgen's own style for that also spells out `struct` in every prototype.
#[cfg(feature = "header")]
fn add_tags(header: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    let mut name = "";
    for line in header.lines().rev() {
        name = line.strip_prefix("} ").and_then(|end| end.strip_suffix(';')).unwrap_or(name);
        lines.push(match line.strip_suffix('{') {
            Some(start) if start.starts_with("typedef ") => format!("{start}{name} {{\n"),
            _ => format!("{line}\n"),
        });
    }
    lines.into_iter().rev().collect()
}
