//! What each operation does. A handler takes only the usual case of its instruction, and leaves any
//! other to the stepper without having changed anything.

pub(super) mod control;
pub(super) mod data;
pub(super) mod integers;
pub(super) mod strings;

use twinvm_fate_bytecode::Value;

use super::budget::{Budget, Charge};
use super::op::Source;
use super::thread::{Flow, Reg, Registers, Thread};

impl Registers<'_> {
    #[inline(always)]
    fn set(&mut self, reg: Reg, value: Value) {
        self.get_mut(reg).set(value);
    }

    #[inline(always)]
    fn take(&mut self, reg: Reg) -> Value {
        self.get_mut(reg).take()
    }

    /// Takes a value to keep. It is moved out if this is its last use, and cloned if not.
    #[inline(always)]
    fn own(&mut self, source: &Source) -> Value {
        if source.is_last {
            self.take(source.reg)
        } else {
            self.get(source.reg).clone()
        }
    }

    /// Drops a value that was only looked at, if this is its last use.
    #[inline(always)]
    fn release(&mut self, source: &Source) {
        if source.is_last {
            self.take(source.reg).release();
        }
    }
}

impl Thread<'_, '_> {
    #[inline(always)]
    fn a(&self) -> &Value {
        self.get(self.args().a.reg)
    }

    #[inline(always)]
    fn b(&self) -> &Value {
        self.get(self.args().b.reg)
    }

    /// Writes the result and goes on.
    #[inline(always)]
    fn put(mut self, value: Value) -> Flow {
        let to = self.args().to;
        let old = std::mem::replace(self.regs().get_mut(to), value);
        self.drop_and_next(old)
    }

    /// `to := compute(a)`.
    #[inline(always)]
    fn unary(mut self, compute: impl FnOnce(&Value) -> Option<Value>) -> Flow {
        let Some(value) = compute(self.a()) else {
            return self.unusual();
        };
        let a = &self.args().a;
        self.regs().release(a);
        self.put(value)
    }

    /// `to := compute(a, b)`.
    #[inline(always)]
    fn binary(mut self, compute: impl FnOnce(&Value, &Value) -> Option<Value>) -> Flow {
        let Some(value) = compute(self.a(), self.b()) else {
            return self.unusual();
        };
        let args = self.args();
        self.regs().release(&args.a);
        self.regs().release(&args.b);
        self.put(value)
    }

    /// `to := compute(a, b)`, where that pays for cells that the run's charge leaves out. For an
    /// operation with one operand, `b` is not its last use.
    #[inline(always)]
    fn paying(
        mut self,
        compute: impl FnOnce(&Value, &Value, &mut Payer<'_>) -> Option<Value>,
    ) -> Flow {
        let mut payer = Payer {
            budget: self.budget,
            charge: self.charge(),
        };
        let Some(value) = compute(self.a(), self.b(), &mut payer) else {
            return self.unusual();
        };
        self.budget = payer.budget;
        self.binary(|_, _| Some(value))
    }
}

/// Pays for cells whose number is known only when an operation runs.
struct Payer<'a> {
    budget: Budget,
    charge: &'a Charge,
}

impl Payer<'_> {
    /// `None` if the cells would cross a step in price or the end of the budget.
    #[inline(always)]
    fn pay(&mut self, cells: i64) -> Option<()> {
        self.pay_with_gas(0, cells)
    }

    /// As [`Self::pay`], with a little `gas` besides.
    #[inline(always)]
    fn pay_with_gas(&mut self, gas: i64, cells: i64) -> Option<()> {
        self.budget = self.budget.pay_more(*self.charge, gas, cells)?;
        Some(())
    }
}
