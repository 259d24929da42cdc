//! The operations that end a run. A branch goes to `target` if its test holds, else to
//! `other_target`. A call goes to `target` and returns to `other_target`.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{FunctionId, Value};

use crate::fast::budget::{Budget, Effect};
use crate::fast::op::{NO_TARGET, Target};
use crate::fast::thread::{Flow, Reason, Reg, Registers, Thread, handlers};

impl Registers<'_> {
    /// Writes a slot that owns no memory.
    #[inline(always)]
    fn overwrite(&mut self, reg: Reg, value: Value) {
        debug_assert!(self.get(reg).is_inline());
        std::mem::forget(std::mem::replace(self.get_mut(reg), value));
    }

    /// Lets go of the values in a range of slots.
    #[inline(always)]
    fn clear(&mut self, slots: std::ops::Range<u8>) {
        for slot in slots {
            if !self.get(Reg::new(slot)).is_inline() {
                self.take(Reg::new(slot)).release();
            }
        }
    }

    /// Moves the arguments of a tail call to the start of the frame.
    #[inline(always)]
    fn shift_arguments(&mut self, first: Reg, arity: u8) {
        for slot in 0..arity {
            let value = self.take(Reg::new(first.index().wrapping_add(slot)));
            self.set(Reg::new(slot), value);
        }
        self.clear(arity..first.index());
    }
}

impl Thread<'_, '_> {
    #[inline(always)]
    fn branch(self, truth: bool) -> Flow {
        // The `black_box` stops the compiler from using a conditional move, which the processor
        // could not predict.
        if truth {
            self.follow::<false>()
        } else {
            std::hint::black_box(());
            self.follow::<true>()
        }
    }

    #[inline(always)]
    fn branch_on(self, order: Option<Ordering>) -> Flow {
        match order.map(|order| self.accepts(order)) {
            Some(truth) => self.branch(truth),
            None => self.unusual(),
        }
    }

    /// A dynamic call keeps the first function that it called in `number` and `target`.
    #[inline(always)]
    fn is_first_callee(&self, id: FunctionId) -> bool {
        i32::from_ne_bytes(id.0) == self.args().number && self.args().target != NO_TARGET
    }

    /// Where the function `name` starts, if it is linked and takes as many arguments as the first.
    #[inline(always)]
    fn callee(&self, name: &Value) -> Result<Target, Reason> {
        let (args, id) = (
            self.args(),
            FunctionId::from_value(name).ok_or(Reason::Unusual)?,
        );
        if self.is_first_callee(id) {
            return Ok(args.target);
        }
        self.code()
            .callee(id, args.count())
            .filter(|_| args.target != NO_TARGET)
            .ok_or(Reason::Unlinked(id))
    }

    /// The budget after a dynamic call has popped its arguments. The run's charge leaves them out,
    /// because their number was not known when it was translated.
    #[inline(always)]
    fn budget_for_call(&self) -> Option<Budget> {
        self.budget
            .pay(Effect::new(0, self.args().count().into(), 0).into())
    }

    /// Makes a dynamic call, and lets go of `a`.
    #[inline(always)]
    fn call_found(mut self, callee: Result<Target, Reason>) -> Flow {
        match (
            callee,
            self.budget_for_call()
                .filter(|_| self.can_open(self.args().to)),
        ) {
            (Ok(callee), Some(budget)) => {
                let name = &self.args().a;
                self.regs().release(name);
                self.budget = budget;
                match self.open_callee() {
                    Some(()) => self.jump(callee),
                    None => self.unusual(),
                }
            }
            (Ok(_), None) => self.unusual(),
            (Err(reason), _) => self.give_up(reason),
        }
    }

    /// Opens a frame on the arguments from `to` on.
    #[inline(always)]
    fn open_callee(&mut self) -> Option<()> {
        self.open(self.args().to, self.args().other_target)
    }
}

