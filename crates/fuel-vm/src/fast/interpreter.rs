//! Running ops without machine code.
//!
//! Each cell carries the function that runs its op, and that function ends by calling the next
//! cell's. The compiler turns those calls into jumps, so every op has a dispatch branch of its
//! own. Nothing depends on that for safety: a chain is at most [`WINDOW`] calls long.

use twinvm_fuel_bytecode::Register;

use super::op::{Access, Binary, Cell, Length, Op, Stop};
use crate::handlers::saturated_count;
use crate::machine::INSTRUCTION_SIZE;
use crate::state::{State, UNSAFE_MATH, WRAPPING};

/// The most cells that run before control returns to the loop.
const WINDOW: usize = 128;

/// Runs a cell and then those of the window after it, up to a jump.
pub(super) type Thread = fn(&Cell, Window<'_>, &mut State, Bounds) -> Flow;

type Window<'a> = std::slice::Iter<'a, Cell>;

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// The index after the window.
    window_end: usize,
    /// The number of cells in the program.
    cells: usize,
}

impl Bounds {
    /// The index of the first cell left in `window`.
    #[inline(always)]
    fn index_of(self, window: &Window<'_>) -> usize {
        self.window_end - window.len()
    }

    #[inline(always)]
    fn inside(self, index: u64) -> Option<usize> {
        (index < self.cells as u64).then_some(index as usize)
    }
}

/// How a chain of ops ended, and at which cell.
pub(super) enum Flow {
    /// A new block starts there.
    Jump(usize),
    /// The window ended; the block goes on there.
    Pause(usize),
    /// That cell did not run.
    Stop(usize),
}

/// Runs `cells` from `index` with `gas`, until one needs the exact machine or cannot be paid for.
#[inline(always)]
pub(super) fn run(cells: &[Cell], state: &mut State, mut index: usize, mut gas: u64) -> Stop {
    while let Some(left) = gas.checked_sub(cells[index].gas.into()) {
        gas = left;
        index = loop {
            let (cell, rest) = (&cells[index], &cells[index + 1..]);
            let window = &rest[..rest.len().min(WINDOW)];
            let bounds = Bounds {
                window_end: index + 1 + window.len(),
                cells: cells.len(),
            };
            match (cell.thread)(cell, window.iter(), state, bounds) {
                Flow::Jump(target) => break target,
                Flow::Pause(next) => index = next,
                Flow::Stop(index) => {
                    let cell = &cells[index];
                    let bailed_out = !matches!(cell.op, Op::Untranslated | Op::Handled(_));
                    return Stop {
                        index,
                        bailed_out,
                        gas_left: gas + u64::from(cell.gas),
                    };
                }
            }
        };
    }
    Stop {
        index,
        bailed_out: false,
        gas_left: gas,
    }
}

#[cold]
#[inline(never)]
pub(super) fn stop(_: &Cell, window: Window<'_>, _: &mut State, bounds: Bounds) -> Flow {
    Flow::Stop(bounds.index_of(&window) - 1)
}

/// Runs the cell after `done`, or the second after it if `done` is a pair.
#[inline(always)]
fn go_on(done: &Op, mut window: Window<'_>, state: &mut State, bounds: Bounds) -> Flow {
    if done.is_pair() && window.next().is_none() {
        return Flow::Pause(bounds.window_end + 1);
    }
    match window.next() {
        Some(next) => (next.thread)(next, window, state, bounds),
        None => Flow::Pause(bounds.window_end),
    }
}

/// Gives `?` something to leave.
#[inline(always)]
fn attempt<T>(body: impl FnOnce() -> Option<T>) -> Option<T> {
    body()
}

