//! `twinvm fuel replay`.

use twinvm_fuel_chain::{Replay, ReplayOptions};

use super::options::ChainFlags;
use crate::exit::Exit;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    chain: ChainFlags,
    #[command(flatten)]
    replay: crate::replay::Args,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        self.replay.run::<Replay>(&ReplayOptions {
            engine: self.chain.engine,
            edition: self.chain.parameters.edition.edition,
            parameters: self.chain.parameters.in_file()?,
            ..ReplayOptions::default()
        })
    }
}
