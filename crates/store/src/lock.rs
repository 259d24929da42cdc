//! Lets one process write a chain, or any number read it.

use std::fs::{File, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::Cause;

/// How long a writer waits for readers. They usually end within milliseconds, whereas another
/// writer may be a node that runs for hours, and so is not waited for.
const WAIT_FOR_READERS: Duration = Duration::from_secs(3);
const RETRY_INTERVAL: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

/// A file that is locked until this value is dropped.
pub(crate) struct Held(pub File);

impl Drop for Held {
    fn drop(&mut self) {
        // Closing is not enough: a process that another thread is just starting shares the lock.
        let _ = self.0.unlock();
    }
}

pub(crate) fn hold(file: File, access: Access) -> Result<Held, Cause> {
    lock(&file, access).map(|()| Held(file))
}

fn lock(file: &File, access: Access) -> Result<(), Cause> {
    if access == Access::Read {
        return file.try_lock_shared().map_err(explain);
    }
    let give_up = Instant::now() + WAIT_FOR_READERS;
    loop {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) if Instant::now() < give_up => {}
            result => return result.map_err(explain),
        }
        // This fails if it is a writer that holds the file.
        file.try_lock_shared().map_err(explain)?;
        file.unlock()?;
        thread::sleep(RETRY_INTERVAL);
    }
}

fn explain(error: TryLockError) -> Cause {
    match error {
        TryLockError::WouldBlock => Cause::InUse,
        TryLockError::Error(error) => error.into(),
    }
}
