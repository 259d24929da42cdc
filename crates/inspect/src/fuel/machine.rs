//! The FuelVM's registers, memory and storage as text.

use std::cmp::Ordering;

use twinvm_base::parse_decimal_or_hex;
use twinvm_fuel_bytecode::{Instruction, Register};
use twinvm_fuel_vm::{Bytes32, View};

use super::context::Context;
use super::decode::hex;
use crate::machine::Machine;
use crate::{Scope, Variable};

const WORD: u64 = 8;
/// How many words from the top of the stack are shown.
const STACK_WORDS: usize = 32;
/// The names of the operands that are only written, and of those that point at an id or a key.
const OUTPUTS: [&str; 5] = ["dst", "link", "was_set", "all_set", "created"];
const ID_POINTERS: [&str; 7] = [
    "call",
    "contract",
    "asset",
    "blob",
    "key",
    "sub_id",
    "recipient",
];

/// An instruction, with the values that its register fields named before it ran.
#[derive(Clone, Copy)]
pub(super) struct Current {
    pub address: u64,
    /// `None` if the word could not be fetched or decoded.
    pub instruction: Option<Instruction>,
    pub values: [u64; 4],
}

impl Current {
    pub fn new(view: &View<'_>, instruction: Option<Instruction>) -> Self {
        let registers = instruction.map(Instruction::register_fields);
        Self {
            address: view.register(Register::PC),
            instruction,
            values: registers.unwrap_or_default().map(|it| view.register(it)),
        }
    }
}

pub(super) struct Paused<'a> {
    pub view: &'a View<'a>,
    pub current: &'a Current,
    pub contexts: &'a [Context<'a>],
}

impl Paused<'_> {
    fn operand(&self, role: &str, register: Register, value: u64) -> Variable {
        let id = self.view.memory(value, size_of::<Bytes32>() as u64);
        let text = match id.filter(|_| ID_POINTERS.contains(&role)) {
            Some(id) => format!("{value} → {}", hex(id)),
            None => word(value),
        };
        Variable::new(format_args!("{register} ({role})"), text)
    }

    /// The context of the frame at `depth`, and its registers.
    fn context_at(&self, depth: usize) -> Option<(&Context<'_>, &[u64; Register::COUNT])> {
        let index = self.contexts.iter().rposition(|it| it.depth <= depth)?;
        let saved = self.view.calls().nth(index).map(|(_, registers)| registers);
        Some((
            &self.contexts[index],
            saved.unwrap_or(self.view.registers()),
        ))
    }

    /// The value of a number, a boolean, or a register with or without its `$`.
    fn term(&self, depth: usize, text: &str) -> Result<u64, String> {
        let register = || {
            let (_, registers) = self.context_at(depth)?;
            let register = Register::from_name(text.trim_start_matches('$'))?;
            Some(registers[register.index()])
        };
        let boolean = || text.parse::<bool>().ok().map(u64::from);
        let value = parse_decimal_or_hex(text)
            .or_else(boolean)
            .or_else(register);
        value.ok_or_else(|| format!("nothing is called {text:?} here"))
    }

    fn stack(&self, registers: &[u64; Register::COUNT]) -> Vec<Variable> {
        let [bottom, top] = [Register::SSP, Register::SP].map(|it| registers[it.index()]);
        let words = (1..=top.saturating_sub(bottom) / WORD).map(|count| top - count * WORD);
        let read = |address| {
            Some(Variable::new(
                address,
                hex(self.view.memory(address, WORD)?),
            ))
        };
        words.take(STACK_WORDS).filter_map(read).collect()
    }

    fn storage(&self, context: &Context<'_>) -> Vec<Variable> {
        let slots = self
            .view
            .slots()
            .filter(|(owner, ..)| **owner == context.contract());
        slots
            .map(|(_, key, value)| Variable::new(hex(key), value.map_or("unset".into(), hex)))
            .collect()
    }
}

impl Machine for Paused<'_> {
    fn instruction(&self) -> String {
        let word = self
            .view
            .memory(self.current.address, Instruction::SIZE as u64);
        match (self.current.instruction, word) {
            (Some(instruction), _) => instruction.to_string(),
            (None, Some(word)) => format!(".bytes {}", hex(word)),
            (None, None) => "(unreadable)".to_owned(),
        }
    }

    fn operands(&self) -> Vec<Variable> {
        let Some(instruction) = self.current.instruction else {
            return Vec::new();
        };
        let roles = instruction.opcode().operand_names().iter();
        roles
            .zip(instruction.registers().zip(self.current.values))
            .filter(|(role, _)| !OUTPUTS.contains(role))
            .map(|(role, (register, value))| self.operand(role, register, value))
            .collect()
    }

    fn gas_left(&self) -> u64 {
        self.view.register(Register::CGAS)
    }

    /// The functions of one context share its registers and stack.
    fn variables(&self, depth: usize, scope: Scope) -> Option<Vec<Variable>> {
        let (context, registers) = self.context_at(depth)?;
        match scope {
            Scope::Variables => None,
            Scope::Registers => {
                let names = (0..).map(Register::from_low_bits);
                Some(
                    names
                        .zip(registers)
                        .map(|(name, value)| Variable::new(name, word(*value)))
                        .collect(),
                )
            }
            Scope::Stack => Some(self.stack(registers)),
            Scope::Storage => Some(self.storage(context)),
        }
    }

    fn evaluate(&self, depth: usize, expression: &str) -> Result<String, String> {
        self.term(depth, expression).map(word)
    }

    fn compare(&self, depth: usize, left: &str, right: &str) -> Result<Ordering, String> {
        Ok(self.term(depth, left)?.cmp(&self.term(depth, right)?))
    }

    fn memory(&self, address: u64, length: u64) -> Option<Vec<u8>> {
        self.view.memory(address, length).map(<[u8]>::to_vec)
    }
}

/// A word in decimal, and also in hex if it is too large to be an address.
fn word(value: u64) -> String {
    if value > u32::MAX.into() {
        format!("{value} ({value:#x})")
    } else {
        value.to_string()
    }
}
