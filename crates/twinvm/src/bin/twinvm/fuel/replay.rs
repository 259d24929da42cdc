//! `twinvm fuel replay`.

use twinvm_fuel_bytecode::Abi;
use twinvm_fuel_chain::{Replay, ReplayOptions};
use twinvm_inspect::Recorder;
use twinvm_inspect::fuel::{Inspector, Symbols};

use super::options::ChainFlags;
use crate::exit::Exit;
use crate::replay::Inspectable;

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

impl Inspectable for Replay {
    type Interface = Abi;

    fn read_interface(json: &str) -> anyhow::Result<Abi> {
        Ok(Abi::from_json(json)?)
    }

    fn apply_recorded(
        &mut self,
        step: &Self::Step,
        abis: &[Abi],
        recorder: &mut Recorder,
    ) -> Result<Self::Applied, String> {
        let mut symbols = Symbols::new(self.chain().parameters().edition);
        abis.iter().for_each(|abi| symbols.add_abi(None, abi));
        Ok(self.apply_traced(step, Some(&mut Inspector::new(recorder, &symbols))))
    }
}
