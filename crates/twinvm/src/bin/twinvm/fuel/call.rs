//! `twinvm fuel call`.

use std::cell::LazyCell;
use std::path::PathBuf;

use anyhow::Context;
use twinvm_fuel_bytecode::{Abi, Edition};
use twinvm_fuel_project::{Catalogue, MACHINE, read_source_map};
use twinvm_inspect::fuel::{SourceMap, Symbols};
use twinvm_project::Id;

use super::inspect::Sending;
use super::local::open_to_send;
use super::options::ChainFlags;
use super::report::Printout;
use super::request::RequestFlags;
use crate::exit::Exit;
use crate::inspect::WatchFlags;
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
        let folder = self.send.folder.existing(MACHINE)?;
        let is_kept = !self.send.dry_run && !self.watch.debug.is_set();
        let mut local = open_to_send(folder, is_kept, &self.chain.parameters)?;
        local.set_engine(self.chain.engine);
        let catalogue = local.catalogue();
        let sender = catalogue.test_account(&self.send.from).context("--from")?;
        let contract = catalogue.contract(&self.contract)?;
        let abi = catalogue.abi(&contract)?;
        self.request.arguments = catalogue.expand(&self.request.arguments)?;
        let (request, function) = self
            .request
            .call(local.parameters(), contract, abi.as_ref())?;

        let edition = local.parameters().edition;
        let source = match &self.source_map {
            Some(path) => local
                .dry_run(|chain| chain.code(&contract))?
                .zip(Some(read_source_map(edition, path)?)),
            None => None,
        };
        let contracts = LazyCell::new(|| known_contracts(&catalogue));
        let sending = Sending {
            request: &request,
            sender,
            gas_limit: self.request.gas,
            symbols: &|| symbols_of(edition, &contracts, source.as_ref()),
        };
        if self.watch.debug.is_set() {
            return local.dry_run(|chain| sending.debug(chain, &self.watch));
        }
        let (outcome, (decoded, findings)) = local.transact(|chain| {
            let (outcome, findings) = sending.observe(chain, &self.watch)?;
            let decoded = catalogue.decode(&outcome, function)?;
            anyhow::Ok((outcome, (decoded, findings)))
        })?;

        let printout = Printout {
            outcome: &outcome,
            decoded: &decoded,
            findings: &findings,
            called: Some(contract),
            deployed: &[],
        };
        Ok(printout.print(self.send.json))
    }
}

/// A contract on the chain, with its name and ABI.
type Known = (Id, Option<String>, Option<Abi>);

/// What cannot be read is only missed in the text of a trace, so it is no error.
fn known_contracts(catalogue: &Catalogue) -> Vec<Known> {
    let contracts = catalogue.contracts().unwrap_or_default();
    let known = |(name, id)| (id, name, catalogue.abi(&id).ok().flatten());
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
