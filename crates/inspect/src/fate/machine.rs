//! FATE's registers, stack and store as text.

use std::rc::Rc;

use twinvm_fate_bytecode::{Instruction, Operand, OperandKind, Value};
use twinvm_fate_vm::{Frame, View};

use super::Activation;
use super::contract::{Contract, store_register};
use super::values::untyped;
use crate::machine::Machine;
use crate::{Line, Scope, Variable};

/// How many values from the top of the stack are shown.
const STACK_VALUES: usize = 100;

/// An instruction, with the values that it was about to read.
pub(super) struct Current {
    pub contract: Rc<Contract>,
    pub instruction: Instruction,
    pub values: Vec<Option<Value>>,
    /// Its line in the disassembly.
    pub listing: Option<Line>,
}

impl Current {
    pub fn text(&self) -> String {
        let line = self.listing.as_ref().and_then(Line::text);
        line.map_or_else(
            || self.instruction.opcode.to_string(),
            |line| line.trim().to_owned(),
        )
    }

    /// Those that the instruction's text does not show.
    pub fn operands(&self) -> Vec<Variable> {
        let kinds = self.instruction.opcode.operands().iter();
        let read = kinds.zip(self.instruction.operands.iter().zip(&self.values));
        read.filter(|(kind, _)| matches!(kind, OperandKind::In | OperandKind::InOut))
            .filter_map(|(_, (operand, value))| {
                let value = value.as_ref().map_or("undefined".to_owned(), untyped);
                Some(Variable::new(place_name(&self.contract, operand)?, value))
            })
            .collect()
    }
}

fn place_name(contract: &Contract, operand: &Operand) -> Option<String> {
    Some(match (operand, store_register(operand)) {
        (_, Some(number)) => contract.register_name(number),
        (Operand::Stack, _) => "a".to_owned(),
        (Operand::Arg(name), _) => format!("arg{}", untyped(name)),
        (Operand::Var(name), _) => format!("var{}", untyped(name)),
        (Operand::Immediate(_), _) => return None,
    })
}

pub(super) struct Paused<'a, 'v> {
    pub view: &'a View<'v>,
    pub current: &'a Current,
    pub activations: &'a [Activation],
}

impl Paused<'_, '_> {
    fn stored(&self, frame: &Frame<'_>, contract: &Contract, number: i64) -> Option<String> {
        let value = self
            .view
            .store_register_of(frame.contract(), &Value::int(number))?;
        Some(contract.register_value(number, &value))
    }

    fn source_variables(&self, frame: &Frame<'_>, activation: &Activation) -> Vec<Variable> {
        let locals = frame.locals();
        let value_at = |place: &Operand| match (place, store_register(place)) {
            (_, Some(number)) => self.stored(frame, &activation.contract, number),
            (Operand::Immediate(value), _) => Some(untyped(value)),
            _ => locals
                .iter()
                .find(|(name, _)| *name == place)
                .map(|(_, it)| untyped(it)),
        };
        let variables = activation.bindings.visible();
        variables
            .filter_map(|(name, place)| Some(Variable::new(name, value_at(place)?)))
            .collect()
    }
}

impl Machine for Paused<'_, '_> {
    fn instruction(&self) -> String {
        self.current.text()
    }

    fn operands(&self) -> Vec<Variable> {
        self.current.operands()
    }

    fn gas_left(&self) -> u64 {
        self.view.gas_left()
    }

    fn variables(&self, depth: usize, scope: Scope) -> Option<Vec<Variable>> {
        let index = self.activations.iter().rposition(|it| it.depth <= depth)?;
        let (activation, frame) = (&self.activations[index], self.view.frames().nth(index)?);
        let contract = &activation.contract;
        let was_replaced = activation.has_tail_frame && depth == activation.depth;
        Some(match scope {
            Scope::Storage => {
                let named = |number| {
                    Some(Variable::new(
                        contract.register_name(number),
                        self.stored(&frame, contract, number)?,
                    ))
                };
                contract
                    .store_registers()
                    .into_iter()
                    .filter_map(named)
                    .collect()
            }
            _ if was_replaced => return None,
            Scope::Variables if !contract.is_debug_build => return None,
            Scope::Variables => self.source_variables(&frame, activation),
            Scope::Registers => {
                let named = |(place, value)| {
                    Some(Variable::new(place_name(contract, place)?, untyped(value)))
                };
                frame.locals().into_iter().filter_map(named).collect()
            }
            Scope::Stack => {
                let values = frame.stack().iter().rev().take(STACK_VALUES).enumerate();
                values
                    .map(|(index, value)| Variable::new(index, untyped(value)))
                    .collect()
            }
        })
    }
}
