//! A command that runs beside a server, such as a test suite. Whichever ends first ends the other.

use std::io::{self, IsTerminal};
use std::process::{Child, Command, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::Shutdown;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How long the command may take to end once it has been asked to.
const TIME_TO_END: Duration = Duration::from_millis(400);

/// A running command that shuts a server down when it ends.
///
/// On a terminal it shares the server's process group, so that it can read input and gets Ctrl-C.
/// Otherwise it has a group of its own, so that all that it has started can be ended with it.
#[derive(Debug)]
pub struct Companion(JoinHandle<io::Result<ExitStatus>>);

impl Companion {
    /// Starts `command`. If `shutdown` is requested while it runs, it gets SIGTERM and then SIGKILL.
    pub fn start(command: &mut Command, shutdown: Shutdown) -> io::Result<Self> {
        let has_own_group = !io::stdin().is_terminal();
        #[cfg(unix)]
        if has_own_group {
            std::os::unix::process::CommandExt::process_group(command, 0);
        }
        let mut child = command.spawn()?;
        Ok(Self(thread::spawn(move || {
            let status = supervise(&mut child, has_own_group, &shutdown);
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

fn supervise(
    child: &mut Child,
    has_own_group: bool,
    shutdown: &Shutdown,
) -> io::Result<ExitStatus> {
    while !shutdown.token().is_cancelled() {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        thread::sleep(POLL_INTERVAL);
    }
    // The command may end at once while its children do not. It is waited for only afterwards, so
    // that its number still names its group.
    end(child, has_own_group, false);
    thread::sleep(TIME_TO_END);
    end(child, has_own_group, true);
    child.wait()
}

#[cfg(unix)]
fn end(child: &mut Child, has_own_group: bool, by_force: bool) {
    use rustix::process::{Pid, Signal, kill_process, kill_process_group};
    let send = if has_own_group {
        kill_process_group
    } else {
        kill_process
    };
    let signal = if by_force { Signal::KILL } else { Signal::TERM };
    // This fails only if the process has just ended.
    let _ = send(Pid::from_child(child), signal);
}

/// This system has no signal that asks, but Ctrl-C has reached the command by itself.
#[cfg(not(unix))]
fn end(child: &mut Child, _: bool, by_force: bool) {
    if by_force {
        let _ = child.kill();
    }
}
