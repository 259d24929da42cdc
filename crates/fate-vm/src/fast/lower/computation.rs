//! The instructions that do not end a block.

use twinvm_fate_bytecode::{Opcode, Value};

use super::Lowering;
use crate::fast::op::{Binary, Op, Source, Unary};
use crate::ops::data::{constructors, variant_cells};
use crate::ops::{ENTRY_CELLS, TUPLE_CELLS};
use crate::program::Operand;

/// An integer of one word. A longer one pays the rest when it is made.
const WORD_CELLS: i64 = 1;
/// Walking a value without parts costs this, rounded up.
const SCALAR_TRAVERSAL_GAS: i64 = 1;

impl Lowering<'_> {
    pub(super) fn computation(&mut self) -> Option<Op> {
        use Opcode::*;
        let (opcode, operands) = (self.opcode(), self.operands());
        Some(match opcode {
            Push => self.copy(Operand::Stack, operands[0])?,
            Pop => self.copy(operands[0], Operand::Stack)?,
            Store => self.copy(operands[0], operands[1])?,
            Nil => self.store_constant(operands[0], &Value::NIL, 0)?,
            MapEmpty => self.store_constant(operands[0], &Value::map([]), ENTRY_CELLS)?,

            IncA => self.increment(Operand::Stack, 1)?,
            DecA => self.increment(Operand::Stack, -1)?,
            Inc => self.increment(operands[0], 1)?,
            Dec => self.increment(operands[0], -1)?,
            CharToInt => Op::Increment(self.unary(1, 0)?, 0),
            Add | Sub | Mul | Div | Mod => self.arithmetic()?,
            Band | Bor | Bxor | Bsr => Op::Bitwise(self.binary(WORD_CELLS)?, opcode),

            Lt | Gt | Eq | Elt | Egt | Neq => self.comparison()?,
            And => Op::And(self.binary(0)?),
            Or => Op::Or(self.binary(0)?),
            Not => Op::Not(self.unary(1, 0)?),

            Tuple => {
                let len: u8 = self.number(1)?;
                let first = self.pop(len.into())?;
                Op::Tuple {
                    to: self.result(i64::from(len) + TUPLE_CELLS)?,
                    first,
                    len,
                }
            }
            Element => self
                .with_number(2, 1)
                .map(|(unary, index)| Op::Element(unary, index))?,
            SetElement => {
                let (index, a, b) = (self.number(1)?, self.read(2)?, self.read(3)?);
                // The elements are paid for when their number is known.
                Op::SetElement(
                    Binary {
                        a,
                        b,
                        to: self.result(TUPLE_CELLS)?,
                    },
                    index,
                )
            }
            Variant => self.variant()?,
            VariantTest => self
                .with_number(1, 2)
                .map(|(unary, tag)| Op::VariantTest(unary, tag))?,
            VariantElement => self
                .with_number(1, 2)
                .map(|(unary, at)| Op::VariantElement(unary, at))?,

            IsNil => Op::IsNil(self.unary(1, 0)?),
            Cons => Op::Cons(self.binary(ENTRY_CELLS)?),
            Hd => self.head()?,
            Tl => Op::Tail(self.unary(1, 0)?),

            MapLookup => Op::MapLookup(self.binary(0)?),
            MapLookupD => self
                .ternary(0)
                .map(|(binary, default)| Op::MapLookupOr(binary, default))?,
            MapMember => Op::MapMember(self.binary(0)?),
            MapUpdate => self
                .ternary(ENTRY_CELLS)
                .map(|(binary, value)| Op::MapUpdate(binary, value))?,
            MapDelete => Op::MapDelete(self.binary(0)?),
            _ => return None,
        })
    }

    fn copy(&mut self, destination: Operand, source: Operand) -> Option<Op> {
        if let Some(value) = self.constant(source) {
            return self.store_constant(destination, value, 0);
        }
        self.position = self.operands().len();
        let Source { reg: from, is_last } = self.source(source)?;
        let to = self.destination(destination, 0)?;
        Some(if is_last {
            Op::Move { to, from }
        } else {
            Op::Copy { to, from }
        })
    }

    fn store_constant(&mut self, destination: Operand, value: &Value, cells: i64) -> Option<Op> {
        let to = self.destination(destination, cells)?;
        Some(self.load(to, value))
    }

    fn increment(&mut self, place: Operand, amount: i64) -> Option<Op> {
        let a = self.source(place)?;
        Some(Op::Increment(
            Unary {
                a,
                to: self.destination(place, 0)?,
            },
            amount,
        ))
    }

    fn arithmetic(&mut self) -> Option<Op> {
        let opcode = self.opcode();
        let (left, right) = (self.number::<i64>(1), self.number::<i64>(2));
        let is_power = |number: i64| number.count_ones() == 1;
        let (make, index, number): (fn(Unary, i64) -> Op, _, _) = match (opcode, left, right) {
            (Opcode::Add, _, Some(number)) => (Op::AddInt, 1, number),
            (Opcode::Add, Some(number), _) => (Op::AddInt, 2, number),
            (Opcode::Sub, _, Some(number)) if number != i64::MIN => (Op::AddInt, 1, -number),
            (Opcode::Mul, _, Some(number)) => (Op::MulInt, 1, number),
            (Opcode::Mul, Some(number), _) => (Op::MulInt, 2, number),
            (Opcode::Div, _, Some(number @ 1..)) if is_power(number) => (Op::DivPower, 1, number),
            (Opcode::Mod, _, Some(number @ 1..)) if is_power(number) => (Op::ModPower, 1, number),
            (Opcode::Div, _, Some(number @ 1..)) => (Op::DivInt, 1, number),
            (Opcode::Mod, _, Some(number @ 1..)) => (Op::ModInt, 1, number),
            (Opcode::Add, ..) => return self.binary(WORD_CELLS).map(Op::Add),
            (Opcode::Sub, ..) => return self.binary(WORD_CELLS).map(Op::Sub),
            (Opcode::Mul, ..) => return self.binary(WORD_CELLS).map(Op::Mul),
            (Opcode::Div, ..) => return self.binary(WORD_CELLS).map(Op::Div),
            _ => return self.binary(WORD_CELLS).map(Op::Mod),
        };
        Some(make(self.unary(index, WORD_CELLS)?, number))
    }

    /// Charges for walking the two operands of a comparison.
    pub(super) fn charge_scalars(&mut self) {
        if self.code.rules.charges_traversals {
            self.add(2 * SCALAR_TRAVERSAL_GAS, 0, 0);
        }
    }

    fn comparison(&mut self) -> Option<Op> {
        let opcode = self.opcode();
        self.charge_scalars();
        match self.number(2) {
            Some(number) => Some(Op::CompareInt(self.unary(1, 0)?, opcode, number)),
            None => Some(Op::Compare(self.binary(0)?, opcode)),
        }
    }

    fn variant(&mut self) -> Option<Op> {
        let arities = self.constant(self.operands()[1])?;
        let (tag, len): (u8, u8) = (self.number(2)?, self.number(3)?);
        let count = constructors(arities, tag.into(), len.into())?;
        let first = self.pop(len.into())?;
        let to = self.result(variant_cells(count, len.into()))?;
        Some(Op::Variant {
            to,
            first,
            len,
            tag,
            constructors: count.try_into().ok()?,
            arities: self.keep(arities),
        })
    }

    fn head(&mut self) -> Option<Op> {
        if let [Operand::Local(head), list @ Operand::Local(slot)] = *self.operands()
            && head != slot
            && self
                .ahead(1, Opcode::Tl)
                .is_some_and(|operands| operands[1] == list)
        {
            self.begin(self.pc + 1);
            return Some(Op::Uncons {
                head: head as u8,
                tail: self.unary(1, 0)?,
            });
        }
        self.unary(1, 0).map(Op::Head)
    }
}
