//! `twinvm fate deploy`.

use super::contract::{ContractArgs, INIT};
use super::local::{LocalChain, MACHINE};
use super::options::{CallFlags, DebugInfoFlag};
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
        let (code, init) = (contract.deployable()?, contract.entrypoint(INIT)?);
        let mut local = LocalChain::over(self.send.folder.open(MACHINE)?)?;
        if self.build.debug_info {
            local.chain.allow_debug_instructions();
        }
        let arguments = init.parse_arguments(&local.directory.expand(&self.arguments)?)?;
        let mut report = local.send(
            (&self.send, &self.call, &self.watch),
            |chain, options| chain.deployment(&code, &arguments, options),
            &init,
            &contract.interface,
        )?;
        if self.watch.debug.is_set() {
            return Ok(Exit::Success);
        }
        if let Some(id) = report.deployed() {
            report.name = self.name.or_name_of(&self.contract.file);
            local
                .directory
                .add_contract(&id, report.name.as_deref(), contract.aci_json.as_deref());
        }
        self.send.commit(&local.store)?;
        Ok(report.print(self.send.json))
    }
}
