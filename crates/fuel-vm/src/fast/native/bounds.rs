//! Upper bounds of registers within a block. They show which arithmetic cannot overflow.
//!
//! Memory checks never rely on them.

use twinvm_fuel_bytecode::Register;

use crate::fast::op::{Binary, Op};
use crate::state::MEMORY_SIZE;

#[derive(Clone)]
pub(super) struct Bounds([u64; Register::COUNT]);

impl Bounds {
    /// What is known at any entry.
    pub const AT_ENTRY: Self = {
        let mut bounds = [u64::MAX; Register::COUNT];
        bounds[Register::ZERO.index()] = 0;
        bounds[Register::ONE.index()] = 1;
        bounds[Register::SSP.index()] = MEMORY_SIZE;
        bounds[Register::SP.index()] = MEMORY_SIZE;
        bounds[Register::FP.index()] = MEMORY_SIZE;
        bounds[Register::HP.index()] = MEMORY_SIZE;
        bounds[Register::IS.index()] = MEMORY_SIZE;
        Self(bounds)
    };

    pub fn of(&self, register: Register) -> u64 {
        self.0[register.index()]
    }

    /// Takes in what `op` does if it completes.
    pub fn apply(&mut self, op: Op) {
        let registers = |op: Binary<Register>, bound: fn(u64, u64) -> u64| {
            (op.dst, bound(self.of(op.lhs), self.of(op.rhs)))
        };
        let immediate = |op: Binary<u16>, bound: fn(u64, u64) -> u64| {
            (op.dst, bound(self.of(op.lhs), op.rhs.into()))
        };
        let (register, bound) = match op {
            Op::Move { dst, src } => (dst, self.of(src)),
            Op::Set { dst, value } => (dst, value.into()),
            Op::SetAndCopy {
                register, length, ..
            } => (register, length.into()),
            Op::Address { dst, offset } => (dst, MEMORY_SIZE + u64::from(offset)),
            Op::Add(op) => registers(op, u64::saturating_add),
            Op::AddImm(op) => immediate(op, u64::saturating_add),
            Op::Mul(op) => registers(op, u64::saturating_mul),
            Op::MulImm(op) => immediate(op, u64::saturating_mul),
            Op::And(op) | Op::Mod(op) => registers(op, u64::min),
            Op::AndImm(op) | Op::ModImm(op) => immediate(op, u64::min),
            Op::Div(op) | Op::Srl(op) => (op.dst, self.of(op.lhs)),
            Op::DivImm(op) => immediate(op, |lhs, rhs| lhs / rhs),
            Op::SrlImm(op) => immediate(op, |lhs, rhs| lhs >> rhs),
            Op::SllImm(op) => immediate(op, |lhs, rhs| lhs.saturating_mul(1 << rhs)),
            Op::Eq(Binary { dst, .. }) | Op::Lt(Binary { dst, .. }) | Op::Equal { dst, .. } => {
                (dst, 1)
            }
            Op::Load1(access) => (access.value, u8::MAX.into()),
            Op::Load2(access) => (access.value, u16::MAX.into()),
            Op::Load4(access) => (access.value, u32::MAX.into()),
            Op::Load8(access) => (access.value, u64::MAX),
            Op::Sub(op) | Op::Or(op) | Op::Xor(op) | Op::Sll(op) => (op.dst, u64::MAX),
            Op::SubImm(op) | Op::OrImm(op) | Op::XorImm(op) => (op.dst, u64::MAX),
            Op::Store1(_)
            | Op::Store2(_)
            | Op::Store4(_)
            | Op::Store8(_)
            | Op::Copy { .. }
            | Op::CopyImm { .. }
            | Op::Grow(_)
            | Op::Push(_)
            | Op::PushBoth(_)
            | Op::Allocate(_) => return,
            _ => return *self = Self::AT_ENTRY,
        };
        self.0[register.index()] = bound;
    }
}
