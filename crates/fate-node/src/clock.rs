//! The node's only source of time.

use std::fmt::Debug;
use std::time::{Duration, Instant};

use twinvm_fate_project::dev_chain::system_clock;

/// Tells a node the time. Supply your own to control the blocks' times and intervals in a test, or
/// to run where the standard library has no clock.
pub trait Clock: Debug + Send + Sync {
    /// The present time, in milliseconds since 1970.
    fn now(&self) -> u64;

    /// The deadline of a call that starts now and may take `timeout`. With `None`, it has none.
    fn deadline(&self, timeout: Duration) -> Option<Instant> {
        Instant::now().checked_add(timeout)
    }
}

#[derive(Debug)]
pub(crate) struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> u64 {
        system_clock()()
    }
}
