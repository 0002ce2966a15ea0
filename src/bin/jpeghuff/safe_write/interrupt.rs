//! Cleans up on Ctrl-C and the like, and then lets the process end as it would have.

/// If no thread can be started for it, the signals keep their usual effect.
#[cfg(unix)]
pub fn before_exit(clean_up: fn()) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    let (is_watching, wait_until_watching) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)));
        drop(is_watching);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            clean_up();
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
pub fn before_exit(clean_up: fn()) {
    static CLEAN_UP: std::sync::OnceLock<fn()> = std::sync::OnceLock::new();
    CLEAN_UP.get_or_init(|| clean_up);
    /// Windows calls this on a thread of its own. The answer 0 passes the event on, which ends the process.
    extern "system" fn handle(_event: u32) -> i32 {
        CLEAN_UP.get().inspect(|clean_up| clean_up());
        0
    }
    // SAFETY: the handler is a function, so it stays valid.
    unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(handle), 1) };
}
