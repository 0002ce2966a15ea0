//! Signals and edits that come while a new file waits for its rename.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use crate::fixtures::*;
use crate::sandbox::Sandbox;

/// A run that has written a new `a.jpg` under a temporary name, and now reads its next input, a pipe.
struct PausedRun {
    sandbox: Sandbox,
    child: Child,
    pipe: File,
}

impl PausedRun {
    /// `disposition` is what the run inherits for the signals that end it.
    #[allow(unsafe_code)]
    fn start(disposition: libc::sighandler_t) -> PausedRun {
        // On a very busy machine the first file takes so long that it is renamed at once.
        for _ in 0..20 {
            let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
            sandbox.shell("mkfifo pipe").exits(0);
            let mut command = sandbox.command("optimize a.jpg pipe --in-place --threads 1 --effort fast");
            // SAFETY: `signal` may be called between fork and exec.
            unsafe {
                command.pre_exec(move || {
                    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                        libc::signal(signal, disposition);
                    }
                    Ok(())
                })
            };
            let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
            // This returns once the run has opened the other end.
            let pipe = File::options().write(true).open(sandbox.path("pipe")).unwrap();
            if sandbox.files(".")[0].starts_with(".jpeghuff-") {
                return PausedRun { sandbox, child, pipe };
            }
            drop(pipe);
            child.wait().unwrap();
        }
        panic!("no temporary file waits for the next input");
    }

    fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{name} {}", self.child.id())]).status().unwrap().success()
        );
    }

    /// Lets the run go on, and gives what it complained of.
    fn finish(self) -> (Sandbox, String) {
        drop(self.pipe);
        let output = self.child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1), "the empty pipe is no JPEG");
        (self.sandbox, String::from_utf8(output.stderr).unwrap())
    }
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for (name, number) in [("INT", libc::SIGINT), ("TERM", libc::SIGTERM), ("HUP", libc::SIGHUP)] {
        let mut run = PausedRun::start(libc::SIG_DFL);
        run.signal(name);
        assert_eq!(run.child.wait().unwrap().signal(), Some(number));
        assert_eq!(run.sandbox.files("."), ["a.jpg", "pipe"]);
        assert_eq!(run.sandbox.read("a.jpg"), photo(1));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let run = PausedRun::start(libc::SIG_IGN);
    run.signal("HUP");
    assert_shrunk(&photo(1), &run.finish().0.read("a.jpg"));
}

#[test]
fn a_chmod_is_not_lost() {
    let run = PausedRun::start(libc::SIG_DFL);
    // This outlasts a step of the file system's clock.
    std::thread::sleep(std::time::Duration::from_millis(20));
    fs::set_permissions(run.sandbox.path("a.jpg"), Permissions::from_mode(0o400)).unwrap();
    let (sandbox, complaints) = run.finish();
    assert!(complaints.contains("a.jpg: cannot replace it: another program has changed it"), "{complaints}");
    assert_eq!(sandbox.path("a.jpg").metadata().unwrap().permissions().mode() & 0o777, 0o400);
    assert_eq!(sandbox.files("."), ["a.jpg", "pipe"]);
}