handlers!(
    pub(in crate::fast) fn jump(t: Thread) -> Flow {
        t.follow::<false>()
    }

    pub(in crate::fast) fn jump_if(t: Thread) -> Flow {
        match t.a().as_bool() {
            Some(truth) => t.branch(truth),
            None => t.unusual(),
        }
    }

    /// Leaves the list in its slot even at its last use, where that only delays freeing it.
    pub(in crate::fast) fn jump_if_nil(t: Thread) -> Flow {
        match t.a().as_list().map(|_| t.a().is_nil()) {
            Some(truth) => t.branch(truth),
            None => t.unusual(),
        }
    }

    pub(in crate::fast) fn jump_if_less(t: Thread) -> Flow {
        match t.word_order() {
            Some(order) => t.branch(order.is_lt()),
            None => t.pass_to(jump_on_scalars),
        }
    }

    pub(in crate::fast) fn jump_if_equal(t: Thread) -> Flow {
        match t.word_order() {
            Some(order) => t.branch(order.is_eq()),
            None => t.pass_to(jump_on_scalars),
        }
    }

    #[inline(never)]
    fn jump_on_scalars(mut t: Thread) -> Flow {
        let order = t.scalar_order();
        t.branch_on(order)
    }

    /// Tells machine code whether [`jump_on_scalars`] would take the branch.
    pub(in crate::fast) fn test_scalars(mut t: Thread) -> Flow {
        match t.scalar_order() {
            Some(order) => Flow::answer(t.accepts(order)),
            None => t.unusual(),
        }
    }

    pub(in crate::fast) fn jump_if_less_int(t: Thread) -> Flow {
        match t.a().as_i64().map(|a| a < t.args().number.into()) {
            Some(truth) => t.branch(truth),
            None => t.pass_to(jump_on_long),
        }
    }

    pub(in crate::fast) fn jump_if_equal_int(t: Thread) -> Flow {
        match t.a().as_i64().map(|a| a == i64::from(t.args().number)) {
            Some(truth) => t.branch(truth),
            None => t.pass_to(jump_on_long),
        }
    }

    #[inline(never)]
    fn jump_on_long(mut t: Thread) -> Flow {
        let order = t.long_order();
        t.branch_on(order)
    }

    /// Jumps to the target for the tag of `a`. The translation keeps the targets of all switches.
    pub(in crate::fast) fn switch(mut t: Thread) -> Flow {
        let args = t.args();
        let variant = t
            .a()
            .as_variant()
            .filter(|variant| variant.constructors() == usize::from(args.count()));
        let targets = &t.code().switch_targets;
        let Some(&target) = variant.and_then(|variant| targets.get(args.index() + variant.tag()))
        else {
            return t.unusual();
        };
        t.regs().release(&args.a);
        t.jump(target)
    }

    pub(in crate::fast) fn call(mut t: Thread) -> Flow {
        match t.open_callee() {
            Some(()) => t.follow::<false>(),
            None => t.unusual(),
        }
    }

    /// Calls the function that `a` names.
    pub(in crate::fast) fn call_named(t: Thread) -> Flow {
        let callee = t.callee(t.a());
        t.call_found(callee)
    }

    /// Calls the closure `a`, which is a pair of a function and its environment. The environment
    /// goes to `b` as the first argument, and the closure stays in its slot. This handler takes
    /// only the function that the operation called first, which needs no look-up.
    pub(in crate::fast) fn call_closure(mut t: Thread) -> Flow {
        let args = t.args();
        if let Some([name, environment]) = t.a().as_tuple()
            && FunctionId::from_value(name).is_some_and(|id| t.is_first_callee(id))
            && t.b().is_inline()
            && let Some(budget) = t.budget_for_call()
        {
            let environment = environment.clone();
            t.regs().overwrite(args.b.reg, environment);
            if t.open_callee().is_some() {
                t.budget = budget;
                return t.follow::<false>();
            }
        }
        t.pass_to(call_any_closure)
    }

    #[inline(never)]
    fn call_any_closure(mut t: Thread) -> Flow {
        let Some([name, environment]) = t.a().as_tuple() else {
            return t.unusual();
        };
        let (args, callee, environment) = (t.args(), t.callee(name), environment.clone());
        t.regs().set(args.b.reg, environment);
        t.call_found(callee)
    }

    /// The arguments start at `to`, and nothing else is on the stack.
    pub(in crate::fast) fn tail_call(mut t: Thread) -> Flow {
        let args = t.args();
        t.regs().shift_arguments(args.to, args.count());
        t.follow::<false>()
    }

    pub(in crate::fast) fn tail_call_named(mut t: Thread) -> Flow {
        let args = t.args();
        match t.callee(t.a()) {
            Ok(callee) => {
                t.regs().release(&args.a);
                t.regs().shift_arguments(args.to, args.count());
                t.jump(callee)
            }
            Err(reason) => t.give_up(reason),
        }
    }

    /// Returns `a` from a frame that has `SLOTS` others in use. It makes no call, so
    /// it passes to `return_value` if a value must be freed.
    pub(in crate::fast) fn return_short<const SLOTS: u8>(mut t: Thread) -> Flow {
        let Some(caller) = t.caller() else {
            return t.unusual();
        };
        let (result, first) = (t.args().a.reg, Reg::new(0));
        let value = t.regs().take(result);
        for slot in 0..SLOTS {
            if !t.regs().get_mut(Reg::new(slot)).clear_unless_last() {
                t.regs().overwrite(result, value);
                return t.pass_to(return_value);
            }
        }
        t.regs().overwrite(first, value);
        t.close(caller)
    }

    /// Returns `a` from a frame that has any number of other slots in use.
    #[inline(never)]
    pub(in crate::fast) fn return_value(mut t: Thread) -> Flow {
        let Some(caller) = t.caller() else {
            return t.unusual();
        };
        let args = t.args();
        let value = t.regs().take(args.a.reg);
        t.regs().clear(0..args.count());
        t.regs().set(Reg::new(0), value);
        t.close(caller)
    }
);
