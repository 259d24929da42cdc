//! Names what a contract pays for when it reads its store. The machine tells only the sum.

use rustc_hash::{FxHashMap, FxHashSet};
use twinvm_fate_bytecode::{OperandKind, Value};

use super::contract::store_register;
use super::machine::Current;
use super::values::untyped;

/// The price of a register's first read, in each protocol that has one.
const REGISTER_GAS: u64 = 2000;

/// What one transaction has touched so far.
#[derive(Default)]
pub(super) struct Reads {
    /// A register is paid for only if it has been neither read nor written before.
    touched: FxHashSet<(String, i64)>,
    /// The register in which each store map was found, by contract and the map's id.
    homes: FxHashMap<(String, String), String>,
    /// The registers that the running instruction is the first to read.
    first_reads: Vec<String>,
}

impl Reads {
    /// Notes the registers of an instruction that is about to run.
    pub fn step(&mut self, current: &Current) {
        self.first_reads.clear();
        let (contract, instruction) = (&current.contract, &current.instruction);
        let operands = instruction.operands.iter().zip(&current.values);
        // The destination comes first in an instruction, but is written last.
        for (kind, (operand, value)) in instruction.opcode.operands().iter().zip(operands).rev() {
            let Some(number) = store_register(operand) else {
                continue;
            };
            let is_new = self.touched.insert((contract.address.clone(), number));
            if is_new && *kind != OperandKind::Out {
                self.first_reads.push(contract.register_name(number));
            }
            if let Some(id) = value.as_ref().and_then(map_id) {
                self.homes.insert(
                    (contract.address.clone(), id),
                    contract.register_name(number),
                );
            }
        }
    }

    /// Splits the `gas` that `current` paid for reads into what was read.
    pub fn split(&self, current: &Current, mut gas: u64) -> Vec<(String, u64)> {
        let mut reads = Vec::new();
        for register in self.first_reads.iter().rev() {
            if let Some(rest) = gas.checked_sub(REGISTER_GAS) {
                reads.push((format!("first read of {register}"), REGISTER_GAS));
                gas = rest;
            }
        }
        if gas > 0 {
            let name = |id: String| {
                let home = self
                    .homes
                    .get(&(current.contract.address.clone(), id.clone()));
                home.cloned().unwrap_or_else(|| format!("stored map {id}"))
            };
            let map = current.values.iter().flatten().find_map(map_id).map(name);
            reads.push((
                format!("entry of {}", map.as_deref().unwrap_or("a stored map")),
                gas,
            ));
        }
        reads
    }
}

fn map_id(value: &Value) -> Option<String> {
    value.as_store_map().map(|map| untyped(map.key()))
}
