//! Reading and writing operands, and the gas that goes with it.
//!
//! The node keeps the top of the stack in an accumulator that holds `void` when the stack is empty.
//! Where that leaks out, it is a value like any other, but that a stack of just `void` is empty.

use twinvm_fate_bytecode::{self as bytecode, Value};

use super::Machine;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::program::Operand;
use crate::term::Term;

impl Machine<'_> {
    #[inline]
    pub(crate) fn charge(&mut self, kind: GasKind, amount: u64) -> Step {
        self.meter
            .charge(kind, amount.try_into().unwrap_or(i64::MAX))
    }

    #[inline]
    pub(crate) fn charge_cells(&mut self, count: i64) -> Step {
        if count < 0 && !self.rules.refunds_negative_cells {
            return self
                .meter
                .charge_cells(count.saturating_abs().saturating_add(2));
        }
        self.meter.charge_cells(count)
    }

    #[inline]
    pub(crate) fn read(&mut self, operand: Operand) -> Step<Value> {
        match operand {
            Operand::Stack => self.pop(),
            Operand::Local(slot) => self
                .stack
                .local(slot)
                .cloned()
                .ok_or_else(|| self.undefined(slot)),
            Operand::Constant(index) => Ok(self.program().constant(index).clone()),
            Operand::Register(number) => {
                let number = self.program().constant(number).clone();
                self.read_register(&number)
            }
        }
    }

    /// Reads as [`Self::read`] does, and then forgets that it has: nothing is popped or paid.
    pub(crate) fn peek(&mut self, operand: Operand) -> Step<Value> {
        if operand == Operand::Stack
            && let Some(top) = self.stack.values().last()
        {
            return Ok(top.clone());
        }
        let (meter, stores) = (self.meter, self.stores.clone());
        let value = self.read(operand)?;
        (self.meter, self.stores) = (meter, stores);
        Ok(value)
    }

    /// Reads `operands` in order.
    #[inline]
    pub(crate) fn read_all<const N: usize>(&mut self, operands: [Operand; N]) -> Step<[Value; N]> {
        let mut values = [Value::ABSENT; N];
        for (value, operand) in values.iter_mut().zip(operands) {
            value.set(self.read(operand)?);
        }
        Ok(values)
    }

    #[inline]
    pub(crate) fn write(&mut self, operand: Operand, value: Value) -> Step {
        match operand {
            Operand::Stack => return self.push(value),
            Operand::Local(slot) => self.stack.set_local(slot, value),
            Operand::Register(number) => {
                let number = self.program().constant(number).clone();
                self.write_register(&number, value)?;
            }
            Operand::Constant(_) => {
                return Err(Fault::reject("an immediate is used as a destination"));
            }
        }
        Ok(())
    }

    #[cold]
    fn undefined(&self, slot: u32) -> Fault {
        let (kind, name) = match &self.function().locals[slot as usize] {
            bytecode::Operand::Arg(name) => ("arg", name),
            bytecode::Operand::Var(name) | bytecode::Operand::Immediate(name) => ("var", name),
            bytecode::Operand::Stack => ("stack", &Value::NIL),
        };
        Fault::error(format_args!("Undefined var: {{{kind},{}}}", Term(name)))
    }

    #[inline]
    pub(crate) fn push(&mut self, value: Value) -> Step {
        self.push_free(value);
        self.meter.charge_cells(1)
    }

    /// Pushes a value whose cell is already counted.
    #[inline]
    pub(super) fn push_free(&mut self, value: Value) {
        if value.is_void() {
            self.has_void = true;
            if self.stack.len() == 0 {
                return;
            }
        }
        self.stack.push(value);
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Step<Value> {
        self.pop_with(1, |values| values[0].take())
    }

    /// Pops `count` values and lets `build` move them out; the top one is last.
    #[inline]
    pub(crate) fn pop_with(
        &mut self,
        count: usize,
        build: impl FnOnce(&mut [Value]) -> Value,
    ) -> Step<Value> {
        if self.stack.len() < count {
            self.underflow(count)?;
        }
        self.meter.balance.cells -= count as i64;
        let value = build(self.stack.pop_many(count));
        self.normalise_void(0);
        Ok(value)
    }

    #[cold]
    fn underflow(&mut self, count: usize) -> Step {
        if self.rules.checks_operands {
            return Err(stack_underflow(1));
        }
        self.has_void = true;
        self.stack.pad(count - self.stack.len(), &Value::VOID);
        Ok(())
    }

    /// Empties the stack under the top `count` values if it is just void.
    #[inline]
    pub(super) fn normalise_void(&mut self, count: usize) {
        if self.has_void && self.stack.len() == count + 1 {
            self.stack.drop_void_under(count);
        }
    }

    /// Uncounts the cells of a call's `count` arguments and leaves them on the stack. An empty
    /// stack gives one `void`; Lima leaves further missing arguments undefined.
    pub(super) fn claim_arguments(&mut self, count: usize) -> Step {
        if self.stack.len() < count {
            if self.rules.checks_operands && count > 1 {
                return Err(stack_underflow(count));
            }
            self.has_void = true;
            if self.stack.len() == 0 {
                self.stack.push(Value::VOID);
            }
            self.stack.pad(count - self.stack.len(), &Value::ABSENT);
        }
        self.meter.balance.cells -= count as i64;
        self.normalise_void(count);
        Ok(())
    }

    /// `DUP`: pushes the value `depth` places under the top. The network first pushes a second copy
    /// of the top, which costs no cell.
    pub(crate) fn duplicate(&mut self, depth: &Value) -> Step {
        if self.stack.len() == 0 && !self.rules.checks_operands {
            self.stack.push(Value::VOID);
        }
        let values = self.stack.values();
        let place = depth.as_i64().and_then(|depth| usize::try_from(depth).ok());
        let found = place.and_then(|place| values.iter().nth_back(place));
        let found = found
            .filter(|value| !(self.rules.checks_operands && place == Some(0) && value.is_void()));
        let Some((value, top)) = found.cloned().zip(values.last().cloned()) else {
            return Err(Fault::reject(format_args!(
                "the stack has no value {} places under its top",
                Term(depth)
            )));
        };
        self.stack.push(top);
        self.push(value)
    }
}

#[cold]
pub(super) fn stack_underflow(count: usize) -> Fault {
    Fault::error(format_args!("Stack overflow when pop:ing {count} elements"))
}
