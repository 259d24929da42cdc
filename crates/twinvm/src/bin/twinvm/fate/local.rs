//! Opens the chain in a folder for a command, and sends a transaction to it under watch.

use std::cell::LazyCell;

use anyhow::Context;
use twinvm_fate_bytecode::Interface;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{Chain, ChainError, Options};
use twinvm_fate_project::{Artifact, Catalogue, LocalChain, Prepared, SourceMap};
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::Pubkey;
use twinvm_inspect::fate::Symbols;

use super::inspect::{Sending, Sent, add_source_map, traced};
use super::names::NAMES;
use super::options::CallFlags;
use super::report::Printout;
use crate::inspect::{Findings, Subject, WatchFlags};
use crate::local::SendFlags;
use crate::output;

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
    (local.catalogue().test_account(&send.from)).context("--from")?;
    Ok(local)
}

/// Mines the transaction, which deploys `new_contract` if there is one. The debugger, and the second
/// run that explains a failure, see the very block that is mined.
pub fn send(
    local: &mut LocalChain,
    prepared: Prepared,
    new_contract: Option<&Artifact>,
    call: &CallFlags,
    watch: &WatchFlags,
) -> anyhow::Result<Printout> {
    let (interface, catalogue) = (prepared.interface().clone(), local.catalogue());
    let contracts = LazyCell::new(|| known_contracts(&catalogue));
    let new_map = new_contract.and_then(Artifact::source_map);
    let symbols = || symbols_of(&contracts, &interface, new_map);
    if watch.inspect.has_coverage() {
        note_changed_sources(&contracts, &symbols());
    }
    let mut findings = Findings::default();
    let sent = local.send_with(prepared, call.amount.clone(), call.gas, |chain, tx| {
        let sent;
        (sent, findings) = observe(chain, tx, watch, &symbols)?;
        anyhow::Ok(vec![sent?])
    });
    let report = match sent {
        Ok(report) => Ok(report),
        Err(error) => match error.downcast_ref() {
            Some(ChainError::Rejected(rejection)) => Err(rejection.clone()),
            _ => return Err(error),
        },
    };
    Ok(Printout::new(report, new_contract.is_some(), findings))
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
        (watch.debug).attach_with(NAMES, |recorder| sending.rehearse(recorder))?;
    }
    watch.inspect.observe(&mut sending)
}

/// A contract on the chain.
struct Known {
    id: Pubkey,
    name: Option<String>,
    interface: Option<Interface>,
    source_map: Option<SourceMap>,
}

/// What cannot be read is only missed in the text of a trace, so it is no error.
fn known_contracts(catalogue: &Catalogue) -> Vec<Known> {
    let known = |(name, id)| Known {
        id,
        name,
        interface: catalogue.interface(&id).ok().flatten(),
        source_map: catalogue.source_map(&id).ok().flatten(),
    };
    let contracts = catalogue.contracts().into_iter().flatten();
    contracts.map(known).collect()
}

/// Coverage refers to files, so it cannot count the lines of one that has changed since.
fn note_changed_sources(contracts: &[Known], symbols: &Symbols<'_>) {
    for contract in contracts {
        let (Some(name), Some(map)) = (&contract.name, &contract.source_map) else {
            continue;
        };
        for (file, text) in &map.files {
            if symbols.unchanged_file(file, text).is_none() {
                output::note(format_args!(
                    "{file} has changed or moved since {name} was deployed, so the coverage \
                     cannot count its lines"
                ));
            }
        }
    }
}

fn symbols_of<'a>(
    contracts: &'a [Known],
    called: &'a Interface,
    new_map: Option<&'a SourceMap>,
) -> Symbols<'a> {
    let mut symbols = Symbols::new();
    symbols.add_interface(None, called);
    add_source_map(&mut symbols, None, new_map);
    for contract in contracts {
        if let Some(name) = &contract.name {
            symbols.name_contract(contract.id, name);
        }
        if let Some(interface) = &contract.interface {
            symbols.add_interface(Some(contract.id), interface);
        }
        add_source_map(
            &mut symbols,
            Some(contract.id),
            contract.source_map.as_ref(),
        );
    }
    symbols
}
