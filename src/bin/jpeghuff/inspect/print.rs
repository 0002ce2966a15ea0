//! Lays out the report of `inspect` for a terminal.

use std::path::Path;

use super::Inspection;
use super::spending::Spending;
use super::structure::{FrameReport, ScanReport, SegmentReport};
use super::tables::TableReport;
use crate::departures::DepartureReport;
use crate::text::{self, columns, counted, grouped, percent, row};

/// The characters that a bar for the whole file takes.
const BAR_WIDTH: u64 = 40;
/// More segments than this are listed only in JSON.
const SEGMENTS_SHOWN: usize = 2000;

/// Nothing for a file of which not even the frame is known.
pub fn describe(path: &Path, report: &Inspection) -> Option<String> {
    let (frame, size) = (report.frame.as_ref()?, report.size? as u64);
    let mut parts = vec![
        format!("{}: {}\n{}", text::name(path), counted(size, "byte"), describe_frame(frame)),
        format!("Segments\n{}", describe_segments(&report.segments)),
        format!("Scans\n{}", describe_scans(&report.scans, frame, size)),
        format!("Departures from T.81\n{}", describe_departures(&report.departures)),
    ];
    parts.extend(report.bytes.iter().map(|spending| describe_spending(spending, frame, size)));
    if let Some(tables) = &report.tables {
        parts.extend(tables.iter().map(describe_table));
        let waste = tables.iter().map(waste_bits).sum::<u64>() / 8;
        parts.push(format!("All tables waste {}, {} of the file.\n", counted(waste, "byte"), percent(waste, size)));
    }
    if let Some(legend) = &report.heatmap {
        let name = text::escape(legend.path.as_bytes());
        parts.push(format!("Wrote {name}: a block is black at 0 bits, and white from {} on.\n", legend.white_bits));
    }
    Some(parts.join("\n"))
}

fn describe_frame(frame: &FrameReport) -> String {
    let FrameReport { width, height, precision, process, color, components } = frame;
    let components: Vec<String> = components
        .iter()
        .map(|part| format!("{} (id {}, {}x{})", part.name, part.id, part.h_sampling, part.v_sampling))
        .collect();
    let color = match *color {
        "unknown" => "unknown colour".into(),
        "gray" => "grey".into(),
        "ycbcr" => "YCbCr".into(),
        initials => initials.to_uppercase(),
    };
    format!("  {width} x {height} pixels, {precision} bit, {process}, {color}\n  {}\n", components.join(", "))
}

fn describe_segments(segments: &[SegmentReport]) -> String {
    let mut rows = vec![row!["offset", "marker", "bytes", ""]];
    rows.extend(segments.iter().take(SEGMENTS_SHOWN).map(|segment| {
        let text = text::escape(segment.text.as_deref().unwrap_or("").as_bytes());
        row![segment.offset, segment.marker, grouped(segment.size), text]
    }));
    columns("><><", &rows) + &text::more_in_json(segments.len(), SEGMENTS_SHOWN)
}

fn describe_scans(scans: &[ScanReport], frame: &FrameReport, file_size: u64) -> String {
    let is_lossless = frame.process == "lossless";
    let mut rows = vec![row![
        "scan",
        "components",
        if is_lossless { "predictor" } else { "band" },
        "Ah",
        "Al",
        "restart",
        "bytes",
        ""
    ]];
    rows.extend(scans.iter().enumerate().map(|(number, scan)| {
        let names: Vec<&str> =
            scan.components.iter().map(|&index| &*frame.components[usize::from(index)].name).collect();
        let band = if is_lossless { scan.ss.to_string() } else { format!("{}-{}", scan.ss, scan.se) };
        let bar = bar(scan.size as u64, file_size, BAR_WIDTH / 2);
        row![number + 1, names.join(" "), band, scan.ah, scan.al, scan.restart_interval, grouped(scan.size), bar]
    }));
    columns("><>>>>><", &rows)
}

fn describe_departures(departures: &[DepartureReport]) -> String {
    if departures.is_empty() {
        return "  none\n".into();
    }
    let line = |DepartureReport { kind, message, offset, count }: &DepartureReport| match count {
        1 => format!("  {kind}: {message} (at byte {offset})\n"),
        _ => format!("  {kind}: {message} ({}, first at byte {offset})\n", counted(*count, "time")),
    };
    departures.iter().map(line).collect()
}

fn describe_spending(spending: &Spending, frame: &FrameReport, file_size: u64) -> String {
    let is_lossless = frame.process == "lossless";
    let kinds = [
        ("metadata", spending.metadata),
        ("headers and tables", spending.headers),
        (if is_lossless { "difference codes" } else { "DC codes" }, spending.dc_codes),
        (if is_lossless { "difference values" } else { "DC values" }, spending.dc_values),
        ("AC codes", spending.ac_codes),
        ("AC values", spending.ac_values),
        ("refinement bits", spending.refinement),
        ("stuffing, restarts", spending.stuffing),
        ("after the image", spending.trailer),
    ];
    let row = |(name, bytes): (&str, u64)| {
        row![name, grouped(bytes), percent(bytes, file_size), bar(bytes, file_size, BAR_WIDTH)]
    };
    let mut rows: Vec<Vec<String>> = kinds.into_iter().filter(|&(_, bytes)| bytes > 0).map(row).collect();
    if frame.components.len() > 1 {
        rows.push(row!["", "", "", ""]);
        let components = frame.components.iter().zip(&spending.components);
        rows.extend(components.map(|(component, &bytes)| row((&format!("all of {}", component.name), bytes))));
    }
    format!("Where the bytes go\n{}", columns("<>><", &rows))
}

fn describe_table(table: &TableReport) -> String {
    let mut rows = vec![row!["symbol", "meaning", "code", "count", "bits"]];
    rows.extend(table.symbols.iter().map(|entry| {
        row![
            format!("0x{:02X}", entry.symbol),
            entry.meaning,
            entry.code,
            grouped(entry.count),
            grouped(entry.code_bits)
        ]
    }));
    format!(
        "{} table {} in scan {}\n{}  The codes take {} bits and the optimum {}: a waste of {} ({}).\n",
        table.class.to_uppercase(),
        table.slot,
        table.scan + 1,
        columns("<<<>>", &rows),
        grouped(table.code_bits),
        grouped(table.optimal_code_bits),
        counted(waste_bits(table), "bit"),
        percent(waste_bits(table), table.code_bits),
    )
}

/// A table that breaks the rule against a code of all ones can beat the optimum.
fn waste_bits(table: &TableReport) -> u64 {
    table.code_bits.saturating_sub(table.optimal_code_bits)
}

fn bar(part: u64, whole: u64, width: u64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (part * width * 8).div_ceil(whole.max(1)) as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}
