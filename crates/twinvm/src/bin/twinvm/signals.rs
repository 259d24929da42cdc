//! The signals that end a process, during work that must clean up after itself.
//!
//! At any other time they end the process at once. That is safe for a stored chain, whose commits
//! are atomic. The node has its own handling.

use twinvm_base::CancelToken;

/// Runs `work` with a token that a signal cancels. The signal then ends the process as soon as
/// `work` has returned, or after a moment if it does not.
#[cfg(unix)]
pub fn with_time_to_clean_up<T>(work: impl FnOnce(&CancelToken) -> T) -> T {
    use std::sync::mpsc;
    use std::thread;
    use std::time::Duration;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    const TIME_TO_CLEAN_UP: Duration = Duration::from_millis(700);

    let token = CancelToken::new();
    let hangup = twinvm_server::ends_on_hangup().then_some(SIGHUP);
    let ending = [SIGINT, SIGTERM, SIGQUIT].into_iter().chain(hangup);
    let Ok(mut signals) = Signals::new(ending) else {
        return work(&token);
    };
    let (working, work_ended) = mpsc::channel::<()>();
    // A handler cannot be taken back, so this thread stays for the rest of the process.
    let watcher = thread::spawn({
        let token = token.clone();
        move || {
            for signal in &mut signals {
                token.cancel();
                let _ = work_ended.recv_timeout(TIME_TO_CLEAN_UP);
                let _ = emulate_default_handler(signal);
            }
        }
    });
    let result = work(&token);
    drop(working);
    if token.is_cancelled() {
        let _ = watcher.join();
    }
    result
}

/// Runs `work`. On this system, an interrupt reaches its child processes by itself.
#[cfg(not(unix))]
pub fn with_time_to_clean_up<T>(work: impl FnOnce(&CancelToken) -> T) -> T {
    work(&CancelToken::new())
}
