//! The progress bar: one line of standard error that is drawn over and over.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use crate::text::grouped;

const BAR_WIDTH: usize = 30;
const TIME_BETWEEN_DRAWS: Duration = Duration::from_millis(50);

pub struct ProgressBar {
    files: usize,
    done: usize,
    started: Instant,
    drawn: Instant,
    /// The characters that are on the screen.
    width: usize,
}

impl ProgressBar {
    pub fn start(files: usize) -> ProgressBar {
        let now = Instant::now();
        let mut bar = ProgressBar { files, done: 0, started: now, drawn: now, width: 0 };
        bar.draw();
        bar
    }

    pub fn advance(&mut self) {
        self.done += 1;
        if self.drawn.elapsed() >= TIME_BETWEEN_DRAWS {
            self.draw();
        }
    }

    pub fn draw(&mut self) {
        let line = describe(self.done, self.files, self.started.elapsed());
        self.width = self.width.max(line.chars().count());
        self.drawn = Instant::now();
        self.overwrite(&line);
    }

    pub fn erase(&self) {
        self.overwrite("");
    }

    /// Spaces and carriage returns work in every terminal, also in one that knows no escape sequences.
    fn overwrite(&self, line: &str) {
        let _ = io::stderr().write_all(format!("\r{line:0$}\r", self.width).as_bytes());
    }
}

fn describe(done: usize, files: usize, elapsed: Duration) -> String {
    let filled = BAR_WIDTH * done / files;
    let left = match (elapsed.as_millis() * (files - done) as u128).checked_div(1000 * done as u128) {
        None => String::new(),
        Some(seconds @ ..100) => format!(", {seconds} s left"),
        Some(seconds) => format!(", {} min left", seconds.div_ceil(60)),
    };
    format!("{}{} {}/{} files{left}", "█".repeat(filled), "░".repeat(BAR_WIDTH - filled), grouped(done), grouped(files))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_share_and_the_time_left() {
        let after = |done: usize, seconds: u64| describe(done, 3000, Duration::from_secs(seconds));
        assert_eq!(after(0, 1), "░".repeat(30) + " 0/3,000 files");
        assert_eq!(after(1000, 4), "█".repeat(10) + &"░".repeat(20) + " 1,000/3,000 files, 8 s left");
        assert!(after(1000, 90).ends_with(", 3 min left"));
    }
}
