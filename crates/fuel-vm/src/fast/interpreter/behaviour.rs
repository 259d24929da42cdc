//! What each op does in the interpreter.

use twinvm_fuel_bytecode::Register;

use super::thread::{Sequence, Then, Thread, refuse};
use crate::fast::op::{Access, Binary, Length, Op};
use crate::fast::wide::{self, Packed};
use crate::handlers::saturated_count;
use crate::machine::INSTRUCTION_SIZE;
use crate::state::{RegisterSet, State, UNSAFE_MATH, WRAPPING};

/// Where to go after an op.
pub(super) enum Next {
    /// On to the next site, with the value of [`Op::output`] if the op has one.
    Result(u64),
    /// On to the next site, which starts a block.
    FallThrough,
    /// To that site. If there is none the op bails out, so running it again must do no harm.
    Jump(usize),
}

/// One kind of op.
pub(super) trait Behaviour {
    /// The number of sites whose work the op does.
    const WIDTH: usize;

    /// The register whose value `op` can take from the op before it, if `op` is of this kind.
    fn input(op: &Op) -> Option<Register>;

    /// Runs `op`, or bails out with `None`. `forwarded` is the input's value, if that is at hand;
    /// `next` is the index after the op.
    fn run(op: &Op, state: &mut State, forwarded: Option<u64>, next: usize) -> Option<Next>;
}

/// Defines a [`Behaviour`] per row: the op, its input in brackets, its width if not 1, and its effect.
macro_rules! behaviours {
    (|$state:ident, $value:ident, $next:ident|
     $($name:ident $fields:tt [$input:expr] $(* $width:literal)? => $effect:expr,)*) => {
        $(
            pub(super) struct $name;

            #[allow(unused_variables)]
            impl Behaviour for $name {
                const WIDTH: usize = 1 $(* $width)?;

                #[inline(always)]
                fn input(op: &Op) -> Option<Register> {
                    let Op::$name $fields = *op else { return None };
                    Some($input)
                }

                #[inline(always)]
                fn run(op: &Op, $state: &mut State, forwarded: Option<u64>, $next: usize) -> Option<Next> {
                    let Op::$name $fields = *op else { return None };
                    let $value = forwarded.unwrap_or($state[$input]);
                    $effect
                }
            }
        )*

        /// The input of `op`, and the thread for it alone if the op before it wrote `written`.
        #[allow(unused_variables)]
        pub(super) fn single(op: &Op, written: Option<Register>) -> (Register, Thread) {
            match *op {
                $(Op::$name $fields if written == Some($input) => ($input, Then::<$name, true>::run),
                Op::$name $fields => ($input, Then::<$name, false>::run),)*
                Op::Untranslated | Op::Invalid | Op::Handled(_) => (NONE, refuse),
            }
        }
    };
}

/// The input of ops that have none worth forwarding; no op writes it.
const NONE: Register = Register::ZERO;

