//! Draws the speed rows as bars.

use crate::race::{AVX2, MOZJPEG, OURS, TURBO, TURBO_RS, TWO_THREADS, ZENJPEG};
use crate::sections::speed::Measured;

/// The legend's text, the colour, and the contenders of which the fastest gives the bar.
const SERIES: [(&str, &str, &[&str]); 6] = [
    (TWO_THREADS, "#7db8e8", &[TWO_THREADS]),
    (OURS, "#0b5cad", &[OURS]),
    (AVX2, "#3d8bd4", &[AVX2]),
    (TURBO, "#555555", &[TURBO]),
    (MOZJPEG, "#aaaaaa", &[MOZJPEG]),
    ("fastest Rust peer", "#e69f00", &[TURBO_RS, ZENJPEG]),
];

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 20.0;
const TOP: f64 = 92.0;
const PANEL_WIDTH: f64 = WIDTH / 2.0 - MARGIN;
const LABEL_WIDTH: f64 = 90.0;
const LONGEST_BAR: f64 = 290.0;
const BAR_PITCH: f64 = 13.0;
const ROW_GAP: f64 = 14.0;

pub fn draw(rows: &[Measured]) -> String {
    let largest = rows.iter().flat_map(bars).map(|(_, ratio)| ratio).fold(1.0, f64::max);
    let mut shapes = vec![text(MARGIN, 28.0, "font-size='16' font-weight='bold'", "Speed over libjpeg-turbo 3")];
    let mut x = MARGIN;
    for (name, color, _) in SERIES {
        shapes.extend([bar(x, 42.0, 18.0, color), text(x + 24.0, 52.0, "", name)]);
        x += 42.0 + 6.5 * name.len() as f64;
    }

    let mut height = TOP;
    for (left, title, direction) in [(MARGIN, "Decode", "decode"), (MARGIN + PANEL_WIDTH, "Encode", "encode")] {
        let axis = left + LABEL_WIDTH;
        shapes.push(text(axis, TOP - 10.0, "font-size='14' font-weight='bold'", title));
        let mut y = TOP;
        for row in rows.iter().filter(|row| bars(row).next().is_some()) {
            // The scan calls' rows have no such word of their own, and are left to the tables.
            let label = match row.name.split_once('/') {
                Some((first, label) | (label, first)) if first == direction => label,
                _ => continue,
            };
            let middle = y + BAR_PITCH * bars(row).count() as f64 / 2.0;
            shapes.push(text(axis - 8.0, middle + 3.0, "text-anchor='end'", label));
            for (color, ratio) in bars(row) {
                let length = LONGEST_BAR * ratio / largest;
                shapes.push(bar(axis, y, length, color));
                shapes.push(text(axis + length + 4.0, y + 9.5, "font-size='11'", &format!("{ratio:.1}")));
                y += BAR_PITCH;
            }
            y += ROW_GAP;
        }
        height = height.max(y);
    }

    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' viewBox='0 0 {WIDTH} {height}' \
         font-family='sans-serif' font-size='12'>\n<rect width='{WIDTH}' height='{height}' fill='white'/>\n{}\n</svg>\n",
        shapes.join("\n")
    )
}

/// The colour and the ratio of each series that ran.
fn bars(row: &Measured) -> impl Iterator<Item = (&'static str, f64)> {
    SERIES.into_iter().filter_map(|(_, color, names)| {
        Some((color, names.iter().filter_map(|name| row.scores.speed_over(name, TURBO)).reduce(f64::max)?))
    })
}

fn bar(x: f64, y: f64, length: f64, color: &str) -> String {
    format!("<rect x='{x:.1}' y='{y:.1}' width='{length:.1}' height='{}' fill='{color}'/>", BAR_PITCH - 2.0)
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' fill='#222222' {attributes}>{words}</text>")
}
