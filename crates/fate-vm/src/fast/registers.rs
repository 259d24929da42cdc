//! The operations on the values of one frame. Each returns `None`, having changed nothing, if the
//! case is not the usual one.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{Map, Opcode, Value, View};

use super::budget::{Budget, Charge};
use super::op::{Binary, Reg, Source, Unary};
use crate::machine::stack::WINDOW;
use crate::ops::integers;

/// A key may be a tuple of this many values without parts; a larger one counts against the limit
/// on unpaid work, which the stepper keeps.
const MAX_KEY_PARTS: usize = 8;

/// The slots that a [`Reg`] can name, so that none needs a bounds check.
pub(super) struct Registers<'a>(&'a mut [Value; WINDOW]);

impl<'a> Registers<'a> {
    #[inline(always)]
    pub(super) fn at(slots: &'a mut [Value], base: usize) -> Option<Self> {
        slots.get_mut(base..)?.first_chunk_mut().map(Self)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> Registers<'_> {
        Registers(self.0)
    }

    #[inline(always)]
    pub(super) fn get(&self, reg: Reg) -> &Value {
        &self.0[usize::from(reg)]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, reg: Reg, value: Value) {
        self.0[usize::from(reg)].set(value);
    }

    #[inline(always)]
    pub(super) fn take(&mut self, reg: Reg) -> Value {
        self.0[usize::from(reg)].take()
    }

    #[inline(always)]
    pub(super) fn range(&mut self, first: Reg, len: u8) -> &mut [Value] {
        &mut self.0[usize::from(first)..][..len.into()]
    }

    /// The value for keeping: moved out at its last use, else cloned.
    #[inline(always)]
    fn own(&mut self, source: Source) -> Value {
        if source.is_last {
            self.take(source.reg)
        } else {
            self.get(source.reg).clone()
        }
    }

    /// Lets go of a value that was only looked at.
    #[inline(always)]
    pub(super) fn release(&mut self, source: Source) {
        if source.is_last {
            self.set(source.reg, Value::ABSENT);
        }
    }

    /// Lets go of the values in a range of slots.
    #[inline(always)]
    pub(super) fn clear(&mut self, regs: std::ops::Range<Reg>) {
        for reg in regs {
            if !self.get(reg).is_inline() {
                self.set(reg, Value::ABSENT);
            }
        }
    }

    /// Moves the arguments of a tail call to the start of the frame.
    #[inline(always)]
    pub(super) fn shift_arguments(&mut self, args: Reg, arity: u8) {
        for offset in 0..arity {
            let value = self.take(args.wrapping_add(offset));
            self.set(offset, value);
        }
        self.clear(arity..args);
    }

    /// `to := compute(a)`.
    #[inline(always)]
    pub(super) fn unary(
        &mut self,
        Unary { to, a }: Unary,
        compute: impl FnOnce(&Value) -> Option<Value>,
    ) -> Option<()> {
        let value = compute(self.get(a.reg))?;
        self.release(a);
        self.set(to, value);
        Some(())
    }

    /// `to := compute(a, b)`.
    #[inline(always)]
    pub(super) fn binary(
        &mut self,
        op: Binary,
        compute: impl FnOnce(&Value, &Value) -> Option<Value>,
    ) -> Option<()> {
        let value = compute(self.get(op.a.reg), self.get(op.b.reg))?;
        self.release(op.a);
        self.release(op.b);
        self.set(op.to, value);
        Some(())
    }

    /// Arithmetic on two registers: by `small` if that can do it, else in full.
    #[inline(always)]
    pub(super) fn arithmetic(
        &mut self,
        op: &Binary,
        opcode: Opcode,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        (budget, charge): (Budget, &Charge),
    ) -> Option<Budget> {
        if let Some(a) = self.get(op.a.reg).as_i64()
            && let Some(b) = self.get(op.b.reg).as_i64()
            && let Some(result) = small(a, b)
        {
            self.set(op.to, result.into());
            return Some(budget);
        }
        self.reborrow().long_arithmetic(op, opcode, budget, charge)
    }

    #[inline(never)]
    fn long_arithmetic(
        mut self,
        op: &Binary,
        opcode: Opcode,
        mut budget: Budget,
        charge: &Charge,
    ) -> Option<Budget> {
        self.binary(*op, |a, b| paid_result(opcode, a, b, &mut budget, charge))?;
        Some(budget)
    }

    /// As [`Self::arithmetic`], with an immediate on the right.
    #[inline(always)]
    pub(super) fn arithmetic_with(
        &mut self,
        (op, number): (&Unary, i64),
        opcode: Opcode,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        (budget, charge): (Budget, &Charge),
    ) -> Option<Budget> {
        if let Some(result) = self.get(op.a.reg).as_i64().and_then(|a| small(a, number)) {
            self.set(op.to, result.into());
            return Some(budget);
        }
        self.reborrow()
            .long_arithmetic_with(op, number, opcode, budget, charge)
    }

