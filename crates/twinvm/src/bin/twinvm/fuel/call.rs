//! `twinvm fuel call`.

use std::path::PathBuf;

use anyhow::Context;
use twinvm_fuel_project::{Artifact, LocalChain, MACHINE, Roster, read_source_map};
use twinvm_fuel_vm::ContractId;
use twinvm_input::read_json_text;

use super::local::open_to_send;
use super::options::{ChainFlags, SizeFlag};
use super::program::is_proxy;
use super::report::Printout;
use super::request::RequestFlags;
use super::sending::{FuelWatchFlags, Sending};
use crate::exit::Exit;
use crate::local::SendFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The contract's name or id
    contract: String,
    #[command(flatten)]
    request: RequestFlags,
    #[command(flatten)]
    send: SendFlags,
    #[command(flatten)]
    chain: ChainFlags,
    #[command(flatten)]
    size: SizeFlag,
    /// The ABI of the code behind a proxy, or of any other contract that was deployed with none
    #[arg(long, value_name = "FILE")]
    abi: Option<PathBuf>,
    /// The contract's source lines, as forc's DWARF or JSON or as assembly [default: those that it
    /// was deployed with]
    #[arg(long, value_name = "FILE")]
    source_map: Option<PathBuf>,
    #[command(flatten)]
    watch: FuelWatchFlags,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        let folder = self.send.folder.existing(MACHINE)?;
        let is_debugged = self.watch.common.debug.is_set();
        let is_kept = !self.send.dry_run && !is_debugged;
        let mut local = open_to_send(folder, is_kept, &self.chain.parameters, &self.size)?;
        local.set_engine(self.chain.engine);
        let catalogue = local.catalogue();
        let sender = catalogue.test_account(&self.send.from).context("--from")?;
        let contract = catalogue.contract(&self.contract)?;
        self.request.arguments = catalogue.expand(&self.request.arguments)?;

        let (given, stored) = (self.given_abi()?, catalogue.abi(&contract)?);
        let abi = given.as_ref().and_then(Artifact::abi).or(stored.as_ref());
        let (request, function) = self.request.call(local.parameters(), contract, abi)?;
        let sending = Sending {
            request: &request,
            sender,
            gas_limit: self.request.gas,
            roster: &self.roster(&local, contract, given.as_ref())?,
            catalogue: Some(&catalogue),
            watch: &self.watch,
        };
        if is_debugged {
            return local.dry_run(|chain| sending.debug(chain));
        }
        let (outcome, observed) = local.transact(|chain| sending.observe(chain))?;
        let printout = Printout {
            outcome: &outcome,
            function,
            observed: &observed,
            predicate: None,
            called: Some(contract),
            deployed: &[],
        };
        Ok(printout.print(self.send.json))
    }

    /// A program of no code, with the ABI of `--abi`.
    fn given_abi(&self) -> anyhow::Result<Option<Artifact>> {
        let read = |path: &PathBuf| {
            let described = Artifact::new([]).with_abi(&read_json_text(path)?);
            described.with_context(|| path.display().to_string())
        };
        self.abi.as_ref().map(read).transpose()
    }

    /// What the flags add to the chain's own records of `contract`.
    fn roster(
        &self,
        local: &LocalChain,
        contract: ContractId,
        given: Option<&Artifact>,
    ) -> anyhow::Result<Roster> {
        let mut roster = Roster::default();
        if given.is_none() && self.source_map.is_none() {
            return Ok(roster);
        }
        let mut artifact = local.catalogue().artifact(&contract)?;
        if let Some(given) = given {
            roster.set_behind(contract, given.clone());
        }
        let own = given.filter(|_| !is_proxy(local.parameters().edition, &artifact));
        if let (None, Some(json)) = (artifact.abi(), own.and_then(Artifact::abi_json)) {
            artifact = artifact.with_abi(json)?;
        }
        if let Some(path) = &self.source_map {
            artifact = artifact.with_source_map(read_source_map(local.parameters().edition, path)?);
        }
        roster.add_contract(contract, artifact);
        Ok(roster)
    }
}
