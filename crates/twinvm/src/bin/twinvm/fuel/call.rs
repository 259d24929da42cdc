//! `twinvm fuel call`.

use std::collections::BTreeSet;

use twinvm_fuel_bytecode::Abi;
use twinvm_fuel_chain::{Outcome, Receipt};

use super::local::{LocalChain, MACHINE};
use super::options::ChainFlags;
use super::report::Report;
use super::request::RequestFlags;
use crate::exit::Exit;
use crate::local::{Id, SendFlags};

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
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        let local = LocalChain::over(self.send.folder.open_existing(MACHINE)?);
        let mut chain = local.chain(&self.chain, &self.send.from)?;
        let contract = local.contract(&self.contract)?;
        let abi = local.abi(&contract)?;
        self.request.arguments = local.directory.expand(&self.request.arguments)?;
        let (request, function) = self.request.call(&chain, contract, abi.as_ref())?;

        let outcome = request.send(&mut chain)?;
        local.wallets.settle(&outcome.transaction)?;
        let abis = abis_of_called(&local, &outcome)?;
        self.send.commit(&local.store)?;

        let report = Report {
            outcome: &outcome,
            edition: chain.parameters().edition,
            function,
            abis: abis.iter().map(|(id, abi)| (*id, abi)).collect(),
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
