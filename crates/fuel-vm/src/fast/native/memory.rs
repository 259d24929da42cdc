//! Machine code for the ops that work on memory.

use polkavm_assembler::amd64::Reg::{rax, rcx, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, Reg, RegSize};
use twinvm_fuel_bytecode::Register;

use super::access::{Extent, Place, VECTOR, WORD};
use super::arithmetic::Value;
use super::compiler::{Compiler, wide};
use super::registers::at;
use super::routines::Routine;
use crate::fast::op::{Access, Length, Op};

/// The constant lengths that are copied or cleared without a loop.
const UNROLLED: std::ops::RangeInclusive<u32> = 1..=128;
/// A shorter copy goes by words: its source was often just stored by `SW`, and a vector load of
/// that stalls.
const MIN_VECTOR_COPY: i32 = 32;

/// The size, at most `widest`, and the offsets of the moves that cover `length` bytes. The last
/// may overlap the one before.
fn pieces(length: i32, widest: i32) -> (i32, impl Iterator<Item = i32>) {
    let size = widest.min(1 << length.ilog2());
    (
        size,
        (0..length)
            .step_by(size as usize)
            .map(move |offset| offset.min(length - size)),
    )
}

impl Compiler<'_> {
    /// Emits `op` if it works on memory, and tells whether it does.
    pub fn memory_op(&mut self, op: Op) -> bool {
        match op {
            Op::Load1(access) => self.load_number(access, 1),
            Op::Load2(access) => self.load_number(access, 2),
            Op::Load4(access) => self.load_number(access, 4),
            Op::Load8(access) => self.load_number(access, 8),
            Op::Store1(access) => self.store_number(access, 1),
            Op::Store2(access) => self.store_number(access, 2),
            Op::Store4(access) => self.store_number(access, 4),
            Op::Store8(access) => self.store_number(access, 8),
            Op::Copy { to, from, length } => {
                self.length_into_rdx(length);
                self.call_with(Routine::Copy, &[to, from]);
            }
            Op::CopyImm { to, from, length } => self.copy_constant(to, from, length.into()),
            Op::SetAndCopy {
                to,
                from,
                register,
                length,
            } => {
                self.assign(register, Value::from(length));
                self.locals.assign(register, None);
                self.copy_constant(to, from, length.into());
            }
            Op::Clear { to, length } => {
                self.length_into_rdx(length);
                self.call_with(Routine::Clear, &[to]);
            }
            Op::ClearImm { to, length } => self.clear_constant(to, length),
            Op::Equal {
                dst,
                lhs,
                rhs,
                length,
            } => {
                self.length_into_rdx(length);
                self.call_with(Routine::Equal, &[lhs, rhs]);
                self.write(dst, rax);
            }
            Op::Allocate(length) => {
                self.length_into_rdx(length);
                self.allocate();
            }
            Op::Grow(length) => self.grow_frame(length as i32),
            Op::Shrink(length) => self.shrink_frame(length as i32),
            Op::Push(registers) | Op::PushBoth(registers) => self.push_registers(registers),
            Op::Pop(registers) | Op::PopBoth(registers) => self.pop_registers(registers),
            _ => return false,
        }
        true
    }

    fn call_with(&mut self, routine: Routine, addresses: &[Register]) {
        for (host, &guest) in [rax, rcx].into_iter().zip(addresses) {
            self.read_into(host, guest);
        }
        self.call(routine);
    }

    fn length_into_rdx(&mut self, length: Length) {
        self.read_into(rdx, length.register);
        self.emit(cmp((rdx, imm64(length.limit.into()))));
        self.bail_if(Condition::AboveOrEqual);
    }

    /// The host register with the address in `address`, from which `length` bytes may be read.
    fn readable(&mut self, address: Register, length: i32, spare: Reg) -> Reg {
        let host = self.read(address, spare);
        if self.locals.owned_offset(address, length).is_none() {
            self.check_readable(host, Extent::Constant(length));
        }
        host
    }

    /// Like [`readable`](Self::readable), for writing.
    fn writable(&mut self, address: Register, length: i32, spare: Reg) -> Reg {
        let host = self.read(address, spare);
        if self.locals.owned_offset(address, length).is_none() {
            self.check_writable(host, Extent::Constant(length));
        }
        host
    }

    fn load_number(&mut self, access: Access, size: i32) {
        let offset = i32::from(access.offset);
        let base = self.readable(access.base, offset + size, rax);
        let value = self.destination(access.value);
        self.load_big_endian(size, value, Place::guest(base, offset));
        self.write(access.value, value);
    }

    fn store_number(&mut self, access: Access, size: i32) {
        let offset = i32::from(access.offset);
        let base = self.writable(access.base, offset + size, rax);
        self.store_big_endian(size, Place::guest(base, offset), access.value);
    }

    fn copy_constant(&mut self, to: Register, from: Register, length: u32) {
        if !UNROLLED.contains(&length) {
            self.emit(mov_imm(rdx, imm32(length)));
            return self.call_with(Routine::Copy, &[to, from]);
        }
        let length = length as i32;
        let are_apart = match [to, from].map(|address| self.locals.owned_offset(address, length)) {
            [Some(to), Some(from)] => (to - from).abs() >= length,
            _ => false,
        };
        let (to, from) = (
            self.writable(to, length, rax),
            self.readable(from, length, rcx),
        );
        if !are_apart {
            // The ranges overlap if `to - from` lies strictly between `-length` and `length`.
            self.emit(lea(RegSize::R64, rsi, at(to, length - 1)));
            self.emit(sub(wide(rsi, from)));
            self.emit(cmp((rsi, imm64(2 * length - 1))));
            self.bail_if(Condition::Below);
        }
        let (size, offsets) = pieces(
            length,
            if length < MIN_VECTOR_COPY {
                WORD
            } else {
                VECTOR
            },
        );
        for offset in offsets {
            self.load_bytes(size, rdx, Place::guest(from, offset));
            self.store_bytes(size, Place::guest(to, offset), rdx);
        }
    }

    fn clear_constant(&mut self, to: Register, length: u32) {
        if !UNROLLED.contains(&length) {
            self.emit(mov_imm(rdx, imm32(length)));
            return self.call_with(Routine::Clear, &[to]);
        }
        let (to, length) = (self.writable(to, length as i32, rax), length as i32);
        self.zero(rdx);
        let (size, offsets) = pieces(length, WORD);
        for offset in offsets {
            self.store_bytes(size, Place::guest(to, offset), rdx);
        }
    }
}
