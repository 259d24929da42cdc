//! `twinvm fate call`.

use twinvm_fate_project::MACHINE;

use super::local::{open_to_send, send};
use super::options::{CallFlags, EngineFlag};
use crate::exit::Exit;
use crate::inspect::WatchFlags;
use crate::local::SendFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The contract's name or address
    contract: String,
    /// The entrypoint to call
    function: String,
    /// Its arguments, as Sophia literals in which @NAME stands for an address
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,
    #[command(flatten)]
    call: CallFlags,
    #[command(flatten)]
    execution: EngineFlag,
    #[command(flatten)]
    send: SendFlags,
    #[command(flatten)]
    watch: WatchFlags,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        self.send.folder.existing(MACHINE)?;
        let mut local = open_to_send(&self.send, &self.watch)?;
        local.set_engine(self.execution.engine);
        let prepared = local.prepare_call(
            &self.send.from,
            &self.contract,
            &self.function,
            &self.arguments,
        )?;
        let printout = send(&mut local, prepared, None, &self.call, &self.watch)?;
        if self.watch.debug.is_set() {
            return Ok(Exit::Success);
        }
        Ok(printout.print(self.send.json))
    }
}
