//! What the fuzz targets share.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use twinvm::fuel::chain::{Backend, BackendError, Key, Parameters};
use twinvm::fuel::{Call, Chain, Edition, Engine, Outcome, Predicate, Script, Tracer};

const CONTRACT: [u8; 32] = [0xc0; 32];
/// The gas limit is this many times the input's first two bytes.
const GAS_STEP: u64 = 3;

/// How [`run_fuel`] runs code.
#[derive(Clone, Copy)]
pub enum Mode {
    Engine(Engine),
    /// Under a tracer, which makes the machine step exactly.
    Stepping,
}

/// All that can be seen of some runs: each one's outcome and final registers, and then the state.
pub type Seen = (Vec<(Result<Outcome, String>, Vec<u64>)>, State);

type State = BTreeMap<Key, Vec<u8>>;

/// A tracer of either machine that looks at nothing.
pub struct Idle;

impl Tracer for Idle {}

impl twinvm::fate::Tracer for Idle {}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<State>>);

impl Backend for Shared {
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(self.0.lock().unwrap().get(key).cloned())
    }

    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
        let mut state = self.0.lock().unwrap();
        for (key, value) in changes {
            match value {
                Some(value) => state.insert(*key, value.to_vec()),
                None => state.remove(key),
            };
        }
        Ok(())
    }
}

/// Runs `input`, a gas limit and then code, as a script, a contract and a predicate.
pub fn run_fuel(edition: Edition, mode: Mode, input: &[u8]) -> Option<Seen> {
    let (gas, code) = input.split_first_chunk()?;
    let gas = u64::from(u16::from_be_bytes(*gas)) * GAS_STEP;
    let state = Shared::default();
    let mut chain = Chain::with_backend(Parameters::for_edition(edition), state.clone());
    chain.install_contract(CONTRACT, code).unwrap();
    if let Mode::Engine(engine) = mode {
        chain.set_engine(engine);
    }
    let script = Script::new(code)
        .data(CONTRACT)
        .contract(CONTRACT)
        .gas_limit(gas);
    let call = Call::new(CONTRACT).gas_limit(gas);
    let predicate = Predicate::new(code).gas_limit(gas);
    let runs = (0..3).map(|turn| {
        let outcome = match (turn, mode) {
            (0, Mode::Stepping) => chain.run_traced(&script, &mut Idle),
            (0, _) => chain.run(&script),
            (1, Mode::Stepping) => chain.call_traced(&call, &mut Idle),
            (1, _) => chain.call(&call),
            (_, Mode::Stepping) => chain.run_predicate_traced(&predicate, &mut Idle),
            (_, _) => chain.run_predicate(&predicate),
        };
        (
            outcome.map_err(|error| error.to_string()),
            chain.registers().to_vec(),
        )
    });
    Some((runs.collect(), state.0.lock().unwrap().clone()))
}

/// Splits text into a JSON document and a literal, at the first zero byte.
pub fn document_and_literal(input: &[u8]) -> Option<(&str, &[u8])> {
    let mut parts = input.splitn(2, |&byte| byte == 0);
    Some((
        str::from_utf8(parts.next()?).ok()?,
        parts.next().unwrap_or_default(),
    ))
}
