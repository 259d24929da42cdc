//! Prints the outcome of a deployment or a call, in the terms of the contract's interface.

use std::collections::HashMap;

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{Entrypoint, FunctionId, Interface, Prefix, SophiaType, UBig, Value};
use twinvm_fate_chain::{ChainError, Outcome};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::{Log, Status};

use crate::exit::Exit;
use crate::inspect::Findings;
use crate::output::{BAD, GOOD, paint, printable};

pub struct Report {
    /// What a deployed contract is called on a chain in a folder.
    pub name: Option<String>,
    /// How the call ended, or `rejected`.
    status: &'static str,
    /// The result, or the message of a revert, as a Sophia literal.
    value: Option<String>,
    /// Why it failed, in words.
    reason: Option<String>,
    events: Vec<String>,
    is_deployment: bool,
    /// A rejected transaction has none.
    outcome: Option<Outcome>,
    pub findings: Findings,
}

impl Report {
    pub fn succeeded(outcome: &Outcome) -> bool {
        outcome.status == Status::Success
    }

    /// A rejection is reported like a failed call; any other error is passed on.
    pub fn new(
        sent: Result<Outcome, ChainError>,
        function: &Entrypoint,
        interface: &Interface,
    ) -> anyhow::Result<Self> {
        let is_deployment = function.id() == FunctionId::INIT;
        let outcome = match sent {
            Err(ChainError::Rejected(rejection)) => {
                let reason = Some(rejection.to_string());
                return Ok(Self {
                    name: None,
                    status: "rejected",
                    value: None,
                    reason,
                    events: Vec::new(),
                    is_deployment,
                    outcome: None,
                    findings: Findings::default(),
                });
            }
            sent => sent?,
        };
        Ok(Self {
            name: None,
            status: outcome.status.name(),
            value: value(&outcome, function),
            reason: reason(&outcome),
            events: outcome
                .logs
                .iter()
                .map(|log| event(log, interface))
                .collect(),
            is_deployment,
            outcome: Some(outcome),
            findings: Findings::default(),
        })
    }

    /// Decodes each event again by the interface of the contract that emitted it, if that is known.
    pub fn decode_events_by(&mut self, interface_of: impl Fn(&Pubkey) -> Option<Interface>) {
        let mut interfaces = HashMap::new();
        let logs = self.outcome.iter().flat_map(|outcome| &outcome.logs);
        for (text, log) in self.events.iter_mut().zip(logs) {
            if let Some(interface) = interfaces
                .entry(log.contract)
                .or_insert_with_key(&interface_of)
            {
                *text = event(log, interface);
            }
        }
    }

    /// The new contract, if this is a deployment that succeeded.
    pub fn deployed(&self) -> Option<Pubkey> {
        let outcome = self.outcome.as_ref()?;
        (self.is_deployment && Self::succeeded(outcome)).then_some(outcome.contract)
    }

    pub fn print(&self, as_json: bool) -> Exit {
        let succeeded = self.outcome.as_ref().is_some_and(Self::succeeded);
        if as_json {
            let mut fields = self.to_json();
            self.findings.add_to(&mut fields);
            outln!("{fields}");
        } else {
            self.print_text(succeeded);
            self.findings.print();
        }
        Exit::from_success(succeeded)
    }

    fn gas_used(&self) -> u64 {
        self.outcome.as_ref().map_or(0, |outcome| outcome.gas_used)
    }

    fn to_json(&self) -> Json {
        let outcome = self.outcome.as_ref();
        let logs = outcome.iter().flat_map(|outcome| &outcome.logs).map(|log| {
            json!({
                "address": Prefix::Contract.encode(&log.contract),
                "topics": topic_numbers(&log.topics),
                "data": Prefix::ContractBytes.encode(&log.data),
            })
        });
        json!({
            "status": self.status,
            "value": self.value,
            "gas_used": self.gas_used(),
            "reason": self.reason,
            "events": self.events,
            "in_init": self.is_deployment,
            "contract": outcome.map(|outcome| Prefix::Contract.encode(&outcome.contract)),
            "name": self.name,
            "return_value": outcome.map(|outcome| Prefix::ContractBytes.encode(&outcome.return_value)),
            "log": logs.collect::<Json>(),
        })
    }

    fn print_text(&self, succeeded: bool) {
        let place = if self.is_deployment && !succeeded {
            " in init"
        } else {
            ""
        };
        outln!(
            "status: {}{place}",
            paint(if succeeded { GOOD } else { BAD }, self.status)
        );
        if let Some(reason) = &self.reason {
            outln!("reason: {}", printable(reason));
        } else if let Some(contract) = self.deployed() {
            outln!("contract: {}", Prefix::Contract.encode(&contract));
            self.name.as_ref().inspect(|name| outln!("name: {name}"));
        } else if let Some(value) = &self.value {
            outln!("value: {value}");
        }
        for event in &self.events {
            outln!("event: {event}");
        }
        outln!("gas used: {}", self.gas_used());
    }
}

/// Topics in decimal, as strings: JSON numbers of their size do not survive most readers.
pub fn topic_numbers(topics: &[impl AsRef<[u8]>]) -> Vec<String> {
    topics
        .iter()
        .map(|topic| UBig::from_be_bytes(topic.as_ref()).to_string())
        .collect()
}

/// A revert's message, and a result that does not fit a stale ACI, are shown without a type.
fn value(outcome: &Outcome, function: &Entrypoint) -> Option<String> {
    let succeeded = Report::succeeded(outcome);
    let value = outcome.value().or(succeeded.then_some(Value::UNIT))?;
    match function.returns().format_value(&value) {
        Ok(typed) if succeeded => Some(typed),
        _ => SophiaType::ANY.format_value(&value).ok(),
    }
}

fn reason(outcome: &Outcome) -> Option<String> {
    match (&outcome.message, &outcome.cause) {
        (Some(message), Some(cause)) => Some(format!("{message} ({cause})")),
        (Some(only), None) | (None, Some(only)) => Some(only.clone()),
        (None, None) if outcome.status == Status::Revert => {
            Some(String::from_utf8_lossy(outcome.value()?.as_string()?).into_owned())
        }
        (None, None) => None,
    }
}

/// The event as a Sophia literal, or else its raw topics and data.
fn event(log: &Log, interface: &Interface) -> String {
    interface
        .decode_event(&log.topics, &log.data)
        .unwrap_or_else(|_| {
            let topics: Vec<_> = log
                .topics
                .iter()
                .map(|topic| format!("#{}", hex::encode(topic)))
                .collect();
            format!(
                "{{topics = [{}], data = {}}}",
                topics.join(", "),
                Value::string(&log.data)
            )
        })
}
