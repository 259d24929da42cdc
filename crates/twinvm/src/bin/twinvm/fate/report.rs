//! Prints the outcome of a deployment or a call.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::{Outcome, Rejection};
use twinvm_fate_project::Report;
use twinvm_fate_vm::Status;
use twinvm_fate_vm::host::Pubkey;

use super::names::with_names;
use crate::exit::Exit;
use crate::inspect::Findings;
use crate::output::{BAD, GOOD, paint, printable};

#[derive(Default)]
pub struct Printout {
    /// What a deployed contract is called on a chain in a folder.
    name: Option<String>,
    /// How the call ended, or `rejected`.
    status: &'static str,
    value: Option<String>,
    reason: Option<String>,
    events: Vec<String>,
    is_deployment: bool,
    /// A rejected transaction has none.
    outcome: Option<Outcome>,
    findings: Findings,
}

impl Printout {
    /// A rejection is printed like a failed call.
    pub fn new(report: Result<Report, Rejection>, is_deployment: bool, findings: Findings) -> Self {
        let shared = Self {
            is_deployment,
            findings,
            ..Self::default()
        };
        match report {
            Ok(report) => Self {
                status: report.outcome.status.name(),
                value: report.value,
                reason: report.reason,
                events: report.events,
                outcome: Some(report.outcome),
                ..shared
            },
            Err(rejection) => Self {
                status: "rejected",
                reason: Some(rejection.to_string()),
                ..shared
            },
        }
    }

    /// Gives the new contract's name, if there is a new contract.
    pub fn named(self, name: Option<String>) -> Self {
        let name = self.deployed().and(name);
        Self { name, ..self }
    }

    fn succeeded(&self) -> bool {
        self.outcome
            .as_ref()
            .is_some_and(|outcome| outcome.status == Status::Success)
    }

    /// The new contract, if this is a deployment that succeeded.
    fn deployed(&self) -> Option<Pubkey> {
        let outcome = self.outcome.as_ref()?;
        (self.is_deployment && self.succeeded()).then_some(outcome.contract)
    }

    pub fn print(&self, as_json: bool) -> Exit {
        let succeeded = self.succeeded();
        if as_json {
            let mut fields = self.to_json();
            self.findings.add_to(&mut fields);
            outln!("{fields}");
        } else {
            self.print_text(succeeded);
            for paragraph in self.findings.paragraphs() {
                outln!("\n{}", with_names(paragraph.trim_end()));
            }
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
            outln!("value: {}", with_names(value));
        }
        for event in &self.events {
            outln!("event: {}", with_names(event));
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
