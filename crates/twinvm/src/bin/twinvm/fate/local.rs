//! An æternity chain in a folder.

use anyhow::Context;
use twinvm_fate_bytecode::{Bytecode, Entrypoint, Interface, Prefix};
use twinvm_fate_chain::tx::Transaction;
use twinvm_fate_chain::{Chain, Error, Options};
use twinvm_fate_node::{DevChain, Funds, NETWORK_ID, NodeError, TestAccount};
use twinvm_store::Store;

use super::contract::{Aci, Contract};
use super::options::CallFlags;
use super::report::Report;
use crate::local::{Clock, Directory, Id, Notation, SendFlags};

pub const MACHINE: &str = "fate";

/// All that a folder keeps of an æternity chain. `twinvm fate node` can serve the same folder.
pub struct LocalChain {
    pub store: Store,
    pub directory: Directory,
    pub chain: DevChain,
}

impl LocalChain {
    pub fn over(store: Store) -> anyhow::Result<Self> {
        let notation = Notation {
            account: |id| Prefix::Account.encode(id),
            contract: |id| Prefix::Contract.encode(id),
            parse: parse_address,
        };
        let accounts = TestAccount::all().map(|account| account.address);
        Ok(Self {
            directory: Directory::new(&store, accounts, notation),
            chain: DevChain::open(store.clone(), &Funds::new())?,
            store,
        })
    }

    pub fn clock(&self) -> Clock {
        let block = self.chain.state().block();
        Clock {
            height: block.height,
            time_ms: block.time,
        }
    }

    pub fn balance(&self, id: &Id) -> anyhow::Result<String> {
        Ok(self
            .chain
            .state()
            .account(id)?
            .unwrap_or_default()
            .balance
            .to_string())
    }

    /// The contract at `id`, if there is one, with the ACI that it was deployed with.
    pub fn contract(&self, id: &Id) -> anyhow::Result<Option<Contract>> {
        let Some(code) = self.chain.state().code(id)? else {
            return Ok(None);
        };
        Contract::new(Bytecode::decode(&code)?, self.aci(id)?).map(Some)
    }

    fn aci(&self, contract: &Id) -> anyhow::Result<Option<Aci>> {
        let aci = self
            .directory
            .interface(contract)?
            .map(Aci::parse)
            .transpose();
        aci.with_context(|| format!("the stored ACI of {}", Prefix::Contract.encode(contract)))
    }

    /// Signs and mines the transaction that `build` makes, which is staged but not committed.
    pub fn send(
        &mut self,
        (send, call): (&SendFlags, &CallFlags),
        build: impl FnOnce(&Chain, &Options<'_>) -> Result<Transaction, Error>,
        function: &Entrypoint,
        interface: &Interface,
    ) -> anyhow::Result<Report> {
        let (index, sender) = self.directory.sender(&send.from)?;
        let tx = self
            .chain
            .dry_run(|chain| build(chain, &call.options(sender)))?;
        let signed = tx.sign(NETWORK_ID, &TestAccount::all()[index].seed)?;
        let sent = match self.chain.mine(&signed, None) {
            Ok(mut outcomes) => Ok(outcomes.pop().context("the transaction ran no contract")?),
            Err(NodeError::Chain(error)) => Err(error),
            Err(other) => return Err(other.into()),
        };
        let mut report = Report::new(sent, function, interface)?;
        report.decode_events_by(|emitter| Some(self.aci(emitter).ok()??.interface));
        Ok(report)
    }
}

fn parse_address(text: &str) -> anyhow::Result<Id> {
    let prefix = Prefix::of(text).filter(|&prefix| prefix == Prefix::Contract);
    Ok(prefix.unwrap_or(Prefix::Account).decode_array(text)?)
}
