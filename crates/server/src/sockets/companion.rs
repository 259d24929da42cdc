//! A command that runs beside a server, such as a test suite. Whichever ends first ends the other.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Shutdown;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How long the command may take to end once it has been asked to.
const TIME_TO_END: Duration = Duration::from_millis(400);

/// A running command that shuts a server down when it ends.
///
/// It shares the server's terminal and process group, so it can read input and it gets Ctrl-C.
#[derive(Debug)]
pub struct Companion(JoinHandle<io::Result<ExitStatus>>);

impl Companion {
    /// Starts `command`. If `shutdown` is requested while it runs, it gets SIGTERM and then SIGKILL.
    pub fn start(command: &mut Command, shutdown: Shutdown) -> io::Result<Self> {
        let mut child = command.spawn()?;
        Ok(Self(thread::spawn(move || {
            let status = supervise(&mut child, &shutdown);
            shutdown.request();
            status
        })))
    }

    /// Waits for the command, and gives its status as a shell would: a signal's number plus 128.
    pub fn exit_code(self) -> io::Result<i32> {
        let status = (self.0.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
            return Ok(128 + signal);
        }
        Ok(status.code().unwrap_or(1))
    }
}

fn supervise(child: &mut Child, shutdown: &Shutdown) -> io::Result<ExitStatus> {
    let mut asked_at = None;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        match asked_at {
            None if shutdown.token().is_cancelled() => {
                ask_to_end(child);
                asked_at = Some(Instant::now());
            }
            Some(at) if at.elapsed() > TIME_TO_END => child.kill()?,
            _ => {}
        }
        thread::sleep(POLL_INTERVAL);
    }
}

#[cfg(unix)]
fn ask_to_end(child: &mut Child) {
    use rustix::process::{Pid, Signal, kill_process};
    // This fails only if the process has just ended.
    let _ = kill_process(Pid::from_child(child), Signal::TERM);
}

/// This system has no such signal, but Ctrl-C has reached the command by itself.
#[cfg(not(unix))]
fn ask_to_end(_: &mut Child) {}