    #[inline(never)]
    fn long_arithmetic_with(
        mut self,
        op: &Unary,
        number: i64,
        opcode: Opcode,
        mut budget: Budget,
        charge: &Charge,
    ) -> Option<Budget> {
        self.unary(*op, |a| {
            paid_result(opcode, a, &number.into(), &mut budget, charge)
        })?;
        Some(budget)
    }

    /// The order of two values without parts, which are then let go.
    #[inline(always)]
    pub(super) fn order(&mut self, a: Source, b: Source, erlang: bool) -> Option<Ordering> {
        match (self.get(a.reg).as_i64(), self.get(b.reg).as_i64()) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            _ => self.reborrow().order_of_others(a, b, erlang),
        }
    }

    #[inline(never)]
    fn order_of_others(mut self, a: Source, b: Source, erlang: bool) -> Option<Ordering> {
        let is_scalar = |value: &Value| {
            value.is_int()
                || !value.is_compound()
                    && !matches!(value.view(), View::Type(_) | View::Bytecode(_))
        };
        let (left, right) = (self.get(a.reg), self.get(b.reg));
        if !is_scalar(left) || !is_scalar(right) {
            return None;
        }
        let order = if erlang {
            left.erlang_cmp(right)
        } else {
            left.cmp(right)
        };
        self.release(a);
        self.release(b);
        Some(order)
    }

    /// The order of an integer and `number`.
    #[inline(always)]
    pub(super) fn order_with(&mut self, a: Source, number: i64) -> Option<Ordering> {
        if let Some(a) = self.get(a.reg).as_i64() {
            return Some(a.cmp(&number));
        }
        let is_negative = self.get(a.reg).as_limbs(&mut 0)?.0;
        self.release(a);
        Some(if is_negative {
            Ordering::Less
        } else {
            Ordering::Greater
        })
    }

    #[inline(always)]
    pub(super) fn cons(&mut self, op: Binary) -> Option<()> {
        self.get(op.b.reg).as_list()?;
        let (head, tail) = (self.own(op.a), self.own(op.b));
        self.set(op.to, Value::cons(head, tail));
        Some(())
    }

    #[inline(always)]
    pub(super) fn uncons(&mut self, head_to: Reg, Unary { to, a }: Unary) -> Option<()> {
        let (head, tail) = self.get(a.reg).as_cons()?;
        let (head, tail) = (head.clone(), tail.clone());
        self.release(a);
        self.set(head_to, head);
        self.set(to, tail);
        Some(())
    }

    #[inline(always)]
    pub(super) fn set_element(
        &mut self,
        op: Binary,
        index: u32,
        (budget, charge): (Budget, &Charge),
    ) -> Option<Budget> {
        let len = self
            .get(op.a.reg)
            .as_tuple()
            .map(<[_]>::len)
            .filter(|&len| len > index as usize)?;
        let budget = budget.pay_more_cells(*charge, len as i64)?;
        let (mut tuple, element) = (self.own(op.a), self.own(op.b));
        if let Some(elements) = tuple.fields_mut() {
            elements[index as usize].set(element);
        }
        self.set(op.to, tuple);
        Some(budget)
    }

    #[inline(always)]
    pub(super) fn lookup_or(&mut self, op: Binary, default: Source) -> Option<()> {
        let found = lookup(self.get(op.a.reg), self.get(op.b.reg))?.cloned();
        let value = found.unwrap_or_else(|| self.get(default.reg).clone());
        self.release(default);
        self.binary(op, |_, _| Some(value))
    }

    /// Changes the map `a` at the key `b`, and writes it to `to`.
    #[inline(always)]
    pub(super) fn change_map(&mut self, op: Binary, value: Option<Source>) -> Option<()> {
        plain_map(self.get(op.a.reg), self.get(op.b.reg))?;
        let (mut map, key) = (self.own(op.a), self.own(op.b));
        let value = value.map(|value| self.own(value));
        match (map.entries_mut(), value) {
            (Some(entries), Some(value)) => entries.insert(key, value),
            (Some(entries), None) => _ = entries.remove(&key),
            (None, _) => {}
        }
        self.set(op.to, map);
        Some(())
    }
}

/// The result of an instruction on integers, if the budget has room for its further words.
#[inline(always)]
fn paid_result(
    opcode: Opcode,
    a: &Value,
    b: &Value,
    budget: &mut Budget,
    charge: &Charge,
) -> Option<Value> {
    let result = integers::evaluate(opcode, a, b).ok()?;
    *budget = budget.pay_more_cells(*charge, integers::words(&result) - 1)?;
    Some(result)
}

#[inline(always)]
fn plain_map<'v>(map: &'v Value, key: &Value) -> Option<&'v Map> {
    let is_flat =
        |parts: &[Value]| parts.len() <= MAX_KEY_PARTS && !parts.iter().any(Value::is_compound);
    map.as_map()
        .filter(|_| !key.is_compound() || key.as_tuple().is_some_and(is_flat))
}

#[inline(always)]
pub(super) fn lookup<'v>(map: &'v Value, key: &Value) -> Option<Option<&'v Value>> {
    Some(plain_map(map, key)?.get(key))
}
