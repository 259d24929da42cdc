//! The loop that runs ops.

use twinvm_fuel_bytecode::Register;

use super::op::{Access, Binary, Cell, Length, Op, Stop};
use crate::handlers::saturated_count;
use crate::machine::INSTRUCTION_SIZE;
use crate::state::{State, UNSAFE_MATH, WRAPPING};

/// The right-hand side of a [`Binary`].
trait Operand: Copy {
    fn value(self, state: &State) -> u64;
}

impl Operand for Register {
    #[inline(always)]
    fn value(self, state: &State) -> u64 {
        state[self]
    }
}

impl Operand for u16 {
    #[inline(always)]
    fn value(self, _: &State) -> u64 {
        self.into()
    }
}

// Each of the following returns `None` to bail out.

#[inline(always)]
fn checked(
    state: &mut State,
    op: &Binary<impl Operand>,
    operation: impl Fn(u64, u64) -> Option<u64>,
) -> Option<()> {
    state[op.dst] = operation(state[op.lhs], op.rhs.value(state))?;
    Some(())
}

#[inline(always)]
fn plain(
    state: &mut State,
    op: &Binary<impl Operand>,
    operation: impl Fn(u64, u64) -> u64,
) -> Option<()> {
    checked(state, op, |lhs, rhs| Some(operation(lhs, rhs)))
}

#[inline(always)]
fn overflowing(
    state: &mut State,
    op: &Binary<impl Operand>,
    operation: impl Fn(u64, u64) -> (u64, bool),
) -> Option<()> {
    let (value, overflowed) = operation(state[op.lhs], op.rhs.value(state));
    if overflowed {
        std::hint::cold_path();
        (op.overflow_unseen && state.allows(WRAPPING)).then_some(())?;
    }
    set(state, op.dst, value)
}

#[inline(always)]
fn set(state: &mut State, dst: Register, value: u64) -> Option<()> {
    state[dst] = value;
    Some(())
}

#[inline(always)]
fn load<const N: usize>(state: &mut State, op: &Access) -> Option<()> {
    set(
        state,
        op.value,
        state.load::<N>(state[op.base], op.offset.into()).ok()?,
    )
}

#[inline(always)]
fn store<const N: usize>(state: &mut State, op: &Access) -> Option<()> {
    state
        .store::<N>(state[op.base], op.offset.into(), state[op.value])
        .ok()
}

#[inline(always)]
fn uncharged(state: &State, length: Length) -> Option<u64> {
    Some(state[length.register]).filter(|&bytes| bytes < length.limit.into())
}

#[inline(always)]
fn copy(state: &mut State, to: Register, from: Register, length: u64) -> Option<()> {
    state.copy(state[to], state[from], length).ok()
}

/// Runs `cells` from `index` with `gas`, until one needs the exact machine or cannot be paid for.
pub(super) fn run(cells: &[Cell], state: &mut State, mut index: usize, mut gas: u64) -> Stop {
    loop {
        let Some(left) = gas.checked_sub(cells[index].gas.into()) else {
            return Stop {
                index,
                bailed_out: false,
                gas_left: gas,
            };
        };
        gas = left;
        let mut block = cells[index..].iter();
        match run_block(&mut block, cells.len(), state) {
            Some(target) => index = target,
            None => {
                let index = cells.len() - block.len() - 1;
                let cell = &cells[index];
                let bailed_out = !matches!(cell.op, Op::Untranslated | Op::Handled(_));
                return Stop {
                    index,
                    bailed_out,
                    gas_left: gas + u64::from(cell.gas),
                };
            }
        }
    }
}

