//! A temporary folder in which the command runs.

use std::fs;
use std::io::{Seek, Write};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

#[cfg(unix)]
use crate::runner;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_jpeghuff");

pub struct Sandbox(TempDir);

pub struct Run(Output);

impl Sandbox {
    pub fn with(files: &[(&str, &[u8])]) -> Sandbox {
        let sandbox = Sandbox(TempDir::new().unwrap());
        for (name, bytes) in files {
            sandbox.write(name, bytes);
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// All files below a folder, sorted.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            match entry.file_type().unwrap().is_dir() {
                true => {
                    names.extend(self.files(&format!("{folder}/{name}")).iter().map(|below| format!("{name}/{below}")))
                }
                false => names.push(name),
            }
        }
        names.sort();
        names
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        #[cfg(unix)]
        let mut command = runner::start(PROGRAM);
        // Under Wine, the tests are inside the emulator already.
        #[cfg(windows)]
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn run_with_input(&self, arguments: &str, input: &[u8]) -> Run {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input).and_then(|()| file.rewind()).unwrap();
        Run::of(self.command(arguments).stdin(file))
    }

    /// Runs a script in which `jpeghuff` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let script = format!(r#"jpeghuff() {{ {} "$0" "$@"; }}; {script}"#, runner::prefix());
        Run::of(Command::new("sh").current_dir(self.0.path()).args(["-c", &script, PROGRAM]))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        Run(command.output().unwrap())
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.0.status.code(), Some(code), "{}", self.stderr());
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(has(self.stdout(), text), "no {text:?} in:\n{}", self.stdout());
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Run {
        assert!(has(self.stderr(), text), "no {text:?} in:\n{}", self.stderr());
        self
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.stdout
    }

    pub fn stdout(&self) -> &str {
        str::from_utf8(&self.0.stdout).unwrap()
    }

    pub fn stderr(&self) -> &str {
        str::from_utf8(&self.0.stderr).unwrap()
    }

    pub fn json(&self) -> Vec<Value> {
        self.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One string field of each JSON line, with `/` between folders.
    pub fn each(&self, field: &str) -> Vec<String> {
        self.json().iter().map(|line| line[field].as_str().unwrap().replace(MAIN_SEPARATOR, "/")).collect()
    }
}

/// `part` may name a path with `/` on any system.
fn has(text: &str, part: &str) -> bool {
    text.contains(part) || text.replace(MAIN_SEPARATOR, "/").contains(part)
}
