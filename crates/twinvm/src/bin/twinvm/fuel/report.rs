//! Prints an outcome, in the terms of the programs' ABIs where there are any.

use serde_json::{Value as Json, json};
use twinvm_fuel_bytecode::{AbiError, Function, SwayValue};
use twinvm_fuel_chain::{Outcome, Value, receipt_json};
use twinvm_fuel_project::{decode_result, show_id};
use twinvm_fuel_vm::{Address, ContractId, Receipt, Status};

use super::sending::Observed;
use crate::exit::Exit;
use crate::output::{BAD, GOOD, paint, printable};

pub struct Printout<'a> {
    pub outcome: &'a Outcome,
    pub function: Option<&'a Function>,
    pub observed: &'a Observed,
    /// The address whose coins a predicate guards.
    pub predicate: Option<Address>,
    pub called: Option<ContractId>,
    /// The other contracts that were put on the chain for this run.
    pub deployed: &'a [ContractId],
}

impl Printout<'_> {
    pub fn print(&self, as_json: bool) -> Exit {
        if as_json {
            outln!("{}", self.to_json());
        } else {
            self.print_text();
        }
        Exit::from_success(self.outcome.status == Status::Success)
    }

    fn result(&self) -> Option<Result<SwayValue, AbiError>> {
        decode_result(self.outcome, self.function?)
    }

    fn to_json(&self) -> Json {
        let (outcome, failure) = (self.outcome, &self.observed.findings.failure);
        let result = self.result();
        let value = match &result {
            Some(Ok(decoded)) => decoded.to_json(),
            _ => json!(outcome.value.as_ref().map(raw)),
        };
        let undecoded = result.and_then(Result::err).map(|cause| cause.to_string());
        let mut fields = json!({
            "status": outcome.status.name(),
            "value": value,
            "gas_used": outcome.gas_used,
            "panic": outcome.panic.map(|reason| reason.name()),
            "reason": failure.as_ref().map(|failure| &failure.reason).or(undecoded.as_ref()),
            "events": self.observed.events.iter().map(SwayValue::to_json).collect::<Json>(),
            "receipts": outcome.receipts.iter().map(receipt_json).collect::<Json>(),
            "contract": self.called.as_ref().map(show_id),
            "predicate": self.predicate.as_ref().map(show_id),
            "transaction_id": show_id(&outcome.transaction_id),
            "other_contracts": self.deployed.iter().map(show_id).collect::<Json>(),
        });
        self.observed.findings.add_to(&mut fields);
        fields
    }

    fn print_text(&self) {
        let outcome = self.outcome;
        let style = if outcome.status == Status::Success {
            GOOD
        } else {
            BAD
        };
        outln!("status: {}", paint(style, outcome.status.name()));
        match (&self.result(), &outcome.value) {
            (Some(Ok(decoded)), _) => print_line("value", &decoded.to_string()),
            (Some(Err(error)), Some(value)) => {
                print_line("value", &format!("{} ({error})", raw(value)))
            }
            (None, Some(value)) => print_line("value", &raw(value)),
            (_, None) => {}
        }
        self.observed
            .events
            .iter()
            .for_each(|log| print_line("event", &log.to_string()));
        if let Some(address) = &self.predicate {
            print_line("predicate", &show_id(address));
            print_line("transaction", &show_id(&outcome.transaction_id));
        }
        self.deployed
            .iter()
            .for_each(|id| print_line("other contract", &show_id(id)));
        outcome
            .receipts
            .iter()
            .for_each(|receipt| print_line("receipt", &receipt_text(receipt)));
        outln!("gas used: {}", outcome.gas_used);
        self.observed.findings.print();
    }
}

fn print_line(label: &str, text: &str) {
    outln!("{label}: {}", printable(text));
}

/// A word in decimal, or bytes in hex.
fn raw(value: &Value) -> String {
    match value {
        Value::Word(word) => word.to_string(),
        Value::Data(data) => format!("0x{}", hex::encode(data)),
    }
}

/// The receipt's type and fields, but for digests and the script's id of zeros.
fn receipt_text(receipt: &Receipt) -> String {
    let script_id = hex::encode(ContractId::default());
    let fields = receipt_json(receipt);
    let words = fields
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(name, value)| match (name.as_str(), value.as_str()?) {
            ("type", kind) => Some(kind.to_owned()),
            ("id", id) if id == script_id => None,
            ("digest", _) => None,
            (_, value) => Some(format!("{name}={value}")),
        });
    words.collect::<Vec<_>>().join(" ")
}
