//! `twinvm fuel call`.

use anyhow::Context;
use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

use twinvm_fuel_bytecode::{Abi, Edition};
use twinvm_fuel_chain::Outcome;
use twinvm_fuel_vm::Receipt;
use twinvm_inspect::fuel::{SourceMap, Symbols};
use twinvm_project::Id;

use super::inspect::Sending;
use super::local::{LocalChain, MACHINE};
use super::options::ChainFlags;
use super::program::read_source_map;
use super::report::Report;
use super::request::RequestFlags;
use crate::exit::Exit;
use crate::inspect::{Subject, WatchFlags};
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
    /// The contract's source lines: the JSON of `forc build -g FILE.json`, or its assembly text
    #[arg(long, value_name = "FILE")]
    source_map: Option<PathBuf>,
    #[command(flatten)]
    watch: WatchFlags,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        let local = LocalChain::over(self.send.folder.open_existing(MACHINE)?);
        let mut chain = local.chain(&self.chain.parameters)?;
        chain.set_engine(self.chain.engine);
        let (_, sender) = local.directory.sender(&self.send.from).context("--from")?;
        let contract = local.contract(&self.contract)?;
        let abi = local.abi(&contract)?;
        self.request.arguments = local.directory.expand(&self.request.arguments)?;
        let (request, function) = self.request.call(&chain, contract, abi.as_ref())?;

        let edition = chain.parameters().edition;
        let source = match &self.source_map {
            Some(path) => chain
                .code(&contract)?
                .zip(Some(read_source_map(edition, path)?)),
            None => None,
        };
        let contracts = LazyCell::new(|| known_contracts(&local));
        let mut sending = Sending {
            chain: &mut chain,
            request: &request,
            sender,
            gas_limit: self.request.gas,
            symbols: &|| symbols_of(edition, &contracts, source.as_ref()),
        };
        if self.watch.debug.is_set() {
            return self
                .watch
                .debug
                .attach(|recorder| sending.rehearse(recorder));
        }
        let (outcome, findings) = self.watch.inspect.observe(&mut sending)?;
        local.wallets.settle(&outcome.transaction)?;
        let abis = abis_of_called(&local, &outcome)?;
        self.send.commit(&local.store)?;

        let report = Report {
            outcome: &outcome,
            findings: &findings,
            function,
            abis: abis.iter().map(|(id, abi)| (*id, abi)).collect(),
            called: Some(contract),
            deployed: &[],
        };
        Ok(report.print(self.send.json))
    }
}

fn abis_of_called(local: &LocalChain, outcome: &Outcome) -> anyhow::Result<Vec<(Id, Abi)>> {
    let called = outcome.receipts.iter().filter_map(|receipt| match receipt {
        Receipt::Call { to, .. } => Some(*to),
        _ => None,
    });
    let mut abis = Vec::new();
    for id in called.collect::<BTreeSet<_>>() {
        abis.extend(local.abi(&id)?.map(|abi| (id, abi)));
    }
    Ok(abis)
}

/// A contract on the chain, with its name and ABI.
type Known = (Id, Option<String>, Option<Abi>);

/// What cannot be read is only missed in the text of a trace, so it is no error.
fn known_contracts(local: &LocalChain) -> Vec<Known> {
    let contracts = local.directory.contracts().unwrap_or_default();
    let known = |(name, id)| (id, name, local.abi(&id).ok().flatten());
    contracts.into_iter().map(known).collect()
}

fn symbols_of<'a>(
    edition: Edition,
    contracts: &'a [Known],
    source: Option<&'a (Vec<u8>, SourceMap)>,
) -> Symbols<'a> {
    let mut symbols = Symbols::new(edition);
    for (id, name, abi) in contracts {
        name.iter()
            .for_each(|name| symbols.name_contract(*id, name));
        abi.iter().for_each(|abi| symbols.add_abi(Some(*id), abi));
    }
    if let Some((code, source_map)) = source {
        symbols.add_source_map(code, source_map);
    }
    symbols
}