/// Runs ops up to a jump and returns the next index, or `None` if the op last taken from `block`
/// did not run. `end` is the index after `block`.
#[inline(always)]
fn run_block(
    block: &mut std::slice::Iter<'_, Cell>,
    end: usize,
    state: &mut State,
) -> Option<usize> {
    let placement = state.placement;
    let inside = |index: u64| (index < end as u64).then_some(index as usize);
    let address_of = |index: usize| placement.address + index as u64 * INSTRUCTION_SIZE;
    loop {
        match block.next()?.op {
            Op::Untranslated | Op::Invalid | Op::Handled(_) => None,
            Op::Noop => Some(()),
            Op::Move { dst, src } => set(state, dst, state[src]),
            Op::Not { dst, src } => set(state, dst, !state[src]),
            Op::Set { dst, value } => set(state, dst, value.into()),
            Op::Address { dst, offset } => set(state, dst, placement.address + u64::from(offset)),
            Op::SetFlags { src } => {
                let flags = Some(state[src]).filter(|&flags| flags <= UNSAFE_MATH | WRAPPING)?;
                set(state, Register::FLAG, flags)
            }
            Op::Add(ref op) => overflowing(state, op, u64::overflowing_add),
            Op::Sub(ref op) => overflowing(state, op, u64::overflowing_sub),
            Op::Mul(ref op) => overflowing(state, op, u64::overflowing_mul),
            Op::Div(ref op) => checked(state, op, u64::checked_div),
            Op::Mod(ref op) => checked(state, op, u64::checked_rem),
            Op::And(ref op) => plain(state, op, |lhs, rhs| lhs & rhs),
            Op::Or(ref op) => plain(state, op, |lhs, rhs| lhs | rhs),
            Op::Xor(ref op) => plain(state, op, |lhs, rhs| lhs ^ rhs),
            Op::Sll(ref op) => plain(state, op, |lhs, rhs| {
                lhs.unbounded_shl(saturated_count(rhs))
            }),
            Op::Srl(ref op) => plain(state, op, |lhs, rhs| {
                lhs.unbounded_shr(saturated_count(rhs))
            }),
            Op::Eq(ref op) => plain(state, op, |lhs, rhs| (lhs == rhs).into()),
            Op::Lt(ref op) => plain(state, op, |lhs, rhs| (lhs < rhs).into()),
            Op::AddImm(ref op) => overflowing(state, op, u64::overflowing_add),
            Op::SubImm(ref op) => overflowing(state, op, u64::overflowing_sub),
            Op::MulImm(ref op) => overflowing(state, op, u64::overflowing_mul),
            Op::DivImm(ref op) => checked(state, op, u64::checked_div),
            Op::ModImm(ref op) => checked(state, op, u64::checked_rem),
            Op::AndImm(ref op) => plain(state, op, |lhs, rhs| lhs & rhs),
            Op::OrImm(ref op) => plain(state, op, |lhs, rhs| lhs | rhs),
            Op::XorImm(ref op) => plain(state, op, |lhs, rhs| lhs ^ rhs),
            Op::SllImm(ref op) => plain(state, op, |lhs, rhs| lhs << rhs),
            Op::SrlImm(ref op) => plain(state, op, |lhs, rhs| lhs >> rhs),

            Op::Load1(ref op) => load::<1>(state, op),
            Op::Load2(ref op) => load::<2>(state, op),
            Op::Load4(ref op) => load::<4>(state, op),
            Op::Load8(ref op) => load::<8>(state, op),
            Op::Store1(ref op) => store::<1>(state, op),
            Op::Store2(ref op) => store::<2>(state, op),
            Op::Store4(ref op) => store::<4>(state, op),
            Op::Store8(ref op) => store::<8>(state, op),
            Op::Copy { to, from, length } => copy(state, to, from, uncharged(state, length)?),
            Op::CopyImm { to, from, length } => copy(state, to, from, length.into()),
            Op::Clear { to, length } => state.clear(state[to], uncharged(state, length)?).ok(),
            Op::ClearImm { to, length } => state.clear(state[to], length.into()).ok(),
            Op::Equal {
                dst,
                lhs,
                rhs,
                length,
            } => {
                let equal = state
                    .equal(state[lhs], state[rhs], uncharged(state, length)?)
                    .ok()?;
                set(state, dst, equal.into())
            }
            Op::Allocate(length) => state.allocate(uncharged(state, length)?).ok(),
            Op::Grow(length) => state.grow_frame(length.into()).ok().map(drop),
            Op::Shrink(length) => state.shrink_frame(length.into()).ok().map(drop),
            Op::Push(registers) => state.push(registers).ok(),
            Op::Pop(registers) => state.pop(registers).ok(),

            Op::SetAndCopy {
                to,
                from,
                register,
                length,
            } => {
                state[register] = length.into();
                copy(state, to, from, length.into())?;
                block.next().map(drop)
            }
            Op::PushBoth(registers) => state
                .push(registers)
                .ok()
                .and_then(|()| block.next())
                .map(drop),
            Op::PopBoth(registers) => state
                .pop(registers)
                .ok()
                .and_then(|()| block.next())
                .map(drop),

            Op::Jump { target } => return Some(target as usize),
            Op::JumpIfUnequal { lhs, rhs, target } => {
                if state[lhs] == state[rhs] {
                    // Keeps this a branch: a conditional move would stall the next dispatch.
                    std::hint::cold_path();
                    return Some(end - block.len());
                }
                return Some(target as usize);
            }
            Op::Call { link, target } => {
                state[link] = address_of(end - block.len());
                return Some(target as usize);
            }
            Op::CallByPosition {
                link,
                index,
                target,
            } => {
                state[link] = placement.position + u64::from(index);
                return Some(target as usize);
            }
            Op::JumpToAddress {
                link,
                address,
                offset,
            } => {
                let distance = state[address]
                    .checked_add(offset.into())?
                    .wrapping_sub(placement.address);
                let target = inside(distance / INSTRUCTION_SIZE)
                    .filter(|_| distance.is_multiple_of(INSTRUCTION_SIZE))?;
                if link != Register::ZERO {
                    state[link] = address_of(end - block.len());
                }
                return Some(target);
            }
            Op::JumpToPosition { position } => {
                return inside(state[position].checked_sub(placement.position)?);
            }
            Op::JumpToPositionIfUnequal { lhs, rhs, position } => {
                if state[lhs] == state[rhs] {
                    return Some(end - block.len());
                }
                return inside(u64::from(position).checked_sub(placement.position)?);
            }
        }?;
    }
}
