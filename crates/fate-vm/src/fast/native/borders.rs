//! The ways between machine code and Rust: entering, stopping, and calling handlers.

use polkavm_assembler::amd64::Reg::{rax, rcx, rdi, rdx, rsi, rsp};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, Size};

use super::compiler::Compiler;
use super::state::{BUDGET, GUARDS, KEPT_REGISTERS, NEXT_FRAME, POOL, STATE, Stop, WINDOW, state};
use crate::fast::budget;
use crate::fast::thread::{Excerpt, Flow, run_excerpt};

impl Compiler<'_> {
    /// Takes the state in `rdi` and the entry in `rsi`. It leaves the stack aligned for calls.
    pub(super) fn prologue(&mut self) {
        for register in KEPT_REGISTERS {
            self.emit(push(register));
        }
        self.emit(sub((rsp, imm64(8))));
        self.copy(STATE, rdi);
        self.load(WINDOW, state!(window));
        self.load(BUDGET, state!(budget));
        self.load(NEXT_FRAME, state!(next_frame));
        self.load(POOL, state!(pool));
        self.emit(mov_imm64(GUARDS, budget::GUARDS));
        self.emit(jmp(rsi));
    }

    /// The last of these takes the operation in `rax` and the [`Stop`] in `rdx`.
    pub(super) fn exits(&mut self) {
        self.asm.define_label(self.stopped_in_handler);
        self.emit(mov_imm(rdx, imm32(Stop::InHandler as u32)));
        self.emit(jmp_label8(self.exit));
        self.out.not_compiled = self.asm.len();
        self.emit(mov_imm(rdx, imm32(Stop::NotCompiled as u32)));
        self.asm.define_label(self.exit);
        self.emit(store(Size::U32, state!(stopped_at), rax));
        self.emit(store(Size::U32, state!(stop), rdx));
        self.store(state!(window), WINDOW);
        self.store(state!(budget), BUDGET);
        self.store(state!(next_frame), NEXT_FRAME);
        self.emit(add((rsp, imm64(8))));
        for register in KEPT_REGISTERS.into_iter().rev() {
            self.emit(pop(register));
        }
        self.emit(ret());
    }

    /// Runs the operations of `excerpt`, and leaves their [`Flow`] in `rax`.
    pub(super) fn call_handler_of(&mut self, excerpt: Excerpt) {
        self.emit(mov_imm64(rdi, excerpt.address(0) as u64));
        self.out.excerpts.push(excerpt);
        self.call_handler();
    }

    pub(super) fn call_handler(&mut self) {
        self.copy(rsi, WINDOW);
        self.copy(rdx, BUDGET);
        self.load(rcx, state!(context));
        self.emit(mov_imm64(rax, run_excerpt as *const () as u64));
        self.emit(call(rax));
        self.emit(cmp((rax, imm64(Flow::STOPPED as i32))));
        self.emit(jcc_label32(Condition::Equal, self.stopped_in_handler));
    }

    pub(super) fn stop(&mut self, stop: Stop, at: usize) {
        self.emit(mov_imm(rax, imm32(at as u32)));
        self.emit(mov_imm(rdx, imm32(stop as u32)));
        self.emit(jmp_label32(self.exit));
    }
}
