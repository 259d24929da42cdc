//! The tree of a run's contract calls.

use std::fmt;

use serde_json::{Value, json};

use crate::machine::StorageWrite;
use crate::stack::OpenFrame;
use crate::text;

/// Calls, events and writes beyond this many are only counted.
const MAX_ENTRIES: usize = 100_000;
/// Deeper calls are indented no further.
const MAX_INDENT: usize = 40;

/// The calls between contracts, with their arguments, events, storage writes, results and gas.
/// It displays as a tree.
#[derive(Clone, Debug, Default)]
pub struct CallTree {
    /// In the order in which they happened, each with the number of calls around it.
    entries: Vec<(usize, Entry)>,
    /// Where each open call is in `entries`, if it found room.
    open: Vec<Option<usize>>,
    omitted: u64,
}

#[derive(Clone, Debug)]
enum Entry {
    Call {
        name: String,
        contract: Option<String>,
        inputs: Inputs,
        gas_used: u64,
    },
    Event(String),
    Transfer(String),
    Write(StorageWrite),
    End(Ending),
}

/// What a call was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// `None` for code that takes none in the usual way, such as a script.
    pub arguments: Option<String>,
    pub coins: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Returned(String),
    /// The call in which the failure arose has its reason.
    Failed(Option<String>),
}

/// Something that a contract did.
pub(crate) enum Effect {
    Event(String),
    Transfer(String),
}

impl CallTree {
    pub(crate) fn open(&mut self, frame: &OpenFrame, inputs: impl FnOnce() -> Inputs) {
        let index = self.add(|| Entry::Call {
            name: frame.name.to_string(),
            contract: frame.address.as_deref().map(str::to_owned),
            inputs: inputs(),
            gas_used: 0,
        });
        self.open.push(index);
    }

    #[cfg(feature = "fuel")]
    pub(crate) fn restate_inputs(&mut self, restated: impl FnOnce() -> Inputs) {
        if let Some(&Some(index)) = self.open.last()
            && let (_, Entry::Call { inputs, .. }) = &mut self.entries[index]
        {
            *inputs = restated();
        }
    }

    pub(crate) fn close(&mut self, gas: u64, ending: impl FnOnce() -> Ending) {
        let depth = self.open.len();
        if let Some(index) = self.open.pop().flatten()
            && let (_, Entry::Call { gas_used, .. }) = &mut self.entries[index]
        {
            *gas_used = gas;
            self.entries.push((depth, Entry::End(ending())));
        }
    }

    pub(crate) fn effect(&mut self, effect: impl FnOnce() -> Effect) {
        self.add(|| match effect() {
            Effect::Event(event) => Entry::Event(text::value(event)),
            Effect::Transfer(transfer) => Entry::Transfer(text::value(transfer)),
        });
    }

    pub(crate) fn write(&mut self, write: impl FnOnce() -> StorageWrite) {
        self.add(|| Entry::Write(write()));
    }

    fn add(&mut self, entry: impl FnOnce() -> Entry) -> Option<usize> {
        if self.entries.len() >= MAX_ENTRIES {
            self.omitted += 1;
            return None;
        }
        self.entries.push((self.open.len(), entry()));
        Some(self.entries.len() - 1)
    }

    /// Whether no code ran.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The tree as the command line's `--json` gives it: a flat list in the order of events.
    pub fn to_json(&self) -> Value {
        let entries = self.entries.iter().map(|(depth, entry)| {
            let mut fields = entry.to_json();
            fields["depth"] = (*depth).into();
            fields
        });
        let omitted = json!({"kind": "omitted", "count": self.omitted, "depth": 0});
        entries
            .chain((self.omitted > 0).then_some(omitted))
            .collect()
    }
}

impl Entry {
    fn to_json(&self) -> Value {
        match self {
            Self::Call {
                name,
                contract,
                inputs,
                gas_used,
            } => json!({
                "kind": "call",
                "function": name,
                "contract": contract,
                "arguments": inputs.arguments,
                "coins": inputs.coins,
                "gas_used": gas_used,
            }),
            Self::Event(event) => json!({"kind": "event", "event": event}),
            Self::Transfer(transfer) => json!({"kind": "transfer", "transfer": transfer}),
            Self::Write(StorageWrite { key, old, new, .. }) => {
                json!({"kind": "write", "key": key, "old": old, "new": new})
            }
            Self::End(Ending::Returned(value)) => json!({"kind": "return", "value": value}),
            Self::End(Ending::Failed(reason)) => json!({"kind": "failure", "reason": reason}),
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call {
                name,
                contract,
                inputs,
                gas_used,
            } => {
                out.write_str(name)?;
                if let Some(arguments) = &inputs.arguments {
                    write!(out, "({arguments})")?;
                }
                if let Some(coins) = &inputs.coins {
                    write!(out, " with {coins}")?;
                }
                write!(out, "  [{} gas]", text::grouped(*gas_used))?;
                contract.iter().try_for_each(|id| write!(out, "  {id}"))
            }
            Self::Event(event) => write!(out, "event {event}"),
            Self::Transfer(transfer) => out.write_str(transfer),
            Self::Write(write) => write!(out, "write {write}"),
            Self::End(Ending::Returned(value)) => write!(out, "returned {value}"),
            Self::End(Ending::Failed(reason)) => {
                out.write_str(reason.as_deref().unwrap_or("failed"))
            }
        }
    }
}

impl fmt::Display for CallTree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, entry) in &self.entries {
            let trunks = "│  ".repeat(depth.saturating_sub(1).min(MAX_INDENT));
            let branch = match entry {
                Entry::End(_) => "└─ ",
                _ if *depth > 0 => "├─ ",
                _ => "",
            };
            writeln!(out, "{trunks}{branch}{entry}")?;
        }
        if self.omitted > 0 {
            writeln!(out, "… and {} more", text::grouped(self.omitted))?;
        }
        Ok(())
    }
}
