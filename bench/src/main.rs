//! The benchmark. docs/performance.md describes its method, and holds its results.

mod allocator;
mod chart;
mod command;
mod hardware;
mod levels;
mod page;
mod photos;
mod planes;
mod race;
mod released;
mod sections;
mod table;
mod work;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::photos::{PhotoChoice, Photos};
use crate::sections::{memory, optimizer, out_of_step, regions, scale, server, small_files, speed, spread, transforms};

/// Times jpeghuff beside other JPEG libraries, and checks that their results are equal.
#[derive(Parser)]
#[command(name = "scripts/bench", bin_name = "scripts/bench")]
struct Arguments {
    #[command(flatten)]
    photos: PhotoChoice,

    /// Runs only the rows and sections whose names start so, as in `--only lossless,scan/decode`
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,

    /// Lists the names of the rows and sections
    #[arg(long)]
    list: bool,

    /// Leaves out the lower CPU levels, and every peer but libjpeg-turbo
    #[arg(long)]
    quick: bool,

    /// Also times this libjpeghuff.so of another version, on whole files. Both obey JPEGHUFF_CPU
    #[arg(long, value_name = "LIBRARY")]
    against: Option<PathBuf>,

    /// Rewrites the figures of docs/performance.md, and its chart
    #[arg(long, conflicts_with_all = ["only", "quick", "against"])]
    publish: bool,

    /// Serves one row at a lower CPU level, for the benchmark that started this process
    #[arg(long, hide = true)]
    worker: Option<String>,

    /// Measures one row for the table of the spread, for the benchmark that started this process
    #[arg(long, hide = true)]
    once: Option<String>,
}

/// What every section needs to know.
pub struct BenchRun {
    pub photos: Photos,
    pub quick: bool,
}

/// Generated text, with the name that marks where it goes in the page.
pub type PagePart = (&'static str, String);

type Section = fn(&BenchRun) -> Result<String>;

const SECTIONS: &[(&str, Section)] = &[
    ("spread", spread::measure),
    ("regions", regions::measure),
    ("optimize", optimizer::measure),
    ("small-files", small_files::measure),
    ("transforms", transforms::measure),
    ("out-of-step", out_of_step::measure),
    ("memory", memory::measure),
    ("scale", scale::measure),
    ("server-threads", server::measure_threads),
    ("server-calls", server::measure_large_calls),
];

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let names = || speed::ROWS.iter().map(|row| row.name).chain(SECTIONS.iter().map(|&(name, _)| name));
    if arguments.list {
        names().for_each(|name| println!("{name}"));
        return Ok(());
    }
    for prefix in &arguments.only {
        ensure!(names().any(|name| name.starts_with(prefix)), "no row or section starts with {prefix:?}; see --list");
    }
    let is_picked =
        |name: &str| arguments.only.is_empty() || arguments.only.iter().any(|prefix| name.starts_with(prefix));

    allocator::keep_memory_mapped();
    if let Some(name) = arguments.worker {
        levels::wait_for_turn()?;
        return speed::row_named(&name)?.serve(&Photos::load(arguments.photos, |_, _| ())?);
    }
    let photos = Photos::load(arguments.photos, |path, why| eprintln!("Left out {path:?}: {why:#}"))?;
    let run = BenchRun { photos, quick: arguments.quick };
    if let Some(name) = arguments.once {
        return spread::answer(speed::row_named(&name)?, &run);
    }
    if let Some(library) = &arguments.against {
        released::load(library).with_context(|| format!("cannot load {library:?}"))?;
    }
    let is_capped = std::env::var_os("JPEGHUFF_CPU").is_some();
    ensure!(!(arguments.publish && is_capped), "--publish needs JPEGHUFF_CPU to be unset");
    if is_picked("scale") || is_picked("small-files") || is_picked("transforms") {
        scale::build_command()?;
    }

    let start = Instant::now();
    let announce = |name: &str| eprintln!("{:3} s: {name}", start.elapsed().as_secs());
    let mut parts: Vec<PagePart> = Vec::new();
    let mut report = |part: PagePart| {
        println!("{}\n", part.1);
        parts.push(part);
    };
    report(("hardware", format!("{}\n{}", hardware::describe(), run.photos.describe())));
    let rows = speed::ROWS.iter().filter(|row| is_picked(row.name)).inspect(|row| announce(row.name));
    let results = rows.map(|row| row.measure(&run)).collect::<Result<Vec<_>>>()?;
    sections::speed_tables::all(&results).into_iter().for_each(&mut report);
    for &(name, measure) in SECTIONS.iter().filter(|(name, _)| is_picked(name)) {
        announce(name);
        report((name, measure(&run)?));
    }
    announce("done");

    if arguments.publish {
        page::publish(&parts, &chart::draw(&results))?;
    }
    Ok(())
}
