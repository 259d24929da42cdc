//! The loop over translated operations.

use twinvm_fate_bytecode::{FunctionId, Opcode, Value};

use super::budget::{Budget, Effect};
use super::op::{Charged, Op, Target};
use super::registers::{Registers, lookup};
use super::translate::Translation;
use crate::machine::stack::{Frame, Stack, WINDOW};
use crate::ops::compare::holds;

/// Where and why translated code stopped. Nothing from operation `at` on is paid for.
pub(super) struct Stop {
    pub(super) at: usize,
    pub(super) budget: Budget,
    pub(super) reason: Reason,
}

pub(super) enum Reason {
    /// The next run does not fit in the budget.
    Budget,
    /// A dynamic call is not ready to call this function.
    Unlinked(FunctionId),
    /// The operation does not handle this case.
    Unusual,
}

/// Runs from operation `start`, whose run `budget` has paid for.
///
/// This is one function so that its state stays in machine registers. The macros are its exits.
#[inline(never)]
pub(super) fn run(code: &Translation, stack: &mut Stack, start: usize, mut budget: Budget) -> Stop {
    let (all, erlang) = (&code.ops[..], code.rules.uses_erlang_order);
    let (slots, frames) = (&mut stack.slots[..], &mut stack.frames);
    let slot_count = slots.len();
    let mut base = stack.base;
    let mut regs = Registers::at(slots, base).expect("every dense frame has a window");
    let mut ops = all[start..].iter();
    let (at, reason) = 'run: loop {
        let Charged { op, charge } = ops.next().expect("every run ends with a jump or leaves");

        macro_rules! stop {
            ($reason:expr) => {{
                std::hint::cold_path();
                budget = budget.refund(*charge);
                break 'run (all.len() - ops.len() - 1, $reason);
            }};
        }
        macro_rules! usual {
            ($case:expr) => {
                match $case {
                    Some(found) => found,
                    None => stop!(Reason::Unusual),
                }
            };
        }
        macro_rules! go {
            ($target:expr) => {{
                let target: Target = $target;
                let next = &all[target as usize..];
                let Some(left) = budget.pay(next[0].charge) else {
                    std::hint::cold_path();
                    break 'run (target as usize, Reason::Budget);
                };
                (ops, budget) = (next.iter(), left);
            }};
        }
        macro_rules! branch {
            ($truth:expr, $yes:expr, $no:expr) => {
                if $truth { go!($yes) } else { go!($no) }
            };
        }
        macro_rules! move_window {
            ($base:expr) => {
                base = $base;
                regs = Registers::at(slots, base).expect("every dense frame has a window");
            };
        }
        macro_rules! check_room {
            ($args:expr) => {
                if frames.len() == frames.capacity()
                    || base + usize::from($args) + WINDOW > slot_count
                {
                    stop!(Reason::Unusual);
                }
            };
        }
        macro_rules! call {
            ($args:expr, $callee:expr, $resume:expr, $call:expr) => {{
                frames.push(Frame {
                    base: base as u32,
                    call: $call,
                    resume: $resume,
                });
                move_window!(base + usize::from($args));
                go!($callee)
            }};
        }
        macro_rules! linked {
            ($name:expr, $arity:expr) => {{
                let id = usual!(FunctionId::from_value($name));
                match code.callees.get(&id) {
                    Some(callee) if callee.arity == $arity => callee.target,
                    _ => stop!(Reason::Unlinked(id)),
                }
            }};
        }
        macro_rules! arithmetic {
            ($method:ident, $operands:expr, $opcode:expr, $small:expr) => {
                budget = usual!(regs.$method($operands, $opcode, $small, (budget, charge)))
            };
        }

        match *op {
            Op::Leave => stop!(Reason::Unusual),

            Op::Int { to, number } => regs.set(to, number.into()),
            Op::Constant { to, index } => regs.set(to, code.constants[index as usize].clone()),
            Op::Copy { to, from } => regs.set(to, regs.get(from).clone()),
            Op::Move { to, from } => {
                let value = regs.take(from);
                regs.set(to, value);
            }

            Op::Add(ref op) => arithmetic!(arithmetic, op, Opcode::Add, i64::checked_add),
            Op::Sub(ref op) => arithmetic!(arithmetic, op, Opcode::Sub, i64::checked_sub),
            Op::Mul(ref op) => arithmetic!(arithmetic, op, Opcode::Mul, i64::checked_mul),
            Op::Div(ref op) => arithmetic!(arithmetic, op, Opcode::Div, i64::checked_div),
            Op::Mod(ref op) => arithmetic!(arithmetic, op, Opcode::Mod, i64::checked_rem),
            Op::Bitwise(ref op, opcode) => {
                arithmetic!(arithmetic, op, opcode, |a, b| bitwise(opcode, a, b))
            }
            Op::AddInt(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Add, i64::checked_add)
            }
            Op::MulInt(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Mul, i64::checked_mul)
            }
            Op::DivInt(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Div, i64::checked_div)
            }
            Op::ModInt(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Mod, i64::checked_rem)
            }
            Op::DivPower(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Div, divide_by_power)
            }
            Op::ModPower(ref op, n) => {
                arithmetic!(arithmetic_with, (op, n), Opcode::Mod, modulo_power)
            }
            Op::Increment(op, amount) => {
                let sum = usual!(
                    regs.get(op.a.reg)
                        .as_i64()
                        .and_then(|a| a.checked_add(amount))
                );
                regs.set(op.to, sum.into());
            }

            Op::Compare(op, opcode) => {
                let order = usual!(regs.order(op.a, op.b, erlang));
                regs.set(op.to, holds(opcode, order).into());
            }
            Op::CompareInt(op, opcode, number) => {
                let order = usual!(regs.order_with(op.a, number));
                regs.set(op.to, holds(opcode, order).into());
            }
            Op::And(op) => {
                usual!(regs.binary(op, |a, b| Some((a.as_bool()? & b.as_bool()?).into())))
            }
            Op::Or(op) => {
                usual!(regs.binary(op, |a, b| Some((a.as_bool()? | b.as_bool()?).into())))
            }
            Op::Not(op) => usual!(regs.unary(op, |a| Some((!a.as_bool()?).into()))),

            Op::Tuple { to, first, len } => {
                let tuple = Value::tuple_from(regs.range(first, len));
                regs.set(to, tuple);
            }
            Op::Element(op, at) => {
                usual!(regs.unary(op, |a| a.as_tuple()?.get(at as usize).cloned()))
            }
            Op::SetElement(op, at) => budget = usual!(regs.set_element(op, at, (budget, charge))),
            Op::Variant {
                to,
                first,
                len,
                tag,
                constructors,
                arities,
            } => {
                let arities = code.constants[arities as usize].clone();
                let variant = Value::variant_from(
                    arities,
                    constructors.into(),
                    tag.into(),
                    regs.range(first, len),
                );
                regs.set(to, variant);
            }
            Op::VariantTest(op, tag) => {
                usual!(regs.unary(op, |a| Some((a.as_variant()?.tag() == tag as usize).into())))
            }
            Op::VariantElement(op, at) => {
                usual!(regs.unary(op, |a| a.as_variant()?.fields().get(at as usize).cloned()))
            }

            Op::IsNil(op) => usual!(regs.unary(op, |a| a.as_list().map(|_| a.is_nil().into()))),
            Op::Cons(op) => usual!(regs.cons(op)),
            Op::Head(op) => usual!(regs.unary(op, |a| Some(a.as_cons()?.0.clone()))),
            Op::Tail(op) => usual!(regs.unary(op, |a| Some(a.as_cons()?.1.clone()))),
            Op::Uncons { head, tail } => usual!(regs.uncons(head, tail)),

            Op::MapLookup(op) => usual!(regs.binary(op, |map, key| lookup(map, key)?.cloned())),
            Op::MapLookupOr(op, default) => usual!(regs.lookup_or(op, default)),
            Op::MapMember(op) => {
                usual!(regs.binary(op, |map, key| Some(lookup(map, key)?.is_some().into())))
            }
            Op::MapUpdate(op, value) => usual!(regs.change_map(op, Some(value))),
            Op::MapDelete(op) => usual!(regs.change_map(op, None)),

            Op::Jump(target) => go!(target),
            Op::JumpIf { truth, yes, no } => branch!(usual!(regs.get(truth).as_bool()), yes, no),
            Op::JumpIfNil { list, yes, no } => {
                if regs.get(list.reg).is_nil() {
                    go!(yes)
                } else {
                    usual!(regs.get(list.reg).as_cons());
                    regs.release(list);
                    go!(no)
                }
            }
            Op::JumpIfLess { a, b, yes, no } => {
                branch!(usual!(regs.order(a, b, erlang)).is_lt(), yes, no)
            }
            Op::JumpIfEqual { a, b, yes, no } => {
                branch!(usual!(regs.order(a, b, erlang)).is_eq(), yes, no)
            }
            Op::JumpIfLessInt { a, number, yes, no } => {
                branch!(usual!(regs.order_with(a, number.into())).is_lt(), yes, no)
            }
            Op::JumpIfEqualInt { a, number, yes, no } => {
                branch!(usual!(regs.order_with(a, number.into())).is_eq(), yes, no)
            }
            Op::Switch {
                variant,
                len,
                table,
            } => {
                let found = regs.get(variant.reg).as_variant();
                let tag =
                    usual!(found.filter(|found| found.constructors() == usize::from(len))).tag();
                regs.release(variant);
                go!(code.switch_targets[table as usize + tag])
            }

            Op::Call {
                args,
                callee,
                resume,
                call,
            } => {
                check_room!(args);
                call!(args, callee, resume, call)
            }
            Op::TailCall {
                args,
                arity,
                callee,
            } => {
                regs.shift_arguments(args, arity);
                go!(callee)
            }
            Op::CallNamed {
                name,
                top,
                arity,
                resume,
                call,
            } => {
                let callee = linked!(regs.get(name.reg), arity);
                check_room!(top);
                budget = usual!(budget.pay(Effect::new(0, arity.into(), 0).into()));
                regs.release(name);
                call!(top - arity, callee, resume, call)
            }
            Op::CallClosure {
                closure,
                top,
                arity,
                resume,
                call,
            } => {
                let Some([name, environment]) = regs.get(closure.reg).as_tuple() else {
                    stop!(Reason::Unusual)
                };
                let callee = linked!(name, arity);
                check_room!(top);
                budget = usual!(budget.pay(Effect::new(0, arity.into(), 0).into()));
                regs.set(top - 1, environment.clone());
                regs.release(closure);
                call!(top - arity, callee, resume, call)
            }
            Op::TailCallNamed { name, args, top } => {
                let callee = linked!(regs.get(name.reg), top - args);
                regs.release(name);
                regs.shift_arguments(args, top - args);
                go!(callee)
            }
            Op::Return { result, size } => {
                let frame = usual!(frames.pop_if(|frame| frame.resume != 0));
                let value = regs.take(result);
                regs.set(0, value);
                regs.clear(1..size);
                move_window!(frame.base as usize);
                go!(frame.resume)
            }
        }
    };
    stack.base = base;
    Stop { at, budget, reason }
}

#[inline(always)]
fn bitwise(opcode: Opcode, a: i64, b: i64) -> Option<i64> {
    match opcode {
        Opcode::Band => Some(a & b),
        Opcode::Bor => Some(a | b),
        Opcode::Bxor => Some(a ^ b),
        _ => a.checked_shr(b.try_into().ok()?),
    }
}

/// Rounds towards zero.
#[inline(always)]
fn divide_by_power(number: i64, power: i64) -> Option<i64> {
    let bias = if number < 0 { power - 1 } else { 0 };
    Some((number + bias) >> power.trailing_zeros())
}

#[inline(always)]
fn modulo_power(number: i64, power: i64) -> Option<i64> {
    let bias = if number < 0 { power - 1 } else { 0 };
    Some(((number + bias) & (power - 1)) - bias)
}
