//! Machine code for memory ops: each puts its operands where a [`Routine`] expects them.

use polkavm_assembler::amd64::Condition;
use polkavm_assembler::amd64::Reg::{rax, rcx, rdx};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use twinvm_fuel_bytecode::Register;

use super::arithmetic::Value;
use super::compiler::Compiler;
use super::routines::{MAX_UNROLLED, Routine};
use crate::fast::op::{Access, Length, Op};

impl Compiler<'_> {
    /// Emits `op` if it works on memory, and tells whether it does.
    pub fn memory_op(&mut self, op: Op) -> bool {
        match op {
            Op::Load1(access) => self.load_op(access, 1),
            Op::Load2(access) => self.load_op(access, 2),
            Op::Load4(access) => self.load_op(access, 4),
            Op::Load8(access) => self.load_op(access, 8),
            Op::Store1(access) => self.store_op(access, 1),
            Op::Store2(access) => self.store_op(access, 2),
            Op::Store4(access) => self.store_op(access, 4),
            Op::Store8(access) => self.store_op(access, 8),
            Op::Copy { to, from, length } => {
                self.length_into_rdx(length);
                self.with_addresses(&[to, from], Routine::Copy);
            }
            Op::CopyImm { to, from, length } => self.copy_constant(to, from, length.into()),
            Op::SetAndCopy {
                to,
                from,
                register,
                length,
            } => {
                self.assign(register, Value::from(length));
                self.copy_constant(to, from, length.into());
            }
            Op::Clear { to, length } => {
                self.length_into_rdx(length);
                self.with_addresses(&[to], Routine::Clear);
            }
            Op::ClearImm { to, length } => {
                let routine = self.for_constant(length, Routine::ClearShort, Routine::Clear);
                self.with_addresses(&[to], routine);
            }
            Op::Equal {
                dst,
                lhs,
                rhs,
                length,
            } => {
                self.length_into_rdx(length);
                self.with_addresses(&[lhs, rhs], Routine::Equal);
                self.write(dst, rax);
            }
            Op::Allocate(length) => {
                self.length_into_rdx(length);
                self.routine_body(Routine::Allocate);
            }
            Op::Grow(length) => self.routine_body(Routine::Grow(length)),
            Op::Shrink(length) => self.routine_body(Routine::Shrink(length)),
            Op::Push(registers) | Op::PushBoth(registers) => self.routine(Routine::Push(registers)),
            Op::Pop(registers) | Op::PopBoth(registers) => self.routine(Routine::Pop(registers)),
            _ => return false,
        }
        true
    }

    /// Runs `routine` with the first of `operands` in `rax` and the second in `rcx`.
    fn with_addresses(&mut self, operands: &[Register], routine: Routine) {
        for (host, &guest) in [rax, rcx].into_iter().zip(operands) {
            self.read_into(host, guest);
        }
        self.routine(routine);
    }

    fn load_op(&mut self, access: Access, size: u8) {
        self.with_addresses(
            &[access.base],
            Routine::Load {
                size,
                offset: access.offset,
            },
        );
        self.write(access.value, rax);
    }

    fn store_op(&mut self, access: Access, size: u8) {
        self.with_addresses(
            &[access.base, access.value],
            Routine::Store {
                size,
                offset: access.offset,
            },
        );
    }

    fn length_into_rdx(&mut self, length: Length) {
        self.read_into(rdx, length.register);
        self.emit(cmp((rdx, imm64(length.limit.into()))));
        self.bail_if(Condition::AboveOrEqual);
    }

    fn copy_constant(&mut self, to: Register, from: Register, length: u32) {
        let routine = self.for_constant(length, Routine::CopyShort, Routine::Copy);
        self.with_addresses(&[to, from], routine);
    }

    /// The routine for a constant `length`, which goes into `rdx` if it is the general one.
    fn for_constant(&mut self, length: u32, short: fn(u8) -> Routine, general: Routine) -> Routine {
        if (1..=MAX_UNROLLED).contains(&length) {
            return short(length as u8);
        }
        self.emit(mov_imm(rdx, imm32(length)));
        general
    }
}
