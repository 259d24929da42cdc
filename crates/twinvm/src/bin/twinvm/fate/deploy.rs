//! `twinvm fate deploy`.

use std::path::Path;

use twinvm_fate_project::is_inline_code;

use super::contract::ContractArgs;
use super::local::{open_to_send, send};
use super::options::{CallFlags, DebugInfoFlag, EngineFlag, ProtocolFlag};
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
    rules: ProtocolFlag,
    #[command(flatten)]
    watch: WatchFlags,
    #[command(flatten)]
    build: DebugInfoFlag,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        self.contract.debug_info = self.build.debug_info;
        let contract = self.contract.read()?;
        let contract = self.contract.read_with_lines().unwrap_or(contract);
        let mut local = open_to_send(&self.send, &self.watch)?;
        local.set_engine(self.execution.engine);
        self.rules.apply(&mut local)?;
        let file = Some(self.contract.file.as_path()).filter(|file| !is_inline_code(file));
        let name = self.name.or_name_of(file.unwrap_or(Path::new("")));
        let prepared =
            local.prepare_deploy(&self.send.from, name.as_deref(), &contract, &self.arguments)?;
        if self.build.debug_info {
            local.allow_debug_instructions();
        }
        let printout = send(
            &mut local,
            prepared,
            Some(&contract),
            &self.call,
            &self.watch,
        )?;
        if self.watch.debug.is_set() {
            return Ok(Exit::Success);
        }
        Ok(printout.named(name).print(self.send.json))
    }
}
