//! `jpeghuff inspect`: shows how a file is built, and where its bytes go.

mod heatmap;
mod png;
mod print;
mod spending;
mod structure;
mod tables;

use std::path::{Path, PathBuf};

use clap::ValueHint;
use serde::Serialize;

use crate::console::Console;
use crate::departures::{self, DepartureReport};
use crate::errors::{FileError, UsageError};
use crate::inputs::{self, InputFile};
use crate::limits::Limits;
use crate::safe_write::{self, resolve};
use crate::source;

/// Show how a JPEG file is built, and where its bytes go
///
/// Lists the frame, the segments, the scans and the departures from T.81. Of a file with damaged scans it shows the
/// headers, and then fails.
#[derive(clap::Args)]
pub struct InspectArgs {
    /// JPEG files, or - for standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// List each Huffman table's symbols, and what it wastes against the optimum
    #[arg(long)]
    tables: bool,

    /// Draw the bits spent on each block, from black for none to white for the most
    #[arg(long, value_name = "OUT.png", value_hint = ValueHint::FilePath)]
    heatmap: Option<PathBuf>,

    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: Limits,
}

/// What is known of a file. A failure leaves the later parts out.
#[derive(Default, Serialize)]
struct Inspection {
    size: Option<usize>,
    frame: Option<structure::FrameReport>,
    segments: Vec<structure::SegmentReport>,
    scans: Vec<structure::ScanReport>,
    departures: Vec<DepartureReport>,
    bytes: Option<spending::Spending>,
    tables: Option<Vec<tables::TableReport>>,
    heatmap: Option<heatmap::Legend>,
}

pub fn run(args: &InspectArgs, console: &mut Console) -> Result<(), UsageError> {
    if let Some(heatmap) = &args.heatmap {
        console.reports_to_stderr = safe_write::is_stdout(heatmap);
        match &args.files[..] {
            _ if inputs::is_dash(heatmap) => return Err(UsageError("--heatmap needs the name of a file".into())),
            [file] if resolve(file) != resolve(heatmap) && !inputs::has_jpeg_extension(heatmap) => {}
            [_] => {
                return Err(UsageError("--heatmap writes a PNG, and must not be given the name of a JPEG file".into()));
            }
            _ => return Err(UsageError("--heatmap draws one file at a time".into())),
        }
    }
    for (number, path) in args.files.iter().enumerate() {
        let mut report = Inspection::default();
        let failure = inspect(path, args, &mut report).err();
        if args.json {
            console.json_file(path, if failure.is_some() { "failed" } else { "ok" }, failure.as_ref(), &report);
            continue;
        }
        if let Some(text) = print::describe(path, &report) {
            console.write(format!("{}{text}", if number > 0 { "\n" } else { "" }).as_bytes());
        }
        if let Some(failure) = failure {
            console.file_error(path, &failure);
        }
    }
    Ok(())
}

fn inspect(path: &Path, args: &InspectArgs, report: &mut Inspection) -> Result<(), FileError> {
    let jpeg = source::read(&InputFile::named(path), &args.limits)?.bytes;
    report.size = Some(jpeg.len());
    let mut decoder = args.limits.decoder(1);
    let mut file = match decoder.open(&jpeg) {
        Ok(file) => file,
        Err(error) => {
            // The headers of a damaged file can often be salvaged, and help to see what happened.
            let mut decoder = args.limits.decoder(1);
            decoder.options_mut().salvage = true;
            if let Ok(file) = decoder.open(&jpeg) {
                report.add_headers(&file, false);
            }
            return Err(error.into());
        }
    };
    let statistics = file.statistics();
    report.add_headers(&file, statistics.is_ok());
    let statistics = statistics?;
    report.bytes = Some(spending::Spending::of(&file, &statistics, jpeg.len()));
    if args.tables {
        report.tables = Some(statistics.tables.iter().map(tables::TableReport::of).collect());
    }
    if let Some(path) = &args.heatmap {
        report.heatmap = Some(heatmap::write(path, file.frame(), &statistics)?);
    }
    Ok(())
}

impl Inspection {
    fn add_headers(&mut self, file: &jpeghuff::OpenFile<'_>, is_whole: bool) {
        self.frame = Some(structure::FrameReport::of(file.frame()));
        self.segments = file.segments().map(structure::SegmentReport::of).collect();
        self.scans = file.scans().map(structure::ScanReport::of).collect();
        self.departures = departures::of(file.departures());
        if !is_whole {
            self.departures.retain(|departure| departure.kind != jpeghuff::DepartureKind::MissingEoi.name());
        }
    }
}
