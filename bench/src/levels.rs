//! jpeghuff at a lower CPU level. The library reads its level once, so each needs a process of its own.
//!
//! A worker goes through the same photos and rounds as the benchmark, and runs only while the benchmark waits
//! for it: a line on its input lets it go on, and after each turn it answers with the seconds and stops.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{self, Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};

use crate::photos::Photos;
use crate::race::{AGAIN, AVX2, Contender, PORTABLE};

pub struct LevelWorker {
    name: &'static str,
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl LevelWorker {
    /// One for each level that this CPU has, and one that is not capped.
    pub fn start_all(row: &str, photos: &Photos) -> Result<Vec<Self>> {
        let levels =
            has_avx2().then_some((AVX2, Some("avx2"))).into_iter().chain([(PORTABLE, Some("portable")), (AGAIN, None)]);
        let start = |(name, level): (&'static str, Option<&str>)| {
            let mut command = Command::new(std::env::current_exe()?);
            command.envs(level.map(|level| ("JPEGHUFF_CPU", level))).args(["--worker", row]).args(photos.arguments());
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let answers = BufReader::new(child.stdout.take().context("no pipe")?);
            Ok(Self { name, child, answers })
        };
        levels.map(start).collect()
    }

    pub fn contender(&mut self) -> Contender<'_> {
        Contender::new(self.name, |lap| {
            writeln!(self.child.stdin.as_ref().context("no pipe")?)?;
            let answer = (&mut self.answers).lines().next().context("the worker failed")??;
            let (seconds, bytes) = answer.split_once(' ').context("the worker's answer")?;
            lap.seconds = seconds.parse()?;
            // The worker checks its result before it answers.
            lap.check(bytes.parse()?, || Ok(()))
        })
    }
}

impl Drop for LevelWorker {
    fn drop(&mut self) {
        // This closes its input, which ends it.
        let _ = self.child.wait();
    }
}

/// In a worker: waits until the benchmark lets it go on, and exits if that wants no more.
pub fn wait_for_turn() -> Result<()> {
    if io::stdin().read_line(&mut String::new())? == 0 {
        process::exit(0);
    }
    Ok(())
}

/// In a worker: makes the contender answer and stop after each turn.
pub fn paced(mut contender: Contender) -> Contender {
    Contender::new(contender.name, move |lap| {
        (contender.turn)(lap)?;
        println!("{} {}", lap.seconds, lap.checked_bytes.unwrap_or(0));
        wait_for_turn()
    })
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}
