//! A chain's height and time, and the rules for moving them.

use crate::error::{ErrorKind, Result, error};

const MS_PER_SECOND: u64 = 1000;
/// The latest time that a chain can have: the last millisecond of the year 9999.
pub const LATEST_TIME_MS: u64 = 253_402_300_799_999;

/// The height and the time of a chain's last block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clock {
    /// The block's height.
    pub height: u64,
    /// The block's time, in milliseconds since 1970.
    pub time_ms: u64,
}

impl Clock {
    /// The block's time, in whole seconds since 1970.
    pub fn unix_seconds(self) -> u64 {
        self.time_ms / MS_PER_SECOND
    }
}

/// The clock of a block at this height and time.
pub fn clock_at(height: u64, time_ms: u64) -> Clock {
    Clock { height, time_ms }
}

/// Checks that a chain can move from `now` to `height`, and to `time_ms` if that is given.
pub fn check_advance(now: Clock, height: u64, time_ms: Option<u64>) -> Result<()> {
    let refusal = match time_ms {
        _ if height <= now.height => format!(
            "the chain is already at height {}; `rollback` goes back",
            now.height
        ),
        Some(time_ms) if time_ms > LATEST_TIME_MS => {
            "that time is after the year 9999; give seconds, not milliseconds, where they are asked for".to_owned()
        }
        Some(time_ms) if time_ms < now.time_ms => format!(
            "the chain's time is already {}; `rollback` goes back",
            now.unix_seconds()
        ),
        _ => return Ok(()),
    };
    Err(error(ErrorKind::BadInput, refusal))
}
