//! When blocks of one kind are emitted unasked.

use serde_json::Value as Json;

const MS_PER_SECOND: u64 = 1000;

#[derive(Default)]
pub(crate) struct Timer {
    /// In milliseconds; 0 turns it off.
    interval: u64,
    /// When it was set or last fired, in milliseconds since 1970.
    since: u64,
}

impl Timer {
    /// A timer for the decimal number of `seconds`, unless that is negative or out of range.
    pub fn every(seconds: f64, now: u64) -> Option<Self> {
        let milliseconds = (seconds * MS_PER_SECOND as f64).round() as u64;
        let timer = Self {
            interval: milliseconds.max(u64::from(seconds > 0.0)),
            since: now,
        };
        (0.0..=u32::MAX.into()).contains(&seconds).then_some(timer)
    }

    /// The interval, as an integer if it is one.
    pub fn seconds(&self) -> Json {
        match self.interval % MS_PER_SECOND {
            0 => (self.interval / MS_PER_SECOND).into(),
            _ => (self.interval as f64 / MS_PER_SECOND as f64).into(),
        }
    }

    pub(super) fn fires(&mut self, now: u64) -> bool {
        // A clock that was set back must not hold the blocks up until it has caught up.
        self.since = self.since.min(now);
        let is_due = self.interval > 0 && now - self.since >= self.interval;
        if is_due {
            self.since = now;
        }
        is_due
    }
}
