//! Replays scenario files.

use std::collections::{BTreeMap, VecDeque};
use std::num::NonZeroUsize;

use serde::de::{Deserializer, Error};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Bytes32, Engine, Tracer};
use twinvm_input::parse_hex;
use twinvm_scenario::Runner;

use crate::chain::Precheck;
use crate::{Block, Chain, ChainError, Key, Outcome, Parameters, encode_receipt};

/// Bytes that JSON spells in hex.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hex<T>(pub T);

impl<'de, T: TryFrom<Vec<u8>>> Deserialize<'de> for Hex<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = parse_hex(&String::deserialize(deserializer)?)
            .map_err(|cause| D::Error::custom(format!("bad hex: {cause}")))?;
        let length = bytes.len();
        T::try_from(bytes)
            .map(Self)
            .map_err(|_| D::Error::custom(format!("bad hex: an id has 32 bytes, not {length}")))
    }
}

impl<T: AsRef<[u8]>> Serialize for Hex<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(&self.0))
    }
}

/// A word that JSON spells as a decimal string, or as a number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Decimal(pub u64);

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let number = value
            .as_u64()
            .or_else(|| value.as_str()?.trim().parse().ok());
        number
            .map(Self)
            .ok_or_else(|| D::Error::custom("expected a decimal number of at most 64 bits"))
    }
}

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A scenario's rules and starting state.
#[derive(Debug, Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Setup {
    /// The name of the edition.
    pub edition: Option<String>,
    /// Whether signed inputs need their signatures.
    pub check_signatures: bool,
    /// Installed unchecked.
    pub contracts: Vec<SetupContract>,
    /// Installed unchecked.
    pub blobs: Vec<SetupBlob>,
}

/// A contract that a scenario starts with.
#[derive(Debug, Clone, Default, Deserialize, Serialize)]
pub struct SetupContract {
    /// Need not follow from the code.
    pub id: Hex<Bytes32>,
    /// May be empty, or longer than a Create allows.
    pub code: Hex<Vec<u8>>,
    /// Values by key.
    #[serde(default)]
    pub storage: BTreeMap<Hex<Bytes32>, Hex<Vec<u8>>>,
    /// Amounts by asset.
    #[serde(default)]
    pub balances: BTreeMap<Hex<Bytes32>, Decimal>,
}

/// A blob that a scenario starts with.
#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct SetupBlob {
    /// Need not be the hash of the data.
    pub id: Hex<Bytes32>,
    /// Its bytes.
    pub data: Hex<Vec<u8>>,
}

/// One transaction of a scenario.
#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct Step {
    /// The height of its block.
    pub height: u32,
    /// The gas price of its block.
    #[serde(default)]
    pub gas_price: Decimal,
    /// Its bytes.
    pub tx: Hex<Vec<u8>>,
}

impl Step {
    fn block(&self) -> Block {
        Block {
            height: self.height,
            gas_price: self.gas_price.0,
            ..Block::default()
        }
    }
}

/// What the user chose for a replay.
#[derive(Debug, Clone, Default)]
pub struct ReplayOptions {
    /// How code runs.
    pub engine: Engine,
    /// The edition of scenarios that name none. One that names another is an error.
    pub edition: Option<Edition>,
    /// In place of the edition's own.
    pub parameters: Option<Parameters>,
    /// The most threads that verify signatures and predicates; by default, one for each core.
    pub threads: Option<NonZeroUsize>,
}

impl ReplayOptions {
    fn parameters_for(&self, setup: &Setup) -> Result<Parameters, String> {
        let known =
            |name: &String| Edition::from_name(name).ok_or(format!("unknown edition {name:?}"));
        let named = setup.edition.as_ref().map(known).transpose()?;
        let of_parameters = self
            .parameters
            .as_ref()
            .map(|parameters| parameters.edition);
        let edition = named.or(self.edition).or(of_parameters).unwrap_or_default();
        for (source, chosen) in [("chosen", self.edition), ("parameters'", of_parameters)] {
            if let Some(chosen) = chosen.filter(|chosen| *chosen != edition) {
                return Err(format!(
                    "its edition is {edition}, but the {source} edition is {chosen}"
                ));
            }
        }
        Ok(self
            .parameters
            .clone()
            .unwrap_or_else(|| Parameters::for_edition(edition)))
    }
}

/// The chain of one scenario.
pub struct Replay {
    chain: Chain,
    threads: Option<NonZeroUsize>,
    /// Of the steps still to come.
    prechecks: VecDeque<Precheck>,
}

