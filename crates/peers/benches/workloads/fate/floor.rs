//! The work that a FATE workload cannot avoid, as plain Rust.
//!
//! Every workload has to hash: an id for each call, and each tree node that the final root needs.
//! A workload that computes also has its contract's algorithm, with no gas and no values of FATE.

use std::cell::RefCell;
use std::hint::black_box;
use std::path::Path;
use std::rc::Rc;

use serde_json::Value as Json;
use twinvm_fate_bytecode::{FunctionId, Prefix, Protocol, Value};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Backend, BackendError, Block, Chain, State};
use twinvm_fate_crypto::{Hash, blake2b_256};

use super::algorithms::{Algorithm, find};
use crate::Outcome;

/// A call's id is the hash of its sender, its nonce and its contract.
const CALL_ID_INPUT: [u8; 96] = [0; 96];

/// The timed part of a workload, reduced to its floor.
pub struct Floor {
    calls: usize,
    nodes: Vec<Vec<u8>>,
    computations: Vec<(Algorithm, Vec<Value>)>,
}

/// Keeps the records of the last save, which are the tree nodes that changed before it.
#[derive(Default)]
struct LastSave(RefCell<Vec<Vec<u8>>>);

impl Backend for LastSave {
    fn get(&self, _: &Hash) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(None)
    }

    fn commit(&self, records: Vec<(Hash, Vec<u8>)>) -> Result<(), BackendError> {
        let nodes = records.into_iter().map(|(_, node)| node);
        self.0.replace(nodes.collect());
        Ok(())
    }
}

impl Floor {
    /// Runs the scenario once, to find its nodes and to check each algorithm against its contract.
    pub fn of(path: &Path) -> Outcome<Self> {
        let file = flate2::read::GzDecoder::new(std::fs::File::open(path)?);
        let scenario: Json = serde_json::from_reader(std::io::BufReader::new(file))?;
        let saved = Rc::new(LastSave::default());
        let mut chain = start(&scenario, Rc::clone(&saved))?;
        let (mut calls, mut computations) = (0, Vec::new());
        for step in scenario["steps"].as_array().ok_or("it has no steps")? {
            let is_timed = step["timed"] == true;
            if is_timed && calls == 0 {
                chain.state().save()?;
            }
            let height = step["height"].as_u64().ok_or("a step has no height")?;
            chain.advance(height - chain.block().height)?;
            let tx = SignedTransaction::decode(&Prefix::Transaction.decode(text(&step["tx"])?)?)?;
            let result = chain.apply(&tx)?.pop().and_then(|outcome| outcome.value());
            calls += usize::from(is_timed);
            if is_timed && let Some((algorithm, args)) = computation(tx.tx()) {
                if algorithm(&args) != result {
                    return Err(
                        format!("the floor of {} gives another result", step["note"]).into(),
                    );
                }
                computations.push((algorithm, args));
            }
        }
        chain.state().save()?;
        Ok(Self {
            calls,
            nodes: saved.0.take(),
            computations,
        })
    }

    pub fn run(&self) {
        for _ in 0..self.calls {
            black_box(blake2b_256(black_box(&CALL_ID_INPUT)));
        }
        for node in &self.nodes {
            black_box(blake2b_256(node));
        }
        for (algorithm, args) in &self.computations {
            black_box(algorithm(black_box(args)));
        }
    }
}

fn start(scenario: &Json, backend: Rc<LastSave>) -> Outcome<Chain> {
    let protocol = Protocol::from_name(text(&scenario["protocol"])?);
    let block = Block::first(protocol.ok_or("its protocol is unknown")?);
    let state = State::with_backend(text(&scenario["network_id"])?, block, backend);
    let mut chain = Chain::from_state(state);
    chain.set_signature_checks(false);
    for (address, balance) in scenario["accounts"].as_object().into_iter().flatten() {
        let balance: u128 = text(balance)?.parse()?;
        chain.fund(&Prefix::Account.decode_array(address)?, balance)?;
    }
    Ok(chain)
}

fn text(json: &Json) -> Outcome<&str> {
    Ok(json.as_str().ok_or("a field is not text")?)
}

/// The algorithm of the entry point that `tx` calls, if it computes, and its arguments.
fn computation(tx: &Transaction) -> Option<(Algorithm, Vec<Value>)> {
    let Transaction::ContractCall(call) = tx else {
        return None;
    };
    let call_data = Value::decode(&call.call_data).ok()?;
    let [function, args] = call_data.as_tuple()? else {
        return None;
    };
    let algorithm = find(FunctionId::from_value(function)?)?;
    Some((algorithm, args.as_tuple()?.to_vec()))
}