behaviours! { |state, input, next|
    Noop {} [NONE] => done(()),
    Move { dst, src } [src] => set(state, dst, input),
    Not { dst, src } [src] => set(state, dst, !input),
    Set { dst, value } [NONE] => set(state, dst, value.into()),
    Address { dst, offset } [NONE] => set(state, dst, address_at(state, offset)),
    AddAddress { dst, src, offset } [src] => {
        set(state, dst, input.checked_add(address_at(state, offset))?)
    },
    SubFromAddress { dst, src, offset } [src] => {
        set(state, dst, address_at(state, offset).checked_sub(input)?)
    },
    SetFlags { src } [src] => {
        set(state, Register::FLAG, (input <= UNSAFE_MATH | WRAPPING).then_some(input)?)
    },

    Add(op) [op.lhs] => wrap(state, op, input.overflowing_add(state[op.rhs])),
    Sub(op) [op.lhs] => wrap(state, op, input.overflowing_sub(state[op.rhs])),
    Mul(op) [op.lhs] => wrap(state, op, input.overflowing_mul(state[op.rhs])),
    Div(op) [op.lhs] => set(state, op.dst, input.checked_div(state[op.rhs])?),
    Mod(op) [op.lhs] => set(state, op.dst, input.checked_rem(state[op.rhs])?),
    And(op) [op.lhs] => set(state, op.dst, input & state[op.rhs]),
    Or(op) [op.lhs] => set(state, op.dst, input | state[op.rhs]),
    Xor(op) [op.lhs] => set(state, op.dst, input ^ state[op.rhs]),
    Sll(op) [op.lhs] => set(state, op.dst, input.unbounded_shl(saturated_count(state[op.rhs]))),
    Srl(op) [op.lhs] => set(state, op.dst, input.unbounded_shr(saturated_count(state[op.rhs]))),
    Eq(op) [op.lhs] => set(state, op.dst, (input == state[op.rhs]).into()),
    Lt(op) [op.lhs] => set(state, op.dst, (input < state[op.rhs]).into()),
    AddImm(op) [op.lhs] => wrap(state, op, input.overflowing_add(op.rhs.into())),
    SubImm(op) [op.lhs] => wrap(state, op, input.overflowing_sub(op.rhs.into())),
    MulImm(op) [op.lhs] => wrap(state, op, input.overflowing_mul(op.rhs.into())),
    DivImm(op) [op.lhs] => set(state, op.dst, input.checked_div(op.rhs.into())?),
    ModImm(op) [op.lhs] => set(state, op.dst, input.checked_rem(op.rhs.into())?),
    AndImm(op) [op.lhs] => set(state, op.dst, input & u64::from(op.rhs)),
    OrImm(op) [op.lhs] => set(state, op.dst, input | u64::from(op.rhs)),
    XorImm(op) [op.lhs] => set(state, op.dst, input ^ u64::from(op.rhs)),
    SllImm(op) [op.lhs] => set(state, op.dst, input << op.rhs),
    SrlImm(op) [op.lhs] => set(state, op.dst, input >> op.rhs),

    Load1(access) [access.base] => load::<1>(state, access, input),
    Load2(access) [access.base] => load::<2>(state, access, input),
    Load4(access) [access.base] => load::<4>(state, access, input),
    Load8(access) [access.base] => load::<8>(state, access, input),
    Store1(access) [access.value] => store::<1>(state, access, input),
    Store2(access) [access.value] => store::<2>(state, access, input),
    Store4(access) [access.value] => store::<4>(state, access, input),
    Store8(access) [access.value] => store::<8>(state, access, input),
    Copy { to, from, length } [to] => {
        done(state.try_copy(input, state[from], uncharged(state, length)?)?)
    },
    CopyImm { to, from, length } [to] => done(state.try_copy(input, state[from], length.into())?),
    Clear { to, length } [to] => done(state.clear(input, uncharged(state, length)?).ok()?),
    ClearImm { to, length } [to] => done(state.clear(input, length.into()).ok()?),
    Equal { dst, lhs, rhs, length } [lhs] => {
        let equal = state.try_equal(input, state[rhs], uncharged(state, length)?)?;
        set(state, dst, equal.into())
    },
    Allocate(length) [NONE] => done(state.allocate(uncharged(state, length)?).ok()?),
    Grow(length) [NONE] => done(state.try_grow_frame(length.into())?),
    Shrink(length) [NONE] => done(state.registers.shrink_frame(length.into()).ok()?),
    Push(registers) [NONE] => push(state, registers),
    Pop(registers) [NONE] => done(state.pop(registers).ok()?),
    PushBoth(registers) [NONE] * 2 => push(state, registers),
    PopBoth(registers) [NONE] * 2 => done(state.pop(registers).ok()?),
    SetAndCopy { to, from, register, length } [NONE] * 2 => {
        state[register] = length.into();
        done(state.try_copy(state[to], state[from], length.into())?)
    },
    Wide(overflow, operands) [NONE] => {
        done(wide::function_for(operands)?(state, Packed::new(operands, overflow)).then_some(())?)
    },

    Jump { target } [NONE] => Some(Next::Jump(target as usize)),
    JumpIfUnequal { lhs, rhs, target } [lhs] => {
        Some(if input == state[rhs] { Next::FallThrough } else { Next::Jump(target as usize) })
    },
    Call { link, through, back, target } [NONE] => {
        set_link(state, through, target as usize);
        set_link(state, link, back as usize);
        Some(Next::Jump(target as usize))
    },
    CallByPosition { link, index, target } [NONE] => {
        state[link] = state.placement.position + u64::from(index);
        Some(Next::Jump(target as usize))
    },
    JumpToAddress { link, address, offset } [address] => {
        let target = state.placement.index_of(input.checked_add(offset.into())?);
        set_link(state, link, next);
        jump_to(target)
    },
    JumpToPosition { position } [position] => {
        jump_to(input.wrapping_sub(state.placement.position))
    },
    JumpToPositionIfUnequal { lhs, rhs, position } [lhs] => {
        let target = u64::from(position).wrapping_sub(state.placement.position);
        if input == state[rhs] { Some(Next::FallThrough) } else { jump_to(target) }
    },
}

/// Ends an op that has no output.
#[inline(always)]
fn done<T>(_: T) -> Option<Next> {
    Some(Next::Result(0))
}

#[inline(always)]
fn set(state: &mut State, dst: Register, value: u64) -> Option<Next> {
    state[dst] = value;
    Some(Next::Result(value))
}

#[inline(always)]
fn wrap<Rhs>(state: &mut State, op: Binary<Rhs>, (value, overflowed): (u64, bool)) -> Option<Next> {
    if overflowed {
        std::hint::cold_path();
        (op.overflow_unseen && state.allows(WRAPPING)).then_some(())?;
    }
    set(state, op.dst, value)
}

#[inline(always)]
fn load<const N: usize>(state: &mut State, access: Access, base: u64) -> Option<Next> {
    set(
        state,
        access.value,
        state.try_load::<N>(base, access.offset.into())?,
    )
}

#[inline(always)]
fn store<const N: usize>(state: &mut State, access: Access, value: u64) -> Option<Next> {
    done(
        state
            .store::<N>(state[access.base], access.offset.into(), value)
            .ok()?,
    )
}

#[inline(always)]
fn push(state: &mut State, registers: RegisterSet) -> Option<Next> {
    let address = state.try_grow_frame(registers.size())?;
    state.write_pushed(address, registers);
    done(())
}

/// The length, if it costs no more than the gas that is paid.
#[inline(always)]
fn uncharged(state: &State, length: Length) -> Option<u64> {
    Some(state[length.register]).filter(|&bytes| bytes < length.limit.into())
}

#[inline(always)]
fn address_at(state: &State, offset: u32) -> u64 {
    state.placement.address + u64::from(offset)
}

#[inline(always)]
fn set_link(state: &mut State, link: Register, index: usize) {
    if link != Register::ZERO {
        state[link] = state.placement.address + index as u64 * INSTRUCTION_SIZE;
    }
}

#[inline(always)]
fn jump_to(index: u64) -> Option<Next> {
    index.try_into().ok().map(Next::Jump)
}
