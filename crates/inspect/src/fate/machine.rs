//! FATE's registers, stack and store as text.

use std::cmp::Ordering;
use std::rc::Rc;

use twinvm_fate_bytecode::{Instruction, Operand, OperandKind, SophiaType, Value};
use twinvm_fate_vm::{Frame, View};

use super::Activation;
use super::contract::{Contract, store_register};
use super::evaluate::{Scene, Typed};
use super::values::{fits, typed, untyped};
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

impl<'a, 'v> Paused<'a, 'v> {
    fn frame_at(&self, depth: usize) -> Option<(&'a Activation, Frame<'a>)> {
        let index = self.activations.iter().rposition(|it| it.depth <= depth)?;
        Some((&self.activations[index], self.view.frames().nth(index)?))
    }

    /// The value in a register or a constant. Only the state and an entrypoint's parameters have
    /// types that the ACI gives.
    fn value_at(&self, frame: &Frame<'_>, contract: &Contract, place: &Operand) -> Option<Typed> {
        if let Some(number) = store_register(place) {
            let value = self
                .view
                .store_register_of(frame.contract(), &Value::int(number))?;
            return Some((value, contract.register_type(number)));
        }
        let parameter_type = |index: &Value| {
            let entrypoint = contract.entrypoint(frame.function())?;
            entrypoint
                .parameters()
                .nth(index.as_i64()?.try_into().ok()?)
                .cloned()
        };
        let local = || {
            frame
                .locals()
                .into_iter()
                .find(|(name, _)| *name == place)
                .map(|(_, it)| it)
        };
        let (value, ty) = match place {
            Operand::Immediate(value) => (value, None),
            Operand::Arg(index) => (local()?, parameter_type(index)),
            _ => (local()?, None),
        };
        // The compiler may reuse a parameter's register for another variable.
        let ty = ty.filter(|ty| fits(value, ty));
        Some((value.clone(), ty.unwrap_or(SophiaType::ANY)))
    }

    /// The named values of a scope other than the stack.
    fn named(&self, depth: usize, scope: Scope) -> Option<Vec<(String, Typed)>> {
        let (activation, frame) = self.frame_at(depth)?;
        let contract = &activation.contract;
        let by_register = |place: Operand| Some((place_name(contract, &place)?, place));
        let places: Vec<(String, Operand)> = match scope {
            Scope::Storage => {
                let numbers = contract.store_registers().into_iter();
                numbers
                    .filter_map(|it| by_register(Operand::Var(Value::int(-it))))
                    .collect()
            }
            _ if activation.was_replaced_at(depth) => return None,
            Scope::Variables if contract.is_debug_build => {
                activation.bindings.visible().cloned().collect()
            }
            Scope::Registers => frame
                .locals()
                .into_iter()
                .filter_map(|(it, _)| by_register(it.clone()))
                .collect(),
            _ => return None,
        };
        let read = |(name, place)| Some((name, self.value_at(&frame, contract, &place)?));
        Some(places.into_iter().filter_map(read).collect())
    }

    fn scene(&self, depth: usize) -> Result<Scene<'a, 'v>, String> {
        let (activation, frame) = self.frame_at(depth).ok_or("no function is running")?;
        let scopes = Scope::ALL
            .iter()
            .filter_map(|&scope| self.named(depth, scope));
        Ok(Scene {
            view: self.view,
            frame,
            contract: &activation.contract,
            named: scopes.flatten().collect(),
        })
    }
}

impl Activation {
    /// Whether the recorder's frame at `depth` is only a reminder of a function that made a tail call.
    fn was_replaced_at(&self, depth: usize) -> bool {
        self.has_tail_frame && depth == self.depth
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
        if scope != Scope::Stack {
            let variable = |(name, (value, ty))| Variable::new(name, typed(&value, Some(&ty)));
            return Some(
                self.named(depth, scope)?
                    .into_iter()
                    .map(variable)
                    .collect(),
            );
        }
        let (_, frame) = self
            .frame_at(depth)
            .filter(|(it, _)| !it.was_replaced_at(depth))?;
        let values = frame.stack().iter().rev().take(STACK_VALUES).enumerate();
        Some(
            values
                .map(|(index, value)| Variable::new(index, untyped(value)))
                .collect(),
        )
    }

    fn evaluate(&self, depth: usize, expression: &str) -> Result<String, String> {
        let (value, ty) = self.scene(depth)?.evaluate(expression)?;
        Ok(typed(&value, Some(&ty)))
    }

    fn compare(&self, depth: usize, left: &str, right: &str) -> Result<Ordering, String> {
        self.scene(depth)?.compare(left, right)
    }
}
