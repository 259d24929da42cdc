//! The fast path: code translated to a register form and charged a run at a time.
//!
//! A run is a straight line of operations up to a jump, call or return. Translated code and the
//! stepper share all state, and either can take over from the other between any two instructions.
//! So the fast path is only a cache. It never fails: it leaves what it cannot do to the stepper.
//!
//! Translated code runs in slices. Each has a small budget of gas, and the loop here checks for a
//! stop before it gives out the next one. So the operations themselves check for nothing.
//! A slice runs as machine code if its first operation has been compiled, and is interpreted if not.

// Some items serve only the native tier.
#![cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    allow(dead_code, unused_imports)
)]

mod budget;
mod handlers;
mod kind;
mod liveness;
mod lower;
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    path = "no_native.rs"
)]
mod native;
mod op;
mod thread;
mod translate;

use crate::engine::Engine;
use crate::machine::Machine;
use crate::machine::stack::Stack;
use crate::vm::Vm;
use budget::Budget;
pub(crate) use native::CodeSpace;
use thread::{Exit, Reason};
use translate::Site;
pub(crate) use translate::Translation;

impl Machine<'_> {
    /// Runs translated code up to an instruction that needs the stepper.
    #[inline]
    pub(crate) fn run_translated(&mut self) {
        let program = &*self.running.program;
        if !program.instructions[self.pc].may_translate || !self.stack.is_dense() {
            return;
        }
        let mut code = program.translation.borrow_mut();
        let Some(start) = code.target(
            program,
            Site::new(self.pc, self.stack.top - self.stack.base),
        ) else {
            return;
        };
        let mut at = start as usize;
        loop {
            let drawn = Budget::draw(&self.meter.balance, self.limits.gas_per_slice());
            let Some(budget) = drawn.pay(code.ops[at].charge) else {
                break;
            };
            let exit = run_slice(self.vm, &code, &mut self.stack, at, budget);
            exit.budget.settle(drawn, &mut self.meter.balance);
            at = exit.at;
            match exit.reason {
                // If the check fails, the stepper repeats it and reports the fault.
                Reason::Budget if self.limits.check_between_steps(self.stack.bytes).is_ok() => {}
                Reason::Unlinked(callee) if code.link(program, at, callee) => {}
                Reason::Budget | Reason::Unlinked(_) | Reason::Unusual => break,
            }
        }
        let site = code.sites[at];
        self.pc = site.pc as usize;
        self.stack.floor = self.stack.base + program.function_at(self.pc).locals.len();
        self.stack.top = self.stack.base + site.top as usize;
    }
}

/// Runs from operation `at`, whose run `budget` has paid for.
#[inline]
fn run_slice(vm: &Vm, code: &Translation, stack: &mut Stack, at: usize, budget: Budget) -> Exit {
    let mut native = code.native.borrow_mut();
    if vm.engine != Engine::Interpreter {
        native.prepare(code, at, &vm.code_space, vm.engine == Engine::Native);
        if let Some(exit) = native.run(code, stack, at, budget) {
            return exit;
        }
    }
    let exit = thread::run(code, stack, at, budget);
    native.warm(budget.gas() - exit.budget.gas());
    exit
}
