//! Ending a server, by a call or by a signal.

use std::time::Duration;
use std::{io, thread};

use tokio::sync::watch;
use twinvm_base::CancelToken;

/// How long after a signal the process may take to end by itself.
const PATIENCE: Duration = Duration::from_millis(850);

/// Ends a server from any thread.
#[derive(Clone, Debug, Default)]
pub struct Shutdown {
    token: CancelToken,
    /// Says the same as `token`, to tasks that wait for it.
    requested: watch::Sender<bool>,
}

impl Shutdown {
    /// Cancels all work, and makes the server's `run` return.
    pub fn request(&self) {
        self.token.cancel();
        self.requested.send_replace(true);
    }

    pub(super) fn token(&self) -> &CancelToken {
        &self.token
    }

    pub(super) async fn requested(&self) {
        // This fails only without a sender, and `self` is one.
        let _ = self.requested.subscribe().wait_for(|it| *it).await;
    }
}

/// Installs the handlers at once. It must be called inside the runtime.
pub(super) fn on_signals(
    shutdown: Shutdown,
    overdue: impl FnOnce() + Send + 'static,
) -> io::Result<()> {
    let signal = stop_signal()?;
    tokio::spawn(async move {
        signal.await;
        shutdown.request();
        thread::spawn(|| {
            thread::sleep(PATIENCE);
            overdue();
        });
    });
    Ok(())
}

/// Whether SIGHUP would end this process, which it does not under `nohup`. Where the system does
/// not tell, the answer is no, so that nobody installs a handler for it.
pub fn ends_on_hangup() -> bool {
    const HANGUP_BIT: u64 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    ignored.is_some_and(|ignored| ignored & HANGUP_BIT == 0)
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = Option<()>>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut quit = signal(SignalKind::quit())?;
    let hangup = ends_on_hangup().then(|| signal(SignalKind::hangup()));
    let mut hangup = hangup.transpose()?;
    Ok(async move {
        tokio::select! {
            Some(()) = async { hangup.as_mut()?.recv().await } => Some(()),
            received = quit.recv() => received,
            received = interrupt.recv() => received,
            received = terminate.recv() => received,
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = Option<()>>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await })
}
