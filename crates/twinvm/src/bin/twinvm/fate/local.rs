//! An æternity chain in a folder.

use std::cell::LazyCell;

use anyhow::Context;
use twinvm_fate_bytecode::{Bytecode, Entrypoint, Interface, Prefix};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, ChainError, Options};
use twinvm_fate_project::dev_chain::{DevChain, NETWORK_ID, system_clock};
use twinvm_fate_project::{Funds, TestAccount};
use twinvm_fate_vm::Tracer;
use twinvm_inspect::fate::Symbols;
use twinvm_store::Store;

use super::contract::{Aci, Contract};
use super::inspect::{Sending, Sent, traced};
use super::options::CallFlags;
use super::report::Report;
use crate::accounts::{Accounts, Id};
use crate::inspect::{Findings, Subject, WatchFlags};
use crate::local::{Clock, Directory, SendFlags};

pub const MACHINE: &str = "fate";

/// All that a folder keeps of an æternity chain. `twinvm fate node` can serve the same folder.
pub struct LocalChain {
    pub store: Store,
    pub directory: Directory,
    pub chain: DevChain,
}

pub fn accounts() -> Accounts {
    Accounts {
        address_of: |index| TestAccount::nth(index).address,
        show_account: |id| Prefix::Account.encode(id),
        show_contract: |id| Prefix::Contract.encode(id),
        parse_address,
    }
}

impl LocalChain {
    pub fn over(store: Store) -> anyhow::Result<Self> {
        Ok(Self {
            directory: Directory::new(&store, accounts()),
            chain: DevChain::open(store.clone(), &Funds::new(), system_clock())?,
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
        (send, call, watch): (&SendFlags, &CallFlags, &WatchFlags),
        build: impl FnOnce(&Chain, &Options<'_>) -> Result<Transaction, ChainError>,
        function: &Entrypoint,
        interface: &Interface,
    ) -> anyhow::Result<Report> {
        let (index, sender) = self.directory.sender(&send.from)?;
        let tx = self
            .chain
            .dry_run(|chain| build(chain, &call.options(sender)))?;
        let signed = tx.sign(NETWORK_ID, &TestAccount::nth(index).seed)?;
        let (sent, findings) = self.mine(&signed, watch, interface)?;
        let mut report = Report::new(sent, function, interface)?;
        report.findings = findings;
        report.decode_events_by(|emitter| Some(self.aci(emitter).ok()??.interface));
        Ok(report)
    }

    /// The debugger, and the second run that explains a failure, see the very block that is mined.
    fn mine(
        &mut self,
        signed: &SignedTransaction,
        watch: &WatchFlags,
        interface: &Interface,
    ) -> anyhow::Result<(Sent, Findings)> {
        let contracts = LazyCell::new(|| known_contracts(&self.directory));
        let symbols = || symbols_of(&contracts, interface);
        let apply = |chain: &mut Chain, tracer: Option<&mut dyn Tracer>| {
            // A deployment or a call that is not rejected has exactly one outcome.
            Ok(chain
                .apply_with(signed, traced(Options::new(), tracer))?
                .swap_remove(0))
        };
        let mut findings = Findings::default();
        let mined = self.chain.mine_with(signed, |chain| {
            let mut sending = Sending::new(chain, &apply, &symbols);
            if watch.debug.is_set() {
                watch.debug.attach(|recorder| sending.rehearse(recorder))?;
            }
            let sent;
            (sent, findings) = watch.inspect.observe(&mut sending)?;
            anyhow::Ok(vec![sent?])
        });
        let sent = match mined {
            Ok(mut outcomes) => Ok(outcomes.swap_remove(0)),
            Err(error) => Err(error.downcast::<ChainError>()?),
        };
        Ok((sent, findings))
    }
}

/// A contract on the chain, with its name and interface.
type Known = (Id, Option<String>, Option<Interface>);

/// What cannot be read is only missed in the text of a trace, so it is no error.
fn known_contracts(directory: &Directory) -> Vec<Known> {
    let interface = |id| Interface::from_aci(&directory.interface(&id).ok()??).ok();
    let contracts = directory.contracts().unwrap_or_default().into_iter();
    contracts
        .map(|(name, id)| (id, name, interface(id)))
        .collect()
}

fn symbols_of<'a>(contracts: &'a [Known], called: &'a Interface) -> Symbols<'a> {
    let mut symbols = Symbols::new();
    symbols.add_interface(None, called);
    for (id, name, interface) in contracts {
        name.iter()
            .for_each(|name| symbols.name_contract(*id, name));
        interface
            .iter()
            .for_each(|it| symbols.add_interface(Some(*id), it));
    }
    symbols
}

fn parse_address(text: &str) -> anyhow::Result<Id> {
    let prefix = Prefix::of(text).filter(|&prefix| prefix == Prefix::Contract);
    Ok(prefix.unwrap_or(Prefix::Account).decode_array(text)?)
}
