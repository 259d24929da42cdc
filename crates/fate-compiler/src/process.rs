//! A running compiler, which never outlives the call that started it.

use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{io, thread};

use twinvm_base::CancelToken;

use crate::error::CompileError;

pub(crate) const TIME_LIMIT: Duration = Duration::from_secs(300);

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Dropping it kills the process, and on Unix all the processes that it started.
pub(crate) struct Process(Child);

impl Process {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        // The compiler may be a script that starts Erlang. In a group of their own, both can be
        // killed at once.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        command.spawn().map(Self)
    }

    /// The exit status, unless a signal ended the process.
    pub fn wait(mut self, token: &CancelToken) -> Result<Option<i32>, CompileError> {
        let deadline = Instant::now() + TIME_LIMIT;
        loop {
            if let Some(status) = self.0.try_wait()? {
                return Ok(status.code());
            }
            if token.is_cancelled() {
                return Err(CompileError::Cancelled);
            }
            if Instant::now() >= deadline {
                return Err(CompileError::TimedOut);
            }
            thread::sleep(POLL_INTERVAL);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Once a process has been waited for, its id may belong to another.
        if !matches!(self.0.try_wait(), Ok(None)) {
            return;
        }
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&self.0), Signal::KILL);
        }
        // These fail only if the process has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
