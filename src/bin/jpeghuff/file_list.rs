//! Reads the names of `--files-from`, as `find`, an editor or PowerShell writes them.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::errors::UsageError;
use crate::text;

pub fn read(list: &Path, null_separated: bool) -> Result<Vec<PathBuf>, UsageError> {
    let bytes = if list == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(list)
    };
    let names = bytes.map_err(|error| error.to_string()).and_then(|bytes| parse(&bytes, null_separated));
    names.map_err(|cause| UsageError(format!("cannot read the list {}: {cause}", text::name(list))))
}

fn parse(bytes: &[u8], null_separated: bool) -> Result<Vec<PathBuf>, String> {
    match bytes {
        _ if null_separated => Ok(split_at_nulls(bytes)),
        [0xFF, 0xD8, 0xFF, ..] => Err("it is a JPEG file, not a list of names".into()),
        [0xFF, 0xFE, rest @ ..] => Ok(split_lines(from_utf16(rest, u16::from_le_bytes)?.as_bytes())),
        [0xFE, 0xFF, rest @ ..] => Ok(split_lines(from_utf16(rest, u16::from_be_bytes)?.as_bytes())),
        // Only UTF-16 that lacks its byte order mark has NULs in both names and line ends.
        [_, 0, _, 0, .., b'\n', 0] | [0, _, 0, _, ..] => Err("it seems to be UTF-16; save it as UTF-8".into()),
        // No name holds a NUL, so such a list needs no flag.
        _ if bytes.contains(&0) => Ok(split_at_nulls(bytes)),
        _ => Ok(split_lines(bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes))),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>().ok();
    text.filter(|text| rest.is_empty() && !text.contains('\0'))
        .ok_or_else(|| "it starts as UTF-16 but is not; save it as UTF-8".into())
}

fn split_at_nulls(bytes: &[u8]) -> Vec<PathBuf> {
    bytes.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(to_path).collect()
}

fn split_lines(bytes: &[u8]) -> Vec<PathBuf> {
    let separator = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    bytes.split(|&byte| byte == separator).filter(|line| !line.trim_ascii().is_empty()).map(line_to_path).collect()
}

/// Space, a carriage return or quotes around a name belong to it only if such a file exists.
fn line_to_path(line: &[u8]) -> PathBuf {
    let bare = match line.trim_ascii() {
        [b'"', quoted @ .., b'"'] | [b'\'', quoted @ .., b'\''] => quoted,
        trimmed => trimmed,
    };
    let is_literal = |name: &&[u8]| *name != bare && to_path(name).symlink_metadata().is_ok();
    to_path([line, line.strip_suffix(b"\r").unwrap_or(line)].into_iter().find(is_literal).unwrap_or(bare))
}

#[cfg(unix)]
fn to_path(name: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into()
}

#[cfg(not(unix))]
fn to_path(name: &[u8]) -> PathBuf {
    String::from_utf8_lossy(name).into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_of_a_list() {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| "\u{FEFF}é 1.jpg\r\nb.jpg\r\n".encode_utf16().flat_map(bytes).collect();
        let lists: [Vec<u8>; 8] = [
            "é 1.jpg\nb.jpg".into(),
            "\u{FEFF}é 1.jpg\r\n\r\nb.jpg\r\n".into(),
            "é 1.jpg\rb.jpg\r".into(),
            "\"é 1.jpg\"\n  b.jpg \n \n".into(),
            "é 1.jpg\0b.jpg\0".into(),
            "é 1.jpg\0b.jpg".into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for list in lists {
            assert_eq!(parse(&list, false).unwrap(), ["é 1.jpg", "b.jpg"].map(PathBuf::from));
        }
    }

    #[test]
    fn takes_null_separated_names_as_they_are() {
        assert_eq!(parse(b" a\nb.jpg", true).unwrap(), [PathBuf::from(" a\nb.jpg")]);
    }

    #[test]
    fn names_what_is_no_list() {
        assert!(parse(b"\xFF\xD8\xFF\xE0\0\x10JFIF", false).unwrap_err().contains("JPEG"));
        assert!(parse(b"a\0.\0j\0p\0g\0\n\0", false).unwrap_err().contains("UTF-16"));
        assert!(parse(b"\xFF\xFEa\0b", false).unwrap_err().contains("UTF-16"));
    }
}
