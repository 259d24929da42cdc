//! The log's line for each transaction.

use std::collections::hash_map::{Entry, HashMap};
use std::fmt::Write;

use twinvm_fate_bytecode::{Bytecode, Code, FunctionId, Prefix, Value};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Id, IdKind, Outcome, State};
use twinvm_fate_project::dev_chain::layers;
use twinvm_fate_project::{ACCOUNTS, json};
use twinvm_fate_vm::Status;
use twinvm_fate_vm::host::Pubkey;

/// How much of an address is shown, with its prefix.
const ADDRESS_CHARS: usize = 11;

/// How much of a name or a contract's message is shown.
const TEXT_CHARS: usize = 200;

/// Puts transactions into words.
pub(super) struct Narrator {
    test_accounts: Vec<(&'static str, Pubkey)>,
    /// A function's id is a hash of its name, so one table serves all contracts.
    function_names: HashMap<FunctionId, String>,
}

impl Default for Narrator {
    fn default() -> Self {
        Self {
            test_accounts: ACCOUNTS.named().collect(),
            function_names: HashMap::new(),
        }
    }
}

impl Narrator {
    /// A line such as `height 7: alice calls ct_2AfnEfCS set: ok, 112 gas`.
    pub fn line(
        &mut self,
        heading: &str,
        signed: &SignedTransaction,
        ending: &str,
        state: &State,
    ) -> String {
        let tx = layers(signed).last().unwrap_or(signed).tx();
        let sender = self.party(IdKind::Account.id(*tx.origin()));
        let mut line = format!("{heading}: {sender} {}", self.action(tx, state));
        for layer in layers(signed) {
            if let Transaction::PayingFor(paying) = layer.tx() {
                let _ = write!(
                    line,
                    ", paid by {}",
                    self.party(IdKind::Account.id(paying.payer_id))
                );
            }
        }
        format!("{line}: {ending}")
    }

    /// A test account's name, or else the start of the address.
    fn party(&self, id: Id) -> String {
        let mut accounts = self.test_accounts.iter();
        let named = accounts.find(|(_, account)| IdKind::Account.id(*account) == id);
        named.map_or_else(|| short(id), |(name, _)| (*name).to_owned())
    }

    fn action(&mut self, tx: &Transaction, state: &State) -> String {
        match tx {
            Transaction::Spend(tx) => {
                format!(
                    "sends {} to {}",
                    clip(&tx.amount),
                    self.party(tx.recipient_id)
                )
            }
            Transaction::ContractCreate(_) => "deploys a contract".to_owned(),
            Transaction::ContractCall(tx) => {
                let contract = state.resolve(&tx.contract_id, "contract_pubkey").ok();
                let name = contract.and_then(|id| self.function(&id, &tx.call_data, state));
                let name = name.unwrap_or("(unknown function)");
                format!("calls {} {name}", short(tx.contract_id))
            }
            Transaction::NameClaim(tx) => {
                format!("claims {}", clip(String::from_utf8_lossy(&tx.name)))
            }
            other => json::kind(other).replace('_', " "),
        }
    }

    fn function(&mut self, contract: &Pubkey, call_data: &[u8], state: &State) -> Option<&str> {
        let call = Value::decode(call_data).ok()?;
        let id = FunctionId::from_value(call.as_tuple()?.first()?)?;
        Some(match self.function_names.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(clip(function_name(state, contract, id)?)),
        })
    }
}

/// The name that the code of `contract` gives the function `id`.
pub(crate) fn function_name(state: &State, contract: &Pubkey, id: FunctionId) -> Option<String> {
    let compiled = Bytecode::decode(&state.code(contract).ok()??).ok()?;
    Code::decode(&compiled.code)
        .ok()?
        .name(id)
        .map(str::to_owned)
}

/// How a transaction that was applied ended.
pub(crate) fn ending(signed: &SignedTransaction, outcomes: &[Outcome]) -> String {
    let Some(last) = outcomes.last() else {
        return "ok".to_owned();
    };
    let creates = |layer: &SignedTransaction| matches!(layer.tx(), Transaction::ContractCreate(_));
    let detail = match last.status {
        Status::Success if layers(signed).any(creates) => {
            Some(Prefix::Contract.encode(&last.contract))
        }
        Status::Success => None,
        Status::Revert => last.value().map(clip),
        _ => last.cause.as_ref().or(last.message.as_ref()).map(clip),
    };
    let detail = detail.map_or_else(String::new, |detail| format!(" {detail}"));
    let gas: u64 = outcomes.iter().map(|outcome| outcome.gas_used).sum();
    format!("{}{detail}, {gas} gas", last.return_type())
}

fn short(address: impl ToString) -> String {
    address.to_string().chars().take(ADDRESS_CHARS).collect()
}

fn clip(text: impl ToString) -> String {
    let text = text.to_string();
    match text.char_indices().nth(TEXT_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
