//! `twinvm fate call`.

use anyhow::Context;

use super::local::{LocalChain, MACHINE};
use super::options::CallFlags;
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
    send: SendFlags,
    #[command(flatten)]
    watch: WatchFlags,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let mut local = LocalChain::over(self.send.folder.open_existing(MACHINE)?)?;
        let id = local.directory.resolve(&self.contract)?;
        let contract = local
            .contract(&id)?
            .with_context(|| format!("{} is not a contract on this chain", self.contract))?;
        let function = contract.entrypoint(&self.function)?;
        let arguments = function.parse_arguments(&local.directory.expand(&self.arguments)?)?;
        let report = local.send(
            (&self.send, &self.call, &self.watch),
            |chain, options| chain.invocation(&id, &self.function, &arguments, options),
            &function,
            &contract.interface,
        )?;
        if self.watch.debug.is_set() {
            return Ok(Exit::Success);
        }
        self.send.commit(&local.store)?;
        Ok(report.print(self.send.json))
    }
}
