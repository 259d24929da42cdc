//! `twinvm fate deploy`.

use super::contract::ContractArgs;
use super::local::{open_to_send, send};
use super::options::{CallFlags, DebugInfoFlag, EngineFlag};
use crate::exit::Exit;
use crate::inspect::WatchFlags;
use crate::local::{NameFlag, SendFlags};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    contract: ContractArgs,
    /// The arguments of init, as Sophia literals in which @NAME stands for an address
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    call: CallFlags,
    #[command(flatten)]
    execution: EngineFlag,
    #[command(flatten)]
    send: SendFlags,
    #[command(flatten)]
    watch: WatchFlags,
    #[command(flatten)]
    build: DebugInfoFlag,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        self.contract.debug_info = self.build.debug_info;
        let contract = self.contract.read()?;
        let mut local = open_to_send(&self.send, &self.watch)?;
        local.set_engine(self.execution.engine);
        let name = self.name.or_name_of(&self.contract.file);
        let prepared = local.prepare_deploy(
            &self.send.from,
            name.as_deref(),
            &contract,
            &self.arguments,
            self.call.options(),
        )?;
        if self.build.debug_info {
            local.allow_debug_instructions()?;
        }
        let printout = send(&mut local, prepared, &self.watch)?;
        if self.watch.debug.is_set() {
            return Ok(Exit::Success);
        }
        Ok(printout.named(name).print(self.send.json))
    }
}
