//! Opens the chain in a folder for a command, and sends a transaction to it under watch.

use std::cell::LazyCell;
use std::error::Error;

use anyhow::Context;
use twinvm_fate_bytecode::Interface;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{Chain, ChainError, Options};
use twinvm_fate_project::{Catalogue, LocalChain, Prepared};
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::Pubkey;
use twinvm_inspect::fate::Symbols;

use super::inspect::{Sending, Sent, traced};
use super::report::Printout;
use crate::inspect::{Findings, Subject, WatchFlags};
use crate::local::SendFlags;

/// Opens or starts the chain for a transaction. One that is not to be kept only reads the folder.
pub fn open_to_send(send: &SendFlags, watch: &WatchFlags) -> anyhow::Result<LocalChain> {
    let folder = send.folder.path();
    let local = match (
        send.dry_run || watch.debug.is_set(),
        LocalChain::exists(folder),
    ) {
        (false, _) => LocalChain::open(folder)?,
        (true, true) => LocalChain::open_read_only(folder)?,
        (true, false) => LocalChain::in_memory()?,
    };
    local.check_sender(&send.from).context("--from")?;
    Ok(local)
}

/// Mines the transaction. The debugger, and the second run that explains a failure, see the very
/// block that is mined.
pub fn send(
    local: &mut LocalChain,
    prepared: Prepared,
    watch: &WatchFlags,
) -> anyhow::Result<Printout> {
    let (interface, is_deployment) = (prepared.interface().clone(), prepared.is_deployment());
    let catalogue = local.catalogue();
    let contracts = LazyCell::new(|| known_contracts(&catalogue));
    let symbols = || symbols_of(&contracts, &interface);
    let mut findings = Findings::default();
    let sent = local.send_with(
        prepared,
        |chain, tx| -> Result<_, Box<dyn Error + Send + Sync>> {
            let sent;
            (sent, findings) =
                observe(chain, tx, watch, &symbols).map_err(|it| format!("{it:#}"))?;
            Ok(vec![sent?])
        },
    );
    let report = match sent {
        Ok(report) => Ok(report),
        Err(error) => match error.cause() {
            Some(ChainError::Rejected(rejection)) => Err(rejection.clone()),
            _ => return Err(error.into()),
        },
    };
    Ok(Printout::new(report, is_deployment, findings))
}

fn observe<'s>(
    chain: &mut Chain,
    tx: &SignedTransaction,
    watch: &WatchFlags,
    symbols: &dyn Fn() -> Symbols<'s>,
) -> anyhow::Result<(Sent, Findings)> {
    let apply = |chain: &mut Chain, tracer: Option<&mut dyn Tracer>| {
        let mut outcomes = chain.apply_with(tx, traced(Options::new(), tracer))?;
        // A deployment or a call that is not rejected has exactly one outcome.
        Ok(outcomes.swap_remove(0))
    };
    let mut sending = Sending::new(chain, &apply, symbols);
    if watch.debug.is_set() {
        watch.debug.attach(|recorder| sending.rehearse(recorder))?;
    }
    watch.inspect.observe(&mut sending)
}

/// A contract on the chain, with its name and interface.
type Known = (Pubkey, Option<String>, Option<Interface>);

/// What cannot be read is only missed in the text of a trace, so it is no error.
fn known_contracts(catalogue: &Catalogue) -> Vec<Known> {
    let known = |(name, id)| (id, name, catalogue.interface(&id).ok().flatten());
    catalogue
        .contracts()
        .into_iter()
        .flatten()
        .map(known)
        .collect()
}

fn symbols_of<'a>(contracts: &'a [Known], called: &'a Interface) -> Symbols<'a> {
    let mut symbols = Symbols::new();
    symbols.add_interface(None, called);
    for (id, name, interface) in contracts {
        if let Some(name) = name {
            symbols.name_contract(*id, name);
        }
        if let Some(interface) = interface {
            symbols.add_interface(Some(*id), interface);
        }
    }
    symbols
}
