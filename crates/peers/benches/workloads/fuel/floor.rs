//! A workload's floor: the hashing and arithmetic that it cannot avoid, as plain Rust.
//!
//! The hashing is each transaction's bytes, its receipts' digests and root, and each different input
//! of `S256`. The root is twinvm's own, which hashes several messages at once.
//! The arithmetic is the script's loop, for the workloads that are one. A floor has no gas, no
//! checks, no state and none of a real contract's own logic.

use std::collections::HashSet;
use std::hint::black_box;

use twinvm_fuel_bytecode::{Edition, Instruction, Opcode};
use twinvm_fuel_chain::{Body, Replay, ReplayOptions, binary_root, encode_receipt};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Receipt, Tracer, View};
use twinvm_scenario::Scenario;

use super::loops::{self, Loop};
use crate::Outcome;

/// Messages laid end to end.
#[derive(Default)]
struct Messages {
    bytes: Vec<u8>,
    lengths: Vec<usize>,
}

impl Messages {
    fn push(&mut self, message: &[u8]) {
        self.bytes.extend_from_slice(message);
        self.lengths.push(message.len());
    }

    fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.bytes[..];
        self.lengths
            .iter()
            .map_while(move |&length| rest.split_off(..length))
    }
}

/// The different inputs of `S256`. One that recurs need be hashed only once.
#[derive(Default)]
struct Inputs(HashSet<Vec<u8>>);

impl Tracer for Inputs {
    fn step(&mut self, machine: &View<'_>, instruction: Instruction) {
        if instruction.opcode() == Opcode::S256 {
            let [_, address, length, _] = instruction.register_fields();
            let input = machine.memory(machine.register(address), machine.register(length));
            self.0.insert(input.unwrap_or_default().to_vec());
        }
    }
}

#[derive(Default)]
pub struct Floor {
    hashed: Messages,
    /// The encoded receipts of each transaction.
    receipts: Vec<Messages>,
    /// The loop of each transaction, with its script's data.
    loops: Vec<(Loop, Vec<u8>)>,
}

impl Floor {
    /// Runs `scenario`, all of whose steps but the first `untimed` count, to find its work.
    pub fn of(scenario: &Scenario<Replay>, untimed: usize) -> Outcome<Self> {
        let mut replay = scenario.start(&ReplayOptions::default())?;
        let script_loop = loops::find(scenario.name());
        let (mut floor, mut inputs) = (Self::default(), Inputs::default());
        for index in 0..scenario.step_count() {
            let outcome = scenario.apply_with(index, |step| {
                // A loop does its own hashing, and tracing it would take seconds.
                let tracer = script_loop.is_none().then_some(&mut inputs as _);
                Ok(replay.apply_traced(step, tracer))
            })??;
            floor.hashed.push(outcome.transaction.as_bytes());
            let mut encoded = Messages::default();
            for receipt in &outcome.receipts {
                encoded.push(&encode_receipt(Edition::Mainnet, receipt));
                if let Receipt::ReturnData { data, .. } | Receipt::LogData { data, .. } = receipt {
                    floor.hashed.push(data);
                }
            }
            floor.receipts.push(encoded);
            if let (Some(run), Body::Script { data, .. }) =
                (script_loop, outcome.transaction.body())
            {
                match outcome.receipts.iter().nth_back(2) {
                    Some(&Receipt::Log { ra, rb, rc, rd, .. })
                        if run(&data) == [ra, rb, rc, rd] => {}
                    _ => {
                        return Err(
                            format!("the floor of {} logs other words", scenario.name()).into()
                        );
                    }
                }
                floor.loops.push((run, data));
            }
            if index < untimed {
                (floor, inputs) = Default::default();
            }
        }
        inputs.0.iter().for_each(|input| floor.hashed.push(input));
        Ok(floor)
    }

    pub fn run(&self) {
        for message in self.hashed.iter() {
            black_box(sha256(message));
        }
        let mut leaves = Vec::new();
        for receipts in &self.receipts {
            leaves.clear();
            leaves.extend(receipts.iter());
            black_box(binary_root(&leaves));
        }
        for (run, data) in &self.loops {
            black_box(run(black_box(data)));
        }
    }
}
