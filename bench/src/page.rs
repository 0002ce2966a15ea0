//! Rewrites the generated parts of docs/performance.md.

use std::fs;

use anyhow::{Context, Result};

use crate::PagePart;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/performance.md");
const CHART: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/performance.svg");

pub fn publish(parts: &[PagePart], chart: &str) -> Result<()> {
    let mut text = fs::read_to_string(PAGE).context(PAGE)?;
    for (name, part) in parts {
        let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
        let pieces = text.split_once(&begin).and_then(|(before, rest)| Some((before, rest.split_once(&end)?.1)));
        let (before, after) = pieces.with_context(|| format!("{PAGE} lacks {begin} or {end}"))?;
        text = format!("{before}{begin}\n\n{part}\n\n{end}{after}");
    }
    fs::write(PAGE, text).context(PAGE)?;
    fs::write(CHART, chart).context(CHART)
}
