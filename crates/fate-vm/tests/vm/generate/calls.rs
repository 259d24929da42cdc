//! Local and remote calls.

use twinvm_fate_bytecode::Opcode::{self, *};
use twinvm_fate_bytecode::Operand::{self, Stack};
use twinvm_fate_bytecode::{AddressKind, Type, Value};

use super::{Generator, Kind, constant};
use crate::host::address;

impl Generator {
    /// Calls by a constant name, by a computed one, or through a closure.
    pub(super) fn call(&mut self, opcode: Opcode, callee: Value, depth: usize) {
        let holder = Operand::Var(50.into());
        self.push(Kind::Int, depth);
        if self.below(3) == 0 {
            self.hold_either(&holder, callee, |this, name| {
                Value::tuple([name, this.number()])
            });
            self.emit(Element, [Stack, constant(1), holder.clone()]);
            self.emit(Element, [Stack, constant(0), holder]);
            self.emit(opcode, [Stack]);
            return;
        }
        self.push(Kind::Int, depth);
        if self.below(3) == 0 {
            self.hold_either(&holder, callee, |_, name| name);
            self.emit(opcode, [holder]);
        } else {
            self.emit(opcode, [constant(callee)]);
        }
    }

    /// Stores `callee` or another function, so that one call has several callees. Seldom, the other
    /// one is no function at all.
    fn hold_either(
        &mut self,
        holder: &Operand,
        callee: Value,
        wrap: fn(&mut Self, Value) -> Value,
    ) {
        let other = match self.below(100) {
            0 => Value::string("none"),
            1 => Value::bytes(callee.as_string().unwrap()),
            _ => self.callee().unwrap(),
        };
        let [first, second] = [callee, other].map(|name| constant(wrap(self, name)));
        self.emit(Store, [holder.clone(), first]);
        let number = match self.below(2) {
            0 => Operand::Arg(0.into()),
            _ => self.place(Kind::Int),
        };
        self.emit(Lt, [Stack, number, constant(2)]);
        let skip = self.emit(JumpIf, [Stack, Stack]);
        self.emit(Store, [holder.clone(), second]);
        let join = self.emit(Jump, [Stack]);
        self.land(skip);
        self.land(join);
    }

    pub(super) fn call_remote(&mut self, function: Value, opcode: Opcode, depth: usize) {
        for _ in 0..2 {
            if opcode == CallR {
                _ = self.emit(Push, [constant(0)])
            } else {
                self.push(Kind::Int, depth)
            }
        }
        let mut operands = vec![
            constant(Value::address(AddressKind::Contract, address(1))),
            constant(function),
            constant(Type::Tuple(vec![Type::Int; 2])),
            constant(Type::Int),
            constant(0),
            constant(self.pick(&[5_100, 5_300, 6_000, 1_000_000])),
            constant(true),
        ];
        operands.truncate(opcode.operands().len());
        self.emit(opcode, operands);
    }
}
