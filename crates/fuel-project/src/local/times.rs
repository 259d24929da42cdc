//! The heights and times of a local chain's blocks.
//!
//! No block is stored. The store keeps only the stops: the heights at which `advance` ended, each
//! with its time. The times of the blocks between follow from those.

use twinvm_project::{Clock, ErrorKind, Result, check_advance, clock_at, error};
use twinvm_store::Store;

use super::records::{STOPS, fixed};

/// A new chain's height and Unix time.
const START: (u32, u64) = (1, 1_700_000_000);
const MS_PER_SECOND: u64 = 1000;

/// Heights with their Unix times in seconds, ascending.
pub(super) struct Stops(Vec<(u32, u64)>);

impl Stops {
    pub(super) fn read(store: &Store) -> Result<Self> {
        let mut stops = Vec::new();
        for (height, time) in store.scan(STOPS, &[])? {
            let height = u32::from_be_bytes(fixed(&height)?);
            stops.push((height, u64::from_be_bytes(fixed(&time)?)));
        }
        Ok(Self(stops))
    }

    pub(super) fn height(&self) -> u32 {
        self.0.last().unwrap_or(&START).0
    }

    pub(super) fn clock(&self) -> Clock {
        let height = self.height();
        let time_ms = self.unix_time(height).saturating_mul(MS_PER_SECOND);
        clock_at(height.into(), time_ms)
    }

    /// Blocks are a second apart after a stop, but never later than the next stop.
    pub(super) fn unix_time(&self, height: u32) -> u64 {
        let passed = self.0.partition_point(|&(stop, _)| stop <= height);
        let (earlier, later) = self.0.split_at(passed);
        let &(stop, time) = earlier.last().unwrap_or(&START);
        let time = time.saturating_add_signed(i64::from(height) - i64::from(stop));
        later.first().map_or(time, |&(_, next)| time.min(next))
    }

    /// Stages a move to `height`, at `time_ms` or else a second later for each block.
    pub(super) fn stage(&self, store: &Store, height: u64, time_ms: Option<u64>) -> Result<()> {
        check_advance(self.clock(), height, time_ms)?;
        let too_high = |_| error(ErrorKind::BadInput, "a Fuel height has at most 32 bits");
        let height = u32::try_from(height).map_err(too_high)?;
        let time = time_ms.map_or_else(|| self.unix_time(height), |ms| ms / MS_PER_SECOND);
        store.put(STOPS, &height.to_be_bytes(), time.to_be_bytes());
        Ok(())
    }
}
