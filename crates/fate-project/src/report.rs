//! The outcome of a deployment or a call, in the terms of the contract's interface.

use std::collections::hash_map::{Entry, HashMap};

use twinvm_fate_bytecode::{Entrypoint, Interface, SophiaType, Value};
use twinvm_fate_chain::{Changes, Outcome};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::{Log, Status};

/// The outcome of a deployment or a call, with its values written as Sophia literals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The status, the gas and the raw values.
    pub outcome: Outcome,
    /// The result, or the message of a revert.
    pub value: Option<String>,
    /// Why it failed, in words.
    pub reason: Option<String>,
    /// The events, oldest first. One that the interface does not declare shows its topics and data.
    pub events: Vec<String>,
    /// What the transaction changed on a [`LocalChain`](crate::LocalChain). [`new`](Self::new)
    /// leaves it empty.
    pub changes: Changes,
}

impl Report {
    /// Decodes the `outcome` of a call of `function`, which belongs to `interface`.
    pub fn new(outcome: Outcome, function: &Entrypoint, interface: &Interface) -> Self {
        Self {
            value: value(&outcome, function),
            reason: reason(&outcome),
            changes: Changes::default(),
            events: outcome
                .logs
                .iter()
                .map(|log| event(log, interface))
                .collect(),
            outcome,
        }
    }

    /// Whether the contract returned, and neither reverted nor failed.
    pub fn succeeded(&self) -> bool {
        self.outcome.status == Status::Success
    }

    /// Decodes each event again by the interface of the contract that emitted it, if that is known.
    pub(crate) fn decode_events_by<E>(
        &mut self,
        interface_of: impl Fn(&Pubkey) -> Result<Option<Interface>, E>,
    ) -> Result<(), E> {
        let mut interfaces = HashMap::new();
        for (text, log) in self.events.iter_mut().zip(&self.outcome.logs) {
            let interface = match interfaces.entry(log.contract) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(interface_of(&log.contract)?),
            };
            if let Some(interface) = interface {
                *text = event(log, interface);
            }
        }
        Ok(())
    }
}

/// A revert's message, and a result that does not fit a stale ACI, are shown without a type.
fn value(outcome: &Outcome, function: &Entrypoint) -> Option<String> {
    let succeeded = outcome.status == Status::Success;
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
