//! Expands `*` and `?` in arguments, which a Windows shell leaves to the program.

use std::ffi::OsString;
use std::path::{Component, Path};

use glob::MatchOptions;

/// Gives the paths that match, or else the argument itself. No name can hold a wildcard, so quotes make no difference.
pub fn expand(argument: OsString) -> Vec<OsString> {
    let matches = argument.to_str().filter(|text| has_wildcard(text)).and_then(|text| {
        // Brackets are common in names, as in `photo[1].jpg`, so they stand for themselves.
        let pattern = text.replace('[', "[[]");
        let options = MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..MatchOptions::new() };
        let paths = glob::glob_with(&pattern, options).ok()?;
        // A folder that cannot be listed is passed on, so that its error is reported.
        Some(paths.map(|path| path.unwrap_or_else(|error| error.path().into()).into_os_string()).collect::<Vec<_>>())
    });
    matches.filter(|paths| !paths.is_empty()).unwrap_or_else(|| vec![argument])
}

/// The question mark of the prefix `\\?\` is none.
fn has_wildcard(text: &str) -> bool {
    let is_pattern = |part| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']));
    Path::new(text).components().any(is_pattern)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stars_and_question_marks_are_special() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a1.jpg", "a[1].jpg", "東京.JPG", "._a1.jpg", "b.png"] {
            std::fs::write(folder.path().join(name), b"").unwrap();
        }
        let names = |pattern: &str| -> Vec<OsString> {
            let paths = expand(folder.path().join(pattern).into());
            paths.iter().map(|path| Path::new(path).file_name().unwrap().into()).collect()
        };
        assert_eq!(names("*.jpg"), ["a1.jpg", "a[1].jpg", "東京.JPG"]);
        assert_eq!(names("a[1].jpg"), ["a[1].jpg"]);
        assert_eq!(names("a[?].*"), ["a[1].jpg"]);
        assert_eq!(names("*.gif"), ["*.gif"]);
    }
}
