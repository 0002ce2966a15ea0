//! The `jpeghuff` command.

mod batch;
mod check;
mod console;
mod departures;
mod errors;
mod file_list;
mod heap;
mod inputs;
mod inspect;
mod limits;
mod losses;
mod manual;
mod progress;
mod recode;
mod safe_write;
mod source;
mod symbols;
mod table;
mod text;
#[cfg(windows)]
mod wildcards;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use console::Console;
use errors::UsageError;

const EXAMPLES: &str = "\
Examples:
  jpeghuff optimize photo.jpg -o small.jpg
  jpeghuff optimize -r photos --in-place
  jpeghuff transform --auto-orient --strip location -r uploads --in-place
  jpeghuff inspect photo.jpg --heatmap bits.png
  jpeghuff check -r photos
  jpeghuff table 0.3 0.25 0.2 0.15 0.1

Exit status: 0 when all went well, 1 when a file failed, 2 for wrong usage.";

/// Shrinks, turns, checks and explains JPEG files, with no loss of quality
#[derive(Parser)]
#[command(name = "jpeghuff", bin_name = "jpeghuff", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Optimize(recode::OptimizeArgs),
    Transform(recode::TransformArgs),
    Inspect(inspect::InspectArgs),
    Check(check::CheckArgs),
    Table(table::TableArgs),
    /// Print the completion script for a shell
    Completions {
        /// The shell that will load the script
        shell: clap_complete::Shell,
    },
    /// Print the man page, in roff
    Man,
}

fn arguments() -> impl Iterator<Item = OsString> {
    #[cfg(windows)]
    return std::env::args_os().flat_map(wildcards::expand);
    #[cfg(not(windows))]
    return std::env::args_os();
}

fn main() -> ExitCode {
    heap::prefer_huge_pages();
    safe_write::fail_writes_past_the_size_limit();
    let mut console = Console::default();
    let outcome = match Cli::try_parse_from(arguments()).map(|cli| cli.command) {
        Ok(Command::Optimize(args)) => recode::run(args.settings(), &mut console),
        Ok(Command::Transform(args)) => recode::run(args.settings(), &mut console),
        Ok(Command::Inspect(args)) => inspect::run(&args, &mut console),
        Ok(Command::Check(args)) => check::run(&args, &mut console),
        Ok(Command::Table(args)) => table::run(&args, &mut console),
        Ok(Command::Completions { shell }) => {
            console.write(&manual::completions(Cli::command(), shell));
            Ok(())
        }
        Ok(Command::Man) => {
            console.write(manual::man_page(Cli::command()).as_bytes());
            Ok(())
        }
        // clap repeats a wrong argument as it is, and that can be a file's name.
        Err(error) if error.use_stderr() && arguments().any(|arg| text::needs_escaping(&arg)) => {
            let message = error.to_string();
            Err(UsageError(text::escape(message.lines().next().unwrap_or("").trim_start_matches("error: ").as_bytes())))
        }
        Err(error) if error.use_stderr() => error.exit(),
        // The help or the version. clap's own `exit` would ignore a failure to print it.
        Err(help) => {
            console.note_write(help.print().and_then(|()| io::stdout().flush()));
            Ok(())
        }
    };
    match outcome {
        Ok(()) if console.has_failed() => ExitCode::FAILURE,
        Ok(()) => ExitCode::SUCCESS,
        Err(UsageError(message)) => {
            console.error(&message);
            ExitCode::from(2)
        }
    }
}
