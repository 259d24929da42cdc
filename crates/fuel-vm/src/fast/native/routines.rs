//! Machine code that is too long to repeat for each op that needs it.

use polkavm_assembler::amd64::Condition::{Above, Below, BelowOrEqual, Equal, NotEqual};
use polkavm_assembler::amd64::Reg::{rax, rcx, rdi, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm8, imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Operands, Reg, RegIndex, Size};
use twinvm_fuel_bytecode::Register;

use super::access::{Extent, Place, VECTOR, WORD, widths};
use super::compiler::{Compiler, wide};
use super::registers::{MEMORY, home};
use crate::state::WRAPPING;

/// From this length on, the processor's string instructions beat a loop.
const MIN_STRING_LENGTH: i32 = 256;
const REP_MOVSB: [u8; 2] = [0xf3, 0xa4];
const REP_STOSB: [u8; 2] = [0xf3, 0xaa];

/// Unless a routine's body says otherwise, addresses come in `rax` and `rcx`, a length in `rdx`, and a
/// result goes into `rax`.
#[derive(Clone, Copy)]
pub(super) enum Routine {
    Copy,
    Clear,
    Equal,
    /// Bails out unless `$flag` allows overflow. It keeps every register.
    AllowWrapping,
    Handle,
    Wide,
    /// It comes last, because other routines call it.
    FindHole,
}

impl Routine {
    pub const ALL: [Self; 7] = [
        Self::Copy,
        Self::Clear,
        Self::Equal,
        Self::AllowWrapping,
        Self::Handle,
        Self::Wide,
        Self::FindHole,
    ];
}

/// The piece that [`Compiler::for_each_piece`] has reached, of the bytes at the host address `base`.
fn piece(base: Reg) -> Place {
    Place {
        base,
        index: RegIndex::rdx,
        offset: 0,
    }
}

impl Compiler<'_> {
    pub fn routine_body(&mut self, routine: Routine) {
        match routine {
            Routine::Copy => self.copy_any(),
            Routine::Clear => self.clear_any(),
            Routine::Equal => self.equal(),
            Routine::Handle => self.call_handler(),
            Routine::Wide => self.call_wide_function(),
            Routine::FindHole => self.find_hole(),
            Routine::AllowWrapping => {
                self.emit(test((home(Register::FLAG), imm8(WRAPPING as u8))));
                self.bail_if(Equal);
                self.emit(ret());
            }
        }
    }

    /// Turns the checked addresses in `rax` and `rcx` into the host's.
    fn add_memory_base(&mut self) {
        self.emit(add(wide(rax, MEMORY)));
        self.emit(add(wide(rcx, MEMORY)));
    }

    /// Covers `rdx` bytes with pieces of the first of `sizes` that fits, from the end backwards;
    /// the first piece may overlap the second. `body` finds the piece's offset in `rdx`, and
    /// `finish` must return.
    fn for_each_piece(
        &mut self,
        sizes: &[i32],
        body: impl Fn(&mut Self, i32),
        finish: impl Fn(&mut Self),
    ) {
        for &size in sizes {
            let [too_short, first] = std::array::from_fn(|_| self.asm.forward_declare_label());
            self.emit(cmp((rdx, imm64(size))));
            self.emit(jcc_label8(Below, too_short));
            self.emit(sub((rdx, imm64(size))));
            self.emit(jcc_label8(BelowOrEqual, first));
            let again = self.asm.create_label();
            body(self, size);
            self.emit(sub((rdx, imm64(size))));
            self.emit(jcc_label8(Above, again));
            self.zero(rdx);
            self.asm.define_label(first);
            body(self, size);
            finish(self);
            self.asm.define_label(too_short);
        }
        finish(self);
    }

    /// Ends the routine with a string instruction from `rcx` to `rax`, if `rdx` is large.
    fn string_if_long(&mut self, instruction: [u8; 2]) {
        let short = self.asm.forward_declare_label();
        self.emit(cmp((rdx, imm64(MIN_STRING_LENGTH))));
        self.emit(jcc_label8(Below, short));
        self.copy(rsi, rcx);
        self.copy(rcx, rdx);
        self.copy(rdx, rdi);
        self.copy(rdi, rax);
        self.zero(rax);
        self.asm.push_raw(&instruction);
        self.copy(rdi, rdx);
        self.emit(ret());
        self.asm.define_label(short);
    }

    fn copy_any(&mut self) {
        self.check_readable(rcx, Extent::InRdx);
        self.check_writable(rax, Extent::InRdx);
        self.copy(rsi, rax);
        self.emit(sub(wide(rsi, rcx)));
        self.bail_when(rsi, Below, rdx);
        self.emit(neg(Size::U64, rsi));
        self.bail_when(rsi, Below, rdx);
        self.add_memory_base();
        self.string_if_long(REP_MOVSB);
        let copy_piece = |this: &mut Self, size| {
            this.load_bytes(size, rsi, piece(rcx));
            this.store_bytes(size, piece(rax), rsi);
        };
        self.for_each_piece(&[VECTOR, WORD, 1], copy_piece, |this| this.emit(ret()));
    }

    fn clear_any(&mut self) {
        self.check_writable(rax, Extent::InRdx);
        self.emit(add(wide(rax, MEMORY)));
        self.string_if_long(REP_STOSB);
        self.zero(rcx);
        let clear_piece = |this: &mut Self, size| this.store_bytes(size, piece(rax), rcx);
        self.for_each_piece(&[WORD, 1], clear_piece, |this| this.emit(ret()));
    }

    fn equal(&mut self) {
        self.check_readable(rax, Extent::InRdx);
        self.check_readable(rcx, Extent::InRdx);
        self.add_memory_base();
        let unequal = self.asm.forward_declare_label();
        let compare_piece = |this: &mut Self, size| {
            this.load_bytes(size, rsi, piece(rcx));
            this.emit(cmp(Operands::Reg_RegMem(
                widths(size).1,
                rsi,
                piece(rax).operand().into(),
            )));
            this.emit(jcc_label32(NotEqual, unequal));
        };
        self.for_each_piece(&[WORD, 1], compare_piece, |this| this.return_constant(1));
        self.asm.define_label(unequal);
        self.return_constant(0);
    }

    fn return_constant(&mut self, value: u32) {
        self.emit(mov_imm(rax, imm32(value)));
        self.emit(ret());
    }
}
