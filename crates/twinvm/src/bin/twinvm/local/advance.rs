//! The flags of `advance`, and how a chain's height and time are printed.

use anyhow::Context;
use serde_json::{Value as Json, json};
use twinvm_project::Clock;

use super::FolderFlag;
use crate::exit::Exit;

const MS_PER_SECOND: u64 = 1000;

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
        height.context("--blocks: the height would pass 64 bits")
    }

    /// The time to move to from `now`, if the user chose one.
    pub fn time_ms_after(&self, now: Clock) -> Option<u64> {
        let in_ms = |seconds: u64| seconds.saturating_mul(MS_PER_SECOND);
        let later = |seconds| now.time_ms.saturating_add(in_ms(seconds));
        self.seconds.map(later).or(self.time.map(in_ms))
    }

    pub fn print(&self, clock: Clock) -> Exit {
        if self.json {
            outln!("{}", clock_json(clock));
        } else {
            print_clock(clock);
        }
        Exit::Success
    }
}

pub(super) fn clock_json(clock: Clock) -> Json {
    json!({"height": clock.height, "time_ms": clock.time_ms})
}

pub(super) fn print_clock(clock: Clock) {
    outln!("height: {}\ntime: {}", clock.height, clock.unix_seconds());
}
