//! `twinvm fate replay`.

use twinvm_fate_chain::Replay;

use super::options::EngineFlag;
use crate::exit::Exit;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    execution: EngineFlag,
    #[command(flatten)]
    replay: crate::replay::Args,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        self.replay.run::<Replay>(&self.execution.engine)
    }
}
