//! A chain's height and time, and `advance`, which moves them.

use std::fmt;

use anyhow::{Context, ensure};
use serde_json::{Value as Json, json};

use super::FolderFlag;
use crate::exit::Exit;

const MS_PER_SECOND: u64 = 1000;
/// The last second of the year 9999.
const LATEST_TIME_MS: u64 = 253_402_300_799 * MS_PER_SECOND;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clock {
    pub height: u64,
    /// Since the Unix epoch.
    pub time_ms: u64,
}

impl Clock {
    pub fn at_second(height: u64, unix_seconds: u64) -> Self {
        Self {
            height,
            time_ms: unix_seconds.saturating_mul(MS_PER_SECOND),
        }
    }

    pub fn unix_seconds(self) -> u64 {
        self.time_ms / MS_PER_SECOND
    }

    pub fn to_json(self) -> Json {
        json!({"height": self.height, "time_ms": self.time_ms})
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "height: {}\ntime: {}", self.height, self.unix_seconds())
    }
}

#[derive(clap::Args)]
pub struct AdvanceArgs {
    /// Add this many blocks [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "height", value_parser = clap::value_parser!(u64).range(1..))]
    blocks: Option<u64>,
    /// Add blocks up to this height
    #[arg(long)]
    height: Option<u64>,
    /// Make the last block this much later than the present one
    #[arg(long, value_name = "N", conflicts_with = "time")]
    seconds: Option<u64>,
    /// Give the last block this time
    #[arg(long, value_name = "UNIX_SECONDS")]
    time: Option<u64>,
    #[command(flatten)]
    pub folder: FolderFlag,
    /// Print the new height and time as one line of JSON
    #[arg(long)]
    json: bool,
}

impl AdvanceArgs {
    /// The height to move to from `now`.
    pub fn height_after(&self, now: Clock) -> anyhow::Result<u64> {
        let height = self
            .height
            .or(now.height.checked_add(self.blocks.unwrap_or(1)));
        let height = height.context("--blocks: the height would pass 64 bits")?;
        ensure!(
            height > now.height,
            "the chain is already at height {}; `rollback` goes back",
            now.height
        );
        Ok(height)
    }

    /// The time to move to from `now`, if the user chose one.
    pub fn time_ms_after(&self, now: Clock) -> anyhow::Result<Option<u64>> {
        let in_ms = |seconds: u64| seconds.saturating_mul(MS_PER_SECOND);
        let later = self
            .seconds
            .map(|seconds| now.time_ms.saturating_add(in_ms(seconds)));
        let Some(time_ms) = later.or(self.time.map(in_ms)) else {
            return Ok(None);
        };
        ensure!(
            time_ms <= LATEST_TIME_MS,
            "that time is after the year 9999; it counts seconds, not milliseconds"
        );
        ensure!(
            time_ms >= now.time_ms,
            "the chain's time is already {}; `rollback` goes back",
            now.unix_seconds()
        );
        Ok(Some(time_ms))
    }

    pub fn print(&self, clock: Clock) -> Exit {
        if self.json {
            outln!("{}", clock.to_json());
        } else {
            outln!("{clock}");
        }
        Exit::Success
    }
}
