//! A running compiler, which never outlives the call that started it.

use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{io, thread};

use twinvm_base::CancelToken;

use crate::error::CompileError;

pub(crate) const TIME_LIMIT: Duration = Duration::from_secs(300);

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Dropping it kills the process, and its process group if it has its own.
pub(crate) struct Process {
    child: Child,
    has_own_group: bool,
}

impl Process {
    /// The compiler may be a script that starts Erlang. In a group of their own, both can be killed
    /// at once, but the terminal's signals no longer reach them. So only a caller that handles
    /// those signals asks for `own_group`.
    pub fn start(command: &mut Command, own_group: bool) -> io::Result<Self> {
        let has_own_group = own_group && cfg!(unix);
        #[cfg(unix)]
        if has_own_group {
            std::os::unix::process::CommandExt::process_group(command, 0);
        }
        Ok(Self {
            child: command.spawn()?,
            has_own_group,
        })
    }

    /// The exit status, unless a signal ended the process.
    pub fn wait(mut self, token: Option<&CancelToken>) -> Result<Option<i32>, CompileError> {
        let deadline = Instant::now() + TIME_LIMIT;
        loop {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status.code());
            }
            if token.is_some_and(CancelToken::is_cancelled) {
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
        if !matches!(self.child.try_wait(), Ok(None)) {
            return;
        }
        if self.has_own_group {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            }
        }
        // These fail only if the process has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
