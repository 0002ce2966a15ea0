//! Removes the temporary files on Ctrl-C and the like, and then lets the process end as it would have.

use super::temporary;

/// If no thread can be started for it, the signals keep their usual effect.
#[cfg(unix)]
pub fn clean_up_before_exit() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    let (is_watching, wait_until_watching) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)));
        drop(is_watching);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            temporary::remove_all_for_good();
            // Ending by the signal itself tells a shell to stop its loop too.
            let _ = emulate_default_handler(signal);
        }
    });
    let _ = wait_until_watching.recv();
}

/// A signal that was ignored at the start, as under `nohup`, must stay so.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with a null action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
#[allow(unsafe_code)]
pub fn clean_up_before_exit() {
    /// Windows calls this on a thread of its own. The answer 0 passes the event on, which ends the process.
    extern "system" fn clean_up(_event: u32) -> i32 {
        temporary::remove_all_for_good();
        0
    }
    // SAFETY: the handler is a function, so it stays valid.
    unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(clean_up), 1) };
}
