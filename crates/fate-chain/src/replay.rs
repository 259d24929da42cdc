//! The chain as the runner of scenario files.

use std::collections::BTreeMap;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{Prefix, Protocol};
use twinvm_fate_vm::host::Amount;
use twinvm_fate_vm::{Engine, Log};
use twinvm_scenario::Runner;

use crate::Options;
use crate::chain::Chain;
use crate::error::{ChainError, Rejection};
use crate::records::Outcome;
use crate::state::{Block, State, Tree};
use crate::tx::SignedTransaction;

/// Replays FATE scenarios.
pub struct Replay {
    chain: Chain,
    /// Off in a timed replay, which describes nothing.
    tracks_changes: bool,
    /// The state before the last transaction, if changes are tracked.
    before: Option<State>,
}

#[derive(Deserialize)]
pub struct Setup {
    network_id: String,
    protocol: ProtocolName,
    check_signatures: bool,
    accounts: BTreeMap<String, String>,
}

#[derive(Deserialize)]
pub struct Step {
    #[serde(deserialize_with = "transaction_bytes")]
    tx: Vec<u8>,
    height: Option<u64>,
    protocol: Option<ProtocolName>,
}

#[derive(Clone, Copy)]
struct ProtocolName(Protocol);

impl<'de> Deserialize<'de> for ProtocolName {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let name = String::deserialize(input)?;
        let unknown = || format!("unknown protocol `{name}`: expected lima, iris or ceres");
        let known = Protocol::from_name(&name).map(Self);
        known.ok_or_else(|| D::Error::custom(unknown()))
    }
}

fn transaction_bytes<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<u8>, D::Error> {
    let text = String::deserialize(input)?;
    let unwrapped = text.replace(char::is_whitespace, "");
    Prefix::Transaction
        .decode(&unwrapped)
        .map_err(D::Error::custom)
}

impl Runner for Replay {
    type Setup = Setup;
    type Step = Step;
    type Options = Engine;
    type Applied = Result<Vec<Outcome>, Rejection>;

    const MACHINE: &'static str = "fate";
    const ADVISORY_FIELDS: &'static [&'static str] = &["changes", "reason", "message"];

    fn start(setup: &Setup, engine: &Engine) -> Result<Self, String> {
        let block = Block::first(setup.protocol.0);
        let mut chain = Chain::from_state(State::new(&setup.network_id, block));
        chain.set_engine(*engine);
        chain.set_signature_checks(setup.check_signatures);
        for (address, balance) in &setup.accounts {
            let invalid = |why: &dyn std::fmt::Display| format!("account {address:?}: {why}");
            let account = (Prefix::Account.decode_array(address)).map_err(|why| invalid(&why))?;
            let balance: Amount = (balance.parse())
                .map_err(|_| invalid(&"the balance is not a whole number of aettos"))?;
            chain.fund(&account, balance).map_err(|why| invalid(&why))?;
        }
        Ok(Self {
            chain,
            tracks_changes: false,
            before: None,
        })
    }

    fn preview(&mut self, _: &[Step]) {
        self.tracks_changes = true;
    }

    fn apply(&mut self, step: &Step) -> Result<Self::Applied, String> {
        self.apply_with(step, Options::new())
    }

    fn settle(&mut self) {
        std::hint::black_box(self.chain.state().root());
    }

    fn describe(&mut self, applied: Self::Applied) -> Json {
        let root = hex::encode(self.chain.state().root());
        let changes = self.changes();
        match applied {
            Ok(mut outcomes) => {
                outcomes.sort_by_key(|outcome| outcome.key);
                let calls: Json = outcomes.iter().map(describe_call).collect();
                json!({"status": "applied", "calls": calls, "changes": changes, "root": root})
            }
            Err(rejection) => json!({
                "status": "rejected",
                "reason": rejection.reason().code(),
                "message": rejection.to_string(),
                "root": root,
            }),
        }
    }
}

impl Replay {
    /// Applies a step with a tracer, say.
    pub fn apply_with(
        &mut self,
        step: &Step,
        options: Options<'_>,
    ) -> Result<<Self as Runner>::Applied, String> {
        let now = self.chain.state().block();
        let height = step.height.unwrap_or(now.height);
        let block = Block {
            height,
            protocol: step.protocol.map_or(now.protocol, |name| name.0),
            ..now.after(height.saturating_sub(now.height))
        };
        self.chain.set_block(block).map_err(|why| why.to_string())?;
        self.before = self.tracks_changes.then(|| self.chain.snapshot());
        let tx = SignedTransaction::decode(&step.tx).map_err(ChainError::from);
        match tx.and_then(|tx| self.chain.apply_with(&tx, options)) {
            Ok(outcomes) => Ok(Ok(outcomes)),
            Err(ChainError::Rejected(rejection)) => Ok(Err(rejection)),
            Err(other) => Err(other.to_string()),
        }
    }

    /// The chain, as the steps so far have left it.
    pub fn chain(&mut self) -> &mut Chain {
        &mut self.chain
    }

    /// The entries that the last transaction changed. An empty value is a removal.
    fn changes(&mut self) -> Json {
        let Some(before) = self.before.take() else {
            return json!([]);
        };
        let mut changes = Vec::new();
        for (tree, name) in TREE_NAMES {
            let differences = self.chain.state.trees.differences(&before.trees, tree);
            for (key, [_, value]) in differences.unwrap_or_default() {
                let value = value.map(|entry| hex::encode(&**entry)).unwrap_or_default();
                changes.push(json!({"tree": name, "key": hex::encode(key), "value": value}));
            }
        }
        changes.into()
    }
}

/// The trees that make up the state root, with the node's names for them.
const TREE_NAMES: [(Tree, &str); 5] = [
    (Tree::Accounts, "accounts"),
    (Tree::Calls, "calls"),
    (Tree::Contracts, "contracts"),
    (Tree::Names, "ns"),
    (Tree::Oracles, "oracles"),
];

fn describe_call(outcome: &Outcome) -> Json {
    let mut call = json!({
        "contract": Prefix::Contract.encode(&outcome.contract),
        "return_type": outcome.return_type(),
        "return_value": Prefix::ContractBytes.encode(&outcome.return_value),
        "gas_used": outcome.gas_used,
        "log": outcome.logs.iter().rev().map(describe_log).collect::<Json>(),
    });
    if let Some(message) = &outcome.message {
        call["message"] = message.as_str().into();
    }
    call
}

fn describe_log(log: &Log) -> Json {
    json!({
        "address": Prefix::Contract.encode(&log.contract),
        "topics": log.topics.iter().map(hex::encode).collect::<Json>(),
        "data": hex::encode(&log.data),
    })
}
