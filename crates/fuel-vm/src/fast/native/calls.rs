//! Machine code that calls Rust: a handler, or a function for wide arithmetic.
//!
//! Rust finds every guest register in the state. So the pinned ones are stored there before a call,
//! and loaded again after it.

use std::mem::offset_of;

use polkavm_assembler::amd64::Condition::{Equal, NotEqual};
use polkavm_assembler::amd64::Reg::{rax, rcx, rdi, rdx, rsi, rsp};
use polkavm_assembler::amd64::RegSize;
use polkavm_assembler::amd64::addr::{imm8, imm32, imm64};
use polkavm_assembler::amd64::inst::*;

use super::access::WORD;
use super::compiler::{Compiler, wide};
use super::executable::Link;
use super::registers::{GAS, STATE, STATE_BIAS, at};
use super::routines::Routine;
use crate::fast::wide::{Function, Packed};

impl Compiler<'_> {
    /// Has the site's handler run, and goes on where that says.
    pub fn handled(&mut self) {
        self.emit(mov_imm(rsi, imm32(self.index as u32)));
        self.call(Routine::Handle);
        self.emit(test(wide(rax, rax)));
        self.emit(jcc_label32(NotEqual, self.elsewhere));
        self.go_to(self.index + 1);
    }

    pub fn wide_op(&mut self, function: Function, operands: Packed) {
        self.emit(mov_imm64(rsi, operands.0));
        self.emit(mov_imm64(rax, function as usize as u64));
        self.call(Routine::Wide);
    }

    /// The body of [`Routine::Handle`]. It takes the site's index in `rsi`, and gives in `rax`
    /// where to go, or zero for the next site.
    pub fn call_handler(&mut self) {
        self.store_pinned();
        // The link's address lies above this routine's return address.
        self.copy(rdi, at(rsp, WORD));
        self.copy(rdx, GAS);
        self.copy(rax, at(rdi, offset_of!(Link, handle) as i32));
        self.call_rust();
        self.copy(GAS, rdx);
        self.emit(ret());
    }

    /// The body of [`Routine::Wide`]. It takes the function in `rax` and its operands in `rsi`.
    pub fn call_wide_function(&mut self) {
        self.store_pinned();
        self.emit(lea(RegSize::R64, rdi, at(STATE, -STATE_BIAS)));
        self.call_rust();
        self.emit(test((rax, imm8(1))));
        self.bail_if(Equal);
        self.emit(ret());
    }

    /// Calls the function in `rax` from a routine, whose return address has unaligned the stack.
    fn call_rust(&mut self) {
        self.emit(sub((rsp, imm64(WORD))));
        self.emit(call(rax));
        self.emit(add((rsp, imm64(WORD))));
        self.load_pinned();
    }

    /// Goes to the link's entry. Any program's code may jump here, since all have the same frame.
    pub fn take_over(&mut self) {
        self.load_pinned();
        self.copy(rcx, at(rsp, 0));
        self.emit(jmp(at(rcx, offset_of!(Link, entry) as i32)));
    }
}
