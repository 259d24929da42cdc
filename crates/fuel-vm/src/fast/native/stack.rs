//! Machine code that moves `$sp` and `$hp`.
//!
//! It keeps the bounds in the order that [`Registers`](crate::state::Registers) describes.

use polkavm_assembler::Label;
use polkavm_assembler::amd64::Condition::{Above, Below, Less, NotEqual};
use polkavm_assembler::amd64::Reg::{rax, rcx, rdx};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{RegSize, Size};
use twinvm_fuel_bytecode::Register;

use super::access::{Place, WORD};
use super::compiler::{Compiler, Rare, wide};
use super::registers::{SOLID_END, STACK_END, STACK_POINTER, at, field, home};
use crate::state::RegisterSet;

/// Each register, and its offset among the words on the stack.
fn with_offsets(registers: RegisterSet) -> impl Iterator<Item = (Register, i32)> {
    let offsets = (0..registers.size() as i32).step_by(WORD as usize);
    registers.ascending().zip(offsets)
}

impl Compiler<'_> {
    /// Allocates `rdx` bytes. A heap that grows into stale stack needs clearing, which is left to
    /// the stepper.
    pub fn allocate(&mut self) {
        self.read_into(rax, Register::HP);
        self.emit(sub(wide(rax, rdx)));
        self.bail_if(Below);
        self.bail_when(rax, Below, field(STACK_END));
        self.write(Register::HP, rax);
    }

    pub fn grow_frame(&mut self, length: i32) {
        let (back, bail) = (self.asm.forward_declare_label(), self.bail_label());
        let extend = self.defer(Rare::ExtendStack { back, bail });
        self.emit(lea(RegSize::R64, rax, at(STACK_POINTER, length)));
        self.emit(cmp(wide(rax, field(SOLID_END))));
        self.emit(jcc_label32(Above, extend));
        self.asm.define_label(back);
        self.copy(STACK_POINTER, rax);
    }

    /// The code of [`Rare::ExtendStack`]. Filling a hole in the way is left to the stepper.
    pub fn extend_stack(&mut self, back: Label, bail: Label) {
        self.bail = Some(bail);
        self.bail_when(rax, Above, home(Register::HP));
        self.copy(rcx, field(SOLID_END));
        self.bail_when(rcx, NotEqual, field(STACK_END));
        self.emit(store(Size::U64, field(SOLID_END), rax));
        self.emit(store(Size::U64, field(STACK_END), rax));
        self.emit(jmp_label32(back));
    }

    pub fn shrink_frame(&mut self, length: i32) {
        self.emit(lea(RegSize::R64, rax, at(STACK_POINTER, -length)));
        // The comparison is signed, as the difference may be negative.
        self.bail_when(rax, Less, home(Register::SSP));
        self.copy(STACK_POINTER, rax);
    }

    pub fn push_registers(&mut self, registers: RegisterSet) {
        let size = registers.size() as i32;
        self.grow_frame(size);
        for (register, offset) in with_offsets(registers) {
            self.store_big_endian(WORD, Place::guest(rax, offset - size), register);
        }
    }

    pub fn pop_registers(&mut self, registers: RegisterSet) {
        self.shrink_frame(registers.size() as i32);
        for (register, offset) in with_offsets(registers) {
            let host = self.plan.pinned.get(register).unwrap_or(rcx);
            self.load_big_endian(WORD, host, Place::guest(rax, offset));
            self.write(register, host);
        }
    }
}