impl Replay {
    /// Starts another scenario of the same edition, and keeps the machine with its caches.
    pub fn restart(&mut self, setup: &Setup) -> Result<(), ChainError> {
        let chain = &mut self.chain;
        chain.ledger_mut().clear_memory();
        chain.set_signature_checks(setup.check_signatures);
        for SetupContract {
            id: Hex(id),
            code,
            storage,
            balances,
        } in &setup.contracts
        {
            chain.install_contract(*id, &code.0)?;
            storage
                .iter()
                .try_for_each(|(key, value)| chain.set_slot(id, &key.0, &value.0))?;
            balances
                .iter()
                .try_for_each(|(asset, amount)| chain.set_balance(id, &asset.0, amount.0))?;
        }
        setup
            .blobs
            .iter()
            .try_for_each(|blob| chain.install_blob(blob.id.0, &blob.data.0))
    }

    /// Applies a step. `tracer` sees its predicates as well as its script.
    pub fn apply_traced(
        &mut self,
        step: &Step,
        tracer: Option<&mut (dyn Tracer + '_)>,
    ) -> Result<Outcome, ChainError> {
        self.chain.set_block(step.block());
        let precheck = self
            .prechecks
            .pop_front()
            .flatten()
            .filter(|_| tracer.is_none());
        let mut options = match tracer {
            Some(tracer) => crate::Options::new().tracer(tracer),
            None => crate::Options::new(),
        };
        let checked = self
            .chain
            .finish_check(&step.tx.0, precheck, &mut options)?;
        self.chain.execute_and_commit(checked, &mut options)
    }

    /// The chain as the last step left it.
    pub fn chain(&mut self) -> &mut Chain {
        &mut self.chain
    }

    /// The [`state_digest`] of the chain.
    pub fn state_digest(&mut self) -> Bytes32 {
        state_digest(self.chain.ledger_mut().in_memory().collect())
    }
}

/// The hash of every storage slot and then every balance above zero, in ascending order.
pub fn state_digest(mut entries: Vec<(&Key, &[u8])>) -> Bytes32 {
    entries.sort_unstable_by_key(|(key, _)| *key);
    let mut digest = Sha256::new();
    for (key, value) in entries {
        let length = (value.len() as u64).to_be_bytes();
        let record: &[&[u8]] = match key {
            Key::Slot(contract, slot) => &[&[0], contract, slot, &length, value],
            Key::Balance(contract, asset) if value.iter().any(|&byte| byte != 0) => {
                &[&[1], contract, asset, value]
            }
            _ => &[],
        };
        record.iter().for_each(|part| digest.update(part));
    }
    digest.finalize().into()
}

impl Runner for Replay {
    type Setup = Setup;
    type Step = Step;
    type Options = ReplayOptions;
    type Applied = Result<Outcome, ChainError>;

    const MACHINE: &'static str = "fuel";
    const ADVISORY_FIELDS: &'static [&'static str] = &["reason"];

    fn start(setup: &Setup, options: &ReplayOptions) -> Result<Self, String> {
        let mut chain = Chain::with_parameters(options.parameters_for(setup)?);
        chain.set_engine(options.engine);
        let mut replay = Self {
            chain,
            threads: options.threads,
            prechecks: VecDeque::new(),
        };
        replay.restart(setup).map_err(|error| error.to_string())?;
        Ok(replay)
    }

    fn preview(&mut self, steps: &[Step]) {
        static CORES: std::sync::LazyLock<NonZeroUsize> = std::sync::LazyLock::new(|| {
            std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
        });
        let items: Vec<_> = steps
            .iter()
            .map(|step| (step.tx.0.as_slice(), step.block()))
            .collect();
        self.prechecks = self
            .chain
            .precheck(
                &items,
                self.threads.unwrap_or(*CORES),
                &crate::Stop::never(),
            )
            .into();
    }

    fn apply(&mut self, step: &Step) -> Result<Self::Applied, String> {
        Ok(self.apply_traced(step, None))
    }

    fn describe(&mut self, applied: Self::Applied) -> Value {
        let mut described = match applied {
            Ok(outcome) => describe_outcome(&outcome),
            Err(ChainError::Rejected(rule)) => {
                json!({"status": "rejected", "reason": rule.to_string()})
            }
            Err(error) => json!({"status": "rejected", "reason": error.to_string()}),
        };
        described["state_digest"] = hex::encode(self.state_digest()).into();
        described
    }
}

fn describe_outcome(outcome: &Outcome) -> Value {
    let edition = outcome.transaction.edition();
    let receipts = outcome
        .receipts
        .iter()
        .map(|receipt| hex::encode(encode_receipt(edition, receipt)));
    let mut described = json!({"status": outcome.status.name()});
    if let Some(reason) = outcome.panic {
        described["reason"] = reason.name().into();
    }
    described["gas_used"] = outcome.gas_used.into();
    described["receipts"] = receipts.collect();
    described["receipts_root"] = hex::encode(outcome.receipts_root).into();
    described["tx_digest"] = hex::encode(sha256(outcome.transaction.as_bytes())).into();
    described
}
