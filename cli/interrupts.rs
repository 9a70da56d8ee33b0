//! Interrupts, requests to end, and hang-ups.

/// Calls `handler` on a thread of its own at each. A hang-up that was ignored when the command
/// started stays ignored, as `nohup` expects.
#[cfg(unix)]
pub fn on_interrupt(handler: impl Fn() + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| signal != SIGHUP || !is_ignored(signal));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) {
        std::thread::spawn(move || signals.forever().for_each(|_| handler()));
    }
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "nothing safe reads a signal's disposition")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: with no new action, this only fills in the old one, for which all zeros is valid.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn on_interrupt(handler: impl Fn() + Send + 'static) {
    _ = ctrlc::set_handler(handler);
}
