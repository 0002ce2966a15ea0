//! The progress bar: one line of standard error that is drawn over and over, from any thread.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::text::grouped;

const BAR_WIDTH: usize = 30;
const TIME_BETWEEN_DRAWS: Duration = Duration::from_millis(50);
/// A lone file below this size gets a bar only once it has taken so long.
const MIN_SIZE_TO_SHOW: u64 = 1 << 20;
const MIN_TIME_TO_SHOW: Duration = Duration::from_millis(200);
/// Progress is counted in whole steps, so that the files add up exactly.
const STEPS_PER_FILE: u64 = 1000;

/// The default shows nothing.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Mutex<Bar>>>);

struct Bar {
    files: u64,
    steps_done: u64,
    started: Instant,
    /// When it was last drawn, and with how many cells filled.
    drawn: Option<(Instant, usize)>,
    /// The characters that are on the screen.
    width: usize,
}

/// One file's part of the bar. It counts as done once it is dropped.
struct FileProgress {
    progress: Progress,
    steps_done: u64,
}

impl Progress {
    /// For files of these sizes, if there is someone to see it.
    pub fn start(sizes: impl ExactSizeIterator<Item = u64>) -> Progress {
        let files = sizes.len() as u64;
        if files == 0 || !io::stderr().is_terminal() {
            return Progress::default();
        }
        let mut bar = Bar { files, steps_done: 0, started: Instant::now(), drawn: None, width: 0 };
        if files > 1 || sizes.max() >= Some(MIN_SIZE_TO_SHOW) {
            bar.draw();
        }
        Progress(Some(Arc::new(Mutex::new(bar))))
    }

    /// A callback for a coder that works on one more file, or `None` if nothing is shown. Dropping it ends the file.
    pub fn for_file(&self) -> Option<Box<dyn FnMut(f64) -> ControlFlow<()> + Send>> {
        self.0.as_ref()?;
        let mut file = FileProgress { progress: self.clone(), steps_done: 0 };
        Some(Box::new(move |share| {
            // The last step is for the work after the call.
            file.reach((share * (STEPS_PER_FILE - 1) as f64) as u64);
            ControlFlow::Continue(())
        }))
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn without<T>(&self, print: impl FnOnce() -> T) -> T {
        let mut bar = self
            .0
            .as_ref()
            .map(|bar| bar.lock().unwrap_or_else(PoisonError::into_inner))
            .filter(|bar| bar.drawn.is_some());
        bar.iter().for_each(|bar| bar.overwrite(""));
        let result = print();
        bar.iter_mut().for_each(|bar| bar.draw());
        result
    }
}

impl FileProgress {
    fn reach(&mut self, steps: u64) {
        let Some(bar) = self.progress.0.as_ref().filter(|_| steps > self.steps_done) else { return };
        let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
        bar.steps_done += steps - self.steps_done;
        self.steps_done = steps;
        let is_due = match bar.drawn {
            Some((time, cells)) => cells != bar.cells() || time.elapsed() >= TIME_BETWEEN_DRAWS,
            None => bar.started.elapsed() >= MIN_TIME_TO_SHOW,
        };
        if is_due {
            bar.draw();
        }
    }
}

impl Drop for FileProgress {
    fn drop(&mut self) {
        self.reach(STEPS_PER_FILE);
    }
}

impl Bar {
    fn cells(&self) -> usize {
        (BAR_WIDTH as u64 * self.steps_done / (self.files * STEPS_PER_FILE)) as usize
    }

    fn describe(&self, elapsed: Duration) -> String {
        let (steps, done) = (self.files * STEPS_PER_FILE, self.steps_done);
        let count = match self.files {
            1 => format!("{}%", 100 * done / steps),
            files => format!("{}/{} files", grouped(done / STEPS_PER_FILE), grouped(files)),
        };
        let left = match (elapsed.as_millis() * u128::from(steps - done)).checked_div(1000 * u128::from(done)) {
            None => String::new(),
            Some(seconds @ ..100) => format!(", {seconds} s left"),
            Some(seconds) => format!(", {} min left", seconds.div_ceil(60)),
        };
        format!("{}{} {count}{left}", "█".repeat(self.cells()), "░".repeat(BAR_WIDTH - self.cells()))
    }

    fn draw(&mut self) {
        let line = self.describe(self.started.elapsed());
        self.width = self.width.max(line.chars().count());
        self.drawn = Some((Instant::now(), self.cells()));
        self.overwrite(&line);
    }

    /// Spaces and carriage returns work in every terminal, also in one that knows no escape sequences.
    fn overwrite(&self, line: &str) {
        let _ = io::stderr().write_all(format!("\r{line:0$}\r", self.width).as_bytes());
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if self.drawn.is_some() {
            self.overwrite("");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_share_and_the_time_left() {
        let after = |files: u64, steps_done: u64, seconds: u64| {
            Bar { files, steps_done, started: Instant::now(), drawn: None, width: 0 }
                .describe(Duration::from_secs(seconds))
        };
        assert_eq!(after(3000, 0, 1), "░".repeat(30) + " 0/3,000 files");
        assert_eq!(after(3000, 1_000_000, 4), "█".repeat(10) + &"░".repeat(20) + " 1,000/3,000 files, 8 s left");
        assert!(after(3000, 1_000_000, 90).ends_with(", 3 min left"));
        assert_eq!(after(1, 500, 2), "█".repeat(15) + &"░".repeat(15) + " 50%, 2 s left");
    }
}
