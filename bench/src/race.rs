//! Times contenders in turn on the same work, and keeps the best round of each.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

pub const OURS: &str = "jpeghuff";
pub const TWO_THREADS: &str = "jpeghuff, 2 threads";
/// The same code as [`OURS`], in a process of its own. How far the two differ is noise.
pub const AGAIN: &str = "jpeghuff, again";
pub const AVX2: &str = "jpeghuff, AVX2";
pub const PORTABLE: &str = "jpeghuff, portable";
/// jpeghuff on the whole file or planes, in a row that times a way of doing it in parts.
pub const WHOLE: &str = "jpeghuff, whole";
/// The library that `--against` names.
pub const OTHER_BUILD: &str = "other build";
pub const TURBO: &str = "libjpeg-turbo";
pub const MOZJPEG: &str = "mozjpeg";
pub const TURBO_RS: &str = "libjpeg-turbo-rs";
pub const ZENJPEG: &str = "zenjpeg";

/// One turn of one contender.
pub struct Lap {
    pub seconds: f64,
    is_last: bool,
    pub checked_bytes: Option<usize>,
}

impl Lap {
    /// Times the work. Freeing what it returns is not counted.
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.seconds = start.elapsed().as_secs_f64();
        result
    }

    /// Notes how many coded bytes were read or written, and in the last round checks the result.
    pub fn check(&mut self, bytes: usize, check: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.is_last {
            check()?;
            self.checked_bytes = Some(bytes);
        }
        Ok(())
    }
}

type Turn<'a> = Box<dyn FnMut(&mut Lap) -> Result<()> + 'a>;

pub struct Contender<'a> {
    pub name: &'static str,
    pub turn: Turn<'a>,
}

impl<'a> Contender<'a> {
    /// `turn` calls [`Lap::time`] and then [`Lap::check`].
    pub fn new(name: &'static str, turn: impl FnMut(&mut Lap) -> Result<()> + 'a) -> Self {
        Self { name, turn: Box::new(turn) }
    }
}

#[derive(Clone, Copy)]
pub struct Score {
    pub name: &'static str,
    pub seconds: f64,
    pub bytes: usize,
}

/// Each contender's best times, summed over the races so far.
#[derive(Default)]
pub struct Scores(Vec<Score>);

impl Scores {
    pub fn race(&mut self, rounds: usize, mut contenders: Vec<Contender>) -> Result<()> {
        let mut best = vec![f64::INFINITY; contenders.len()];
        for round in 1..=rounds {
            for (Contender { name, turn }, best) in contenders.iter_mut().zip(&mut best) {
                let mut lap = Lap { seconds: f64::INFINITY, is_last: round == rounds, checked_bytes: None };
                turn(&mut lap).context(*name)?;
                *best = best.min(lap.seconds);
                if lap.is_last {
                    ensure!(best.is_finite(), "{name} was not timed");
                    let bytes = lap.checked_bytes.with_context(|| format!("{name} was not checked"))?;
                    self.add(Score { name, seconds: *best, bytes });
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, score: Score) {
        match self.0.iter_mut().find(|total| total.name == score.name) {
            Some(total) => {
                total.seconds += score.seconds;
                total.bytes += score.bytes;
            }
            None => self.0.push(score),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Score> {
        self.0.iter().copied()
    }

    pub fn get(&self, name: &str) -> Option<Score> {
        self.iter().find(|score| score.name == name)
    }

    /// How many times faster `name` is than `other`, if both ran.
    pub fn speed_over(&self, name: &str, other: &str) -> Option<f64> {
        Some(self.get(other)?.seconds / self.get(name)?.seconds)
    }
}
