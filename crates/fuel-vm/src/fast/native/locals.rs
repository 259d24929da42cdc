//! Checking a function's local variables once for a block, instead of at each access.
//!
//! Sway points one register at a function's stack frame, and reaches each local variable by adding
//! a constant to it. Most loads, stores and copies in its output are of that kind. One check that
//! the frame owns the farthest of them covers them all, until that register or `$sp` changes.

use polkavm_assembler::amd64::Condition::{Above, Below};
use polkavm_assembler::amd64::Reg::{rdx, rsi};
use polkavm_assembler::amd64::RegSize;
use polkavm_assembler::amd64::inst::lea;
use twinvm_fuel_bytecode::Register;

use super::compiler::Compiler;
use super::registers::{STACK_POINTER, at, home};
use crate::fast::op::Op;

/// The register that Sway points at the local variables.
pub(super) const BASE: Register = Register::from_low_bits(59);

/// What is known within a block about the addresses of local variables.
#[derive(Clone)]
pub(super) struct Locals {
    /// For each register that holds [`BASE`] plus a constant, that constant.
    offsets: [Option<u16>; Register::COUNT],
    /// The stack frame owns this many bytes from `BASE`.
    owned: u32,
    /// Whether `BASE` equals `$sp`.
    is_at_top: bool,
    /// Whether the check for the coming accesses has been seen to.
    is_settled: bool,
}

impl Locals {
    /// What is known at any entry.
    pub const AT_ENTRY: Self = {
        let mut offsets = [None; Register::COUNT];
        offsets[BASE.index()] = Some(0);
        Self {
            offsets,
            owned: 0,
            is_at_top: false,
            is_settled: false,
        }
    };

    /// Where `length` bytes at the address in `register` end, counted from [`BASE`].
    fn end_of(&self, register: Register, length: u32) -> Option<u32> {
        Some(u32::from(self.offsets[register.index()]?) + length)
    }

    /// The offset of the address in `register`, if the frame is known to own `length` bytes there.
    pub fn owned_offset(&self, register: Register, length: i32) -> Option<i32> {
        let end = self.end_of(register, length as u32)?;
        (length > 0 && end <= self.owned).then_some(end as i32 - length)
    }

    /// Takes in that `register` gets a value, which is `offset` from [`BASE`] if that is known.
    pub fn assign(&mut self, register: Register, offset: Option<u16>) {
        if register == BASE {
            *self = Self::AT_ENTRY;
        } else {
            self.offsets[register.index()] = offset;
        }
    }

    /// Takes in what `op` does if it completes.
    pub fn apply(&mut self, op: Op) {
        match op {
            Op::Move { dst, src } => {
                self.assign(dst, self.offsets[src.index()]);
                self.is_at_top |= (dst, src) == (BASE, Register::SP);
            }
            Op::AddImm(op) => {
                let offset = self.offsets[op.lhs.index()];
                self.assign(op.dst, offset.and_then(|offset| offset.checked_add(op.rhs)));
            }
            Op::Grow(length) if self.is_at_top => {
                (self.owned, self.is_at_top, self.is_settled) = (length, false, false);
            }
            Op::SetAndCopy { register, .. } => self.assign(register, None),
            Op::Wide(_, operands) if operands.a != BASE => self.assign(operands.a, None),
            Op::Store1(_)
            | Op::Store2(_)
            | Op::Store4(_)
            | Op::Store8(_)
            | Op::Copy { .. }
            | Op::CopyImm { .. }
            | Op::Clear { .. }
            | Op::ClearImm { .. }
            | Op::Allocate(_) => {}
            _ => match op.output() {
                Some(dst) => self.assign(dst, None),
                None => *self = Self::AT_ENTRY,
            },
        }
    }

    /// Where the farthest local variable that `op` accesses ends.
    fn reach(&self, op: Op) -> Option<u32> {
        let (registers, length) = match op {
            Op::Load1(access) | Op::Store1(access) => ([access.base; 2], access.offset + 1),
            Op::Load8(access) | Op::Store8(access) => ([access.base; 2], access.offset + 8),
            Op::CopyImm { to, from, length }
            | Op::SetAndCopy {
                to, from, length, ..
            } => ([to, from], length),
            Op::ClearImm { to, length } => ([to; 2], length.try_into().ok()?),
            _ => return None,
        };
        let ends = registers.map(|register| self.end_of(register, length.into()));
        ends.into_iter().max().flatten()
    }
}

impl Compiler<'_> {
    /// Before the block's first use of a local variable, checks all that it goes on to access.
    pub fn check_locals(&mut self, op: Op) {
        let uses_locals =
            matches!(op, Op::AddImm(op) if op.lhs == BASE) || self.locals.reach(op).is_some();
        if self.locals.is_settled || !uses_locals || !self.plan.has_locals {
            return;
        }
        self.locals.is_settled = true;
        let reach = self.reach_of_block();
        if reach <= self.locals.owned {
            return;
        }
        // `$sp` is at least the stack's floor, so this difference cannot wrap.
        let base = self.read(BASE, rdx);
        self.emit(lea(RegSize::R64, rsi, at(STACK_POINTER, -(reach as i32))));
        self.bail_when(base, Above, rsi);
        self.bail_when(base, Below, home(Register::SSP));
        self.locals.owned = reach;
    }

    /// How far from [`BASE`] the ops from here on reach, for as long as one check would hold. It is
    /// at most the stack's floor. An op that reaches farther keeps its own check.
    fn reach_of_block(&self) -> u32 {
        let (mut locals, mut farthest) = (self.locals.clone(), 0);
        for (index, site) in self.sites.iter().enumerate().skip(self.index) {
            if !locals.is_settled || (index > self.index && self.plan.entries[index]) {
                break;
            }
            let reach = locals.reach(site.op);
            let reach = reach.filter(|&reach| u64::from(reach) <= self.stack_floor);
            farthest = farthest.max(reach.unwrap_or(0));
            locals.apply(site.op);
        }
        farthest
    }
}
