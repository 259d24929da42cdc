//! When blocks of one kind are emitted unasked.

#[derive(Default)]
pub(crate) struct Timer {
    /// 0 turns it off.
    pub seconds: u32,
    /// When it was set or last fired, in milliseconds since 1970.
    since: u64,
}

impl Timer {
    pub fn every(seconds: u32, now: u64) -> Self {
        Self {
            seconds,
            since: now,
        }
    }

    pub(super) fn fires(&mut self, now: u64) -> bool {
        // A clock that was set back must not hold the blocks up until it has caught up.
        self.since = self.since.min(now);
        let is_due = self.seconds > 0 && now - self.since >= u64::from(self.seconds) * 1000;
        if is_due {
            self.since = now;
        }
        is_due
    }
}
