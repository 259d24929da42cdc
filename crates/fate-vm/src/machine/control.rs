//! The instructions that end a block: jumps, local calls and returns.

use std::rc::Rc;

use twinvm_fate_bytecode::{FunctionId, Value};

use super::Machine;
use crate::dispatch::fixed;
use crate::fault::{Fault, Severity, Step};
use crate::program::{Function, Operand, Program};
use crate::rules::VersionRules;
use crate::term::{Binary, Term};
use crate::trace::CallKind;
use crate::traversal::Traversal;

/// Each call costs 10 gas, so a block's gas pays for a seventh of this.
const MAX_CALL_DEPTH: usize = 1 << 22;

pub(crate) fn return_operand(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [result] = fixed(operands);
    let result = m.read(result)?;
    m.push(result)?;
    m.return_top()
}

pub(crate) fn call(m: &mut Machine<'_>, operands: &[Operand], kind: CallKind) -> Step {
    let [name] = fixed(operands);
    m.call_local(name, kind)
}

pub(crate) fn jump(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [target] = fixed(operands);
    m.jump(target)
}

pub(crate) fn jump_if(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [condition, target] = fixed(operands);
    let condition = m.read(condition)?;
    match condition.as_bool() {
        Some(true) => m.jump(target),
        Some(false) => m.fall_through(),
        None => Err(m.rules.checked(Fault::wrong_type(&condition, "boolean"))),
    }
}

pub(crate) fn switch_of_two(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [variant, first, second] = fixed(operands);
    m.switch(variant, &[first, second])
}

pub(crate) fn switch_of_three(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [variant, first, second, third] = fixed(operands);
    m.switch(variant, &[first, second, third])
}

pub(crate) fn switch_on_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [variant, targets] = fixed(operands);
    let targets = m.read(targets)?;
    let mut targets = targets
        .as_list()
        .ok_or_else(|| Fault::reject("the blocks are not a list"))?;
    let (tag, size) = m.read_tag(variant)?;
    let fits = targets.clone().count() == size;
    m.go_to_block(targets.nth(tag).filter(|_| fits).ok_or_else(|| {
        Fault::error(format_args!(
            "Type error in switch: tag {tag} is larger than switch op"
        ))
    })?)
}

pub(crate) fn abort(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    fail(m, operands, Severity::Revert)
}

pub(crate) fn exit(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    fail(m, operands, Severity::Error)
}

fn fail(m: &mut Machine<'_>, operands: &[Operand], severity: Severity) -> Step {
    let [message] = fixed(operands);
    let message = m.read(message)?;
    let text = message
        .as_string()
        .ok_or_else(|| Fault::wrong_type(&message, "string"))?;
    Err(Fault::new(severity, text.to_vec()))
}

impl Machine<'_> {
    fn jump(&mut self, target: Operand) -> Step {
        let target = self.read(target)?;
        self.go_to_block(&target)
    }

    fn go_to_block(&mut self, target: &Value) -> Step {
        self.pc = self
            .function()
            .block(target)
            .ok_or_else(|| no_such_block(target))?;
        Ok(())
    }

    pub(super) fn fall_through(&mut self) -> Step {
        let next = self.program().instructions[self.pc].block + 1;
        self.go_to_block(&next.into())
    }

    /// Goes to the first instruction of `function`, whose frame is ready.
    pub(super) fn begin(&mut self, function: &Function, kind: CallKind) -> Step {
        self.pc = function.entry;
        self.show(|tracer, view| tracer.enter(view, kind));
        if function.blocks.is_empty() {
            Err(no_such_block(&0.into()))
        } else {
            Ok(())
        }
    }

    /// The tag of the variant at `operand`, and its number of constructors.
    fn read_tag(&mut self, operand: Operand) -> Step<(usize, usize)> {
        let value = self.read(operand)?;
        let variant = value
            .as_variant()
            .ok_or_else(|| Fault::wrong_type(&value, "variant"))?;
        Ok((variant.tag(), variant.constructors()))
    }

    fn switch(&mut self, operand: Operand, targets: &[Operand]) -> Step {
        let (tag, size) = self.read_tag(operand)?;
        if size != targets.len() {
            return Err(Fault::error(format_args!(
                "Type error in switch: wrong size {size}"
            )));
        }
        self.jump(targets[tag])
    }

    fn call_local(&mut self, name: Operand, kind: CallKind) -> Step {
        let name = self.read(name)?;
        let program = Rc::clone(&self.running.program);
        let callee = find_function(&program, &name)?;
        if self.stack.frames.len() >= MAX_CALL_DEPTH {
            return Err(Fault::limit(format_args!(
                "calls nest more than {MAX_CALL_DEPTH} deep"
            )));
        }
        self.claim_arguments(callee.arity)?;
        check_not_init(callee, self.version().may_call_init())?;
        if kind == CallKind::Tail {
            self.stack.tail_call(callee);
        } else {
            self.push_frame(callee);
        }
        self.begin(callee, kind)
    }

    /// Makes the running function wait for `callee`, whose arguments are on the stack.
    pub(super) fn push_frame(&mut self, callee: &Function) {
        if self.has_void {
            self.stack.drop_void_under(callee.arity);
        }
        self.stack.call(self.pc, callee);
    }

    /// Returns the top of the stack. Neither its cell nor those under it are given back.
    pub(crate) fn return_top(&mut self) -> Step {
        let value = self.stack.values().last().cloned().unwrap_or(Value::VOID);
        if self.stack.frames.is_empty() {
            self.result = Some(self.unfold(value, Traversal::Simple)?);
            return Ok(());
        }
        if self.is_at_contract_border() {
            return self.return_to_caller(value);
        }
        self.pop_frame(Some(&value));
        self.push_free(value);
        self.fall_through()
    }

    /// Ends the running function, and goes back to the instruction that called it.
    pub(super) fn pop_frame(&mut self, result: Option<&Value>) {
        self.trace_exit(result);
        if let Some(frame) = self.stack.close() {
            self.pc = frame.call(&self.running.program);
            self.stack
                .resume(frame, self.running.program.function_at(self.pc));
        }
    }
}

pub(super) fn find_function<'p>(program: &'p Program, name: &Value) -> Step<&'p Function> {
    let index = program.find(name).ok_or_else(|| {
        let name = name
            .as_string()
            .map_or(Term(name).to_string(), |id| Binary(id).to_string());
        Fault::error(format_args!("Trying to call undefined function: {name}"))
    })?;
    Ok(&program.functions[index])
}

pub(super) fn check_not_init(function: &Function, may_call_init: bool) -> Step {
    if function.id == FunctionId::INIT && !may_call_init {
        return Err(Fault::error("Calling init is not allowed in this context"));
    }
    Ok(())
}

/// The node finds this out between instructions, where a protected call does not catch it.
#[cold]
fn no_such_block(target: &Value) -> Fault {
    Fault::error(format_args!(
        "Trying to jump to non existing bb: {}",
        Term(target)
    ))
    .fatal()
}