/// Makes a [`Thread`] of each arm, and picks the one for `$op`. An arm of `steps` gives `Some(())`
/// to go on, and one of `jumps` the index to go to; `None` bails out.
macro_rules! select_thread {
    ($op:expr, |$state:ident, $bounds:ident, $next:ident|
     steps { $($step:pat => $effect:expr,)* }
     jumps { $($jump:pat => $target:expr,)* }) => {
        #[allow(unused_variables)]
        match $op {
            $($step => |cell, window, $state, $bounds| match &cell.op {
                op @ $step if attempt(#[inline(always)] || $effect).is_some() => {
                    go_on(op, window, $state, $bounds)
                }
                _ => stop(cell, window, $state, $bounds),
            },)*
            $($jump => |cell, window, $state, $bounds| {
                let $next = $bounds.index_of(&window);
                let target = match &cell.op {
                    $jump => attempt(#[inline(always)] || $target),
                    _ => None,
                };
                target.map_or_else(|| stop(cell, window, $state, $bounds), Flow::Jump)
            },)*
            Op::Untranslated | Op::Invalid | Op::Handled(_) => stop,
        }
    };
}

/// The function that runs `op`.
pub(super) fn thread_of(op: &Op) -> Thread {
    select_thread! { op, |state, bounds, next|
        steps {
            Op::Noop => Some(()),
            &Op::Move { dst, src } => set(state, dst, state[src]),
            &Op::Not { dst, src } => set(state, dst, !state[src]),
            &Op::Set { dst, value } => set(state, dst, value.into()),
            &Op::Address { dst, offset } => set(state, dst, address_at(state, offset)),
            &Op::AddAddress { dst, src, offset } => {
                set(state, dst, state[src].checked_add(address_at(state, offset))?)
            },
            &Op::SetFlags { src } => set_flags(state, state[src]),
            Op::Add(op) => overflowing(state, op, u64::overflowing_add),
            Op::Sub(op) => overflowing(state, op, u64::overflowing_sub),
            Op::Mul(op) => overflowing(state, op, u64::overflowing_mul),
            Op::Div(op) => checked(state, op, u64::checked_div),
            Op::Mod(op) => checked(state, op, u64::checked_rem),
            Op::And(op) => plain(state, op, |lhs, rhs| lhs & rhs),
            Op::Or(op) => plain(state, op, |lhs, rhs| lhs | rhs),
            Op::Xor(op) => plain(state, op, |lhs, rhs| lhs ^ rhs),
            Op::Sll(op) => plain(state, op, |lhs, rhs| lhs.unbounded_shl(saturated_count(rhs))),
            Op::Srl(op) => plain(state, op, |lhs, rhs| lhs.unbounded_shr(saturated_count(rhs))),
            Op::Eq(op) => plain(state, op, |lhs, rhs| (lhs == rhs).into()),
            Op::Lt(op) => plain(state, op, |lhs, rhs| (lhs < rhs).into()),
            Op::AddImm(op) => overflowing(state, op, u64::overflowing_add),
            Op::SubImm(op) => overflowing(state, op, u64::overflowing_sub),
            Op::MulImm(op) => overflowing(state, op, u64::overflowing_mul),
            Op::DivImm(op) => checked(state, op, u64::checked_div),
            Op::ModImm(op) => checked(state, op, u64::checked_rem),
            Op::AndImm(op) => plain(state, op, |lhs, rhs| lhs & rhs),
            Op::OrImm(op) => plain(state, op, |lhs, rhs| lhs | rhs),
            Op::XorImm(op) => plain(state, op, |lhs, rhs| lhs ^ rhs),
            Op::SllImm(op) => plain(state, op, |lhs, rhs| lhs << rhs),
            Op::SrlImm(op) => plain(state, op, |lhs, rhs| lhs >> rhs),

            Op::Load1(access) => load::<1>(state, access),
            Op::Load2(access) => load::<2>(state, access),
            Op::Load4(access) => load::<4>(state, access),
            Op::Load8(access) => load::<8>(state, access),
            Op::Store1(access) => store::<1>(state, access),
            Op::Store2(access) => store::<2>(state, access),
            Op::Store4(access) => store::<4>(state, access),
            Op::Store8(access) => store::<8>(state, access),
            &Op::Copy { to, from, length } => copy(state, to, from, uncharged(state, length)?),
            &Op::CopyImm { to, from, length } => copy(state, to, from, length.into()),
            &Op::SetAndCopy { to, from, register, length } => {
                state[register] = length.into();
                copy(state, to, from, length.into())
            },
            &Op::Clear { to, length } => state.clear(state[to], uncharged(state, length)?).ok(),
            &Op::ClearImm { to, length } => state.clear(state[to], length.into()).ok(),
            &Op::Equal { dst, lhs, rhs, length } => {
                let equal = state.equal(state[lhs], state[rhs], uncharged(state, length)?);
                set(state, dst, equal.ok()?.into())
            },
            &Op::Allocate(length) => state.allocate(uncharged(state, length)?).ok(),
            &Op::Grow(length) => state.grow_frame(length.into()).ok().map(drop),
            &Op::Shrink(length) => state.shrink_frame(length.into()).ok().map(drop),
            &Op::Push(registers) => state.push(registers).ok(),
            &Op::PushBoth(registers) => state.push(registers).ok(),
            &Op::Pop(registers) => state.pop(registers).ok(),
            &Op::PopBoth(registers) => state.pop(registers).ok(),
        }
        jumps {
            &Op::Jump { target } => Some(target as usize),
            &Op::JumpIfUnequal { lhs, rhs, target } => {
                if are_equal(state, lhs, rhs) { Some(next) } else { Some(target as usize) }
            },
            &Op::Call { link, target } => {
                set_link(state, link, next);
                Some(target as usize)
            },
            &Op::CallByPosition { link, index, target } => {
                state[link] = state.placement.position + u64::from(index);
                Some(target as usize)
            },
            &Op::JumpToAddress { link, address, offset } => {
                let address = state[address].checked_add(offset.into())?;
                let target = bounds.inside(state.placement.index_of(address))?;
                set_link(state, link, next);
                Some(target)
            },
            &Op::JumpToPosition { position } => {
                bounds.inside(state[position].wrapping_sub(state.placement.position))
            },
            &Op::JumpToPositionIfUnequal { lhs, rhs, position } => {
                let target = u64::from(position).wrapping_sub(state.placement.position);
                if are_equal(state, lhs, rhs) { Some(next) } else { bounds.inside(target) }
            },
        }
    }
}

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

#[inline(always)]
fn are_equal(state: &State, lhs: Register, rhs: Register) -> bool {
    if state[lhs] == state[rhs] {
        // Keeps this a branch: with a conditional move, the next dispatch would wait for it.
        std::hint::cold_path();
        return true;
    }
    false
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
fn set_flags(state: &mut State, flags: u64) -> Option<()> {
    (flags <= UNSAFE_MATH | WRAPPING).then(|| state[Register::FLAG] = flags)
}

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
